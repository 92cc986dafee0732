"""Shocks and closures, in words."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from cgerun import names
from cgerun.analysis.overview import Freed
from cgerun.analysis.words import Words, capitalised, figure, moves, points
from cgerun.arrays import Array
from cgerun.errors import listed
from cgerun.model.blocks import Government
from cgerun.model.core import Economy
from cgerun.model.core.parts import Parameter
from cgerun.model.shocks.apply import apply_shocks
from cgerun.model.shocks.language import Shock, parse
from cgerun.model.shocks.overlaps import Overlaps
from cgerun.model.shocks.settable import entries_of, settable, values_of
from cgerun.sam.roles.payments import TAX_ROLES

# What each parameter is called, and the word before each of its indexes. Others go by their names.
_PARAMETERS = {
    "output_tax": ("the output tax", "on"),
    "gross_output_tax": ("the output tax (as a share of the price)", "on"),
    "factor_tax": ("the factor tax", "on", "in"),
    "sales_tax": ("the sales tax", "on"),
    "consumption_tax": ("the consumption tax", "on", "for"),
    "income_tax": ("the income tax", "on"),
    "lump_sum_tax": ("the lump-sum tax", "on"),
    "tariff": ("the tariff", "on"),
    "export_tax": ("the export tax", "on"),
    "excise": ("the excise duty", "on", "for"),
    "endowment": ("the supply", "of", "in"),
    "productivity": ("productivity", "in"),
    "efficiency": ("the efficiency", "of", "in"),
    "carbon_tax": ("the carbon tax",),
    "carbon_coverage": ("the share of emissions that pays for carbon", "in"),
    "emissions_cap": ("the cap on emissions",),
    "markup": ("the cost", "of"),
    "capacity": ("the capacity", "of"),
    "government_demand": ("government demand", "for", "by"),
    "investment_demand": ("investment demand", "for"),
    "stock_change": ("stock building", "of"),
    "transfer": ("the transfer", "from", "to"),
    "import_price": ("the world price of imports", "of"),
    "export_price": ("the world price of exports", "of"),
    "foreign_saving": ("borrowing from abroad",),
    "exchange_rate_peg": ("the fixed price of foreign money",),
    "sigma_imports": ("the elasticity of substitution between imports and home goods", "for"),
    "sigma_exports": ("the elasticity of transformation between exports and home sales", "for"),
}
_EVERYONE = {  # what an omitted index stands for, where that is not all goods
    **dict.fromkeys(("output_tax", "gross_output_tax", "productivity"), "all sectors"),
    **dict.fromkeys(("factor_tax", "endowment"), "all factors"),
    **dict.fromkeys(("income_tax", "lump_sum_tax", "transfer"), "everyone"),
    "efficiency": "all inputs",
    "carbon_coverage": "all users",
    **dict.fromkeys(("markup", "capacity"), "all technologies"),
}
_SAME = 1e-12  # the gap between values of a parameter that count as equal
_IN_FULL = 1e6  # larger sums keep all their digits
_MOST_SHOCKS = 12  # that an opening spells out
_NUMERAIRES = {"cpi": "the consumer price index", "exchange_rate": "the exchange rate"}


def _settable(words: Words) -> Iterable[Parameter]:
    return settable(words.calibration.economy).values()


def parameter_of(words: Words, name: str) -> Parameter:
    return next(each for each in _settable(words) if each.name == name)


def subject(words: Words, name: str, index: Sequence[str] = ()) -> str:
    """Such as "the tariff on Rice"."""
    plain = name.removeprefix("sigma_").replace("_", " ")
    usual = f"the {plain} elasticity" if name.startswith("sigma_") else f"the {plain}"
    text, *joints = _PARAMETERS.get(name, (usual, "of", "for"))
    namesakes = [each for each in _settable(words) if each.name == name]
    for axis, (joint, pattern) in enumerate(zip(joints, index or ["*"])):
        axes = [each.on_axis(axis) for each in namesakes if axis < len(each.index)]
        among = np.unique(np.concatenate([np.zeros(0, int), *axes]))
        if pattern != "*":
            text += f" {joint} {words.matching(pattern, among)}"
        elif not axis and len(among) > 1 and name in _PARAMETERS and "sigma_" not in name:
            text += f" {joint} {_EVERYONE.get(name, 'all goods')}"
    return text


def named(words: Words, text: str) -> str:
    """The same, from a name such as tariff[crice]; a result keeps its own words."""
    name, index, _ = names.split(text)
    known = {each.name for each in _settable(words)}
    return subject(words, name, index) if name in known else words.result(text)


def in_words(words: Words, texts: Sequence[str], freed: Sequence[Freed] = ()) -> Iterator[str]:
    """A sentence for each shock, in order. `freed` holds what the targets needed, if known."""
    needed, given = iter(freed), list(map(parse, texts))
    overlaps = Overlaps(words.calibration.economy, given)
    shown = given if len(given) <= _MOST_SHOCKS + 1 else given[:_MOST_SHOCKS]
    for i, shock in enumerate(shown):
        earlier = overlaps.earlier(i)
        if shock.by:
            text = _target(words, shock, next(needed, None))
        elif shock.name == "emissions_cap" and shock.operator == "*=" and not earlier:
            is_partial = any(each.name == "carbon_coverage" for each in given)
            text = ("covered " if is_partial else "") + _cap(shock.number)
        else:
            link = "after that, " if shock.operator == "=" else "on top of that, "
            text = (link if earlier else "") + _ordinary(words, shock, not earlier)
        if date := shock.date:
            word = ", by equal steps from" if date.word == "over" else f" {date.word}"
            text += f"{word} {date.first}" + (f" to {date.last}" if date.last > date.first else "")
            text += f", growing by {figure(100 * date.growth)}% a year" if date.growth else ""
        yield capitalised(text if shock.by else _in_the_end(text, overlaps, i)) + "."
    if len(shown) < len(given):
        yield f"{len(given) - len(shown):,} further shocks follow those."


def _in_the_end(text: str, overlaps: Overlaps, place: int) -> str:
    """A shock's sentence, with a remark if another shock or the closure changes its effect."""
    shock, economy = overlaps.given[place], overlaps.economy
    if overlaps.is_wiped_out(place):
        return f"{text}, but a later shock undoes that"
    chosen = entries_of(economy, shock.name, shock.index)
    adjusted = economy.block(Government).equal_yield
    if any((mask & adjusted.get(key, False)).any() for key, mask in chosen.items()):
        return f"{text}, before what is added to balance the budget"
    if any(economy.ask("offsets", economy, key, mask) for key, mask in chosen.items()):
        return f"the closure overrides all or part of what was asked for ({text})"
    alike = [overlaps.given[i] for i in [*overlaps.earlier(place), place]]
    if (len(alike) > 1 or shock.operator == "*=" and shock.number != 1) and not any(
        each.date for each in alike
    ):
        after, _ = apply_shocks(economy, alike, [], debugging=True)
        if np.allclose(_values(economy, shock), _values(after, shock), _SAME, _SAME):
            return f"{text}, {'and so' if len(alike) > 1 else 'but in fact'} stays as it was"
    return text


