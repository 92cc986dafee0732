"""Which tax each tax account collects: by its label, by who pays it, and by the base that it
follows. Costs are in the points of kinds.py, and the plain role `tax` costs nothing."""

from collections.abc import Sequence

import numpy as np

from cgerun.arrays import Array, Mask, ratio
from cgerun.sam import words
from cgerun.sam.matrix import Account, Sam
from cgerun.sam.roles.flows import ALL, MAINLY, MOST
from cgerun.sam.roles.labels import PART, PIECE, WHOLE, Meanings
from cgerun.sam.roles.payments import GOODS, PRODUCERS
from cgerun.settings import TAXES

Choice = tuple[float, str, str, str]  # the cost, the role, the factor it is tied to, the reason
PLAIN = ("tax", "output_tax", "sales_tax", "income_tax", "lump_sum_tax")  # only a label tells these
_QUALIFIERS = {
    "tariff": ("imported", "duty"),
    "export_tax": ("exported",),
    "factor_tax": ("payroll",),
    "income_tax": ("direct",),
}
_COLLECTS = "it collects payments and hands them on"
# Costs, in points:
_UNFIT = 12.0
_POSSIBLE = 2.5  # a kind that the payers allow, and nothing else speaks for
_TARIFF, _SECOND_TARIFF, _EXPORT_TAX, _FACTOR_TAX = 2, 6, 3.5, 4  # that no label names
_ASTRAY, _ASTRAY_IF_NAMED = 8, 20  # times the share of a tax that is paid without its base
# Evidence, in points:
_PLAIN_LABEL = PART - 0.5  # at most, so that a word for one kind of tax outweighs it
_ONLY_BASE, _PAID_BY_INVESTMENT, _SOME_FACTORS = 5, 3.5, 2.5
_ONE_RATE, _ONE_RATE_OF_TWO = 6, 3  # two payers may have the same rate by chance
_NEARER, _NEARER_RANGE, _MOST_PAYERS = 4, (-0.9, 3), 12  # for following one base more than another
# Shares of a tax, or of an account:
_NONE, _SOME, _MUCH, _NEARLY_ALL = 1e-3, 0.01, 0.3, 0.95
_OFF_RATE, _NOISE = 0.002, 1e-9
_CLOSER = 10  # an exact base fits so many times better than the payers' whole accounts


