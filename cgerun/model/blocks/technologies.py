"""Technologies that are idle at the benchmark, and enter when they pay. (B1), (E11) and (E12)."""

from collections.abc import Iterator, Mapping

import numpy as np

from cgerun.arrays import Array, Mask, or_one
from cgerun.model.benchmark.indexed import Indexed, by_account
from cgerun.model.blocks.production import Production
from cgerun.model.blocks.supply import Supply
from cgerun.model.blocks.taxes import Taxes
from cgerun.model.blocks.trade import Trade
from cgerun.model.core import Block, Economy, Point, Setup, equation
from cgerun.model.core.parts import Condition, Flow, Limit, Range
from cgerun.model.nests.ces import Nests, exp, log
from cgerun.sam.matrix import Account, Sam
from cgerun.settings import Settings

_SHARES_PRECISION = 1e-6  # how far the shares of costs may be from summing to 1


class Technologies(Block):
    """Each technology has an account of its own. `input`, `user` and `share` list their costs."""

    needs = "technologies"
    brings = ("markup", "capacity")
    meanings = {"capacity": "the technology's capacity is at least its output"}
    applies_to = dict.fromkeys(brings, "technologies")

    @equation
    def log_input_price(self, at: Point) -> Array:
        return log(at.price[self.input] / self.services(at.economy))

    @equation
    def log_unit_cost(self, at: Point) -> Array:
        return self.nests(at.economy).index(self.log_input_price(at))

    @equation
    def cost(self, at: Point) -> Array:
        """(B1): that of a unit, before output tax."""
        return at.p.markup * exp(self.log_unit_cost(at)) + at.output_duty

    def cost_with_tax(self, at: Point) -> Array:
        return self.cost(at) * (1 + at.p.technology_tax)

    def product_price(self, at: Point) -> Array:
        """PX of what each one makes."""
        return self.trade.frontier(at).price[self.product]

    @equation
    def use(self, at: Point) -> Array:
        """(B1): the quantity of each input."""
        per_unit = self.nests(at.economy).use(self.log_unit_cost(at), self.log_input_price(at))
        scale = (at.p.markup * at.v.technology_output)[self.user]
        return self.share * scale * per_unit / self.services(at.economy)

    def rents(self, at: Point) -> Array:
        return at.v.capacity_rent * at.v.technology_output

    def produced(self, at: Point) -> Iterator[Array]:
        yield at.v.technology_output

    def home_output(self, at: Point) -> Iterator[Array]:
        yield self.sam.total_by(self.product, at.v.technology_output)

    def demand(self, at: Point) -> Iterator[Array]:
        yield self.sam.total_by(self.input, self.use(at))

    def earnings(self, at: Point) -> Iterator[Array]:
        yield self.sam.total_by(self.owner, self.rents(at))

    def conditions(self, at: Point) -> Iterator[Condition]:
        size, output = self.size, at.v.technology_output
        cost = size * (self.cost_with_tax(at) + at.v.capacity_rent)
        revenue = size * self.product_price(at)
        yield Condition("zero_profit", cost, revenue, "technology_output")  # (E11)
        yield Condition("capacity", at.p.capacity, output, "capacity_rent")  # (E12)
        if self.can_all_stop(at.economy).any():
            yield from self._rival_makers(at)

    def _rival_makers(self, at: Point) -> Iterator[Condition]:
        """(E6) again, for rival makers that a technology could drive out together; (S2) would then
        be 0/0. Each supplies what the blend takes of it. If that is nothing, its price is below its
        cost in the proportion that PX is below the blend's cost. One equation says both:
        `delivered + in_proportion = taken + 1`. While they run, price is cost and PX is the blend's
        cost, so `in_proportion` is 1; once they stop, `delivered` and `taken` are both 0."""
        supply, nests = self.supply, self.supply.nests(at.economy)
        usual = {each.variable: each for each in supply.conditions(at)}
        can_stop, product = self.can_all_stop(at.economy), supply.main_product
        made, price = self.trade.benchmark.output, self.trade.frontier(at).price
        log_cost = log(self.production.cost(at) * (1 + at.p.output_tax) / or_one(supply.output0))
        log_blend = nests.blend.index(log_cost[supply.maker])
        sigma = np.where(can_stop, at.p.sigma_supply, 0)[product]
        level = (at.v.home_output / or_one(made))[product]
        taken = level * exp(sigma * (log(price)[product] - log_cost))
        in_proportion = at.activity_price * exp((log_blend - log(price))[product] - log_cost)
        size, left = supply.output0, supply.delivered(at) + in_proportion
        yield usual["activity_price"].unless(can_stop[product], size * left, size * (taken + 1))
        yield usual["home_output"].unless(can_stop, made * exp(log_blend), made * price)

    def taxes(self, at: Point) -> Iterator[Flow]:
        yield self.tax.on(self.cost(at) * at.v.technology_output, at.p.technology_tax)

    def sales(self, at: Point) -> Iterator[Flow]:
        own, price = self.accounts, at.price[self.input]
        yield Flow(self.input, self.user, price * self.use(at), price)
        yield Flow(self.owner[own], own, self.rents(at)[own])
        price = self.product_price(at)[own]
        yield Flow(own, self.product[own], price * at.v.technology_output[own], price)

    def results(self, at: Point, base: Point) -> Iterator[Indexed]:
        exists = self.sam.among(self.accounts)
        yield by_account("output", at.v.technology_output, exists)
        yield Indexed("factor_demand", self.use(at), (self.input, self.user), self.is_factor)
        yield by_account("capacity_rent", at.v.capacity_rent, exists, weights=self.size)

    def shortfall(self, at: Point) -> Array:
        """How far each one's cost would have to fall for it to pay, as a share of that cost."""
        return 1 - self.product_price(at)[self.accounts] / self.cost_with_tax(at)[self.accounts]

    def corners(self, at: Point) -> Iterator[str]:
        for account, shortfall in zip(self.accounts, self.shortfall(at)):
            name, capacity = self.sam.labels[account], at.p.capacity[account]
            if not capacity:
                yield f"{name} has no capacity"
            elif at.v.capacity_rent[account]:
                yield f"{name} runs at its capacity of {capacity:.6g}"
            elif not at.v.technology_output[account]:
                yield f"{name} stays idle: its cost would have to fall by {shortfall:.1%} to pay"

    # Calibration

    @classmethod
    def new_accounts(cls, sam: Sam, settings: Settings) -> Iterator[Account]:
        yield from (Account(name, role="activity") for name in settings.table("technologies"))

    def __init__(self, setup: Setup) -> None:
        self.sam = sam = setup.sam
        self.trade, self.supply, self.accounts = setup[Trade], setup[Supply], sam.new[Technologies]
        self.production = setup[Production]
        self.product, self.owner = sam.every.copy(), sam.every.copy()
        markup, sigma, capacity = np.ones(sam.count), np.zeros(sam.count), np.ones(sam.count)
        self.emissions = np.zeros(sam.count)  # for each unit of output; NaN if not given
        costs: list[tuple[int, int, float]] = []
        for account, (name, entry) in zip(self.accounts, setup.settings.table(self.needs).items()):
            key = f"technologies.{name}"
            made = _one(setup, f"{key}.makes", entry["makes"], self.trade.benchmark.output > 0)
            shares, factors = self._costs(setup, f"{key}.costs", entry["costs"])
            costs += [(good, account, share) for good, share in shares.items()]
            self.product[account] = made[0] if made else account
            self.owner[account] = max(factors, key=shares.__getitem__, default=account)
            markup[account], sigma[account] = entry["markup"], entry.get("elasticity", 0)
            capacity[account] = float(entry.get("capacity", np.inf))
            self.emissions[account] = entry.get("emissions", np.nan)
        self.input, self.user = (np.array([cost[i] for cost in costs], dtype=int) for i in (0, 1))
        self.share = np.array([share for _, _, share in costs])
        self.is_factor, exists = sam.has("factor")[self.input], sam.among(self.accounts)
        self.size = np.where(exists, self.trade.benchmark.output[self.product], 1.0)
        self.tax = setup[Taxes].calibrate("output_tax", np.zeros(sam.count), exists)
        has_choice = np.bincount(self.user, minlength=sam.count) > 1

        parameter = setup.parameter
        parameter("markup", markup, exists, "level", Range.POSITIVE)
        parameter("capacity", capacity, exists, "limit", Range.NOT_NEGATIVE, may_be_infinite=True)
        setup.elasticity("technology", exists, has_choice, sigma)
        parameter("productivity", 1, exists, "resource", Range.POSITIVE, "technology_productivity")
        parameter("output_tax", 0, exists, "tax", Range.TAX, "technology_tax", must_be_named=True)
        limit = Limit("capacity", "technology_output")
        setup.variable("capacity_rent", 0, exists, size=self.size, is_nominal=True, limit=limit)
        setup.variable("output", 0, exists, "technology_output", size=self.size, unit=self.size)

    def _costs(
        self, setup: Setup, key: str, costs: Mapping[str, float]
    ) -> tuple[dict[int, float], list[int]]:
        """The share of each input, and which of them are factors."""
        is_mobile, known = self.sam.has("factor") & ~setup.closure.specific, len(setup.problems)
        whole, shares = sum(costs.values()), dict[int, float]()
        for pattern, share in costs.items():
            for good in _one(setup, key, pattern, self.trade.benchmark.has_price | is_mobile):
                shares |= {good: shares.get(good, 0) + share / whole} if share else {}
        factors = [each for each in shares if is_mobile[each]]
        if not factors and len(setup.problems) == known:
            setup.problems.append(f"{key} needs a factor that is not specific. Add one.")
        if abs(whole - 1) > _SHARES_PRECISION:
            setup.problems.append(f"{key} sum to {whole:.7g}. They are shares: make them sum to 1.")
        return shares, factors

    @equation
    def nests(self, economy: Economy) -> Nests:
        return Nests(self.user, self.share, economy.p.sigma_technology)

    @equation
    def services(self, economy: Economy) -> Array:
        return np.where(self.is_factor, economy.p.technology_productivity[self.user], 1.0)

    @equation
    def can_all_stop(self, economy: Economy) -> Mask:
        """The technologies' commodities whose makers are imperfect rivals, and make no other."""
        supply = self.supply
        has_more = (supply.has_mix | supply.sells_directly)[supply.maker]
        is_made = self.sam.among(self.product[self.accounts])
        is_joint = self.sam.among(supply.product[has_more])
        return is_made & ~is_joint & ~supply.nests(economy).is_perfect

    def remarks(self, economy: Economy, key: str, chosen: Mask) -> Iterator[str]:
        if key == "excise" and (escapes := chosen[self.input].sum(1) > 0).any():
            yield (
                f"Technologies pay no excise, so {self.sam.named(self.user[escapes], 3)} buys "
                f"{self.sam.named(self.input[escapes], 3)} free of it."
            )

    def may_vanish(self, economy: Economy) -> Iterator[tuple[str, Mask]]:
        """The old makers can be driven out."""
        is_made, supply = self.sam.among(self.product[self.accounts]), self.supply
        yield "output", self.sam.among(supply.maker[is_made[supply.product]]) & ~supply.has_mix
        yield "home_output", is_made & supply.nests(economy).is_perfect | self.can_all_stop(economy)


def _one(setup: Setup, key: str, pattern: str, among: Mask) -> list[int]:
    """The account that a name stands for; none if it is a mistake."""
    accounts = setup.sam.find(key, pattern, among, setup.problems).tolist()
    if len(accounts) > 1:
        setup.problems.append(f"{key}: '{pattern}' names {setup.sam.named(accounts, 3)}. Name one.")
    return accounts if len(accounts) == 1 else []
