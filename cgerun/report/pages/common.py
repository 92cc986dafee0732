"""The parts that several reports share."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cgerun.analysis.calibration import Calibration
from cgerun.analysis.loading.data import Source
from cgerun.errors import counted, listed
from cgerun.model.core import Economy
from cgerun.report.parts import Basis, Block, Format, Table, Text
from cgerun.sam.matrix import Account, Sam
from cgerun.settings import ELASTICITIES, Settings, spell_infinity
from cgerun.version import __version__

_LAYOUTS = {
    "square": "a square SAM",
    "signed": "a signed matrix",
    "long": "a long table",
    "input-output": "an input-output table",
}
_DEFAULT = "a default, not an estimate"
HEADLINES = {
    "total_ev": "Welfare (total EV)",
    "real_gdp": "Real GDP",
    "revenue_before_lump_sum": "Revenue before the lump sum",
    "tax_revenue": "Tax revenue",
    "gdp": "GDP",
    "investment": "Real investment",
    "cpi": "Consumer prices",
    "exchange_rate": "Exchange rate",
}


def revenue_name(calibration: Calibration) -> str:
    """The revenue that a tax change raises: a balancing lump sum would hide it."""
    raised = "revenue_before_lump_sum"
    return raised if raised in calibration.results else "tax_revenue"


def chosen_results(calibration: Calibration, names: list[str] | None) -> list[str]:
    names = names or ["total_ev", "real_gdp", revenue_name(calibration)]
    found = (key for name in names for key in calibration.select(name))
    return list(dict.fromkeys(found))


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
    stored = f", as stored in {source.stored_in}" * bool(source.stored_in)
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
    return Basis(
        lambda: record(source, settings, shocks), [source.path, settings.path], source.cautions
    )


def title_of(account: Account) -> str:
    """An account as people know it: its description, if it has one, and its code."""
    description = re.sub(
        r" \(.*\)$|^(Activities|Commodities|Factors|Households) - ", "", account.description
    )
    description = description if len(description) <= 32 else description[:30].rstrip() + ".."
    is_news = description and description != account.label
    return f"{description} [{account.label}]" if is_news else account.label


def assumptions(calibration: Calibration, economy: Economy | None = None) -> Iterator[Block]:
    """What was read, and which elasticities are mere defaults. `economy` is the shocked one."""
    table = elasticities(calibration, economy or calibration.economy, most=0)
    defaults = [f"{nest} {value}" for nest, value, source in table.rows if source == _DEFAULT]
    assumed = f" Elasticities left at their defaults: {listed(defaults, 10)}." * bool(defaults)
    yield table
    yield Text(
        was_read(calibration.data.source, calibration.data.sam) + assumed, part="Assumptions"
    )


def closure_in_words(calibration: Calibration) -> Text:
    economy = calibration.economy
    sam, closure = economy.sam, economy.closure
    numeraire = {"cpi": "the consumer price index", "exchange_rate": "the exchange rate"}.get(
        closure.numeraire, closure.numeraire
    )
    budget = {
        "": "Any tax revenue goes back to households",
        "lump_sum": "Government purchases are fixed, and a lump sum balances the budget",
        "spending": "Government spending adjusts to its income",
        "saving": "Government purchases are fixed, and its saving adjusts",
    }.get(
        closure.government,
        f"Government purchases are fixed, and {closure.government} adjusts to pay for them",
    )
    parts = [f"Closure: the numeraire is {numeraire}", budget]
    if len(sam.investment):
        parts.append(
            "Investment is fixed, and saving rates adjust"
            if closure.fixed_investment
            else "Investment follows saving"
        )
    if len(sam.world):
        parts.append(
            "The exchange rate is fixed, and foreign saving adjusts"
            if closure.fixed_exchange_rate
            else "Foreign saving is fixed, and the exchange rate adjusts"
        )
    floored = ~np.isnan(closure.unemployment)
    if closure.specific.any():
        parts.append(f"{sam.named(closure.specific, 4)} cannot move between activities")
    if floored.any():
        parts.append(f"The real wage of {sam.named(floored, 4)} cannot fall")
    if not closure.specific.any() and not floored.any():
        parts.append("Factors are mobile")
    return Text(". ".join(parts) + ".")


def elasticities(calibration: Calibration, economy: Economy, most: int = 10) -> Table:
    chosen, rows = calibration.settings.table("elasticities"), []
    for key, default in ELASTICITIES.items():
        name = f"sigma_{key}"
        values = economy.p[name][economy.parameters[name].mask & economy.parameters[name].in_use]
        if not len(values):
            continue
        source = "settings" if key in chosen else _DEFAULT
        if not np.array_equal(economy.p[name], calibration.economy.p[name]):
            source = "the shock"
        elif isinstance(chosen.get(key), dict) and (values == default).any():
            source = "settings, and defaults"
        span = dict.fromkeys(f"{value:g}" for value in (values.min(), values.max()))
        rows.append((key, " to ".join(span), source))
    columns: dict[str, Format] = {"Nest": "text", "Value": "text", "From": "text"}
    return Table("Elasticities", columns, rows, "Assumptions", most=most)