class TaxEvidence:
    def __init__(
        self, sam: Sam, meanings: Sequence[Meanings], taxes: Mask, may_trade: bool
    ) -> None:
        """`sam` has all its roles, but for the kinds of `taxes`. `may_trade` says that no account
        is surely the world, and that some other might be."""
        self.sam, self.meanings, self.may_trade = sam, meanings, may_trade
        values, world = sam.values, sam.has("world")
        self.goods = sam.has(*GOODS, "pass_through")
        self.producers, self.factors = sam.has(*PRODUCERS), sam.where("factor").tolist()
        self.households, self.investment = sam.has("household"), sam.has("investment", "stocks")
        self.buyers = self.households | self.investment | sam.has("government")
        bought, sold = values[world].sum(0), values[:, world].sum(1)
        self.imports = bought.clip(0) - sold.clip(None, 0)
        self.exports = (sold.clip(0) - bought.clip(None, 0)) * self.goods
        self.is_open = world.any()
        called = (_points(meanings[i], "tariff") >= PART for i in np.flatnonzero(taxes).tolist())
        self.has_tariff = sam.has("tariff").any() or any(called)
        self.on_producers = int(values[taxes][:, self.producers].any(1).sum())

    def choices(self, i: int) -> list[Choice]:
        """The roles that an account might have, the likeliest first."""
        paid, said = self.sam.values[i].copy(), self.meanings[i]
        paid[i] = 0
        shares = ratio(np.abs(paid), np.abs(paid).sum())
        on_goods = shares[self.goods].sum()
        if not on_goods and self.sam.values[self.goods, i].any():  # a subsidy, paid out
            on_goods = 1
        points = {role: _points(said, role) for role in TAXES}
        if shares[self.sam.has("activity")].sum() > ALL:  # no commodity pays it
            points["output_tax"] = max(points["output_tax"], points["sales_tax"])
            points["sales_tax"] = 0
        if not shares[~self.buyers].any():  # a sales tax that only final buyers pay
            points["consumption_tax"] = max(points["consumption_tax"], points["sales_tax"])
        about = ("indirect", "produced") if on_goods else ("labour", "capital", "factor")
        is_called_tax = any(word in said for word in ("tax", "duty", "payroll", *TAXES))
        plain = max(said.get(word, 0) for word in about) * bool(on_goods or is_called_tax)
        choices: list[Choice] = [(-min(plain, _PLAIN_LABEL), "tax", "", _COLLECTS)]
        for role in ("output_tax", "sales_tax") if on_goods else ("income_tax", "lump_sum_tax"):
            if points[role]:
                choices.append((-points[role], role, "", _COLLECTS))
        if self.is_open and on_goods > MOST:
            choices += [self._tariff(paid, shares, points["tariff"])]
            choices += [self._export_tax(paid, shares, points["export_tax"])]
        if self.may_trade and on_goods > MOST:
            choices += [(_POSSIBLE, "tariff", "", _COLLECTS)]
        if on_goods:
            choices += self._factor_tax(i, paid, shares, points["factor_tax"])
        return sorted(choices + self._consumption_tax(shares, points), key=lambda choice: choice[0])

    def is_called(self, i: int, role: str) -> bool:
        return role in self.meanings[i] or _points(self.meanings[i], role) >= PART

    def _tariff(self, paid: Array, shares: Array, points: float) -> Choice:
        astray = shares[(np.abs(paid) > 2 * self.imports) & ~self._is_all(paid, self.imports)].sum()
        if points:
            return min(_ASTRAY_IF_NAMED * astray, _UNFIT) - points, "tariff", "", _COLLECTS
        # Published tariffs do exceed the imports of a few goods; but no other good pays them.
        is_on_others = shares[self.imports == 0].sum() > _NONE
        cost: float = _SECOND_TARIFF if self.has_tariff else _TARIFF
        cost = cost + _UNFIT * is_on_others + min(_ASTRAY * astray, _UNFIT)
        evidence = self._follows(paid, self.imports * self.goods)
        return cost - evidence, "tariff", "", "only imported goods pay it, and it follows imports"

    def _export_tax(self, paid: Array, shares: Array, points: float) -> Choice:
        is_above = (paid >= self.exports) & (self.exports > 0)
        astray = shares[self.exports == 0].sum()
        cost = _UNFIT if is_above.any() else min(_ASTRAY_IF_NAMED * astray, _UNFIT)
        if points:
            return cost - points, "export_tax", "", _COLLECTS
        cost += _EXPORT_TAX + _UNFIT * (astray > _NONE) - self._follows(paid, self.exports)
        return cost, "export_tax", "", "only exported goods pay it, and it follows exports"

    def _is_all(self, paid: Array, base: Array) -> Mask:
        """The accounts that have nothing but this base to pay tax on."""
        return base + np.abs(paid) > _NEARLY_ALL * self.sam.sizes

    def _follows(self, paid: Array, base: Array) -> float:
        """The evidence that a tax is on this base, rather than on all that its payers sell."""
        payers, whole = paid != 0, self.sam.sizes
        if self._is_all(paid, base)[payers].all():
            return _ONLY_BASE
        if evidence := _exactly(paid, base, whole):
            return evidence
        is_sold = self.sam.has(*{self.sam.accounts[i].role for i in np.flatnonzero(payers)})
        nearer = _distance(paid, whole * is_sold) - _distance(paid, base * is_sold)
        evidence = _NEARER * nearer * np.sqrt(min(payers.sum(), _MOST_PAYERS))
        return float(np.clip(evidence, *_NEARER_RANGE))

    def _factor_tax(self, i: int, paid: Array, shares: Array, points: float) -> list[Choice]:
        sam, payers = self.sam, paid != 0
        hired = [f for f in self.factors if sam.values[f, payers].all()]
        named = self._named_after(i)
        if len(named) == 1 and named[0] in hired:
            name = sam.names[named[0]]
            reason = f"a tax named after {name}, paid by those who hire it"
            has_other = max(self.meanings[i].get(role, 0) for role in TAXES if role != "factor_tax")
            return [(-PART if has_other else -WHOLE, "factor_tax", name, reason)]
        if named and shares[self.producers].sum() > MAINLY:
            points = max(points, PART * ("labour" in self.meanings[i]))
        if not points and shares[~self.producers].any():
            return []
        cost = -points or (_POSSIBLE if self.on_producers > 1 and paid.min() >= 0 else _FACTOR_TAX)
        earned = sam.values[self.factors].sum(0)
        for f in hired:
            if evidence := _exactly(paid, sam.values[f], sam.sizes):
                if points and _exactly(paid, earned, sam.sizes):
                    break
                reason = f"it is one rate on what producers pay {sam.names[f]}"
                return [(min(cost, _POSSIBLE) - evidence, "factor_tax", sam.names[f], reason)]
        evidence = _exactly(paid, earned, sam.sizes) or self._on_some_factors(paid)
        return [(cost - evidence, "factor_tax", "", _COLLECTS)]

    def _on_some_factors(self, paid: Array) -> float:
        """The evidence for one rate on several factors, such as each kind of labour. It is never
        enough for certainty, since the model would spread the tax over them all."""
        hired = self.sam.values[self.factors]
        rates = np.linalg.lstsq(hired[:, paid != 0].T, paid[paid != 0], rcond=None)[0]
        is_labour = ["labour" in self.meanings[f] for f in self.factors]
        kinds = rates > rates.max(initial=0) / 2, np.array(is_labour, dtype=bool)
        bases = [*(hired[chosen].sum(0) for chosen in kinds), *(hired.sum(0) - hired)]
        return _SOME_FACTORS * any(_exactly(paid, base, self.sam.sizes) for base in bases)

    def _named_after(self, i: int) -> list[int]:
        label, said = _bare(self.sam.accounts[i]), self.meanings[i]
        names = {f: _bare(self.sam.accounts[f]) for f in self.factors}
        return [
            f
            for f, name in names.items()
            if name
            and (f" {name} " in f" {label} " or label in (f"t{name}", f"tax{name}", f"{name}tax"))
        ] or [
            f
            for f in self.factors
            for word, kind in (("labour", "labour"), ("payroll", "labour"), ("capital", "capital"))
            if min(said.get(word, 0), self.meanings[f].get(kind, 0)) >= PIECE
        ]

    def _consumption_tax(self, shares: Array, points: Meanings) -> list[Choice]:
        if points["consumption_tax"]:
            return [(-points["consumption_tax"], "consumption_tax", "", _COLLECTS)]
        private = self.households | self.investment  # what only a government pays is a subsidy
        if shares[~self.buyers & ~self.goods].sum() > _MUCH or not shares[private].any():
            return []
        role = "sales_tax" if shares[self.goods].any() else "consumption_tax"
        if shares[self.investment].sum() > _SOME:
            reason = "investment pays it too, so it is a tax on purchases"
            return [(-_PAID_BY_INVESTMENT, role, "", reason)]
        return [] if role == "sales_tax" else [(_POSSIBLE, role, "", "buyers of goods pay it")]


