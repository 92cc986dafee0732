"""The conditions as the solver takes them: with the same roots, but finite at any limit."""

import numpy as np

from cgerun.model.core import Point
from cgerun.model.core.parts import Condition

# A limit counts as no looser than this multiple of what it limits, plus this share of its account.
_SLACK, _SLACK_AT_ZERO = 1.5, 0.1


def solvable(at: Point) -> dict[str, Condition]:
    """By the variable that each determines."""
    conditions = dict(at.conditions)
    for key, variable in at.economy.variables.items():
        if not variable.limit:
            continue
        own, quantity = conditions[key], variable.limit.quantity
        loosest = _SLACK * own.right + _SLACK_AT_ZERO * variable.size
        conditions[key] = own._replace(left=np.minimum(own.left, loosest))
        if quantity and (is_barred := at.p[variable.limit.parameter] <= 0).any():
            # Any price that is high enough meets a limit of zero. So the quantity's condition is
            # made slack, and the price is the least at which its own sides would be equal.
            _, cost, revenue, _ = paired = conditions[quantity]
            conditions[quantity] = paired.unless(is_barred, 2 * revenue + own.right, revenue)
            conditions[key] = conditions[key].unless(is_barred, cost, revenue)
    return conditions
