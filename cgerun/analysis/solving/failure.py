"""Say how far a failed solve got, and what gave way."""

import math

import numpy as np

from cgerun.analysis.calibration import TOLERANCE
from cgerun.analysis.solving.system import System
from cgerun.model.economy import Economy
from cgerun.model.equations import State
from cgerun.model.results import margins
from cgerun.solver.walk import Walk

NEGATIVE = -1e-10  # anything above this is zero, but for rounding


def lowest(state: State, among: tuple[str, ...] = ("",)) -> tuple[float, str]:
    """The first thing that is negative and may not be, or else the lowest, with its name.
    `among` holds the beginnings of the names to look at."""
    with np.errstate(all="ignore"):
        found = [
            (float(each.values.min()), words, each)
            for words, each in margins(state)
            if each.values.size and words.startswith(among)
        ]
    negative = [each for each in found if not each[0] >= NEGATIVE]
    value, words, family = negative[0] if negative else min(found, key=lambda each: each[0])
    accounts = family.entry(family.values.argmin()).accounts()[0]
    return value, words.format(*(state.economy.book.labels[i] for i in accounts))


def cause(state: State, system: System, path: Walk, turned_negative: str) -> str:
    """`state` is the last equilibrium on the path."""
    economy, moved = state.economy, np.abs(path.root).argmax()
    name, place = next(each for each in system.places.items() if each[1].stop > moved)
    entry = system.variables[name].start.holding(state.v[name]).entry(moved - place.start)
    extreme = f"{entry.keys(economy.book.labels)[0]} had reached {entry.values[0]:.3g}"
    level, what = lowest(state, ("the consumption", "the spending", "the price or income"))
    if path.reached == 1:
        return f"the solution is too extreme to pass the checks at {TOLERANCE:g}; {extreme}"
    if turned_negative:
        is_price = "price" in turned_negative
        return f"{turned_negative} {'falls to zero' if is_price else 'turns negative'}"
    if level < 0.02:
        return f"{what} falls to zero"
    if economy.yield_tax:
        risen = state.v["tax_adjustment"][0]
        return f"{economy.closure.government} cannot raise that much; it had risen by {risen:.3g}"
    if (
        state.earnings.sum()
        < 0.02 * state.costs.cpi * economy.institutions.income[economy.book.factors].sum()
    ):
        return "taxes and inputs take the whole value of output, and factor earnings fall to zero"
    idle = state.v["unemployment"]
    if (idle > economy.benchmark["unemployment"]).any():
        return f"output can no longer pay the wage floor; unemployment had reached {idle.max():.0%}"
    return f"the markets cannot be cleared; {extreme}"


def message(start: Economy, end: Economy, state: State, path: Walk, cause: str) -> str:
    at = ""
    for name, values in end.p.items():
        if not at and not np.array_equal(values, start.p[name]):
            entry = state.economy.parameters[name].entry(np.abs(values - start.p[name]).argmax())
            at = f" ({entry.keys(end.book.labels)[0]} = {entry.values[0]:.4g})"
    return (
        f"No equilibrium was found. The solver got {math.floor(path.reached * 1000) / 1000:.1%} of "
        f"the way along the shock{at}, and there {cause}. Try a smaller shock, or another closure."
    )
