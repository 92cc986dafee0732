"""Emissions, a tax on them and a cap. Equations (M1) to (M3), and (E10)."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cgerun.arrays import Array, Ints, Mask, ratio, total
from cgerun.model.benchmark.indexed import Indexed, by_account, scalar
from cgerun.model.blocks.helpers import emitters
from cgerun.model.blocks.technologies import Technologies
from cgerun.model.core import Block, Economy, Point, Setup, equation
from cgerun.model.core.parts import Condition, Flow, Limit, Range
from cgerun.notices import Notice
from cgerun.sam.matrix import Account
from cgerun.settings import Settings
from cgerun.settings.units import scale_of

_DEAR = 3  # times the typical price: a permit price that shows that cuts have run out
_TYPICAL_RISE = 0.5  # in the cost of what emits, at a typical carbon price


class Emissions(Block):
    """Emissions are in the units of the settings, and the carbon price is real money a tonne."""

    needs = "emissions"
    brings = ("carbon_tax", "carbon_coverage", "emissions_cap")
    meanings = {"emissions_cap": "the cap is at least the emissions that it covers"}
    applies_to = {"carbon_coverage": "activities, households, governments and technologies"}
    tax_accounts = (Account("carbon_revenue", role="consumption_tax"),)

    @equation
    def emissions(self, at: Point) -> Array:
        """(M1), by user."""
        burnt = (
            self.sam.total_by(user, self.intensity(good, user) * quantity)
            for good, user, quantity in at.purchases
        )
        return sum(burnt, self.process_intensity * at.produced)

    @equation
    def carbon_price(self, at: Point) -> Array:
        return at.p.carbon_tax + at.v.permit_price  # (M2)

    @equation
    def charge(self, at: Point) -> Array:
        """(M3): what each user pays for a unit of emissions, in the SAM's money."""
        return at.cpi * self.carbon_price(at) * at.p.carbon_coverage * self.conversion

    def duty(self, at: Point, good: Ints, user: Ints) -> Iterator[Array]:
        yield self.charge(at)[user] * self.intensity(good, user)  # (T3)

    def output_duty(self, at: Point) -> Iterator[Array]:
        yield self.charge(at) * self.process_intensity

    def covered(self, at: Point) -> Array:
        return total(at.p.carbon_coverage * self.emissions(at))

    def conditions(self, at: Point) -> Iterator[Condition]:
        cap = at.p.emissions_cap
        yield Condition("emissions_cap", cap, self.covered(at), "permit_price")  # (E10)

    def taxes(self, at: Point) -> Iterator[Flow]:
        users, paid = np.flatnonzero(self.is_user), self.charge(at) * self.emissions(at)
        yield self.revenue("carbon", users, paid[users])

    def results(self, at: Point, base: Point) -> Iterator[Indexed]:
        yield scalar("total_emissions", self.emissions(at).sum())
        yield scalar("carbon_price", self.carbon_price(at))
        yield scalar("carbon_revenue", at.revenues["carbon"])
        yield by_account("emissions", self.emissions(at), self.is_user)
        by_fuel = (self.burnt(at) * self.intensities[:-1]).sum(1)
        yield Indexed("fuel_emissions", by_fuel, (self.fuels,))

    def burnt(self, at: Point) -> Array:
        """The quantity of each fuel that each account buys."""
        quantities = np.zeros(self.intensities.shape)
        for good, user, quantity in at.purchases:
            quantities[self.row[good], user] = quantity
        return quantities[:-1]

    def corners(self, at: Point) -> Iterator[str]:
        cap, price = at.p.emissions_cap[0], at.v.permit_price[0]
        if np.isfinite(cap) and price:
            yield f"the emissions cap binds, with permits at {price:.4g} a tonne"
        elif np.isfinite(cap):
            covers = f"it covers {self.covered(at)[0]:.6g}"
            yield f"the emissions cap of {cap:.6g} is slack: {covers}, and permits are free"

    def limits(self, last: Point, further: Point) -> Iterator[str]:
        price = last.v.permit_price[0]
        if further.v.permit_price[0] > price > _DEAR * self.typical_price[0]:
            yield (
                f"emissions cannot be cut so far: a permit price of {price:.3g} a tonne had "
                f"brought them to {self.covered(last)[0]:.6g}. A nest of fuels, or a clean "
                "technology, allows deeper cuts"
            )

    # Calibration

    @classmethod
    def is_wanted(cls, settings: Settings) -> bool:
        technologies = settings.table("technologies").values()
        return super().is_wanted(settings) or any(each.get("emissions") for each in technologies)

    def __init__(self, setup: Setup) -> None:
        self.sam = sam = setup.sam
        table, output = setup.settings.table("emissions"), setup.variables["output"].values
        self.conversion = table.get("tonnes_unit", 1) / table.get("money_unit", 1)
        unit = setup.settings.get("unit") or ""
        if (scale := scale_of(unit)[0]) not in (1, table.get("money_unit")):
            text = (
                f"The SAM is in {unit}, but emissions.money_unit is "
                f"{table.get('money_unit', 1):g}. "
                f"For a carbon price in {scale_of(unit)[1]} a tonne, set it to {scale:.0f}."
            )
            setup.notices.append(Notice("money_unit", text, weight="material"))
        self.fuels, by_fuel = emitters.from_fuels(setup)
        process = emitters.from_processes(setup)
        self.emissions0 = by_fuel.sum(0) + process
        # The last row is for all goods that are no fuel.
        self.intensities = np.vstack([ratio(by_fuel, sam.cells[self.fuels]), np.zeros(sam.count)])
        self.row = np.full(sam.count, len(self.fuels))
        self.row[self.fuels] = np.arange(len(self.fuels))
        self.process_intensity, self.is_user = ratio(process, output), sam.has(*emitters.USERS)
        if technologies := setup.blocks.get(Technologies):
            self.process_intensity += self._of_technologies(setup, technologies, by_fuel)
            self.is_user[technologies.accounts] = True
        if not (self.emissions0.any() or self.process_intensity.any() or setup.problems):
            setup.problems.append("emissions: nothing emits. Give `fuels`, `process` or `file`.")

        self.size = total(self.emissions0) + (not self.emissions0.any())
        setup.parameter("carbon_tax", 0, True, "duty")
        setup.parameter("carbon_coverage", 1, self.is_user, "preference", Range.PART)
        off: dict[str, Any] = {"may_be_infinite": True, "is_listed": False}
        setup.parameter("emissions_cap", np.inf, True, "limit", Range.NOT_NEGATIVE, **off)
        value = (sam.cells[self.fuels] * (by_fuel > 0)).sum() + output @ (process > 0)
        self.typical_price = _TYPICAL_RISE * (value or output.sum()) / (self.size * self.conversion)
        typical, limit = self.typical_price, Limit("emissions_cap")
        setup.variable("permit_price", 0, False, size=self.size, unit=typical, limit=limit)

    def _of_technologies(self, setup: Setup, technologies: Technologies, by_fuel: Array) -> Array:
        """For each unit of output. With no figure, its fuels emit as they do elsewhere."""
        sam, user = self.sam, technologies.user
        burnt = (sam.cells[self.fuels] * (by_fuel > 0)).sum(1)
        usual = np.append(ratio(by_fuel.sum(1), burnt), 0)[self.row[technologies.input]]
        inputs = technologies.share * setup.parameters["markup"].values[user]
        implied = sam.total_by(user, usual * inputs) * np.isnan(technologies.emissions)
        for account in np.flatnonzero(implied):
            name, fuels = sam.labels[account], technologies.input[(user == account) & (usual > 0)]
            text = (
                f"{name} burns {sam.named(fuels)} and has no emissions figure, so it is taken to "
                f"emit {implied[account]:.4g} for each unit of output, as other users would. To "
                f"change that, set technologies.{name}.emissions."
            )
            setup.tell("implied_emissions", text, np.array([account]))
        return implied + np.nan_to_num(technologies.emissions)

    def intensity(self, good: Ints, user: Ints) -> Array:
        """The emissions from a unit of each of these purchases."""
        return self.intensities[self.row[good], user]

    def dutiable(self, economy: Economy) -> Iterator[Mask]:
        yield self.sam.among(self.fuels)

    def switched_on(self, economy: Economy) -> Iterator[tuple[str, Mask]]:
        yield "permit_price", np.isfinite(economy.p.emissions_cap)

    def starts_from(self, economy: Economy) -> Iterator[tuple[str, Array]]:
        yield "emissions_cap", total(economy.p.carbon_coverage * self.emissions0)

    def mistakes(self, economy: Economy) -> Iterator[str]:
        p = economy.p
        emits = (self.emissions0 + self.process_intensity) > 0
        if np.isfinite(p.emissions_cap[0]) and not p.carbon_coverage[emits].any():
            yield "emissions_cap covers nothing: carbon_coverage is 0 for all that emit."
