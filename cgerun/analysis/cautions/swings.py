"""Results on thin ice: a sector that swings by half after a modest shock, and why it does."""

from collections.abc import Iterator

import numpy as np

from cgerun.analysis.calibration import Calibration
from cgerun.analysis.words import Words
from cgerun.arrays import Array, Mask, ratio
from cgerun.errors import listed
from cgerun.model.blocks import Technologies, Trade
from cgerun.model.blocks.supply import CLOSE_RIVALS, Supply
from cgerun.model.core import Economy
from cgerun.model.national_accounts import Results
from cgerun.model.shocks.dynamics import is_labelled_capital
from cgerun.notices import Notice
from cgerun.settings import to_toml

_LARGE = 0.02  # of all output, before or after
_SWING = 0.5
_TIMES_GDP = 5  # a swing is at least this many times the change in real GDP
_MODEST = 0.5 + 1e-9  # a change in prices or resources, in an open economy
_MOSTLY = 0.5


def swings(
    calibration: Calibration, old: Economy, new: Economy, before: Results, after: Results
) -> Iterator[Notice]:
    """Of large sectors."""
    output, [activities] = before["output"].values, before["output"].index
    change = ratio(after["output"].values - output, output)
    is_large = np.maximum(output, after["output"].values) >= _LARGE * output.sum()
    if (is_wild := is_large & swinging(old, new, before, after)).any():
        words = Words(calibration)
        wild = sorted(np.flatnonzero(is_wild), key=lambda i: -abs(change[i] * output[i]))
        names = (f"{words.name(activities[i])} ({change[i]:+.0%})" for i in wild)
        yield Notice(
            "swing",
            f"Output swings far for so modest a shock: {listed(names, 3)}. Treat such figures "
            f"with care. {remedy(new)}",
            tuple(new.labels.of(activities[wild])),
            "material",
        )


def swinging(old: Economy, new: Economy, before: Results, after: Results) -> Mask:
    """By entry of `output`. At fixed world prices a sector can grow without lowering its price, so
    a shock counts as modest up to a half there. In a closed economy it must be far smaller than
    the swing."""
    output, [activities] = before["output"].values, before["output"].index
    change = np.abs(ratio(after["output"].values - output, output))
    growth = after["real_gdp"].values[0] / before["real_gdp"].values[0] - 1
    is_wild = change >= max(_SWING, _TIMES_GDP * abs(growth))
    if is_wild.any():
        size = _size(old, new)
        if "carbon_price" in after and after["carbon_price"].values.any():
            emitted = ratio(after["total_emissions"].values, before["total_emissions"].values, 1)
            size = max(size, abs(emitted[0] - 1))
        is_wild &= size <= (_MODEST if len(new.sam.world) else change / 4)
    is_old = new.sam.has("activity", "sector")[activities]
    if technologies := new.blocks.get(Technologies):  # one that runs is meant to displace others
        running = activities[~is_old & (after["output"].values > 0)]
        is_displaced = new.sam.among(technologies.product[running])
        is_old &= ~is_displaced[new.block(Supply).main_product[activities]]
    return is_wild & is_old


def why_it_swings(economy: Economy, activity: int) -> str:
    """What lets an activity grow without lowering its price, if that is plain."""
    supply, trade, p = economy.block(Supply), economy.block(Trade).benchmark, economy.p

    def share(by_commodity: Array | Mask) -> float:
        own = supply.delivery0 * (supply.maker == activity)
        return float(own @ by_commodity[supply.product] / own.sum())

    exported = share(ratio(trade.export_value, trade.output) * np.isinf(p.sigma_export_demand))
    if exported >= _MOSTLY:
        return f"{exported:.0%} of its output is exported at a fixed world price"
    if share(supply.has_rivals & (p.sigma_supply >= CLOSE_RIVALS)) >= _MOSTLY:
        return "other activities make near-perfect substitutes"
    imported = share(ratio(trade.import_value, trade.before_tax) * np.isinf(p.sigma_import_supply))
    if imported >= _MOSTLY:
        return f"imports at a fixed world price hold {imported:.0%} of its market"
    return ""


def _size(old: Economy, new: Economy) -> float:
    """The largest relative change in a kind of price after tax, resource or level: a mean over the
    entries that changed, weighted by their accounts. Sums of money count against factor incomes."""
    sam, sizes = new.sam, [0.0]
    for key in new.moved(old):
        parameter, before, after = new.parameters[key], old.p[key], new.p[key]
        is_on_goods = parameter.kind == "duty" and parameter.index  # which are priced at 1
        if parameter.kind == "quantity":
            sizes.append(np.abs(after - before).sum() / sam.factor_income)
        elif parameter.kind in ("tax", "rate", "resource", "level") or is_on_goods:
            base = before if parameter.kind in ("resource", "level") else 1 + before
            weights = (after != before) * (sam.sizes[parameter.index[0]] if parameter.index else 1)
            sizes.append(
                (np.abs(ratio(after - before, base)) * weights).sum() / (weights.sum() or 1)
            )
    return float(max(sizes))


def remedy(economy: Economy) -> str:
    sam, settings = economy.sam, []
    mobile = np.flatnonzero(sam.has("factor") & ~economy.closure.specific)
    capital = [sam.labels[i] for i in mobile if is_labelled_capital(sam.data.accounts[i])]
    if capital or (len(mobile) > 1 and not economy.closure.specific.any()):
        named = f" = {to_toml(capital)}" if capital else ""
        settings.append(f"capital stays in its sector (specific_factors{named} under [closure])")
    if len(sam.world) and np.isinf(economy.p.sigma_export_demand).all():
        settings.append("exports move world prices (export_demand under [elasticities])")
    if (economy.block(Supply).has_rivals & (economy.p.sigma_supply >= CLOSE_RIVALS)).any():
        settings.append("the makers of one good are less alike (supply under [elasticities])")
    if not settings:
        return "The swings depend on the elasticities: try `cgerun sensitivity`."
    return f"The swings are smaller if {', or if '.join(settings)}."
