"""Split each commodity's benchmark into home sales, imports and exports, with their margins."""

import numpy as np

from cgerun.arrays import ROUNDING, Array, Mask, ratio
from cgerun.model.blocks.taxes import Taxes
from cgerun.model.core import Setup
from cgerun.sam.roles.payments import MARKETS
from cgerun.settings import MARGINS

HOME, IMPORTS, EXPORTS = range(3)
_LEAST_KEPT, _MOST_KEPT = 0.01, 0.5  # of home output, for home buyers of a good with no imports
_MOST_IN_TRANSIT = 0.9  # of a good's imports, so that some remain to bear its tariff


class TradeFlows:
    """Benchmark values, by account. `home`, `imports` and `exports` are at makers' or border
    prices. `home_value` and `import_value` add margins and tariffs, and `export_value` is what
    makers keep. The first two make up `before_tax`, and with sales tax, the `composite`.

    A carrier is an account that margins are paid to: a margin account, or a commodity that another
    one pays. `margins` is by flow, carrier and commodity."""

    def __init__(self, setup: Setup, output: Array) -> None:
        sam, taxes = setup.sam, setup[Taxes]
        self.sam, self.output, commodities = sam, output, sam.has(*MARKETS)
        export_tax = taxes.paid("export_tax").sum(0)
        self.imports = sam.cells[sam.world].sum(0) * commodities
        exports = sam.cells[:, sam.world].sum(1) * commodities
        self.is_bought = commodities & (np.count_nonzero(sam.cells, axis=1) > (exports != 0))
        is_paid = commodities & sam.cells[:, sam.has("commodity")].any(1)
        self.carriers = np.flatnonzero(sam.has(*MARGINS) | is_paid)
        self.margins = self._margins(exports, exports)
        earns_nothing = self.is_bought & (exports > 0)
        earns_nothing &= self.margins[EXPORTS].sum(0) + export_tax >= exports
        if earns_nothing.any():
            self.margins = self._margins(exports, exports * ~earns_nothing)
            text = (
                "Plain margins would take all export earnings, so they fall on home purchases "
                "alone: {}."
            )
            setup.tell("margin_on_exports", text, earns_nothing)
        tariff = taxes.paid("tariff").sum(0)
        self._split_exports(exports, export_tax, tariff, setup)
        self.margins[IMPORTS] += self.margins[HOME] * (self.home == 0)
        self.margins[HOME] *= self.home != 0
        self.home_value = self.home + self.margins[HOME].sum(0)
        self.import_value = self.imports + tariff + self.margins[IMPORTS].sum(0)
        self.before_tax = self.home_value + self.import_value
        self.composite = self.before_tax + taxes.paid("sales_tax").sum(0)
        self.has_price = self.is_bought | (self.imports > 0)
        for flow, value, problem in (
            (self.exports, self.export_value, "margins and tax take all of its export earnings"),
            (self.imports, self.import_value, "its imports cost nothing or less"),
            (self.home, self.home_value, "its home sales cost nothing or less"),
            (self.has_price, np.minimum(self.composite, self.before_tax), _NO_SUPPLY),
        ):
            sam.refuse((flow != 0) & ~(value > 0), problem)
        self._tell_of_separate_accounts(setup)

    def _margins(self, exports: Array, export_weight: Array) -> Array:
        """A plain margin is split over the flows by their sizes; a named one falls on its own."""
        sam, output = self.sam, self.output
        is_account = sam.has(*MARGINS)[self.carriers, None]
        paid = sam.cells[self.carriers] * (is_account & sam.has(*MARKETS) | sam.has("commodity"))
        flows = np.array([np.maximum(output - exports, 0), self.imports, export_weight])
        exists = np.array([self.is_bought & (output > 0), self.imports > 0, exports > 0])
        margins = ratio(flows, flows.sum(0))[:, None, :] * paid
        for flow, role in enumerate(MARGINS[1:]):
            is_named = sam.has(role)[self.carriers, None] & exists[flow]
            margins[:, is_named] = 0
            margins[flow, is_named] = paid[is_named]
        return margins

    def _split_exports(
        self, exports: Array, export_tax: Array, tariff: Array, setup: Setup
    ) -> None:
        """A good whose exports exceed its home output keeps a share of its sales at home. The
        exports that are then left over are fixed quantities: imports in `transit`, untaxed, as far
        as imports go, and then `re_exports` bought on the home market."""
        output, is_bought = self.output, self.is_bought
        net_exports = exports - self.margins[EXPORTS].sum(0)
        is_short: Mask = net_exports - export_tax > output * (1 - ROUNDING)
        purchases = np.zeros(len(output))
        purchases[is_short] = np.maximum(self.sam.cells[is_short], 0).sum(1) - exports[is_short]
        kept = np.clip(purchases, _LEAST_KEPT * output, _MOST_KEPT * output)
        # With imports, home output serves home and foreign buyers in proportion to their purchases.
        supply = output + self.imports
        home_use = np.maximum(supply - (net_exports - export_tax), 0)
        kept = np.where(self.imports > 0, output * ratio(home_use, supply), kept) * is_bought
        covered = ratio(output - kept + export_tax, net_exports)
        own = np.where(is_short & (is_bought | (self.imports > 0)), covered, 1.0)
        own[np.abs(own - 1) < ROUNDING] = 1
        self.exports, beyond = exports * own, exports * (1 - own)
        text = "Exports beyond home output are fixed quantities of re-exports: {}."
        setup.tell("re_exports", text, beyond != 0)
        self.transit = np.minimum(beyond, _MOST_IN_TRANSIT * self.imports).clip(0)
        text = (
            "Tariffs fall only on the imports that stay at home, which at least doubles their "
            "rate on {}."
        )
        setup.tell("raised_tariff", text, (tariff != 0) & (2 * self.transit >= self.imports))
        self.imports, self.re_exports = self.imports - self.transit, beyond - self.transit
        self.margins[HOME] += self.margins[EXPORTS] * (1 - own)
        self.margins[EXPORTS] *= own
        self.export_value = self.exports - export_tax - self.margins[EXPORTS].sum(0)
        self.home = np.where(is_short, kept, output - self.export_value)

    def _tell_of_separate_accounts(self, setup: Setup) -> None:
        for flow, kind, through in (
            (self.imports, "imports", "intermediate and consumption"),
            (self.exports, "exports", "yields"),
        ):
            is_separate = (flow != 0) & ((self.output == 0) | ~self.is_bought)
            if 2 * flow[is_separate].sum() > flow.sum():
                text = (
                    f"Most {kind} have accounts of their own, with no home sales, so the {kind} "
                    f"elasticity does not reach them. They respond to prices only through the "
                    f"{through} elasticities."
                )
                setup.tell(f"separate_{kind}", text, is_separate)


_NO_SUPPLY = "its supply at home is zero or negative"