def _points(said: Meanings, role: str) -> float:
    """A label's points for one kind of tax. A word such as "import" counts; one letter does not."""
    qualified = max((said.get(word, 0) for word in _QUALIFIERS.get(role, ())), default=0)
    is_named = max(said.get(each, 0) for each in TAXES if each != role) >= PART
    points = max(said.get(role, 0), min(qualified, PIECE if is_named else PART))
    return points if points >= PIECE else 0


def _distance(paid: Array, base: Array) -> float:
    """The share of a tax that would have to move to other payers, for it to be at one rate."""
    return float(np.abs(ratio(paid, paid.sum()) - ratio(base, base.sum())).sum() / 2)


def _exactly(paid: Array, base: Array, whole: Array) -> float:
    """The evidence in a tax that is one rate on this base, and is not one rate on the whole."""
    payers = paid != 0
    paid, base, whole = paid[payers], base[payers], whole[payers]
    is_exact = _distance(paid, base) < min(_OFF_RATE, _distance(paid, whole) / _CLOSER - _NOISE)
    return is_exact * (_ONE_RATE_OF_TWO if len(paid) == 2 else _ONE_RATE)


def _bare(account: Account) -> str:
    name = account.code
    return " ".join(words.tokens(name)) + "".join(c for c in name.split()[-1] if c.isdigit())
