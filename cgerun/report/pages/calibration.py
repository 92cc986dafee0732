"""The calibration report."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from cgerun.analysis.calibration import Calibration
from cgerun.analysis.words import title_of
from cgerun.model.benchmark.indexed import Indexed, by_account
from cgerun.model.blocks import Demand, Production, Trade
from cgerun.model.national_accounts import indirect_taxes
from cgerun.model.shocks.settable import settable
from cgerun.report.parts import Cell, Piece, Report, Table, Text, columns_of
from cgerun.report.sections import common, energy, trees
from cgerun.report.sections.accounts import accounts, roles_table
from cgerun.settings import spell_infinity

_PARAMETERS = {  # the columns of each table
    "Activities": {
        "Value added share": "value_added_share",
        "Value added scale": "value_added_scale",
        "Output tax, net": "output_tax",
        "Output tax, gross": "gross_output_tax",
    },
    "Factors": {"Share of value added": "factor_share", "Factor tax": "factor_tax"},
    "Commodities": {"Sales tax": "sales_tax", "Tariff": "tariff", "Export tax": "export_tax"},
    "Consumption": {"Budget share": "consumption_share", "Consumption tax": "consumption_tax"},
    "Institutions": {
        "Income tax": "income_tax",
        "Lump-sum tax": "lump_sum_tax",
        "Saving rate": "saving_rate",
    },
}


def parameters(calibration: Calibration, everything: bool) -> dict[str, float]:
    """Each by its full name. Only `everything` has the shares of intermediate inputs."""
    families = _families(calibration, everything).values()
    entries = (zip(each.keys(calibration.labels), each.values.tolist()) for each in families)
    return dict(chain(*entries, trees.shares(calibration.economy)))


def _families(calibration: Calibration, everything: bool) -> dict[str, Indexed]:
    economy = calibration.economy
    families: dict[str, Indexed] = {
        key: each.only() for key, each in settable(economy).items() if each.is_listed
    }
    activities = economy.parameters["value_added_share"].mask
    scale = economy.block(Production).inputs.value_added_scale(economy.p)
    families["value_added_scale"] = by_account("value_added_scale", scale, activities).only()
    inputs = economy.parameters["intermediate_share"]
    return families | ({inputs.name: inputs.only(inputs.values != 0)} if everything else {})


def report(calibration: Calibration, everything: bool, written: str) -> Report:
    data = calibration.data

    def tidy() -> Table:
        rows = list(spell_infinity(parameters(calibration, everything)).items())
        columns = columns_of(text=["name"], number=["value"])
        return Table("All parameters", columns, rows, "Assumptions", most=0)

    def document() -> dict[str, Any]:
        return {
            "parameters": spell_infinity(parameters(calibration, everything)),
            "accounts": accounts(data.sam).records(),
            "model": written,
        }

    def pieces() -> Iterator[Piece]:
        yield Text(common.was_read(data.source, data.sam))
        yield Text("It balances, and the model reproduces every cell.", "good")
        yield roles_table(data.sam)
        yield _gdp(calibration)
        yield from _tables(calibration, _families(calibration, False))
        yield from trees.drawn(calibration.economy)
        yield from energy.at_benchmark(calibration)
        yield common.elasticities(calibration, calibration.economy)
        yield accounts(data.sam)
        yield tidy()
        yield common.closure_in_words(calibration)
        if written:
            yield Text(f"Wrote {written}. Next: `cgerun replicate`, then `cgerun shock`.")

    title = f"Calibration of {common.short(data.source)}"
    basis = common.basis(data.source, calibration.settings)
    return Report(title, document, pieces, tidy, basis, calibration.notices)


def _gdp(calibration: Calibration) -> Table:
    state, results = calibration.benchmark, calibration.results

    def spent(*roles: str) -> float:
        return float(state.economy.block(Demand).spending0 @ state.economy.sam.has(*roles))

    def total(name: str) -> float:
        return float(results[name].values.sum()) if name in results else 0.0

    rows = [
        ("Factor earnings", float(state.earnings.sum())),
        ("Taxes on production and products", indirect_taxes(state)),
        ("= GDP from incomes", total("gdp")),
        ("Household consumption", spent("household")),
        ("Government consumption", spent("government")),
        ("Investment and stocks", spent("investment", "stocks")),
        ("Exports", total("exports")),
        ("Imports", -total("imports")),
        ("= GDP from spending", total("real_gdp")),
    ]
    columns = columns_of(text=["Item"], number=["Value"])
    return Table("GDP", columns, [row for row in rows if row[1]], "Summary")


def _tables(calibration: Calibration, families: dict[str, Indexed]) -> Iterator[Table]:
    economy, results = calibration.economy, calibration.results
    titles = [title_of(account) for account in economy.sam.data.accounts]

    def table(title: str, heads: list[str], size_head: str, size: Indexed) -> Table:
        """The parameters that are not all zero, with a row for each entry of `size`."""
        used = {
            head: dict(zip(families[name].accounts(), families[name].values.tolist()))
            for head, name in _PARAMETERS[title].items()
            if families[name].values.any()
        }
        rows: list[tuple[Cell, ...]] = [
            (*(titles[i] for i in entry), value, *(each.get(entry) for each in used.values()))
            for entry, value in zip(size.accounts(), size.values.tolist())
        ]
        columns = columns_of(text=heads, number=[size_head, *used])
        return Table(title, columns, rows if used else [], weights=size.values.tolist())

    trade, goods = economy.block(Trade).benchmark, economy.sam.has("commodity", "sector")
    supply = by_account("", trade.before_tax + trade.exports, goods).only()
    yield table("Activities", ["Activity"], "Output", results["output"])
    yield table("Factors", ["Factor", "Activity"], "Pay", results["factor_demand"])
    yield table("Commodities", ["Commodity"], "Supply", supply)
    yield table("Consumption", ["Good", "Household"], "Value", results["consumption"])
    yield table("Institutions", ["Institution"], "Income", results["income"])
