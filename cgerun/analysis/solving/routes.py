"""The economies that lie between the benchmark and the end of a shock."""

from collections.abc import Callable

import numpy as np

from cgerun.arrays import Array
from cgerun.model.economy import Economy
from cgerun.model.shocks import MARKUPS, POSITIVE

Route = Callable[[Economy, Economy, float], Economy]


def together(start: Economy, end: Economy, position: float) -> Economy:
    """Every change is made at the same pace."""
    return _partly(start, end, lambda name: position) if position < 1 else end


def in_stages(start: Economy, end: Economy, position: float) -> Economy:
    """Gains in resources come first and losses last, with all other changes between them."""

    def share(name: str) -> Array:
        return np.clip(3 * position - _stage(start, end, name), 0, 1)

    return _partly(start, end, share) if position < 1 else end


def has_stages(start: Economy, end: Economy) -> bool:
    stages = [_stage(start, end, name)[start.p[name] != end.p[name]] for name in _moved(start, end)]
    return len({stage for each in stages for stage in each.tolist()}) > 1


def _stage(start: Economy, end: Economy, name: str) -> Array:
    return 1 - np.sign(end.p[name] - start.p[name]) * (name in ("endowment", "productivity"))


def _moved(start: Economy, end: Economy) -> list[str]:
    return [name for name, values in end.p.items() if values is not start.p[name]]


def _partly(start: Economy, end: Economy, share: Callable[[str], Array | float]) -> Economy:
    """Amounts that must stay positive, and one plus each tax rate, move geometrically."""
    values = {}
    for name in _moved(start, end):
        old, new, base = start.p[name], end.p[name], float(name in MARKUPS)
        if base or name in POSITIVE:
            values[name] = (old + base) * ((new + base) / (old + base)) ** share(name) - base
        else:
            values[name] = old + share(name) * (new - old)
    return end.changed(values)
