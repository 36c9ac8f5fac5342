"""Where line sampling and importance sampling start: a rough design point of each way to fail."""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import norm

from footrel.errors import ConvergenceError
from footrel.estimators.design_point.failure_modes import FailureModes
from footrel.estimators.design_point.form import FormResult, form_result, require_converged
from footrel.estimators.design_point.margin import Margin
from footrel.estimators.design_point.search import FARTHEST, ROUGH, Search, Tangent
from footrel.estimators.diagnostics.hidden_slopes import past_rounding
from footrel.estimators.diagnostics.rivals import Rivals
from footrel.estimators.guards import warn_unsolved
from footrel.estimators.result import Probability
from footrel.validation import Array

MOST_NUMBERS = 10**8  # samples or lines, times dim: all are held at once
ITERATIONS = 20  # the footing takes 2 or 3; a sampler corrects what is left after these
NEAR = 0.5  # standard deviations: near enough to the surface
CLOUDS, CLOUD, LEADERS = 6, 100, 10  # the drift to failure, which RP25's corner needs
INSTEAD = "Check it with subset_simulation."


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GuidedProbability(Probability):
    """An estimate whose samples were guided by the design point in `form`."""

    form: FormResult


@dataclass(frozen=True)
class StartingPoints:
    """The `searches` of the modes worth sampling, and the probability `left_out` with the rest."""

    searches: list[Search]
    form: FormResult
    left_out: float
    doubts: list[str]


def starting_points(
    modes: FailureModes, rng: np.random.Generator, starts: Array | None = None
) -> StartingPoints:
    """Rough design points. A search that did not converge will serve if it is near g = 0."""
    found: list[Search] = []
    for start in np.zeros((1, modes.limit_state.dim)) if starts is None else starts:
        found += modes.searches(start, ITERATIONS, ROUGH)
    first, *others = sorted(found, key=lambda search: search.end.beta)
    if not (modes.released or first.end.gradient.all()):  # an input may be rounded
        with modes.run.exploring():
            first, _ = past_rounding(first)
    if norm(first.end.u) > FARTHEST:
        require_converged(first, modes)
    if first.trouble and abs(first.end.gap) > NEAR:
        centre = _drift_to_failure(first.margin, first.end.u, rng)
        guess = Tangent(centre, 0.0, -first.end.slope * centre / norm(centre))
        first = Search(first.margin, [*first.path, guess], first.trouble)
    rivals = Rivals(first.end, [search.end for search in others], declared=True)
    searches = [first, *(search for search in others if search.end in rivals.notable)]
    lost = any(s.trouble and not modes.fails_otherwise(s.margin, s.end) for s in searches)
    doubts = ["the most likely way to fail could not be pinned down"] * lost
    form = form_result(first, modes, rivals.notable)
    return StartingPoints(searches, form, rivals.left_out, doubts)


def _drift_to_failure(margin: Margin, centre: Array, rng: np.random.Generator) -> Array:
    """A point of the failure region, found without gradients: follow the worst tenth of a cloud."""
    for _ in range(CLOUDS):
        cloud = centre + rng.standard_normal((CLOUD, len(centre)))
        g = margin.values(cloud)
        failed = cloud[~(g > 0)]
        if len(failed) >= LEADERS // 2:
            return failed[np.argsort(norm(failed, axis=1))[: LEADERS // 2]].mean(axis=0)
        centre = cloud[np.argsort(g)[:LEADERS]].mean(axis=0)
    return centre


def require_estimate(result: GuidedProbability, counted_as_failures: int) -> None:
    """Raise if the samples gave none, and warn of those that had no answer."""
    if not result.converged:
        raise ConvergenceError(
            "The samples about the design point give no estimate: none failed, or a few outweigh "
            "all the rest. Check that the limit can be reached, take more samples, or use "
            "subset_simulation.",
            result,
        )
    warn_unsolved(counted_as_failures, result.calls)
