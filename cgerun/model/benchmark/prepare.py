"""Bring a SAM with roles into the template's layout. Every step keeps each account's balance, and
says what it did."""

import numpy as np

from cgerun.arrays import ROUNDING, Mask, ratio
from cgerun.errors import InputError
from cgerun.model.benchmark.rehome import REHOMING, moved, named
from cgerun.notices import Notice
from cgerun.sam.matrix import Account, Sam
from cgerun.sam.roles.payments import GOODS, MARKETS, PRODUCERS, TAX_ROLES
from cgerun.settings import INSTITUTIONS, MARGINS


def prepare(sam: Sam, notices: list[Notice]) -> Sam:
    if not sam.sizes.all():
        notices.append(moved("empty_account", "Empty accounts were dropped", sam, sam.sizes == 0))
        sam = sam.only(sam.sizes > 0)
    steps = (_pool, _fold, _settle_roles, *REHOMING, _export_through_commodities, _reroute)
    for step in steps:
        sam = step(sam, notices)
    return sam


def without_residue(sam: Sam, original: Sam) -> Sam:
    """Entries that cancel, such as errors and omissions, leave only their rounding in stocks."""
    stocks = original.sizes @ original.has("stocks")
    is_residue = sam.has("stocks") & (sam.sizes <= ROUNDING * stocks)
    if not is_residue.any():
        return sam
    return Sam(sam.accounts, sam.values * np.outer(~is_residue, ~is_residue))


def _pays(sam: Sam, *roles: str) -> Mask:
    return np.count_nonzero(sam.values[sam.has(*roles)], axis=0) > 0


def _pool(sam: Sam, notices: list[Notice]) -> Sam:
    """One world, one investment account and one stocks account."""
    if not sam.has("investment").any():
        sam = sam.with_roles(dict.fromkeys(sam.where("stocks").tolist(), "investment"))
    for role in "world", "investment", "stocks":
        accounts = sam.where(role)
        if len(accounts) > 1:
            into = np.arange(len(sam.names))
            into[accounts] = largest = accounts[sam.sizes[accounts].argmax()]
            text = f"The {role} accounts {named(sam, sam.has(role))} were pooled as "
            labels = tuple(sam.accounts[i].label for i in accounts)
            notices.append(Notice("pooled_accounts", f"{text}{sam.names[largest]}.", labels))
            if role == "world":  # or a negative column of imports would cancel exports
                values = sam.values.copy()
                imports = np.minimum(values[:, accounts], 0) * sam.has(*MARKETS)[:, None]
                values[:, accounts] -= imports
                values[accounts] -= imports.T
                sam = Sam(sam.accounts, values)
            sam = sam.merged(into)
    return sam


def _fold(sam: Sam, notices: list[Notice]) -> Sam:
    """Hand each pass-through account's payments to its payers, pro rata."""
    has_costs = _pays(sam, *GOODS, "factor", "world", "pass_through", *MARGINS)
    costless = sam.has("activity") & ~has_costs & sam.values.any(0)
    if costless.any():
        others = ~costless & ~sam.has(*TAX_ROLES, "government")
        costless |= sam.has(*MARKETS) & sam.values[costless].any(0) & ~sam.values[others].any(0)
        text = "Activities with no costs were folded into their buyers"
        notices.append(moved("costless_activity", text, sam, costless))
    by_users = sam.has(*MARGINS) & sam.values[:, ~sam.has(*MARKETS, "pass_through")].any(1)
    by_users |= sam.has(*MARGINS) & sam.values[~sam.has(*MARKETS, "pass_through", "world")].any(0)
    if by_users.any():
        text = "Margins that buyers pay directly count as their purchases"
        notices.append(moved("direct_margin", text, sam, by_users))
    sam = sam.with_roles(
        dict.fromkeys(np.flatnonzero(costless | by_users).tolist(), "pass_through")
    )
    if not sam.has("pass_through").any():
        return sam
    sam = _taxes_on_bundles(sam)
    values = sam.values.copy()
    for account in sam.where("pass_through"):
        values[account, account] = 0
        receipts, payments = values[account].copy(), values[:, account].copy()
        size = max(np.abs(receipts).sum(), np.abs(payments).sum())
        if size and abs(payments.sum()) <= ROUNDING * size:
            raise InputError(
                f"{sam.names[account]} cannot be a pass_through account, because its payments add "
                "up to zero. Give it another role under [roles] in the settings.",
                kind="cancelling_account",
                accounts=[sam.accounts[account].label],
            )
        payers = np.flatnonzero(receipts)
        values[:, payers] += np.outer(payments, ratio(receipts[payers], payments.sum()))
        values[account] = values[:, account] = 0
    return Sam(sam.accounts, values).only(~sam.has("pass_through"))


