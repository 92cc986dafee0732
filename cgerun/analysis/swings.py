"""Results on thin ice: a large sector that swings by half after a modest shock."""

from collections.abc import Iterator

import numpy as np

from cgerun.arrays import ratio
from cgerun.errors import listed
from cgerun.model.core import Economy
from cgerun.model.dynamics import is_labelled_capital
from cgerun.model.national_accounts import Results
from cgerun.settings import to_toml

_LARGE = 0.02  # of all output, before or after
_SWING = 0.5


def swings(old: Economy, new: Economy, before: Results, after: Results) -> Iterator[str]:
    """At fixed world prices a sector can grow without lowering its price, so a shock counts as
    modest up to a half there. In a closed economy it must be far smaller than the swing."""
    output, [activities] = before["output"].values, before["output"].index
    change = ratio(after["output"].values - output, output)
    growth = after["real_gdp"].values[0] / before["real_gdp"].values[0] - 1
    is_large = np.maximum(output, after["output"].values) >= _LARGE * output.sum()
    is_wild = is_large & (np.abs(change) >= max(_SWING, 5 * abs(growth)))
    if not is_wild.any():
        return
    is_wild &= _size(old, new) <= (0.5 + 1e-9 if len(new.sam.world) else np.abs(change) / 4)
    is_wild &= new.sam.has("activity", "sector")[activities]
    if is_wild.any():
        accounts = new.sam.data.accounts
        names = (
            f"{_named(accounts[activities[i]].description, new.labels[activities[i]])} "
            f"({change[i]:+.0%})"
            for i in sorted(np.flatnonzero(is_wild), key=lambda i: -abs(change[i] * output[i]))
        )
        yield (
            f"Output swings far for so modest a shock: {listed(names, 3)}. Treat such figures "
            f"with care. {_remedy(new)}"
        )


def _named(description: str, label: str) -> str:
    return description.removeprefix("Activities - ") or label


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


def _remedy(economy: Economy) -> str:
    sam, settings = economy.sam, []
    mobile = np.flatnonzero(sam.has("factor") & ~economy.closure.specific)
    capital = [sam.labels[i] for i in mobile if is_labelled_capital(sam.data.accounts[i])]
    if capital or (len(mobile) > 1 and not economy.closure.specific.any()):
        named = f" = {to_toml(capital)}" * bool(capital)
        settings.append(f"capital stays in its sector (specific_factors{named} under [closure])")
    if len(sam.world) and np.isinf(economy.p.sigma_export_demand).all():
        settings.append("exports move world prices (export_demand under [elasticities])")
    if not settings:
        return "They depend on the elasticities: try `cgerun sensitivity`."
    return f"The swings are smaller if {', or if '.join(settings)}."
