"""The summary of a shock: a few plain sentences, made from its results.

Each function yields the sentences that apply, if any. To add one, write such a function and give it
a place in PARAGRAPHS or CAVEATS.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from cgerun.analysis.words import PARTS, capitalised, moves, percent, points
from cgerun.errors import listed
from cgerun.model.blocks.government import Government
from cgerun.report.pages import cautions, energy, households, policy
from cgerun.report.pages.view import View

Sentences = Callable[[View], Iterable[str]]
_VISIBLE = 0.005  # in percent: a smaller change shows as 0.00%
_QUOTABLE = 0.1  # in percent: a change in real GDP that would be quoted as the result
_WORTH_NAMING = 0.25  # of the largest change that a sentence names
_MOST_NAMED = 3  # accounts that a shock singles out; more are no longer a focus


def what_changed(view: View) -> Iterator[str]:
    yield from policy.in_words(view.words, view.solved.shocks, view.overview.freed)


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
    amount, who = view.money(refund), words.recipients
    if not closure.government:
        what = "revenue of {} goes back to" if refund > 0 else "cost of {} falls on"
        yield f"The {what.format(amount)} {who}{shared}."
    elif (
        view.has("lump_sum_adjustment")
        and abs(view.total("lump_sum_adjustment")[0]) > 100 * view.noise
    ):
        way = "better" if refund > 0 else "worse"
        yield (
            f"The lump sum that balances the budget leaves {who} {amount} {way} off than on the "
            f"baseline{shared}."
        )
    else:
        what = "hands {} in cash to {}" if refund > 0 else "takes {} as a lump-sum tax from {}"
        yield f"To balance its budget, the government {what.format(amount, who)}{shared}."
        raised = view.added("revenue_before_lump_sum")
        if raised / refund < 1 / 2:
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
        yield f"The government {how}: {view.money(saved)}."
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
        if abs(view.growth("tax_revenue")) >= _VISIBLE and not view.added("government_consumption"):
            yield (
                f"That leaves no gap, though tax revenue is {view.money(revenue)} "
                f"{'higher' if revenue > 0 else 'lower'}: the government's own purchases and "
                f"payments are that much {'dearer' if revenue > 0 else 'cheaper'}, net of its "
                "other income."
            )


def _is_new_tax(view: View) -> bool:
    economy = view.calibration.economy
    taxes = economy.block(Government).equal_yield.items()
    return not any(economy.p[key][chosen].any() for key, chosen in taxes)


def private_saving(view: View) -> Iterator[str]:
    if added := view.added("saving_adjustment"):
        yield f"To match investment, each private saving rate {moves(added)} by {points(added)}."


def growth(view: View) -> Iterator[str]:
    change = view.growth("real_gdp")
    moved = f"{moves(change)} by {percent(change)}" if abs(change) >= _VISIBLE else "hardly changes"
    is_apart = abs(view.added("net_gain")) < abs(view.added("real_gdp")) / 2
    aside = ", but that is output at the old prices, not welfare" if is_apart else ""
    yield f"Real GDP {moved}{aside if abs(change) >= _QUOTABLE else ''}."


def welfare(view: View) -> Iterator[str]:
    words, ev, net = view.words, view.added("total_ev"), view.added("net_gain")
    own = "households together neither gain nor lose"
    if ev:
        share = percent(100 * ev / view.overview.spending.sum())
        own = f"households {'gain' if ev > 0 else 'lose'} {words.money(ev)} ({share} of spending)"
    if not view.gains:
        yield f"{capitalised(own)}."
        return
    whole = f"a net {'gain' if net > 0 else 'loss'} of {view.money(net)}" if net else "no net gain"
    others = (
        f"{PARTS[name]} {moves(view.added(name))} by {words.money(gain)}"
        + ", which counts as a cost" * (name == "foreign_saving" and gain < 0)
        for name, gain in view.gains.items()
    )
    yield f"The economy as a whole has {whole}: {own}, while {listed(others)}."


def what_the_gain_means(view: View) -> Iterator[str]:
    yield from (each.text for each in view.solved.readings if each.kind in cautions.BESIDE_THE_GAIN)


def unemployment(view: View) -> Iterator[str]:
    if view.has("unemployment"):
        rates = view.movers("unemployment")
        i = int((np.abs(rates.new - rates.old) * rates.size).argmax())
        if abs(rates.new[i] - rates.old[i]) >= 5e-4:
            yield (
                f"Unemployment of {view.words.name(rates.accounts[0][i])} goes from "
                f"{rates.old[i]:.1%} to {rates.new[i]:.1%}."
            )


def household_groups(view: View) -> Iterator[str]:
    def fate(share: float) -> str:
        verb = "gain" if share > 0 else "lose"
        return f"{verb} {percent(share)}" if abs(share) >= _VISIBLE else "break even"

    rows = households.chosen_groups(view)
    if len(rows) <= 4 and any(abs(row.share) >= _VISIBLE for row in rows):
        fates = (f"{row.name} {fate(row.share)}" for row in rows)
        yield f"As a share of their spending, {listed(fates)}."


def winners_and_losers(view: View) -> Iterator[str]:
    rows = households.each(view)
    best, worst = max(rows, key=lambda row: row.share), min(rows, key=lambda row: row.share)
    if best.share - worst.share < _VISIBLE:
        return

    def size(row: households.Welfare) -> str:
        each = f", or {view.words.each(row.ev, row.persons)}" if row.persons else ""
        return f"{percent(row.share)} of spending{each}"

    if worst.share > 0:
        yield f"All households gain: {best.name} most ({size(best)}), and {worst.name} least."
    elif best.share < 0:
        yield f"All households lose: {worst.name} most ({size(worst)}), and {best.name} least."
    else:
        ends = (
            f"{row.name} {verb} most ({size(row)})"
            for row, verb in ((best, "gains"), (worst, "loses"))
            if row.ev
        )
        losers = sum(row.ev < 0 for row in rows)
        count = f"Of {len(rows)} household groups, {losers} lose{'s' if losers == 1 else ''}"
        yield f"{count + ':' if len(rows) > 2 else 'Among households,'} {', and '.join(ends)}."
    # The two ends say nothing of the poorest, who by custom come first in a SAM.
    first, which = rows[0], "The first in the SAM"
    if first.persons:
        first, which = min(rows, key=lambda row: row.spending / (row.persons or 1)), "The poorest"
    if first not in (best, worst) and abs(first.share) >= _VISIBLE:
        yield f"{which}, {first.name}, {'gains' if first.ev > 0 else 'loses'} {size(first)}."


def extremes(view: View, name: str, phrases: tuple[str, str]) -> str:
    """Such as "rises most in Rice, and falls most in Maize"."""
    movers = view.movers(name)
    ends = [
        f"{phrase} {view.words.name(movers.accounts[0][i])}"
        for i, phrase, sign in zip(movers.extremes(), phrases, (1, -1))
        if sign * movers.change[i] >= _VISIBLE
    ]
    return ", and ".join(ends) if np.ptp(movers.change) >= _VISIBLE else ""


def _leading_moves(view: View, name: str, verbs: tuple[str, str], joint: str) -> str:
    """First the accounts that the shocks single out, and then the largest rise and fall, unless
    they are slight beside the rest."""
    movers = view.movers(name)
    [accounts], change = movers.accounts, movers.change
    named = np.flatnonzero(np.isin(accounts, view.overview.named) & (np.abs(change) >= _VISIBLE))
    named = named[np.argsort(-np.abs(change[named]))] if len(named) <= _MOST_NAMED else named[:0]
    largest = np.abs(change[[*named, *movers.extremes()]]).max()
    ends = [
        i
        for i, sign in zip(movers.extremes(), (1, -1))
        if sign * change[i] >= max(_VISIBLE, _WORTH_NAMING * largest) and i not in named
    ]

    def move(i: int, most: str) -> str:
        size, account = percent(change[i]), int(accounts[i])
        if name == "output" and account in view.overview.swings:
            why = view.overview.swings[account]
            size += ", a figure to treat with care" + (f", since {why}" if why else "")
        return f"{verbs[int(change[i] < 0)]}{most} {joint} {view.words.name(account)} ({size})"

    if np.ptp(change) < _VISIBLE:
        return ""
    is_outdone = any((np.sign(change[i]) * change).max() > 1.1 * abs(change[i]) for i in ends)
    clauses = [*(move(i, "") for i in named.tolist()), *(move(i, " most") for i in ends)]
    return ", and ".join(filter(None, [", ".join(clauses[:-1]), *clauses[-1:]])) + (
        ", very small accounts aside" if is_outdone else ""
    )


def sectors(view: View) -> Iterator[str]:
    if moved := _leading_moves(view, "output", ("rises", "falls"), "in"):
        yield f"Among sectors, output {moved}."


def consumer_prices(view: View) -> Iterator[str]:
    is_relative = view.calibration.economy.closure.numeraire == "cpi"
    if moved := _leading_moves(view, "consumer_price", ("rise", "fall"), "for"):
        yield f"{'Against their average, consumer' if is_relative else 'Consumer'} prices {moved}."


def left_out_of_ev(view: View) -> Iterator[str]:
    if view.gains:
        parts = listed(PARTS[name] for name in view.gains)
        yield (
            f"EV counts only what households consume. It leaves out the change in {parts}, which "
            "the net gain counts at cost."
        )


def taxed_numeraire(view: View) -> Iterator[str]:
    """Where a tax raises the numeraire, it shows as a fall in everything else."""
    taxed, closure = view.overview.taxed_more, view.calibration.economy.closure
    gap = view.growth("gdp") - view.growth("real_gdp")
    if closure.numeraire.startswith(("cpi", "price")) and taxed * gap < 0 and abs(gap) > 0.05:
        lower = "lower" if taxed > 0 else "higher"
        yield (
            f"Money is measured against {policy.numeraire(view.words)}, which includes taxes. So "
            f"{'higher' if taxed > 0 else 'lower'} taxes show as {lower} prices before tax, and as "
            f"{lower} sums of money such as GDP. Real GDP shows what happens to output."
        )


def excess_burden(view: View) -> Iterator[str]:
    if (burden := view.solved.excess_burden) is not None:
        is_shared = any(each.kind == "foreigners" for each in view.solved.readings)
        is_held = view.gains or view.calibration.economy.closure.government in (
            "spending",
            "saving",
        )
        yield (
            f"Excess burden: {round(burden, 4) + 0:.4f} of welfare lost for each unit of real "
            "revenue raised and handed back (or gained, for each unit given up)."
            + (
                " It is negative because welfare and revenue move the same way."
                if round(burden, 4) < 0
                else ""
            )
            + (
                " It is measured with the other parts of the net gain held fixed."
                if is_held
                else ""
            )
            + (" It counts what foreigners lose as a gain, and the reverse." if is_shared else "")
        )


def horizon(view: View) -> Iterator[str]:
    if not view.calibration.economy.closure.specific.any():
        yield (
            "These are effects in the long run, once every factor has moved to where it earns most."
        )


def units(view: View) -> Iterator[str]:
    if not view.words.unit:
        yield "Sums of money are in the units of the SAM."


POLICY: tuple[Sentences, ...] = (what_changed, lump_sum, government_budget, private_saving)
EFFECTS: tuple[Sentences, ...] = (
    energy.sentences,
    growth,
    welfare,
    what_the_gain_means,
    unemployment,
    household_groups,
    winners_and_losers,
)
PARAGRAPHS = (POLICY, EFFECTS, (sectors, consumer_prices, horizon, units))
CAVEATS: tuple[Sentences, ...] = (left_out_of_ev, taxed_numeraire)


def paragraph(view: View, parts: Iterable[Sentences]) -> str:
    return " ".join(sentence for part in parts for sentence in part(view))


def summary(view: View) -> list[str]:
    return [text for parts in PARAGRAPHS if (text := paragraph(view, parts))]


def _several(clauses: list[str]) -> str:
    return "; ".join(clauses[:8]) + (f"; and {len(clauses) - 8} more" if len(clauses) > 8 else "")


def caveats(view: View, parts: Iterable[Sentences] = CAVEATS) -> list[str]:
    corners = [f"Corners: {_several(view.solved.corners)}."] if view.solved.corners else []
    return [*corners, *(text for part in parts for text in part(view))]
