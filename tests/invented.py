"""Random economies in the layouts of published SAMs, with the role of each account known.

Each account's payments are drawn as shares, and the totals are the one vector that those shares
reproduce. None of this uses cgerun.
"""

import re
from itertools import count as attempts

import numpy as np
import pandas as pd


class Economy:
    def __init__(self, seed, goods=None):
        self.rng = rng = np.random.default_rng(seed)
        self.roles, self.shares = {}, {}
        count = goods or int(rng.choice([2, 3, 4, 6, 10, 16, 25, 40]))
        self.size = rng.lognormal(0, 1, count)
        self.is_split, is_open, is_public = map(self.chance, [0.6, 0.75, 0.85])
        self.makers = self.add("activity" if self.is_split else "sector", "industry", count)
        self.goods = self.add("commodity", "product", count) if self.is_split else self.makers
        self.labour = self.add("factor", "labour", rng.choice([1, 1, 2, 4]))
        self.capital = self.add("factor", "capital")
        self.land = self.add("factor", "land", self.chance(0.3))
        self.homes = self.add("household", "household", rng.choice([1, 1, 2, 3, 5, 10]))
        self.firms = self.add("enterprise", "enterprises", self.chance(0.55))
        self.state = self.add("government", "government", is_public)
        self.local = self.add("government", "local government", is_public * self.chance(0.1))
        self.saving = self.add("investment", "investment", self.chance(0.85))
        self.stocks = self.add("stocks", "stocks", len(self.saving) * self.chance(0.35))
        self.world = self.add("world", "rest of world", is_open)
        self.pensions = self.add("pass_through", "transfers", is_public * self.chance(0.12))
        self.margin = self.add("margin", "margins", self.is_split * (count > 2) * self.chance(0.5))
        self.retired = self.add("household", "retired households", self.chance(0.08))
        self.has_tax_accounts = self.chance(0.75)
        self.taxes_go_to = self.state or self.homes * self.chance(0.3)
        self.markets()
        self.production()
        self.incomes()
        self.spending()

    def chance(self, probability):
        return bool(self.rng.random() < probability)

    def add(self, role, label, count=1):
        names = [label] if count == 1 else [f"{label} {i + 1}" for i in range(int(count))]
        self.roles |= dict.fromkeys(names, role)
        return names

    def tax(self, role, label, probability):
        """The account that collects a tax: its own, the government, or none."""
        if not (self.taxes_go_to and self.chance(probability)):
            return []
        if not self.has_tax_accounts:
            return self.state
        self.pay(self.add(role, label), self.taxes_go_to, 1, 1)
        return [label]

    def pay(self, payers, payees, low, high, weights=1.0):
        """Give the payees a share between low and high of what each payer has left."""
        for payer in payers if payees else []:
            parts = weights * self.rng.lognormal(0, 0.7, len(payees))
            paid = self.shares.setdefault(payer, {})
            share = (1 - sum(paid.values())) * self.rng.uniform(low, high)
            for payee, part in zip(payees, parts / parts.sum()):
                paid[payee] = paid.get(payee, 0) + share * part

    def some(self, fraction):
        """Weights on a random part of the goods."""
        chosen = self.rng.random(len(self.size)) < fraction
        chosen[self.rng.integers(len(chosen))] = True
        return self.size * chosen

    def markets(self):
        is_open, is_split = bool(self.world), self.is_split
        sales_tax = self.tax("sales_tax", "sales tax", 0.8 * is_split)
        tariff = self.tax("tariff", "import tariffs", 0.75 * is_open)
        self.exported = self.goods
        has_carriers = is_split and not self.margin and self.chance(0.3)
        for i, (good, imported) in enumerate(zip(self.goods, self.some(0.8) * is_open)):
            self.pay([good], sales_tax, 0, 0.12)
            self.pay([good], self.margin * (i < len(self.goods) * 0.7), 0.02, 0.2)
            self.pay([good], self.goods[-1:] * has_carriers * (i < len(self.goods) / 2), 0.02, 0.2)
            if imported:
                self.pay([good], self.world, 0.02, 0.45)
                duty = self.shares[good][self.world[0]] * self.rng.uniform(0.01, 0.2)
                self.pay([good], tariff, duty, duty)
            if is_split:
                self.pay([good], self.makers, 0, 0.15 * self.chance(0.3), self.some(0.05))
                self.pay([good], [self.makers[i]], 1, 1)
        self.pay(self.margin, self.goods[-2:], 1, 1)
        if is_split and is_open and self.chance(0.35):
            self.exported = self.makers
            if self.chance(0.5):
                self.exported = self.add("commodity", "exported product", len(self.goods))
                for good, maker in zip(self.exported, self.makers):
                    self.pay([good], [maker], 1, 1)

    def production(self):
        output_tax = self.tax("output_tax", "production tax", 0.7)
        payroll_tax = self.tax("factor_tax", "payroll tax", 0.25)
        rate, has_inputs = self.rng.uniform(0.05, 0.2), len(self.goods) > 3 or self.chance(0.8)
        for i, maker in enumerate(self.makers):
            self.pay([maker], output_tax, -0.01, 0.08)
            self.pay([maker], self.goods * has_inputs, 0.2, 0.75, self.some(0.7))
            self.pay([maker], self.land * (i <= len(self.makers) / 5), 0.1, 0.4)
            self.pay([maker], self.capital, 0.15, 0.75)
            self.pay([maker], payroll_tax, rate, rate)
            self.pay([maker], self.labour, 1, 1)

    def incomes(self):
        income_tax = self.tax("income_tax", "income tax", 0.85 * bool(self.state))
        self.pay(self.capital, self.world * self.chance(0.4), 0.01, 0.15)
        self.pay(self.capital, self.state * self.chance(0.3), 0.01, 0.1)
        self.pay(self.capital, self.saving * self.chance(0.15), 0.1, 0.35)
        self.pay(self.capital, self.firms, *[(0.3, 0.9), (1, 1)][self.chance(0.25)])
        self.pay(self.land, self.state * self.chance(0.15), 1, 1)
        self.pay(self.labour, income_tax * self.chance(0.15), 0.05, 0.2)
        self.pay([*self.labour, *self.capital, *self.land], self.homes, 1, 1)
        self.pay(self.firms, income_tax, 0.05, 0.25)
        self.pay(self.firms, self.world * self.chance(0.4), 0.01, 0.1)
        self.pay(self.firms, self.saving, 0.1, 0.7)
        self.pay([*self.firms, *self.pensions], self.homes, 1, 1)
        self.pay(self.homes, income_tax, 0.02, 0.18)
        self.pay(self.homes, self.state * self.chance(0.3 if income_tax else 1), 0.005, 0.06)
        self.pay(self.homes, self.pensions, 0.02, 0.1)
        self.pay(self.homes, self.world * self.chance(0.3), 0.002, 0.03)
        self.pay(self.homes, self.saving, 0.03, 0.3)

    def spending(self):
        self.pay(self.homes, self.tax("consumption_tax", "consumption tax", 0.15), 0.03, 0.12)
        self.pay(self.homes, self.makers * self.is_split * self.chance(0.2), 0.02, 0.2)
        self.pay(self.state or self.homes, self.retired, 0.05, 0.3)
        is_bundled = len(self.homes) == 1 and self.chance(0.15)
        basket = self.add("pass_through", "utility", is_bundled * (self.goods == self.makers))
        self.pay(self.homes, basket, 1, 1)
        self.pay([*(basket or self.homes), *self.retired], self.goods, 1, 1, self.size)
        self.pay(self.state, self.saving * self.chance(0.85), -0.1, 0.25)
        self.pay(self.state, self.homes * self.chance(0.7), 0.03, 0.4)
        self.pay(self.state, self.pensions, 0.05, 0.2)
        self.pay(self.state, self.local, 0.1, 0.4)
        self.pay(self.state, self.world * self.chance(0.4), 0.005, 0.06)
        self.pay([*self.state, *self.local], self.labour * self.chance(0.2), 0.1, 0.85)
        self.pay([*self.state, *self.local], self.goods, 1, 1, self.some(self.rng.uniform(0, 1)))
        self.pay(self.saving, self.stocks, 0.01, 0.08)
        self.pay(self.saving, self.goods, 1, 1, self.some(0.5))
        signs = np.where(self.size < np.median(self.size), -0.3, 1) if self.chance(0.6) else 1
        self.pay(self.stocks, self.goods, 1, 1, self.size * signs)
        self.pay(self.world, self.saving * self.chance(0.9), -0.1, 0.25)
        self.pay(self.world, self.homes * self.chance(0.5), 0.01, 0.15)
        self.pay(self.world, self.state * self.chance(0.4), 0.01, 0.1)
        self.pay(self.world, self.labour * self.chance(0.2), 0.005, 0.04)
        is_everything = self.roles[self.exported[0]] == "commodity" and self.exported != self.goods
        self.pay(self.world, self.exported, 1, 1, self.size if is_everything else self.some(0.8))

    def sam(self):
        names = list(self.roles)
        shares = pd.DataFrame(self.shares, index=names, columns=names).fillna(0.0).to_numpy()
        system, anchor = np.eye(len(names)) - shares, names.index(self.capital[0])
        system[anchor] = np.eye(len(names))[anchor]
        values = shares * np.linalg.solve(system, 1000 * system[anchor])
        return pd.DataFrame(np.where(np.abs(values) > 1e-9, values, 0), index=names, columns=names)


