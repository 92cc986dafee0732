"""The cost of a whole assignment of kinds to accounts: the lower, the better it fits.

It is the sum of four parts, whose numbers are in kinds.py: each account's label and traits, the
payments that are unusual between their two kinds, the needs that go unmet, and the head count of
each kind. Several trials are scored at once, so arrays are indexed by account, trial and kind.
"""

import numpy as np

from cgerun.arrays import Array, Ints
from cgerun.sam.roles import kinds
from cgerun.sam.roles.flows import Flows
from cgerun.sam.roles.kinds import KINDS, NEEDS
from cgerun.sam.roles.labels import WHOLE

_PAYMENT = np.where(kinds.HOMES, kinds.numbers(kinds.PAYMENTS), np.float32(kinds.NO_HOME))
_CROWD = 11  # the weight of an account's payments, up to which a label counts once
# The cost of rare kinds grows with log2 of the accounts over _FEW_ACCOUNTS, from a least share.
_FEW_ACCOUNTS, _LEAST_RARE = 8, 0.3
_ODDS = np.exp(-_PAYMENT)
_TRAITS = kinds.numbers(kinds.TRAITS)
_FIRST, _MORE, _RARE = np.array([kind[2:] for kind in KINDS.values()], np.float32).T
_VITAL = kinds.NO_INCOME * kinds.among("factor household").astype(np.float32)
_OWNER = np.array([kinds.among(need[0]) for need in NEEDS], np.float32)
_PAYS = np.array([need[1] == "pays" for need in NEEDS])
_PARTNERS = np.array([kinds.among(need[2]) for need in NEEDS], np.float32)
_LEAST, _LACK = np.array([need[3:] for need in NEEDS], np.float32).T
_NEEDS_OF = [  # by side and kind: its first need and its second; -1 for none
    np.array([[*np.flatnonzero(owned * (pays == _PAYS)), -1, -1][:2] for owned in _OWNER.T])
    for pays in (False, True)
]


class Score:
    def __init__(self, flows: Flows, labels: Array, by_layout: Array | float = 0.0) -> None:
        self.flows, self.labels, self.by_layout = flows, labels.astype(np.float32), by_layout
        # What many partners do alike is one fact, though each adds to the cost. So a label that
        # names an account outright keeps its weight against them, however large the SAM.
        self.crowd = 2 * np.maximum(flows.leaning / _CROWD - 1, 0)[:, None]
        self.own = (
            labels + self.crowd * labels * (labels <= -WHOLE) + by_layout + flows.traits @ _TRAITS
        ).astype(np.float32)
        # An account with an empty row or column is not asked what that side holds.
        has_side = np.where(_PAYS, flows.payments[:, None], flows.receipts[:, None]) > 0
        self.lack = (_LACK * has_side)[:, None]
        self.rare = _RARE * max(float(np.log2(len(labels) / _FEW_ACCOUNTS)) / 2, _LEAST_RARE)

    def support(self, assigned: Ints) -> Array:
        """The points that each account's label gives to its kind."""
        return -self.labels[np.arange(len(assigned)), assigned]

    def costs(self, belief: Array, rough: bool = False) -> tuple[Array, Array, Array]:
        """What each kind would add to the whole cost, for each account, with the others as they
        are believed to be; what each account's own flows cost; and each trial's whole cost."""
        flows = self.flows
        # A partner whose kind is still open is given the benefit of the doubt.
        paid = _times(flows.weights, -np.log(_mix(belief, _ODDS.T)))
        paid += _times(flows.weights.T, -np.log(_mix(belief, _ODDS)))
        received = _times(flows.gross, belief) * flows.per_receipt[:, None, None]
        spent = _times(flows.gross.T, belief) * flows.per_payment[:, None, None]
        met = _mix(received, _PARTNERS.T * ~_PAYS) + _mix(spent, _PARTNERS.T * _PAYS)
        own = self.own[:, None] + _mix(np.maximum(1 - met / _LEAST, 0) * self.lack, _OWNER)
        size = flows.size[:, None, None]
        count, income = belief.sum(0), (belief * size).sum(0)
        others, their_income = np.maximum(count - belief, 0), income - belief * size
        costs = own + paid + self._census(others + 1, their_income + size)
        costs -= self._census(others, their_income)
        if not rough:
            costs -= self._help_to_partners(belief, met)
        own, paid = (np.einsum("atk,atk->at", each, belief) for each in (own, paid))
        strain = own + paid / np.maximum(flows.leaning, 2)[:, None]
        strain -= np.einsum("ak,atk->at", self.labels, belief)
        return costs, strain, (own + paid / 2).sum(0) + self._census(count, income).sum(1)

    def _census(self, count: Array, income: Array) -> Array:
        """The cost of each kind's head count, and of an economy without factors or households."""
        several = np.maximum(count, 1)
        heads = _FIRST * np.minimum(count, 1) + _MORE * np.log2(several) + self.rare * (several - 1)
        return heads + _VITAL * np.maximum(1 - income / kinds.LEAST_INCOME, 0)

    def _help_to_partners(self, belief: Array, met: Array) -> Array:
        """How far each account, as each kind, would meet the needs of its main partners."""
        trials = belief.shape[1]
        kind, meets = belief.argmax(2), _mix(belief, _PARTNERS.T)
        gains = np.zeros(met.size)
        for needs, (account, partner, share) in zip(_NEEDS_OF, self.flows.partners):
            need = needs[kind].take(account, 0).reshape(-1)
            at = np.flatnonzero(need >= 0)
            need, (edge, trial) = need[at], np.divmod(at // 2, trials)
            mine = (account[edge] * trials + trial) * len(NEEDS) + need
            theirs = (partner[edge] * trials + trial) * len(NEEDS) + need
            short = _LEAST[need] - met.take(mine) + share[edge] * meets.take(theirs)
            gain = np.minimum(np.maximum(short, 0), share[edge]) * (_LACK / _LEAST)[need]
            gains += np.bincount(theirs, gain, met.size)
        return _mix(gains.astype(np.float32).reshape(met.shape), _PARTNERS)


def _times(matrix: Array, belief: Array) -> Array:
    return (matrix @ belief.reshape(len(belief), -1)).reshape(belief.shape)


def _mix(array: Array, table: Array) -> Array:
    return (array.reshape(-1, len(table)) @ table).reshape(*array.shape[:2], -1)
