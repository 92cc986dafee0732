"""Results that are right, but would puzzle a reader who is not told why."""

from collections.abc import Iterator

import numpy as np

from cgerun.analysis.words import Words, moves, percent
from cgerun.arrays import ROUNDING, ratio
from cgerun.model.blocks import Supply, Trade
from cgerun.model.core import Point
from cgerun.model.national_accounts import Results
from cgerun.notices import Notice

_VISIBLE = 0.01  # a change in a price
_LEADING = 3  # how many of the largest falls in price are explained, and of the largest rises
_DAMAGES = "No figure for welfare counts the harm that emissions do, or the good of cutting them."
_NEUTRAL = (
    "Nothing real changes, because nobody can avoid this tax by choosing otherwise: it falls alike "
    "on all the alternatives, or on something whose supply is fixed. And what it raises goes back "
    "to those who pay it."
)


def neutral_tax(base: Point, at: Point, before: Results, after: Results) -> Iterator[Notice]:
    kinds = {at.economy.parameters[key].kind for key in at.economy.moved(base.economy)}
    is_tax = bool(kinds) and kinds <= {"tax", "duty"}
    if is_tax and _stay(before, after, "output", "utility", "factor_demand"):
        yield Notice("neutral_tax", _NEUTRAL, weight="material")


def no_damages(before: Results, after: Results) -> Iterator[Notice]:
    if "total_emissions" in after and not _stay(before, after, "total_emissions"):
        yield Notice("no_damages", _DAMAGES, weight="material")


def _stay(before: Results, after: Results, *names: str) -> bool:
    return all(np.allclose(before[name].values, after[name].values, ROUNDING, 0) for name in names)


def by_products(words: Words, base: Point, at: Point) -> Iterator[Notice]:
    """A leading price that moves because its good is made along with another, in fixed shares."""
    supply, sam = at.economy.block(Supply), at.economy.sam
    is_tied = supply.has_mix & (at.p.sigma_yields == 0)
    is_incidental = is_tied[supply.maker] & (supply.product != supply.main_product[supply.maker])
    old, new = supply.delivery(base), supply.delivery(at)
    pushed = ratio(sam.total_by(supply.product, (new - old) * is_incidental), base.home_output)
    made = ratio(at.home_output - base.home_output, base.home_output)
    trade = at.economy.block(Trade)  # a good's own tax is no part of this
    price = ratio(trade.before_tax(at) / at.cpi, trade.before_tax(base) / base.cpi, 1) - 1
    price *= at.economy.variables["price"].mask
    by_change = np.argsort(price)
    for good in dict.fromkeys([*by_change[:_LEADING], *by_change[::-1][:_LEADING]]):
        is_pushed = pushed[good] * price[good] < 0 < made[good] / pushed[good] < 2
        if is_pushed and abs(price[good]) >= _VISIBLE:
            own = np.abs(new - old) * (is_incidental & (supply.product == good))
            maker = supply.maker[own.argmax()]
            yield Notice(
                "by_product",
                f"Before tax, the price of {words.name(good)} {moves(price[good])} by "
                f"{percent(100 * price[good])} largely because it is a by-product of "
                f"{words.name(maker)}, which cannot change its mix of products. To let it, raise "
                "`yields` under [elasticities].",
                tuple(sam.labels.of([good, maker])),
            )
