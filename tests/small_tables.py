"""Input-output tables small enough to add up by hand, and what tests ask of a table."""

from pathlib import Path

import numpy as np

SECTORS = """\
,Crops,Metal,Repair,{}
Crops,10,30,5,{}
Metal,15,40,35,{}
Repair,20,25,60,{}
"""


PLAIN = SECTORS.format("Final demand", 55, 110, 195)


ADDED = "Wages,30,60,120\nOperating surplus,25,45,80\n"


def written(text, name="t.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def roles(table):
    return {account.name: account.role for account in table.sam.accounts}


def figures(sam):
    sectors, values = sam.has("sector"), sam.values
    trade = values[np.ix_(sectors, sam.has("world"))]
    return {
        "output": values[:, sectors].sum(0),
        "factor": values[sam.has("factor")].sum(),
        "government": values[np.ix_(sectors, sam.has("government"))].sum(),
        "investment": values[np.ix_(sectors, sam.has("investment"))].sum(),
        "exports": trade[trade > 0].sum(),
        "imports": -trade[trade < 0].sum(),
    }


OPEN = SECTORS.format("Households,Government,Exports", "40,5,10", "50,20,40", "120,60,15") + ADDED


JOINED = """\
,Grain,Nails,Trade,Farms,Works,Shops,Households,Government,Investment,Stocks,Exports
Grain,,,,5,40,3,42,0,0,2,20
Nails,,,,12,28,10,70,10,40,-1,15
Trade,,,,3,2,4,6,20,0,0,0
Farms,80,5
Works,,130,2
Shops,,,61
Imports,20,20
Trade and transport margins,8,20,-28
Taxes less subsidies on products,4,9
Compensation of employees,,,,40,40,30
Other taxes on production,,,,1,2,1
Gross operating surplus,,,,24,20,13
"""
