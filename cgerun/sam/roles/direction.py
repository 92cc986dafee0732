"""Whether a SAM makes better sense with rows paying columns."""

from cgerun.arrays import Array
from cgerun.sam.matrix import Sam
from cgerun.sam.roles import labels, search
from cgerun.sam.roles.flows import Flows
from cgerun.sam.roles.kinds import among
from cgerun.sam.roles.score import Score


def is_transposed(sam: Sam) -> bool:
    sam = sam.only(sam.sizes > 0)
    if len(sam.names) < 2:
        return False
    score = Score(Flows(sam.values), labels.costs(sam, labels.of_accounts(sam, {})))
    return fits_better_turned(sam.values, score, search.first_fit(score))


def fits_better_turned(values: Array, score: Score, fit: search.Fit) -> bool:
    """Flows alone must say so loudly; with labels on their side, less is needed."""
    offered = -score.labels[:, among("factor household")].min(1).clip(None, 0)
    lost = (offered - score.support(fit.kinds)).clip(0)
    if search.is_anchored(score, fit) and lost.sum() < 0.3 * offered.sum():
        return False
    turned = search.first_fit(Score(Flows(values.T), score.labels, score.by_layout))
    by_labels = (score.support(turned.kinds) - score.support(fit.kinds)).sum()
    is_held = lost.sum() < 0.3 * offered.sum()  # the labels stand, against the flows
    loudly = max(12 + len(values) / 4, fit.cost / 4)
    return fit.cost - turned.cost > (5 if by_labels > (-5 if is_held else 2) else loudly)
