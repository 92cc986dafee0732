"""Give each account its role: from the settings, or from its side of the circular flow."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cgerun.arrays import Mask
from cgerun.errors import nearest
from cgerun.names import matching
from cgerun.sam import words
from cgerun.sam.matrix import Account, Sam, Table
from cgerun.sam.roles import sides
from cgerun.sam.roles.flows import Flows
from cgerun.sam.roles.producers import producer_roles
from cgerun.sam.roles.sides import FACTOR, GOODS, GOVERNMENT, INVESTMENT, PRIVATE, TAX, WORLD
from cgerun.sam.signed import as_payments
from cgerun.settings import ROLES, TAXES


@dataclass(frozen=True)
class Roles:
    sam: Sam  # an account whose role is unknown has the role ""
    evidence: list[str]
    problems: list[str]  # in the settings
    transposed: bool = False

    @property
    def unknown(self) -> list[str]:
        found = zip(self.sam.accounts, self.sam.sizes)
        return [account.name for account, size in found if size and not account.role]


def infer(table: Table, chosen: Mapping[str, Any]) -> Roles:
    sam = as_payments(table)
    evidence = ["set by the table's layout" if account.role else "" for account in sam.accounts]
    problems: list[str] = []
    sam = _from_settings(_from_labels(sam, evidence), chosen, evidence, problems)
    weights = sides.flow_weights(sam)
    placing = sides.place(sam, weights, _barred(table, sam))
    flows = Flows(sam, placing.sides)
    flows.correct_sides()
    found = _first_roles(flows)
    found |= _pass_through_goods(flows, table)
    found |= _institution_roles(flows)
    found |= producer_roles(flows)
    accounts = list(sam.accounts)
    for i, (role, reason) in found.items():
        if accounts[i].role:
            continue
        named = [
            meaning for meaning in flows.hints[i] if sides.SIDE_OF.get(meaning) == flows.side[i]
        ]
        is_sure = any(flows.hints[i][meaning] == words.WHOLE for meaning in named)
        if not sam.sizes[i]:
            role, reason = "", "it has no flows"
        elif placing.open[i]:
            role, reason = "", "neither its label nor its flows place it"
        elif table.balanced and not is_sure and flows.is_out_of_place(i):
            role, reason = "", "its flows fit no role that its label allows"
        elif named and role:
            reason += "; its label agrees"
        accounts[i], evidence[i] = replace(accounts[i], role=role), reason
    for i, factor in _ties(flows, accounts, sam).items():
        accounts[i] = replace(accounts[i], role="factor_tax", factor=factor)
        evidence[i] = f"a tax named after {factor}, paid by those who hire it"
    # The same labels on the transposed flows: only worth a look if something fits badly.
    overruled = any(
        flows.suggests(i, "household", "labour", "capital", "factor")
        and side not in map(sides.SIDE_OF.get, flows.hints[i])
        for i, side in enumerate(placing.sides.tolist())
    )
    suspect = table.layout != "input-output" and (overruled or placing.strain.max() > 0.5)
    transposed = (
        suspect and sides.place(sam, weights.T, _barred(table, sam)).cost < placing.cost - 0.4
    )
    return Roles(Sam(tuple(accounts), sam.values), evidence, problems, bool(transposed))


def _from_labels(sam: Sam, evidence: list[str]) -> Sam:
    """A table that cgerun wrote has each account's role beside its name."""
    stated = [(a.group or a.description).partition(" on ") for a in sam.accounts]
    if not all(role in ROLES for role, _, _ in stated):
        return sam
    evidence[:] = ["stated in the file"] * len(evidence)
    accounts = (
        Account(a.name, a.description if a.group else "", "", role, factor)
        for a, (role, _, factor) in zip(sam.accounts, stated)
    )
    return Sam(tuple(accounts), sam.values)


def _from_settings(
    sam: Sam, chosen: Mapping[str, Any], evidence: list[str], problems: list[str]
) -> Sam:
    """A name outranks a wildcard; among equals the later line wins."""
    entries = [
        (pattern, role, value[pattern] if isinstance(value, dict) else "")
        for role, value in chosen.items()
        for pattern in ([value] if isinstance(value, str) else value)
    ]
    accounts = list(sam.accounts)
    for pattern, role, factor in sorted(entries, key=lambda entry: "*" not in entry[0]):
        found, tied = (
            matching(pattern, sam.names),
            matching(factor, sam.names)[:1] if factor else [],
        )
        for missing in [pattern] * (not found) + [factor] * bool(factor and not tied):
            problems.append(
                f"roles.{role}: there is no account '{missing}'. {nearest(missing, sam.names)}"
            )
        for i in found:
            accounts[i] = replace(accounts[i], role=role, factor=sam.names[tied[0]] if tied else "")
            evidence[i] = "set in the settings"
    return Sam(tuple(accounts), sam.values)


def _barred(table: Table, sam: Sam) -> Mask | None:
    """In a signed matrix, institutions are columns, and factors and taxes are rows."""
    if table.layout != "signed":
        return None
    barred = np.zeros((len(sam.names), 7), dtype=bool)
    is_column = np.array([name in table.places.columns for name in sam.names])
    barred[:, FACTOR] = barred[:, TAX] = is_column
    barred[:, PRIVATE] = barred[:, GOVERNMENT] = ~is_column
    return barred


