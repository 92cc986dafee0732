"""The model as a square system for the solver.

Utility and government levels follow from their budgets, and cpi from prices, so they are no
unknowns. Prices are scaled so that cpi is 1; that equation takes the place of the richest
household's income, which Walras' law then implies.
"""

import numpy as np

from cgerun.arrays import Array, Mask, total_by
from cgerun.model.economy import Economy
from cgerun.model.equations import State, evaluate
from cgerun.model.institutions import FOREIGN
from cgerun.model.production import Values
from cgerun.solver.bounds import Bounds

_DERIVED = ("utility", "government_level", "cpi")
_SOFT = 0.1  # added to both sides of a condition whose sides may both vanish
_CLOSURE = ("tax_adjustment", "saving_adjustment", "unemployment", "exchange_rate")


class System:
    def __init__(
        self, economy: Economy, cpi: float = 1.0, also_vanishing: Mask | None = None
    ) -> None:
        self.cpi, self.has_floors = cpi, True
        self.variables = {
            name: each for name, each in economy.variables.items() if name not in _DERIVED
        }
        self.names = [name for name, each in self.variables.items() if len(each.size)]
        ends = np.cumsum([len(each.size) for each in self.variables.values()]).tolist()
        self.places = {name: slice(a, b) for name, a, b in zip(self.variables, [0, *ends], ends)}
        self.unit = np.concatenate([each.unit for each in self.variables.values()])
        self.size = np.concatenate([each.size for each in self.variables.values()])
        start = np.concatenate([each.start.values for each in self.variables.values()]) / self.unit
        self.bounded = count = self.places["income"].start
        self.free_start = np.arcsinh(start[count:])
        vanishing, soft = _may_vanish(economy, self.places, count)
        if also_vanishing is not None:
            vanishing, soft = vanishing | also_vanishing, soft | also_vanishing.any()
        self.vanishing, self.soft = vanishing, np.where(soft, _SOFT, 0.0)
        self.idle = self.places["unemployment"]
        start[self.idle] /= 1 - start[self.idle]  # as odds, it has no upper bound
        self.bounds = Bounds(start[:count], vanishing * 1.0)
        # At a floor that only just binds, the branch to follow is that of full employment.
        self.start = np.zeros(len(self.size))
        self.start[self.idle] = -1e-5 * (start[self.idle] == 0)
        book = economy.book
        richest = book.households[economy.institutions.income[book.households].argmax()]
        self.omitted = int(np.searchsorted(book.institutions, richest))
        self.rate = self.places["exchange_rate"]
        # With no trade in goods and only payments fixed in foreign money, any exchange rate serves.
        to_world = np.isin(economy.institutions.payee, book.world) | np.isin(
            economy.institutions.payer, book.world
        )
        self.pinned = not (
            len(economy.markets.imported) + len(economy.markets.exported)
            or economy.institutions.owners[book.world].any()
            or economy.taxes.payout[book.world].any()
            or (economy.institutions.rule[to_world] != FOREIGN).any()
        )
        self.blocks = self._blocks(economy)
        weights = np.sqrt(self.size / economy.institutions.income[book.factors].sum()).clip(0, 1)
        for name in _CLOSURE:
            weights[self.places[name]] = 1
        self.weights = weights

    def remove_floors(self) -> None:
        """Hold unemployment at zero. A root is an equilibrium only if no wage is then too low."""
        self.start[self.idle] = self.bounds.corner[self.idle] - 0.01
        self.has_floors = False

    def _blocks(self, economy: Economy) -> np.ndarray:
        """Each commodity with its largest maker; other activities stand alone."""
        book, supply = economy.book, economy.supply
        home = np.arange(book.count)
        by_size = np.argsort(supply.output)
        maker = np.full(len(book.commodities), -1)
        maker[supply.some_product[by_size]] = book.activities[by_size]
        home[maker[maker >= 0]] = book.commodities[maker >= 0]
        blocks = np.full(len(self.size), -1)
        for name, each in self.variables.items():
            if each.kind == "bounded" and name != "unemployment":
                blocks[self.places[name]] = np.where(
                    each.accounts[-1] >= 0, home[each.accounts[-1]], -1
                )
        return blocks

    def unpack(self, unknowns: Array) -> tuple[Values, Array]:
        bounded, slack = self.bounds.split(unknowns[: self.bounded])
        bounded[self.idle] /= 1 + bounded[self.idle]
        values = (
            np.concatenate([bounded, np.sinh(unknowns[self.bounded :] + self.free_start)])
            * self.unit
        )
        values[self.rate] = np.exp(unknowns[self.rate])
        return {name: values[place] for name, place in self.places.items()}, slack

    def pack(self, values: Values, slack: Array | float = 0.0) -> Array:
        scaled = np.concatenate([values[name] for name in self.places]) / self.unit
        scaled[self.idle] /= 1 - scaled[self.idle]
        bounded = self.bounds.join(scaled[: self.bounded], slack * np.ones(self.bounded))
        unknowns = np.concatenate([bounded, np.arcsinh(scaled[self.bounded :]) - self.free_start])
        unknowns[self.rate] = np.log(values["exchange_rate"])
        return unknowns

    def state(self, economy: Economy, unknowns: Array) -> State:
        with np.errstate(all="ignore"):
            return evaluate(economy, self.unpack(unknowns)[0])

    def residual(self, economy: Economy, unknowns: Array) -> Array:
        """Log ratios of the two sides; asinh for sums of money, which may be negative."""
        values, slack = self.unpack(unknowns)
        state, count = evaluate(economy, values), self.bounded
        left, right = (
            np.concatenate([state.sides[name][k] for name in self.names]) / self.size
            for k in (0, 1)
        )
        out = np.arcsinh(left) - np.arcsinh(right)
        # A side that has turned negative counts on the other side, which keeps the logs defined.
        more, less = left[:count] + self.soft, right[:count] + self.soft
        out[:count] = (
            np.log(
                (np.maximum(more, 1e-200) - np.minimum(less, 0))
                / (np.maximum(less, 1e-200) - np.minimum(more, 0))
            )
            - slack
        )
        out[count + self.omitted] = np.log(state.costs.cpi / self.cpi)
        if not self.has_floors:
            out[self.idle] = (unknowns - self.start)[self.idle]
        if self.pinned:
            out[self.rate] = unknowns[self.rate] - np.log(self.cpi)
        for name in "lump_sum_adjustment", "tax_adjustment", "saving_adjustment":
            out[self.places[name]] *= -1  # so that each residual rises with its own unknown
        return out

    def distance(self, change: Array) -> float:
        """At most 1 if a root is near enough to its prediction to be on the same branch."""
        return float(np.abs(change * self.weights).max() / 0.6)


