"""The equilibrium at the centre of some ranges, from which every draw starts.

On a national SAM, giving each draw its own factors saves about a second in eight.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cgerun.analysis.solving.equilibrium import Equilibrium
from cgerun.arrays import Array
from cgerun.model.core import Economy

_SIZES = range(150, 900)  # unknowns for which factoring costs less than the evaluations it saves
_PARTS = 1000  # of each range, of which one is the step for differences


class Centre:
    """The Jacobian is nearly linear in each elasticity. Given `economy`, which makes that of any
    draw, each draw gets factors of its own from those slopes, and needs half the evaluations."""

    def __init__(
        self,
        equilibrium: Equilibrium,
        low: Array,
        high: Array,
        economy: Callable[[Array], Economy] | None,
    ) -> None:
        self.equilibrium, self.middle, self.slopes = equilibrium, (low + high) / 2, None
        factors, is_worth_it = (
            equilibrium.factors,
            len(equilibrium.unknowns) in _SIZES and (high > low).all(),
        )
        if not (economy and factors and factors.orientation and is_worth_it):
            return
        from scipy import sparse

        def jacobian(numbers: Array) -> Array:
            whole = equilibrium.system.problem(economy(numbers)).jacobian(equilibrium.unknowns)
            return (whole * factors.row_scale[:, None]).reshape(1, -1)

        here, steps = jacobian(self.middle), np.diag(high - low) / _PARTS
        slopes = (sparse.csr_array((jacobian(self.middle + x) - here) / x.sum()) for x in steps)
        self.slopes = sparse.vstack([sparse.csr_array(here), *slopes], "csr", np.float32).T

    def near(self, numbers: Array) -> Equilibrium:
        equilibrium, size = self.equilibrium, len(self.equilibrium.unknowns)
        if self.slopes is None or not equilibrium.factors:
            return equilibrium
        jacobian = self.slopes @ np.append(1, numbers - self.middle).astype(np.float32)
        factors = equilibrium.factors.nearby(jacobian.reshape(size, size))
        is_same_branch = factors.orientation == equilibrium.factors.orientation
        return replace(equilibrium, factors=factors) if is_same_branch else equilibrium
