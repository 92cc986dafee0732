"""The economies that lie between the start and the end of a shock."""

from collections.abc import Callable

import numpy as np

from cgerun.arrays import Array
from cgerun.model.core import Economy
from cgerun.model.core.parts import Range

Route = Callable[[Economy, Economy, float], Economy]


def together(start: Economy, end: Economy, position: float) -> Economy:
    """Every change is made at the same pace."""
    return end if position == 1 else _partly(start, end, lambda key: position)


def in_stages(start: Economy, end: Economy, position: float) -> Economy:
    """Gains in resources come first and losses last, with all other changes between them."""

    def share(key: str) -> Array:
        return np.clip(3 * position - _stage(start, end, key), 0, 1)

    return end if position == 1 else _partly(start, end, share)


def has_stages(start: Economy, end: Economy) -> bool:
    stages = [_stage(start, end, key)[start.p[key] != end.p[key]] for key in end.moved(start)]
    return len({stage for each in stages for stage in np.unique(each).tolist()}) > 1


def _stage(start: Economy, end: Economy, key: str) -> Array:
    is_resource = end.parameters[key].kind == "resource"
    return 1 - is_resource * ((end.p[key] > start.p[key]) * 1.0 - (end.p[key] < start.p[key]))


def _partly(start: Economy, end: Economy, share: Callable[[str], Array | float]) -> Economy:
    """Amounts that must stay positive, and one plus each tax rate, move geometrically. The way to
    or from infinity is that of the reciprocal."""
    values = {}
    for key in end.moved(start):
        old, new, part, valid = start.p[key], end.p[key], share(key), end.parameters[key].range
        with np.errstate(all="ignore"):
            if valid in (Range.TAX, Range.POSITIVE):
                base = float(valid is Range.TAX)
                between = (old + base) * ((new + base) / (old + base)) ** part - base
            else:
                between = old + part * (new - old)
            if end.parameters[key].may_be_infinite:
                between = np.where(
                    np.isinf(old + new), 1 / ((1 - part) / old + part / new), between
                )
        values[key] = np.where((old == new) | np.equal(part, 0), old, between)
    return end.changed(values)