def _cap(times: float) -> str:
    gap = f"{figure(100 * abs(times - 1))}% {'above' if times > 1 else 'below'}"
    return f"emissions are capped {gap if times != 1 else 'at'} their level in the data"


def _ordinary(words: Words, shock: Shock, is_first: bool) -> str:
    text, number = subject(words, shock.name, shock.index), shock.number
    parameter = parameter_of(words, shock.name)
    if shock.operator == "*=":
        of_what = " of its rate" if _is_rate(parameter) and number != 1 else ""
        return f"{text} {_times(number)}{of_what}"
    if shock.operator == "=":
        was = _was(words, shock) if is_first else ""
        return f"{text} is set to {level(words, parameter, number)}{was}"
    size = points(number) if _is_rate(parameter) else level(words, parameter, abs(number))
    if _is_money(parameter) and len(_values(words.calibration.economy, shock)) > 1:
        size += " for each"
    return f"{text} {moves(number)} by {size}" if number else f"{text} stays as it is"


def _times(number: float) -> str:
    change = number - 1
    return f"{moves(change)} by {figure(100 * abs(change))}%" if change else "stays as it is"


def _is_rate(parameter: Parameter) -> bool:
    return parameter.kind in ("tax", "rate") or parameter.name == "carbon_coverage"


def _is_money(parameter: Parameter) -> bool:
    return parameter.kind == "quantity" or parameter.name == "endowment"


def level(words: Words, parameter: Parameter, value: float) -> str:
    if _is_rate(parameter):
        return f"{100 * value:.4g}%"
    if parameter.name == "excise":  # a unit costs 1 at the benchmark
        return f"{100 * value:.4g}% of the price before the change"
    if parameter.name in ("carbon_tax", "emissions_cap"):
        return f"{value:,.6g} {words.per_tonne if parameter.kind == 'duty' else words.tonnes}"
    if _is_money(parameter):
        return f"{value:,.{6 if abs(value) < _IN_FULL else 15}g} {words.unit}".rstrip()
    return f"{value:.6g}"


