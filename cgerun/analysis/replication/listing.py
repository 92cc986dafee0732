"""The model's variables, equations and derivatives, as a GAMS listing shows them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cgerun import names
from cgerun.analysis.replication.conditions import ConditionEntry, pairs
from cgerun.arrays import Array
from cgerun.errors import InputError, nearest
from cgerun.model.benchmark.indexed import Labels
from cgerun.model.core import Point, Values

_NOISE = 1e-13  # of a condition's account
_STEP = 1e-5  # of a variable, for its derivatives
_NUDGE = 0.01  # of a variable, to see which conditions it is in


@dataclass(frozen=True)
class Listing:
    statistics: dict[str, int]
    variables: list[ConditionEntry]
    equations: list[ConditionEntry]
    column: str | None  # the variable whose derivatives these are
    derivatives: dict[str, float]


def listing(at: Point, only: Sequence[str]) -> Listing:
    every, labels, known = list(pairs(at)), at.economy.labels, at.economy.variables
    variables, equations = (every, every) if not only else ([], [])
    for text in only:
        stem, index, _ = names.split(text)
        by_variable = _named([p for p in every if stem in ("*", known[p.key].name)], index, labels)
        by_equation = _named([p for p in every if stem in ("*", p.kind)], index, labels)
        if not by_variable and not by_equation:
            choices = [key for pair in every for key in (pair.name, pair.variable)]
            raise InputError(
                f"--only {text} names no variable or equation. {nearest(text, choices)}"
            )
        variables, equations = variables + by_variable, equations + by_equation
    # Away from the benchmark no derivative is zero by coincidence.
    random, exists = np.random.default_rng(0), at.economy.active
    nudged = Values(at.v)
    for key, mask in exists.items():
        nudged[key] = at.v[key] + known[key].magnitude * (
            random.uniform(_NUDGE, 5 * _NUDGE, len(mask)) * mask
        )
    noise = _NOISE * np.array([pair.size for pair in every])

    def gaps(v: Values, pair: ConditionEntry, step: float) -> Array:
        """Left less right in every condition, with one variable moved by a step."""
        moved = v[pair.key].copy()
        moved[pair.place] += step * known[pair.key].magnitude[pair.place]
        with np.errstate(all="ignore"):
            conditions = Point(at.economy, v.having({pair.key: moved})).conditions
        # A limit that is off has no derivatives, as any other limit.
        left = {key: np.nan_to_num(conditions[key].left, posinf=0) for key in exists}
        return np.concatenate([(left[key] - conditions[key].right)[exists[key]] for key in exists])

    here = gaps(nudged, every[0], 0)
    entries = sum(int((np.abs(gaps(nudged, pair, _NUDGE) - here) > noise).sum()) for pair in every)
    statistics = {
        "blocks of equations": len({pair.kind for pair in every}),
        "single equations": len(every),
        "blocks of variables": len({known[pair.key].name for pair in every}),
        "single variables": len(every),
        "non-zero elements": entries,
    }
    if not only or len(variables) != 1:
        return Listing(statistics, variables, equations, None, {})
    pair, up = variables[0], _STEP
    down = -up * (pair.level != 0)  # one-sided at a bound
    change = gaps(at.v, pair, up) - gaps(at.v, pair, down)
    width = (up - down) * known[pair.key].magnitude[pair.place]
    derivatives = {
        p.name: float(d / width) for p, d, least in zip(every, change, noise) if abs(d) > least
    }
    return Listing(statistics, variables, equations, pair.variable, derivatives)


def _named(
    among: list[ConditionEntry], index: Sequence[str], labels: Labels
) -> list[ConditionEntry]:
    for axis, pattern in enumerate(index):
        if pattern != "*":
            among = [pair for pair in among if len(pair.accounts) > axis]
            known = np.unique([pair.accounts[axis] for pair in among]).astype(int)
            chosen = set(labels.find(pattern, known).tolist())
            among = [pair for pair in among if pair.accounts[axis] in chosen]
    return among
