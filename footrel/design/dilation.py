"""The allowance for soil that dilates less than limit analysis takes it to."""

from dataclasses import replace

import numpy as np

from footrel.checks import Array, quietly
from footrel.errors import ConvergenceError
from footrel.mechanics.grading import Graded
from footrel.mechanics.section import Section
from footrel.models.bearing_capacity import GRADING, BearingCapacity
from footrel.models.footing import Domain
from footrel.models.footing_model import soil_of
from footrel.models.limit_analysis import LimitAnalysis, Uncorrected

REFINEMENTS = (0.7, 0.5)  # times the domain's; the second is tried if the first has no plateau


class _OnTheSameMesh(Uncorrected):
    def _grading(self, section: Section) -> Graded:
        return GRADING


def dilation_ratio(model: LimitAnalysis, u: Array) -> float:
    """The elasto-plastic collapse load of one realisation, over that with psi = phi.

    Both are on one mesh, so that its error cancels. They are static, and the base stays bonded.
    """
    row = u[None, : model.sampler.dim]
    soil = soil_of(model.sampler, row)
    if np.all(soil["psi"] >= soil["phi"] - 1e-9):
        return 1.0
    footing = replace(model.footing, lift_off=False)
    domain = model.domain or Domain.around(footing)
    for share in REFINEMENTS:
        coarser = replace(domain, refinement=min(max(share * domain.refinement, 0.4), share))
        with quietly():  # about a mesh that the user did not ask for
            [associated] = _OnTheSameMesh(footing, model.soil, coarser).evaluate(row)
            if associated == 0:  # it slides, whatever the dilation
                return 1.0
            [stepped] = BearingCapacity(footing, model.soil, coarser).evaluate(row)
        if stepped > 0 and associated > 0:
            return min(float(stepped / associated), 1.0)
    raise ConvergenceError("the elasto-plastic analysis near failure found no collapse load")
