"""A projection in words: its summary, its assumptions, and the names of its results."""

from collections.abc import Iterator

import numpy as np

from cgerun.analysis.views.outlook import Outlook
from cgerun.analysis.words import Words, figure, percent
from cgerun.analysis.years.projection import ProjectedPath
from cgerun.errors import listed
from cgerun.report.text import policy, sentences
from cgerun.report.text.sentences import GAIN_TITLES


def title_of(words: Words, key: str) -> str:
    if key == "carbon_price":
        return f"Carbon price, {words.per_tonne}"
    return words.result(key) + (", points" if key.startswith("unemployment[") else "")


def unit_of(words: Words, key: str) -> str:
    """The unit of a result's level."""
    name = key.partition("[")[0]
    if "emissions" in name:
        return words.tonnes
    is_index = "price" in name or name in ("unemployment", "utility", "cpi", "exchange_rate")
    return "" if is_index else words.unit


def widest_gap(outlook: Outlook, key: str) -> str:
    gaps = outlook.difference(key)
    place = int(np.abs(gaps).argmax())
    return (
        f"{title_of(outlook.words, key)} is furthest from the baseline in {outlook.years[place]}, "
        f"{percent(gaps[place])} {'above' if gaps[place] > 0 else 'below'} it"
    )


def summary(outlook: Outlook) -> list[str]:
    projection, words, years = outlook.projection, outlook.words, outlook.years
    base, own = outlook.growth("real_gdp")
    grows = f"Real GDP {'grows' if base >= 0 else 'shrinks'} by {abs(base):.2f}% a year"
    if not projection.shocks:
        return [
            f"This is the baseline alone, with no shock. {grows} from {years[0]} to {years[-1]}."
        ]
    paragraphs = [
        " ".join(policy.in_words(words, [each.text for each in projection.shocks])),
        f"{grows} on the baseline, which has no shock, and by {own:.2f}% with the shocks. "
        + " ".join([*over_all_years(outlook), *_turning_points(outlook), *_emissions(outlook)]),
    ]
    last = sentences.paragraph(
        outlook.last, (*sentences.POLICY[1:], *sentences.EFFECTS, sentences.units)
    )
    return [*paragraphs, f"What follows is for {years[-1]} alone, against its baseline. {last}"]


def over_all_years(outlook: Outlook) -> Iterator[str]:
    words, years, projection = outlook.words, outlook.years, outlook.projection
    lines = outlook.present_values()
    ev = lines.pop("total_ev")
    gain = f"{'gain' if ev > 0 else 'lose'} {words.money(ev)}" if ev else "neither gain nor lose"
    share = percent(100 * ev / projection.paths("real_gdp")[0][0])
    scale = f": {share} of that year's GDP" if ev and not words.unit else ""
    yield f"Over all years households {gain}, in present value in {years[0]}{scale}."
    yearly = projection.paths("total_ev")[1]
    if len(against := np.array(years)[yearly * np.sign(ev) < -outlook.last.noise]):
        span = f"in {against[0]}"
        if len(against) > 1:
            span = f"in {len(against)} of the years, from {against[0]} to {against[-1]}"
        yield f"But they {'lose' if ev > 0 else 'gain'} {span}."
    others = [
        f"{words.money(value)} {'more' if (value > 0) != (name == 'foreign_saving') else 'less'} "
        + ("borrowing abroad" if name == "foreign_saving" else GAIN_TITLES[name].lower())
        for name, value in lines.items()
    ]
    if others:
        yield f"The present value leaves out {listed(others)}."
    if left := outlook.capital_left:
        share = percent(100 * (projection.stocks[-1] / projection.baseline.capital_left - 1))
        subject = "It also" if others else "The present value"
        yield (
            f"{subject} leaves out the capital left after {years[-1]}, "
            f"which is {share} {'larger' if left > 0 else 'smaller'} ({words.money(left)} in "
            "present value)."
        )


def _turning_points(outlook: Outlook) -> Iterator[str]:
    projection, years = outlook.projection, np.array(outlook.years)
    for state in outlook.last.overview.technologies:
        if (runs := projection.paths(state.key)[1] > 0).any():
            yield f"The technology {state.name} first runs in {years[runs][0]}."
    if "carbon_price" in outlook.headlines and (price := projection.paths("carbon_price")[1]).any():
        first, unit = np.flatnonzero(price)[0], outlook.words.per_tonne
        yield (
            f"Carbon has a price from {years[first]}; it is highest in {years[price.argmax()]}, at "
            f"{figure(price.max())} {unit}."
        )


def _emissions(outlook: Outlook) -> Iterator[str]:
    if "total_emissions" in outlook.headlines:
        before, after = outlook.projection.paths("total_emissions")
        gaps = (100 * (after[-1] / each - 1) for each in (before[0], before[-1]) if each)
        sides = [f"{percent(gap)} {'above' if gap > 0 else 'below'}" for gap in gaps]
        if len(sides) == 2:
            yield (
                f"Emissions in {outlook.years[-1]} are {sides[0]} those in the data, and "
                f"{sides[1]} those of the baseline."
            )


def assumed(projection: ProjectedPath) -> Iterator[str]:
    dynamics, words = projection.dynamics, Words(projection.calibration)
    table = projection.calibration.settings.table("dynamics")

    def rate(key: str) -> str:
        source = "" if key in table else " (a default)"
        return f"{100 * getattr(dynamics, key):g}% a year{source}"

    rates = [
        f"{policy.named(words, name)} by {100 * value:g}%"
        for name, value in table.get("rates", {}).items()
    ]
    growth = f"The population, labour and all other fixed amounts grow by {rate('growth')}."
    if dynamics.grows_with_gdp:
        growth = (
            f"The population and labour grow by {rate('growth')}. Government demand, transfers and "
            "the other fixed amounts follow the forecast of GDP."
        )
    yield (growth + (f" At rates of their own grow {listed(rates, most=20)}." if rates else ""))
    source = "which balanced growth implies" if dynamics.is_implied else "as the settings say"
    follows = f"goes where it earns most (mobility {dynamics.mobility:g})"
    follows = follows if dynamics.mobility else "is shared out like the old"
    has_choice = sum(each.sum() for each in dynamics.is_capital.values()) > 1
    yield (
        f"What accumulates is {words.several(np.flatnonzero(dynamics.factors))}. It depreciates by "
        f"{rate('depreciation')}, and its rate of return is "
        f"{dynamics.rate_of_return:.1%}, {source}."
        + (f" New capital {follows}." if has_choice else "")
        + f" Present values are discounted at {rate('discount')}."
    )
    if dynamics.gdp_growth:
        multiplier = projection.baseline.years[dynamics.years[-1]].multiplier
        yearly = 100 * (multiplier ** (1 / len(dynamics.gdp_growth)) - 1)
        yield (
            "The baseline follows the forecast of real GDP. For that, productivity changes by "
            f"{yearly:+.2f}% a year on average, on both paths."
        )
    if "unemployment" in projection.calibration.results:
        yield "The baseline holds unemployment steady; the other path starts from its real wages."
