"""What accounts have in common, as far as their English names and descriptions show: broad sectors,
food, fuels and household quantiles. These are only proposals, for a person to check."""

import re
from collections import defaultdict

import numpy as np

from cgerun.arrays import Array, Ints, Mask
from cgerun.sam.matrix import Account, Sam
from cgerun.sam.roles.payments import GOODS, MARKETS

Families = dict[str, Mask]


def _any_of(stems: str) -> re.Pattern[str]:
    """Words that start with one of the stems. A dot ends a whole word, and _ is a space."""
    return re.compile(rf"\b(?:{'|'.join(stems.split())})".replace(".", r"\b").replace("_", " "))


_CROPS = """maiz rice. wheat cereal grain sorghum millet barley cassava potato root tuber pulse bean
    peas. vege horticult fruit frui. nuts. groundnut banana plantain oilseed oil_seed soy sugar
    coffee tea. cocoa cattle livestock poultry egg milk fish"""
_PREPARED = "food meat dairy bak bread pasta confection starch fats. beverage drink flour"
_FARMING = _any_of(f"{_CROPS} agr crop farm forest live_animal hunting cotton tobacco flower")
_INDUSTRY = _any_of(
    f"""{_PREPARED} mining mine. mineral quarr ores. coal crude oil. gas. petrol refin fuel ele.
    ely. electr energy utilit water constr const. cons. man. manu mfg ind$ industr textil cloth
    apparel leather footwear wood paper print chem fertili pharma rubber plastic glass cement metal
    iron steel vehicle motor furniture"""
)
_PROCESSED = _any_of("manufactur process prepared milling mill. machin equipment appliance")
_SERVICES = _any_of(
    """serv ser. srv svc trade wholesale retail transport trn. storage hotel restaurant accommodat
    catering communicat telecom information post. financ bank insur real_estate dwelling housing
    business research public government admin educat health social recreat touris commerc"""
)
_FOOD = _any_of(f"{_CROPS} {_PREPARED}")
_NOT_FOOD = _any_of("serv accommodat machin feed tobacco alcohol non_food nonfood")
_ELECTRICITY = _any_of("electricity ele. elec. ely. electric_power power.")
_FUEL = _any_of(
    "coal col. lignite coke. petrol refined_oil refiner oil. gas. lng. lpg. diesel gasoline fuel"
)
_NOT_FUEL = _any_of(
    """seed oil_seed fats. palm edible vegetable olive animal cooking chem machin equipment wood
    serv transport crude"""
)
_BROAD = ("agriculture", "industry", "services")
_LEAST_PLACED = 0.7  # the share of goods that must have a broad sector, for any to be proposed
_FEWEST_IN_ORDER, _LEAST_IN_ORDER = 10, 0.85  # the count and share of goods that prove an order
_ONE_IN = 3  # the order must leave at least one in so many goods of each broad sector where it is
_FIFTHS, _TENTHS = [*range(1, 6)], [*range(1, 11)]
_NOISE = 1e-9
_PARTS = {"quintile": 5, "q": 5, "decile": 10, "d": 10, "percentile": 100}
_QUANTILE = re.compile(rf"\b({'|'.join(_PARTS)}) (?:\d+ )?(\d+)\b")


