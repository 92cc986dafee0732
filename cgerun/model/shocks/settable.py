"""The parameters that a shock can set: finding their entries, reading them, and changing them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from cgerun import names
from cgerun.arrays import Array, Ints, Mask
from cgerun.errors import InputError, listed
from cgerun.model.benchmark.indexed import select
from cgerun.model.blocks import BLOCKS
from cgerun.model.core import Economy
from cgerun.model.core.parts import Parameter
from cgerun.model.shocks.language import Shock

GROSS = "gross_output_tax"  # output_tax, stated as a share of the price


def value_of(economy: Economy, key: str) -> Array:
    if key != GROSS:
        return economy.p[key]
    with np.errstate(all="ignore"):
        return economy.p.output_tax / (1 + economy.p.output_tax)


def values_of(economy: Economy, chosen: Mapping[str, Mask]) -> Array:
    """Those of some entries, by the key of their parameter, end to end."""
    return np.concatenate([value_of(economy, key)[mask] for key, mask in chosen.items()])


def starting_value(economy: Economy, key: str) -> Array:
    """What a shock applies to: the present value, unless that is a limit that is off."""
    now = value_of(economy, key)
    return np.where(np.isinf(now), dict(economy.ask("starts_from", economy)).get(key, now), now)


def settable(economy: Economy) -> dict[str, Parameter]:
    """As calibrated, by key."""
    tax = economy.parameters["output_tax"]
    gross = replace(tax, name=GROSS, values=tax.values / (1 + tax.values))
    shown = {key: each for key, each in economy.parameters.items() if each.kind != "hidden"}
    return {"output_tax": tax, GROSS: gross, **shown}


def entries_of(
    economy: Economy, name: str, index: Sequence[str], with_shares: bool = False
) -> dict[str, Mask]:
    """Those that `name[index]` stands for, by the key of their parameter."""
    known = settable(economy)
    kinds = {each.kind for each in known.values() if each.name == name}
    if name == "value_added_scale":
        raise InputError("value_added_scale is calibrated. Change productivity instead.")
    is_variable = not kinds and any(each.name == name for each in economy.variables.values())
    if not with_shares and (is_variable or "share" in kinds):
        raise InputError(
            f"{name} is calibrated or solved for, so a shock cannot set it. Only `replicate --set` "
            f"can. To aim at a result, free a parameter: {name} ... by PARAMETER."
        )
    if not kinds:
        for block in (block for block in BLOCKS if name in block.brings):
            raise InputError(f"{name} needs [{block.needs}] in the settings.")
        _refuse_account(economy, known, name)
    is_named = bool(index) and "*" not in index[0] and not economy.labels.negated(index[0])
    known = {
        key: each
        for key, each in known.items()
        if (with_shares or each.kind != "share") and (is_named or not each.must_be_named)
    }
    try:
        return select(known, name, index, economy.labels, "parameter")
    except InputError as error:
        uses = [block.applies_to[name] for block in BLOCKS if name in block.applies_to]
        advice = "".join(f" {name} applies to {use}." for use in uses)
        raise error.reworded(f"{error}{advice}") from None


def _refuse_account(economy: Economy, known: Mapping[str, Parameter], name: str) -> None:
    """`labour += 10%` most likely means endowment[labour]."""
    for account in economy.labels.find(name, economy.sam.every[: economy.sam.own])[:1]:
        owned = [
            each
            for each in known.values()
            if each.kind in ("resource", "tax", "quantity") and each.index
            if account in each.on_axis(0) and each.name not in (GROSS, "efficiency")
        ]
        owned.sort(key=lambda each: each.kind != "resource")
        label = economy.labels[account]
        choices = list(dict.fromkeys(names.join(each.name, label) for each in owned))[:3]
        raise InputError(
            f"{label} is an account, and a shock sets a parameter. "
            + (f"Did you mean {' or '.join(choices)}?" if choices else "Write PARAMETER[ACCOUNT].")
        )


def with_values(economy: Economy, key: str, new: Array) -> Economy:
    if key != GROSS:
        return economy.changed({key: new})
    is_same = new == value_of(economy, key)
    if (new[~is_same] >= 1).any():
        raise InputError(f"{GROSS} cannot take 100% or more of the price. 0.2 means 20%.")
    return economy.changed({"output_tax": np.where(is_same, economy.p.output_tax, new / (1 - new))})


def accounts_of(economy: Economy, shock: Shock) -> Ints:
    """Those that a shock singles out by its first index; none if it has none."""
    name, index = shock.by or (shock.name, shock.index)
    if not index or index[0] == "*":
        return economy.sam.every[:0]
    chosen = entries_of(economy, name, index, with_shares=True)
    parameters = settable(economy)
    return np.unique(np.concatenate([parameters[k].only(m).index[0] for k, m in chosen.items()]))


def named_by(economy: Economy, shock: Shock) -> tuple[str, ...]:
    return tuple(economy.labels.of(accounts_of(economy, shock)))


def invalid_values(economy: Economy, keys: Iterable[str]) -> list[str]:
    """Parameter values that no economy can have. Whatever the data hold is allowed."""
    problems = []
    for key in keys:
        parameter, values = economy.parameters[key], economy.p[key]
        is_wrong = ~parameter.range.holds(values) & parameter.mask & (values != parameter.values)
        if is_wrong.any():
            wrong = parameter.holding(values).only(is_wrong)
            problems.append(
                f"{listed(wrong.keys(economy.labels), 3)} would be {wrong.values[0]:g}; it must be "
                f"{parameter.range.value}."
            )
    return problems or list(economy.ask("mistakes", economy))
