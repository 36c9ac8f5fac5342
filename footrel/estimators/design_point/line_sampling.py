"""Line sampling: random lines parallel to alpha, each giving the probability Phi(-crossing)."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import expit, ndtr

from footrel.checks import Array, count, flag
from footrel.estimators.design_point.aim import (
    INSTEAD,
    MOST_NUMBERS,
    AimedResult,
    aim,
    aim_doubts,
    delivered,
    effective_count,
    notable_rivals,
    scarcity_doubts,
    standard_error,
)
from footrel.estimators.design_point.bend import Spread, bend_of
from footrel.estimators.design_point.crossing import cross
from footrel.estimators.design_point.form import summarise
from footrel.estimators.design_point.margin import Margin
from footrel.estimators.design_point.rivals import across
from footrel.estimators.design_point.scrutiny import ends_doubts
from footrel.estimators.design_point.search import Tangent
from footrel.estimators.guards import estimator, require_limit_state
from footrel.estimators.result import caution_of, typical
from footrel.models.base import Model
from footrel.runs.checkpoint import PathLike
from footrel.runs.runner import Runner, choose_seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PILOT_LINES = 8  # these go first, and show the others where to start
LEAST_LINES = 8  # for another design point
ROOT_ERROR = 1e-3  # of pf: what `cross` may leave, and all the error that there is on a plane
UNEVEN = 0.7  # effective lines over lines: 0.95 on the footing, 0.5 on "concave, 30 variables"
FARTHER = [0.15, 0.003]  # shares of pf past the points at which failure is checked to go on
TURNING = 0.1  # the share of lines on which g may rise; near collapse, a solver's does on a few


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LineSamplingResult(AimedResult):
    """`crossings` holds the distance along alpha at which each of the first `lines` meets g = 0.

    It is +inf for a line that never fails, and -inf for one that always does.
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
) -> LineSamplingResult:
    """The probability that g <= 0, from `lines` lines along the normal at the design point.

    A line costs about two calls, however small pf is, and is taken to cross g = 0 once.

    `check` spends about 15 calls (3 dim + 25 without a gradient) on looking for what such lines
    miss. It draws as many lines again where the surface bends toward the origin, and again for
    other design points, of which it warns.
    """
    require_limit_state(limit_state)
    lines = count("lines", lines, 2, MOST_NUMBERS // limit_state.dim)
    check = flag("check", check)
    seed = choose_seed(seed, checkpoint)
    rng = np.random.default_rng(seed)
    inputs = {"estimator": "line_sampling", "lines": lines, "seed": seed}
    with Runner(
        limit_state, workers=workers, checkpoint=checkpoint, progress=progress, run=inputs
    ) as run:
        search, margin = aim(run, rng), Margin.of(run)
        design = summarise(search, run)
        bundles = [_Bundle(margin, search.end, rng)]
        crossings = bundles[0].draw(lines, float(design.u @ design.alpha))
        unseen, doubts = 0.0, list[str]()
        if check:
            with run.exploring():
                rivals, unseen, doubts = notable_rivals(
                    margin, search.end, bundles[0].feet, bundles[0].landings()
                )
                doubts += ends_doubts(margin, search.end, FARTHER[: 1 if margin.dear else 2])
            for rival in rivals:
                bundles.append(_Bundle(margin, rival, rng))
                bundles[-1].draw(max(lines // len(rivals), LEAST_LINES), rival.beta)
            for bundle in bundles:
                bundle.follow_bend(run)

    parts = [bundle.shares([other.design for other in bundles]) for bundle in bundles]
    pf = min(sum(float(shares.mean()) for shares in parts), 1.0)
    errors = [standard_error(s, b.least_scatter) for s, b in zip(parts, bundles, strict=True)]
    error = math.hypot(*errors, unseen, ROOT_ERROR * min(pf, 1 - pf))
    doubts += aim_doubts(search) + scarcity_doubts(max(parts, key=np.mean), "lines")
    if bundles[0].turned.sum() > max(TURNING * len(bundles[0].turned), 1):
        doubts.append("worse inputs do not always bring failure nearer, as this method assumes")
    met = [(s / len(s))[np.isfinite(b.crossings)] for s, b in zip(parts, bundles, strict=True)]
    result = LineSamplingResult(
        pf=pf,
        cov=error / pf if pf else math.inf,
        crossings=crossings,
        near_failure=typical(np.vstack([b.landings() for b in bundles]), np.concatenate(met)),
        form=design,
        caution=caution_of(doubts, INSTEAD),
        calls=run.calls,
        unsolved=run.unsolved,
        converged=pf > 0,
        seed=seed,
    )
    delivered(result)
    return result


class _Bundle:
    """The lines that run along the normal at one design point."""

    def __init__(self, margin: Margin, design: Tangent, rng: np.random.Generator) -> None:
        self.margin, self.design, self.rng = margin, design, rng
        self.least_scatter = 0.0

    def draw(self, lines: int, start: float) -> Array:
        """Draw the first lines, and return their crossings."""
        alpha, slope = self.design.alpha, self.design.slope
        self.feet = across(self.rng.standard_normal((lines, len(alpha))), alpha)
        pilot = cross(self.margin, self.feet[:PILOT_LINES], alpha, start, slope)
        if np.isfinite(pilot[0]).any():
            start = float(np.median(pilot[0][np.isfinite(pilot[0])]))
        rest = cross(self.margin, self.feet[PILOT_LINES:], alpha, start, slope)
        self.crossings, self.turned = (np.concatenate(p) for p in zip(pilot, rest, strict=True))
        self.weights = np.ones(lines)
        return self.crossings

    def landings(self) -> Array:
        """The points at which lines meet g = 0."""
        met = np.isfinite(self.crossings)
        return self.feet[met] + np.outer(self.crossings[met], self.design.alpha)

    def follow_bend(self, run: Runner) -> None:
        """If rare lines would give much of the estimate, draw as many again, spread more widely."""
        alpha, landings = self.design.alpha, self.landings()
        if not len(landings):
            return
        with run.exploring():
            bend = bend_of(self.margin, self.design, landings[np.argmin(landings @ alpha)])
        shares = ndtr(-self.crossings)
        uneven = effective_count(shares) < UNEVEN * len(shares)  # as from many slight bends
        if not (bend.sharp or (uneven and bend.growth.min() > 0)):
            self.least_scatter = bend.scatter
            return
        spread = Spread.fitted(bend, alpha, self.feet, shares)
        feet = spread.applied(across(self.rng.standard_normal(self.feet.shape), alpha))
        crossings, _ = cross(self.margin, feet, alpha, self.design.beta, self.design.slope)
        self.feet = np.vstack([self.feet, feet])
        self.crossings = np.concatenate([self.crossings, crossings])
        # Half the feet are standard normal and half are spread, so all are of that mixture.
        self.weights = 2 * expit(-spread.log_ratio(self.feet))

    def shares(self, designs: list[Tangent]) -> Array:
        """Each line's part of pf. It counts only where no other design point's normal is nearer."""
        alpha, starts = self.design.alpha, self.crossings
        for other in designs:
            if other is not self.design:
                border = self.feet @ other.alpha / max(1 - float(alpha @ other.alpha), 1e-9)
                starts = np.maximum(starts, border)
        return self.weights * ndtr(-starts)
