"""Apply shocks to an economy's parameters, and say what was understood."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from cgerun import names
from cgerun.arrays import Array, Mask
from cgerun.errors import InputError, refuse
from cgerun.model.blocks import Taxes
from cgerun.model.core import Economy
from cgerun.model.core.parts import Parameter, Range
from cgerun.model.shocks.language import LARGEST, Shock
from cgerun.model.shocks.settable import (
    GROSS,
    entries_of,
    invalid_values,
    named_by,
    settable,
    starting_value,
    value_of,
    values_of,
    with_values,
)
from cgerun.notices import Notice
from cgerun.sam.roles.payments import PRODUCERS
from cgerun.settings import TAXES, to_toml

_SLIP_IN_MONEY = 20  # a sum of money that is set to under 1/20 of what it was
_SLIP = 4  # a level that is set to under 1/4 of what it was
_LIKE_A_MULTIPLE = 3  # a level below this may have been meant as a multiple
_LIKE_A_RATE = 0.5  # and one below this as a rate of change


def tax_shock(economy: Economy, option: str) -> str:
    """`RATE` or `NAME=RATE` as a shock to an output tax; by default the first activity's."""
    label, _, rate = (part.strip() for part in option.rpartition("="))
    label = label.strip('"') or economy.labels[economy.sam.where(*PRODUCERS)[0]]
    return f"{names.join('output_tax', label)} = {rate}"


def apply_shocks(
    economy: Economy, shocks: Iterable[Shock], notices: list[Notice], debugging: bool = False
) -> tuple[Economy, dict[str, Notice]]:
    """The economy after the shocks, in order; but a limit that is off starts from where all other
    shocks leave it. Then the notice of each shock that changed nothing, by the shock's text.
    `debugging` allows shares, and any finite value."""
    start, idle, problems = economy, {}, []
    limits = {economy.parameters[key].name for key, _ in economy.ask("starts_from", economy)}
    for shock in sorted(shocks, key=lambda shock: shock.name in limits):
        try:
            before, economy = economy, _apply(economy, shock, notices, debugging)
        except InputError as error:
            problems.append(str(error))
            continue
        if economy is before:
            why = " ".join(_why_idle(economy, shock))
            idle[shock.text] = Notice("idle_shock", why, named_by(economy, shock), "material")
            notices.append(idle[shock.text])
    refuse(problems if debugging else problems or invalid_values(economy, economy.moved(start)))
    return economy, idle


def _apply(economy: Economy, shock: Shock, notices: list[Notice], debugging: bool) -> Economy:
    if shock.date or shock.by:
        needs = "years: use `cgerun project`" if shock.date else "a solve: use `cgerun shock`"
        raise InputError(
            f"'{shock.text}' has a {'date' if shock.date else 'target'}, which needs {needs}."
        )
    chosen, start = entries_of(economy, shock.name, shock.index, debugging), economy
    for key, mask in chosen.items():
        parameter, old = settable(economy)[key], starting_value(economy, key)
        new = np.where(mask, shock.applied(old), value_of(economy, key))
        _check(shock, parameter, old[mask], new[mask])
        if (new != value_of(economy, key)).any():
            if not debugging:
                notices += (
                    Notice("doubtful_number", doubt, named_by(economy, shock), "material")
                    for doubt in _doubts(shock, parameter, old[mask])
                )
                notices += _consequences(economy, key, mask, shock)
            economy = with_values(economy, key, new)
    if economy is start and not debugging:
        for key, mask in chosen.items():
            notices += _offsets(economy, key, mask, shock)
    return economy


def _check(shock: Shock, parameter: Parameter, old: Array, new: Array) -> None:
    is_rate = parameter.kind in ("tax", "rate", "share")
    if shock.is_percent and (shock.operator == "*=" or not is_rate):
        raise InputError(percentage_refused(shock))
    if np.isinf(shock.number) and not parameter.may_be_infinite:
        raise InputError(
            f"'{shock.text}': only sigma_supply, the elasticities of world prices and a limit may "
            "be set to inf."
        )
    if shock.share < 1 and (np.isinf(old) != np.isinf(new)).any():
        raise InputError(
            f"'{shock.text}': no equal steps lead from infinity, or to it. Set a finite value "
            f"first, as in '{names.join(shock.name, *shock.index)} = NUMBER from YEAR', or use "
            "`from` in the place of `over`."
        )
    if not ((np.abs(new) <= LARGEST) | (new == np.inf) & parameter.may_be_infinite).all():
        raise InputError(f"'{shock.text}' gives a number too large to use.")


