"""What the sign of the net gain rests on: whose gain it is, its parts, and the assumptions."""

from collections.abc import Iterator

import numpy as np

from cgerun.analysis.words import PARTS, Words, moves, percent
from cgerun.arrays import ROUNDING, Ints
from cgerun.errors import listed
from cgerun.model.blocks.institutions import Institutions
from cgerun.model.core.point import Economy
from cgerun.model.national_accounts import GAINS, SOURCES, Results
from cgerun.notices import Notice

_CLOSE = 0.15  # a net gain below this share of its largest part is too close to call
_USUAL_EXPORT_DEMAND = 5  # published models mostly have 3 to 8


class Sign:
    """`added` holds the change in each total: a gain, a volume or a part of final demand."""

    def __init__(self, words: Words, economy: Economy, before: Results, after: Results) -> None:
        self.words, self.economy, self.before, self.after = words, economy, before, after
        self.gdp = float(before["real_gdp"].values[0])
        self.net = self.added("net_gain")
        self.verdict = "gain" if self.net > 0 else "loss"

    def added(self, name: str) -> float:
        if name not in self.after:
            return 0.0
        change = float(self.after[name].values.sum() - self.before[name].values.sum())
        return change if abs(change) > ROUNDING * self.gdp else 0.0

    def cautions(self) -> Iterator[Notice]:
        if self.net:
            yield from self._close_call()
            yield from self._from_abroad()
            yield from self._employment()
            yield from self._world_prices()
            yield from self._investment()

    def _close_call(self) -> Iterator[Notice]:
        largest = max(abs(self.added(name)) for name in ("total_ev", *GAINS, *SOURCES))
        if abs(self.net) < _CLOSE * largest:
            yield Notice(
                "close_call",
                f"The sign is too close to call: the net {self.verdict} is only "
                f"{abs(self.net) / largest:.0%} of the largest of its parts, which nearly cancel.",
                weight="material",
            )
        elif self.net * self.added("total_ev") < 0:
            parts = [PARTS[name] for name in GAINS if self.net * GAINS[name] * self.added(name) > 0]
            yield Notice(
                "households_differ",
                f"It is a net {self.verdict} only if the change in {listed(parts)} is worth what "
                "it costs: households' own consumption goes the other way.",
                weight="material",
            )

    def _from_abroad(self) -> Iterator[Notice]:
        home, prices, income = map(self.added, SOURCES)
        abroad = prices + income
        if abroad * self.net <= 0 or abs(abroad) < abs(self.net) / 2:
            return
        money, is_gain = self.words.money, abroad > 0
        channels = {
            f"{'better' if prices > 0 else 'worse'} terms of trade": prices,
            f"{'smaller' if income > 0 else 'larger'} net payments of income abroad": income,
        }
        through = [
            f"{text} ({money(size)})" for text, size in channels.items() if size / abroad > _CLOSE
        ]
        sam, cause = self.economy.sam, ""
        owned = np.flatnonzero(sam.cells[sam.world].any(0) & sam.has("factor"))
        if income / abroad > 1 / 2 and len(owned) and not self._fixes(owned):
            largest = owned[sam.cells[sam.world[0], owned].argmax()]
            cause = (
                f" This rests on foreign owners getting a fixed share of what "
                f"{self.words.name(largest)} earns, however that changes."
            )
        rest = "there is no gain or loss at home"
        if home:
            rest = f"there is a {'gain' if home > 0 else 'loss'} of {money(home)} at home"
        yield Notice(
            "foreigners",
            f"{'Most' if home * self.net > 0 else 'All'} of the net {self.verdict} is "
            f"{'at the expense' if is_gain else 'to the benefit'} of foreigners, through "
            f"{listed(through)}. Leaving that out, {rest}.{cause}",
            tuple(self.economy.labels.of(self.economy.sam.world)),
            "material",
        )

    def _fixes(self, factors: Ints) -> bool:
        """Whether the settings fix what all these pay abroad."""
        return bool(np.isin(factors, self.economy.block(Institutions).transfer.payer).all())

    def _investment(self) -> Iterator[Notice]:
        investment = self.added("investment")
        if (
            not self.economy.closure.fixed_investment
            and investment * self.added("total_ev") < 0
            and abs(investment) > abs(self.net) / 2
        ):
            yield Notice(
                "investment_follows_saving",
                f"Investment {moves(investment)} because the model spends on it whatever is saved; "
                "that is an assumption, not a forecast of what firms will do. To see the whole "
                "effect on households, use --closure investment=fixed.",
                tuple(self.economy.labels.of(self.economy.sam.investment)),
                "material",
            )

    def _employment(self) -> Iterator[Notice]:
        if "unemployment" not in self.after:
            return
        old, new = self.before["unemployment"], self.after["unemployment"]
        [factors] = new.index
        wages = (old.values - new.values) * self.economy.p.endowment[factors]
        if wages.sum() / self.net > 1 / 2:
            yield Notice(
                "employment",
                f"The net {self.verdict} rests on the assumption that employment adjusts: the work "
                f"that is {'added' if self.net > 0 else 'lost'} is worth "
                f"{self.words.money(wages.sum())}. At full employment it would not be "
                f"{'added' if self.net > 0 else 'lost'}.",
                tuple(self.economy.labels.of(factors[wages != 0])),
                "material",
            )

    def _world_prices(self) -> Iterator[Notice]:
        """To first order, exports that grow by ΔE at an elasticity ε cost ΔE/ε in lower prices."""
        if "exports" not in self.after:
            return
        old, new = self.before["exports"], self.after["exports"]
        is_given = np.isinf(self.economy.p.sigma_export_demand[new.index[0]])
        growth = float((new.values - old.values) @ is_given)
        if growth / _USUAL_EXPORT_DEMAND / self.net > 1:
            enough = percent(100 * self.net / float(new.values @ is_given))
            yield Notice(
                "fixed_world_prices",
                f"The net {self.verdict} rests on fixed world prices. The volume of exports "
                f"{moves(growth)} by {percent(100 * growth / old.values.sum())}; if that "
                f"{'lowered' if growth > 0 else 'raised'} their prices by {enough}, the "
                f"{self.verdict} would be gone. To test it, set export_demand = "
                f"{_USUAL_EXPORT_DEMAND} under [elasticities].",
                tuple(self.economy.labels.of(self.economy.sam.world)),
                "material",
            )
