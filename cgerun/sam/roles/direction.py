"""Whether a SAM makes better sense with rows paying columns."""

from cgerun.arrays import Array
from cgerun.sam.matrix import Sam
from cgerun.sam.roles import labels, search
from cgerun.sam.roles.flows import Flows
from cgerun.sam.roles.kinds import among
from cgerun.sam.roles.score import Score

_LABELS_LOST = 0.3  # labels hold while a fit overrules less than this share of their points
# The points by which the transpose must fit better: few if labels favour it, and otherwise many.
_LEAD_WITH_LABELS = 5
_LEAD, _LEAD_PER_ACCOUNT, _LEAD_OF_COST = 12, 0.25, 0.25
# Labels favour it when it gains them more points than this: if they hold, and if they do not.
_GAIN_IF_HELD, _GAIN_IF_LOST = -5, 2


def is_transposed(sam: Sam) -> bool:
    sam = sam.only(sam.sizes > 0)
    if len(sam.names) < 2:
        return False
    score = Score(Flows(sam.values), labels.costs(sam, labels.of_accounts(sam, {})))
    return fits_better_turned(sam.values, score, search.first_fit(score))


def fits_better_turned(values: Array, score: Score, fit: search.Fit) -> bool:
    """Whether the transpose fits clearly better than `fit` does."""
    offered = -score.labels[:, among("factor household")].min(1).clip(None, 0)
    lost = (offered - score.support(fit.kinds)).clip(0)
    is_held = lost.sum() < _LABELS_LOST * offered.sum()
    if search.is_anchored(score, fit) and is_held:
        return False
    turned = search.first_fit(Score(Flows(values.T), score.labels, score.by_layout))
    by_labels = (score.support(turned.kinds) - score.support(fit.kinds)).sum()
    needed = max(_LEAD + len(values) * _LEAD_PER_ACCOUNT, fit.cost * _LEAD_OF_COST)
    if by_labels > (_GAIN_IF_HELD if is_held else _GAIN_IF_LOST):
        needed = _LEAD_WITH_LABELS
    return fit.cost - turned.cost > needed
