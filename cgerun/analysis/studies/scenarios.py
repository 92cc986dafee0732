"""Scenario files: a SAM, shocks, and what is expected of the results."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cgerun.analysis import calibration as calibrations
from cgerun.analysis import outcome
from cgerun.analysis.burden import with_excess_burden
from cgerun.analysis.calibration import Calibration
from cgerun.analysis.loading.data import Data
from cgerun.analysis.loading.load import load
from cgerun.analysis.outcome import Solved
from cgerun.analysis.overview import Overview, overview
from cgerun.analysis.solving.equilibrium import Options
from cgerun.analysis.studies.executor import Executor
from cgerun.analysis.years import projection
from cgerun.analysis.years.baseline import Baseline, assumptions, baseline
from cgerun.analysis.years.projection import ProjectedPath
from cgerun.errors import STATUSES, CgerunError, InputError, attempt, nearest, refuse
from cgerun.sam.matrix import Sam
from cgerun.settings import KEYS, TABLES, Settings, is_number, parse, read_toml

_OWN_KEYS = ("title", "sam", "shocks", "tolerance", "expect")
_STATUSES = ("ok", "no_equilibrium")


@dataclass(frozen=True)
class Scenario:
    file: Path
    title: str = ""
    sam: Path = Path()
    shocks: tuple[str, ...] = ()
    tolerance: float = 1e-6
    expect: dict[str, Any] = field(default_factory=dict)
    status: str = "ok"
    settings: Settings = Settings()
    has_years: bool = False


@dataclass(frozen=True)
class Miss:
    name: str
    expected: str
    actual: float | str


@dataclass(frozen=True)
class Run:
    scenario: Scenario
    solved: Solved | None = None
    misses: tuple[Miss, ...] = ()
    error: CgerunError | None = None
    calibration: Calibration | None = None
    overview: Overview | None = None
    projection: ProjectedPath | None = None  # in the place of those two, for a scenario with years
    sam: Sam | None = None  # after the shock, if it is the only scenario

    @property
    def exit_code(self) -> int:
        if self.error and self.error.status == self.scenario.status:
            return 0
        return self.error.exit_code if self.error else int(bool(self.misses))

    @property
    def status(self) -> str:
        return STATUSES[self.exit_code]


def find(paths: Sequence[Path]) -> list[Path]:
    files = []
    for path in paths:
        inside = (file for file in sorted(path.rglob("*.toml")) if _is_scenario(file, path))
        candidates = list(inside) if path.is_dir() else [path]
        if not candidates:
            raise InputError(f"{path} holds no scenario: no .toml file there has a `sam` key.")
        files += candidates
    return list(dict.fromkeys(files))


def _is_scenario(file: Path, folder: Path) -> bool:
    if not file.is_file() or any(part.startswith(".") for part in file.relative_to(folder).parts):
        return False
    try:
        raw = read_toml(file)
    except InputError:
        return True  # it may be one, and must not be passed over in silence
    return "sam" in raw or "shocks" in raw or "expect" in raw


def read(file: Path) -> Scenario:
    raw = read_toml(file)
    known = (*_OWN_KEYS, *KEYS)
    problems = [
        f"{key} is not a key of a scenario. {nearest(key, known)}"
        for key in raw
        if key not in known
    ]
    settings = parse({key: raw[key] for key in KEYS if key in raw}, file)
    title, sam, shocks = raw.get("title", ""), raw.get("sam", ""), raw.get("shocks", [])
    tolerance, expect = raw.get("tolerance", Scenario.tolerance), raw.get("expect", {})
    shocks = [shocks] if isinstance(shocks, str) else shocks
    is_list = isinstance(shocks, list) and all(isinstance(each, str) for each in shocks)
    rules = {
        "title must be text in quotes.": isinstance(title, str),
        'sam must name a file, such as sam = "../sams/my_sam.xlsx".': isinstance(sam, str) and sam,
        'shocks must be a list, such as ["tariff = 0"].': is_list,
        "tolerance must be a number of 0 or more.": is_number(tolerance) and tolerance >= 0,
        "expect must be a table, headed [expect].": isinstance(expect, dict),
    }
    problems += [rule for rule, holds in rules.items() if not holds]
    expect = dict(expect) if isinstance(expect, dict) else {}
    status = expect.pop("status", "ok")
    if status not in _STATUSES:
        problems.append('expect.status must be "ok" or "no_equilibrium".')
    for name, value in expect.items():
        is_range = isinstance(value, dict) and value and set(value) <= {"min", "max"}
        if not all(map(is_number, value.values() if is_range else [value])):
            problems.append(f'expect."{name}" must be a number, or a table with min or max.')
    refuse([*problems, *settings.problems], str(file))
    path, has_years = file.parent / sam.replace("\\", "/"), "dynamics" in raw
    return Scenario(file, title, path, (*shocks,), tolerance, expect, status, settings, has_years)


def run_all(
    files: Sequence[Path], overrides: Settings, options: Options, executor: Executor
) -> list[Run]:
    """Each SAM is read once, and calibrated once for each distinct set of settings. So is a
    baseline solved once."""
    loaded: dict[str, tuple[Data, Settings]] = {}
    models: dict[str, Calibration] = {}
    baselines: dict[str, Baseline | CgerunError] = {}
    runs, tasks = {}, []
    for file in files:
        scenario = Scenario(file)
        try:
            scenario = read(file)
            own = scenario.settings.overridden(overrides)
            of_reading = {key: own.values[key] for key in own.values if key not in TABLES[1:]}
            reading = replace(own, values=of_reading)
            source, key = (
                json.dumps([str(scenario.sam.resolve()), each.values]) for each in (reading, own)
            )
            if source not in loaded:
                loaded[source] = load(scenario.sam, None, reading)
            if key not in models:
                data, settings = loaded[source]
                models[key] = calibrations.calibrate(data, settings.overridden(own))
            if scenario.has_years and key not in baselines:
                baselines[key] = _baseline(models[key], options)
            tasks.append((key, scenario))
        except CgerunError as error:
            runs[file] = Run(scenario, error=error)
        except (OSError, ValueError) as error:  # a path that the system cannot even resolve
            unusable = InputError(f"{file}: sam is not a usable path ({error}).")
            runs[file] = Run(scenario, error=unusable)
    shared = models, baselines, options, len(files) == 1
    for (key, scenario), run in zip(tasks, executor.map(_run, shared, tasks)):
        runs[scenario.file] = replace(run, calibration=models[key])
    return [runs[file] for file in files]


def _baseline(calibration: Calibration, options: Options) -> Baseline | CgerunError:
    try:
        return baseline(calibration, assumptions(calibration), options)
    except CgerunError as error:
        return error


def _run(
    shared: tuple[dict[str, Calibration], dict[str, Baseline | CgerunError], Options, bool],
    task: tuple[str, Scenario],
) -> Run:
    (models, baselines, options, is_alone), (key, scenario) = shared, task
    try:
        if scenario.has_years:
            return _projected(scenario, baselines[key], options)
        expected = _expected(scenario, models[key].select)
        solution = with_excess_burden(outcome.run(models[key], scenario.shocks, options), options)
    except InputError as error:
        return Run(scenario, error=error.reworded(f"{scenario.file}: {error}"))
    except CgerunError as error:
        return Run(scenario, error=error)
    misses = _misses(scenario, expected, lambda key: solution.changes[key].value)
    sam = solution.sam if is_alone else None
    return Run(scenario, solution.summary(), tuple(misses), overview=overview(solution), sam=sam)


def _projected(scenario: Scenario, base: Baseline | CgerunError, options: Options) -> Run:
    if isinstance(base, CgerunError):
        return Run(scenario, error=base)
    calibration, years = base.calibration, base.dynamics.years
    expected = _expected(scenario, lambda name: projection.select(calibration, years, name))
    path = projection.follow(base, projection.read_shocks(calibration, scenario.shocks), options)
    misses = _misses(scenario, expected, lambda key: path.change(key).value)
    return Run(scenario, misses=tuple(misses), projection=path)


def _expected(scenario: Scenario, select: Callable[[str], list[str]]) -> list[tuple[str, Any]]:
    keys, problems = attempt(select, scenario.expect)
    refuse([f"expect: {problem}" for problem in problems])
    return [(key, value) for own, value in zip(keys, scenario.expect.values()) for key in own]


def _misses(
    scenario: Scenario, expected: list[tuple[str, Any]], result: Callable[[str], float]
) -> Iterator[Miss]:
    if scenario.status != "ok":
        yield Miss("status", scenario.status, "ok")
    for key, value in expected:
        bounds = value if isinstance(value, dict) else {"min": value, "max": value}
        actual = result(key)
        beyond = (
            (actual - bound if side == "max" else bound - actual) / max(1, abs(bound))
            for side, bound in bounds.items()
        )
        if max(beyond) > scenario.tolerance:
            ends = ", ".join(f"{side} {bound:.10g}" for side, bound in bounds.items())
            yield Miss(key, ends if isinstance(value, dict) else f"{value:.10g}", actual)


def exit_code(runs: Sequence[Run]) -> int:
    codes = {run.exit_code for run in runs}
    return 2 if 2 in codes else max(codes)
