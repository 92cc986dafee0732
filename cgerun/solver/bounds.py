"""Variables that may not be negative, as unknowns without bounds.

A variable is (start + shift)·exp(z) − shift. With no shift it is a logarithm and never reaches
zero. With a shift it reaches zero at some z, and below that the unknown measures the slack of the
variable's condition instead (Robinson's normal map), so a corner is an ordinary root.
"""

import numpy as np

from cgerun.arrays import Array

_HIGHEST_LOG = 300  # of a variable, so that products of two stay finite
_TINY = 1e-300  # stands for zero in a logarithm


class Bounds:
    def __init__(self, start: Array, shift: Array) -> None:
        self.shift, self.scale = shift, start + shift
        with np.errstate(divide="ignore"):
            self.corner = np.log(shift / self.scale)
        self.floor = np.where(shift > 0, self.corner, 0)

    def split(self, unknowns: Array) -> tuple[Array, Array]:
        """The variables, and the slack of their conditions."""
        values = np.maximum(self.scale * np.exp(np.minimum(unknowns, _HIGHEST_LOG)) - self.shift, 0)
        is_inside = unknowns > self.corner
        return np.where(is_inside, values, 0.0), np.where(is_inside, 0.0, self.floor - unknowns)

    def join(self, values: Array, slack: Array) -> Array:
        return np.log(np.maximum(values + self.shift, _TINY) / self.scale) - slack
