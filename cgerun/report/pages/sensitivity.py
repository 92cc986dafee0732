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
from cgerun.report.parts import Cell, Chart, Format, Piece, Report, Table, Text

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

    def driver(self, study: Sensitivity) -> str | None:
        """The parameter that matters most."""
        if self.values.std() <= self.noise:
            return None
        return study.varied[
            int(replace(study, values=self.values[:, None]).influence(0).argmax())
        ].name


def _spreads(study: Sensitivity, words: Words, keys: list[str]) -> list[Spread]:
    """If welfare is among them and more than EV moves, the net gain and its parts come first."""
    calibration = study.calibration
    before, gdp = calibration.flat(calibration.results), calibration.results["real_gdp"].values[0]
    parts = gains(calibration, study.values) if common.shows_welfare(keys) else {}
    keys = list(dict.fromkeys([*_WELFARE * bool(parts), *keys]))
    spreads = [
        Spread(key, label, float(before[i]), study.values[:, i], 1e-9 * (abs(before[i]) or gdp))
        for key, label in zip(keys, words.results(keys))
        for i in [calibration.place[key]]
    ]
    if parts:
        spreads[1:2] = [
            Spread(name * (name == "total_ev"), f"  {economy.PARTS[name]}", 0.0, gain, 1e-9 * gdp)
            for name, gain in {"total_ev": spreads[1].values, **parts}.items()
        ]
    return spreads


def report(study: Sensitivity, shown: Sequence[str] | None = None, title: str = "") -> Report:
    """`shown` names the results for the tables and charts."""
    calibration, words = study.calibration, Words(study.calibration)
    source = calibration.data.source
    spreads = _spreads(study, words, common.chosen_results(calibration, shown))
    ranges = [
        f"{each.name} {each.operator} {each.numbers[0]:g}:{each.numbers[1]:g}"
        for each in study.varied
    ]

    def tidy() -> Table:
        summary, before = study.summary(), calibration.flat(calibration.results)
        figures = (each.tolist() for each in (before, *summary.values()))
        rows = list(zip(calibration.keys, *figures))
        if gains(calibration, study.values):
            rows.sort(key=lambda row: (row[0] != "net_gain", row[0] != "total_ev"))
        columns: dict[str, Format] = {"name": "text", "benchmark": "number"}
        return Table("All results", columns | dict.fromkeys(summary, "number"), rows, most=0)

    def document() -> dict[str, Any]:
        table = tidy()
        return {
            "draws": study.draws,
            "failed": len(study.failures),
            "seed": study.seed,
            "ranges": ranges,
            "warnings": texts_of(study.warnings),
            "cautions": [each.document() for each in study.cautions],
            "central": dict(zip(calibration.keys, study.central.values.tolist()))
            if study.central
            else None,
            "not_varied": study.held,
            "results": {row[0]: dict(zip(list(table.columns)[1:], row[1:])) for row in table.rows},
            "headlines": {
                each.key: {
                    "keeps_sign": not each.sign.startswith("up in"),
                    "matters_most": each.driver(study),
                }
                for each in spreads
                if each.key
            },
            "failures": [
                {"parameters": parameters, "error": error} for parameters, error in study.failures
            ],
        }

    def pieces() -> Iterator[Piece]:
        yield from _summary(study, words, spreads)
        yield from cautions.opening(study.cautions)
        yield from _tables(study, words, spreads)
        yield from _charts(words, spreads)
        yield from cautions.closing(study.cautions)
        yield common.GROUNDS
        yield common.TERMS
        draws = f"{counted(study.draws, 'draw')} (seed {study.seed})"
        yield Text(f"{draws}, uniform over {listed(ranges, 12)}.", part="Assumptions")
        yield common.closure_in_words(calibration, "Assumptions")
        yield common.members(words)
        yield Text(common.was_read(source, calibration.data.sam), part="Assumptions")
        yield from _checks(study)
        yield tidy()

    texts = [*study.shocks, *ranges, f"{study.draws} draws, seed {study.seed}"]
    notices: list[AnyNotice] = [
        *calibration.notices,
        *texts_of(study.notices),
        *(
            [f"{len(study.failures)} of {study.draws} draws did not solve."]
            if study.failures
            else []
        ),
    ]
    return Report(
        title or f"Sensitivity of {common.short(source)}",
        document,
        pieces,
        tidy,
        common.basis(source, calibration.settings, texts),
        notices,
        cautions=study.cautions,
    )


def _summary(study: Sensitivity, words: Words, spreads: list[Spread]) -> Iterator[Text]:
    varied = [policy.named(words, each.name) for each in study.varied]
    are_elasticities = len(varied) > 2 and all(e.name.startswith("sigma_") for e in study.varied)
    what = f"{len(varied)} elasticities" if are_elasticities else listed(varied, 4)
    solves = f"The model is solved {study.draws:,} times, with different values for {what}."
    yield Text(" ".join([*policy.in_words(words, study.shocks), solves]), "lead")
    first = spreads[0]
    low, _, high = first.range
    text = f"{first.message}."
    unit = f" {words.unit}" if words.unit and first.key in _WELFARE else ""
    if study.central:
        value = study.central.values[study.calibration.place[first.key]]
        where = "With the model's own values" if study.is_own else "At the centre of the ranges"
        text = f"{where}, the result is {figure(value)}{unit} ({first.label}). {text}"
    if driver := first.driver(study):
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
    yield Text(_not_varied(study, words), "lead")


def _not_varied(study: Sensitivity, words: Words) -> str:
    """A sign that holds in every draw may still rest on these."""
    p = study.calibration.economy.p
    fixed = [name for name in study.held if np.isinf(p.get(name, 0)).all() and name in _WORLD]
    others = [policy.named(words, name) for name in study.held if name not in fixed]
    others = others if len(others) <= 3 else [f"{len(others)} other elasticities"]
    held = ["the data", "the closure", *others, *(_WORLD[name] for name in fixed)]
    return f"These were not varied, so the ranges say nothing of them: {listed(held)}."


def _tables(study: Sensitivity, words: Words, spreads: list[Spread]) -> Iterator[Piece]:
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
        (each.key if words.is_textbook else each.label, each.sign, each.driver(study) or "nothing")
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
            title += f" (the largest {len(drawn)} are shown)" if len(drawn) < len(alike) else ""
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


def _checks(study: Sensitivity) -> Iterator[Piece]:
    if not study.failures:
        yield Text("Every draw solved and passed its checks.", "good", "Checks")
        return
    lines = [
        ("; ".join(f"{label} {number:.4g}" for label, number in parameters.items()),)
        for parameters, _ in study.failures
    ]
    yield Table("Failed draws", {"Parameters": "text"}, lines, "Checks", most=5)
