"""Give each account its role, and say which are guesses. docs/roles.md explains the method."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cgerun.arrays import Array, Ints
from cgerun.sam.matrix import Account, InputTable, Sam
from cgerun.sam.roles import labels, search
from cgerun.sam.roles.direction import fits_better_turned
from cgerun.sam.roles.doubts import SURE, runners_up
from cgerun.sam.roles.flows import Flows
from cgerun.sam.roles.given import given_roles
from cgerun.sam.roles.goods import Goods, margin_role
from cgerun.sam.roles.kinds import KINDS, NAMES, among
from cgerun.sam.roles.labels import Meanings
from cgerun.sam.roles.remedies import homeless, may_move, remedies
from cgerun.sam.roles.score import Score
from cgerun.sam.roles.taxes import PLAIN, TaxEvidence
from cgerun.sam.signed import as_payments

_HOMELESS_WEIGHT = 0.8  # added to a cell with no home: however small, it would stop the model
# Points in a signed matrix: a column as a stage, or as a government or world; a row as a market.
_COLUMN_STAGE, _COLUMN_PUBLIC, _ROW_MARKET = -5, 2, -3


@dataclass(frozen=True)
class Roles:
    sam: Sam  # only an account with no flows is left without a role
    evidence: list[str]
    problems: list[str]  # in the settings
    transposed: bool = False
    unsure: Mapping[str, str] = field(default_factory=dict)  # each guess, and its runner-up
    # If the model may refuse these roles: accounts and other roles to try, the likeliest first.
    remedies: Sequence[tuple[str, str]] = ()
    from_settings: Collection[str] = ()  # the accounts whose roles the settings give


@dataclass(frozen=True)
class _Finding:
    role: str
    reason: str
    runner_up: str = ""  # only if the role is a guess
    factor: str = ""
    label_agrees: bool = False


def infer(
    table: InputTable, chosen: Mapping[str, Any], tried: Mapping[str, str] | None = None
) -> Roles:
    """`chosen` is the settings' table of roles. `tried` overrules it, for some accounts."""
    whole, evidence, from_settings, problems = given_roles(as_payments(table), chosen)
    if tried:
        whole = whole.with_roles({whole.names.index(name): role for name, role in tried.items()})
    live = np.flatnonzero(whole.sizes > 0)
    sam = whole.only(whole.sizes > 0)
    findings: dict[int, _Finding] = {}
    transposed, options = False, []
    if len(live) and (table.layout != "input-output" or sam.has("").any()):
        meanings = labels.of_accounts(sam, table.legend)
        score, fit, cells = _best_fit(table, sam, labels.costs(sam, meanings))
        findings = _findings(table, sam, meanings, score, fit)
        transposed = table.layout != "input-output" and fits_better_turned(sam.values, score, fit)
        options = remedies(sam, score, fit, cells) if table.balanced else []
    accounts, unsure = list(whole.accounts), {}
    for i, finding in zip(live[list(findings)].tolist(), findings.values()):
        old = accounts[i]
        accounts[i] = Account(old.name, old.description, old.group, finding.role, finding.factor)
        evidence[i] = finding.reason + ("; its label agrees" if finding.label_agrees else "")
        if finding.runner_up:
            unsure[accounts[i].name] = finding.runner_up
    evidence = [reason or "it has no flows" for reason in evidence]
    sam = Sam(tuple(accounts), whole.values)
    return Roles(sam, evidence, problems, transposed, unsure, options, from_settings)


def _best_fit(table: InputTable, sam: Sam, label_costs: Array) -> tuple[Score, search.Fit, Ints]:
    """The score, the assignment that costs least, and the cells that it gives no home."""
    flows, by_layout = Flows(sam.values), _by_layout(table, sam)
    score = Score(flows, label_costs, by_layout)
    fit = search.first_fit(score)
    if search.is_anchored(score, fit) and (company := labels.company(sam, fit.kinds)).any():
        label_costs = np.where(company, np.minimum(label_costs, -company), label_costs)
        score = Score(flows, label_costs, by_layout)
        fit = search.refit(score, fit)
    fit = search.challenged(score, fit)
    cells = homeless(flows, fit.kinds)
    if table.balanced and len(cells):
        flows.weights[tuple(cells.T)] += _HOMELESS_WEIGHT
        mended = search.challenged(score, search.refit(score, fit))
        moved = np.flatnonzero(~search.ALIKE[fit.kinds, mended.kinds])
        if len(moved) and may_move(score, fit.kinds)[moved, mended.kinds[moved]].all():
            fit = replace(mended, extra=np.minimum(mended.extra, fit.extra))
            cells = homeless(flows, fit.kinds)
    return score, fit, cells