def _first_roles(flows: Flows) -> dict[int, tuple[str, str]]:
    """Taxes, factors, governments, investment and the world."""
    receives, _ = flows.shares()
    found = {}
    for i, side in enumerate(flows.side.tolist()):
        if side == TAX:
            found[i] = _tax_role(flows, i), "it collects payments and hands them on"
        elif (
            side == FACTOR
            and not receives[i, GOODS]
            and not flows.suggests(i, "factor", "labour", "capital")
        ):
            found[i] = "pass_through", "it only hands transfers on"
        elif side == FACTOR:
            found[i] = "factor", "producers pay it, and it pays its owners"
        elif side == GOVERNMENT:
            found[i] = "government", "it takes taxes or transfers, and spends them"
        elif side == WORLD:
            found[i] = "world", "it trades with the economy"
        elif (
            side == INVESTMENT
            and flows.suggests(i, "stocks")
            and not flows.hints[i].get("investment")
        ):
            found[i] = "stocks", "it buys goods out of saving"
        elif side == INVESTMENT:
            found[i] = "investment", "it collects saving or buys goods with it"
    return found


def _tax_role(flows: Flows, i: int) -> str:
    """The kind that the label names, if such payers pay it; else the kind follows each payer."""
    payers = set(flows.side[flows.linked[i]].tolist())
    hinted = dict(flows.hints[i])
    for kind, qualifier in ("tariff", "imported"), ("export_tax", "exported"):
        if hinted.get(qualifier, 0) >= words.PART and payers == {GOODS}:
            hinted.setdefault(kind, 1.0)
    for kind in sorted((kind for kind in TAXES if kind in hinted), key=lambda kind: -hinted[kind]):
        if kind == "sales_tax" and payers <= {PRIVATE, GOVERNMENT, INVESTMENT}:
            return "consumption_tax"
        if kind in ("tariff", "export_tax") and flows.side.max() != WORLD:
            continue
        if (kind in ("income_tax", "lump_sum_tax")) != (
            GOODS in payers
        ) or kind == "consumption_tax":
            return kind
    return "tax"


def _pass_through_goods(flows: Flows, table: Table) -> dict[int, tuple[str, str]]:
    """A bundle of goods that is all that its buyers buy, such as a utility good."""
    found: dict[int, tuple[str, str]] = {}
    goods = (flows.side == GOODS) & flows.live
    buyers = np.isin(flows.side, [PRIVATE, GOVERNMENT, INVESTMENT])
    for buyer in np.flatnonzero(buyers):
        bought = np.flatnonzero(flows.linked[:, buyer] & (goods | flows.sam.has("pass_through")))
        if len(bought) != 1 or not buyers[flows.linked[bought[0]]].all():
            continue
        chain = [int(bought[0])]
        if table.layout == "signed" and flows.sam.names[chain[0]] not in table.places.columns:
            chain += np.flatnonzero(flows.linked[:, chain[0]]).tolist()  # the row, then its column
        inputs = flows.side[flows.linked[:, chain[-1]]]
        if table.layout == "signed":
            is_bundle = len(chain) <= 2 and GOODS in inputs
        else:
            is_bundle = (inputs == GOODS).sum() >= 2 and not np.isin(inputs, [FACTOR, WORLD]).any()
            is_bundle = is_bundle and not flows.suggests(chain[0], "commodity", "activity")
        if is_bundle and not flows.sam.has(*sides.SIDE_OF)[chain].any():
            found |= dict.fromkeys(
                chain, ("pass_through", f"it is all that {flows.sam.names[buyer]} buys")
            )
    flows.passes[list(found)] = True
    return found


def _institution_roles(flows: Flows) -> dict[int, tuple[str, str]]:
    receives, pays = flows.shares()
    found = {}
    for i in np.flatnonzero(flows.side == PRIVATE).tolist():
        earns = receives[i, FACTOR] > 0
        if pays[i, GOODS] or pays[i, FACTOR]:
            is_enterprise = flows.hints[i].get("enterprise") == words.WHOLE
            if is_enterprise and not flows.suggests(i, "household"):
                found[i] = "", "it is named as an enterprise, but seems to buy goods"
            elif earns or flows.suggests(i, "household"):
                found[i] = "household", "it receives income and buys goods"
            else:
                found[i] = (
                    "",
                    "it buys goods out of transfers: a household, government or investment?",
                )
        elif earns or flows.suggests(i, "enterprise"):
            found[i] = "enterprise", "it receives income and buys no goods"
        else:
            found[i] = "pass_through", "it only hands transfers on"
    return found


def _ties(flows: Flows, accounts: list[Account], given: Sam) -> dict[int, str]:
    """The factor that each tax on producers is named after, if exactly one."""
    factors = [i for i, account in enumerate(accounts) if account.role == "factor"]
    ties = {}
    for i, account in enumerate(accounts):
        if account.role not in ("tax", "factor_tax") or given.accounts[i].role:
            continue
        label = _bare(account)
        named = [
            f
            for f in factors
            if f" {_bare(accounts[f])} " in f" {label} "
            or label
            in ("t" + _bare(accounts[f]), "tax" + _bare(accounts[f]), _bare(accounts[f]) + "tax")
        ]
        named = named or [
            f
            for f in factors
            for kind in ("labour", "capital")
            if flows.suggests(i, kind) and flows.suggests(f, kind)
        ]
        if len(named) == 1 and not (flows.linked[i] & ~flows.linked[named[0]]).any():
            ties[i] = accounts[named[0]].name
    return ties


def _bare(account: Account) -> str:
    name = account.code
    return " ".join(words.tokens(name)) + "".join(c for c in name.split()[-1] if c.isdigit())
