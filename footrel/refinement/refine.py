"""A probability, corrected for the mesh and for the truncation of its fields."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from footrel.errors import ConvergenceError
from footrel.estimators.design_point.form import FormResult
from footrel.estimators.design_point.line_sampling import LineSamplingResult, line_sampling
from footrel.estimators.design_point.sorm import SormResult
from footrel.estimators.guards import require_limit_state
from footrel.estimators.result import TYPICAL, Z_95, Probability, Result, reliability_index
from footrel.models.base import Model, Threshold
from footrel.refinement.corrections import mesh_correction, truncation_correction, usual_soils
from footrel.refinement.probes import Probes, Solver, measure, onto_boundary
from footrel.refinement.refined import Correction, RefinedProbability, hazard
from footrel.refinement.terms import with_all_terms
from footrel.runs.progress import Progress
from footrel.runs.runner import choose_seed
from footrel.validation import count, quietly, warn

LINES = 24  # that stand in for a result without samples
ASTRAY = 0.25  # standard deviations by which a result's own failing points may miss failure
MOST_LOST = 0.1  # of a field's variance, with all its terms, unwarned
NO_SOILS = (
    "No soil near failure could be refined: they slide, fail with no load, or cannot be solved. "
    "Raise soils, or run the estimator with refinement=2 and with more terms."
)


def refine(
    limit_state: Model,
    result: Result,
    *,
    soils: int | None = None,
    seed: int | None = None,
    workers: Any = None,
    progress: bool | None = None,
) -> RefinedProbability:
    """`result`, corrected for the mesh and for truncation, with an interval that covers both.

    A few soils near failure are solved again on finer meshes, and with the terms that their
    fields left out. `.errors` of the answer is a table of the three errors.

    - `limit_state`: a limit on a footing's model, such as `settlement.exceeds(0.03)`.
    - `result`: any estimator's probability for that limit state. FORM, SORM and the response
      surface have no samples, so 24 lines are sampled first.
    - `soils`: how many to solve again, from 2 to 32. More narrow the interval, and take longer.
      The default is 8 for settlement, but 4 on soil that is slow to solve, and 4 for collapse.
    - `seed`: for the dropped terms; by default the result's own.
    - `workers`, `progress`: as for `monte_carlo`.

    >>> import footrel as fr
    >>> clay = fr.Soil(E=20e3, nu=0.45, c=fr.LogNormal(mean=50, cov=0.3), phi=0, gamma=18)
    >>> fails = fr.LimitAnalysis(fr.Footing(2, 250), clay).below(250)
    >>> better = fr.refine(fails, fr.line_sampling(fails, lines=4, seed=1), soils=2)
    >>> round(better.pf, 2), list(better.errors.index)
    (0.01, ['sampling', 'mesh', 'truncation'])
    """
    limit_state, pf = _checked(limit_state, result)
    model: Any = limit_state.response
    soils = count("soils", usual_soils(model) if soils is None else soils, 2, TYPICAL)
    seed = choose_seed(getattr(result, "seed", None) if seed is None else seed)
    bar = Progress(progress, "refine", None)
    sampled = result
    if not isinstance(sampled, Probability):
        sampled = line_sampling(
            limit_state, lines=max(LINES, soils), seed=seed, workers=workers, progress=progress
        )
        _checked(limit_state, sampled)
    beta, (low, high) = sampled.beta, sampled.interval
    sampling = beta - reliability_index(high), reliability_index(low) - beta
    mesh = truncation = Correction()
    solve, trouble = Solver(workers, bar), ""

    # The copies of the model would only repeat its warnings, or warn of meshes that no one chose.
    with bar, quietly(), np.errstate(invalid="ignore", divide="ignore"):
        different = np.sort(np.unique(sampled.near_failure, axis=0, return_index=True)[1])
        probes = _some(measure(solve, limit_state, sampled.near_failure[different[:soils]]))
        _check_they_fail(probes, sampled)
        probes, full = _some(onto_boundary(solve, limit_state, probes)), model
        if model.meshed:
            mesh, trouble = mesh_correction(solve, limit_state, probes, beta)
        if any(model.variance_lost.values()):
            full = replace(model, soil=with_all_terms(model.soil))
        if full.dim > model.dim:
            truncation = truncation_correction(
                solve, limit_state, full, probes.u, beta + mesh.shift, seed
            )
    if not np.isfinite([mesh, truncation]).all():
        raise ConvergenceError(NO_SOILS)

    cautions = [trouble, *_other_cautions(solve.unsolved, full.variance_lost)]
    for caution in filter(None, cautions):
        warn(caution)
    refined = beta + mesh.shift + truncation.shift
    doubts = [(part.below + part.above) / 2 / Z_95 for part in (mesh, truncation)]
    return RefinedProbability(
        pf=float(ndtr(-refined)),
        cov=math.hypot(sampled.cov, hazard(refined) * math.hypot(*doubts)),
        before=result,
        corrections={
            "sampling": Correction(beta - reliability_index(pf), *sampling),
            "mesh": mesh,
            "truncation": truncation,
        },
        near_failure=sampled.near_failure,
        estimated=limit_state.event,
        caution=" ".join(filter(None, [*cautions, _still_true(sampled.caution, model)])),
        calls=solve.calls + sum(each.calls for each in {result, sampled}),
        unsolved=sampled.unsolved + solve.unsolved,
        converged=sampled.converged and not trouble,
        seed=seed,
    )


def _checked(limit_state: Model, result: Result) -> tuple[Threshold, float]:
    """The limit state and the result's pf, if they can be refined."""
    require_limit_state(limit_state)
    if not isinstance(limit_state, Threshold) or not hasattr(limit_state.response, "sampler"):
        raise TypeError(
            "This limit state has no mesh and no random field that footrel can refine; use the "
            "result as it is, or give a limit on a footing's model, as in settlement.exceeds(0.03)."
        )
    if isinstance(result, RefinedProbability):
        raise ValueError("The result is already refined; to refine again, give its .before.")
    if not isinstance(result, Probability | FormResult | SormResult):
        raise TypeError(
            f"result is a {type(result).__name__}; give an estimator's probability for this one "
            "limit state, such as fr.line_sampling(limit_state)."
        )
    if not 0 < result.pf < 1:
        raise ValueError(
            f"pf = {result.pf:g}: the run found no boundary between failure and safety, so there "
            "is nothing to correct. Take more samples, or use line_sampling."
        )
    source = result.form if isinstance(result, SormResult) else result
    dim = len(source.u) if isinstance(source, FormResult) else source.near_failure.shape[1]
    if (result.estimated, dim) != (limit_state.event, limit_state.dim):
        raise ValueError(
            f"The result is of '{result.estimated}' in {dim:,} standard normals, but this limit "
            f"state is '{limit_state.event}' in {limit_state.dim:,}; give the one that made it."
        )
    return limit_state, result.pf


