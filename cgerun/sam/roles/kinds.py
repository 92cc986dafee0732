"""What each kind of account is like. Every number is a cost in points: about 1 for what published
SAMs often do, 3 for what few do, and 10 for what the model cannot explain."""

from functools import cache
from typing import NamedTuple

import numpy as np

from cgerun.sam.roles.payments import has_home


class Kind(NamedTuple):
    role: str
    does: str
    first: float  # the cost of having such an account at all
    more: float  # the cost of doubling their number
    rare: float  # the cost of each further one, in a SAM of 30 accounts; more in a larger one


KINDS = {
    "producer": Kind("sector", "it buys inputs and sells to its users", 0, 0, 0),
    "market": Kind("commodity", "activities or imports supply it", 2.5, 0.5, 0),
    "stage": Kind("sector", "it is made from other goods alone", 4, 1.2, 0),
    "margin": Kind("margin", "commodities pay it, and it buys services", 0, 0.5, 0.7),
    "factor": Kind("factor", "producers pay it, and it pays its owners", 0, 0, 0.2),
    "household": Kind("household", "it receives income and buys goods", 0, 1.5, 0.1),
    "enterprise": Kind("enterprise", "it receives income and buys no goods", 1, 0.8, 0.7),
    "government": Kind("government", "it takes taxes or transfers, and spends them", 0.5, 4, 0.7),
    "tax": Kind("tax", "it collects payments and hands them on", 0, 0, 0),
    "subsidy": Kind("tax", "it hands a government's money to producers", 6, 1, 0.7),
    "transfer": Kind("pass_through", "it only hands transfers on", 2.5, 0.3, 0.5),
    "investment": Kind("investment", "it collects saving or buys goods with it", -0.5, 4, 0.7),
    "stocks": Kind("stocks", "it buys goods out of saving", 0, 0.4, 0.5),
    "world": Kind("world", "it trades with the economy", 0.5, 4.3, 0.7),
    "fund": Kind("investment", "it collects one institution's saving, and lends it", 3, 0.5, 0.7),
}
NAMES = list(KINDS)
GOODS = "producer market stage"
NO_HOME = 10.0
NO_INCOME, LEAST_INCOME = 12.0, 0.04  # factors and households each get this share of all receipts

# How unusual a payment is, from the column's kind to the row's. A dash has no home in the model.
PAYMENTS = """
            pro mar sta mgn fac hou ent gov tax sub tra inv sto wor fun
producer      0   0   1   2   -  .5   9  .5   9  .5   9   0 1.5   0   3
market        0   1  .5   0   -   0   9   0   9   0   9   0   0   0   3
stage         0   0  .5   2   - 1.5   9  .5   9   1   9   0   1   0   3
margin        0   0   1   4   -   4   -   4   -   -   9   4   4   2   9
factor        0   -   9   -   -   5   -   2   -   -   9   -   -   4   -
household     6   -   9   -   0   2  .5   0 2.5   9   0 3.5   6  .5   6
enterprise  4.5   -   9   -   1   1  .5  .5   0   9   0   2   6  .5   4
government    1  .5 1.5   - 2.5 1.5  .5   0   0   9   1   0   6 2.5   3
tax           0   0   0   -   1   0   0 1.5   2   9   9  .5   3 1.5   6
subsidy       9   9   9   -   9   9   9 1.5   9   9   9   9   9   9   9
transfer      9   9   9   9   3  .5  .5   0   2   9   2   3   9   0   9
investment    5   9   6   - 2.5   0   0   1   3   9   2   0   2   0   0
stocks        9   9   9   -   -   2   2   2   -   -   9   0   2   3   1
world         0   0   0 3.5 3.5   3 1.5 2.5   8   9   0   0   3   2  .5
fund          5   9   9   - 2.5   0   0   0   4   9   9  .5   6  .5   6
"""

