"""Follow a root along a path from 0, where it is known, to 1, in steps as long as will work."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cgerun.arrays import Array

_SHORTEST = 1 / 2048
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
    slope, failures = np.zeros(len(start)), 0
    for _ in range(400):
        position = min(1.0, reached + step)
        step = position - reached
        guess = root + slope * step
        found = attempt(position, guess, False)
        if found is None and slope.any() and step <= _LEAP:  # the path may have turned a corner
            found = attempt(position, root, False)
        if found is None and (failures == 3 or step <= _SHORTEST):
            found = attempt(position, root, True)
        miss = np.inf if found is None else distance(found - guess)
        if found is not None and (miss <= 1 or step <= _LEAP):
            slope = (found - root) / step * (miss <= 1)
            reached, root, failures = position, found, 0
            step *= 2 if miss < 0.5 else 1
            progress(reached)
            if reached == 1:
                break
        elif step <= _SHORTEST:
            break
        else:
            distant = found if found is not None and position == 1 else distant
            failures += found is None
            step /= 2 if found is None else min(8, max(2, 1.25 * miss))
    return Walk(reached, root, distant)
