"""The report on a sensitivity analysis."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cgerun.analysis.outcome import gains
from cgerun.analysis.studies.sensitivity import Sensitivity
from cgerun.analysis.views.spread import WELFARE, Spread, spreads_of
from cgerun.analysis.words import Words, figure
from cgerun.errors import counted, listed
from cgerun.notices import Notice, texts_of
from cgerun.report.parts import Cell, Chart, Piece, Report, Table, Text, columns_of
from cgerun.report.sections import cautions, common
from cgerun.report.text import policy
from cgerun.report.text.sentences import GAIN_TITLES

Labelled = list[tuple[str, Spread]]
_MOST_CHARTS, _MOST_ROWS = 10, 30
_MOST_SPELT_OUT = 3  # results or parameters; more are only counted
_SIGNS = {1: "always up", -1: "always down", 0: "unchanged"}
_WORLD = {
    "sigma_export_demand": "fixed world prices for exports",
    "sigma_import_supply": "fixed world prices for imports",
}


def _labelled(words: Words, spreads: list[Spread]) -> Labelled:
    keys = [each.key for each in spreads if each.key]
    labels = dict(zip(keys, words.results(keys)))
    return [(f"  {GAIN_TITLES[s.part]}" if s.part else labels[s.key], s) for s in spreads]


def _message(label: str, spread: Spread) -> str:
    up, down = ("rises", "falls") if spread.benchmark else ("is positive", "is negative")
    if spread.sign is None:
        return f"{label} {up} in {spread.share_up:.0%} of the draws"
    verdicts = {1: f"{up} in every draw", -1: f"{down} in every draw", 0: "does not change"}
    return f"{label} {verdicts[spread.sign]}"


def report(study: Sensitivity, shown: Sequence[str]) -> Report:
    """`shown` names the results for the tables and charts."""
    calibration, words = study.calibration, Words(study.calibration)
    source = calibration.data.source
    spreads = _labelled(words, spreads_of(study, common.chosen_results(calibration, shown)))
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
        columns = columns_of(text=["name"], number=["benchmark", *summary])
        return Table("All results", columns, rows, most=0)

    def document() -> dict[str, Any]:
        table = tidy()
        return {
            "draws": study.draws,
            "failed": len(study.failures),
            "seed": study.seed,
            "ranges": ranges,
            "warnings": texts_of(study.warnings),
            "cautions": [each.document() for each in study.cautions],
            "central": study.central and dict(zip(calibration.keys, study.central.values.tolist())),
            "not_varied": study.held,
            "results": {row[0]: dict(zip(list(table.columns)[1:], row[1:])) for row in table.rows},
            "headlines": {
                each.key: {"keeps_sign": each.sign is not None, "matters_most": each.driver(study)}
                for _, each in spreads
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
        yield from common.ending(study.cautions)
        draws = f"{counted(study.draws, 'draw')} (seed {study.seed})"
        yield Text(f"{draws}, uniform over {listed(ranges, most=12)}.", part="Assumptions")
        yield from common.study_grounds(calibration)
        yield from _checks(study)
        yield tidy()

    texts = [*study.shocks, *ranges, f"{study.draws} draws, seed {study.seed}"]
    notices = [*calibration.notices, *study.notices]
    if study.failures:
        text = f"{len(study.failures)} of {study.draws} draws did not solve."
        notices.append(Notice("failed_draws", text))
    title = f"Sensitivity of {common.short(source)}"
    basis = common.basis(source, calibration.settings, texts)
    return Report(title, document, pieces, tidy, basis, notices, cautions=study.cautions)


def _summary(study: Sensitivity, words: Words, spreads: Labelled) -> Iterator[Text]:
    varied = [policy.named(words, each.name) for each in study.varied]
    are_elasticities = len(varied) > 2 and all(e.name.startswith("sigma_") for e in study.varied)
    what = f"{len(varied)} elasticities" if are_elasticities else listed(varied, most=4)
    solves = f"The model is solved {study.draws:,} times, with different values for {what}."
    yield Text(" ".join([*policy.in_words(words, study.shocks), solves]), "lead")
    label, first = spreads[0]
    low, _, high = first.range
    text = f"{_message(label, first)}."
    unit = f" {words.unit}" if words.unit and first.key in WELFARE else ""
    if study.central:
        value = study.central.values[study.calibration.place[first.key]]
        where = "With the model's own values" if study.is_own else "At the centre of the ranges"
        text = f"{where}, the result is {figure(value)}{unit} ({label}). {text}"
    if driver := first.driver(study):
        text += (
            f" In 95% of them it lies between {figure(first.benchmark + low)} and "
            f"{figure(first.benchmark + high)}{unit}. It depends most on "
            f"{policy.named(words, driver)}."
        )
    others = [(label, each) for label, each in spreads[1:] if not each.part]
    if len(others) <= _MOST_SPELT_OUT:
        text += "".join(f" {_message(*each)}." for each in others)
    elif unsure := [label for label, each in others if each.sign is None]:
        text += f" These go either way: {listed(unsure, most=4)}."
    else:
        text += " Each of the other results keeps its sign."
    yield Text(text, "lead")
    yield Text(_not_varied(study, words), "lead")


def _not_varied(study: Sensitivity, words: Words) -> str:
    """A sign that holds in every draw may still rest on these."""
    p = study.calibration.economy.p
    fixed = [name for name in study.held if np.isinf(p.get(name, 0)).all() and name in _WORLD]
    others = [policy.named(words, name) for name in study.held if name not in fixed]
    others = others if len(others) <= _MOST_SPELT_OUT else [f"{len(others)} other elasticities"]
    held = ["the data", "the closure", *others, *(_WORLD[name] for name in fixed)]
    return f"These were not varied, so the ranges say nothing of them: {listed(held)}."


def _tables(study: Sensitivity, words: Words, spreads: Labelled) -> Iterator[Piece]:
    heads = ["Benchmark", "Mean", "Std. dev.", "2.5%", "97.5%"]
    columns = columns_of(text=["Result"], number=heads)
    rows: list[tuple[Cell, ...]] = []
    robust = []
    for label, each in spreads:
        low, mean, high = (each.benchmark + each.range).tolist()
        rows.append((label, each.benchmark, mean, each.deviation, low, high))
        sign = f"up in {each.share_up:.0%}" if each.sign is None else _SIGNS[each.sign]
        name = each.key if words.is_textbook else label
        robust.append((name, sign, each.driver(study) or "nothing"))
    unit = words.unit and f"money in {words.unit}"
    yield Table("Results", columns, rows, "Summary", most=_MOST_ROWS, unit=unit)
    if any(each.part for _, each in spreads):
        yield Text(common.NET_GAIN, "warning")
    if any(each.key == "lump_sum_adjustment" for _, each in spreads):
        yield Text(common.lump_sum_note(words))
    columns = columns_of(text=["Result", "Sign of the change", "Matters most"])
    yield Table("How robust they are", columns, robust, "Summary", most=_MOST_ROWS)


def _charts(words: Words, spreads: Labelled) -> Iterator[Chart]:
    """One for each kind of result that was asked for, since each needs a scale of its own."""
    kinds = defaultdict(list)
    for label, each in (pair for pair in spreads if pair[1].moved.any()):
        is_welfare = each.part or each.key in WELFARE
        kinds["total_ev" if is_welfare else each.key.partition("[")[0]].append((label, each))
    for name, labelled in list(kinds.items())[:_MOST_CHARTS]:
        alike = [each for _, each in labelled]
        if name in ("ev", "cv"):
            sizes = [each.spending(words.calibration) / 100 for each in alike]
            axis = "% of spending"
        elif all(each.benchmark for each in alike):
            sizes, axis = [abs(each.benchmark) / 100 for each in alike], "% change"
        else:
            is_money = name in ("total_ev", "lump_sum_adjustment", "tax_revenue")
            sizes, axis = [1.0] * len(alike), words.unit if is_money and words.unit else "change"
        ranges = np.array([each.range / size for each, size in zip(alike, sizes)])
        drawn = np.sort(np.argsort(-np.abs(ranges).max(1), kind="stable")[:_MOST_ROWS])
        title, labels = _message(*labelled[0]).strip(), [labelled[i][0].strip() for i in drawn]
        if name != "total_ev" and len(alike) > 1:
            title = f"{words.result(name)}: {_tally(alike)}"
            title += f" (the largest {len(drawn)} are shown)" if len(drawn) < len(alike) else ""
            labels = [words.entry(alike[i].key) for i in drawn]
        series = dict(zip(("Low", "Mean", "High"), ranges[drawn].T.tolist()))
        yield Chart(title, "ranges", labels, series, f"Mean and 95% range, {axis}")


def _tally(alike: list[Spread]) -> str:
    up, down = (sum(each.sign == sign for each in alike) for sign in (1, -1))
    counts = {"always up": up, "always down": down, "either way": len(alike) - up - down}
    return listed(f"{way} for {count}" for way, count in counts.items() if count)


def _checks(study: Sensitivity) -> Iterator[Piece]:
    if not study.failures:
        yield Text("Every draw solved and passed its checks.", "good", "Checks")
        return
    lines = [
        ("; ".join(f"{label} {number:.4g}" for label, number in parameters.items()),)
        for parameters, _ in study.failures
    ]
    yield Table("Failed draws", {"Parameters": "text"}, lines, "Checks", most=5)
