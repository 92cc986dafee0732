"""The oracle's own search for an equilibrium, by other means than cgerun's.

It is an interior-point method, with a Jacobian by differences. A barrier keeps every variable above
zero while the shock is made, and is then taken away. Signs are judged only at the end.
"""

import numpy as np
from oracle import EITHER_SIGN, Accounts, benchmark

_STEPS = 120  # Newton's, for each stretch of the search
_LEAST = 1e-11  # what is left of the barrier


class _Problem:
    """The unknowns are logarithms, apart from what the closure adjusts."""

    def __init__(self, data):
        self.data, self.start, self.steps_left = data, benchmark(data), _STEPS
        conditions = Accounts(data, data.parameters(0), self.start).conditions
        self.exists = {name: conditions[name][2] for name in self.start}
        self.names = np.concatenate([[k] * int(each.sum()) for k, each in self.exists.items()])
        values = np.concatenate([self.start[k][each] for k, each in self.exists.items()])
        self.is_signed = np.isin(self.names, EITHER_SIGN)
        self.anchor = np.where(values > 0, values, 0.01)
        self.first = np.where(self.is_signed, 0, np.log(self.anchor))
        self.leans = ~self.is_signed & (self.names != "exchange_rate")

    def accounts(self, p, unknowns):
        values = np.where(self.is_signed, unknowns, np.exp(unknowns.clip(-600, 100)))
        v = {k: np.tile(each, (*unknowns.shape[:-1], 1)) for k, each in self.start.items()}
        for name, exists in self.exists.items():
            v[name][..., exists] = values[..., self.names == name]
        return Accounts(self.data, p, v)

    def residual(self, p, barrier, unknowns):
        """By Walras' law, the cpi's condition can stand in for that of investment."""
        conditions, gaps = self.accounts(p, unknowns).conditions, []
        for name, exists in self.exists.items():
            left, right, _ = conditions["cpi" if name == "investment" else name]
            if name in EITHER_SIGN or name == "exchange_rate":
                gap = np.arcsinh(left) - np.arcsinh(right)
            else:
                gap = np.log(np.maximum(left, 1e-200) / np.maximum(right, 1e-200))
            gaps.append(np.broadcast_to(gap, (*unknowns.shape[:-1], len(exists)))[..., exists])
        push = np.log1p(barrier * np.exp(np.minimum(self.first - unknowns, 600)))
        return np.concatenate(gaps, -1) - (push - np.log1p(barrier)) * self.leans

    def newton(self, position, barrier, at, steps=12):
        p = self.data.parameters(position)
        for _ in range(min(steps, self.steps_left)):
            self.steps_left -= 1
            here, *moved = self.residual(p, barrier, np.vstack([at, at + 1e-7 * np.eye(len(at))]))
            if not np.isfinite(moved).all():
                return None
            if np.abs(here).max() < 1e-9:
                return at
            jacobian = (moved - here).T / 1e-7
            try:
                step = np.linalg.solve(jacobian, -here)
            except np.linalg.LinAlgError:
                step = np.linalg.lstsq(jacobian, -here)[0]
            trials = at + 0.5 ** np.arange(8)[:, None] * step
            sizes = np.nan_to_num((self.residual(p, barrier, trials) ** 2).sum(1), nan=np.inf)
            if not sizes.min() < 0.97 * here @ here:
                return None
            at = trials[sizes.argmin()]
        return None

    def follow(self, stage, at):
        """`stage` gives the position and the barrier, for each share of the way."""
        reached, step, slope = 0.0, 0.25, 0.0
        for _ in range(60):
            share = min(1.0, reached + step)
            found = self.newton(*stage(share), at + slope * (share - reached))
            if found is None:
                step /= 3
            else:
                reached, at, step, slope = (
                    share,
                    found,
                    1.5 * step,
                    (found - at) / (share - reached),
                )
            if reached == 1 or step < 2e-3:
                break
        return at

    def lifted(self, barrier, at):
        return self.follow(lambda share: (1, barrier * (_LEAST / barrier) ** share), at)


@np.errstate(all="ignore")
def search(data):
    """The accounts of an equilibrium, or None. It tries the path from the benchmark under a light
    barrier and under a heavy one, and then a leap from a few random points."""
    problem, rng = _Problem(data), np.random.default_rng(0)

    def starts():
        for barrier in 1e-3, 0.1:
            problem.steps_left = _STEPS
            at = problem.follow(lambda share, barrier=barrier: (share, barrier), problem.first)
            yield barrier, at
        for spread in 0, 0.2, 0.5:
            yield 1e-3, problem.first + rng.normal(0, spread, len(problem.first))

    for barrier, start in starts():
        problem.steps_left = _STEPS
        if (at := problem.newton(1, barrier, start, 25)) is not None:
            found = problem.accounts(data.parameters(), problem.lifted(barrier, at))
            if found.violation(zero=1e-5)[0] < 1e-5:
                return found
    return None
