"""The oracle's calibration, for the SAMs of `random_sam`. Matrices are by user and input."""

import numpy as np
from cases import named
from oracle_nests import Trees


def per(top, bottom):
    return top / np.where(bottom == 0, 1, bottom)


class Data:
    def __init__(self, case):
        self.sam, self.settings, self.shocks = sam, settings, _ = case
        self.sigma, self.closure = settings["elasticities"], settings["closure"]
        self.makers, self.goods = named(sam, "act", "sec"), named(sam, "com", "sec")
        self.factors, self.homes = named(sam, "lab", "cap", "land"), named(sam, "hh")
        self.is_open, self.is_split = "row" in sam.index, self.makers != self.goods
        self.users, self.savers = [*self.makers, *self.homes, "gov"], [*self.homes, "ent"]
        self.production()
        self.trade()
        self.institutions()
        self.climate()

    def paid(self, payers, receivers):
        """By payer and receiver; a lone name has no axis. Absent accounts pay and get nothing."""
        rows, columns = np.atleast_1d(receivers), np.atleast_1d(payers)
        cells = self.sam.reindex(index=rows, columns=columns, fill_value=0.0).to_numpy().T
        return cells.reshape(np.shape(payers) + np.shape(receivers))

    def production(self):
        makers, goods, factors = self.makers, self.goods, self.factors
        self.pay, self.bought = self.paid(makers, factors), self.paid(makers, goods)
        self.payroll_tax = (self.paid(makers, "ftax") / self.pay.sum(1))[:, None]
        values = np.hstack([self.pay * (1 + self.payroll_tax), self.bought])
        self.cost = values.sum(1)
        self.output = self.cost + self.paid(makers, "atax")
        self.make = self.paid(goods, makers).T if self.is_split else np.diag(self.output)
        nests = {"output": ["value_added", "intermediate"], "value_added": factors}
        nests["intermediate"] = goods
        self.technology = Trees(makers, factors + goods, values, nests, self.settings)
        self.is_specific = np.isin(factors, self.closure["specific_factors"])
        self.idle = np.array([self.closure["unemployment"].get(name, 0.0) for name in factors])

    def trade(self):
        goods = self.goods
        self.made, self.is_sold = self.make.sum(0), self.paid("gov", goods) > 0
        self.imports, self.exports = self.paid(goods, "row"), self.paid("row", goods)
        flows = np.array([np.maximum(self.made - self.exports, 0), self.imports, self.exports])
        self.margins = flows / flows.sum(0) * self.paid(goods, "trc")
        self.carriage = per(self.paid("trc", goods), self.paid("trc", goods).sum())
        self.export_tax = per(self.paid(goods, "etax"), self.exports)
        self.export_value = self.exports * (1 - self.export_tax) - self.margins[2]
        self.home = (self.made - self.export_value) * self.is_sold
        self.home_value = self.home + self.margins[0]
        self.import_value = self.imports + self.paid(goods, "mtax") + self.margins[1]
        self.composite = self.home_value + self.import_value + self.paid(goods, "stax")
        self.sales_tax = per(self.paid(goods, "stax"), self.home_value + self.import_value)

    def institutions(self):
        homes, savers, demand = self.homes, self.savers, self.settings.get("demand", {})
        self.income = self.sam[savers].sum().to_numpy()
        self.income_tax = self.paid(savers, "dtax") / self.income
        self.saving_rate = self.paid(savers, "s-i") / (self.income * (1 - self.income_tax))
        self.owners = self.paid(self.factors, savers) / self.pay.sum(0)[:, None]
        self.dividends = self.paid("ent", homes) / self.paid("ent", homes).sum()
        self.benefits, self.remitted = self.paid("gov", homes), self.paid("row", homes)
        self.public_saving = float(self.paid("gov", "s-i"))
        self.public, self.invested = self.paid("gov", self.goods), self.paid("s-i", self.goods)
        # Households buy the commodities, and then from the activities directly.
        self.basket = self.goods + self.makers * self.is_split
        self.consumed, self.is_taxed = (
            self.paid(homes, self.basket),
            np.isin(self.basket, self.goods),
        )
        rate = self.paid(homes, "ctax") / (self.consumed @ self.is_taxed)
        self.consumption_tax = rate[:, None] * self.is_taxed
        self.spent = self.consumed * (1 + self.consumption_tax)
        eta = np.array([demand.get("income_elasticity", {}).get(name, 1) for name in self.basket])
        mean = (self.spent @ eta / self.spent.sum(1))[:, None]
        self.nested = self.spent * eta / mean / -demand.get("frisch", -1)
        nests = {"consumption": self.basket}
        self.preferences = Trees(homes, self.basket, self.nested, nests, self.settings)

    def climate(self):
        table, goods = self.settings.get("emissions", {}), self.goods
        purchases = self.paid(self.users, goods)
        tonnes = np.zeros(purchases.shape)
        for fuel, given in table.get("fuels", {}).items():
            bought = purchases[:, goods.index(fuel)]
            if isinstance(given, dict):
                tonnes[:, goods.index(fuel)] = [given.get(user, 0) for user in self.users]
            else:
                tonnes[:, goods.index(fuel)] = given * bought / bought.sum()
        self.intensity = per(tonnes, purchases)
        self.process = np.array([table.get("process", {}).get(name, 0.0) for name in self.makers])
        self.emitted = tonnes.sum(1) + np.append(self.process, np.zeros(len(self.homes) + 1))

        tables = self.settings.get("technologies", {})
        self.backstops, inputs = list(tables), self.factors + goods

        def column(key, default=None):
            return [each.get(key, default) for each in tables.values()]

        costs = [[each.get(name, 0.0) for name in inputs] for each in column("costs")]
        self.recipes = np.array(costs).reshape(len(tables), len(inputs))
        self.makes = np.eye(len(goods))[[goods.index(name) for name in column("makes")]]
        self.rentier = np.eye(len(self.factors))[self.recipes[:, : len(self.factors)].argmax(1)]
        self.market_size, self.markup = self.makes @ self.made, np.array(column("markup"))
        self.capacity, self.leakage = np.array(column("capacity", np.inf)), column("emissions")
        self.flexibility = column("elasticity")

    def parameters(self, position=1.0):
        """Those that shocks reach, with that share of each shock made."""
        makers, goods, inputs = self.makers, self.goods, self.factors + self.goods
        table = {
            "output_tax": (self.output / self.cost - 1, makers),
            "productivity": (1, makers),
            "efficiency": (1, inputs, makers),
            "endowment": (1, self.factors),
            "excise": (0, goods, self.users),
            "tariff": (per(self.paid(goods, "mtax"), self.imports), goods),
            "import_price": (1, goods),
            "export_price": (1, goods),
            "exchange_rate_peg": (1,),
            "foreign_saving": (self.paid("row", "s-i"),),
            "carbon_tax": (0,),
            "carbon_coverage": (1, self.users),
            "emissions_cap": (1,),  # a share of the covered emissions of the benchmark
            "markup": (self.markup, self.backstops),
        }
        p = {k: start + np.zeros([*map(len, axes)]) for k, (start, *axes) in table.items()}
        for name, index, operator, number in self.shocks:
            place = tuple(axis.index(each) for axis, each in zip(table[name][1:], index))
            values = p[name] = np.array(p[name])
            if operator == "*=":
                values[place] *= number**position
            else:
                values[place] += position * (number - values[place])
        return p