def _taxes_on_bundles(sam: Sam) -> Sam:
    """A tax paid by a bundle of goods that only final buyers buy is a consumption tax."""
    final = sam.has(*INSTITUTIONS, "investment", "pass_through")
    bundles = sam.has("pass_through") & _pays(sam, *GOODS) & ~sam.values[:, ~final].any(1)
    for collector in sam.where("tax", "government"):
        paid = sam.values[collector] * bundles
        if not paid.any():
            continue
        if sam.accounts[collector].role == "tax" and (paid == sam.values[collector]).all():
            sam = sam.with_roles({int(collector): "consumption_tax"})
            continue
        sam = sam.plus([Account("consumption_tax", role="consumption_tax")])
        bundles = np.append(bundles, False)
        sam.values[-1, :-1], sam.values[collector, -1] = paid, paid.sum()
        sam.values[collector, :-1] -= paid
    return sam


def _settle_roles(sam: Sam, notices: list[Notice]) -> Sam:
    roles: dict[int, str] = {}
    hired = sam.values[np.ix_(sam.where("factor"), sam.where(*PRODUCERS))]
    is_subsidy = sam.has("factor")
    is_subsidy[is_subsidy] = hired.any(1) & (hired <= 0).all(1)
    for accounts, role, reason in (
        (is_subsidy, "output_tax", "producers pay only negative sums, being subsidies,"),
        (sam.has("household") & ~_pays(sam, *GOODS, "factor"), "enterprise", "buy no goods"),
        (
            sam.has("activity") & ~sam.values[:, sam.has("commodity")].any(1),
            "sector",
            "deliver to no commodity",
        ),
        (
            sam.has("commodity") & ~_pays(sam, "activity", "world") & _pays(sam, *MARKETS),
            "sector",
            "are made from other goods",
        ),
    ):
        if accounts.any():
            roles |= dict.fromkeys(np.flatnonzero(accounts).tolist(), role)
            text = f"Accounts that {reason} were given the role {role}"
            notices.append(moved("changed_role", text, sam, accounts))
    return sam.with_roles(roles) if roles else sam


def _export_through_commodities(sam: Sam, notices: list[Notice]) -> Sam:
    """An activity's exports and export taxes go through the commodities that it makes."""
    world, commodities = sam.where("world"), sam.where("commodity")
    exporters = sam.has("activity") & sam.values[:, world].any(1)
    if not exporters.any():
        return sam
    values = sam.values.copy()
    taxes = sam.where("export_tax")
    for activity in np.flatnonzero(exporters):
        mix = np.abs(values[activity, commodities]) / np.abs(values[activity, commodities]).sum()
        exports, taxed = values[activity, world[0]], values[taxes, activity]
        values[commodities, world[0]] += mix * exports
        values[np.ix_(taxes, commodities)] += np.outer(taxed, mix)
        values[activity, commodities] += mix * (exports - taxed.sum())
        values[activity, world[0]] = values[taxes, activity] = 0
    text = "Exports by activities were moved to the commodities that they make"
    notices.append(moved("direct_exports", text, sam, exporters))
    return Sam(sam.accounts, values)


def _reroute(sam: Sam, notices: list[Notice]) -> Sam:
    world, investment, stocks = sam.where("world"), sam.where("investment"), sam.where("stocks")
    importers = sam.has("activity", "stocks", *MARGINS) & sam.values[world].any(0)
    if importers.any():
        sam = sam.plus([Account("direct imports", role="commodity")])
        users, collectors = np.flatnonzero(importers), [*world, *sam.where("tariff")]
        paid = sam.values[np.ix_(collectors, users)]
        sam.values[-1, users], sam.values[collectors, -1] = paid.sum(0), paid.sum(1)
        sam.values[np.ix_(collectors, users)] = 0
        text = f"Imports bought directly became one commodity, {sam.names[-1]}"
        notices.append(moved("direct_imports", text, sam, importers))
    if len(stocks):
        values, others = sam.values.copy(), ~sam.has(*GOODS, "investment", "stocks")
        for view in values, values.T:  # what stocks receive, then what they pay
            paid = view[stocks[0]] * others
            view[investment[0]] += paid
            view[stocks[0]] -= paid
            values[stocks[0], investment[0]] += paid.sum() * (1 if view is values else -1)
        if (values != sam.values).any():
            own, other = sam.names[stocks[0]], sam.names[investment[0]]
            text = f"The saving and taxes of {own} go through {other}."
            notices.append(Notice("stocks_through_investment", text, (own, other)))
            sam = Sam(sam.accounts, values)
    return sam
