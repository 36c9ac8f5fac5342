"""Line sampling (Koutsourelakis, Pradlwarter and Schuëller, 2004).

Split u into t along alpha, the normal at the design point, and a foot z across it. The line
u = z + t alpha fails once t passes its crossing c(z), and t is standard normal. So

    pf = E[Phi(-c(z))],

which is estimated by the mean over a few random feet. `lines.py` draws them.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtr

from footrel.checks import Array, count, flag, positive
from footrel.estimators.design_point.failure_modes import FailureModes
from footrel.estimators.design_point.lines import ROUND, Bundle, Lines
from footrel.estimators.design_point.starting_points import (
    INSTEAD,
    MOST_NUMBERS,
    GuidedProbability,
    starting_points,
    warn_or_raise,
)
from footrel.estimators.diagnostics.curvature import ends_doubts
from footrel.estimators.diagnostics.rivals import Rivals
from footrel.estimators.diagnostics.sampling_error import scarcity_doubts
from footrel.estimators.diagnostics.unanswered import report_unanswered
from footrel.estimators.guards import estimator, require_limit_state
from footrel.estimators.result import caution_of, typical
from footrel.models.base import Model
from footrel.runs.checkpoint import PathLike
from footrel.runs.runner import choose_seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LEAST = 16  # lines before a target may stop the run: fewer can agree by chance
PRECEDENCE = 1.0  # in beta: else two modes that nearly coincide would split each line at random
FARTHER = [0.15, 0.003]  # shares of pf past the points at which failure is checked to go on
TURNING = 0.1  # the share of lines on which g may rise; near collapse, a solver's does on a few


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LineSamplingResult(GuidedProbability):
    """`crossings` holds the distance along alpha at which each line meets g = 0.

    They are the lines at the first design point, before any that a check adds. A crossing
    is +inf for a line that never fails, and -inf for one that always does.
    """

    crossings: Array

    title = "Line sampling"

    def rows(self) -> list[tuple[str, str]]:
        rows = super().rows()
        return [*rows[:4], ("Lines", f"{len(self.crossings):,}"), *rows[4:]]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Where the lines cross the limit state, beside FORM's beta and the estimate's."""
        from matplotlib.ticker import MaxNLocator

        from footrel.display.style import GREY, RED, SKY, axes

        ax = axes(ax)
        met = self.crossings[np.isfinite(self.crossings)]
        span = (met.min() - 0.01, met.max() + 0.01) if met.size else None
        label = f"{met.size} of {self.crossings.size} lines cross"
        ax.hist(met, bins=20, range=span, color=SKY, label=label)
        ax.axvline(self.form.beta, color=GREY, ls="--", label=f"FORM: β = {self.form.beta:.2f}")
        ax.axvline(self.beta, color=RED, label=f"Line sampling: β = {self.beta:.2f}")
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
        ax.margins(y=0.3)
        ax.set(xlabel="Distance to failure along α (standard deviations)", ylabel="Lines")
        ax.legend()
        return ax


@estimator
def line_sampling(
    limit_state: Model,
    *,
    lines: int = 80,
    check: bool = True,
    seed: int | None = None,
    workers: Any = None,
    checkpoint: PathLike | None = None,
    progress: bool | None = None,
    target_cov: float | None = None,
) -> LineSamplingResult:
    """The probability that g <= 0, from random lines along the normal at the design point.

    - `limit_state`: such as `model.exceeds(limit)`, or a `LimitState`.
    - `lines`: how many. Each costs one or two calls, however small pf is, and is taken to cross
      g = 0 once. A model's several `failure_modes` share them.
    - `check`: spend about 15 calls (3 dim + 25 without a gradient) on looking for what such lines
      miss. It adds lines where the surface curves toward the origin, and for other design points,
      of which it warns.
    - `seed`, `workers`, `checkpoint`, `progress`: as for `monte_carlo`.
    - `target_cov`: stop once the estimate's COV is below this fraction, after 16 lines at least.
      `lines` is then the most.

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
    with FailureModes.running(limit_state, inputs, workers, checkpoint, progress) as modes:
        start = starting_points(modes, rng)
        sample = Lines(rng, start.left_out)
        chances = ndtr([-search.end.beta for search in start.searches]) + 1e-300
        for rank, search in enumerate(start.searches):
            part = chances[rank] / chances.sum()
            design, first = search.end, round(part * (min(lines, LEAST) if target_cov else lines))
            guess = float(design.best_point @ design.alpha)
            bundle = Bundle(search.margin, design, design.beta + PRECEDENCE * rank, guess)
            sample.add(bundle, max(first, min(lines, ROUND)))
        sample.draw_until(target_cov, lines)
        crossings, doubts, unanswered = sample.bundles[0].crossings, start.doubts, 0
        if check:
            with modes.checking():
                doubts = _check(sample, modes, 0 if target_cov else lines) + doubts
                sample.draw_until(target_cov, lines)
                designs = [search.end for search in start.searches]
                unanswered = report_unanswered(modes.each, designs, sample.estimate()[0])

    (pf, error), shares, bundles = sample.estimate(), sample.shares(), sample.bundles
    doubts += scarcity_doubts(max(shares, key=np.mean), "lines")
    if bundles[0].turned.sum() > max(TURNING * len(bundles[0].turned), 1):
        doubts.append("worse inputs do not always bring failure nearer, as this method assumes")
    met = [(s / len(s))[np.isfinite(b.crossings)] for s, b in zip(shares, bundles, strict=True)]
    result = LineSamplingResult(
        pf=pf,
        cov=error / pf if pf else math.inf,
        crossings=crossings,
        near_failure=typical(np.vstack([b.landings() for b in bundles]), np.concatenate(met)),
        form=start.form,
        caution=caution_of(doubts, INSTEAD),
        calls=modes.run.calls,
        unsolved=modes.run.unsolved + unanswered,
        converged=pf > 0,
        seed=seed,
    )
    warn_or_raise(result, modes.run.unsolved)
    return result


def _check(sample: Lines, modes: FailureModes, lines: int) -> list[str]:
    """Add the bundles and the lines that the first ones miss, and return the doubts."""
    [first, *more], doubts = sample.bundles, []
    if not more and first.design.beta < 0 and sample.estimate()[0] > 0.5:
        first.negate()  # it is the rare outcome whose rare lines matter
        sample.survival = True
    for bundle in (first, *more):
        margin, design = bundle.margin, bundle.design
        rivals = Rivals.find_after_sampling(modes, margin, design, bundle.feet, bundle.landings())
        doubts += rivals.doubts_if_sampled(sample.survival)
        doubts += ends_doubts(margin, design, FARTHER[: 1 if margin.dear else 2])
        sample.left_out += rivals.left_out
        for rival in rivals.notable if design.beta >= 0 else ():
            size = max(lines // len(rivals.notable), ROUND)
            sample.add(Bundle(margin, rival, bundle.offset, rival.beta), size)
    for bundle in sample.bundles:
        bundle.follow_curvature(sample.rng)
    return doubts
