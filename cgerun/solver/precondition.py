"""A preconditioner for systems too large for a full Jacobian."""

from collections.abc import Callable

import numpy as np

from cgerun.arrays import Array, Ints

_STEP = 1e-6  # for differences
_LEAST_SLOPE = 0.01  # so that no cluster's inverse magnifies more than a hundredfold


def cluster_inverse(
    residual: Callable[[Array], Array], at: Array, clusters: Ints | None
) -> Callable[[Array], Array]:
    """The inverse of the Jacobian within each cluster of unknowns. One evaluation measures the
    same column of every cluster, with random signs so that the effects of other clusters cancel."""
    from scipy.sparse.linalg import LinearOperator

    clusters = np.arange(len(at)) if clusters is None else clusters
    members = np.flatnonzero(clusters >= 0)
    members = members[np.argsort(clusters[members], kind="stable")]
    _, first, cluster = np.unique(clusters[members], return_index=True, return_inverse=True)
    slot = np.arange(len(members)) - first[cluster]
    width = int(slot.max()) + 1
    matrices = np.tile(np.eye(width), (len(first), 1, 1))
    here, random = residual(at), np.random.default_rng(0)
    for column in range(width):
        signs, step = random.choice([-_STEP, _STEP], len(first)), np.zeros(len(at))
        step[members[slot == column]] = signs[cluster[slot == column]]
        measured = np.isin(cluster, cluster[slot == column])
        change = (residual(at + step) - here)[members] / signs[cluster]
        matrices[cluster[measured], slot[measured], column] = change[measured]
    left, singular, right = np.linalg.svd(matrices)
    inverses = np.einsum("bji,bj,bkj->bik", right, 1 / np.maximum(singular, _LEAST_SLOPE), left)

    def apply(vector: Array) -> Array:
        padded, out = np.zeros((len(first), width)), np.array(vector, dtype=float).ravel()
        padded[cluster, slot] = out[members]
        out[members] = np.einsum("bij,bj->bi", inverses, padded)[cluster, slot]
        return out

    return LinearOperator((len(at), len(at)), apply, dtype=float)