def _may_vanish(economy: Economy, places: dict[str, slice], count: int) -> tuple[Mask, Mask]:
    """The variables that the model's structure lets reach zero, and the conditions whose two sides
    may then both be zero. All others are solved in logs, which suits large shocks best."""
    producers, supply, markets, nests = (
        economy.producers,
        economy.supply,
        economy.markets,
        economy.nests,
    )
    vanishing, soft = np.zeros((2, count), dtype=bool)
    # An activity can shut if all of its products face a price that it cannot move.
    taken = nests.mixes.perfect & (supply.has_rivals | (markets.home == 0))
    shuts = (
        total_by(supply.maker, ~taken[supply.product] * 1.0, len(supply.output)) == 0
    ) & ~supply.sells_directly
    # A factor can be free if nobody uses more of it as it gets cheaper.
    is_elastic = economy.in_use["sigma_value_added"] & (economy.p["sigma_value_added"] > 0)
    is_elastic |= (
        ~economy.in_use["sigma_value_added"]
        & economy.in_use["sigma_output"]
        & (economy.p["sigma_output"] > 0)
    )
    is_elastic |= ~economy.in_use["sigma_value_added"] & ~economy.in_use["sigma_output"]
    factors = len(producers.markets[0])
    free = (
        total_by(producers.market, (is_elastic & ~shuts)[producers.hirer] * 1.0, factors + 1)[:-1]
        == 0
    )
    free &= ~np.isin(
        producers.markets[0], [*economy.buyers.good, *economy.variables["unemployment"].accounts[0]]
    )
    rivals_only = (
        total_by(producers.market, (is_elastic & shuts)[producers.hirer] * 1.0, factors + 1)[:-1]
        > 0
    )
    free &= (~rivals_only | (producers.markets[1] >= 0)) & (factors > 1)
    vanishing[places["output"]], vanishing[places["factor_price"]] = shuts, free
    vanishing[places["unemployment"]] = True
    abroad = (nests.mixes.perfect & (markets.home == 0))[supply.shared]
    vanishing[places["home_output"]] = soft[places["home_output"]] = abroad
    return vanishing, soft
