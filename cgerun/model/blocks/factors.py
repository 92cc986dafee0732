"""Factor markets, unemployment, and what factors pay their owners. (F1), (F2), (E2) and (E5)."""

from collections.abc import Iterator

import numpy as np

from cgerun.arrays import Array, Mask, or_one, ratio, total_by
from cgerun.model.block import Block, Setup, equation, keyed
from cgerun.model.blocks.demand import Demand
from cgerun.model.blocks.institutions import Institutions
from cgerun.model.blocks.production import Production
from cgerun.model.blocks.trade import IS_FREE
from cgerun.model.core import Economy, Point
from cgerun.model.indexed import Indexed
from cgerun.model.nests import exp, log
from cgerun.model.parts import Condition, Flow, Parameter, Range, Result, Variable
from cgerun.sam.roles.payments import TAX_ROLES


class Factors(Block):
    """A mobile factor has one market. A specific one has a market in each activity; those arrays
    are by factor and employer."""

    meanings = {
        "wage_floor": "the factor's price is at least the consumer price index",
        "wage_curve": "the factor's real price is what its rate of unemployment allows",
    }

    def price(self, at: Point) -> Iterator[Array]:
        yield at.v.factor_price * self.is_mobile

    @equation
    def employment(self, at: Point) -> Array:
        return at.p.endowment * (1 - at.v.unemployment)

    def earnings(self, at: Point) -> Iterator[Array]:
        yield at.v.factor_price * self.employment(at)
        production = self.production
        if not self.is_mobile[production.factor].all():
            supply = at.p.specific_endowment + production.use(at).factors * production.has_no_market
            yield total_by(production.factor, production.wage(at) * supply, self.sam.count)

    @equation
    def income(self, at: Point) -> Array:
        return at.earnings + at.transfers * self.sam.has("factor")  # (F1)

    def conditions(self, at: Point) -> Iterator[Condition]:
        yield Condition("market", self.employment(at), at.demand, "factor_price")  # (E2)
        hired = self.production.use(at).factors
        yield Condition("market", at.p.specific_endowment, hired, "specific_price")
        if not self.has_floor.any():
            return
        p, rate, size = at.p, at.v.unemployment, self.sam.sizes
        curve = exp(p.wage_curve * log(rate / or_one(self.usual_rate)))
        wage, least = at.v.factor_price, at.cpi * p.reference_wage * curve  # (E5)
        if p.unemployment_is_held[0]:
            wage, least = 1 + rate, np.add(1, self.usual_rate)
        name = "wage_curve" if self.has_curve[self.has_floor].all() else "wage_floor"
        yield Condition(name, size * wage, size * least, "unemployment")

    def taxes(self, at: Point) -> Iterator[Flow]:
        yield self.income_tax.on(self.income(at), at.p.income_tax)

    def incomes(self, at: Point) -> Iterator[Flow]:
        after_tax = self.income(at) * (1 - at.p.income_tax)
        yield Flow(self.owner, self.owned, self.ownership * after_tax[self.owned])  # (F2)

    def results(self, at: Point, base: Point) -> Iterator[Indexed]:
        for key, weights in (
            ("factor_price", self.variables["factor_price"].size * (1 - self.usual_rate)),
            ("specific_price", self.production.pay),
            ("unemployment", self.variables["factor_price"].size),
        ):
            variable = self.variables[key]
            yield Result(variable.name, at.v[key], variable.index, variable.exists, weights)

    def corners(self, at: Point) -> Iterator[str]:
        for factor in np.flatnonzero(self.has_floor & (at.p.wage_curve == 0)):
            rate = at.v.unemployment[factor]
            state = (
                f"binds, with {rate:.1%} unemployed"
                if rate
                else "is slack: there is full employment"
            )
            if not at.p.unemployment_is_held[0]:
                yield f"the wage floor of {self.sam.labels[factor]} {state}"

    def limits(self, last: Point, further: Point) -> Iterator[str]:
        earned, more_earned = (each.earnings.sum() / each.cpi[0] for each in (last, further))
        if more_earned < min(earned, 0.02 * self.sam.sizes @ self.sam.has("factor")):
            yield (
                "taxes and inputs take the whole value of output, and factor earnings fall to zero"
            )
        rate, next_rate = last.v.unemployment, further.v.unemployment
        if ((next_rate > rate) & (rate >= self.usual_rate)).any():
            yield (
                "output can no longer pay the wage floor; unemployment had reached "
                f"{rate.max():.0%}"
            )

    # Calibration

    def __init__(self, setup: Setup) -> None:
        self.sam = sam = setup.sam
        self.production = production = setup[Production]
        closure, factors, institutions = setup.closure, sam.has("factor"), setup[Institutions]
        self.income_tax, self.is_mobile = institutions.income_tax, factors & ~closure.specific
        self.owner, self.owned, paid = sam.nonzero(~sam.has(*TAX_ROLES), factors)
        self.ownership = ratio(paid, institutions.income_after_tax[self.owned])
        sam.refuse(
            factors & (total_by(self.owned, self.ownership, sam.count) == 0),
            "this factor pays no owner",
        )
        # Supply is read from what the owners get, so that a gap in the SAM shows in the market.
        employed = (sam.cells.sum(0) - sam.cells[:, sam.world].sum(1)) * self.is_mobile
        sam.refuse(
            self.is_mobile & (employed <= 0), "this factor's earnings at home are zero or negative"
        )
        self.has_floor, self.has_curve = (
            ~np.isnan(closure.unemployment),
            ~np.isnan(closure.wage_curve),
        )
        self.usual_rate = np.nan_to_num(closure.unemployment)
        self.is_bought = sam.among(setup[Demand].good)

        each, pairs, ones = (
            (sam.every,),
            (production.factor, production.employer),
            np.ones(sam.count),
        )
        mobile, specific = employed / (1 - self.usual_rate), production.pay * production.is_specific

        def endowment(values: Array, index: tuple, exists: Mask) -> Parameter:
            return Parameter(
                "endowment", values, index, exists, "resource", Range.POSITIVE, grows=True
            )

        def price(size: Array, index: tuple, exists: Mask) -> Variable:
            start = np.ones(len(size))
            return Variable(
                "factor_price", start, index, exists, size=size, is_nominal=True, at_zero=IS_FREE
            )

        curve = np.nan_to_num(closure.wage_curve)
        self.parameters = keyed(
            endowment(mobile, each, self.is_mobile),
            Parameter("wage_curve", curve, each, self.has_curve, "preference", Range.NOT_POSITIVE),
            Parameter("reference_wage", ones, kind="hidden"),
            Parameter("unemployment_is_held", np.zeros(1), kind="hidden"),
            specific_endowment=endowment(specific, pairs, production.is_specific),
        )
        self.variables = keyed(
            price(mobile, each, self.is_mobile),
            Variable(
                "unemployment", self.usual_rate, each, self.has_floor, size=sam.sizes, kind="rate"
            ),
            specific_price=price(specific, pairs, production.is_specific),
        )

    def may_vanish(self, economy: Economy) -> Iterator[tuple[str, Mask]]:
        """A factor can be free if nobody uses more of it as it gets cheaper."""
        yield "unemployment", economy.p.wage_curve == 0
        production, markets = (
            self.production,
            self.is_mobile.sum() + self.production.is_specific.sum(),
        )
        if markets > 1:
            substitutes = production.substitutes_factors(economy)[production.employer]
            is_wanted = self.sam.among(production.factor[substitutes]) | self.is_bought
            yield "factor_price", ~is_wanted & ~self.has_floor
            yield "specific_price", ~substitutes
