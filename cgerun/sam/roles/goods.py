"""Name the accounts that were found to be goods or margins. These are definitions, not guesses:
an activity sells through commodities, a commodity hires no factors, and a sector is both."""

from collections.abc import Collection, Sequence

import numpy as np

from cgerun.arrays import Ints, Mask, ratio
from cgerun.sam.matrix import Sam
from cgerun.sam.roles.flows import MOST, Flows
from cgerun.sam.roles.kinds import GOODS, KINDS, among
from cgerun.sam.roles.labels import LETTER, Meanings

Named = dict[int, tuple[str, str]]  # a role and the reason for it, by account
_MARGINS = {"exported": "export_margin", "imported": "import_margin", "domestic": "domestic_margin"}
_SUPPLY_TO_WAGES = 10  # a commodity's supply is over so many times what it pays to factors
_MAKERS_PER_MARKET = 3  # with more, the SAM does not keep activities and commodities apart


class Goods:
    def __init__(self, sam: Sam, flows: Flows, kinds: Ints, meanings: Sequence[Meanings]) -> None:
        self.sam, self.kinds, self.meanings = sam, kinds, meanings
        self.gross, self.linked = flows.gross, flows.linked
        self.free, self.abroad = sam.has(""), self.of("world")
        self.goods = self.of(GOODS) & ~sam.has("pass_through")
        self.home_sales = self.gross @ (~self.abroad).astype(np.float32)
        self.shared_baskets: list[int] = []  # several buy them, as they would a commodity

    def of(self, kinds: str) -> Mask:
        return among(kinds)[self.kinds]

    def pays(self, payees: Mask) -> Mask:
        return np.logical_or.reduce(self.linked[payees])

    def paid_by(self, payers: Mask) -> Mask:
        return self.gross @ payers.astype(np.float32) > 0

    def called(self, *words: str) -> Mask:
        return np.array([any(each.get(w, 0) >= LETTER for w in words) for each in self.meanings])

    def named(self, only_rows: Collection[str]) -> Named:
        """`only_rows` are the accounts of a signed matrix that have no column."""
        passing = self._baskets(only_rows) | self._tax_conduits()
        self.goods[list(passing)] = False
        makers = self.goods & (self.pays(self.of("factor")) | self.sam.has("activity", "sector"))
        makers &= ~self.sam.has("commodity")
        makers &= ~self._markets_that_hire(makers)
        passing |= self._value_added(makers)
        activities = self._activities(makers)
        markets = self.goods & ~makers & ~activities
        supplied = markets & self.pays(activities)
        # What a market pays to a good that others buy too is a margin; to one of its own, an input.
        sole_use = self.goods & (np.count_nonzero(self.linked[:, ~self.abroad], axis=1) == 1)
        imported = markets & ~supplied & self.pays(self.abroad) & ~self.pays(sole_use)
        named: Named = {}
        for accounts, role, reason in (
            (makers, "sector", "it buys inputs and sells to its users"),
            (activities, "activity", "it buys inputs and delivers to commodities"),
            (markets, "sector", "it is made from other goods alone"),
            (supplied, "commodity", "activities supply it"),
            (imported, "commodity", "it is only imported"),
        ):
            named |= dict.fromkeys(np.flatnonzero(accounts).tolist(), (role, reason))
        return named | passing | self._sources(markets & ~supplied & ~imported, markets, imported)

    def _markets_that_hire(self, makers: Mask) -> Mask:
        """Among other commodities, one with a small payment to a factor is still a commodity. Were
        it a sector, its suppliers would be too, and their output would be counted twice."""
        sellers = np.flatnonzero(makers & (self.gross.max(1) > MOST * self.home_sales))
        outlets = self.gross[sellers].argmax(1)  # each takes most of its seller's sales
        supplied = np.bincount(outlets, self.gross[sellers, outlets], len(makers))
        hires_little = supplied > _SUPPLY_TO_WAGES * self.gross[self.of("factor")].sum(0)
        hiring = makers & self.free & hires_little & ~self.called("activity")
        markets = self.goods & ~makers & (supplied > 0)
        return hiring & (markets.sum() >= max(hiring.sum(), makers.sum() / _MAKERS_PER_MARKET))

    def _activities(self, makers: Mask) -> Mask:
        markets = self.goods & ~makers
        through = self.gross @ markets.astype(np.float32) * makers
        sales = self.home_sales * makers
        if through.sum() <= MOST * sales.sum():
            delivering = self.called("activity") & (ratio(through, sales) > MOST)
        else:
            is_delivered = markets & self.paid_by(markets) & ~self.paid_by(~markets)
            has_inputs = self.pays(markets) & ~self.pays(self.abroad) | self.called("activity")
            delivering = (through > 0) | is_delivered & has_inputs & ~self.pays(makers)
        return self.sam.has("activity") | self.free & delivering

    def _baskets(self, only_rows: Collection[str]) -> Named:
        """A bundle of goods that is all that its buyers buy, such as a utility good."""
        named: Named = {}
        buyers, goods = self.of("household enterprise government investment stocks"), self.of(GOODS)
        is_open = self.free | self.sam.has("pass_through")
        for buyer in np.flatnonzero(buyers & (self.linked[goods].sum(0) == 1)):
            chain = np.flatnonzero(self.linked[:, buyer] & goods).tolist()
            if self.sam.names[chain[0]] in only_rows:
                chain += np.flatnonzero(self.linked[:, chain[0]]).tolist()  # its column
            inputs = self.linked[:, chain[-1]]
            if only_rows:
                is_basket = len(chain) <= 2 and bool(goods[inputs].any())
            else:
                is_made = self.of("factor world") & inputs
                is_called = self.called("commodity", "activity")[chain[0]]
                is_basket = int(goods[inputs].sum()) >= 2 and not (is_made.any() or is_called)
            if is_basket and buyers[self.linked[chain[0]]].all() and is_open[chain].all():
                reason = f"it is all that {self.sam.names[buyer]} buys"
                named |= dict.fromkeys(chain, ("pass_through", reason))
                if not only_rows and self.linked[chain[0]].sum() > 1:
                    self.shared_baskets += chain
        return named

    def _tax_conduits(self) -> Named:
        """A charge that is booked as a good: all that it takes ends up as tax."""
        named: Named = {}
        ends = self.of("government")
        for role, reason in ("tax", KINDS["tax"].does), ("pass_through", "it hands a tax on"):
            costless = self.goods & self.free & ~ends & self.pays(ends) & ~self.pays(~ends)
            named |= dict.fromkeys(np.flatnonzero(costless).tolist(), (role, reason))
            ends = ends | costless | self.of("tax")
        return named

    def _value_added(self, makers: Mask) -> Named:
        """Accounts that only gather the factors of one activity, which becomes the maker."""
        named = {}
        gathers = makers & self.free & ~self.pays(self.goods) & (self.linked.sum(1) == 1)
        users = self.goods & ~makers & self.pays(self.goods & ~makers) & ~self.paid_by(~self.goods)
        users &= ~self.called("commodity")
        for i in np.flatnonzero(gathers).tolist():
            if users[user := self.linked[i].argmax()]:
                named[i] = "pass_through", "it gathers the value added of one activity"
                self.goods[i] = makers[i] = users[user] = False
                makers[user] = True
        return named

    def _sources(self, stages: Mask, markets: Mask, imported: Mask) -> Named:
        """An account that only joins home sales and imports is their commodity."""
        named: Named = {}
        for i in np.flatnonzero(stages).tolist():
            parts = np.flatnonzero(self.linked[:, i] & markets)
            if sorted(imported[parts]) == [False, True] and (self.linked[parts].sum(1) == 1).all():
                named[i] = "commodity", "it joins home sales and imports"
                reason = "it is one source of one commodity"
                named |= dict.fromkeys(parts.tolist(), ("pass_through", reason))
        return named


def margin_role(meanings: Meanings) -> str:
    named = [role for word, role in _MARGINS.items() if word in meanings]
    return named[0] if len(named) == 1 else "margin"
