"""Commodity markets: home sales, imports and exports. (C1) to (C5), (E2), (E7) and (E8)."""

from collections.abc import Iterator

import numpy as np

from cgerun.arrays import Array, Mask, or_one
from cgerun.model.block import Block, Setup, equation, keyed
from cgerun.model.blocks.production import Production
from cgerun.model.blocks.taxes import Taxes
from cgerun.model.core import Economy, Point
from cgerun.model.indexed import Indexed, by_account
from cgerun.model.margins import ByFlow, Margins
from cgerun.model.nesting import elasticity
from cgerun.model.nests import HomeOrForeign, Pair
from cgerun.model.parts import Condition, Flow, Parameter, Range, Result, Variable
from cgerun.model.trade_flows import HOME, TradeFlows
from cgerun.sam.roles.payments import MARKETS
from cgerun.settings import ELASTICITIES

IS_FREE = "{} is in excess supply, and free"


class Trade(Block):
    """A commodity is `mixed` if imports or margins stand between its makers and its buyers."""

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
        return at.v.price * (1 + self.sales_tax.rates) / (1 + at.p.sales_tax)  # (C1)

    @equation
    def home_price(self, at: Point) -> Array:
        return np.where(self.is_mixed, at.v.home_price, self.before_tax(at))

    @equation
    def border_price(self, at: Point) -> tuple[Array, Array]:
        """Of imports and of exports, in home money. The world block says how they respond."""
        p, v, e = at.p, at.v, at.exchange_rate
        return e * p.import_price * v.world_import_price, e * p.export_price * v.world_export_price

    @equation
    def margin(self, at: Point) -> ByFlow:
        return self.margins.cost(at.v.price)

    @equation
    def composite(self, at: Point) -> Pair:
        flows, margin, (import_price, _) = self.flows, self.margin(at), self.border_price(at)
        home_cost = flows.home * self.home_price(at) + margin.home
        import_cost = flows.imports * import_price * (1 + at.p.tariff) + margin.imports  # (C2)
        armington = self.nests(at.economy)[0]
        return armington.at(  # (C4)
            home=home_cost / or_one(flows.home_value) + (flows.home_value == 0),
            foreign=import_cost / or_one(flows.import_value),
        )

    @equation
    def export_earnings(self, at: Point) -> Array:
        """(C3): what makers keep of a unit, relative to the benchmark."""
        flows, (_, export_price) = self.flows, self.border_price(at)
        earned = flows.exports * export_price * (1 - at.p.export_tax) - self.margin(at).exports
        return earned / or_one(flows.export_value)

    @equation
    def frontier(self, at: Point) -> Pair:
        """(C5): its price is what makers get."""
        frontier = self.nests(at.economy)[1]
        return frontier.at(home=self.home_price(at), foreign=self.export_earnings(at))

    @equation
    def output_level(self, at: Point) -> Array:
        return at.home_output / or_one(self.flows.output)

    @equation
    def composite_level(self, at: Point) -> Array:
        home_sales = self.output_level(at) * self.frontier(at).home
        return np.where(self.is_mixed, at.v.composite / or_one(self.flows.composite), home_sales)

    @equation
    def levels(self, at: Point) -> ByFlow:
        """The demand for home sales and for imports, and the supply of exports."""
        composite, level = self.composite(at), self.composite_level(at)
        exports = self.output_level(at) * self.frontier(at).foreign * ~self.is_unsold(at)
        return ByFlow(level * composite.home, level * composite.foreign, exports)

    @equation
    def traded(self, at: Point) -> tuple[Array, Array]:
        """The value of imports and of exports at the border, without re-exports."""
        levels, (import_price, export_price) = self.levels(at), self.border_price(at)
        return (
            import_price * self.flows.imports * levels.imports,
            export_price * self.flows.exports * levels.exports,
        )

    def demand(self, at: Point) -> Iterator[Array]:
        yield self.margins.demand(self.levels(at)) + self.flows.re_exports * at.p.scale

    def conditions(self, at: Point) -> Iterator[Condition]:
        flows, composite = self.flows, self.composite(at)
        yield Condition(
            "market", flows.composite * self.composite_level(at), at.demand, "price"
        )  # (E2)
        cost = flows.before_tax * composite.price * (1 + at.p.sales_tax)
        yield Condition("composite_cost", cost, flows.composite * at.v.price, "composite")  # (E7)
        offered = flows.home * self.output_level(at) * self.frontier(at).home
        yield Condition(
            "home_market", offered, flows.home * self.levels(at).home, "home_price"
        )  # (E8)

    def taxes(self, at: Point) -> Iterator[Flow]:
        price = np.where(self.is_mixed, self.composite(at).price, self.before_tax(at))
        sold = self.flows.before_tax * price * self.composite_level(at)
        imports, exports = self.traded(at)
        yield self.sales_tax.on(sold, at.p.sales_tax)
        yield self.tariff.on(imports, at.p.tariff)
        yield self.export_tax.on(exports, at.p.export_tax)

    def sales(self, at: Point) -> Iterator[Flow]:
        return self.margins.sales(at.v.price, self.levels(at))

    def is_unsold(self, at: Point) -> Mask:
        """A good with no market at home is thrown away, if exporting it would cost money."""
        return (self.flows.home == 0) & (self.flows.exports > 0) & (self.export_earnings(at) <= 0)

    def exports_stop(self, at: Point) -> Mask:
        """Whether margins and tax take all that exports would earn."""
        return (self.flows.exports > 0) & (self.frontier(at).foreign < 1e-30) | self.is_unsold(at)

    def results(self, at: Point, base: Point) -> Iterator[Indexed]:
        flows, levels, each = self.flows, self.levels(at), (self.sam.every,)
        # A good that is only exported has no buyers' price.
        price = np.where(flows.has_price, at.v.price, self.frontier(at).price)
        value = np.where(flows.has_price, flows.composite, flows.output)
        yield Result("price", price, each, self.sam.has(*MARKETS), value)
        imports = flows.imports * levels.imports + flows.transit * at.p.scale
        yield by_account("imports", imports, flows.imports != 0)
        fixed = flows.re_exports + flows.transit
        exports = flows.exports * levels.exports * ~self.exports_stop(at) + fixed * at.p.scale
        yield by_account("exports", exports, flows.exports + fixed != 0)

    def corners(self, at: Point) -> Iterator[str]:
        for label in self.sam.labels.of(self.sam.every[self.exports_stop(at)]):
            yield f"exports of {label} stop"

    # Calibration

    def __init__(self, setup: Setup) -> None:
        self.sam = sam = setup.sam
        taxes, commodities = setup[Taxes], sam.has(*MARKETS)
        delivered = sam.cells[sam.has("activity")].sum(0) * sam.has("commodity")
        output = np.where(sam.has("sector"), setup[Production].output, delivered)
        paid = (taxes.paid(kind).sum(0) for kind in ("tariff", "export_tax", "sales_tax"))
        tariff, export_tax, sales_tax = paid
        self.flows = flows = TradeFlows(sam, output, (tariff, export_tax, sales_tax), setup.notices)
        self.margins = Margins(sam, flows)
        self.is_mixed = (flows.imports > 0) | flows.margins[HOME].any(0)
        imported, exported, is_sold = flows.imports != 0, flows.exports != 0, flows.home > 0
        self.sales_tax = taxes.calibrate("sales_tax", flows.before_tax, flows.has_price)
        self.tariff = taxes.calibrate("tariff", flows.imports, imported)
        self.export_tax = taxes.calibrate("export_tax", flows.exports, exported)

        each, ones = (sam.every,), np.ones(sam.count)
        self.parameters = keyed(
            Parameter("sales_tax", self.sales_tax.rates, each, flows.has_price, "tax", Range.TAX),
            Parameter("tariff", self.tariff.rates, each, imported, "tax", Range.TAX),
            Parameter("export_tax", self.export_tax.rates, each, exported, "tax", Range.FRACTION),
            Parameter("import_price", ones, each, imported, "level", Range.POSITIVE),
            Parameter("export_price", ones, each, exported, "level", Range.POSITIVE),
            elasticity("imports", ones * ELASTICITIES["imports"], commodities, is_sold & imported),
            elasticity("exports", ones * ELASTICITIES["exports"], commodities, is_sold & exported),
        )
        self.variables = keyed(
            Variable(
                "price",
                ones,
                each,
                flows.has_price,
                size=flows.composite,
                is_nominal=True,
                at_zero=IS_FREE,
            ),
            Variable("composite", flows.composite, each, self.is_mixed, size=flows.composite),
            Variable(
                "home_price",
                ones,
                each,
                self.is_mixed & is_sold,
                size=flows.home,
                is_nominal=True,
                at_zero="the home output of {} is in excess supply, and free",
            ),
        )

    @equation
    def nests(self, economy: Economy) -> tuple[HomeOrForeign, HomeOrForeign]:
        flows, p = self.flows, economy.p
        return (
            HomeOrForeign(flows.home_value, flows.import_value, p.sigma_imports),
            HomeOrForeign(flows.home, flows.export_value * (flows.exports != 0), -p.sigma_exports),
        )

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
