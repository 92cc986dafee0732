"""Shocks: `name[index] = value`, `+=` or `*=`, applied to an economy's parameters."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from cgerun import names
from cgerun.arrays import Array, Mask
from cgerun.errors import InputError, listed, refuse
from cgerun.model.economy import Economy
from cgerun.model.family import Family, find

RATES = (
    *("output_tax", "gross_output_tax", "factor_tax", "sales_tax", "consumption_tax", "income_tax"),
    *("tariff", "export_tax", "saving_rate"),
)
MARKUPS = ("output_tax", "factor_tax", "sales_tax", "consumption_tax", "tariff")
SHARES = ("value_added_share", "factor_share", "intermediate_share", "consumption_share")
POSITIVE = ("endowment", "productivity", "import_price", "export_price", "exchange_rate_peg")


@dataclass(frozen=True)
class Shock:
    text: str
    name: str
    index: tuple[str, ...]
    operator: str
    number: float

    def applied(self, values: Array, chosen: Mask) -> Array:
        with np.errstate(all="ignore"):
            new = values * self.number if self.operator == "*=" else values + self.number
        return np.where(chosen, self.number if self.operator == "=" else new, values)


def is_taste(name: str) -> bool:
    """Whether a parameter leaves the benchmark an equilibrium, whatever its value."""
    return name.startswith("sigma_") or name in ("frisch", "income_elasticity")


def parse(text: str) -> Shock:
    name, index, rest = names.split(text)
    found = re.fullmatch(r"([+*]?=)(.*)", rest, re.DOTALL)
    if not found:
        raise InputError(
            f"'{text}' is not a shock. Write a name, then =, += or *=, then a number: "
            "output_tax[X] = 0.5."
        )
    number, is_percent = names.number(found[2], f"'{text}'")
    if is_percent and (found[1] == "*=" or name not in (*RATES, *SHARES, "unemployment")):
        raise InputError(
            f"'{text}': a percentage can only set a rate or be added to one. "
            f"To change it by {found[2].strip()}, write {names.join(name, *index)} *= "
            f"{1 + number:g}."
        )
    if math.isinf(number) and (name, found[1]) != ("sigma_supply", "="):
        raise InputError(f"'{text}': only sigma_supply may be set to inf.")
    return Shock(" ".join(text.split()), name, index, found[1], number)


def parse_all(texts: Iterable[str]) -> tuple[Shock, ...]:
    found, problems = [], []
    for text in texts:
        try:
            found.append(parse(text))
        except InputError as error:
            problems.append(str(error))
    refuse(problems)
    return tuple(found)


def tax_shock(economy: Economy, option: str) -> str:
    """`RATE` or `NAME=RATE` as a shock to an output tax; by default the first activity's."""
    label, _, rate = (part.strip() for part in option.rpartition("="))
    label = label.strip('"') or economy.book.labels[economy.book.activities[0]]
    return f"{names.join('output_tax', label)} = {rate}"


def settable(economy: Economy) -> dict[str, Family]:
    rates = economy.parameters["output_tax"]
    with np.errstate(all="ignore"):
        gross = Family("gross_output_tax", rates.values / (1 + rates.values), rates.index)
    return {"output_tax": rates, gross.name: gross, **economy.parameters}


def apply(
    economy: Economy, shocks: Iterable[Shock], notices: list[str], debugging: bool = False
) -> Economy:
    """The economy after the shocks, in order. `debugging` allows shares, and any finite value."""
    problems = []
    for shock in shocks:
        try:
            economy = _apply(economy, shock, notices, debugging)
        except InputError as error:
            problems.append(str(error))
    refuse(problems if debugging else problems or invalid(economy))
    return economy


def _apply(economy: Economy, shock: Shock, notices: list[str], debugging: bool) -> Economy:
    name = shock.name
    if name == "value_added_scale":
        raise InputError("value_added_scale is calibrated. Change productivity instead.")
    families = settable(economy)
    if not debugging:
        if name in SHARES or (name not in families and name in economy.variables):
            raise InputError(
                f"{name} is calibrated or solved for, so a shock cannot set it. Only `replicate "
                "--set` can."
            )
        families = {key: family for key, family in families.items() if key not in SHARES}
    family = find(families, name, "parameter")
    chosen = family.select(shock.index, economy.book.labels)
    new = shock.applied(family.values, chosen)
    is_valid = np.isfinite(new) | (name == "sigma_supply") & (new > 0)
    if not is_valid.all() or np.abs(new[np.isfinite(new)]).max(initial=0) > 1e150:
        raise InputError(f"'{shock.text}' gives a number too large to use.")
    if (new == family.values).all():
        because = " It is zero, and stays zero when multiplied; use = or +=." * (
            shock.operator == "*=" and not new[chosen].any()
        )
        notices.append(f"'{shock.text}' changes nothing.{because}")
    elif not debugging:
        notices.extend(_warnings(economy, shock, chosen))
    if name == "gross_output_tax":
        if (new[chosen] >= 1).any():
            raise InputError(
                f"'{shock.text}': a tax cannot take 100% or more of the price. 0.2 means 20%."
            )
        name, new = "output_tax", np.where(chosen, new / (1 - new), economy.p["output_tax"])
    return economy.changed({name: new})


