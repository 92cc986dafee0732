"""The summary of a shock: a few plain sentences, made from its results.

Each function yields the sentences that apply, if any. To add one, write such a function and give it
a place in PARAGRAPHS or CAVEATS.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from cgerun.analysis.views.households import Welfare, by_household, chosen_groups
from cgerun.analysis.views.shock import View
from cgerun.analysis.words import PARTS, VISIBLE, capitalised, figure, moves, percent
from cgerun.errors import listed
from cgerun.report.text import policy
from cgerun.report.text.budget import government_budget, lump_sum, money, private_saving

GAIN_TITLES = {  # of the parts of the net gain, in tables
    "total_ev": "Households (total EV)",
    "government_consumption": "Government consumption",
    "investment": "Investment",
    "stock_building": "Stock building",
    "foreign_saving": "Less borrowing abroad",
}
Sentences = Callable[[View], Iterable[str]]
# The kinds of caution that a summary gives right after the net gain, and nowhere else.
BESIDE_THE_GAIN = ("close_call", "households_differ", "foreigners")
_QUOTABLE = 0.1  # in percent: a change in real GDP that would be quoted as the result
_WORTH_NAMING = 0.25  # of the largest change that a sentence names
_VISIBLE_RATE = 5e-4  # a smaller change in a rate shows as 0.0%
_PRICE_GAP = 0.05  # in percent, between GDP and real GDP: enough to puzzle a reader
_OUTDONE = 1.1  # times the largest change named: a tiny account moved clearly more
_MOST_GROUPS, _MOST_CORNERS = 4, 8  # that a sentence spells out
_MOST_NAMED = 3  # accounts that a shock singles out; more are no longer a focus


def what_changed(view: View) -> Iterator[str]:
    yield from policy.in_words(view.words, view.solved.shocks, view.overview.freed)


def emissions(view: View) -> Iterator[str]:
    words, cost = view.words, view.overview.cost_per_tonne
    if view.has("total_emissions") and (added := view.added("total_emissions")):
        share, price = view.growth("total_emissions"), view.total("carbon_price")[1]
        yield (
            f"Emissions {'rise' if added > 0 else 'fall'} by {figure(abs(added))} {words.tonnes}"
            + (f" ({percent(share)})" if share else "")
            + (f", at a carbon price of {figure(price)} {words.per_tonne}" if price else "")
            + "."
        )
    if cost is not None and cost > 0 and view.added("carbon_price") > 0:
        yield f"The net cost of the cut is {figure(cost)} {words.per_tonne}."
    for each in (each for each in view.overview.technologies if each.output):
        good = words.matching(each.makes)
        yield f"The technology {each.name} makes {percent(100 * each.share)} of {good}."


def growth(view: View) -> Iterator[str]:
    change = view.growth("real_gdp")
    moved = f"{moves(change)} by {percent(change)}" if abs(change) >= VISIBLE else "hardly changes"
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
    whole = f"a net {'gain' if net > 0 else 'loss'} of {money(view, net)}" if net else "no net gain"
    others = (
        f"{PARTS[name]} {moves(view.added(name))} by {words.money(gain)}"
        + (", which counts as a cost" if name == "foreign_saving" and gain < 0 else "")
        for name, gain in view.gains.items()
    )
    yield f"The economy as a whole has {whole}: {own}, while {listed(others)}."


def what_the_gain_means(view: View) -> Iterator[str]:
    yield from (each.text for each in view.solved.readings if each.kind in BESIDE_THE_GAIN)


def unemployment(view: View) -> Iterator[str]:
    if view.has("unemployment"):
        rates = view.movers("unemployment")
        i = int((np.abs(rates.new - rates.old) * rates.size).argmax())
        if abs(rates.new[i] - rates.old[i]) >= _VISIBLE_RATE:
            yield (
                f"Unemployment of {view.words.name(rates.accounts[0][i])} goes from "
                f"{rates.old[i]:.1%} to {rates.new[i]:.1%}."
            )


def household_groups(view: View) -> Iterator[str]:
    def fate(share: float) -> str:
        verb = "gain" if share > 0 else "lose"
        return f"{verb} {percent(share)}" if abs(share) >= VISIBLE else "break even"

    rows = chosen_groups(view)
    if len(rows) <= _MOST_GROUPS and any(abs(row.share) >= VISIBLE for row in rows):
        fates = (f"{row.name} {fate(row.share)}" for row in rows)
        yield f"As a share of their spending, {listed(fates)}."


def winners_and_losers(view: View) -> Iterator[str]:
    rows = by_household(view)
    best, worst = max(rows, key=lambda row: row.share), min(rows, key=lambda row: row.share)
    if best.share - worst.share < VISIBLE:
        return

    def size(row: Welfare) -> str:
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
    if first not in (best, worst) and abs(first.share) >= VISIBLE:
        yield f"{which}, {first.name}, {'gains' if first.ev > 0 else 'loses'} {size(first)}."


def extremes(view: View, name: str, phrases: tuple[str, str]) -> str:
    """Such as "rises most in Rice, and falls most in Maize"."""
    movers = view.movers(name)
    ends = [
        f"{phrase} {view.words.name(movers.accounts[0][i])}"
        for i, phrase, sign in zip(movers.extremes(), phrases, (1, -1))
        if sign * movers.change[i] >= VISIBLE
    ]
    return ", and ".join(ends) if np.ptp(movers.change) >= VISIBLE else ""


def _leading_moves(view: View, name: str, verbs: tuple[str, str], joint: str) -> str:
    """First the accounts that the shocks single out, and then the largest rise and fall, unless
    they are slight beside the rest."""
    movers = view.movers(name)
    [accounts], change = movers.accounts, movers.change
    named = np.flatnonzero(np.isin(accounts, view.overview.named) & (np.abs(change) >= VISIBLE))
    named = named[np.argsort(-np.abs(change[named]))] if len(named) <= _MOST_NAMED else named[:0]
    largest = np.abs(change[[*named, *movers.extremes()]]).max()
    ends = [
        i
        for i, sign in zip(movers.extremes(), (1, -1))
        if sign * change[i] >= max(VISIBLE, _WORTH_NAMING * largest) and i not in named
    ]

    def move(i: int, most: str) -> str:
        size, account = percent(change[i]), int(accounts[i])
        if name == "output" and account in view.overview.swings:
            why = view.overview.swings[account]
            size += ", a figure to treat with care" + (f", since {why}" if why else "")
        return f"{verbs[int(change[i] < 0)]}{most} {joint} {view.words.name(account)} ({size})"

    if np.ptp(change) < VISIBLE:
        return ""
    is_outdone = any((np.sign(change[i]) * change).max() > _OUTDONE * abs(change[i]) for i in ends)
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
    if closure.numeraire.startswith(("cpi", "price")) and taxed * gap < 0 and abs(gap) > _PRICE_GAP:
        lower = "lower" if taxed > 0 else "higher"
        yield (
            f"Money is measured against {policy.numeraire(view.words)}, which includes taxes. So "
            f"{'higher' if taxed > 0 else 'lower'} taxes show as {lower} prices before tax, and as "
            f"{lower} sums of money such as GDP. Real GDP shows what happens to output."
        )


def excess_burden(view: View) -> Iterator[str]:
    if (burden := view.solved.excess_burden) is not None:
        burden = round(burden, 4) + 0  # never -0.0000
        yield (
            f"Excess burden: {burden:.4f} of welfare lost for each unit of real revenue raised and "
            "handed back (or gained, for each unit given up)."
        )
        if burden < 0:
            yield "It is negative because welfare and revenue move the same way."
        if view.gains or view.calibration.economy.closure.government in ("spending", "saving"):
            yield "It is measured with the other parts of the net gain held fixed."
        if any(each.kind == "foreigners" for each in view.solved.readings):
            yield "It counts what foreigners lose as a gain, and the reverse."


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
    emissions,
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


def caveats(view: View, parts: Iterable[Sentences] = CAVEATS) -> list[str]:
    named, more = view.solved.corners[:_MOST_CORNERS], len(view.solved.corners) - _MOST_CORNERS
    rest = f"; and {more} more" if more > 0 else ""
    corners = [f"Corners: {'; '.join(named)}{rest}."] if named else []
    return [*corners, *(text for part in parts for text in part(view))]
