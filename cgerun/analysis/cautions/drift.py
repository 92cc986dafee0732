"""A baseline that has moved far from the data, so that shocks meet another economy."""

from collections.abc import Iterator

import numpy as np

from cgerun.analysis.calibration import Calibration
from cgerun.analysis.words import Words, percent, points
from cgerun.errors import listed
from cgerun.model.blocks import Government
from cgerun.model.core import Point
from cgerun.model.national_accounts import Results, results
from cgerun.model.shocks.dynamics import Dynamics
from cgerun.notices import Notice

_FAR_RATE = 0.02  # in a tax or saving rate, or in a share of GDP
_FAR_PRICE = 0.25
_SIZEABLE = 0.02  # of all commodities, or of all factors


def drift(calibration: Calibration, dynamics: Dynamics, last: Point) -> Iterator[Notice]:
    """`last` is the baseline's last year."""
    words, before, after = Words(calibration), calibration.results, results(last)
    opening = f"With no shock at all, by {dynamics.years[-1]} the baseline has"
    if closures := list(_closures(words, last, before, after)):
        cause = "Check `growth` and `rates` under [dynamics]."
        if dynamics.gdp_growth and not dynamics.grows_with_gdp:
            cause = (
                f"That is because government demand and transfers grow by {dynamics.growth:.1%} a "
                "year, while GDP follows the forecast. To let them keep up with it, set "
                "grow_with_gdp = true under [dynamics]."
            )
        text = f"{opening} {listed(closures)}. The shocks are measured from there. {cause}"
        payers = tuple(calibration.labels.of(last.economy.sam.government))
        yield Notice("baseline_drift", text, payers, "decisive")
    if prices := dict(_prices(words, last, after)):
        text = f"{opening} {listed(prices.values(), 4)}, against consumer prices."
        yield Notice("baseline_prices", text, tuple(calibration.labels.of(prices)))


def _closures(words: Words, last: Point, before: Results, after: Results) -> Iterator[str]:
    closure = last.economy.closure
    payers = len(last.economy.sam.where("household"))

    def moved(name: str, is_money: bool = True) -> float:
        """In a rate, or as a share of GDP."""
        if name not in after:
            return 0.0
        old, new = (
            each[name].values.sum() / (each["real_gdp"].values[0] if is_money else 1)
            for each in (before, after)
        )
        return float(new - old)

    is_lump_sum = closure.government.startswith("lump_sum_tax")
    tax, saving = moved("tax_adjustment", is_lump_sum), moved("saving_adjustment", False)
    taxes = last.economy.block(Government).equal_yield.items()
    rates = {"private saving rates": saving}
    rates[f"the tax that balances the budget ({closure.government})"] = 0 if is_lump_sum else tax
    for what, change in rates.items():
        if abs(change) >= _FAR_RATE:
            yield f"{'raised' if change > 0 else 'cut'} {what} by {points(change)}"
            if change == tax < 0 and any((last.p[key][chosen] < 0).all() for key, chosen in taxes):
                yield "so made it a subsidy"
    lump_sum = moved("lump_sum_adjustment") + (tax * payers if is_lump_sum else 0)
    if abs(lump_sum) >= _FAR_RATE:
        what = "a lump-sum tax on" if lump_sum > 0 else "a cash handout to"
        yield f"brought in {what} {words.recipients}, worth {percent(100 * lump_sum)} of GDP"
    for what, name, adjusts in (
        ("government saving", "government_saving", True),
        ("government consumption", "government_consumption", closure.government == "spending"),
        ("borrowing from abroad", "foreign_saving", closure.fixed_exchange_rate),
    ):
        if adjusts and abs(change := moved(name)) >= _FAR_RATE:
            yield f"{'raised' if change > 0 else 'cut'} {what} by {percent(100 * change)} of GDP"


def _prices(words: Words, last: Point, after: Results) -> Iterator[tuple[int, str]]:
    for name in "exchange_rate", "factor_price", "price":
        if name not in after:
            continue
        price = after[name]
        accounts = price.index[0] if price.index else last.economy.sam.world
        weights = np.ones(1) if price.weights is None else np.abs(price.weights)
        size = last.economy.sam.total_by(accounts, weights)
        value = last.economy.sam.total_by(accounts, weights * price.values / last.cpi)
        for account in np.flatnonzero(size >= _SIZEABLE * size.sum()).tolist():
            if abs(change := value[account] / size[account] - 1) >= _FAR_PRICE:
                what = words.name(account) if price.index else "foreign money"
                way = "raised" if change > 0 else "cut"
                yield account, f"{way} the price of {what} by {abs(change):.0%}"
