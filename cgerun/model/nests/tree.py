"""Trees of nests, of any depth, worked out for all their users at once."""

from typing import NamedTuple

import numpy as np

from cgerun.arrays import Array, Ints
from cgerun.model.benchmark.indexed import NONE
from cgerun.model.nests.ces import Nests, exp


class Choice(NamedTuple):
    """All relative to the benchmark."""

    price: Array  # of each user's whole tree
    use: Array  # of each leaf, for a unit of the tree


class Level(NamedTuple):
    nests: Ints
    members: Ints  # their inputs, as places among the leaves and the lower levels' nests
    owner: Ints  # the place in `nests` of each member's nest


class Shape:
    """Which nest each leaf and each nest is in. Nests are numbered kind by kind, with one of each
    kind for every user, and the first kind is the top. Those with no choice to make are skipped."""

    def __init__(self, leaf_nest: Ints, parent: Ints) -> None:
        kinds, users = parent.shape
        self.leaves, nests = len(leaf_nest), parent.size
        # From here on, leaves and nests are numbered together.
        above = np.concatenate([leaf_nest, parent.ravel()])
        above = np.where(above == NONE, NONE, above + self.leaves)
        is_leaf = np.arange(len(above)) < self.leaves
        is_live = is_leaf
        for _ in range(kinds):
            counts = np.bincount(above[is_live & (above != NONE)], minlength=len(above))
            is_live = is_leaf | (counts > 0)
        self.inputs = counts[self.leaves :].reshape(kinds, users)  # how many each nest has
        is_skipped = (counts == 1) & (above != NONE)
        for _ in range(kinds):
            above = np.where((above != NONE) & is_skipped[above], above[above], above)
        waiting = is_live & ~is_leaf & ~is_skipped
        is_member = is_live & ~is_skipped & (above != NONE)
        place = np.where(is_leaf, np.arange(self.leaves + nests), NONE)
        self.levels: list[Level] = []
        while waiting.any():
            ready = np.setdiff1d(np.flatnonzero(waiting), above[waiting])
            members = np.flatnonzero(is_member & np.isin(above, ready))
            owner = np.searchsorted(ready, above[members])
            self.levels.append(Level(ready - self.leaves, place[members], owner))
            place[ready], waiting[ready] = place.max() + 1 + np.arange(len(ready)), False
        # One more place, with a price of 1, stands above the tops and for users with no tree.
        self.size = place.max(initial=NONE) + 2
        self.above = np.full(self.size, self.size - 1)
        self.above[place[is_member]] = place[above[is_member]]
        self.top = place[self.leaves : self.leaves + users] % self.size


class Tree:
    """A shape, with the benchmark value of each leaf and the elasticity of each nest. A leaf with
    no value is outside the nests: its use stays as it was."""

    def __init__(self, shape: Shape, values: Array, sigma: Array) -> None:
        self.shape, self.levels = shape, []
        self.sigma_above, self.is_nested = np.zeros(shape.size), values != 0
        for level in shape.levels:
            nests = Nests(level.owner, values[level.members], sigma.ravel()[level.nests])
            self.levels.append((level.members, nests))
            self.sigma_above[level.members] = nests.input_sigma
            values = np.concatenate([values, nests.total])
        self.total = np.append(values, 0)[shape.top]

    def at(self, log_prices: Array) -> Choice:
        """Prices go up the tree (N1), and quantities come down it (N2)."""
        logs, above = log_prices, self.shape.above
        for members, nests in self.levels:
            logs = np.concatenate([logs, nests.index(logs[members])])
        logs = np.concatenate([logs, np.zeros(1)])
        log_use = in_own_nest = self.sigma_above * (logs[above] - logs)
        for _ in self.levels[1:]:
            log_use = in_own_nest + log_use[above]
        use = exp(log_use[: self.shape.leaves] * self.is_nested)
        return Choice(exp(logs[self.shape.top]), use)
