"""Say how far a failed solve got, and what gave way. A cause is named only if it was seen."""

import math
from collections.abc import Callable

import numpy as np

from cgerun.arrays import Array, Mask
from cgerun.model.benchmark.indexed import Indexed
from cgerun.model.core import Economy, Point

NEGATIVE = -1e-10  # anything above this is zero, but for rounding
_NEARLY_GONE = 0.03  # of its benchmark
_GONE = 1e-3


def wrong_sign(at: Point) -> str:
    """The first thing that is negative and may not be, in words."""
    words = _below(at, NEGATIVE)
    return words and f"{words} {'falls to zero' if 'price' in words else 'turns negative'}"


def signed(at: Point) -> Array:
    """All that may not be negative."""
    return np.concatenate([each.values[each.mask] for _, each in at.economy.ask("signs", at)])


def runs_out(last: Point, ahead: Point) -> str:
    """What has all but gone at `last`, and is negative a little further along the tangent."""
    words = _below(ahead, NEGATIVE, last, lambda now, before: before < _NEARLY_GONE)
    return words and f"{words} falls to zero"


def _below(
    at: Point, least: float, before: Point | None = None, since: Callable[..., Mask] = np.less
) -> str:
    """With `before`, only what passes the test `since`, given its values now and then."""
    earlier = _signs(before) if before else {}
    for key, each in _signs(at).items():
        is_low = ~(each.values >= least) & each.mask
        if before:
            is_low &= key in earlier and since(each.values, earlier[key].values)
        if is_low.any():
            place = np.where(is_low, each.values, np.inf).argmin()
            return key[0].format(*(at.economy.labels[axis[place]] for axis in each.index))
    return ""


def _signs(at: Point) -> dict[tuple[str, int, int], Indexed]:
    """By their words, their length and their turn among such, as a shock may bring new ones."""
    signs: dict[tuple[str, int, int], Indexed] = {}
    for words, each in at.economy.ask("signs", at):
        kind = words, len(each.values)
        signs[(*kind, sum(key[:2] == kind for key in signs))] = each
    return signs


def gives_way(last: Point, further: Point) -> str:
    """The cause, where the economy can go on from `last` to `further` but the shock cannot."""
    if turned := wrong_sign(further):
        return turned
    if falling := _below(further, _GONE, last):
        return f"{falling} falls to zero"
    return next(iter(last.economy.ask("limits", last, further)), "")


def course(last: Point, further: Point, turns_back: bool, lead: tuple[str, int]) -> str:
    """What the path does there, if nothing gives way. `lead` is what moves most."""
    key, place = lead
    direction = "rises" if further.v[key][place] > last.v[key][place] else "falls"
    effect = "the path turns back" if turns_back else "the shock can go no further"
    return f"{effect} as {reading(last, lead)} {direction}"


def reading(at: Point, entry: tuple[str, int]) -> str:
    key, place = entry
    return f"{at.economy.variables[key].key(place, at.economy.labels)} ({at.v[key][place]:.3g})"


def message(start: Economy, end: Economy, last: Point, reached: float, cause: str) -> str:
    where = ""
    for key in end.moved(start):
        parameter, moved = end.parameters[key], np.nan_to_num(np.abs(end.p[key] - start.p[key]))
        if not where and moved.any() and parameter.kind != "hidden":
            value = last.economy.p[key].flat[moved.argmax()]
            where = f" ({parameter.key(moved.argmax(), end.labels)} = {value:.4g})"
    return (
        f"No equilibrium was found. The solver got {math.floor(reached * 1000) / 1000:.1%} of the "
        f"way along the shock{where}, and there {cause}. Try a smaller shock, or another closure."
    )
