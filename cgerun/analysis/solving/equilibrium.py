"""Find the equilibrium after a shock, and call it solved only when every check holds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from cgerun.analysis.solving import failure, routes
from cgerun.analysis.solving.interior import Interior
from cgerun.analysis.solving.response import Response
from cgerun.analysis.solving.search import Search
from cgerun.analysis.solving.system import System
from cgerun.arrays import Array, ratio
from cgerun.errors import InputError, NoEquilibriumError, nearest
from cgerun.model.core import Economy, Point, Values
from cgerun.model.national_accounts import TOLERANCE, rebuild, residuals
from cgerun.notices import Notice
from cgerun.solver.factors import Factorization
from cgerun.solver.roots import METHODS, Finder, OutOfEvaluations
from cgerun.solver.walk import Walk

Candidate = tuple[System, Array | None, str]  # a root at the end, and what a user should know of it

_JUST_SLACK = 1.001  # times what a limit limits
_NEARLY_NOTHING = 1e-7
_NOT_SMOOTH = "the economy cannot move to it smoothly"
_FULL_EMPLOYMENT = (
    f"This equilibrium has full employment, but {_NOT_SMOOTH} from the benchmark. There may be "
    "others."
)
_LEAST_PRICE = (
    "A limit of zero does not pin its price down: any higher price meets it too. The least price "
    "that does is shown, with the prices of goods that are no longer made to match."
)
_NOT_UNIQUE = (
    "The equilibrium may not be unique: some prices or outputs are not pinned down, as happens "
    "with fixed proportions or perfect substitutes."
)
_NEIGHBOURLY = 0.5  # the distance up to which a root counts as beside its neighbour
_ADJACENT = 0.01  # and that up to which no turning point is looked for between them
_VANISHED = 1e-11  # a side of a condition, relative to its account
_NEW_ACCOUNT = 1e-6  # the size that an empty account is judged by, as a share of the largest


@dataclass(frozen=True)
class Options:
    method: str = "auto"
    max_evaluations: int | None = None
    progress: Callable[[float], None] | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"--solver cannot be '{self.method}'. {nearest(self.method, METHODS)}")

    def report(self, share: float) -> None:
        if self.progress:
            self.progress(share)

    def quiet(self) -> "Options":
        return replace(self, progress=None)


@dataclass(frozen=True)
class Checks:
    method: str
    evaluations: int
    max_residual: float
    walras: float
    sam_gap: float


@dataclass(frozen=True)
class Equilibrium:
    point: Point  # in units of the numeraire
    checks: Checks
    system: System
    unknowns: Array
    factors: Factorization | None  # of a Jacobian here, or nearby
    notices: tuple[Notice, ...] = ()
    response: Response | None = None  # where the way to it began, if there was a Jacobian


@np.errstate(all="ignore")  # trial points may overflow; the checks judge what comes of them
def solve(
    origin: Point, end: Economy, options: Options, near: Equilibrium | None = None
) -> Equilibrium:
    """The equilibrium that is connected to `origin`, which is one. `near` is a neighbouring
    equilibrium on that branch, to be tried first."""
    finder, reached = Finder(options.method, options.max_evaluations), [0.0]

    def progress(share: float) -> None:
        reached.append(share)
        options.report(share)

    try:
        equilibrium = near and _beside(near, end, finder)
        equilibrium = equilibrium or _walked(_start(origin, end), end, finder, progress)
        return _at_least_price(origin, equilibrium, finder, progress) or equilibrium
    except OutOfEvaluations:
        raise NoEquilibriumError(
            f"No equilibrium was found within {finder.limit} evaluations; the solver had got "
            f"{reached[-1]:.0%} of the way along the shock. Raise --max-evaluations."
        ) from None


def _start(origin: Point, end: Economy) -> Point:
    """The origin with cpi at 1. The benchmark is an equilibrium under any preferences, so there
    they take their final values at once. A limit that comes on starts where it is just slack."""
    economy = origin.economy
    if not economy.moved():
        preferences = [key for key in end.moved() if end.parameters[key].kind == "preference"]
        economy = economy.changed({key: end.p[key] for key in preferences})
    for key, level in origin.limited():
        if (comes_on := np.isinf(economy.p[key]) & np.isfinite(end.p[key])).any():
            slack = np.maximum(_JUST_SLACK * level, end.p[key])
            economy = economy.changed({key: np.where(comes_on, slack, economy.p[key])})
    return Point(economy, origin.v).in_units_of(origin.cpi)


def _at_least_price(
    origin: Point, equilibrium: Equilibrium, finder: Finder, progress: Callable[[float], None]
) -> Equilibrium | None:
    """Any price that is high enough meets a limit of zero. The least is that of a limit just above
    zero, so the last step is taken from there."""
    if equilibrium.factors and equilibrium.factors.orientation:  # every price is pinned down
        return None
    end = equilibrium.point.economy
    nearly = {
        key: np.where(end.p[key] == 0, _NEARLY_NOTHING * level, end.p[key])
        for key, level in origin.limited()
        if ((end.p[key] == 0) & (level > 0)).any()
    }
    if not nearly:
        return None
    try:
        beside = _walked(_start(origin, end), end.changed(nearly), finder, progress)
    except NoEquilibriumError:
        return None
    v = Values(
        {key: np.where(equilibrium.point.v[key] == 0, 0, beside.point.v[key]) for key in origin.v}
    )
    guess = Point(end, v).in_units_of(beside.point.cpi).v
    finder.factors = None
    root = finder.root(equilibrium.system.problem(end), equilibrium.system.pack(end, guess))
    least = None if root is None else _verified(equilibrium.system, end, root, finder)
    notices = (*beside.notices, Notice("least_price", _LEAST_PRICE, weight="material"))
    return least and replace(least, notices=notices, response=equilibrium.response)


def _beside(near: Equilibrium, end: Economy, finder: Finder) -> Equilibrium | None:
    """One step from a neighbour, with its factors."""
    system = near.system
    if not end.active.keys() <= {*system.keys, *system.held}:
        return None
    problem, finder.factors = system.problem(end), near.factors
    root = finder.root(problem, near.unknowns)
    if root is None or (distance := system.distance(root - near.unknowns)) > _NEIGHBOURLY:
        return None
    # Where a tax balances the budget, two rates may raise the same revenue.
    is_doubtful = (end.closure.equal_yield or system.is_rate.any()) and distance > _ADJACENT
    if near.factors and (is_doubtful or finder.factors is not near.factors):
        orientation = finder.factor(problem, root).orientation
        if orientation != near.factors.orientation:
            return None
    equilibrium = _verified(system, end, root, finder)
    return equilibrium and replace(equilibrium, notices=near.notices, response=near.response)


def _walked(
    origin: Point, end: Economy, finder: Finder, progress: Callable[[float], None]
) -> Equilibrium:
    search = Search(origin, end, finder, progress)
    if search.has_many_corners:  # the barrier rounds them all at once, and the walk one by one
        for each, inside in Interior(search).roots():
            equilibrium = _polished(each, end, inside, finder, True)
            if equilibrium and equilibrium.factors and equilibrium.factors.orientation:
                return replace(equilibrium, response=search.survey())
    walk = search.run()
    system, last = search.system, search.point(walk.reached, walk.root)
    interior = Interior(search)

    broken = (
        f"This is an equilibrium, but {_NOT_SMOOTH}: the path from the benchmark breaks at "
        f"{walk.reached:.0%} of the shock. There may be others."
    )

    def at_the_end(system: System, walk: Walk) -> Candidate:
        return (system, walk.root, "") if walk.reached == 1 else (system, walk.distant, broken)

    def candidates() -> Iterator[Candidate]:
        """The best first."""
        yield at_the_end(system, walk)
        # Where something gives way, only a switch of activities could lead to another branch.
        if not search.gives_way or system.has_switches:
            for each, root in interior.roots():
                yield each, root, broken if search.cause else ""
        # The end may have an equilibrium though the way there has none.
        if routes.has_stages(origin.economy, end):
            other = Search(origin, end, finder, progress, routes.in_stages)
            yield at_the_end(other.system, other.run())
        if system.is_rate.any() and not end.p.wage_curve.any():
            other = Search(origin, end, finder, progress, at_zero="unemployment")
            if (floorless := other.run()).reached == 1:
                yield other.system, floorless.root, _FULL_EMPLOYMENT

    for each, root, notice in candidates():
        equilibrium = (
            None if root is None else _polished(each, end, root, finder, root is not walk.root)
        )
        if equilibrium:
            is_singular = equilibrium.factors and not equilibrium.factors.orientation
            notices = [Notice("broken_path", notice, weight="decisive")] if notice else []
            notices += [Notice("not_unique", _NOT_UNIQUE, weight="decisive")] if is_singular else []
            return replace(equilibrium, notices=tuple(notices), response=search.response)
    cause = search.cause
    if interior.cause and not search.gives_way:
        way_on = f"the only way on that was found ends where {interior.cause}"
        cause = f"{cause or 'the path breaks off'}; {way_on}"
    cause = cause or "the markets could not be cleared, for no cause that was confirmed"
    if walk.reached == 1:
        extreme = failure.reading(last, system.name(int(np.abs(walk.root).argmax())))
        cause = f"the solution is too extreme to pass the checks at {TOLERANCE:g}; see {extreme}"
    raise NoEquilibriumError(failure.message(origin.economy, end, last, walk.reached, cause))


def _polished(
    system: System, end: Economy, root: Array, finder: Finder, is_stale: bool
) -> Equilibrium | None:
    """A small quantity that could have vanished, but has not, needs logarithms for its digits."""
    if is_stale and finder.has_jacobian(len(root)):
        finder.factor(system.problem(end), root)
    if equilibrium := _verified(system, end, root, finder):
        return equilibrium
    at = system.point(end, root)
    v, is_zero = at.v, system.unpack(root)[1] > 0
    exact = system.allowing(is_zero, system.sides_of(at)[1][: system.bounded] < _VANISHED)
    finder.factors = None
    again = finder.root(exact.problem(end), exact.pack(end, v))
    return None if again is None else _verified(exact, end, again, finder)


def _verified(
    system: System, economy: Economy, unknowns: Array, finder: Finder
) -> Equilibrium | None:
    at = system.point(economy, unknowns)
    if not at.numeraire[0] > 0:
        return None
    at = at.in_units_of(at.numeraire)
    misses, sam = residuals(at), rebuild(at)
    usual = economy.sam.data.sizes * at.cpi
    sizes = np.maximum(sam.sizes, np.where(usual, usual, _NEW_ACCOUNT * usual.max()))
    gap = np.abs(ratio(sam.gaps, sizes)).max()
    worst = max(each.max() for each in misses.values())
    if not (worst <= TOLERANCE and gap <= TOLERANCE) or failure.wrong_sign(at):
        return None
    walras = misses["income"][system.richest]
    checks = Checks(finder.used, finder.evaluations, float(worst), float(walras), float(gap))
    return Equilibrium(at, checks, system, unknowns, finder.factors)
