"""The rest of the world: its prices, and the balance of payments. (W1), (W2) and (E9)."""

from collections.abc import Iterator

import numpy as np

from cgerun.arrays import Array, Mask, total
from cgerun.model.block import Block, Setup, equation, keyed
from cgerun.model.blocks.institutions import Institutions
from cgerun.model.blocks.trade import Trade
from cgerun.model.core import Economy, Point
from cgerun.model.indexed import Indexed, scalar
from cgerun.model.nesting import elasticity
from cgerun.model.nests import exp, log
from cgerun.model.parts import Condition, Flow, Parameter, Range, Variable
from cgerun.model.transfers import FOREIGN
from cgerun.sam.roles.payments import MARKETS, TAX_ROLES


class World(Block):
    """`world_export_price` and `world_import_price` multiply the parameters `export_price` and
    `import_price`. They are variables only where a finite elasticity lets them move."""

    meanings = {
        "export_demand": "the world price is what foreigners will pay for that much",
        "import_supply": "the world price is what foreigners ask for that much",
    }

    @equation
    def foreign_saving(self, at: Point) -> Array:
        """In foreign money."""
        return at.v.foreign_saving if self.is_pegged else at.p.foreign_saving

    @equation
    def trade_values(self, at: Point) -> tuple[Array, Array]:
        """Imports and exports in home money, with re-exports, which bear no trade taxes."""
        flows, (imports, exports) = self.trade.flows, self.trade.traded(at)
        transit = flows.transit * at.p.scale * self.trade.border_price(at)[0]
        return imports + transit, exports + transit + flows.re_exports * at.p.scale * at.v.price

    def conditions(self, at: Point) -> Iterator[Condition]:
        if not len(self.world):
            return
        p, v, flows, levels = at.p, at.v, self.trade.flows, self.trade.levels(at)
        imports, exports = map(total, self.trade_values(at))
        transfers = -self.institutions.to_spend(at)[self.world]  # all that the world gives
        earned = exports + transfers + at.exchange_rate * self.foreign_saving(at)
        adjusts = "foreign_saving" if self.is_pegged else "exchange_rate"
        yield Condition("market", earned, imports + at.receipts[self.world], adjusts)  # (E9)
        offered = exp(-log(levels.exports / p.scale) / p.sigma_export_demand)  # (W1)
        yield Condition(
            "export_demand",
            flows.exports * v.world_export_price,
            flows.exports * offered,
            "world_export_price",
        )
        asked = exp(log(levels.imports / p.scale) / p.sigma_import_supply)  # (W2)
        yield Condition(
            "import_supply",
            flows.imports * v.world_import_price,
            flows.imports * asked,
            "world_import_price",
        )

    def incomes(self, at: Point) -> Iterator[Flow]:
        if len(self.world) and len(self.sam.investment):
            yield Flow(self.sam.investment, self.world, at.exchange_rate * self.foreign_saving(at))

    def sales(self, at: Point) -> Iterator[Flow]:
        for world in self.world:
            goods = self.sam.where(*MARKETS)
            abroad = np.full(len(goods), world)
            (imports, exports), prices = self.trade_values(at), self.trade.border_price(at)
            yield Flow(abroad, goods, imports[goods], prices[0][goods])
            yield Flow(goods, abroad, exports[goods], prices[1][goods])

    def results(self, at: Point, base: Point) -> Iterator[Indexed]:
        if len(self.world):
            imports, exports = (each.sum() for each in self.trade_values(at))
            is_balanced = abs(exports - imports) <= 1e-12 * imports  # zero stays zero
            yield scalar("exchange_rate", at.exchange_rate)
            yield scalar("trade_balance", 0.0 if is_balanced else exports - imports)
            yield scalar("foreign_saving", self.foreign_saving(at))

    # Calibration

    def __init__(self, setup: Setup) -> None:
        self.sam = sam = setup.sam
        self.trade, self.institutions, self.world = setup[Trade], setup[Institutions], sam.world
        self.is_pegged, is_open = setup.closure.fixed_exchange_rate, bool(len(sam.world))
        flows, each, ones = self.trade.flows, (sam.every,), np.ones(sam.count)
        saving = total(sam.between(sam.investment, sam.world).ravel())
        lends = is_open and bool(len(sam.investment))

        def response(name: str, trade: Array) -> Parameter:
            more = {
                "may_be_infinite": True,
                "is_listed": name in setup.settings.table("elasticities"),
            }
            return elasticity(name, ones * np.inf, trade != 0, trade != 0, Range.POSITIVE, **more)

        self.parameters = keyed(
            Parameter("foreign_saving", saving, (), lends, "quantity", grows=True),
            Parameter("exchange_rate_peg", np.ones(1), (), is_open, "level", Range.POSITIVE),
            response("export_demand", flows.exports),
            response("import_supply", flows.imports),
        )
        size, floats = total(sam.sizes[sam.world]), is_open and not self.is_pegged
        self.variables = keyed(
            Variable("world_export_price", ones, each, False, size=flows.exports),
            Variable("world_import_price", ones, each, False, size=flows.imports),
            Variable(
                "exchange_rate",
                np.ones(1),
                (),
                floats,
                size=size,
                kind="price",
                is_nominal=True,
                condition_index=(sam.world,),
            ),
            Variable(
                "foreign_saving",
                saving,
                (),
                self.is_pegged,
                size=size,
                kind="money",
                condition_index=(sam.world,),
            ),
        )
        paid = self.institutions.paid
        is_abroad = sam.has("world")[paid.payer] | sam.has("world")[paid.payee]
        in_home_money = sam.has(*MARKETS, "factor", *TAX_ROLES)
        self.rate_matters = bool(
            flows.exports.any()
            or (sam.cells[sam.world] * in_home_money).any()
            or (paid.rule[is_abroad] != FOREIGN).any()
        )

    def wakened(self, economy: Economy) -> Iterator[tuple[str, Mask]]:
        p, flows = economy.p, self.trade.flows
        yield "world_export_price", np.isfinite(p.sigma_export_demand) & (flows.exports != 0)
        yield "world_import_price", np.isfinite(p.sigma_import_supply) & (flows.imports != 0)

    def undetermined(self, economy: Economy) -> Iterator[tuple[str, Mask]]:
        """With no trade, and only payments fixed in foreign money, any exchange rate serves."""
        yield "exchange_rate", self.variables["exchange_rate"].mask & (not self.rate_matters)

    def offsets(self, economy: Economy, key: str, chosen: Mask) -> Iterator[tuple[str, str]]:
        if key == "foreign_saving" and self.is_pegged:
            yield (
                "Foreign saving adjusts under a fixed exchange rate, so {} has no effect",
                "Use --closure exchange_rate=flexible",
            )
        if key == "exchange_rate_peg" and not self.is_pegged:
            yield (
                "The exchange rate is flexible, so {} has no effect",
                "Use --closure exchange_rate=fixed",
            )