class Elaborate(Economy):
    """With some of the further accounts that national and regional SAMs have."""

    def __init__(self, seed, goods=None):
        super().__init__(seed, goods)
        for step, probability in (
            (self.tax_exports, 0.3),
            (self.subsidise, 0.3),
            (self.split_margins, 0.4),
            (self.gather_property_income, 0.25),
            (self.keep_capital_accounts, 0.2),
            (self.bundle_consumption, 0.15),
            (self.receive_tourists, 0.15),
            (self.split_world, 0.3),
            (self.split_investment, 0.25),
        ):
            if self.chance(probability):
                step()

    def divert(self, payers, payees, low, high):
        """Give the payees a share of all that each payer spends."""
        for payer in payers if payees else []:
            kept = 1 - self.rng.uniform(low, high)
            self.shares[payer] = {name: kept * s for name, s in self.shares[payer].items()}
            self.pay([payer], payees, 1, 1)

    def between(self, payers, payees, account):
        """What the payers paid the payees goes through the account."""
        for payer in payers:
            paid = {name: self.shares[payer].pop(name, 0) for name in payees}
            self.shares[payer][account] = sum(paid.values())

    def split(self, account, role, labels):
        """Replace an account by several that each spend a little differently."""
        spent = self.shares.pop(account)
        del self.roles[account]
        for label in labels:
            parts = np.array(list(spent.values())) * self.rng.lognormal(0, 0.3, len(spent))
            self.shares[label] = dict(zip(spent, parts / parts.sum()))
            self.add(role, label)
        for paid in self.shares.values():
            parts = paid.pop(account, 0) * self.rng.dirichlet([3] * len(labels))
            paid |= dict(zip(labels, parts))

    def tax_exports(self):
        if self.world and self.state and self.has_tax_accounts:
            sam = self.sam()
            tax = self.tax("export_tax", "export tax", 1)
            for good in self.exported:
                share = 0.1 * sam.loc[good, self.world[0]] / sam.loc[good].sum()
                self.divert([good], tax, 0, share)

    def subsidise(self):
        """As a negative tax, or as an account that the government funds."""
        if self.state:
            subsidies = self.add("tax", "subsidies")
            if self.chance(0.5):
                self.divert(self.makers[::2], subsidies, -0.05, -0.005)
                self.pay(subsidies, self.state, 1, 1)
            else:
                self.divert(self.state, subsidies, 0.02, 0.1)
                self.pay(subsidies, self.makers, 1, 1, self.some(0.5))

    def split_margins(self):
        for margin in self.margin:
            self.split(margin, "margin", ["trade margins", "transport margins"])

    def gather_property_income(self):
        if self.firms:
            account = self.add("pass_through", "property income")
            self.divert([*self.firms, *self.state, *self.world], account, 0.02, 0.3)
            self.pay(account, [*self.homes, *self.firms, *self.state, *self.world], 1, 1)

    def keep_capital_accounts(self):
        """Each institution saves into an account of its own, which finances investment."""
        for owners, name in (self.homes, "private"), (self.state, "public"):
            if self.saving and owners:
                account = self.add("investment", f"{name} capital account")
                self.between(owners, self.saving, account[0])
                self.pay(account, self.saving, 1, 1)

    def bundle_consumption(self):
        """Households buy kinds of consumption, which are made of goods."""
        if len(self.goods) > 3 and len(self.homes) > 1:
            for i, account in enumerate(self.add("sector", "consumption category", 3)):
                self.between(self.homes, self.goods[i::3], account)
                self.pay([account], self.goods[i::3], 1, 1)

    def receive_tourists(self):
        if self.world:
            account = self.add("sector", "tourism")
            self.divert(self.world, account, 0.03, 0.2)
            self.pay(account, self.goods, 1, 1, self.some(0.5))

    def split_world(self):
        for world in self.world:
            self.split(world, "world", ["rest of country", "rest of world"])

    def split_investment(self):
        for saving in self.saving:
            self.split(saving, "investment", ["private investment", "public investment"])


