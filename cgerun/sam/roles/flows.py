"""A SAM's payments as shares, and what they show of each account before any role is known."""

import numpy as np

from cgerun.arrays import Array, Ints, Mask, total_by

_NEGATIVE_WEIGHT = 0.3  # a negative cell may be a payment the other way, so it says less
_WITNESSES = 8  # the most that its partners' shares can weigh on one side of an account
_NOTABLE = 0.03  # the least share of an account's receipts or payments that makes a main partner
MOST, MAINLY, ALL = 0.5, 0.8, 0.999  # shares of an account's receipts or payments
LEAST_SIZE = 1e-9  # keeps the logarithm of a size finite
_TINY = np.float32(1e-30)
_CANCELLING = 0.45  # a line sums to about zero if this share of it is negative
_CACHED_ROWS = 64
# The values of its measure at which a trait is absent, and at which it is fully present.
_RAMPS = {
    "negative": (0.1, 0.5),  # the share of its turnover that is negative
    "dominant": (0.3, 0.7),  # its share of what its payers pay
    "sustaining": (0.4, 0.8),  # its share of what its payees receive
    "two-way": (0.2, 0.6),  # the share of its payments that go to its own payers
    "one-payer": (0.9, 1),  # this and the next four: the sum of its partners' squared shares
    "one-payee": (0.7, 1),
    "several": (1, 0.9),
    "spreading": (0.4, 0.15),
    "hub": (0.9, 0.6),
    "broad": (0.25, 0.5),  # the share of all accounts that it pays
    "tiny": (-2, -3),  # log10 of its share of all receipts
    "large": (1.5, 5),  # its receipts over the mean
    "large SAM": (3, 5),  # log2 of the number of accounts
}


class Flows:
    def __init__(self, values: Array) -> None:
        gross = np.multiply(values, 1 / max(values.max(), -values.min()), dtype=np.float64)
        gross = gross.astype(np.float32, order="C")
        pays_itself = gross.diagonal() != 0
        np.fill_diagonal(gross, 0)
        negative = np.zeros(len(gross), np.float32)
        if gross.min() < 0:
            losses = np.minimum(gross, 0)
            negative = -losses.sum(0) - losses.sum(1)
            gross -= losses * (1 + _NEGATIVE_WEIGHT)
        self.gross, self.linked = gross, gross > 0
        self.receipts, self.payments = gross.sum(1), gross.sum(0)
        self.per_receipt, self.per_payment = _inverse(self.receipts), _inverse(self.payments)
        self.size = self.receipts * _inverse(self.receipts.sum())
        self.weights = self._weights()
        self.leaning = self.weights.sum(0) + self.weights.sum(1)
        self.partners = self._partners()
        turnover = self.receipts + self.payments + negative * (1 - _NEGATIVE_WEIGHT)
        # One side is empty and the other cancels, as with net exports, or errors and omissions.
        is_one_sided = np.minimum(self.receipts, self.payments) == 0
        is_one_sided &= negative > _CANCELLING * turnover
        self.traits = self._traits(negative * _inverse(turnover), pays_itself, is_one_sided)

    def _weights(self) -> Array:
        """A payment's share of its row, plus its share of its column. Each is averaged with a
        share of square roots, since that a small payment is made at all says much."""
        gross, weights = self.gross, np.sqrt(self.gross)
        per_row, per_column = _inverse(weights.sum(1)), _inverse(weights.sum(0))
        # Cap the total weight on each side of an account, however many partners it has.
        as_payer = per_row @ weights + self.per_receipt @ gross
        as_payee = weights @ per_column + gross @ self.per_payment
        on_payer, on_payee = _WITNESSES / np.maximum([as_payer, as_payee], 2 * _WITNESSES)
        for start in range(0, len(weights), _CACHED_ROWS):
            rows = slice(start, start + _CACHED_ROWS)
            roots, plain = weights[rows], gross[rows]
            of_row = roots * per_row[rows, None] + plain * self.per_receipt[rows, None]
            of_column = roots * per_column + plain * self.per_payment
            weights[rows] = of_row * on_payer + of_column * on_payee[rows, None]
        return weights

    def _partners(self) -> list[tuple[Ints, Ints, Array]]:
        """Accounts, their main partners and the shares of these: by receipts, then by payments."""
        gross, count = self.gross, len(self.gross)
        to, by = np.divmod(np.flatnonzero(gross > _NOTABLE * self.receipts[:, None]), count)
        payee, payer = np.divmod(np.flatnonzero(gross > _NOTABLE * self.payments), count)
        return [
            (to, by, gross[to, by] * self.per_receipt[to]),
            (payer, payee, gross[payee, payer] * self.per_payment[payer]),
        ]

    def _traits(self, negative: Array, pays_itself: Mask, is_one_sided: Mask) -> Array:
        """In the order of kinds.TRAITS, which gives their costs."""
        count, gross = len(self.gross), self.gross
        (to, by, received), (payer, payee, paid) = self.partners
        taken = total_by(to, received * gross[to, by] * self.per_payment[by], count)
        given = total_by(payer, paid * gross[payee, payer] * self.per_receipt[payee], count)
        gathering, focus = total_by(to, received**2, count), total_by(payer, paid**2, count)
        spreading = _ramp(focus, "spreading")
        is_large = _ramp(np.log2(count), "large SAM")  # in a small SAM, everyone has few partners
        traits = (
            _ramp(negative, "negative"),
            pays_itself,
            _ramp(taken, "dominant"),
            _ramp(given, "sustaining") * is_large,
            _ramp(total_by(payer, paid * self.linked[payer, payee], count), "two-way"),
            _ramp(gathering, "one-payer") * is_large,
            _ramp(focus, "one-payee") * is_large,
            _ramp(focus, "several"),
            spreading,
            _ramp(self.linked.sum(0, dtype=np.int32) / count, "broad") * is_large,
            spreading * _ramp(gathering, "hub"),
            _ramp(np.log10(self.size + LEAST_SIZE), "tiny"),
            _ramp(self.size * count, "large"),
            is_one_sided,
        )
        return np.stack(traits, axis=1)


def _inverse(totals: Array) -> Array:
    return (totals > 0) / np.maximum(totals, _TINY)


def _ramp(value: Array, trait: str) -> Array:
    none, full = _RAMPS[trait]
    return np.minimum(np.maximum((value - none) / (full - none), 0), 1)
