"""The look for a slope that rounding hid: a rounded input has none over tiny differences."""

import numpy as np

from footrel.errors import ConvergenceError
from footrel.estimators.design_point.margin import Margin
from footrel.estimators.design_point.search import Search, Tangent, find_design_point, norm
from footrel.estimators.diagnostics.curvature import either_side, steps_along
from footrel.validation import Array

LOST_SLOPE = 0.05  # of the whole slope; it would move beta by 0.1%
NEARER = 0.005  # in beta, to be worth moving to: mirror images differ by less
JUMP = 20  # times the slope so far: a difference across a jump in g, which fakes a design point
WIDE_ITERATIONS = 20
SHORT_STEP, WIDE_STEPS = 0.05, (0.1, 1.0)  # in standard deviations
ROUNDED = "g changes in steps, as if an input were rounded, so beta is only rough"


def past_rounding(search: Search) -> tuple[Search, list[str]]:
    """The search, done again with wide differences if g slopes where it should not; and doubts."""
    margin, end, dim = search.margin, search.end, len(search.end.u)
    if margin.with_gradient is not None or margin.noise or dim == 1:
        return search, [ROUNDED] * (not margin.costly and margin.error > 0.1 * end.slope)
    lost = _slopes(margin, end, SHORT_STEP, steps_along(end))
    doubts: list[str] = []
    for step in WIDE_STEPS:
        if not lost and not _idle_inputs_matter(margin, end):
            break
        wide = margin.widened(step, search.end.gradient)
        try:
            again = find_design_point(wide, search.end.u, WIDE_ITERATIONS)
        except ConvergenceError:
            continue
        end, first = again.end, search.path[0]
        chord = abs(first.g - end.g) / max(norm(first.u - end.u), step)
        jump = end.slope > JUMP * max(chord, search.end.slope)
        lost, landed = bool(again.trouble) or jump, abs(end.gap) < step and not jump
        nearer = landed and norm(end.landing) < norm(search.end.landing) - NEARER
        if nearer:
            margin, search = wide, Search(wide, [*search.path, *again.path[1:]], "")
        if lost or (nearer and step == WIDE_STEPS[-1]):
            doubts = [ROUNDED]
    return search, doubts


def _idle_inputs_matter(margin: Margin, at: Tangent) -> bool:
    """Whether the inputs that seem to have no slope at all have one over a long step."""
    idle = at.gradient == 0
    weights = idle * np.random.default_rng(2).uniform(0.7, 1.3, len(idle))
    weights[np.flatnonzero(idle)[1::3]] *= -1  # so that a difference of two does not cancel
    return bool(idle.any()) and _slopes(margin, at, WIDE_STEPS[-1], weights[None])


def _slopes(margin: Margin, at: Tangent, step: float, directions: Array) -> bool:
    """Whether g slopes in one of these directions, where by its gradient it should not."""
    ahead, behind = either_side(margin, at.u, step * directions)
    rises = (ahead - behind)[np.isfinite(ahead - behind)]
    return bool(np.any(abs(rises) > 2 * step * LOST_SLOPE * at.slope))