def hidden(names, rng):
    return [f"zq{k}" for k in rng.permutation(len(names))]


def abbreviated(names, rng):
    """Each word cut short, or without its vowels, and all run together."""
    length, has_vowels, case = rng.integers(2, 6), rng.random() < 0.6, rng.integers(3)

    def short(word):
        return (word if has_vowels else word[0] + re.sub("[aeiou]", "", word[1:]))[:length]

    recase = (str.lower, str.upper, str.title)[case]
    labels = ["".join(recase(short(word)) for word in name.split()) for name in names]
    return [label + "_" * labels[:i].count(label) for i, label in enumerate(labels)]


def misleading(names, rng):
    """A few accounts have labels that belong to another role, as a region called ROW might."""
    decoys = "ROW GOV CAP INV HH LAB TAX ENT MARG STK SER IND Land State Capital Exports Firms"
    labels = list(names)
    chosen = rng.choice(len(names), 1 + len(names) // 25, replace=False)
    for i, decoy in zip(chosen, rng.permutation(decoys.split())):
        labels[i] = decoy if decoy.lower() not in names else decoy + "."
    return labels


LABELS = {
    "plain": lambda names, rng: names,
    "hidden": hidden,
    "abbreviated": abbreviated,
    "misleading": misleading,
}


def labelled(seed, style, goods=None, kind=Economy):
    """A SAM with labels of that style, and the true role of each account. Hidden accounts are
    shuffled too."""
    drawn = (kind([seed, attempt] if attempt else seed, goods) for attempt in attempts())
    economy = next(each for each in drawn if each.sam().sum().min() >= 0)
    sam, rng = economy.sam(), economy.rng
    sam = sam.loc[sam.any(axis=1), sam.any(axis=1)]
    order = rng.permutation(len(sam)) if style == "hidden" else np.arange(len(sam))
    sam = sam.iloc[order, order]
    labels = LABELS[style](list(sam.index), rng)
    roles = {label: economy.roles[name] for label, name in zip(labels, sam.index)}
    return sam.set_axis(labels).set_axis(labels, axis=1), roles