# What each kind needs: a least share of its receipts or payments, and the cost of having none.
NEEDS = (
    ("producer", "pays", "factor", 0.05, 5),
    ("producer", "pays", "factor", 0.3, 2.5),
    ("market", "pays", "producer world", 0.4, 2.5),
    ("stage", "pays", f"world {GOODS}", 0.6, 6),
    ("margin", "receives", GOODS, 0.8, 3),
    ("margin", "pays", GOODS, 0.9, 6),
    ("factor", "receives", "producer", 0.5, 4),
    ("factor", "pays", "household enterprise", 0.3, 2.5),
    ("household", "receives", "factor enterprise", 0.15, 1),
    ("household", "pays", GOODS, 0.3, 6),
    ("enterprise", "receives", "factor", 0.3, 4.5),
    ("enterprise", "pays", "household investment fund", 0.2, 4),
    ("government", "pays", f"factor government {GOODS}", 0.1, 3.5),
    ("government", "receives", "tax household government investment", 0.3, 3),
    ("tax", "pays", "government tax", 0.8, 0.5),
    ("transfer", "pays", "household enterprise", 0.1, 3.5),
    ("investment", "receives", "household enterprise government fund", 0.1, 1.5),
    ("investment", "pays", f"stocks investment {GOODS}", 0.3, 5),
    ("stocks", "receives", "investment fund", 0.5, 4),
    ("stocks", "pays", GOODS, 0.8, 5),
    ("fund", "receives", "household enterprise government factor producer", 0.5, 8),
    ("fund", "pays", "investment", 0.6, 8),
    ("world", "receives", GOODS, 0.4, 4),
    ("world", "pays", GOODS, 0.15, 4),
    ("world", "pays", "household enterprise government investment fund", 0.01, 2.5),
)

# The cost of an account's own traits, each of which runs from 0 to 1.
TRAITS = """
            pro mar sta mgn fac hou ent gov tax sub tra inv sto wor fun
negative    3.5 1.5   5   4 2.5   6   4   1   0   0   3   2   0   1   1
circular      0   1   1   3   4   1  .5 2.5   3   3   2  .5   3 2.5   1
dominant      2   0   0   4   2   2  .5   0 4.5   0   1 2.5   2   2   1
sustaining    2   0   0 3.5   0   1  .5 2.5   2   0   1   0   2 3.5   1
two-way       1 1.5 2.5 1.5   3   5  .5  .5 1.5   0  .5 4.5 2.5   0   0
one-payer    .5   1  .5   2  .5   3   0  .5   1   0   0 3.5   0   3   0
one-payee     4 1.5  .5   0  .5 4.5   0  .5   0   0 1.5   3 1.5   3   0
several       0   1 2.5   0   0   0   0   0 3.5  .5   0   0   0   0   0
spreading     1   2   0 3.5   1  .5   0 2.5   0   0   0   0   0 1.5   0
broad         1   8   1   1   0   0   0   0   1   0   0   0   0 1.5   0
hub          .5  .5   3 2.5   0   0   0   0   0   0   0   1   1   0   0
tiny         .5   0   0 2.5   2   1 1.5 1.5   0   0   0  .5  .5  .5   0
large         1   0   1  .5   0   1  .5   0  .5   2   1   0   3   0   0
one-sided     0   0   0  -5   0   0   0   0   0   0  12   0  -5  -5   0
"""


@cache
def among(kinds: str) -> np.ndarray:
    """A mask over the kinds. It is shared, so never change it."""
    return np.array([name in kinds.split() for name in NAMES])


def numbers(table: str) -> np.ndarray:
    rows = [line.split()[1:] for line in table.strip().splitlines()[1:]]
    return np.array([[0 if cell == "-" else cell for cell in row] for row in rows], np.float32)


FEW = among("government investment world")  # an economy seldom has more than one of each
HOMES = np.array([[has_home(to.role, by.role) for by in KINDS.values()] for to in KINDS.values()])
