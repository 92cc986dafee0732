"""Shocks that set the same entries, so that a later one builds on an earlier or wipes it out."""

from collections.abc import Iterator, Sequence
from functools import cache

from cgerun.model.core import Economy
from cgerun.model.shocks.language import Shock
from cgerun.model.shocks.settable import entries_of, named_by
from cgerun.notices import Notice


class Overlaps:
    """Those among `given`, which go by their places in it. `years` are those of a projection."""

    def __init__(self, economy: Economy, given: Sequence[Shock], years: Sequence[int] = ()) -> None:
        self.economy, self.given = economy, given
        dated = {year for s in given if s.date for year in (s.date.first, s.date.last)}
        years = years or sorted({0, *dated, *(year + 1 for year in dated)})
        self.held = [{y for y in years if not s.date or s.date.share(y)} for s in given]
        self.in_full = [{y for y in years if not s.date or s.date.share(y) == 1} for s in given]
        self._entries = cache(lambda name, index: entries_of(economy, name, index))
        self._share = cache(self._share_of)

    def _share_of(self, name: str, own: tuple[str, ...], other: tuple[str, ...]) -> float:
        mine, theirs = self._entries(name, own), self._entries(name, other)
        shared = sum((mask & theirs.get(key, False)).sum() for key, mask in mine.items())
        return float(shared / sum(mask.sum() for mask in mine.values()))

    def share(self, place: int, other: int) -> float:
        """The share of one shock's entries that another changes too, in some year of both."""
        one, two = self.given[place], self.given[other]
        are_alike = one.name == two.name and not (one.by or two.by)
        if not are_alike or self.held[place].isdisjoint(self.held[other]):
            return 0.0
        return self._share(one.name, one.index, two.index)

    def earlier(self, place: int) -> list[int]:
        return [other for other in range(place) if self.share(place, other)]

    def overruled(self, place: int) -> dict[int, Shock]:
        """The years in which a later shock sets all of this one's entries anew, and that shock. A
        later one that also starts later is the next step of a plan, and does not count."""
        first = min(self.held[place], default=0)
        return {
            year: later
            for other, later in enumerate(self.given[place + 1 :], place + 1)
            if later.operator == "=" and self.share(place, other) == 1
            if min(self.held[other]) <= first
            and (min(self.held[other]) < first or self.held[place] <= self.in_full[other])
            for year in self.held[place] & self.in_full[other]
        }

    def is_wiped_out(self, place: int) -> bool:
        return bool(self.held[place]) and self.overruled(place).keys() == self.held[place]

    def notices(self) -> Iterator[Notice]:
        for place, shock in enumerate(self.given):
            if years := self.overruled(place):
                later, span = years[max(years)], f" from {min(years)} to {max(years)}"
                yield Notice(
                    "overruled_shock",
                    f"'{shock.text}' has no effect{'' if self.is_wiped_out(place) else span}: "
                    f"'{later.text}' comes after it and replaces it. Shocks apply in the order "
                    "given, so put the one that should hold last.",
                    named_by(self.economy, shock),
                    "decisive",
                )
