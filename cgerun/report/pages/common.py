"""The parts that several reports share."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cgerun.analysis.calibration import Calibration
from cgerun.analysis.loading.data import Source
from cgerun.analysis.words import Words
from cgerun.analysis.words import title_of as title_of
from cgerun.errors import counted, listed
from cgerun.model.core.point import Economy
from cgerun.report.pages import policy
from cgerun.report.parts import Basis, Format, Piece, Table, Text
from cgerun.sam.matrix import Sam
from cgerun.settings import ELASTICITIES, WORLD_ELASTICITIES, Settings, spell_infinity
from cgerun.version import __version__

_LAYOUTS = {
    "square": "a square SAM",
    "signed": "a signed matrix",
    "long": "a long table",
    "input-output": "an input-output table",
}
_DEFAULT = "a default, not an estimate"
GROUNDS = Text("Assumptions and checks", "heading", "Assumptions")
TERMS = Text(
    "EV, the equivalent variation, measures welfare: it is the change in income, at the old "
    "prices, that would help or hurt a household as much as the shock does. CV, the "
    "compensating variation, is the same at the new prices.",
    part="Assumptions",
)
NET_GAIN = (
    "EV counts only what households consume. The net gain adds the changes in real government "
    "consumption and investment, and takes away any further borrowing abroad."
)


def lump_sum_note(words: Words) -> str:
    return (
        f"The balancing lump-sum tax falls on {words.recipients}. Where it is negative, it is a "
        "refund."
    )


def revenue_name(*compared: Calibration) -> str:
    """The revenue that a tax change raises: a balancing lump sum would hide it. But if only some
    of the models have one, it must count, as the others' balancing taxes do."""
    raised = "revenue_before_lump_sum"
    return raised if all(raised in each.results for each in compared) else "tax_revenue"


def chosen_results(calibration: Calibration, names: Sequence[str] | None) -> list[str]:
    """Those that a study shows; by default welfare, GDP, revenue, any lump sum, and emissions."""
    usual = (
        "total_ev",
        "real_gdp",
        revenue_name(calibration),
        "lump_sum_adjustment",
        "total_emissions",
        "carbon_price",
    )
    names = names or [name for name in usual if name in calibration.results]
    keys = (key for name in names for key in calibration.select(name))
    return list(dict.fromkeys(keys))


def shows_welfare(keys: Sequence[str]) -> bool:
    return any(key.partition("[")[0] in ("ev", "cv", "total_ev", "net_gain") for key in keys)


def short(source: Source) -> str:
    return Path(source.name).name


def was_read(source: Source, sam: Sam) -> str:
    where = ", ".join(
        filter(
            None,
            [
                short(source),
                source.sheet and f"sheet {source.sheet}",
                source.range and f"cells {source.range}",
            ],
        )
    )
    stored = f", as stored in {source.stored_in.name}" if source.stored_in else ""
    left_out = f" Left out: {listed(source.left_out)}." if source.left_out else ""
    return (
        f"Read {where}{stored}: {_LAYOUTS.get(source.layout, 'a table')} of "
        f"{counted(len(sam.names), 'account')}.{left_out}"
    )


def record(source: Source, settings: Settings, shocks: Sequence[str] = ()) -> dict[str, Any]:
    return {
        "cgerun_version": __version__,
        "input": short(source),
        "input_sha256": source.sha256,
        "settings": spell_infinity(dict(settings.values)),
        "shocks": list(shocks),
    }


def basis(source: Source, settings: Settings, shocks: Sequence[str] = ()) -> Basis:
    inputs = [*source.paths, *settings.paths]
    return Basis(lambda: record(source, settings, shocks), inputs, source.cautions)


def assumptions(calibration: Calibration, economy: Economy | None = None) -> Iterator[Piece]:
    """What was read, and which elasticities are mere defaults. `economy` is the shocked one."""
    table = elasticities(calibration, economy or calibration.economy, most=0)
    defaults = [f"{nest} {value}" for nest, value, source in table.rows if source == _DEFAULT]
    assumed = f" Elasticities left at their defaults: {listed(defaults, 10)}." if defaults else ""
    yield members(Words(calibration))
    yield table
    yield Text(
        was_read(calibration.data.source, calibration.data.sam) + assumed, part="Assumptions"
    )


def closure_in_words(calibration: Calibration, part: str = "Summary") -> Text:
    text = ". ".join(policy.closure(Words(calibration)))
    return Text(f"Closure: {text[0].lower()}{text[1:]}.", part=part)


def members(words: Words) -> Table:
    rows = [
        (words.titles[number], listed(dict.fromkeys(map(words.name, accounts)), 60))
        for number, accounts in words.labels.groups.items()
    ]
    columns: dict[str, Format] = {"Group": "text", "Members": "text"}
    return Table("What the groups hold", columns, rows, most=40, is_printed=False)


def elasticities(calibration: Calibration, economy: Economy, most: int = 10) -> Table:
    chosen, rows = calibration.settings.table("elasticities"), []
    own = [
        *(key for key in WORLD_ELASTICITIES if key in chosen),
        *calibration.settings.table("nests"),
    ]
    for key, default in (ELASTICITIES | dict.fromkeys(own, np.nan)).items():
        name = f"sigma_{key.lower()}"
        values = economy.p[name][economy.parameters[name].mask & economy.parameters[name].in_use]
        if not len(values):
            continue
        source = "settings" if key in {*chosen, *own} else _DEFAULT
        if not np.array_equal(economy.p[name], calibration.economy.p[name]):
            source = "the shock"
        elif isinstance(chosen.get(key), dict) and (values == default).any():
            source = "settings, and defaults"
        span = dict.fromkeys(f"{value:g}" for value in (values.min(), values.max()))
        rows.append((key, " to ".join(span), source))
    columns: dict[str, Format] = {"Nest": "text", "Value": "text", "From": "text"}
    return Table("Elasticities", columns, rows, "Assumptions", most=most)
