"""The random cases of the stress run: a SAM, its settings and a shock. None of this uses cgerun."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from economies import random_sam

FAMILIES = ("closed", "open", "nests", "climate")
NESTS = ("output", "value_added", "intermediate", "consumption", "government", "investment")
GOVERNMENT = ("lump_sum", "spending", "saving", "consumption_tax", "income_tax")

# These are given, so that the run tests the solver and not the guessing of roles.
ROLES = {
    **{"atax": "output_tax", "ftax": "factor_tax", "stax": "sales_tax", "ctax": "consumption_tax"},
    **{"dtax": "income_tax", "mtax": "tariff", "etax": "export_tax", "trc": "margin"},
}


class Case(NamedTuple):
    sam: pd.DataFrame
    settings: dict
    shocks: list  # of (parameter, accounts, operator, number)

    def texts(self):
        return [
            f"{name}{'[' + ','.join(index) + ']' if index else ''} {operator} {number!r}"
            for name, index, operator, number in self.shocks
        ]


def draw(seed):
    """The seeds take the families in turn."""
    return _Draw(seed).case


def named(sam, *stems):
    return [name for name in sam.index if name.rstrip("0123456789") in stems]


class _Draw:
    def __init__(self, seed):
        self.rng, family = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
        self.is_open = family == "open" or (family != "closed" and self.chance(0.6))
        self.is_split = self.chance(0.8 if self.is_open else 0.3) and family != "closed"
        self.sam = sam = self.table(50 if family == "closed" else 12, 6 if seed % 8 < 2 else 2)
        self.makers, self.homes = named(sam, "act", "sec"), named(sam, "hh")
        self.products = named(sam, "com", "sec")
        self.goods = [good for good in self.products if sam.loc[good, "gov"]]
        self.factors = named(sam, "lab", "cap", "land")
        self.settings = {"elasticities": {nest: self.between(0.05, 8) for nest in NESTS}}
        self.settings["roles"] = {role: [k] for k, role in ROLES.items() if k in sam.index}
        self.shocks, self.reach = [], 10 if family == "closed" else self.pick([1.2, 2, 5])
        self.closure()
        self.taxes_and_resources()
        if family != "closed":
            self.markets()
        if self.is_open:
            self.world()
        if family == "nests" or (family == "climate" and self.chance(0.6)):
            self.nests()
        if family == "climate":
            self.emissions()
            self.technologies()
        self.case = Case(sam, self.settings, self.shocks)

    def chance(self, probability):
        return bool(self.rng.random() < probability)

    def between(self, low, high):
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def pick(self, choices):
        return choices[self.rng.integers(len(choices))]

    def some(self, choices, most):
        count = min(len(choices), self.rng.integers(1, most + 1))
        return [choices[i] for i in self.rng.choice(len(choices), count, replace=False)]

    def scale(self, name, *index, power=1.0):
        self.shocks.append((name, index, "*=", self.between(1 / self.reach, self.reach) ** power))

    def table(self, most, spread):
        """Drawn again if a good is mostly exported and yet sold at home, or its exports are mostly
        tax."""
        while True:
            sectors = int(
                self.between(3, most + 1) if most > 12 else self.rng.integers(3, most + 1)
            )
            counts = {
                "export_only": self.is_open * min(sectors - 2, self.pick([0, 0, 1, 2, 4])),
                "rivals": self.is_split * self.pick([0, 1, 3]),
                "by_products": self.is_split * self.pick([0, 0, 1, 4]),
                "home_use": self.is_split * self.pick([0, 0, 1, 2]),
            }
            sam = random_sam(self.rng, sectors, spread, self.is_open, self.is_split, **counts)
            if not self.is_open:
                return sam
            goods = sam.loc[named(sam, "com", "sec")]
            is_odd = (goods["gov"] > 0) & (goods["row"] > 0.6 * goods.sum(axis=1))
            if not (is_odd | (sam.loc["etax", goods.index] > 0.3 * goods["row"])).any():
                return sam

    def closure(self):
        self.settings["closure"] = {
            "government": self.pick(GOVERNMENT),
            "investment": self.pick(["savings_driven", "fixed"]),
            "numeraire": self.pick(["cpi", f"price[{self.goods[0]}]", "factor_price[lab]"]),
            "specific_factors": ["cap"] * self.chance(0.4),
            "unemployment": {"lab": 0.1} if self.chance(0.2) else {},
        }

    def taxes_and_resources(self):
        for maker in self.some(self.makers, 3):
            rate = self.between(self.reach / 100, self.reach) * (1 if self.reach == 10 else 0.3)
            self.shocks.append(("output_tax", (maker,), "=", rate))
        for factor in (factor for factor in ("lab", "cap") if self.chance(0.6)):
            self.scale("endowment", factor, power=1 if self.reach == 10 else 0.5)

    def markets(self):
        sigma = self.settings["elasticities"]
        for nest in (nest for nest in ("output", "intermediate") if self.chance(0.4)):
            sigma[nest] = 0.0
        if self.is_split:
            sigma["supply"] = self.pick([self.between(0.5, 8), 4.0, self.between(20, 2000), "inf"])
            sigma["yields"] = self.pick([0.0, self.between(0.2, 4)])
        if self.chance(0.5):
            self.settings["demand"] = {
                "frisch": -self.between(1, 4),
                "income_elasticity": {good: self.between(0.4, 1.6) for good in self.goods},
            }
        if self.chance(0.4):
            self.scale("productivity", self.pick(self.makers), power=0.5)

    def world(self):
        sigma, closure = self.settings["elasticities"], self.settings["closure"]
        sigma["imports"], sigma["exports"] = self.between(0.2, 8), self.between(0.2, 8)
        for response in (each for each in ("export_demand", "import_supply") if self.chance(0.15)):
            sigma[response] = self.between(2, 20)
        closure["exchange_rate"] = self.pick(["flexible", "fixed"])
        if closure["exchange_rate"] == "fixed":
            self.scale("exchange_rate_peg", power=0.1)
        elif self.chance(0.5):
            self.scale("foreign_saving")
            closure["numeraire"] = self.pick([closure["numeraire"], "exchange_rate"])
        if self.chance(0.5):
            self.shocks.append(("tariff", (), "=", self.pick([0.0, self.reach / 10])))
        for good in self.some(self.goods, 3) * self.chance(0.5):
            self.scale("import_price", good)
        for good in self.some(self.products, 3) * self.chance(0.7):
            self.scale("export_price", good, power=0.5)

    def nests(self):
        """Each takes a few inputs from those that no other has taken, earlier nests among them."""
        self.settings["nests"] = {}
        for stem, users, free in (
            ("mix", self.makers, [*self.goods, *self.factors, "value_added", "intermediate"]),
            ("basket", self.homes, [*self.goods]),
        ):
            users = users if self.chance(0.6) else self.some(users, len(users))
            for name in (f"{stem}{i}" for i in range(self.rng.integers(stem == "mix", 6))):
                inputs = self.some(free, 3)
                if free[-1].startswith(stem) and free[-1] not in inputs and self.chance(0.6):
                    inputs.append(free[-1])
                free = [*(each for each in free if each not in inputs), name]
                sigma = self.pick([0.0, 1.0, self.between(0.05, 8), self.between(0.05, 8)])
                nest = {"inputs": inputs, "elasticity": sigma, "users": users}
                self.settings["nests"][name] = nest
        for each in self.some([*self.goods, *self.factors], 3):
            self.scale("efficiency", each, self.pick(self.makers), power=0.5)
        for good in self.some(self.goods, 3):
            user = self.pick([*self.makers, *self.homes, "gov"])
            self.shocks.append(("excise", (good, user), "=", self.between(0.02, 1) * self.reach))

    def emissions(self):
        """A carbon price of 1 is about as dear as the fuels themselves."""
        sam, users, fuels = self.sam, [*self.makers, *self.homes, "gov"], {}
        for fuel in self.some(self.goods, 3):
            fuels[fuel] = float(sam.loc[fuel, users].sum()) * self.between(0.3, 3)
            if self.chance(0.3):
                fuels[fuel] = {
                    user: float(sam.loc[fuel, user]) * self.between(0.3, 3)
                    for user in self.some(users, 6)
                }
        process = {
            maker: float(sam[maker].sum()) * self.between(0.05, 1)
            for maker in self.some(self.makers, 2) * self.chance(0.5)
        }
        self.settings["emissions"] = {"fuels": fuels, "process": process}
        if self.chance(0.3):
            self.shocks.append(("carbon_coverage", (self.pick(users),), "=", self.pick([0.0, 0.4])))
        policy = self.pick(["tax", "cap", "cap", "both"])
        if policy != "cap":
            self.shocks.append(("carbon_tax", (), "=", self.between(0.02, 0.5) * self.reach))
        if policy != "tax":
            self.shocks.append(("emissions_cap", (), "*=", float(self.rng.uniform(0.5, 1.1))))

    def technologies(self):
        specific = self.settings["closure"]["specific_factors"]
        mobile = [factor for factor in self.factors if factor not in specific]
        for name in (f"new{i}" for i in range(self.pick([0, 1, 1, 2, 3]))):
            good = self.pick([*self.settings["emissions"]["fuels"], self.pick(self.products)])
            inputs = [*self.some(mobile, 2), *self.some(self.goods, 2) * self.chance(0.6)]
            shares = self.rng.dirichlet([6 if each in mobile else 2 for each in inputs])
            technology = {
                "makes": good,
                "costs": dict(zip(inputs, shares.tolist())),
                "markup": self.pick([1.0, self.between(1, 1.5), self.between(1, 1.5)]),
                "elasticity": self.pick([0.0, self.between(0.2, 2)]),
                "emissions": self.pick([0.0, self.between(0.01, 0.3)]),
            }
            if self.chance(0.5):
                technology["capacity"] = float(self.sam[good].sum()) * self.between(0.05, 1)
            self.settings.setdefault("technologies", {})[name] = technology
            if self.chance(0.5):
                self.shocks.append(("markup", (name,), "=", self.between(0.6, 1.1)))
