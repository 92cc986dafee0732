"""Solve over a range of one or two parameters."""

import itertools
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cgerun import names
from cgerun.analysis import outcome
from cgerun.analysis.burden import with_excess_burden
from cgerun.analysis.calibration import Calibration
from cgerun.analysis.outcome import Solved
from cgerun.analysis.solving.equilibrium import Options
from cgerun.analysis.studies.executor import Executor
from cgerun.errors import CgerunError, InputError, NoEquilibriumError, listed
from cgerun.model.shocks.language import parse, parse_all
from cgerun.notices import Notice, ranked, recurring

MAX_POINTS = 10_000
# Results kept at once. A sweep reports each of them, which takes far more room than the number.
_MAX_NUMBERS = {"draws": 200_000_000, "points": 5_000_000}
_STRETCH = 8  # points solved in a row; fixed, so that results do not depend on the number of jobs


@dataclass(frozen=True)
class Varied:
    """A shock whose number varies."""

    name: str
    operator: str
    numbers: tuple[float, ...]
    by: str = ""  # the end of a target

    @property
    def label(self) -> str:
        return self.name if self.operator == "=" else f"{self.name} {self.operator}"

    def shock(self, number: float) -> str:
        return f"{self.name} {self.operator} {float(number)!r}{self.by}"


@dataclass(frozen=True)
class SweepPoint:
    parameters: dict[str, float]
    solved: Solved | None
    error: str = ""

    @property
    def place(self) -> str:
        return listed(
            f"{label}{'' if label.endswith('=') else ' ='} {number:g}"
            for label, number in self.parameters.items()
        )


@dataclass(frozen=True)
class Sweep:
    calibration: Calibration
    shocks: tuple[str, ...]
    varied: list[Varied]
    points: list[SweepPoint]
    notices: tuple[Notice, ...]

    @property
    def cautions(self) -> list[Notice]:
        by_point = {
            each.place: [*each.solved.warnings, *each.solved.readings]
            for each in self.points
            if each.solved
        }
        # A gain that changes sign along the sweep is bound to be near zero somewhere.
        usual = (each for each in recurring(by_point, "At", "point") if each.kind != "close_call")
        return ranked([*self.notices, *usual])


def parse_varied(calibration: Calibration, text: str, example: str) -> tuple[Varied, bool]:
    """The numbers after a name, and whether they were joined by colons rather than commas."""
    name, index, rest = names.split(text)
    match = re.fullmatch(r"([-+*]?=)(.+?)(\s+by\s.*)?", rest)
    if not match or (":" in match[2] and "," in match[2]):
        raise InputError(f"--vary '{text}' is not a range. Write it like \"{example}\".")
    stem = names.join(name, *index)
    shocks = [parse(f"{stem} {match[1]} {part}") for part in re.split("[:,]", match[2])]
    for shock in (shock for shock in shocks if shock.is_percent):
        outcome.prepare(calibration, [replace(shock, by=parse(shock.text + (match[3] or "")).by)])
    numbers = tuple(-shock.number if match[1] == "-=" else shock.number for shock in shocks)
    return Varied(stem, match[1], numbers, match[3] or ""), ":" in match[2]


def check_ends(
    calibration: Calibration, fixed: Sequence[str], varied: Sequence[Varied]
) -> tuple[Notice, ...]:
    """Refuse a range that is not valid throughout; return the notices about its upper end."""
    if len({each.label for each in varied}) < len(varied):
        raise InputError("The same parameter is varied twice. Give each one --vary.")
    ends = ([each.shock(pick(each.numbers)) for each in varied] for pick in (min, max))
    low, high = (outcome.prepare(calibration, parse_all([*fixed, *texts])) for texts in ends)
    idle_at_one_end = set(high.idle.values()) - set(low.idle.values())
    return tuple(notice for notice in high.notices if notice not in idle_at_one_end)


def check_memory(calibration: Calibration, count: int, what: str) -> None:
    most = _MAX_NUMBERS[what] // len(calibration.keys)
    if count > most:
        raise InputError(
            f"{count:,} {what} of this model's results would not fit in memory. Take at most "
            f"{most:,}."
        )


def sweep(
    calibration: Calibration,
    fixed: Sequence[str],
    ranges: Sequence[str],
    options: Options,
    executor: Executor,
) -> Sweep:
    if not 1 <= len(ranges) <= 2:
        raise InputError('A sweep varies one or two parameters: --vary "output_tax[X] = 0:1:11".')
    varied = [_points(calibration, text) for text in ranges]
    count = math.prod(len(each.numbers) for each in varied)
    if count > MAX_POINTS:
        raise InputError(f"A sweep has at most {MAX_POINTS:,} points. Take fewer.")
    check_memory(calibration, count, "points")
    notices = check_ends(calibration, fixed, varied)
    with suppress(NoEquilibriumError):
        outcome.run(calibration, [], options)  # which refuses a model that does not replicate
    inner = varied[-1].numbers
    stretches = [
        [(*outer, number) for number in inner[start : start + _STRETCH]]
        for outer in itertools.product(*(each.numbers for each in varied[:-1]))
        for start in range(0, len(inner), _STRETCH)
    ]
    solved = executor.map(_solve, (calibration, fixed, varied, options), stretches)
    points = list(itertools.chain(*solved))
    if not any(point.solved for point in points):
        raise NoEquilibriumError(
            f"No point of the sweep has an equilibrium. At the first: {points[0].error}"
        )
    return Sweep(calibration, tuple(fixed), varied, points, notices)


def _points(calibration: Calibration, text: str) -> Varied:
    varied, is_range = parse_varied(calibration, text, "output_tax[X] = 0:1:11")
    if not is_range:
        return varied
    if (
        len(varied.numbers) != 3
        or varied.numbers[2] not in range(2, MAX_POINTS + 1)
        or not np.isfinite(varied.numbers).all()
    ):
        raise InputError(
            f"--vary '{text}': write from:to:points, with 2 to {MAX_POINTS:,} points, or a list "
            "such as 0,0.1,0.5."
        )
    numbers = np.linspace(varied.numbers[0], varied.numbers[1], int(varied.numbers[2]))
    return replace(varied, numbers=tuple(float(f"{number:.14g}") for number in numbers))


def _solve(
    shared: tuple[Calibration, Sequence[str], list[Varied], Options],
    stretch: list[tuple[float, ...]],
) -> list[SweepPoint]:
    calibration, fixed, varied, options = shared
    points, near = [], None
    for numbers in stretch:
        parameters = {each.label: number for each, number in zip(varied, numbers)}
        try:
            texts = [*fixed, *map(Varied.shock, varied, numbers)]
            solution = outcome.run(calibration, texts, options, near)
        except CgerunError as error:
            points.append(SweepPoint(parameters, None, str(error)))
        else:
            points.append(SweepPoint(parameters, with_excess_burden(solution, None).summary()))
            near = solution.equilibrium
    return points
