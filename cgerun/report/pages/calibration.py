"""The calibration report."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import Any

from cgerun.analysis.calibration import Calibration
from cgerun.model.benchmark.indexed import Indexed, by_account
from cgerun.model.blocks.demand import Demand
from cgerun.model.blocks.production import Production
from cgerun.model.blocks.trade import Trade
from cgerun.model.national_accounts import indirect_taxes
from cgerun.model.shocks.settable import settable
from cgerun.report.pages import common, energy, trees
from cgerun.report.pages.check import accounts, roles_table
from cgerun.report.parts import Cell, Format, Piece, Report, Table, Text
from cgerun.settings import spell_infinity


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


def report(calibration: Calibration, everything: bool, written: str, title: str = "") -> Report:
    data = calibration.data

    def tidy() -> Table:
        rows = list(spell_infinity(parameters(calibration, everything)).items())
        return Table(
            "All parameters", {"name": "text", "value": "number"}, rows, "Assumptions", most=0
        )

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

    return Report(
        title or f"Calibration of {common.short(data.source)}",
        document,
        pieces,
        tidy,
        common.basis(data.source, calibration.settings),
        calibration.notices,
    )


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
    return Table(
        "GDP", {"Item": "text", "Value": "number"}, [row for row in rows if row[1]], "Summary"
    )


def _tables(calibration: Calibration, families: dict[str, Indexed]) -> Iterator[Table]:
    economy, results = calibration.economy, calibration.results
    titles = [common.title_of(account) for account in economy.sam.data.accounts]

    def table(
        title: str, heads: tuple[str, ...], size: tuple[str, Indexed], columns: dict[str, str]
    ) -> Table:
        """The parameters that are not all zero, with a row for each entry of `size`."""
        cells: dict[tuple[int, ...], dict[str, float]] = defaultdict(dict)
        for head, name in columns.items():
            if families[name].values.any():
                for entry, value in zip(families[name].accounts(), families[name].values.tolist()):
                    cells[entry][head] = value
        used = [head for head, name in columns.items() if families[name].values.any()]
        rows: list[tuple[Cell, ...]] = [
            (*(titles[i] for i in entry), value, *(cells[entry].get(head) for head in used))
            for entry, value in zip(size[1].accounts(), size[1].values.tolist())
        ]
        forms: dict[str, Format] = {
            **dict.fromkeys(heads, "text"),
            **dict.fromkeys([size[0], *used], "number"),
        }
        return Table(title, forms, rows * bool(used), weights=size[1].values.tolist())

    trade = economy.block(Trade).benchmark
    supply = by_account(
        "", trade.before_tax + trade.exports, economy.sam.has("commodity", "sector")
    ).only()
    production = {
        "Value added share": "value_added_share",
        "Value added scale": "value_added_scale",
        "Output tax, net": "output_tax",
        "Output tax, gross": "gross_output_tax",
    }
    yield table("Activities", ("Activity",), ("Output", results["output"]), production)
    yield table(
        "Factors",
        ("Factor", "Activity"),
        ("Pay", results["factor_demand"]),
        {"Share of value added": "factor_share", "Factor tax": "factor_tax"},
    )
    yield table(
        "Commodities",
        ("Commodity",),
        ("Supply", supply),
        {"Sales tax": "sales_tax", "Tariff": "tariff", "Export tax": "export_tax"},
    )
    yield table(
        "Consumption",
        ("Good", "Household"),
        ("Value", results["consumption"]),
        {"Budget share": "consumption_share", "Consumption tax": "consumption_tax"},
    )
    yield table(
        "Institutions",
        ("Institution",),
        ("Income", results["income"]),
        {"Income tax": "income_tax", "Lump-sum tax": "lump_sum_tax", "Saving rate": "saving_rate"},
    )
