"""The rest of the world: its prices, and the balance of payments. (W1), (W2) and (E9)."""

from collections.abc import Iterator

import numpy as np

from cgerun.arrays import Array, Mask, total
from cgerun.model.benchmark.indexed import Indexed, scalar
from cgerun.model.blocks.helpers.transfers import FOREIGN
from cgerun.model.blocks.institutions import Institutions
from cgerun.model.blocks.trade import Trade
from cgerun.model.core import Block, Economy, Point, Setup, equation
from cgerun.model.core.parts import Condition, Flow, Range
from cgerun.model.nests.ces import exp, log
from cgerun.sam.roles.payments import MARKETS, TAX_ROLES

_NOISE = 1e-12  # of the flows: a balance below this is reported as zero


class World(Block):
    """`world_export_price` and `world_import_price` multiply the parameters `export_price` and
    `import_price`. They are variables only where a finite elasticity lets them move."""

    meanings = {
        "export_demand": "the world price is what foreigners will pay for that much",
        "import_supply": "the world price is what foreigners ask for that much",
    }

    def exchange_rate(self, at: Point) -> Iterator[Array]:
        yield at.numeraire * at.p.exchange_rate_peg if self.is_pegged else at.v.exchange_rate

    def foreign_saving(self, at: Point) -> Array:
        """In foreign money."""
        return at.v.foreign_saving if self.is_pegged else at.p.foreign_saving

    @equation
    def trade_values(self, at: Point) -> tuple[Array, Array]:
        """Imports and exports in home money, with re-exports, which bear no trade taxes."""
        benchmark, (imports, exports) = self.trade.benchmark, self.trade.traded(at)
        transit = benchmark.transit * at.p.scale * self.trade.import_border_price(at)
        return imports + transit, exports + transit + benchmark.re_exports * at.p.scale * at.v.price

    def other_payments(self, at: Point) -> tuple[Array, Array]:
        """Transfers, taxes and factor income, from abroad and to it, in home money."""
        paid_by = self.institutions.by_payer(self.institutions.fixed_transfers(at))
        return paid_by[self.world], at.receipts[self.world]

    def conditions(self, at: Point) -> Iterator[Condition]:
        if not len(self.world):
            return
        p, v, benchmark, levels = at.p, at.v, self.trade.benchmark, self.trade.levels(at)
        imports, exports = map(total, self.trade_values(at))
        from_abroad, paid_abroad = self.other_payments(at)
        earned = exports + from_abroad + at.exchange_rate * self.foreign_saving(at)
        adjusts = "foreign_saving" if self.is_pegged else "exchange_rate"
        yield Condition("market", earned, imports + paid_abroad, adjusts)  # (E9)

        # E₀ and M₀ grow with the scale of the economy.
        bid = exp(-log(levels.exports / p.scale) / p.sigma_export_demand)  # (W1)
        left, right = benchmark.exports * v.world_export_price, benchmark.exports * bid
        yield Condition("export_demand", left, right, "world_export_price")
        asked = exp(log(levels.imports / p.scale) / p.sigma_import_supply)  # (W2)
        left, right = benchmark.imports * v.world_import_price, benchmark.imports * asked
        yield Condition("import_supply", left, right, "world_import_price")

    def incomes(self, at: Point) -> Iterator[Flow]:
        if len(self.world) and len(self.sam.investment):
            yield Flow(self.sam.investment, self.world, at.exchange_rate * self.foreign_saving(at))

    def sales(self, at: Point) -> Iterator[Flow]:
        if len(self.world):
            goods, (imports, exports) = self.sam.where(*MARKETS), self.trade_values(at)
            abroad = self.world.repeat(len(goods))
            yield Flow(abroad, goods, imports[goods], self.trade.import_border_price(at)[goods])
            yield Flow(goods, abroad, exports[goods], self.trade.export_border_price(at)[goods])

    def results(self, at: Point, base: Point) -> Iterator[Indexed]:
        if len(self.world):
            imports, exports = (each.sum() for each in self.trade_values(at))
            is_balanced = abs(exports - imports) <= _NOISE * imports  # zero stays zero
            yield scalar("exchange_rate", at.exchange_rate)
            yield scalar("trade_balance", 0.0 if is_balanced else exports - imports)
            yield scalar("foreign_saving", self.foreign_saving(at))
            yield scalar("terms_of_trade_gain", self._terms_of_trade_gain(at, base))
            yield scalar("foreign_income_gain", self._foreign_income_gain(at, base))

    def _terms_of_trade_gain(self, at: Point, base: Point) -> float:
        """(R5). Imports in transit leave at the price that they came at, so they do not count."""
        (exports, imports), (old_exports, old_imports) = map(_world_prices, (at, base))
        benchmark, levels = self.trade.benchmark, self.trade.levels(at)
        earned = (exports - old_exports) @ (benchmark.exports * levels.exports)
        return float(earned - (imports - old_imports) @ (benchmark.imports * levels.imports))

    def _foreign_income_gain(self, at: Point, base: Point) -> float:
        """(R6), in foreign money. Zero if it is mere rounding."""
        received, paid = (each[0] / at.exchange_rate[0] for each in self.other_payments(at))
        received0, paid0 = (each[0] / base.exchange_rate[0] for each in self.other_payments(base))
        gain = float((received - received0) - (paid - paid0))
        return gain if abs(gain) > _NOISE * (abs(received0) + abs(paid0)) else 0.0

    # Calibration

    def __init__(self, setup: Setup) -> None:
        self.sam = sam = setup.sam
        self.trade, self.institutions, self.world = setup[Trade], setup[Institutions], sam.world
        self.is_pegged, is_open = setup.closure.fixed_exchange_rate, bool(len(sam.world))
        benchmark = self.trade.benchmark
        saving = total(sam.between(sam.investment, sam.world).ravel())
        lends = is_open and bool(len(sam.investment))
        setup.parameter("foreign_saving", saving, lends, "quantity", grows=True)
        setup.parameter("exchange_rate_peg", 1, is_open, "level", Range.POSITIVE)
        traded = {"export_demand": benchmark.exports != 0, "import_supply": benchmark.imports != 0}
        for name, goods in traded.items():
            setup.parameter(
                f"sigma_{name}",
                np.inf,
                goods,
                "preference",
                Range.POSITIVE,
                in_use=goods,
                may_be_infinite=True,
                is_listed=name in setup.settings.table("elasticities"),
            )
        none = np.zeros(sam.count, dtype=bool)
        setup.variable("world_export_price", 1, none, size=benchmark.exports)
        setup.variable("world_import_price", 1, none, size=benchmark.imports)
        floats = is_open and not self.is_pegged
        is_held = floats and not self._rate_matters()
        setup.adjustment(
            "exchange_rate", 1, floats, sam.world, kind="price", is_nominal=True, is_held=is_held
        )
        setup.adjustment("foreign_saving", saving, self.is_pegged, sam.world, kind="money")

    def _rate_matters(self) -> bool:
        """With no trade, and only payments fixed in foreign money, any exchange rate serves."""
        sam, transfer = self.sam, self.institutions.transfer
        is_abroad = sam.has("world")[transfer.payer] | sam.has("world")[transfer.payee]
        follows_prices = sam.has(*MARKETS, "factor", *TAX_ROLES) & ~sam.among(transfer.payer)
        return bool(
            self.trade.benchmark.exports.any()
            or (sam.cells[sam.world] * follows_prices).any()
            or (transfer.rule[is_abroad] != FOREIGN).any()
        )

    def switched_on(self, economy: Economy) -> Iterator[tuple[str, Mask]]:
        p, benchmark = economy.p, self.trade.benchmark
        yield "world_export_price", np.isfinite(p.sigma_export_demand) & (benchmark.exports != 0)
        yield "world_import_price", np.isfinite(p.sigma_import_supply) & (benchmark.imports != 0)

    def offsets(self, economy: Economy, key: str, chosen: Mask) -> Iterator[tuple[str, str]]:
        if key == "foreign_saving" and self.is_pegged:
            effect = "Foreign saving adjusts under a fixed exchange rate, so {} has no effect"
            yield effect, "Use --closure exchange_rate=flexible"
        if key == "exchange_rate_peg" and not self.is_pegged:
            effect = "The exchange rate is flexible, so {} has no effect"
            yield effect, "Use --closure exchange_rate=fixed"


def _world_prices(at: Point) -> tuple[Array, Array]:
    """Of exports and of imports, in foreign money."""
    return at.p.export_price * at.v.world_export_price, at.p.import_price * at.v.world_import_price