def _by_layout(table: InputTable, sam: Sam) -> Array | float:
    """In a signed matrix, institutions are columns, and factors and taxes are rows. Other rows are
    mostly markets, and columns often do no more than combine goods."""
    if table.layout != "signed":
        return 0.0
    column = labels.BARRED * among("factor tax") + _COLUMN_STAGE * among("stage")
    column += _COLUMN_PUBLIC * among("government world")
    row = labels.BARRED * among("household enterprise government") + _ROW_MARKET * among("market")
    is_column = np.array([name in table.places.columns for name in sam.names])
    return np.where(is_column[:, None], column, row) * sam.has("")[:, None]


def _findings(
    table: InputTable, sam: Sam, meanings: Sequence[Meanings], score: Score, fit: search.Fit
) -> dict[int, _Finding]:
    """What was found for each account that has no role yet."""
    only_rows = set(sam.names) - set(table.places.columns) if table.layout == "signed" else ()
    naming = Goods(sam, score.flows, fit.kinds, meanings)
    goods = naming.named(only_rows)
    is_agreed = score.support(fit.kinds) >= labels.PIECE
    excused = np.zeros(fit.extra.shape, dtype=bool)
    for i, (role, _) in goods.items():  # a named buyer's basket might as well be a part of it
        if role == "pass_through":
            excused[i, fit.kinds[score.flows.linked[i] & is_agreed]] = True
    next_best, rivals = runners_up(score, fit, excused, labels.trusted(sam, fit.kinds))
    is_guess = np.count_nonzero(rivals, axis=1) > 0
    findings = {}
    for i in sam.where("").tolist():
        kind, rival = KINDS[NAMES[fit.kinds[i]]], KINDS[NAMES[next_best[i]]].role
        role, reason = goods.get(i, (kind.role, kind.does))
        role = margin_role(meanings[i]) if role == "margin" else role
        if role == "tax" != kind.role and is_agreed[i]:  # its label speaks of a good
            is_agreed[i], is_guess[i], rival = False, True, kind.role
        if i in naming.shared_baskets and "pass_through" not in meanings[i]:
            is_guess[i], rival = True, "commodity"
        runner_up = rival if is_guess[i] and rival != role else ""
        findings[i] = _Finding(role, reason, runner_up, label_agrees=bool(is_agreed[i]))
    placed = sam.with_roles({i: finding.role for i, finding in findings.items()})
    is_world = among("world")
    may_trade = bool(rivals[:, is_world].any() and is_guess[is_world[fit.kinds]].all())
    taxes = TaxEvidence(placed, meanings, among("tax subsidy")[fit.kinds], may_trade)
    is_guessed_buyer = is_guess & among("investment stocks")[fit.kinds]
    for i, finding in findings.items():
        if finding.role == "tax":
            tax = findings[i] = _kind_of_tax(taxes, i, finding)
            is_told_by_payers = tax.role != "tax" and not {tax.role, "sales_tax"} & {*meanings[i]}
            if is_told_by_payers and (score.flows.linked[i] & is_guessed_buyer).any():
                findings[i] = replace(tax, runner_up=tax.runner_up or "tax")
    return findings


def _kind_of_tax(taxes: TaxEvidence, i: int, finding: _Finding) -> _Finding:
    (least, role, factor, reason), *others = taxes.choices(i)
    close = [other for cost, other, _, _ in others if cost < least + SURE]
    rivals = [other for other in close if not (role in PLAIN and other in PLAIN)]
    # A label that names a tax which the flows rule out leaves the account in doubt.
    rivals += [r for r in ("tariff", "export_tax") if role == "tax" and taxes.is_called(i, r)]
    runner_up = rivals[0] if rivals else finding.runner_up
    return _Finding(role, reason, runner_up, factor, finding.label_agrees)
