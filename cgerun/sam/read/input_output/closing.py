"""Close an input-output table into a SAM, by the payments that such a table does not show."""

from cgerun.errors import listed
from cgerun.notices import Notice
from cgerun.sam.matrix import Account, Sam
from cgerun.settings import TAXES

_NO_GAP = 1e-6  # as a share of an account's payments


def close(sam: Sam, sectors: int) -> Sam:
    """With a household, and with each account after the sectors in balance."""
    if sam.has("commodity")[sectors:].any() and not sam.has("world").any():
        sam = sam.plus([Account("world", role="world")])
    sam = sam.plus([Account("household", role="household")])
    values, household = sam.values, len(sam.names) - 1

    def largest(role: str) -> int:
        accounts = sam.where(role)
        return int(accounts[values[:, accounts].sum(0).argmax()]) if len(accounts) else household

    government, investment, world = map(largest, ("government", "investment", "world"))
    payees = dict.fromkeys(["tax", *TAXES], government) | {"commodity": world, "world": world}
    payees |= dict.fromkeys(["factor", "government"], household)
    last = [world, government, investment]  # they take up the gaps of the others
    for account in [*(i for i in range(sectors, household) if i not in last), *last]:
        role, gap = sam.accounts[account].role, values[account].sum() - values[:, account].sum()
        if account == household or role == "margin":
            continue
        if role == "pass_through" and abs(gap) < _NO_GAP * abs(values[:, account]).sum():
            values[:, household] += values[:, account]  # nothing could be handed on pro rata
            values[:, account] = 0
        elif account == world and (gap > 0 or investment != household):
            values[investment, world] += gap
        elif role in payees and account != world and (role != "world" or gap > 0):
            values[payees[role], account] += gap
        elif role == "world" and account != world:
            values[account, world] -= gap
        else:
            values[account, investment if role == "stocks" else household] -= gap
    return sam


def describe(sam: Sam, sectors: int, in_file: int) -> Notice:
    """How the table was closed. Accounts from `in_file` on were added."""

    def named(*roles: str) -> str:
        return listed(a.name for a in sam.accounts[sectors:in_file] if a.role in roles)

    taxes, government = named("tax", *TAXES), named("government")
    received = named("factor") if government else named("factor", "tax", *TAXES)
    bought = named("pass_through")
    closed = "This is an input-output table. It was closed into a SAM by one household, which"
    parts = [f"{closed} receives {received}" + (f", and pays for {bought}" if bought else "")]
    kinds = {
        "Government": government + (f", which receives {taxes}" if government and taxes else ""),
        "Investment": named("investment"),
        "Fixed quantities, as stocks": named("stocks"),
        "Margins": named("margin"),
        "Trade with the world": named("world"),
        "Inputs bought abroad": named("commodity"),
    }
    parts += [f"{kind}: {names}" for kind, names in kinds.items() if names]
    return Notice("input_output", ". ".join(parts) + ".", tuple(sam.names[sectors:]))
