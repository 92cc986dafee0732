"""Activities: what a unit of output costs, and what it uses. Equations (P1) to (P4), and (E1)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cgerun.arrays import Array, Mask, or_one, total_by
from cgerun.errors import listed
from cgerun.model.block import Block, Setup, equation, keyed
from cgerun.model.blocks.taxes import Taxes
from cgerun.model.core import Economy, Point
from cgerun.model.indexed import Indexed, by_account
from cgerun.model.inputs import Inputs, Listed, Structure
from cgerun.model.nesting import BUILT_IN, VALUE_ADDED, Branch, elasticity
from cgerun.model.nests import log
from cgerun.model.parts import Condition, Flow, Parameter, Purchases, Range, Variable
from cgerun.model.tree import Choice
from cgerun.sam.roles.payments import PRODUCERS
from cgerun.settings import ELASTICITIES


class ByInput(NamedTuple):
    factors: Array
    goods: Array


class Production(Block):
    meanings = {"zero_profit": "the cost of output, with tax, is at least the revenue from it"}
    applies_to = {
        **dict.fromkeys(("output_tax", "productivity"), "activities"),
        **dict.fromkeys(("factor_tax", "efficiency"), "what an activity uses, and that activity"),
    }

    @equation
    def wage(self, at: Point) -> Array:
        """The owner's price of each factor in each activity. A negative payment to a specific
        factor has no market, and is priced at cpi."""
        mobile = np.where(self.has_no_market, at.cpi, at.v.factor_price[self.factor])
        return np.where(self.is_specific, at.v.specific_price, mobile)

    @equation
    def input_price(self, at: Point) -> ByInput:
        """(P1): what a unit of each input's services costs, relative to the benchmark."""
        good, user, _ = self.structure(at.economy).goods
        services = self.services(at.economy)
        with_tax = (1 + at.p.factor_tax) / (1 + self.factor_tax.rates)
        return ByInput(
            self.wage(at) * with_tax / services.factors,
            (at.price[good] + at.duty(good, user)) / services.goods,
        )

    @equation
    def log_bundle_price(self, at: Point) -> Array:
        return self.structure(at.economy).matrix.index(log(at.price[self.inputs.goods]))

    @equation
    def choice(self, at: Point) -> Choice:
        log_prices = [*map(log, self.input_price(at)), self.log_bundle_price(at)]
        return self.structure(at.economy).tree.at(np.concatenate(log_prices))

    @equation
    def cost(self, at: Point) -> Array:
        """(P2): that of the benchmark output, before output tax."""
        structure, price = self.structure(at.economy), self.input_price(at)
        cost = structure.tree.total * self.choice(at).price + at.output_duty * self.output
        if structure.has_outside:
            factors, goods = structure.factors, structure.goods
            pay = np.minimum(factors.quantity, 0) * (1 + self.factor_tax.rates) * price.factors
            cost = cost + total_by(factors.user, pay, self.sam.count)
            spent = np.minimum(goods.quantity, 0) * price.goods
            cost = cost + total_by(goods.user, spent, self.sam.count)
        return cost

    @equation
    def level(self, at: Point) -> Array:
        return at.v.output / or_one(self.output)

    @equation
    def use(self, at: Point) -> ByInput:
        """(P3): the quantity of each input."""
        factors, goods = self.structure(at.economy)[:2]
        level, services, per_unit = self.level(at), self.services(at.economy), self.choice(at).use
        of_factors, of_goods = per_unit[: len(factors.user)], per_unit[len(factors.user) :]
        return ByInput(
            factors.quantity / services.factors * level[factors.user] * of_factors,
            goods.quantity / services.goods * level[goods.user] * of_goods[: len(goods.user)],
        )

    def bundles(self, at: Point) -> tuple[Array, Array, Array]:
        """(P4): the level and price of each bundle of all other goods, and those goods' prices."""
        activities = self.inputs.activities
        level = self.level(at)[activities] * self.choice(at).use[-len(activities) :]
        return level, self.log_bundle_price(at), log(at.price[self.inputs.goods])

    def produced(self, at: Point) -> Iterator[Array]:
        yield at.v.output

    def demand(self, at: Point) -> Iterator[Array]:
        structure, use, count = self.structure(at.economy), self.use(at), self.sam.count
        yield total_by(self.factor, use.factors, count)
        yield total_by(structure.goods.input, use.goods, count)
        yield total_by(self.inputs.goods, structure.matrix.demand(*self.bundles(at)), count)

    def purchases(self, at: Point) -> Iterator[Purchases]:
        good, user, _ = self.structure(at.economy).goods
        yield Purchases(good, user, self.use(at).goods)

    def conditions(self, at: Point) -> Iterator[Condition]:
        cost = self.cost(at) * (1 + at.p.output_tax)
        yield Condition("zero_profit", cost, at.activity_price * self.output, "output")  # (E1)

    def taxes(self, at: Point) -> Iterator[Flow]:
        yield self.output_tax.on(self.cost(at) * self.level(at), at.p.output_tax)
        yield self.factor_tax.on(self.wage(at) * self.use(at).factors, at.p.factor_tax)

    def sales(self, at: Point) -> Iterator[Flow]:
        structure, use, wage = self.structure(at.economy), self.use(at), self.wage(at)
        yield Flow(self.factor, self.employer, wage * use.factors, wage)
        good, user, _ = structure.goods
        yield Flow(good, user, at.price[good] * use.goods, at.price[good])
        goods = self.inputs.goods[:, None]
        spent = structure.matrix.cells(*self.bundles(at))
        spent *= at.price[goods]
        yield Flow(goods, self.inputs.activities[None, :], spent, at.price[goods])

    def results(self, at: Point, base: Point) -> Iterator[Indexed]:
        yield by_account("output", at.v.output, self.sam.has(*PRODUCERS))
        yield Indexed("factor_demand", self.use(at).factors, (self.factor, self.employer))

    # Calibration

    def __init__(self, setup: Setup) -> None:
        self.sam = sam = setup.sam
        taxes, activities = setup[Taxes], sam.has(*PRODUCERS)
        self.factor, self.employer, self.pay = sam.nonzero(sam.has("factor"), activities)
        self.is_specific = setup.closure.specific[self.factor] & (self.pay > 0)
        self.has_no_market = setup.closure.specific[self.factor] & (self.pay < 0)
        self.factor_tax = taxes.calibrate(
            "factor_tax", self.pay, self.pay != 0, self.employer, self.factor
        )
        factors = Listed(self.factor, self.employer, self.pay)
        self.inputs = inputs = Inputs(sam, setup.nesting, factors, self.factor_tax.rates)
        cost = total_by(self.employer, self.pay * (1 + self.factor_tax.rates), sam.count)
        cost[activities] += inputs.bought.sum(0)
        sam.refuse(activities & (cost <= 0), "its costs are zero or negative")
        is_free = self.factor_tax.rates <= -1
        sam.refuse(self.employer[is_free], "a factor subsidy is as large as the factor's pay")
        self.output_tax = taxes.calibrate("output_tax", cost, activities)
        sam.refuse(self.output_tax.rates <= -1, "its subsidy is as large as its costs")
        sold = sam.cells.sum(1) * sam.has("activity")
        self.output = np.where(sam.has("sector"), cost * (1 + self.output_tax.rates), sold)
        self._tell_of_negative_inputs(setup)

        each, pairs, ones = (sam.every,), (self.factor, self.employer), np.ones(sam.count)
        has_choice = inputs.choices() > 1
        is_input = (sam.cells > 0) & activities
        is_input &= (sam.among(inputs.goods) | sam.has("factor"))[:, None]
        self.parameters = keyed(
            Parameter("output_tax", self.output_tax.rates, each, activities, "tax", Range.TAX),
            Parameter("factor_tax", self.factor_tax.rates, pairs, True, "tax", Range.TAX),
            Parameter("productivity", ones, each, activities, "resource", Range.POSITIVE),
            Parameter(
                "efficiency",
                np.broadcast_to(1.0, is_input.shape),
                np.ix_(sam.every, sam.every),
                is_input,
                "resource",
                Range.POSITIVE,
                is_listed=False,
            ),
            Parameter("value_added_share", inputs.value_added_share, each, activities, "share"),
            Parameter(
                "factor_share",
                inputs.factor_share,
                pairs,
                inputs.factor_kind == VALUE_ADDED,
                "share",
            ),
            Parameter(
                "intermediate_share",
                inputs.intermediate_share,
                np.ix_(inputs.goods, inputs.activities),
                kind="share",
                is_listed=False,
            ),
            *(
                elasticity(nest, ones * ELASTICITIES[nest], activities, has_choice[kind])
                for kind, nest in enumerate(BUILT_IN)
            ),
            *setup.nesting.elasticities(),
        )
        self.variables = keyed(
            Variable(
                "output", self.output, each, activities, size=self.output, at_zero="{} shuts down"
            )
        )

    @equation
    def structure(self, economy: Economy) -> Structure:
        singled_out = np.any([np.zeros(self.sam.count, bool), *economy.ask("dutiable", economy)], 0)
        if economy.p.efficiency is not economy.parameters["efficiency"].values:
            singled_out |= (economy.p.efficiency != 1).any(1)
        return self.inputs.structure(economy.p, singled_out)

    @equation
    def services(self, economy: Economy) -> ByInput:
        """What a unit of each input does. Productivity leaves negative inputs alone."""
        p, goods = economy.p, self.structure(economy).goods
        productivity = np.where(self.pay > 0, p.productivity[self.employer], 1)
        return ByInput(
            productivity * p.efficiency[self.factor, self.employer],
            p.efficiency[goods.input, goods.user],
        )

    def substitutes_factors(self, economy: Economy) -> Mask:
        """Whether each activity hires more of a factor as it gets cheaper, its output aside."""
        p, nests = economy.p, [economy.parameters[f"sigma_{nest}"] for nest in BUILT_IN]
        has_factors, has_parts = nests[VALUE_ADDED].in_use, nests[0].in_use
        sigma = np.select([has_factors, has_parts], [p.sigma_value_added, p.sigma_output], 1)
        return (sigma > 0) | self.inputs.nesting.users

    def shares(self, economy: Economy) -> Iterator[Indexed]:
        scale = self.inputs.value_added_scale(economy.p)
        yield by_account("value_added_scale", scale, self.sam.has(*PRODUCERS))

    def trees(self, economy: Economy) -> Iterator[tuple[int, list[Branch]]]:
        nesting, p = self.inputs.nesting, economy.p
        sigma = nesting.sigmas(p, p.sigma_output, p.sigma_value_added, p.sigma_intermediate)
        for user in np.flatnonzero(nesting.users & self.sam.has(*PRODUCERS)).tolist():
            pay = total_by(self.factor, self.inputs.pay * (self.employer == user), self.sam.count)
            bought = self.sam.cells[:, user] * self.sam.among(self.inputs.goods)
            yield user, nesting.tree(user, pay + bought, sigma[:, user])

    def _tell_of_negative_inputs(self, setup: Setup) -> None:
        row, column = np.nonzero(self.inputs.bought < 0)
        negative = [
            *zip(self.inputs.goods[row], self.inputs.activities[column]),
            *zip(self.factor[self.pay < 0], self.employer[self.pay < 0]),
        ]
        if negative:
            cells = listed((self.sam.cell(*cell) for cell in negative), 3)
            setup.notices.append(
                f"Negative inputs are held in fixed proportion to output: {cells}."
            )
