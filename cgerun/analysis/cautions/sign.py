"""What the sign of the net gain rests on: whose gain it is, its parts, and the assumptions."""

from collections.abc import Iterator

import numpy as np

from cgerun.analysis.words import PARTS, Words, moves, percent
from cgerun.arrays import ROUNDING, Array, Ints
from cgerun.errors import listed
from cgerun.model.blocks import Factors
from cgerun.model.core import Point
from cgerun.model.national_accounts import GAINS, SOURCES, Results
from cgerun.notices import Notice

_CLOSE = 0.15  # a net gain below this share of its largest part is too close to call
_USUAL_EXPORT_DEMAND = 5  # published models mostly have 3 to 8
Finding = tuple[str, Ints, str]  # a kind, its accounts and its text


class Sign:
    """From `base`, whose results are `before`, to `at`, whose results are `after`."""

    def __init__(
        self, words: Words, base: Point, at: Point, before: Results, after: Results
    ) -> None:
        self.words, self.base, self.at, self.before, self.after = words, base, at, before, after
        self.sam, self.net = words.sam, self.added("net_gain")
        self.verdict = "gain" if self.net > 0 else "loss"

    def added(self, name: str) -> float:
        """The change in a total; zero if there is no such result."""
        if name not in self.after:
            return 0.0
        change = float(self.after[name].values.sum() - self.before[name].values.sum())
        return change if abs(change) > ROUNDING * self.before["real_gdp"].values[0] else 0.0

    def cautions(self) -> Iterator[Notice]:
        checks = self._parts, self._abroad, self._employment, self._world_prices, self._investment
        for check in checks if self.net else ():
            for kind, accounts, text in check():
                yield Notice(kind, text, tuple(self.sam.labels_of(accounts)), "material")

    def _parts(self) -> Iterator[Finding]:
        largest = max(abs(self.added(name)) for name in ("total_ev", *GAINS, *SOURCES))
        if abs(self.net) < _CLOSE * largest:
            text = (
                f"The sign is too close to call: the net {self.verdict} is only "
                f"{abs(self.net) / largest:.0%} of the largest of its parts, which nearly cancel."
            )
            yield "close_call", self.sam.where(), text
        elif self.net * self.added("total_ev") < 0:
            parts = [PARTS[name] for name in GAINS if self.net * GAINS[name] * self.added(name) > 0]
            text = (
                f"It is a net {self.verdict} only if the change in {listed(parts)} is worth what "
                "it costs: households' own consumption goes the other way."
            )
            yield "households_differ", self.sam.where(), text

    def _abroad(self) -> Iterator[Finding]:
        home, prices, income = map(self.added, SOURCES)
        abroad, money = prices + income, self.words.money
        if abroad / self.net < 1 / 2:
            return
        channels = {
            f"{'better' if prices > 0 else 'worse'} terms of trade": prices,
            f"{'more' if income > 0 else 'less'} net income from abroad": income,
        }
        main, other = sorted(channels, key=lambda way: -abs(channels[way]))
        through = f"{main} ({money(channels[main])})"
        if lesser := channels[other]:
            through += f"{' and' if lesser * abroad > 0 else ', despite'} {other} ({money(lesser)})"
        rest = f"a {'gain' if home > 0 else 'loss'} of {money(home)}" if home else "no gain or loss"
        text = (
            f"{'Most' if home * self.net > 0 else 'All'} of the net {self.verdict} is "
            f"{'at the expense' if abroad > 0 else 'to the benefit'} of foreigners, through "
            f"{through}. Leaving that out, there is {rest} at home."
        )
        spared = (_owners_abroad(self.base) - _owners_abroad(self.at)) / abroad
        if spared.sum() > 1 / 2:
            text += (
                " This rests on foreign owners getting a fixed share of what "
                f"{self.words.name(int(spared.argmax()))} earns, however that changes."
            )
        yield "foreigners", self.sam.world, text

    def _investment(self) -> Iterator[Finding]:
        investment, is_fixed = self.added("investment"), self.at.economy.closure.fixed_investment
        is_large = abs(investment) > abs(self.net) / 2
        if is_large and investment * self.added("total_ev") < 0 and not is_fixed:
            text = (
                f"Investment {moves(investment)} because the model spends on it whatever is saved; "
                "that is an assumption, not a forecast of what firms will do. To see the whole "
                "effect on households, use --closure investment=fixed."
            )
            yield "investment_follows_saving", self.sam.investment, text

    def _employment(self) -> Iterator[Finding]:
        wages = (self.base.v.unemployment - self.at.v.unemployment) * self.at.p.endowment
        if wages.sum() / self.net > 1 / 2:
            way = "added" if self.net > 0 else "lost"
            text = (
                f"The net {self.verdict} rests on the assumption that employment adjusts: the work "
                f"that is {way} is worth {self.words.money(wages.sum())}. At full employment it "
                f"would not be {way}."
            )
            yield "employment", np.flatnonzero(wages), text

    def _world_prices(self) -> Iterator[Finding]:
        """To first order, exports that grow by ΔE at an elasticity ε cost ΔE/ε in lower prices."""
        if "exports" not in self.after:
            return
        old, new = self.before["exports"], self.after["exports"]
        is_given = np.isinf(self.at.p.sigma_export_demand[new.index[0]])
        growth = float((new.values - old.values) @ is_given)
        if growth / _USUAL_EXPORT_DEMAND / self.net > 1:
            enough = percent(100 * self.net / float(new.values @ is_given))
            text = (
                f"The net {self.verdict} rests on fixed world prices. The volume of exports "
                f"{moves(growth)} by {percent(100 * growth / old.values.sum())}; if that "
                f"{'lowered' if growth > 0 else 'raised'} their prices by {enough}, the "
                f"{self.verdict} would be gone. To test it, set export_demand = "
                f"{_USUAL_EXPORT_DEMAND} under [elasticities]."
            )
            yield "fixed_world_prices", self.sam.world, text


def _owners_abroad(at: Point) -> Array:
    """The share of each factor's income that goes abroad, in foreign money."""
    sam, [(owner, factor, paid, *_)] = at.economy.sam, at.economy.block(Factors).incomes(at)
    return sam.total_by(factor, paid * sam.has("world")[owner]) / at.exchange_rate
