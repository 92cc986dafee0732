"""Tell activities, commodities, sectors and margins apart."""

import numpy as np

from cgerun.arrays import Mask, ratio
from cgerun.sam import words
from cgerun.sam.roles.flows import Flows
from cgerun.sam.roles.sides import FACTOR, GOODS, WORLD
from cgerun.settings import MARGINS

_IMPORTED = "it is only imported"


def producer_roles(flows: Flows) -> dict[int, tuple[str, str]]:
    sam, linked = flows.sam, flows.linked
    goods = (flows.side == GOODS) & ~flows.passes
    abroad = flows.side == WORLD
    found = _margins(flows, goods)
    goods &= ~sam.has(*MARGINS)
    goods[list(found)] = False
    makers = goods & (linked[flows.side == FACTOR].any(0) | sam.has("activity", "sector"))
    makers &= ~sam.has("commodity")
    found |= _value_added_bundles(flows, goods, makers)
    markets = goods & ~makers
    # Activities sell through accounts that hire no factors; sectors sell to their users directly.
    through = (flows.gross @ markets.astype(float))[makers]
    sales = (flows.gross @ (~abroad).astype(float))[makers]
    delivers = np.zeros(len(goods))
    delivers[makers] = ratio(through, sales)
    is_split = through.sum() > 0.5 * sales.sum()
    activities = sam.has("activity")
    for i in np.flatnonzero(makers & flows.free).tolist():
        activities[i] = delivers[i] > (
            0 if is_split else 0.5 if flows.suggests(i, "activity") else 1
        )
    if is_split:  # an activity that hires no factors: a commodity is all that pays it
        for i in np.flatnonzero(markets & flows.free).tolist():
            is_delivered = linked[i].any() and markets[linked[i]].all()
            buys_inputs = (linked[:, i] & markets).any() and not (
                linked[:, i] & (makers | abroad)
            ).any()
            if is_delivered and (
                flows.suggests(i, "activity") and not (linked[:, i] & makers).any() or buys_inputs
            ):
                activities[i], makers[i] = True, True
        markets &= ~makers
    for i in np.flatnonzero(goods).tolist():
        if activities[i]:
            found[i] = "activity", "it buys inputs and delivers to commodities"
        elif makers[i]:
            found[i] = "sector", "it buys inputs and sells to its users"
        else:
            found |= _market_role(flows, i, goods, activities)
    return found | _armington_stages(flows, markets, found)


def _armington_stages(
    flows: Flows, markets: Mask, found: dict[int, tuple[str, str]]
) -> dict[int, tuple[str, str]]:
    """An account that only joins a home-sales account and an import account is their commodity."""
    stages = {}
    for i in np.flatnonzero(markets).tolist():
        parts = np.flatnonzero(flows.linked[:, i] & markets).tolist()
        is_pair = sorted(found[part][1] == _IMPORTED for part in parts) == [False, True]
        if found[i][0] == "sector" and is_pair and (flows.linked[parts].sum(1) == 1).all():
            stages[i] = "commodity", "it joins home sales and imports"
            stages |= dict.fromkeys(parts, ("pass_through", "it is one source of one commodity"))
    return stages


def _market_role(flows: Flows, i: int, goods: Mask, activities: Mask) -> dict[int, tuple[str, str]]:
    suppliers = np.flatnonzero(flows.linked[:, i] & goods)
    imports = flows.linked[flows.side == WORLD, i].any()
    if activities[suppliers].any():
        return {i: ("commodity", "activities supply it")}
    # What it pays to a good that others buy too is a margin; to one that only it buys, its input.
    home_buyers = flows.linked[suppliers][:, flows.side != WORLD].sum(1)
    if imports and (home_buyers > 1).all():
        return {i: ("commodity", _IMPORTED)}
    stem = words.tokens(flows.sam.names[i])
    has_siblings = sum(words.tokens(name) == stem for name in flows.sam.names) > 1
    is_named = has_siblings or flows.suggests(i, "goods", "commodity", "activity")
    is_stage = (
        len(suppliers) == 1 and (goods & ~flows.linked[flows.side == FACTOR].any(0)).sum() > 4
    )
    if not is_stage and not is_named and not (flows.linked[i] & goods).any():
        return {
            i: (
                "",
                "it hires no factors and no producer buys it: a sector, government or investment?",
            )
        }
    return {i: ("sector", "it is made from other goods alone")}


def _margins(flows: Flows, goods: Mask) -> dict[int, tuple[str, str]]:
    """Accounts named as margins, which goods pay and which buy only goods."""
    found = {}
    hires = flows.linked[flows.side == FACTOR].any(0)
    for i in np.flatnonzero(goods & flows.free & ~hires).tolist():
        sells_to_users = (flows.linked[i] & ~goods).any()
        if flows.suggests(i, "margin") and not sells_to_users:
            kinds = {
                "export_margin": "exported",
                "import_margin": "imported",
                "domestic_margin": "domestic",
            }
            named = [role for role, word in kinds.items() if word in flows.hints[i]]
            found[i] = (
                named[0] if len(named) == 1 else "margin",
                "commodities pay it, and it buys services",
            )
    return found


def _value_added_bundles(flows: Flows, goods: Mask, makers: Mask) -> dict[int, tuple[str, str]]:
    """Accounts that only gather the factors of one activity. Marks that activity as the maker."""
    found = {}
    for i in np.flatnonzero(makers & flows.free & (flows.linked.sum(1) == 1)).tolist():
        user = int(flows.linked[i].argmax())
        if (flows.linked[:, i] & goods).any() or makers[user] or not goods[user]:
            continue
        others = flows.linked[:, user] & goods & ~makers
        if (
            others.any()
            and goods[flows.linked[user]].all()
            and not flows.suggests(user, "commodity")
        ):
            found[i] = "pass_through", "it gathers the value added of one activity"
            makers[user] = True
    goods[list(found)] = makers[list(found)] = False
    return found
