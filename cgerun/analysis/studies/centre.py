"""The equilibrium at the centre of some ranges, from which every draw starts."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cgerun.analysis.solving.equilibrium import Equilibrium
from cgerun.arrays import Array
from cgerun.model.core.point import Economy

_SIZES = range(150, 900)  # unknowns for which factoring costs less than the evaluations it saves


class Centre:
    """The Jacobian is nearly linear in each elasticity. Given `economy`, which makes that of any
    draw, each draw gets factors of its own from those slopes, and needs half the evaluations."""

    def __init__(
        self,
        found: Equilibrium,
        low: Array,
        high: Array,
        economy: Callable[[Array], Economy] | None,
    ) -> None:
        self.found, self.middle, self.slopes = found, (low + high) / 2, None
        factors, is_worth_it = found.factors, len(found.unknowns) in _SIZES and (high > low).all()
        if not (economy and factors and factors.orientation and is_worth_it):
            return
        from scipy import sparse

        def jacobian(numbers: Array) -> Array:
            whole = found.system.problem(economy(numbers)).jacobian(found.unknowns)
            return (whole * factors.row_scale[:, None]).reshape(1, -1)

        here, steps = jacobian(self.middle), np.diag(high - low) / 1000
        slopes = (sparse.csr_array((jacobian(self.middle + x) - here) / x.sum()) for x in steps)
        self.slopes = sparse.vstack([sparse.csr_array(here), *slopes], "csr", np.float32).T

    def near(self, numbers: Array) -> Equilibrium:
        found, size = self.found, len(self.found.unknowns)
        if self.slopes is None or not found.factors:
            return found
        jacobian = self.slopes @ np.append(1, numbers - self.middle).astype(np.float32)
        factors = found.factors.nearby(jacobian.reshape(size, size))
        is_same_branch = factors.orientation == found.factors.orientation
        return replace(found, factors=factors) if is_same_branch else found
