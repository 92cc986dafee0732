"""Commodity markets: home sales, imports and exports. (C1) to (C5), (E2), (E7) and (E8)."""

from collections.abc import Iterator

import numpy as np

from cgerun.arrays import Array, Mask, or_one
from cgerun.model.benchmark.indexed import Indexed, by_account
from cgerun.model.blocks.helpers.margins import ByFlow, Margins
from cgerun.model.blocks.helpers.trade_flows import HOME, TradeFlows
from cgerun.model.blocks.production import Production
from cgerun.model.blocks.taxes import Taxes
from cgerun.model.core import Block, Economy, Point, Setup, equation
from cgerun.model.core.parts import IS_FREE, Condition, Flow, Range
from cgerun.model.nests.ces import TRACE, HomeOrForeign, TradeChoice
from cgerun.sam.roles.payments import MARKETS


class Trade(Block):
    """Prices and levels are relative to the benchmark, where they are 1. So each price below is a
    value at benchmark quantities, divided by that value in the SAM.

    A commodity is a composite only if imports or margins stand between its makers and its buyers;
    otherwise the home price is the buyers' price less sales tax."""

    meanings = {
        "market": "supply is at least demand",
        "composite_cost": "home sales and imports, with margins and tax, cost at least the price",
        "home_market": "home sales are at least the demand for them",
    }
    applies_to = {
        **dict.fromkeys(("tariff", "import_price"), "commodities that are imported"),
        **dict.fromkeys(("export_tax", "export_price"), "commodities that are exported"),
        "sales_tax": "commodities that are sold at home",
    }

    def price(self, at: Point) -> Iterator[Array]:
        yield at.v.price * self.sam.has(*MARKETS)

    @equation
    def before_tax(self, at: Point) -> Array:
        """(C1), solved for the composite price."""
        return at.v.price * (1 + self.sales_tax.rate0) / (1 + at.p.sales_tax)

    @equation
    def home_price(self, at: Point) -> Array:
        """PD."""
        return np.where(self.is_composite, at.v.home_price, self.before_tax(at))

    @equation
    def import_border_price(self, at: Point) -> Array:
        """In home money."""
        return at.exchange_rate * at.p.import_price * at.v.world_import_price

    @equation
    def export_border_price(self, at: Point) -> Array:
        return at.exchange_rate * at.p.export_price * at.v.world_export_price

    @equation
    def margin(self, at: Point) -> ByFlow:
        """m, for the benchmark quantities."""
        return self.margins.cost(at.v.price)

    @equation
    def import_cost(self, at: Point) -> Array:
        """(C2): PM, what buyers pay for a unit."""
        with_tariff = self.benchmark.imports * self.import_border_price(at) * (1 + at.p.tariff)
        return (with_tariff + self.margin(at).imports) / or_one(self.benchmark.import_value)

    @equation
    def export_earnings(self, at: Point) -> Array:
        """(C3): PE, what makers keep of a unit."""
        after_tax = self.benchmark.exports * self.export_border_price(at) * (1 - at.p.export_tax)
        return (after_tax - self.margin(at).exports) / or_one(self.benchmark.export_value)

    def home_cost(self, at: Point) -> Array:
        """PD + m; 1 where there are no home sales."""
        cost = self.benchmark.home * self.home_price(at) + self.margin(at).home
        return cost / or_one(self.benchmark.home_value) + (self.benchmark.home_value == 0)

    @equation
    def armington(self, at: Point) -> TradeChoice:
        """(C4): its price is the composite price."""
        nests = self.armington_nests(at.economy)
        return nests.at(home=self.home_cost(at), foreign=self.import_cost(at))

    @equation
    def frontier(self, at: Point) -> TradeChoice:
        """(C5): its price is PX, what makers get."""
        nests = self.frontier_nests(at.economy)
        return nests.at(home=self.home_price(at), foreign=self.export_earnings(at))

    @equation
    def output_level(self, at: Point) -> Array:
        """X/X₀."""
        return at.home_output / or_one(self.benchmark.output)

    @equation
    def composite_level(self, at: Point) -> Array:
        """The supply to buyers at home."""
        composite = at.v.composite / or_one(self.benchmark.composite)
        home_sales = self.output_level(at) * self.frontier(at).home
        return np.where(self.is_composite, composite, home_sales)

    @equation
    def levels(self, at: Point) -> ByFlow:
        """(N2): the demand for home sales and for imports, and the supply of exports."""
        armington, level = self.armington(at), self.composite_level(at)
        exports = self.output_level(at) * self.frontier(at).foreign * ~self.is_unsold(at)
        return ByFlow(level * armington.home, level * armington.foreign, exports)

    @equation
    def traded(self, at: Point) -> tuple[Array, Array]:
        """The value of imports and of exports at the border, without re-exports."""
        imports = self.import_border_price(at) * self.benchmark.imports * self.levels(at).imports
        exports = self.export_border_price(at) * self.benchmark.exports * self.levels(at).exports
        return imports, exports

    def demand(self, at: Point) -> Iterator[Array]:
        yield self.margins.demand(self.levels(at)) + self.benchmark.re_exports * at.p.scale

    def conditions(self, at: Point) -> Iterator[Condition]:
        benchmark = self.benchmark
        supply = benchmark.composite * self.composite_level(at)
        yield Condition("market", supply, at.demand, "price")  # (E2)
        cost = benchmark.before_tax * self.armington(at).price * (1 + at.p.sales_tax)
        revenue = benchmark.composite * at.v.price
        yield Condition("composite_cost", cost, revenue, "composite")  # (E7)
        home_sales = benchmark.home * self.output_level(at) * self.frontier(at).home
        home_demand = benchmark.home * self.levels(at).home
        yield Condition("home_market", home_sales, home_demand, "home_price")  # (E8)

    def taxes(self, at: Point) -> Iterator[Flow]:
        price = np.where(self.is_composite, self.armington(at).price, self.before_tax(at))
        sold = self.benchmark.before_tax * price * self.composite_level(at)
        imports, exports = self.traded(at)
        yield self.sales_tax.on(sold, at.p.sales_tax)
        yield self.tariff.on(imports, at.p.tariff)
        yield self.export_tax.on(exports, at.p.export_tax)

    def sales(self, at: Point) -> Iterator[Flow]:
        return self.margins.sales(at.v.price, self.levels(at))

    def is_unsold(self, at: Point) -> Mask:
        """A good with no market at home is thrown away, if exporting it would cost money."""
        is_only_exported = self.has_no_home_sales & (self.benchmark.exports > 0)
        return is_only_exported & (self.export_earnings(at) <= 0)

    def exports_stop(self, at: Point) -> Mask:
        """Whether margins and tax take all that exports would earn."""
        has_stopped = (self.benchmark.exports > 0) & (self.frontier(at).foreign < TRACE)
        return has_stopped | self.is_unsold(at)

    def results(self, at: Point, base: Point) -> Iterator[Indexed]:
        benchmark, levels = self.benchmark, self.levels(at)
        # A good that is only exported has no buyers' price.
        price = np.where(benchmark.has_price, at.v.price, self.frontier(at).price)
        value = np.where(benchmark.has_price, benchmark.composite, benchmark.output)
        yield by_account("price", price, self.sam.has(*MARKETS), weights=value)
        imports = benchmark.imports * levels.imports + benchmark.transit * at.p.scale
        yield by_account("imports", imports, benchmark.imports != 0)
        fixed = benchmark.re_exports + benchmark.transit
        exports = benchmark.exports * levels.exports * ~self.exports_stop(at) + fixed * at.p.scale
        yield by_account("exports", exports, benchmark.exports + fixed != 0)

    def corners(self, at: Point) -> Iterator[str]:
        for label in self.sam.labels_of(self.exports_stop(at)):
            yield f"exports of {label} stop"

    # Calibration

    def __init__(self, setup: Setup) -> None:
        self.sam = sam = setup.sam
        taxes, commodities = setup[Taxes], sam.has(*MARKETS)
        delivered = sam.cells[sam.has("activity")].sum(0) * sam.has("commodity")
        output = np.where(sam.has("sector"), setup[Production].output0, delivered)
        self.benchmark = benchmark = TradeFlows(setup, output)
        self.margins = Margins(sam, benchmark)
        self.is_composite = (benchmark.imports > 0) | benchmark.margins[HOME].any(0)
        imported, exported = benchmark.imports != 0, benchmark.exports != 0
        is_sold, self.has_no_home_sales = benchmark.home > 0, benchmark.home == 0
        self.sales_tax = taxes.calibrate("sales_tax", benchmark.before_tax, benchmark.has_price)
        self.tariff = taxes.calibrate("tariff", benchmark.imports, imported)
        self.export_tax = taxes.calibrate("export_tax", benchmark.exports, exported)

        setup.parameter("sales_tax", self.sales_tax.rate0, benchmark.has_price, "tax", Range.TAX)
        setup.parameter("tariff", self.tariff.rate0, imported, "tax", Range.TAX)
        setup.parameter("export_tax", self.export_tax.rate0, exported, "tax", Range.FRACTION)
        setup.parameter("import_price", 1, imported, "level", Range.POSITIVE)
        setup.parameter("export_price", 1, exported, "level", Range.POSITIVE)
        setup.elasticity("imports", commodities, in_use=is_sold & imported)
        setup.elasticity("exports", commodities, in_use=is_sold & exported)
        setup.price("price", benchmark.has_price, size=benchmark.composite, at_zero=IS_FREE)
        setup.variable(
            "composite", benchmark.composite, self.is_composite, size=benchmark.composite
        )
        at_zero = f"the home output of {IS_FREE}"
        setup.price("home_price", self.is_composite & is_sold, size=benchmark.home, at_zero=at_zero)

    @equation
    def armington_nests(self, economy: Economy) -> HomeOrForeign:
        benchmark = self.benchmark
        return HomeOrForeign(benchmark.home_value, benchmark.import_value, economy.p.sigma_imports)

    @equation
    def frontier_nests(self, economy: Economy) -> HomeOrForeign:
        exports = self.benchmark.export_value * (self.benchmark.exports != 0)
        return HomeOrForeign(self.benchmark.home, exports, -economy.p.sigma_exports)

    def remarks(self, economy: Economy, key: str, chosen: Mask) -> Iterator[str]:
        if key == "sales_tax":
            # A further stage of a good hires no factors, and is made from that good alone.
            inputs = self.sam.cells[:, chosen] > 0
            is_stage = ~inputs[self.sam.has("factor", "activity")].any(0)
            is_stage &= (inputs[self.sam.has(*MARKETS)].sum(0) == 1) & inputs[chosen].any(0)
            if is_stage.any():
                yield (
                    "It falls on two stages of one good, so "
                    f"{self.sam.named(np.flatnonzero(chosen)[is_stage], 3)} will be taxed twice. "
                    "Name only the last stage."
                )