def _text(account: Account) -> str:
    """Its description, or else its name, as plain words. A code may open with its role's letter."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)", " ", account.description or account.code)
    text = " ".join(re.findall(r"[^\W_]+", text)).lower()
    is_prefixed = account.role in ("activity", "commodity") and text[:1] == account.role[0]
    return f"{text} {text[1:]}" if is_prefixed and not account.description else text


def _saying(sam: Sam, pattern: re.Pattern[str]) -> Mask:
    return np.array([bool(pattern.search(_text(account))) for account in sam.accounts])


def sectors(sam: Sam) -> Families:
    """Agriculture, industry and services, if most goods can be placed; and food."""
    tests = [_saying(sam, each) for each in (_PROCESSED, _SERVICES, _FARMING, _INDUSTRY)]
    tests[2] &= ~_saying(sam, _any_of(_PREPARED))
    broad = np.select(tests, [1, 2, 0, 1], -1)
    for role in GOODS:
        broad[sam.has(role)] = _in_order(broad[sam.has(role)])
    is_food = _saying(sam, _FOOD) & ~_saying(sam, _NOT_FOOD) & (broad != 2)
    commodities = sam.where("commodity")
    for i in sam.where("activity") if len(commodities) else ():
        product = commodities[sam.values[i, commodities].argmax()]
        if broad[i] < 0:
            broad[i], is_food[i] = broad[product], is_food[product]
        elif broad[product] < 0:
            broad[product] = broad[i]
    goods = sam.has(*GOODS)
    placed = broad[goods & (broad >= 0)]
    is_told = len(placed) / goods.sum() > _LEAST_PLACED and len(set(placed)) > 1
    names = _BROAD if is_told else ()
    return {name: goods & (broad == i) for i, name in enumerate(names)} | {"food": goods & is_food}


def _in_order(broad: Ints) -> Ints:
    """Most tables run from farming to services. If this one does, place each good by position."""
    hits = np.pad((broad == np.arange(len(_BROAD))[:, None]).cumsum(1), ((0, 0), (1, 0)))
    agreed = np.triu((hits[0] - hits[1])[:, None] + hits[1] - hits[2] + hits[2, -1])
    known = np.count_nonzero(broad >= 0)
    if known < max(_FEWEST_IN_ORDER, len(broad) / 2) or agreed.max() < _LEAST_IN_ORDER * known:
        return broad
    cuts = np.unravel_index(agreed.argmax(), agreed.shape)
    ordered = np.searchsorted(cuts, np.arange(len(broad)), side="right")
    kept = np.bincount(broad[ordered == broad], minlength=len(_BROAD))
    return ordered if (_ONE_IN * kept >= hits[:, -1]).all() else broad


def energy(sam: Sam) -> tuple[Mask, Mask]:
    """Electricity, and the fuels that are burnt. Crude oil is a raw material."""
    usable = sam.has(*MARKETS) & ~_saying(sam, _NOT_FUEL)
    electricity = usable & _saying(sam, _ELECTRICITY)
    return electricity, usable & _saying(sam, _FUEL) & ~electricity


def households(sam: Sam) -> Families:
    """The poorest two fifths and the richest fifth; each quintile; town and country."""
    is_household, share = sam.has("household"), _quantiles(sam)
    families = {name: is_household & _saying(sam, _any_of(name[:3])) for name in ("rural", "urban")}
    families = families if (families["rural"] ^ families["urban"])[is_household].all() else {}
    fifth = np.ceil(5 * share - _NOISE)
    if set(fifth[is_household].tolist()) != set(_FIFTHS):
        return families
    families |= {"poorest_40": is_household & (fifth <= 2), "richest_20": fifth == 5}
    return families | {f"quintile_{k}": fifth == k for k in _FIFTHS if is_household.sum() > 5}


def _quantiles(sam: Sam) -> Array:
    """For each household, the share of people who are no richer; zero if it cannot be told."""
    share, members = np.zeros(len(sam.names)), sam.where("household").tolist()
    for i in members:
        if match := _QUANTILE.search(_text(sam.accounts[i])):
            share[i] = int(match[2]) / _PARTS[match[1]]
    if share[members].all() and share.max() == 1:
        return share
    # Bare numbers are ranks if they run to five or ten, and incomes rise with them.
    ranks = defaultdict(list)
    for i in members:
        number = re.search(r"\d+$", sam.accounts[i].code)
        ranks[int(number[0]) if number else 0].append(i)
    share[:] = 0
    if sorted(ranks) in (_FIFTHS, _TENTHS):
        incomes = [sam.sizes[ranks[rank]].sum() for rank in sorted(ranks)]
        if (np.diff(incomes) > 0).all():
            for rank, each in ranks.items():
                share[each] = rank / len(ranks)
    return share