def percentage_refused(shock: Shock) -> str:
    return (
        f"'{shock.text}': a percentage can only set a rate or be added to one. To change it by "
        f"{100 * shock.number:g}%, write {names.join(shock.name, *shock.index)} *= "
        f"{1 + shock.number:g}."
    )


def _doubts(shock: Shock, parameter: Parameter, old: Array) -> Iterator[str]:
    """Where the user may have meant something else."""
    size, name = abs(shock.number), names.join(shock.name, *shock.index)
    if parameter.kind in ("tax", "rate"):
        if not shock.is_percent and size >= {"=": 2, "+=": 1}.get(shock.operator, np.inf):
            read = (
                f"{size:,.0%}" if shock.operator == "=" else f"{100 * size:,.0f} percentage points"
            )
            yield (
                f"'{shock.text}' was read as {read}. For {size:g}%, write {size:g}% or "
                f"{size / 100:g}."
            )
    elif (
        parameter.kind in ("resource", "level", "quantity", "limit")
        and 0 < shock.number < _LIKE_A_MULTIPLE
    ):
        largest = np.abs(old).max()
        is_slip = shock.operator == "=" and _SLIP * size <= largest < np.inf
        if is_slip and (parameter.range is Range.POSITIVE or _SLIP_IN_MONEY * size < largest):
            times = size if size >= _LIKE_A_RATE else 1 + size
            yield (
                f"'{shock.text}' sets the level, which was {largest:.6g}: a fall of "
                f"{1 - size / largest:.1%}. For a change of {100 * (times - 1):+.3g}%, write "
                f"{name} *= {times:g}."
            )


def _consequences(economy: Economy, key: str, chosen: Mask, shock: Shock) -> Iterator[Notice]:
    """What a user who changes these entries should know."""
    key, text = "output_tax" if key == GROSS else key, shock.text
    yield from _offsets(economy, key, chosen, shock)
    for remark in economy.ask("remarks", economy, key, chosen):
        yield Notice("shock_reach", f"'{text}': {remark}", named_by(economy, shock), "material")
    if not (economy.parameters[key].in_use & chosen).any():
        why = f"'{text}' has no effect: those nests have nothing to choose between."
        yield Notice("idle_shock", why, named_by(economy, shock), "material")


def offsets(
    economy: Economy, key: str, chosen: Mask, change: str, index: Sequence[str]
) -> list[str]:
    """How the closure undoes this change in the entries that `index` names, and the remedy."""
    spared = index[0] if index else "NAME"
    others = economy.labels.negated(spared) or f"not {spared}"
    return [
        f"{effect.replace('{}', change)}. {remedy.replace('{}', others)}."
        for effect, remedy in economy.ask("offsets", economy, key, chosen)
    ]


def _offsets(economy: Economy, key: str, chosen: Mask, shock: Shock) -> Iterator[Notice]:
    for text in offsets(economy, key, chosen, repr(shock.text), shock.index):
        yield Notice("offset_by_closure", text, named_by(economy, shock), "decisive")


def _why_idle(economy: Economy, shock: Shock) -> Iterator[str]:
    yield f"'{shock.text}' changes nothing."
    values = values_of(economy, entries_of(economy, shock.name, shock.index, with_shares=True))
    if shock.operator == "*=" and not values.any():
        yield "It is zero, and stays zero when multiplied; use = or +=."
    elif shock.operator == "*=" and np.isinf(values).all():
        yield "It is infinite, and stays so when multiplied; use =."
    if shock.name not in TAXES or shock.index or economy.p[shock.name].any():
        return
    tax = economy.parameters[shock.name]
    if tax.kind == "tax" and (accounts := economy.block(Taxes).lookalikes(tax.on_axis(-1))):
        yield (
            f"The SAM seems to have no {shock.name}. If {' or '.join(accounts[:4])} is one, say so "
            f"under [roles] in the settings: {shock.name} = {to_toml(accounts[:1])}."
        )
