"""A benchmark on a knife edge: a tiny shock moves a sizeable sector far."""

from collections.abc import Iterator

import numpy as np

from cgerun.analysis.calibration import Calibration
from cgerun.analysis.cautions.swings import remedy, why_it_swings
from cgerun.analysis.solving.response import Response
from cgerun.analysis.words import Words, figure
from cgerun.errors import CheckError, listed
from cgerun.model.core import Economy
from cgerun.notices import Notice

# Percent of output for 1% of costs. In most national SAMs no sizeable sector passes 25.
_KNIFE_EDGE = 30
_WITHOUT_LIMIT = 1e4
_SIZEABLE = 0.005  # of all output
_NOT_PINNED_DOWN = (
    "Some prices or outputs may not be pinned down, as happens with fixed proportions or perfect "
    "substitutes. Move those elasticities away from 0 or inf, and run `cgerun replicate`."
)


def refuse_unless_it_replicates(calibration: Calibration, response: Response | None) -> None:
    """Every model has met the first checks of `replicate`. The others cost a few solves, so they
    are run where they could fail: if the Jacobian is singular or magnifies, or was not seen."""
    if response and not response.is_singular and response.sizes.max() < _KNIFE_EDGE:
        return
    for check in calibration.failed_checks:
        edge = response and next(knife_edge(calibration, calibration.economy, response), None)
        raise CheckError(
            f"The model of {calibration.data.source.name} does not replicate, so it gives no "
            f"results. This check failed: {check.name} ({check.detail}). "
            + (edge.text if edge else _NOT_PINNED_DOWN),
            kind="not_replicated",
            accounts=edge.accounts if edge else (),
        )


def knife_edge(calibration: Calibration, economy: Economy, response: Response) -> Iterator[Notice]:
    output = economy.variables["output"].values
    share = output[response.activities] / output.sum()
    fragile = np.flatnonzero((response.sizes >= _KNIFE_EDGE) & (share >= _SIZEABLE))
    if not len(fragile):
        return
    fragile = fragile[np.argsort(-(response.sizes * share)[fragile])]
    words, activities = Words(calibration), response.activities[fragile]
    sizes = response.sizes[fragile]
    each = (f"{words.name(i)} by about {figure(np.round(x))}%" for i, x in zip(activities, sizes))
    is_finite = sizes.max() < _WITHOUT_LIMIT
    moves = listed(each, 3) if is_finite else f"{words.several(activities)} far, or stop it"
    causes = list(dict.fromkeys(response.causes[fragile].tolist()))
    whose = "a sector's own costs"
    if set(causes) != set(activities.tolist()):
        whose = f"the costs of {words.several(np.array(causes))}"
    reason = why_it_swings(economy, int(activities[0]))
    yield Notice(
        "knife_edge",
        f"The model is on a knife edge: a change of 1% in {whose} could move the output of "
        f"{moves}. "
        + (f"{words.name(activities[0])} is fragile because {reason}. " if reason else "")
        + remedy(economy),
        tuple(economy.labels.of(dict.fromkeys([*activities.tolist(), *causes]))),
        "decisive",
    )
