"""Follow a root along a path from 0, where it is known, to 1, in steps as long as will work."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cgerun.arrays import Array

_SHORTEST = 1 / 1024
_LEAP = 1 / 128  # over a step this short, a distant root is a jump in the path itself

# (position, guess, last resort) -> an acceptable root, or None
Attempt = Callable[[float, Array, bool], Array | None]


@dataclass(frozen=True)
class Walk:
    reached: float
    root: Array
    distant: Array | None  # a root at 1 that was too far from the path to be trusted at once


def walk(
    attempt: Attempt,
    start: Array,
    distance: Callable[[Array], float],
    progress: Callable[[float], None],
    begin: float = 0.0,
) -> Walk:
    """A root counts only if it lies near the one predicted from the steps before; that keeps the
    walk on the branch that it started from."""
    reached, root, step, distant = begin, start, 1 - begin, None
    slope, failures, retreated = np.zeros(len(start)), 0, False
    for _ in range(400):
        position = min(1.0, reached + step)
        step = position - reached
        guess = root + slope * step
        found = attempt(position, guess, False)
        if found is None and (failures == 3 or step <= _SHORTEST):
            found = attempt(position, root, True)  # unaided, as the path may have turned a corner
        miss = np.inf if found is None else distance(found - guess)
        if found is not None and (miss <= 1 or step <= _LEAP):
            slope = (found - root) / step * (miss <= 1)
            step *= 2 if miss < 0.5 and not retreated else 1
            reached, root, failures, retreated = position, found, 0, False
            progress(reached)
            if reached == 1:
                break
        elif step <= _SHORTEST:
            break
        else:
            distant = found if found is not None and position == 1 else distant
            failures, retreated = failures + (found is None), True
            step /= 3 if found is None else min(8, max(2, 1.25 * miss))
    return Walk(reached, root, distant)