def _warnings(economy: Economy, shock: Shock, chosen: Mask) -> Iterable[str]:
    closure, name = economy.closure, shock.name
    if name in RATES and shock.operator != "*=" and shock.number >= 2 and "%" not in shock.text:
        yield (
            f"'{shock.text}' was read as {shock.number:,.0%}. For {shock.number:g}%, write "
            f"{shock.number:g}% or {shock.number / 100:g}."
        )
    index = economy.parameters.get(name, economy.parameters["output_tax"]).index
    if (
        name == "government_demand"
        and np.isin(index[1][chosen], economy.variables["government_level"].accounts[0]).any()
    ):
        advice = (
            "Use --closure government=lump_sum"
            if closure.government == "spending"
            else "Only the largest government can be set"
        )
        yield (
            f"Government spending adjusts to its budget, so '{shock.text}' changes only what it "
            f"buys, not how much. {advice}."
        )
    if name == "investment_demand" and not closure.fixed_investment:
        yield (
            f"Investment follows saving, so '{shock.text}' changes only what it buys, not how "
            "much. Use --closure investment=fixed."
        )
    if name == "saving_rate" and closure.fixed_investment:
        yield (
            f"Saving rates adjust to fixed investment, which offsets '{shock.text}'. Use "
            "--closure investment=savings_driven."
        )
    if name == "foreign_saving" and closure.fixed_exchange_rate:
        yield (
            f"Foreign saving adjusts under a fixed exchange rate, so '{shock.text}' has no "
            "effect. Use --closure exchange_rate=flexible."
        )
    if name == "exchange_rate_peg" and not closure.fixed_exchange_rate:
        yield (
            f"The exchange rate is flexible, so '{shock.text}' has no effect. Use --closure "
            "exchange_rate=fixed."
        )
    institutions = economy.institutions
    if name == "transfer" and np.isin(institutions.fixed[chosen], institutions.adjusting).any():
        yield (
            f"Government saving adjusts to its budget, which undoes '{shock.text}'. Use "
            "--closure government=lump_sum."
        )
    is_yield_tax = (
        economy.yield_tax
        and economy.yield_tax[0] == name.removeprefix("gross_")
        and (economy.yield_tax[1] & chosen).any()
    )
    if is_yield_tax or (name == "lump_sum_tax" and closure.government == "lump_sum"):
        other = "lump_sum" if name != "lump_sum_tax" else "spending"
        yield (
            f"{name} also adjusts to balance the budget, which offsets '{shock.text}'. To keep "
            f"it as set, use --closure government={other}."
        )
    if name.startswith("sigma_") and not (economy.in_use[name] & chosen).any():
        yield f"'{shock.text}' has no effect: those nests have nothing to choose between."


def invalid(economy: Economy) -> list[str]:
    """Parameter values that no economy can have."""
    p, problems = economy.p, []
    rules: Mapping[str, tuple[Mask, str]] = {
        **{name: (p[name] > -1, "above -1 (-100%)") for name in MARKUPS},
        **{
            name: (np.abs(p[name]) < 1, "between -1 and 1 (0.2 means 20%)")
            for name in ("income_tax", "export_tax", "saving_rate")
        },
        **{name: (p[name] > 0, "above zero") for name in POSITIVE},
        **{
            name: (p[name] >= 0, "zero or more")
            for name in p
            if name.startswith("sigma_") or name == "income_elasticity"
        },
        "frisch": (p["frisch"] < 0, "below zero"),
    }
    data = {name: levy.rates for name, levy in economy.taxes.levies.items()}
    data["saving_rate"] = economy.institutions.saving_rates
    for name, (holds, rule) in rules.items():
        if name in data:  # whatever the data hold is allowed
            holds = holds | (p[name] == data[name])
        if not holds.all():
            wrong = economy.parameters[name].only(~holds)
            problems.append(
                f"{listed(wrong.keys(economy.book.labels), 3)} would be {wrong.values[0]:g}; it "
                f"must be {rule}."
            )
    buyers, mixes = economy.buyers, economy.nests.mixes
    if (economy.parameters["government_demand"].values < 0)[
        buyers.quantities[buyers.parts["government"]] >= 0
    ].any():
        problems.append("government_demand cannot be made negative.")
    if not problems and not economy.nests.tastes.nests.total[: buyers.households].all():
        problems.append(
            "income_elasticity must be above zero for at least one good of each household."
        )
    if (
        (mixes.sigma_supply + mixes.sigma_yields == 0) & ~mixes.perfect[economy.supply.product]
    ).any():
        problems.append(
            "With supply and yields elasticities both 0, joint products have no price. Raise "
            "either."
        )
    return problems
