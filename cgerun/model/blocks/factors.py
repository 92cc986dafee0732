"""Factor markets, unemployment, and what factors pay their owners. (F1), (F2), (E2) and (E5)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cgerun.arrays import Array, Mask, or_one, ratio
from cgerun.errors import InputError
from cgerun.model.benchmark.indexed import Indexed, by_account
from cgerun.model.blocks.demand import Demand
from cgerun.model.blocks.institutions import Institutions
from cgerun.model.blocks.production import Production
from cgerun.model.core import Block, Economy, Point, Setup, equation
from cgerun.model.core.parts import IS_FREE, Condition, Flow, Range
from cgerun.model.nests.ces import exp, log
from cgerun.sam.roles.payments import TAX_ROLES

_NEXT_TO_NOTHING = 0.02  # of the benchmark's factor income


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
        if self.has_specific:  # a negative payment has no endowment, and counts as it is made
            negative = production.factor_demand(at) * production.has_no_market
            earned = production.wage(at) * (at.p.specific_endowment + negative)
            yield self.sam.total_by(production.factor, earned)

    @equation
    def income(self, at: Point) -> Array:
        """(F1). Earnings include capacity rents; transfers are the receipts from abroad."""
        return at.earnings + at.transfers * self.sam.has("factor")

    def conditions(self, at: Point) -> Iterator[Condition]:
        yield Condition("market", self.employment(at), at.demand, "factor_price")  # (E2)
        demand = self.production.factor_demand(at)
        yield Condition("market", at.p.specific_endowment, demand, "specific_price")  # (E2)
        if not self.has_floor.any():
            return
        p, rate, size = at.p, at.v.unemployment, self.sam.sizes
        curve = exp(p.wage_curve * log(rate / or_one(self.unemployment0)))
        # The reference wage is 1, except over years: there it is the baseline's real wage.
        wage, least = at.v.factor_price, at.cpi * p.reference_wage * curve  # (E5)
        if p.unemployment_is_held[0]:  # on the baseline, u = u₀
            wage, least = 1 + rate, np.add(1, self.unemployment0)
        name = "wage_curve" if self.has_curve[self.has_floor].all() else "wage_floor"
        yield Condition(name, size * wage, size * least, "unemployment")

    def taxes(self, at: Point) -> Iterator[Flow]:
        yield self.income_tax.on(self.income(at), at.p.income_tax)

    def incomes(self, at: Point) -> Iterator[Flow]:
        after_tax = self.income(at) * (1 - at.p.income_tax)
        shared = after_tax - self.institutions.by_payer(self.institutions.fixed_transfers(at))
        yield Flow(self.owner, self.owned, self.ownership * shared[self.owned])  # (F2)

    def results(self, at: Point, base: Point) -> Iterator[Indexed]:
        v, supply, production = at.v, self.endowment0, self.production
        pay, pairs = supply * (1 - self.unemployment0), (production.factor, production.employer)
        yield by_account("factor_price", v.factor_price, self.is_mobile, weights=pay)
        pay = production.factor_demand0
        yield Indexed("factor_price", v.specific_price, pairs, production.is_specific, weights=pay)
        yield by_account("unemployment", v.unemployment, self.has_floor, weights=supply)

    def corners(self, at: Point) -> Iterator[str]:
        has_plain_floor = self.has_floor & (at.p.wage_curve == 0) & (at.p.unemployment_is_held == 0)
        rates = at.v.unemployment[has_plain_floor]
        for label, rate in zip(self.sam.labels_of(has_plain_floor), rates):
            if rate:
                yield f"the wage floor of {label} binds, with {rate:.1%} unemployed"
            else:
                yield f"the wage floor of {label} is slack: there is full employment"

    def limits(self, last: Point, further: Point) -> Iterator[str]:
        earned, more_earned = (each.earnings.sum() / each.cpi[0] for each in (last, further))
        if more_earned < min(earned, _NEXT_TO_NOTHING * self.sam.factor_income):
            yield (
                "taxes and inputs take the whole value of output, and factor earnings fall to zero"
            )
        rate, next_rate = last.v.unemployment, further.v.unemployment
        if ((next_rate > rate) & (rate >= self.unemployment0)).any():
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
        self.institutions = institutions
        fixed_abroad = institutions.by_payer(institutions.transfer.amount) * factors
        is_shared = ~sam.has("world")[self.owner] | (fixed_abroad[self.owned] == 0)
        shared = institutions.after_tax0 - fixed_abroad
        self.ownership = ratio(paid * is_shared, shared[self.owned])
        if (is_foreign := (fixed_abroad != 0) & ~sam.among(self.owned[is_shared])).any():
            raise InputError(
                f"transfers: {sam.named(is_foreign)} has no owner at home to take what is left, so "
                'what it pays abroad cannot be "foreign". Leave it a "share".',
                kind="no_owner_at_home",
                accounts=sam.labels_of(is_foreign),
            )
        is_unowned = factors & (sam.total_by(self.owned, self.ownership) == 0)
        sam.refuse(is_unowned, "this factor pays no owner")
        # Supply is read from what the owners get, so that a gap in the SAM shows in the market.
        employed = (sam.cells.sum(0) - sam.cells[:, sam.world].sum(1)) * self.is_mobile
        is_idle = self.is_mobile & (employed <= 0)
        sam.refuse(is_idle, "this factor's earnings at home are zero or negative")
        self.has_floor = ~np.isnan(closure.unemployment)
        self.has_curve = ~np.isnan(closure.wage_curve)
        self.has_specific = not self.is_mobile[production.factor].all()
        self.unemployment0 = np.nan_to_num(closure.unemployment)
        self.endowment0 = employed / (1 - self.unemployment0)
        self.is_bought = sam.among(setup[Demand].good)

        is_specific, pairs = production.is_specific, (production.factor, production.employer)
        specific, curve = production.factor_demand0 * is_specific, np.nan_to_num(closure.wage_curve)
        endowment = partial(
            setup.parameter, "endowment", kind="resource", valid=Range.POSITIVE, grows=True
        )
        price = partial(setup.price, "factor_price", at_zero=IS_FREE)
        endowment(self.endowment0, self.is_mobile)
        setup.parameter("wage_curve", curve, self.has_curve, "preference", Range.NOT_POSITIVE)
        setup.parameter("reference_wage", 1, factors, "hidden")
        setup.parameter("unemployment_is_held", 0, True, "hidden")
        endowment(specific, is_specific, index=pairs, key="specific_endowment")
        price(self.is_mobile, size=self.endowment0)
        setup.variable(
            "unemployment", self.unemployment0, self.has_floor, size=sam.sizes, kind="rate"
        )
        price(is_specific, size=specific, index=pairs, key="specific_price")

    def may_vanish(self, economy: Economy) -> Iterator[tuple[str, Mask]]:
        """A factor can be free if nobody uses more of it as it gets cheaper."""
        yield "unemployment", economy.p.wage_curve == 0
        production = self.production
        if self.is_mobile.sum() + production.is_specific.sum() > 1:
            substitutes = production.substitutes_factors(economy)[production.employer]
            is_wanted = self.sam.among(production.factor[substitutes]) | self.is_bought
            yield "factor_price", ~is_wanted & ~self.has_floor
            yield "specific_price", ~substitutes
