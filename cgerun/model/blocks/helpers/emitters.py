"""Benchmark emissions, as the settings give them."""

from typing import Any

import numpy as np

from cgerun.arrays import Array, Ints, Mask, ratio
from cgerun.model.core import Setup
from cgerun.sam.roles.payments import MARKETS, PRODUCERS

USERS = (*PRODUCERS, "household", "government")


def from_fuels(setup: Setup) -> tuple[Ints, Array]:
    """The fuels, and the emissions from each by user."""
    sam, amounts = setup.sam, dict[int, Array]()
    for pattern, value in sam.ranked(setup.settings.table("emissions").get("fuels", {})):
        key = f"emissions.fuels.{pattern}"
        fuels = sam.find("emissions.fuels", pattern, sam.has(*MARKETS), setup.problems)
        _tell_of_repeats(setup, key, fuels, value)
        for fuel in fuels.tolist():
            bought = np.maximum(sam.cells[fuel], 0) * sam.has(*USERS)
            if isinstance(value, dict):
                amounts[fuel] = _by_user(setup, key, value, sam.has(*USERS), bought > 0)
            else:
                amounts[fuel] = value * ratio(bought, bought.sum())
                if value and not bought.any():
                    setup.problems.append(
                        f"{key}: no activity, household or government buys {sam.labels[fuel]}. "
                        "Name the commodity that they buy."
                    )
    fuels = np.array(sorted(amounts), dtype=int)
    return fuels, np.array([amounts[fuel] for fuel in fuels.tolist()]).reshape(-1, sam.count)


def from_processes(setup: Setup) -> Array:
    """By activity."""
    activities, table = setup.sam.has(*PRODUCERS), setup.settings.table("emissions")
    return _by_user(setup, "emissions.process", table.get("process", {}), activities, activities)


def _by_user(setup: Setup, key: str, table: dict[str, Any], users: Mask, buys: Mask) -> Array:
    sam, amounts = setup.sam, np.zeros(setup.sam.count)
    for pattern, amount in sam.ranked(table):
        named = sam.find(key, pattern, users, setup.problems)
        amounts[named[buys[named]]] = amount
        _tell_of_repeats(setup, f"{key}.{pattern}", named[buys[named]], amount)
        if amount and len(named) and not buys[named].any():
            setup.problems.append(
                f"{key}.{pattern}: {sam.named(named, 3)} buys none of this fuel in the SAM. Give "
                "the figure to one that does, or to an activity under `process`."
            )
    return amounts


def _tell_of_repeats(setup: Setup, key: str, accounts: Ints, amount: Any) -> None:
    if len(accounts) > 1 and amount:
        text = f"{key} applies in full to each of {{}}; it is not shared among them."
        setup.tell("repeated_emissions", text, accounts, 4)
