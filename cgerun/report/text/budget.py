"""The sentences on how a shock is paid for: lump sums, balancing taxes and saving."""

from collections.abc import Iterator

import numpy as np

from cgerun.analysis.views.shock import View
from cgerun.analysis.words import VISIBLE, moves, percent, points
from cgerun.model.blocks import Government
from cgerun.report.text import policy

_OUTLAYS = "government_demand", "transfer"  # a shock to these is itself why the budget moves
_REAL_SUM = 100  # times the rounding error


def money(view: View, value: float) -> str:
    """Its size. With no unit to go by, a reader needs its share of GDP too."""
    share = percent(100 * value / view.total("real_gdp")[0])
    return view.words.money(value) + ("" if view.words.unit else f" ({share} of GDP)")


def lump_sum(view: View) -> Iterator[str]:
    words, refund, closure = view.words, view.overview.refund, view.calibration.economy.closure
    if abs(refund) <= view.noise:
        return
    shared = ""
    if closure.is_targeted and view.population is not None:
        shared = f": {words.each(refund, view.population[closure.rebate > 0].sum())}"
    elif np.count_nonzero(closure.rebate) > 1:
        weights = view.calibration.settings.table("closure").get("rebate")
        shared = ", in fixed shares" if isinstance(weights, dict) else ", shared by income"
    amount, who = money(view, refund), words.recipients
    usual = view.total("lump_sum_adjustment")[0] if view.has("lump_sum_adjustment") else 0.0
    if not closure.government:
        what = "revenue of {} goes back to" if refund > 0 else "cost of {} falls on"
        yield f"The {what.format(amount)} {who}{shared}."
    elif abs(usual) > _REAL_SUM * view.noise:
        way = "better" if refund > 0 else "worse"
        yield (
            f"The lump sum that balances the budget leaves {who} {amount} {way} off than on the "
            f"baseline{shared}."
        )
    else:
        what = "hands {} in cash to {}" if refund > 0 else "takes {} as a lump-sum tax from {}"
        yield f"To balance its budget, the government {what.format(amount, who)}{shared}."
        raised = view.added("revenue_before_lump_sum")
        if raised / refund < 1 / 2 and not _shocks(view, *_OUTLAYS):
            yield (
                f"That is mostly no {'windfall' if refund > 0 else 'loss'} of revenue. It arises "
                f"because the wages and prices that the government pays "
                f"{'fall' if refund > 0 else 'rise'} against its income, as the model lets them."
            )


def government_budget(view: View) -> Iterator[str]:
    words, rule = view.words, view.calibration.economy.closure.government
    if rule == "spending" and "government_consumption" in view.gains:
        change = view.growth("government_consumption")
        moved = f"{moves(change)} by {percent(change)}"
        yield f"To balance the budget, real government consumption {moved}."
    if saved := view.added("government_saving"):
        how = "saves the surplus" if saved > 0 else "borrows the shortfall, or saves that much less"
        yield f"The government {how}: {money(view, saved)}."
    if added := view.added("tax_adjustment"):
        size = f"{words.money(added)} each" if rule.startswith("lump_sum_tax") else points(added)
        usual, since = view.total("tax_adjustment")[0], ""
        if abs(usual) >= abs(added) and not rule.startswith("lump_sum_tax"):
            since = f", from a baseline that has {'raised' if usual > 0 else 'cut'} it by "
            since += points(usual)
        elif not usual and _is_new_tax(view):
            since = " (the SAM has no such tax, so that is its whole rate)"
        yield f"To balance the budget, {policy.named(words, rule)} {moves(added)} by {size}{since}."
        revenue = view.added("tax_revenue")
        if abs(view.growth("tax_revenue")) >= VISIBLE and not _shocks(view, *_OUTLAYS):
            yield (
                f"That leaves no gap, though tax revenue is {money(view, revenue)} "
                f"{'higher' if revenue > 0 else 'lower'}: the government's own purchases and "
                f"payments are that much {'dearer' if revenue > 0 else 'cheaper'}, net of its "
                "other income."
            )


def _is_new_tax(view: View) -> bool:
    economy = view.calibration.economy
    taxes = economy.block(Government).equal_yield.items()
    return not any(economy.p[key][mask].any() or _shocks(view, key) for key, mask in taxes)


def _shocks(view: View, *names: str) -> bool:
    """Whether any of these parameters was changed."""
    return any(key.partition("[")[0] in names for key, _, _ in view.solved.changed)


def private_saving(view: View) -> Iterator[str]:
    if added := view.added("saving_adjustment"):
        yield f"To match investment, each private saving rate {moves(added)} by {points(added)}."
