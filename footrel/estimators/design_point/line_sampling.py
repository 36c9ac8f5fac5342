"""Line sampling (Koutsourelakis, Pradlwarter and Schuëller, 2004).

Split u into t along alpha, the normal at the design point, and a foot z across it. The line
u = z + t alpha fails once t passes its crossing c(z), and t is standard normal. So

    pf = E[Phi(-c(z))],

which is estimated by the mean over a few random feet. In `lines.py`, `Bundle.draw` draws the feet
and finds c on each, and `Lines.estimate` takes the mean.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from footrel.estimators.design_point.failure_modes import FailureModes
from footrel.estimators.design_point.lines import Lines
from footrel.estimators.design_point.starting_points import (
    INSTEAD,
    MOST_NUMBERS,
    GuidedProbability,
    require_estimate,
    starting_points,
)
from footrel.estimators.guards import estimator, require_limit_state
from footrel.estimators.result import caution_of
from footrel.models.base import Model
from footrel.runs.evaluation import checked_rows
from footrel.runs.runner import choose_seed
from footrel.validation import Array, Axes, PathLike, count, flag, positive


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LineSamplingResult(GuidedProbability):
    """`crossings` holds the distance along alpha at which each line meets g = 0.

    They are the lines at the first design point, before any that a check adds. A crossing
    is +inf for a line that never fails, and -inf for one that always does.
    """

    crossings: Array

    title = "Line sampling"

    def _details(self) -> list[tuple[str, str]]:
        return [("Lines", f"{len(self.crossings):,}")]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Where the lines cross the limit state, beside FORM's beta and the estimate's."""

        from footrel.display.style import GREY, RED, SKY, axes

        ax = axes(ax)
        met = self.crossings[np.isfinite(self.crossings)]
        span = (met.min() - 0.01, met.max() + 0.01) if met.size else None
        label = f"{met.size} of {self.crossings.size} lines cross"
        ax.hist(met, bins=20, range=span, color=SKY, label=label)
        ax.axvline(self.form.beta, color=GREY, ls="--", label=f"FORM: β = {self.form.beta:.2f}")
        ax.axvline(self.beta, color=RED, label=f"Line sampling: β = {self.beta:.2f}")
        ax.locator_params("y", integer=True)
        ax.margins(y=0.3)
        ax.set(xlabel="Distance to failure along α (standard deviations)", ylabel="Lines")
        ax.legend()
        return ax


@estimator
def line_sampling(
    limit_state: Model,
    *,
    lines: int = 80,
    target_cov: float | None = None,
    start: ArrayLike | None = None,
    check: bool = True,
    seed: int | None = None,
    workers: Any = None,
    checkpoint: PathLike | None = None,
    progress: bool | None = None,
) -> LineSamplingResult:
    """The probability that g <= 0, from random lines along the normal at the design point.

    - `limit_state`: such as `model.exceeds(limit)`, or a `LimitState`.
    - `lines`: how many. Each costs one or two calls, however small pf is, and is taken to cross
      g = 0 once. A model's several `failure_modes` share them.
    - `check`: spend about 15 calls (3 dim + 25 without a gradient) on looking for what such lines
      miss. It adds lines where the surface curves toward the origin, and for other design points,
      of which it warns.
    - `target_cov`: stop once the estimate's COV is below this fraction, after 16 lines at least.
      `lines` is then the most.
    - `start`: standard normals (k, dim), a row near each design point that you know of. The
      default is one search, from the origin.
    - `seed`, `workers`, `checkpoint`, `progress`: as for `monte_carlo`.

    >>> import footrel as fr
    >>> state = fr.LimitState(lambda x: 2 - x[:, 0], [fr.Normal(mean=0, std=1)])
    >>> round(fr.line_sampling(state, target_cov=0.1, seed=1).pf, 3)
    0.023
    """
    require_limit_state(limit_state)
    lines = count("lines", lines, 2, MOST_NUMBERS // limit_state.dim)
    check = flag("check", check)
    seed = choose_seed(seed, checkpoint)
    rng = np.random.default_rng(seed)
    inputs: dict[str, object] = {"estimator": "line_sampling", "lines": lines, "seed": seed}
    if target_cov is not None:
        if (target_cov := positive("target_cov", target_cov)) >= 1:
            raise ValueError(f"target_cov = {target_cov:g}: give a fraction, such as 0.1 for 10%.")
        inputs["target_cov"] = target_cov
    if start is not None:
        inputs["start"] = start = checked_rows(np.atleast_2d(start), limit_state.dim)
    with FailureModes.running(limit_state, inputs, workers, checkpoint, progress) as modes:
        found = starting_points(modes, rng, start)
        sample = Lines(rng, found.left_out, lines, target_cov)
        sample.begin(found.searches)
        crossings = sample.bundles[0].crossings
        doubts, unanswered = sample.check(modes) if check else ([], 0)

    pf, error = sample.estimate()
    result = LineSamplingResult(
        pf=pf,
        cov=error / pf if pf else math.inf,
        crossings=crossings,
        near_failure=sample.near_failure(),
        form=found.form,
        caution=caution_of(doubts + found.doubts + sample.doubts(), INSTEAD),
        calls=modes.run.calls,
        unsolved=modes.run.unsolved + unanswered,
        converged=pf > 0,
        seed=seed,
    )
    require_estimate(result, modes.run.unsolved)
    return result
