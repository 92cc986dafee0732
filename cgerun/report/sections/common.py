"""The parts that several reports share."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cgerun.analysis.calibration import Calibration
from cgerun.analysis.loading.data import Source
from cgerun.analysis.views.shock import revenue_name
from cgerun.analysis.words import Words
from cgerun.errors import counted, listed
from cgerun.model.core import Economy
from cgerun.notices import Notice
from cgerun.report.parts import Basis, Piece, Table, Text, columns_of
from cgerun.report.sections import cautions
from cgerun.report.text import policy
from cgerun.sam.matrix import Sam
from cgerun.settings import ELASTICITIES, WORLD_ELASTICITIES, Settings, spell_infinity
from cgerun.version import __version__

_LAYOUTS = {
    "square": "a square SAM",
    "signed": "a signed matrix",
    "long": "a long table",
    "input-output": "an input-output table",
}
_MOST_DEFAULTS, _MOST_MEMBERS = 10, 60  # that are named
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


def ending(ranked: Sequence[Notice]) -> list[Text]:
    """What stands between a study's findings and its own assumptions."""
    return [*cautions.closing(ranked), GROUNDS, TERMS]


def lump_sum_note(words: Words) -> str:
    return (
        f"The balancing lump-sum tax falls on {words.recipients}. Where it is negative, it is a "
        "refund."
    )


def chosen_results(calibration: Calibration, names: Sequence[str]) -> list[str]:
    """Those that a study shows; by default welfare, GDP, revenue, any lump sum, and emissions."""
    usual = ["total_ev", "real_gdp", revenue_name(calibration), "lump_sum_adjustment"]
    usual += ["total_emissions", "carbon_price"]
    names = names or [name for name in usual if name in calibration.results]
    return list(dict.fromkeys(key for name in names for key in calibration.select(name)))


def short(source: Source) -> str:
    return Path(source.name).name


def was_read(source: Source, sam: Sam) -> str:
    sheet = source.sheet and f"sheet {source.sheet}"
    cells = source.range and f"cells {source.range}"
    where = ", ".join(filter(None, [short(source), sheet, cells]))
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
    text = was_read(calibration.data.source, calibration.data.sam)
    if defaults:
        text += f" Elasticities left at their defaults: {listed(defaults, _MOST_DEFAULTS)}."
    yield members(Words(calibration))
    yield table
    yield Text(text, part="Assumptions")


def closure_in_words(calibration: Calibration, part: str = "Summary") -> Text:
    text = ". ".join(policy.closure(Words(calibration)))
    return Text(f"Closure: {text[0].lower()}{text[1:]}.", part=part)


def members(words: Words) -> Table:
    rows = [
        (words.titles[number], listed(dict.fromkeys(map(words.name, accounts)), _MOST_MEMBERS))
        for number, accounts in words.labels.groups.items()
    ]
    columns = columns_of(text=["Group", "Members"])
    return Table("What the groups hold", columns, rows, most=40, is_printed=False)


def elasticities(calibration: Calibration, economy: Economy, most: int = 10) -> Table:
    chosen, rows = calibration.settings.table("elasticities"), []
    own = [key for key in WORLD_ELASTICITIES if key in chosen]
    own += calibration.settings.table("nests")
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
    columns = columns_of(text=["Nest", "Value", "From"])
    return Table("Elasticities", columns, rows, "Assumptions", most=most)


def study_grounds(calibration: Calibration) -> Iterator[Piece]:
    """For a study that varies parameters, and so has no one set of elasticities."""
    yield closure_in_words(calibration, "Assumptions")
    yield members(Words(calibration))
    yield Text(was_read(calibration.data.source, calibration.data.sam), part="Assumptions")
