"""Activities: what a unit of output costs, and what it uses. Equations (P1) to (P4), and (E1)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cgerun.arrays import Array, Mask, or_one
from cgerun.model.benchmark.indexed import Indexed, by_account
from cgerun.model.blocks.helpers.inputs import Inputs, Structure
from cgerun.model.blocks.taxes import Taxes
from cgerun.model.core import Block, Economy, Point, Setup, equation
from cgerun.model.core.parts import Condition, Flow, Purchases, Range
from cgerun.model.nests.ces import log
from cgerun.model.nests.nesting import BUILT_IN, TOP, VALUE_ADDED, Branch
from cgerun.model.nests.tree import Choice
from cgerun.sam.roles.payments import PRODUCERS


class Production(Block):
    """An input is one factor or good used by one activity. Goods that cost all activities the same
    are not listed among the inputs: each activity buys them as one bundle (P4)."""

    meanings = {"zero_profit": "the cost of output, with tax, is at least the revenue from it"}
    applies_to = {
        **dict.fromkeys(("output_tax", "productivity"), "activities"),
        **dict.fromkeys(("factor_tax", "efficiency"), "what an activity uses, and that activity"),
    }

    @equation
    def wage(self, at: Point) -> Array:
        """w: the owner's price of each factor in each activity. A negative payment to a specific
        factor has no market, and is priced at cpi."""
        mobile = np.where(self.has_no_market, at.cpi, at.v.factor_price[self.factor])
        return np.where(self.is_specific, at.v.specific_price, mobile)

    @equation
    def services(self, economy: Economy) -> Array:
        """s: what a unit of each input does. Productivity leaves negative inputs alone."""
        p, inputs = economy.p, self.structure(economy)
        is_productive = self.sam.has("factor")[inputs.account] & (inputs.negative == 0)
        productivity = np.where(is_productive, p.productivity[inputs.user], 1)
        return productivity * p.efficiency[inputs.account, inputs.user]

    @equation
    def input_price(self, at: Point) -> Array:
        """(P1): what a unit of each input's services costs, relative to the benchmark."""
        good, user = self.structure(at.economy).goods
        factors = self.wage(at) * ((1 + at.p.factor_tax) / (1 + self.factor_tax.rate0))
        goods = at.price[good] + at.duty(good, user)
        return np.concatenate([factors, goods]) / self.services(at.economy)

    @equation
    def log_bundle_price(self, at: Point) -> Array:
        """(P4): N1 of each activity's bundle."""
        return self.structure(at.economy).bundles.index(log(at.price[self.inputs.goods]))

    @equation
    def choice(self, at: Point) -> Choice:
        """(N1) up each activity's tree, and (N2) down it."""
        log_prices = np.concatenate([log(self.input_price(at)), self.log_bundle_price(at)])
        return self.structure(at.economy).tree.at(log_prices)

    @equation
    def cost(self, at: Point) -> Array:
        """(P2) · output₀."""
        inputs = self.structure(at.economy)
        cost = inputs.tree.total * self.choice(at).price + at.output_duty * self.output0
        if inputs.negative.any():
            cost = cost + self.sam.total_by(inputs.user, inputs.negative * self.input_price(at))
        return cost

    @equation
    def level(self, at: Point) -> Array:
        """output / output₀."""
        return at.v.output / or_one(self.output0)

    @equation
    def use(self, at: Point) -> Array:
        """(P3): the quantity of each input."""
        inputs, services = self.structure(at.economy), self.services(at.economy)
        per_unit = self.choice(at).use[self.of_inputs]
        return inputs.quantity / services * self.level(at)[inputs.user] * per_unit

    def factor_demand(self, at: Point) -> Array:
        return self.use(at)[self.of_factors]

    def bundles(self, at: Point) -> tuple[Array, Array, Array]:
        """(P4): the level and log price of each bundle, and the log prices of the goods in it."""
        level = self.level(at)[self.inputs.activities] * self.choice(at).use[self.of_bundles]
        return level, self.log_bundle_price(at), log(at.price[self.inputs.goods])

    def produced(self, at: Point) -> Iterator[Array]:
        yield at.v.output

    def demand(self, at: Point) -> Iterator[Array]:
        inputs = self.structure(at.economy)
        yield self.sam.total_by(inputs.account, self.use(at))
        yield self.sam.total_by(self.inputs.goods, inputs.bundles.demand(*self.bundles(at)))

    def purchases(self, at: Point) -> Iterator[Purchases]:
        yield Purchases(*self.structure(at.economy).goods, self.use(at)[self.of_goods])

    def conditions(self, at: Point) -> Iterator[Condition]:
        cost = self.cost(at) * (1 + at.p.output_tax)
        yield Condition("zero_profit", cost, at.activity_price * self.output0, "output")  # (E1)

    def taxes(self, at: Point) -> Iterator[Flow]:
        yield self.output_tax.on(self.cost(at) * self.level(at), at.p.output_tax)
        yield self.factor_tax.on(self.wage(at) * self.factor_demand(at), at.p.factor_tax)

    def sales(self, at: Point) -> Iterator[Flow]:
        wage = self.wage(at)
        yield Flow(self.factor, self.employer, wage * self.factor_demand(at), wage)
        for good, user, quantity in self.purchases(at):
            yield Flow(good, user, at.price[good] * quantity, at.price[good])
        goods = self.inputs.goods[:, None]
        spent = self.structure(at.economy).bundles.cells(*self.bundles(at))
        spent *= at.price[goods]
        yield Flow(goods, self.inputs.activities[None, :], spent, at.price[goods])

    def results(self, at: Point, base: Point) -> Iterator[Indexed]:
        yield by_account("output", at.v.output, self.sam.has(*PRODUCERS))
        yield Indexed("factor_demand", self.factor_demand(at), (self.factor, self.employer))

    # Calibration

    def __init__(self, setup: Setup) -> None:
        self.sam = sam = setup.sam
        taxes, activities = setup[Taxes], sam.has(*PRODUCERS)
        self.factor, self.employer, pay = sam.nonzero(sam.has("factor"), activities)
        self.factor_demand0 = pay
        self.is_specific = setup.closure.specific[self.factor] & (pay > 0)
        self.has_no_market = setup.closure.specific[self.factor] & (pay < 0)
        self.factor_tax = taxes.calibrate("factor_tax", pay, pay != 0, self.employer, self.factor)
        factors = Purchases(self.factor, self.employer, pay)
        self.inputs = inputs = Inputs(sam, setup.nesting, factors, self.factor_tax.rate0)
        cost = sam.total_by(self.employer, pay * (1 + self.factor_tax.rate0))
        cost[activities] += inputs.bought.sum(0)
        sam.refuse(activities & (cost <= 0), "its costs are zero or negative")
        is_free = self.factor_tax.rate0 <= -1
        sam.refuse(self.employer[is_free], "a factor subsidy is as large as the factor's pay")
        self.output_tax = taxes.calibrate("output_tax", cost, activities)
        sam.refuse(self.output_tax.rate0 <= -1, "its subsidy is as large as its costs")
        sold = sam.cells.sum(1) * sam.has("activity")
        self.output0 = np.where(sam.has("sector"), cost * (1 + self.output_tax.rate0), sold)
        self._tell_of_negative_inputs(setup)
        # The leaves of the trees are the factors, the listed goods, and then the bundles.
        bundles = len(inputs.activities)
        self.of_factors, self.of_goods = slice(len(pay)), slice(len(pay), None)
        self.of_inputs, self.of_bundles = slice(-bundles), slice(-bundles, None)

        is_input = (sam.cells > 0) & activities
        is_input &= (sam.among(inputs.goods) | sam.has("factor"))[:, None]
        ones, is_left = np.broadcast_to(1.0, is_input.shape), inputs.factor_kind == VALUE_ADDED
        by_payment = partial(setup.parameter, index=(self.factor, self.employer))
        by_cell = partial(setup.parameter, index=np.ix_(sam.every, sam.every), is_listed=False)
        setup.parameter("output_tax", self.output_tax.rate0, activities, "tax", Range.TAX)
        by_payment("factor_tax", self.factor_tax.rate0, True, "tax", Range.TAX)
        setup.parameter("productivity", 1, activities, "resource", Range.POSITIVE)
        by_cell("efficiency", ones, is_input, "resource", Range.POSITIVE)
        setup.parameter("value_added_share", inputs.value_added_share, activities, "share")
        by_payment("factor_share", inputs.factor_share, is_left, "share")
        index = np.ix_(inputs.goods, inputs.activities)
        by_cell("intermediate_share", inputs.intermediate_share, True, "share", index=index)
        self.has_choice = inputs.choices() > 1
        for nest, has_choice in zip(BUILT_IN, self.has_choice):
            setup.elasticity(nest, activities, in_use=has_choice)
        for own_nest in setup.nesting.elasticities():
            setup.elasticity(*own_nest)
        setup.variable(
            "output", self.output0, activities, size=self.output0, at_zero="{} shuts down"
        )

    @equation
    def structure(self, economy: Economy) -> Structure:
        """A good stays out of the bundles if its services cost activities different amounts."""
        differs = np.any([np.zeros(self.sam.count, bool), *economy.ask("dutiable", economy)], 0)
        if economy.p.efficiency is not economy.parameters["efficiency"].values:
            differs |= (economy.p.efficiency != 1).any(1)
        return self.inputs.structure(economy.p, differs)

    def substitutes_factors(self, economy: Economy) -> Mask:
        """Whether each activity uses more of a factor as it gets cheaper, its output aside."""
        sigmas = [economy.p.sigma_value_added, economy.p.sigma_output]
        sigma = np.select([self.has_choice[VALUE_ADDED], self.has_choice[TOP]], sigmas, 1)
        return (sigma > 0) | self.inputs.nesting.users

    def trees(self, economy: Economy) -> Iterator[tuple[int, list[Branch]]]:
        nesting, sigma = self.inputs.nesting, self.inputs.sigmas(economy.p)
        for user in np.flatnonzero(nesting.users & self.sam.has(*PRODUCERS)).tolist():
            pay = self.sam.total_by(self.factor, self.inputs.pay * (self.employer == user))
            bought = self.sam.cells[:, user] * self.sam.among(self.inputs.goods)
            yield user, nesting.tree(user, pay + bought, sigma[:, user])

    def _tell_of_negative_inputs(self, setup: Setup) -> None:
        row, column = np.nonzero(self.inputs.bought < 0)
        is_negative = self.factor_demand0 < 0
        inputs = np.append(self.inputs.goods[row], self.factor[is_negative])
        users = np.append(self.inputs.activities[column], self.employer[is_negative])
        if len(inputs):
            text = "Negative inputs are held in fixed proportion to output"
            setup.notices.append(self.sam.notice_of_cells("negative_input", text, inputs, users))
