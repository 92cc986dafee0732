"""The model's variables, equations and derivatives, as a GAMS listing shows them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cgerun import names
from cgerun.analysis.replication.conditions import Condition, conditions
from cgerun.arrays import Array
from cgerun.errors import InputError, nearest
from cgerun.model.equations import State, evaluate
from cgerun.model.production import Values


@dataclass(frozen=True)
class Listing:
    statistics: dict[str, int]
    variables: list[Condition]  # each with its paired variable
    equations: list[Condition]
    column: str | None  # the variable whose derivatives these are
    derivatives: dict[str, float]
    state: State

    def level(self, pair: Condition) -> float:
        return float(self.state.v[pair.variable_block][pair.place])

    def is_bounded(self, pair: Condition) -> bool:
        return self.state.economy.variables[pair.variable_block].kind == "bounded"


def listing(state: State, only: Sequence[str]) -> Listing:
    pairs, labels = conditions(state), state.economy.book.labels
    variables, equations = (pairs, pairs) if not only else ([], [])
    for text in only:
        stem, index, _ = names.split(text)
        by_variable = _named([p for p in pairs if stem in ("*", p.variable_block)], index, labels)
        by_equation = _named([p for p in pairs if stem in ("*", p.block)], index, labels)
        if not by_variable and not by_equation:
            choices = [key for pair in pairs for key in (pair.name, pair.variable)]
            raise InputError(
                f"--only {text} names no variable or equation. {nearest(text, choices)}"
            )
        variables, equations = variables + by_variable, equations + by_equation
    # Away from the benchmark no derivative is zero by coincidence.
    random = np.random.default_rng(0)
    nudged: Values = {
        name: state.v[name] + each.unit * random.uniform(0.01, 0.05, len(each.unit))
        for name, each in state.economy.variables.items()
    }
    sizes = np.concatenate([each.size for each in state.economy.variables.values()])
    here = _gaps(state, nudged)
    nonzero = sum(
        int((np.abs(_gaps(state, _moved(state, nudged, pair, 0.01)) - here) > 1e-13 * sizes).sum())
        for pair in pairs
    )
    statistics = {
        "blocks of equations": len({pair.block for pair in pairs}),
        "single equations": len(pairs),
        "blocks of variables": len({pair.variable_block for pair in pairs}),
        "single variables": len(pairs),
        "non-zero elements": nonzero,
    }
    column, derivatives = None, {}
    if only and len(variables) == 1:
        pair, step = variables[0], 1e-5
        down = -step * (state.v[pair.variable_block][pair.place] != 0)  # one-sided at a bound
        change = _gaps(state, _moved(state, state.v, pair, step)) - _gaps(
            state, _moved(state, state.v, pair, down)
        )
        width = (step - down) * state.economy.variables[pair.variable_block].unit[pair.place]
        column = pair.variable
        derivatives = {
            p.name: float(d / width)
            for p, d, size in zip(pairs, change, sizes)
            if abs(d) > 1e-13 * size
        }
    return Listing(statistics, variables, equations, column, derivatives, state)


def _named(pairs: list[Condition], index: Sequence[str], labels: Sequence[str]) -> list[Condition]:
    for axis, pattern in enumerate(index):
        known = sorted({pair.accounts[axis] for pair in pairs if len(pair.accounts) > axis})
        chosen = {known[i] for i in names.matching(pattern, [labels[i] for i in known])}
        pairs = [
            pair for pair in pairs if pattern == "*" or chosen & set(pair.accounts[axis : axis + 1])
        ]
    return pairs


def _moved(state: State, values: Values, pair: Condition, step: float) -> Values:
    block = values[pair.variable_block].copy()
    block[pair.place] += step * state.economy.variables[pair.variable_block].unit[pair.place]
    return values | {pair.variable_block: block}


def _gaps(state: State, values: Values) -> Array:
    with np.errstate(all="ignore"):
        sides = evaluate(state.economy, values).sides
        return np.concatenate([sides[name][0] - sides[name][1] for name in state.economy.variables])
