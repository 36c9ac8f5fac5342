"""Inputs at which g gives no answer, which a check met though the estimate did not."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from footrel.checks import warn
from footrel.estimators.design_point.margin import Margin
from footrel.estimators.design_point.search import Tangent, norm
from footrel.estimators.diagnostics.rivals import NEGLIGIBLE
from footrel.estimators.diagnostics.trial_points import boundary


def report_unanswered(margins: Sequence[Margin], designs: Sequence[Tangent], pf: float) -> int:
    """Warn if such inputs are likely enough to change pf, and return how many were met.

    Those beyond a design point need no word: all there counts as a failure.
    """
    met = [
        (u, margin)
        for margin in margins
        for u in margin.unanswered
        if all(u @ design.alpha < design.beta for design in designs)
    ]
    if not met:
        return 0
    u, margin = min(met, key=lambda pair: norm(pair[0]))
    edge = boundary(u, lambda point: np.isnan(margin.values(point[None])[0]), bisections=6)
    if (chance := ndtr(-norm(edge))) < NEGLIGIBLE * pf:
        return 0
    warn(
        f"g gave no answer (NaN, or an error) at {len(met)} of the points that the checks tried. "
        f"Such inputs have a probability of about {chance:.1g} or more, which was not added to "
        "pf; monte_carlo would count them as failures. Make g answer there."
    )
    return len(met)
