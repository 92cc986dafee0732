"""Commodity markets: home sales, exports, imports, margins and their taxes. (C1) to (C5)."""

from typing import NamedTuple

import numpy as np

from cgerun.arrays import Array, Mask, ratio
from cgerun.errors import listed
from cgerun.model.book import Book
from cgerun.model.family import Family
from cgerun.model.nests import Nests, exp, log
from cgerun.model.production import Values
from cgerun.model.supply import Supply
from cgerun.model.taxes import Taxes
from cgerun.settings import MARGINS

HOME, IMPORTS, EXPORTS = range(3)


class Frontiers(NamedTuple):
    armington: Nests
    transformation: Nests


class Prices(NamedTuple):
    maker: Array  # what makers get for each commodity
    composite: Array  # the cost of a unit of the composite, before sales tax
    margin: Array  # by carrier
    sold: Array  # home sales, then exports, per unit of home output
    bought: Array  # home sales, then imports, per unit of the composite


class Traded(NamedTuple):
    home_sales: Array  # levels, by commodity
    home_demand: Array
    composite: Array
    flows: Array  # levels of home sales, imports and exports
    demand: Array  # for margins and re-exports


class Markets:
    """A commodity is `priced` if anyone buys it at home, and `mixed` if imports or margins stand
    between its makers' price and its buyers'. A carrier is an account that margins are paid to."""

    def __init__(self, book: Book, supply: Supply, taxes: Taxes, notices: list[str]) -> None:
        self.accounts = accounts = book.commodities
        output = supply.home_output
        self.imports = book.block(book.world, accounts).sum(0)
        exports = book.block(accounts, book.world).sum(1)
        purchases = np.maximum(book.cells[accounts], 0).sum(1) - exports
        is_bought = np.count_nonzero(book.cells[accounts], axis=1) > (exports != 0)
        tariff, export_tax, sales_tax = (
            taxes.paid(kind, accounts).sum(0) for kind in ("tariff", "export_tax", "sales_tax")
        )
        self._margins(book, output, exports, is_bought, exports)
        if (
            eaten := is_bought
            & (exports > 0)
            & (self.margins[EXPORTS].sum(0) + export_tax >= exports)
        ).any():
            self._margins(book, output, exports, is_bought, exports * ~eaten)
            named = listed(book.labels[i] for i in accounts[eaten])
            notices.append(
                "Plain margins would take all export earnings, so they fall on home purchases "
                f"alone: {named}."
            )

        # Exports that home output cannot cover are fixed quantities: imports in `transit`, untaxed,
        # as far as imports go, and then `re_exports` bought on the home market.
        net_exports = exports - self.margins[EXPORTS].sum(0)
        is_short = net_exports - export_tax > output * (1 - 1e-9)
        kept = np.minimum(output / 2, np.maximum(purchases, output / 100)) * (
            is_bought & (self.imports == 0)
        )
        own = np.where(
            is_short & (is_bought | (self.imports > 0)),
            ratio(output - kept + export_tax, net_exports),
            1.0,
        )
        own[np.abs(own - 1) < 1e-9] = 1
        self.exports, self.re_exports = exports * own, exports * (1 - own)
        if self.re_exports.any():
            named = listed(book.labels[i] for i in accounts[self.re_exports != 0])
            notices.append(
                f"Exports beyond home output are fixed quantities of re-exports: {named}."
            )
        self.transit = np.minimum(self.re_exports, 0.9 * self.imports).clip(0)
        self.imports -= self.transit
        self.re_exports -= self.transit
        self.margins[HOME] += self.margins[EXPORTS] * (1 - own)
        self.margins[EXPORTS] *= own
        self.export_value = self.exports - export_tax - self.margins[EXPORTS].sum(0)
        self.home = np.where(is_short, kept, output - self.export_value)
        self.margins[IMPORTS] += self.margins[HOME] * (self.home == 0)
        self.margins[HOME] *= self.home != 0
        self.home_value = self.home + self.margins[HOME].sum(0)
        self.import_value = self.imports + tariff + self.margins[IMPORTS].sum(0)
        self.before_tax = self.home_value + self.import_value
        self.composite = self.before_tax + sales_tax
        has_price = is_bought | (self.imports > 0)
        book.require(
            (self.export_value > 0) | (self.exports == 0),
            accounts,
            "margins and tax take all of its export earnings",
        )
        book.require(
            (self.import_value > 0) | (self.imports == 0),
            accounts,
            "its imports cost nothing or less",
        )
        book.require(
            (self.home_value > 0) | (self.home == 0),
            accounts,
            "its home sales cost nothing or less",
        )
        book.require(
            (np.minimum(self.composite, self.before_tax) > 0) | ~has_price,
            accounts,
            "its supply at home is zero or negative",
        )

        is_mixed = (self.imports > 0) | self.margins[HOME].any(0)
        self.priced, self.mixed = np.flatnonzero(has_price), np.flatnonzero(is_mixed)
        self.two_priced = np.flatnonzero(is_mixed & (self.home > 0))
        self.imported, self.exported = np.flatnonzero(self.imports), np.flatnonzero(self.exports)
        for flow, kind, through in (
            (self.imports, "imports", "intermediate and consumption"),
            (self.exports, "exports", "yields"),
        ):
            if flow[(output == 0) | ~is_bought].sum() > 0.5 * flow.sum():
                notices.append(
                    f"Most {kind} have accounts of their own, with no home sales, so the {kind} "
                    "elasticity does "
                    f"not reach them. They respond to prices only through the {through} "
                    "elasticities."
                )
        self.is_open = bool(len(self.mixed) or len(self.exported))
        self.sales_tax = np.zeros(len(accounts))
        priced, imported, exported = (
            (accounts[each],) for each in (self.priced, self.imported, self.exported)
        )
        self.sales_tax[self.priced] = taxes.levy("sales_tax", *priced, self.before_tax[self.priced])
        self.parameters = [
            Family("sales_tax", self.sales_tax[self.priced], priced),
            Family(
                "tariff", taxes.levy("tariff", *imported, self.imports[self.imported]), imported
            ),
            Family(
                "export_tax",
                taxes.levy("export_tax", *exported, self.exports[self.exported]),
                exported,
            ),
            Family("import_price", np.ones(len(self.imported)), imported),
            Family("export_price", np.ones(len(self.exported)), exported),
        ]

    def _margins(
        self, book: Book, output: Array, exports: Array, is_bought: Mask, export_weight: Array
    ) -> None:
        """Margin accounts buy commodities; a commodity paid by another carries its own margin."""
        pure = book.where("commodity")
        paid_directly = book.has("commodity", "sector") & book.cells[:, pure].any(1)
        self.carriers = np.flatnonzero(book.has(*MARGINS) | paid_directly)
        is_account = ~paid_directly[self.carriers]
        paid = book.block(self.carriers, self.accounts) * (
            is_account[:, None] | book.has("commodity")[self.accounts]
        )
        bundles = book.block(self.accounts, self.carriers)
        book.require(
            (bundles.sum(0) != 0) | ~is_account, self.carriers, "this margin buys no commodities"
        )
        self.bundles = np.where(
            is_account, ratio(bundles, bundles.sum(0)), self.accounts[:, None] == self.carriers
        )
        self.is_account = is_account
        flows = np.array([np.maximum(output - exports, 0), self.imports, export_weight])
        exists = np.array([is_bought & (output > 0), self.imports > 0, exports > 0])
        self.margins = ratio(flows, flows.sum(0))[:, None, :] * paid
        for flow, role in enumerate(MARGINS[1:]):
            named = book.has(role)[self.carriers][:, None] & exists[flow]
            self.margins[:, named] = 0
            self.margins[flow, named] = paid[named]

    def frontiers(self, p: Values) -> Frontiers:
        owners = np.tile(np.arange(len(self.accounts)), 2)
        return Frontiers(
            Nests(owners, np.concatenate([self.home_value, self.import_value]), p["sigma_imports"]),
            Nests(
                owners,
                np.concatenate([self.home, self.export_value * (self.exports != 0)]),
                -p["sigma_exports"],
            ),
        )

    def prices(
        self, nests: Frontiers, p: Values, v: Values, price: Array, exchange_rate: float
    ) -> Prices:
        """`price` is the buyers' price of each commodity."""
        home = price.copy()
        home[self.priced] *= (1 + self.sales_tax[self.priced]) / (1 + p["sales_tax"])  # (C1)
        if not self.is_open:
            return Prices(home, home, home[:0], home, home)
        plain = home.copy()
        home[self.two_priced] = v["home_price"]
        margin = price @ self.bundles
        cost = margin @ self.margins
        cost[HOME] += home * self.home
        # (C2)
        cost[IMPORTS, self.imported] += (
            exchange_rate * p["import_price"] * (1 + p["tariff"]) * self.imports[self.imported]
        )
        cost[EXPORTS] *= -1
        # (C3)
        cost[EXPORTS, self.exported] += (
            exchange_rate * p["export_price"] * (1 - p["export_tax"]) * self.exports[self.exported]
        )
        home_cost, import_cost, export_price = log(
            ratio(cost, [self.home_value, self.import_value, self.export_value], 1)
        )
        log_bought, log_sold = (
            np.concatenate([home_cost, import_cost]),
            np.concatenate([log(home), export_price]),
        )
        log_composite = nests.armington.index(log_bought)  # (C4)
        log_maker = nests.transformation.index(log_sold)  # (C5)
        plain[self.mixed] = exp(log_composite[self.mixed])
        sold, bought = (
            nests.transformation.use(log_maker, log_sold),
            nests.armington.use(log_composite, log_bought),
        )
        return Prices(exp(log_maker), plain, margin, sold, bought)

    def trade(self, prices: Prices, v: Values, made: Array) -> Traded:
        if not self.is_open:
            return Traded(made, made, made, made, np.zeros(len(made)))
        size = len(made)
        home_sales = made * prices.sold[:size]
        composite = home_sales.copy()
        composite[self.mixed] = v["composite"] / self.composite[self.mixed]
        flows = np.array(
            [
                composite * prices.bought[:size],
                composite * prices.bought[size:],
                made * prices.sold[size:],
            ]
        )
        carried = np.einsum("fkc,fc->k", self.margins, flows)
        return Traded(
            home_sales, flows[HOME], composite, flows, self.bundles @ carried + self.re_exports
        )