def _values(economy: Economy, shock: Shock) -> Array:
    return values_of(economy, entries_of(economy, shock.name, shock.index))


def _was(words: Words, shock: Shock) -> str:
    values, parameter = _values(words.calibration.economy, shock), parameter_of(words, shock.name)
    if not values.any() or not np.isfinite(values).all() or (values == shock.number).all():
        return ""
    ends = dict.fromkeys(level(words, parameter, each) for each in (values.min(), values.max()))
    return f" (it was {' to '.join(ends)}{' in the data' if shock.date else ''})"


def _target(words: Words, shock: Shock, freed: Freed | None) -> str:
    assert shock.by
    result = words.result(names.join(shock.name, *shock.index))
    result = result[0].lower() + result[1:] if result[1].islower() else result
    is_added = shock.name in ("ev", "cv", "total_ev", "net_gain")  # these start at zero
    change = shock.number - (shock.operator == "*=")
    size = f"{figure(100 * abs(change))}%" if shock.operator == "*=" else figure(abs(change))
    if shock.operator == "=" and not is_added:
        goal = f"bring {result} to {figure(shock.number)}"
    elif change and not (is_added and shock.operator == "*="):
        goal = f"{'raise' if change > 0 else 'lower'} {result} by {size}"
    else:
        goal = f"keep {result} unchanged"
    needed = _needed(words, parameter_of(words, shock.by[0]), freed) if freed else "adjusts"
    return f"{subject(words, *shock.by)} {needed}, to {goal}"


def _needed(words: Words, parameter: Parameter, freed: Freed) -> str:
    added = freed.after - freed.before
    if _is_rate(parameter):
        return f"{moves(added)} by {points(added / freed.entries)}"
    if _is_money(parameter):
        return f"{moves(added)} by {words.money(added)}" + (" in all" if freed.entries > 1 else "")
    if parameter.kind == "duty" and freed.before:
        return f"{moves(added)} by {level(words, parameter, abs(added) / freed.entries)}"
    if parameter.kind == "duty" or not 0 < abs(freed.before) < np.inf:
        return f"is set to {level(words, parameter, freed.after / freed.entries)}"
    return _times(freed.after / freed.before)


def closure(words: Words) -> list[str]:
    """Sentences without their full stops, so that those of several models can be compared."""
    economy = words.calibration.economy
    sam, chosen = economy.sam, economy.closure
    targeted = f" for {words.recipients}" if words.recipients != "households" else ""
    has_own = bool(targeted) and sam.has(*TAX_ROLES)[: sam.own].any()
    new_taxes = "The SAM's tax accounts keep their recipients, and any other" if has_own else "Any"
    budget = {
        "": f"{new_taxes} tax revenue goes back to {words.recipients}",
        "lump_sum": f"Government purchases are fixed, and a lump sum{targeted} balances the budget",
        "spending": "Government spending adjusts to its income",
        "saving": "Government purchases are fixed, and its saving adjusts",
    }.get(chosen.government) or (
        f"Government purchases are fixed, and {named(words, chosen.government)} adjusts to pay "
        "for them"
    )
    parts = [f"The numeraire is {numeraire(words)}", budget]
    if len(sam.investment):
        fixed = "Investment is fixed, and saving rates adjust"
        parts.append(fixed if chosen.fixed_investment else "Investment follows saving")
    if len(sam.world):
        parts.append(
            "The exchange rate is fixed, and foreign saving adjusts"
            if chosen.fixed_exchange_rate
            else "Foreign saving is fixed, and the exchange rate adjusts"
        )
        sides = {"export": economy.p.sigma_export_demand, "import": economy.p.sigma_import_supply}
        if responding := [f"{side}s" for side, each in sides.items() if np.isfinite(each).any()]:
            parts.append(f"World prices respond to {listed(responding)}")
    curved = ~np.isnan(chosen.wage_curve)
    markets = [
        sentence.format(words.several(np.flatnonzero(factors)))
        for factors, sentence in (
            (chosen.specific, "Each activity keeps its own {}"),
            (~np.isnan(chosen.unemployment) & ~curved, "The real wage of {} cannot fall"),
            (curved, "The real wage of {} falls as unemployment rises"),
        )
        if factors.any()
    ]
    return parts + (markets or ["Factors are mobile"])


def numeraire(words: Words) -> str:
    chosen = words.calibration.economy.closure.numeraire
    return _NUMERAIRES.get(chosen, chosen)