def _some(probes: Probes) -> Probes:
    if not len(probes.g):
        raise ConvergenceError(NO_SOILS)
    return probes


def _check_they_fail(probes: Probes, result: Probability) -> None:
    """Refuse a result whose failing points lie elsewhere: it is of another soil or footing."""
    distance, reach = float(np.median(probes.g / probes.slope)), ASTRAY
    if not isinstance(result, LineSamplingResult):
        if result.beta < 0:  # some estimators then keep the points that survive
            return
        reach += (1 + 6 / math.sqrt(len(probes.g))) / hazard(result.beta)  # 1 / hazard is usual
    if not -reach < distance < ASTRAY:
        raise ValueError(
            f"The result's failing soils lie {abs(distance):.2g} standard deviations from where "
            "this limit state fails, so it is of another model; give the one that made it."
        )


def _other_cautions(unsolved: int, lost: dict[str, float]) -> list[str]:
    cautions = [
        f"With all its terms, the field of {name} still loses {share:.0%} of its variance, and "
        "the correction leaves that out. A smaller domain loses less."
        for name, share in lost.items()
        if share > MOST_LOST
    ]
    if unsolved:
        cautions.append(
            f"In {unsolved} of its trials, refining could not find where a soil begins to fail. "
            "The corrections rest on the other soils."
        )
    return cautions


def _still_true(caution: str, model: Model) -> str:
    """The caution without its warnings of truncation, which is now corrected."""
    for message in model.cautions:
        if message.startswith("Truncation to"):
            caution = caution.replace(message, "")
    return caution.strip()
