"""Subset simulation (Au and Beck, 2001): a small probability as a product of larger ones.

With thresholds b_1 > b_2 > ... > b_m = 0,

    pf = P(g <= b_1) P(g <= b_2 | g <= b_1) ... P(g <= 0 | g <= b_(m-1)).

Each threshold is set so that its factor is about `level_probability`. The first is estimated by
Monte Carlo, and each of the others by Markov chains that stay inside the subset before it.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from footrel.errors import ConvergenceError
from footrel.estimators.design_point.margin import MOST_DIFFERENCES, Margin
from footrel.estimators.design_point.search import Tangent, norm
from footrel.estimators.diagnostics.rivals import Rivals, report_unanswered
from footrel.estimators.guards import estimator, require_limit_state, warn_unsolved
from footrel.estimators.result import caution_of
from footrel.estimators.sampling.chains import SAMPLERS, Sampler
from footrel.estimators.sampling.levels import Level, SubsetResult, families, subset_result
from footrel.models.base import Model
from footrel.runs.runner import Runner, choose_seed
from footrel.validation import Array, PathLike, choice, count, finite, flag, warn

MOST_NUMBERS = 5 * 10**7  # in one level's samples: 400 MB
SMALLEST_PF = 1e-20  # the search for failure ends here
FEWEST_FAMILIES = 3  # effective; a plane at beta = 3 has 1 with 20 a level, and 20 with 1,000
ROUGH_COV = 1.0  # above this the COV is itself unreliable. RP107 has 0.6 with the defaults


@estimator
def subset_simulation(
    limit_state: Model,
    *,
    n_per_level: int = 1000,
    level_probability: float = 0.1,
    sampler: str = "adaptive",
    check: bool = True,
    seed: int | None = None,
    workers: Any = None,
    checkpoint: PathLike | None = None,
    progress: bool | None = None,
) -> SubsetResult:
    """The probability that g <= 0, for any shape of failure region and any dimension.

    - `limit_state`: such as `model.exceeds(limit)`, or a `LimitState`.
    - `n_per_level`: the samples in each level.
    - `level_probability`: the share of them, with the lowest g, from which chains grow the next.
    - `sampler`: "adaptive" (adaptive conditional sampling), "metropolis" (component-wise) or
      "ahmed_soubra" (as that paper prints it: biased, and only for comparison).
    - `check`: look for a way to fail that the chains missed, and warn of it.
    - `seed`, `workers`, `checkpoint`, `progress`: as for `monte_carlo`.

    Raises ConvergenceError, with the levels so far in `.partial`, if g stops falling or if no
    failure is found down to a probability of 1e-20.

    >>> import footrel as fr
    >>> state = fr.LimitState(lambda x: 2 - x[:, 0], [fr.Normal(mean=0, std=1)])
    >>> round(fr.subset_simulation(state, n_per_level=5000, seed=1).beta, 1)
    2.0
    """
    require_limit_state(limit_state)
    n = count("n_per_level", n_per_level, 10, MOST_NUMBERS // max(limit_state.dim, 10))
    n_seeds = _number_of_seeds(n, level_probability)
    proposal = SAMPLERS[choice("sampler", sampler, SAMPLERS)]()
    if sampler == "ahmed_soubra":
        warn("sampler = 'ahmed_soubra' is biased; use it for comparison only.")
    check = flag("check", check)
    seed = choose_seed(seed, checkpoint)
    rng = np.random.default_rng(seed)
    inputs = {
        "estimator": "subset_simulation",
        "n_per_level": n,
        "level_probability": level_probability,
        "sampler": sampler,
        "seed": seed,
    }
    levels: list[Level] = []
    with Runner(limit_state, inputs, workers, checkpoint, progress) as run:
        u = rng.standard_normal((n, limit_state.dim))
        g, parent, probability = _margin(run, u), np.arange(n), 1.0
        while True:
            threshold, inside = _next_subset(g, n_seeds)
            probability *= float(inside.mean())
            levels.append(Level(g, parent, inside, threshold, probability))
            if threshold == 0 or inside.all() or probability < SMALLEST_PF:
                break
            u, g, parent = _grow_chains(run, u, levels[-1], proposal, rng)
        result = subset_result(levels, u, run.calls, run.unsolved, seed)
        if result.converged and len(levels) > 1:
            result = _judged(result, run, rng, check)

    warn_unsolved(run.unsolved, result.calls)
    if not result.converged:
        raise ConvergenceError(_why_stuck(result), result)
    return result


def _judged(
    result: SubsetResult, run: Runner, rng: np.random.Generator, check: bool
) -> SubsetResult:
    """The result with its caution, if it needs one."""
    doubts, instead = [], "Raise n_per_level."
    if result.cov > ROUGH_COV or families(result.levels) < FEWEST_FAMILIES:
        doubts.append("its failures stem from too few independent samples to tell its error")
    centre, model, unsolved = result.failing.mean(axis=0), run.model, result.unsolved
    if check and centre.any() and (model.has_gradient or model.dim <= MOST_DIFFERENCES):
        # The failed samples stand in for a design point, and the first level's scatter for a slope.
        alpha, g = centre / norm(centre), result.levels[0].g
        slope = float(np.std(g[np.isfinite(g)])) if np.isfinite(g).any() else 0.0
        known, margin = Tangent(result.beta * alpha, 0.0, -(slope or 1.0) * alpha), Margin.of(run)
        with run.exploring():
            rivals, error = Rivals.find(margin, known), result.pf * result.cov
            if missed := rivals.doubts_if_missed(margin, result.failing, result.pf, error, rng):
                doubts, instead = missed, "Use line_sampling or importance_sampling."
            unsolved = unsolved or report_unanswered([margin], [known], result.pf)
    return replace(result, calls=run.calls, unsolved=unsolved, caution=caution_of(doubts, instead))


def _number_of_seeds(n: int, level_probability: float) -> int:
    if not 0.01 <= finite("level_probability", level_probability) <= 0.5:
        raise ValueError(
            f"level_probability = {level_probability:g}: give 0.01 to 0.5; 0.1 is usual."
        )
    if round(n * level_probability) < 2:
        raise ValueError(
            f"n_per_level = {n} leaves fewer than 2 chains at level_probability = "
            f"{level_probability:g}; give at least {math.ceil(2 / level_probability)}."
        )
    return round(n * level_probability)


def _margin(run: Runner, u: Array) -> Array:
    """g, with a solve that gave no answer taken as a failure."""
    g = run(u)
    return np.where(np.isnan(g), -np.inf, g)


def _next_subset(g: Array, n_seeds: int) -> tuple[float, NDArray[np.bool_]]:
    """The next threshold, and which samples lie in the subset g <= threshold.

    The subset stops just short of the first sample left out, and so leaves out all its ties.
    With the share inside counted, not assumed, ties and plateaus cause no bias.
    """
    first_out = np.partition(g, n_seeds)[n_seeds]
    if first_out <= 0:
        threshold = 0.0
    elif first_out > g.min():
        threshold = float(np.nextafter(first_out, 0))
    else:  # the lowest samples are all tied: move onto their plateau
        threshold = float(first_out)
    return threshold, g <= threshold


def _grow_chains(
    run: Runner, u: Array, level: Level, proposal: Sampler, rng: np.random.Generator
) -> tuple[Array, Array, NDArray[np.intp]]:
    """Refill the sample with chains that start inside the subset and stay there.

    Returns the new u and g, and for each the index of the seed that it grew from.
    """
    n = len(u)
    seeds = rng.permutation(np.flatnonzero(level.inside))  # chance picks the chains that run longer
    us, gs = [u[seeds]], [level.g[seeds]]
    for step, filled in enumerate(range(len(seeds), n, len(seeds)), start=1):
        here, g_here = us[-1][: n - filled].copy(), gs[-1][: n - filled].copy()
        candidate = proposal.propose(here, rng)
        moved = np.flatnonzero((candidate != here).any(axis=1))
        g_moved = _margin(run, candidate[moved])
        kept = g_moved <= level.threshold
        here[moved[kept]], g_here[moved[kept]] = candidate[moved[kept]], g_moved[kept]
        proposal.adapt(kept.sum() / len(here), step)
        us.append(here)
        gs.append(g_here)
    return np.concatenate(us), np.concatenate(gs), np.resize(seeds, n)


def _why_stuck(result: SubsetResult) -> str:
    last = result.levels[-1]
    if last.inside.all():
        cause = (
            f"g is {last.threshold:.6g} for every sample of level {len(result.levels)}, so there "
            "is no slope toward failure to follow. Check that g can fall below that; if it can, "
            "raise n_per_level."
        )
    else:
        cause = (
            f"After {len(result.levels)} levels g is still about {last.threshold:.3g}. Check that "
            "it can fall to 0, and its units."
        )
    return f"{cause} pf is probably below {result.interval[1]:.2g}; see this error's .partial."
