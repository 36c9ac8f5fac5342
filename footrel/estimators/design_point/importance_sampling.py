"""Importance sampling: standard normals moved to the design point, and weighted back.

With samples u from a density h in place of the standard normal phi,

    pf = E[1(g(u) <= 0) phi(u) / h(u)].
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtr

from footrel.estimators.design_point.failure_modes import FailureModes
from footrel.estimators.design_point.margin import Margin
from footrel.estimators.design_point.search import Tangent, across
from footrel.estimators.design_point.starting_points import (
    INSTEAD,
    MOST_NUMBERS,
    GuidedProbability,
    require_estimate,
    starting_points,
)
from footrel.estimators.diagnostics.curvature import Spread, inward_curvature
from footrel.estimators.diagnostics.rivals import Rivals, report_unanswered
from footrel.estimators.diagnostics.sampling_error import scarcity_doubts, standard_error
from footrel.estimators.guards import estimator, require_limit_state
from footrel.estimators.result import caution_of, typical
from footrel.models.base import Model
from footrel.runs.runner import choose_seed
from footrel.validation import Array, Axes, PathLike, count, flag

ADRIFT = 0.95  # the share of samples past the surface: a half on a plane, and all on RP63
ENOUGH = 100  # samples, to tell that from chance


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ImportanceSamplingResult(GuidedProbability):
    """`shares` holds each sample's contribution; `pf` is their mean."""

    shares: Array

    title = "Importance sampling"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The estimate and its 95% interval against the number of samples."""
        from footrel.display.style import BLUE, GREY, SKY, axes

        ax = axes(ax)
        n = np.arange(1, len(self.shares) + 1)
        mean = np.cumsum(self.shares) / n
        error = 1.96 * np.sqrt(np.maximum(np.cumsum(self.shares**2) / n - mean**2, 0) / n)
        shown = np.unique(np.geomspace(min(20, len(n) - 1), len(n), 300).round().astype(int)) - 1
        low, high = np.maximum(mean - error, 0)[shown], (mean + error)[shown]
        ax.fill_between(n[shown], low, high, color=SKY, alpha=0.4, lw=0, label="95% interval")
        ax.plot(n[shown], mean[shown], color=BLUE, label="Estimate")
        ax.axhline(self.form.pf, color=GREY, linestyle="--", label="FORM")
        ax.set(xscale="log", xlabel="Samples", ylabel="Probability of failure")
        ax.legend()
        return ax


@estimator
def importance_sampling(
    limit_state: Model,
    *,
    n: int = 2000,
    check: bool = True,
    seed: int | None = None,
    workers: Any = None,
    checkpoint: PathLike | None = None,
    progress: bool | None = None,
) -> ImportanceSamplingResult:
    """The probability that g <= 0, from samples centred on the design point.

    - `limit_state`: such as `model.exceeds(limit)`, or a `LimitState`.
    - `n`: the number of samples. It takes more calls than line_sampling, but needs only g's sign.
    - `check`: look for other design points, of which it warns, and for a surface that curves toward
      the origin. If it finds either, it draws about `n` more samples to cover them.
    - `seed`, `workers`, `checkpoint`, `progress`: as for `monte_carlo`.

    >>> import footrel as fr
    >>> state = fr.LimitState(lambda x: 2 - x[:, 0], [fr.Normal(mean=0, std=1)])
    >>> round(fr.importance_sampling(state, seed=1).beta, 1)
    2.0
    """
    require_limit_state(limit_state)
    n = count("n", n, 2, MOST_NUMBERS // limit_state.dim)
    check = flag("check", check)
    seed = choose_seed(seed, checkpoint)
    rng = np.random.default_rng(seed)
    inputs = {"estimator": "importance_sampling", "n": n, "seed": seed}
    with FailureModes.running(limit_state, inputs, workers, checkpoint, progress) as modes:
        start = starting_points(modes, rng)
        designs = [search.end for search in start.searches]
        # When the median fails, it is survival that is rare, and that the weights suit.
        survival = start.form.beta < 0
        searches = start.searches[:1] if survival else start.searches
        clouds = [_Cloud(s.end.best_point, None, max(n // len(searches), 2)) for s in searches]
        drawn = [cloud.draw(rng) for cloud in clouds]
        outcomes = [(modes.whole.values(points) > 0) == survival for points in drawn]
        adrift = len(drawn[0]) >= ENOUGH and outcomes[0].mean() > ADRIFT
        left_out, doubts, unanswered = start.left_out, list[str](), 0
        if check:
            with modes.checking():
                for i, search in enumerate(searches):
                    margin, design, beyond = search.margin, search.end, drawn[i][outcomes[i]]
                    if survival and not adrift:
                        margin, design = margin.negated(), design.negated()
                    sideways = across(drawn[i][:2] - clouds[i].centre, design.alpha)
                    rivals = Rivals.find_after_sampling(modes, margin, design, sideways, beyond)
                    left_out += rivals.left_out
                    doubts += rivals.doubts_if_sampled(survival)
                    if design.beta >= 0:
                        clouds += _more_clouds(margin, design, rivals.notable, beyond, clouds[i].n)
                for cloud in clouds[len(drawn) :]:
                    drawn.append(cloud.draw(rng))
                    outcomes.append((modes.whole.values(drawn[-1]) > 0) == survival)
                unanswered = report_unanswered([modes.whole], designs, ndtr(-start.form.beta))
    u, rare = np.vstack(drawn), np.concatenate(outcomes)

    # Each sample is weighted as one of the mixture of all the clouds.
    mixture = logsumexp([cloud.log_ratio(u) + math.log(cloud.n / len(u)) for cloud in clouds], 0)
    weights = np.where(rare, np.exp(-mixture), 0.0)
    near_failure = typical(u, weights)
    if len(clouds) > 1:
        weights = rng.permutation(weights)  # so that their running mean is an estimate throughout
    doubts += start.doubts + scarcity_doubts(weights, "samples")
    if adrift:
        doubts.append("the boundary of failure is too curved for the samples to straddle it")
    shares = 1 - weights if survival else weights
    pf = float(np.clip(shares.mean(), 0, 1))
    result = ImportanceSamplingResult(
        pf=pf,
        cov=math.hypot(standard_error(weights), left_out) / pf if pf else math.inf,
        shares=shares,
        near_failure=near_failure,
        form=start.form,
        caution=caution_of(doubts, INSTEAD),
        calls=modes.run.calls,
        unsolved=modes.run.unsolved + unanswered,
        converged=bool(0 < weights.mean() < 1 and not (survival and adrift)),
        seed=seed,
    )
    require_estimate(result, modes.run.unsolved)
    return result


class _Cloud(NamedTuple):
    """`n` standard normals about `centre`, perhaps spread out."""

    centre: Array
    spread: Spread | None
    n: int

    def draw(self, rng: np.random.Generator) -> Array:
        z = rng.standard_normal((self.n, len(self.centre)))
        return self.centre + (self.spread.applied(z) if self.spread else z)

    def log_ratio(self, u: Array) -> Array:
        """ln of its density over the standard normal one."""
        moved = u @ self.centre - self.centre @ self.centre / 2
        return moved + self.spread.log_ratio(u - self.centre) if self.spread else moved


def _more_clouds(
    margin: Margin, first: Tangent, rivals: list[Tangent], rare: Array, n: int
) -> list[_Cloud]:
    """One at each other design point, and a spread one at each where the surface bends sharply."""
    clouds = [_Cloud(rival.landing, None, 0) for rival in rivals]
    for design in (first, *rivals) if len(rare) else ():
        heights = rare @ design.alpha
        worst = rare[np.argmin(heights)] if design is first else design.landing + first.alpha
        if (curved := inward_curvature(margin, design, worst)).sharp:
            weights = np.exp(-design.beta * (heights - heights.min())) * (design is first)
            # These weights understate the growth, so widen by as much as costs little anyway.
            least = min(curved.growth.min(), 1 / math.sqrt(len(design.u)))
            spread = Spread.fitted(curved, design.alpha, across(rare, design.alpha), weights, least)
            clouds.append(_Cloud(design.landing, spread, 0))
    return [cloud._replace(n=max(n // len(clouds), 2)) for cloud in clouds]
