"""The report on a sensitivity analysis."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cgerun import names
from cgerun.analysis.outcome import gains
from cgerun.analysis.studies.sensitivity import Sensitivity
from cgerun.analysis.words import Words, figure
from cgerun.arrays import Array
from cgerun.errors import counted, listed
from cgerun.notices import AnyNotice, texts_of
from cgerun.report.pages import cautions, common, economy, policy
from cgerun.report.parts import Block, Cell, Chart, Format, Report, Table, Text

_MOST_CHARTS, _MOST_ROWS = 10, 30
_WORLD = {
    "sigma_export_demand": "fixed world prices for exports",
    "sigma_import_supply": "fixed world prices for imports",
}
_WELFARE = ("net_gain", "total_ev")


@dataclass(frozen=True)
class Spread:
    """One result over the draws."""

    key: str
    label: str
    benchmark: float
    values: Array
    noise: float

    @cached_property
    def moved(self) -> Array:
        change = self.values - self.benchmark
        return change * (np.abs(change) > self.noise)

    @cached_property
    def range(self) -> Array:
        """Of the change: low, mean and high."""
        low, high = np.quantile(self.moved, [0.025, 0.975])
        return np.array([low, self.moved.mean(), high])

    @property
    def sign(self) -> str:
        up, down = (self.moved > 0).mean(), (self.moved < 0).mean()
        if not up + down:
            return "unchanged"
        return "always up" if up == 1 else "always down" if down == 1 else f"up in {up:.0%}"

    @property
    def message(self) -> str:
        up, down = ("is positive", "is negative") if not self.benchmark else ("rises", "falls")
        verdicts = {"unchanged": "does not change"}
        verdicts |= {"always up": f"{up} in every draw", "always down": f"{down} in every draw"}
        sometimes = f"{up} in {(self.moved > 0).mean():.0%} of the draws"
        return f"{self.label} {verdicts.get(self.sign, sometimes)}"

    def driver(self, found: Sensitivity) -> str | None:
        """The parameter that matters most."""
        if self.values.std() <= self.noise:
            return None
        return found.varied[
            int(replace(found, values=self.values[:, None]).influence(0).argmax())
        ].name


def _spreads(found: Sensitivity, words: Words, keys: list[str]) -> list[Spread]:
    """If welfare is among them and more than EV moves, the net gain and its parts come first."""
    calibration = found.calibration
    before, gdp = calibration.flat(calibration.results), calibration.results["real_gdp"].values[0]
    parts = gains(calibration, found.values) if common.shows_welfare(keys) else {}
    keys = list(dict.fromkeys([*_WELFARE * bool(parts), *keys]))
    spreads = [
        Spread(key, label, float(before[i]), found.values[:, i], 1e-9 * (abs(before[i]) or gdp))
        for key, label in zip(keys, words.results(keys))
        for i in [calibration.place[key]]
    ]
    if parts:
        spreads[1:2] = [
            Spread(name * (name == "total_ev"), f"  {economy.PARTS[name]}", 0.0, gain, 1e-9 * gdp)
            for name, gain in {"total_ev": spreads[1].values, **parts}.items()
        ]
    return spreads


def report(found: Sensitivity, shown: Sequence[str] | None = None, title: str = "") -> Report:
    """`shown` names the results for the tables and charts."""
    calibration, words = found.calibration, Words(found.calibration)
    source = calibration.data.source
    spreads = _spreads(found, words, common.chosen_results(calibration, shown))
    ranges = [
        f"{each.name} {each.operator} {each.numbers[0]:g}:{each.numbers[1]:g}"
        for each in found.varied
    ]

    def tidy() -> Table:
        summary, before = found.summary(), calibration.flat(calibration.results)
        figures = (each.tolist() for each in (before, *summary.values()))
        rows = list(zip(calibration.keys, *figures))
        if gains(calibration, found.values):
            rows.sort(key=lambda row: (row[0] != "net_gain", row[0] != "total_ev"))
        columns: dict[str, Format] = {"name": "text", "benchmark": "number"}
        return Table("All results", columns | dict.fromkeys(summary, "number"), rows, most=0)

    def document() -> dict[str, Any]:
        table = tidy()
        return {
            "draws": found.draws,
            "failed": len(found.failures),
            "seed": found.seed,
            "ranges": ranges,
            "warnings": texts_of(found.warnings),
            "cautions": [each.document() for each in found.cautions],
            "central": dict(zip(calibration.keys, found.central.values.tolist()))
            if found.central
            else None,
            "not_varied": found.held,
            "results": {row[0]: dict(zip(list(table.columns)[1:], row[1:])) for row in table.rows},
            "headlines": {
                each.key: {
                    "keeps_sign": not each.sign.startswith("up in"),
                    "matters_most": each.driver(found),
                }
                for each in spreads
                if each.key
            },
            "failures": [
                {"parameters": parameters, "error": error} for parameters, error in found.failures
            ],
        }

    def blocks() -> Iterator[Block]:
        yield from _summary(found, words, spreads)
        yield from cautions.opening(found.cautions)
        yield from _tables(found, words, spreads)
        yield from _charts(words, spreads)
        yield from cautions.closing(found.cautions)
        yield common.GROUNDS
        yield common.TERMS
        draws = f"{counted(found.draws, 'draw')} (seed {found.seed})"
        yield Text(f"{draws}, uniform over {listed(ranges, 12)}.", part="Assumptions")
        yield common.closure_in_words(calibration, "Assumptions")
        yield common.members(words)
        yield Text(common.was_read(source, calibration.data.sam), part="Assumptions")
        yield from _checks(found)
        yield tidy()

    texts = [*found.shocks, *ranges, f"{found.draws} draws, seed {found.seed}"]
    notices: list[AnyNotice] = [
        *calibration.notices,
        *texts_of(found.notices),
        *[f"{len(found.failures)} of {found.draws} draws did not solve."] * bool(found.failures),
    ]
    return Report(
        title or f"Sensitivity of {common.short(source)}",
        document,
        blocks,
        tidy,
        common.basis(source, calibration.settings, texts),
        notices,
        cautions=found.cautions,
    )


def _summary(found: Sensitivity, words: Words, spreads: list[Spread]) -> Iterator[Text]:
    varied = [policy.named(words, each.name) for each in found.varied]
    are_elasticities = len(varied) > 2 and all(e.name.startswith("sigma_") for e in found.varied)
    what = f"{len(varied)} elasticities" if are_elasticities else listed(varied, 4)
    solves = f"The model is solved {found.draws:,} times, with different values for {what}."
    yield Text(" ".join([*policy.in_words(words, found.shocks), solves]), "lead")
    first = spreads[0]
    low, _, high = first.range
    text = f"{first.message}."
    unit = f" {words.unit}" * bool(words.unit and first.key in _WELFARE)
    if found.central:
        value = found.central.values[found.calibration.place[first.key]]
        where = "With the model's own values" if found.is_own else "At the centre of the ranges"
        text = f"{where}, the result is {figure(value)}{unit} ({first.label}). {text}"
    if driver := first.driver(found):
        text += (
            f" In 95% of them it lies between {figure(first.benchmark + low)} and "
            f"{figure(first.benchmark + high)}{unit}. It depends most on "
            f"{policy.named(words, driver)}."
        )
    others = [each for each in spreads[1:] if each.key and each.label[0] != " "]
    if len(others) <= 3:
        text += "".join(f" {each.message}." for each in others)
    elif unsure := [each.label for each in others if each.sign.startswith("up in")]:
        text += f" These go either way: {listed(unsure, 4)}."
    else:
        text += " Each of the other results keeps its sign."
    yield Text(text, "lead")
    yield Text(_not_varied(found, words), "lead")


def _not_varied(found: Sensitivity, words: Words) -> str:
    """A sign that holds in every draw may still rest on these."""
    p = found.calibration.economy.p
    fixed = [name for name in found.held if np.isinf(p.get(name, 0)).all() and name in _WORLD]
    others = [policy.named(words, name) for name in found.held if name not in fixed]
    others = others if len(others) <= 3 else [f"{len(others)} other elasticities"]
    held = ["the data", "the closure", *others, *(_WORLD[name] for name in fixed)]
    return f"These were not varied, so the ranges say nothing of them: {listed(held)}."


def _tables(found: Sensitivity, words: Words, spreads: list[Spread]) -> Iterator[Block]:
    columns: dict[str, Format] = {"Result": "text"}
    columns |= dict.fromkeys(["Benchmark", "Mean", "Std. dev.", "2.5%", "97.5%"], "number")
    rows: list[tuple[Cell, ...]] = []
    for each in spreads:
        low, mean, high = (each.benchmark + each.range).tolist()
        deviation = float(each.values.std(ddof=min(1, len(each.values) - 1)))
        rows.append(
            (each.label, each.benchmark, mean, deviation * (deviation > each.noise), low, high)
        )
    unit = words.unit and f"money in {words.unit}"
    yield Table("Results", columns, rows, "Summary", most=_MOST_ROWS, unit=unit)
    if any(not each.key for each in spreads):
        yield Text(common.NET_GAIN, "warning")
    if any(each.key == "lump_sum_adjustment" for each in spreads):
        yield Text(common.lump_sum_note(words))
    robust = [
        (each.key if words.is_textbook else each.label, each.sign, each.driver(found) or "nothing")
        for each in spreads
    ]
    columns = {"Result": "text", "Sign of the change": "text", "Matters most": "text"}
    yield Table("How robust they are", columns, robust, "Summary", most=_MOST_ROWS)


def _charts(words: Words, spreads: list[Spread]) -> Iterator[Chart]:
    """One for each kind of result that was asked for, since each needs a scale of its own."""
    kinds = defaultdict(list)
    for each in (each for each in spreads if each.moved.any()):
        is_welfare = not each.key or each.key in _WELFARE
        kinds["total_ev" if is_welfare else each.key.partition("[")[0]].append(each)
    for name, alike in list(kinds.items())[:_MOST_CHARTS]:
        if name in ("ev", "cv"):
            sizes, axis = [_spending(words, each.key) / 100 for each in alike], "% of spending"
        elif all(each.benchmark for each in alike):
            sizes, axis = [abs(each.benchmark) / 100 for each in alike], "% change"
        else:
            is_money = name in ("total_ev", "lump_sum_adjustment", "tax_revenue")
            sizes, axis = [1.0] * len(alike), words.unit * is_money or "change"
        ranges = np.array([each.range / size for each, size in zip(alike, sizes)])
        drawn = np.sort(np.argsort(-np.abs(ranges).max(1), kind="stable")[:_MOST_ROWS])
        title, labels = alike[0].message.strip(), [alike[i].label.strip() for i in drawn]
        if name != "total_ev" and len(alike) > 1:
            title = f"{words.result(name)}: {_tally(alike)}"
            title += f" (the largest {len(drawn)} are shown)" * (len(drawn) < len(alike))
            labels = [words.entry(alike[i].key) for i in drawn]
        series = dict(zip(("Low", "Mean", "High"), ranges[drawn].T.tolist()))
        yield Chart(title, "ranges", labels, series, f"Mean and 95% range, {axis}")


def _tally(alike: list[Spread]) -> str:
    up, down = (sum(each.sign == f"always {way}" for each in alike) for way in ("up", "down"))
    counts = {"always up": up, "always down": down, "either way": len(alike) - up - down}
    return listed(f"{way} for {count}" for way, count in counts.items() if count)


def _spending(words: Words, key: str) -> float:
    """That of the household or group in a result's name."""
    utility = words.calibration.results["utility"]
    assert utility.weights is not None
    return float(utility.weights @ utility.matches(names.split(key)[1], words.labels))


def _checks(found: Sensitivity) -> Iterator[Block]:
    if not found.failures:
        yield Text("Every draw solved and passed its checks.", "good", "Checks")
        return
    lines = [
        ("; ".join(f"{label} {number:.4g}" for label, number in parameters.items()),)
        for parameters, _ in found.failures
    ]
    yield Table("Failed draws", {"Parameters": "text"}, lines, "Checks", most=5)
