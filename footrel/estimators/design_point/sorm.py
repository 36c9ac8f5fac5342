"""The second-order reliability method: FORM, corrected for the curvatures k at the design point.

    pf = Phi(-beta) / product of sqrt(1 + c k)

Breitung (1984) has c = beta, and Hohenbichler and Rackwitz (1988) c = phi(beta) / Phi(-beta).
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import null_space
from scipy.special import log_ndtr, logsumexp, ndtr

from footrel.errors import ConvergenceError
from footrel.estimators.design_point.failure_modes import FailureModes
from footrel.estimators.design_point.form import INSTEAD, FormResult, examined, require_converged
from footrel.estimators.design_point.margin import Margin
from footrel.estimators.design_point.search import MAX_ITERATIONS, TOLERANCE, Search, Tangent
from footrel.estimators.guards import estimator, require_limit_state
from footrel.estimators.result import Result, caution_of, reliability_index
from footrel.models.base import Model
from footrel.validation import Array, Axes, PathLike, flag

MOST_DIMENSIONS = 200  # without a gradient, the curvatures cost dim * (dim - 1) calls
MOST_WITH_GRADIENT = 5_000  # the matrix of curvatures then takes 200 MB
SMOOTH_STEP = 2e-3  # standard deviations, for second differences of a g without noise
PARABOLOID_SAMPLES = 1000
FORMULA_ERROR = 1.5  # a factor on pf. SORM is out by 1.01 on RP22, and 1.9 on RP54


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SormResult(Result):
    """`pf` is by Hohenbichler and Rackwitz's formula and `pf_breitung` by Breitung's.

    `curvatures` are the principal ones at the design point of `form`, in rising order. They are
    positive where the failure region is convex, which lowers pf.
    """

    pf: float
    pf_breitung: float
    curvatures: Array
    form: FormResult

    title = "SORM"

    @property
    def beta(self) -> float:
        """The generalised reliability index, -Phi^-1(pf)."""
        return reliability_index(self.pf)

    def rows(self) -> list[tuple[str, str]]:
        return [
            ("Probability of failure", f"{self.pf:.3g}"),
            ("By Breitung's formula", f"{self.pf_breitung:.3g}"),
            ("By FORM", f"{self.form.pf:.3g}"),
            ("Reliability index β", f"{self.beta:.3f} ± {max(self.form.beta_error, 0.001):.3f}"),
            *super().rows(),
        ]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The principal curvatures."""

        from footrel.display.style import BLUE, GREY, axes

        ax = axes(ax)
        ax.bar(np.arange(1, len(self.curvatures) + 1), self.curvatures, color=BLUE)
        ax.axhline(0, color=GREY, linewidth=0.8)
        ax.locator_params("x", integer=True, min_n_ticks=1)
        ax.set(xlabel="Principal direction", ylabel="Curvature (positive lowers $P_f$)")
        return ax


@estimator
def sorm(
    limit_state: Model,
    *,
    check: bool = True,
    workers: Any = None,
    checkpoint: PathLike | None = None,
    progress: bool | None = None,
) -> SormResult:
    """The probability that g <= 0, from a paraboloid fitted at the design point.

    - `limit_state`: such as `model.exceeds(limit)`, or a `LimitState`.
    - `check`: as for `form`.
    - `workers`, `checkpoint`, `progress`: as for `monte_carlo`.

    It raises ConvergenceError, with FORM's result in `.partial`, if the surface bends toward the
    origin too sharply for the formula.

    >>> import footrel as fr
    >>> state = fr.LimitState(lambda x: 2 - x[:, 0], [fr.Normal(mean=0, std=1)])
    >>> round(fr.sorm(state).pf, 3)
    0.023
    """
    require_limit_state(limit_state)
    check = flag("check", check)
    most = MOST_WITH_GRADIENT if limit_state.has_gradient else MOST_DIMENSIONS
    if limit_state.dim > most:
        raise ValueError(
            f"dim = {limit_state.dim} is too many for SORM (at most {MOST_DIMENSIONS} on a model "
            f"without a gradient, and {MOST_WITH_GRADIENT:,} with one); use line_sampling."
        )
    inputs = {"estimator": "sorm"}
    with FailureModes.running(limit_state, inputs, workers, checkpoint, progress) as modes:
        searches = modes.searches(np.zeros(limit_state.dim), MAX_ITERATIONS, TOLERANCE)
        require_converged(searches[0], modes)
        hessian_at = cache(lambda search: _tangent_hessian(search.margin, search.end))
        hessian_at(searches[0])  # a checkpoint holds these calls before those of the checks

        def bulge(search: Search) -> float:
            return float(np.trace(hessian_at(search))) / (2 * search.end.slope)

        search, first_order, doubts = examined(searches, modes, check, bulge=bulge)
        hessian = hessian_at(search)
    if not np.isfinite(hessian).all():
        raise ConvergenceError(
            "g is infinite or unsolved next to the design point, so it has no curvature there; "
            "use line_sampling. The error's .partial holds FORM's result.",
            first_order,
        )
    curvatures = np.linalg.eigvalsh(hessian) / search.end.slope

    # The formulas are for the side of the surface that does not hold the origin.
    beta, bends = abs(first_order.beta), math.copysign(1, first_order.beta) * curvatures
    hazard = math.exp(-(beta**2) / 2 - log_ndtr(-beta)) / math.sqrt(2 * math.pi)
    with np.errstate(invalid="ignore", divide="ignore"):
        beyond = ndtr(-beta) * np.prod((1 + np.outer([hazard, beta], bends)) ** -0.5, axis=1)
    if not np.all(beyond < 1):
        raise ConvergenceError(
            f"The surface bends toward the origin too sharply for SORM (curvature "
            f"{bends.min():.3g} at beta = {first_order.beta:.3g}), and may have other design "
            "points; use subset_simulation. The error's .partial holds FORM's result.",
            first_order,
        )
    pf, pf_breitung = beyond if first_order.beta >= 0 else 1 - beyond
    if check and abs(_log_beyond_paraboloid(beta, bends) - np.log(beyond[0])) > np.log(
        FORMULA_ERROR
    ):
        doubts.append("the boundary of failure is too curved for the formula of this method")
    return SormResult(
        pf=float(pf),
        pf_breitung=float(pf_breitung),
        curvatures=curvatures,
        form=first_order,
        calls=first_order.calls,
        unsolved=first_order.unsolved,
        caution=caution_of(doubts, INSTEAD),
    )


def _log_beyond_paraboloid(beta: float, bends: Array) -> float:
    """ln of the probability beyond the fitted paraboloid itself, which the formula approximates.

    It is sampled, each direction with the variance that the formula gives it.
    """
    variances = 1 / (1 + beta * bends)
    squares = np.random.default_rng(0).standard_normal((PARABOLOID_SAMPLES, len(bends))) ** 2
    log_weights = (squares @ (1 - variances) + np.log(variances).sum()) / 2
    beyond = log_ndtr(-beta - squares @ (bends * variances) / 2)
    return float(logsumexp(beyond + log_weights, b=1 / len(squares)))


@np.errstate(invalid="ignore")
def _tangent_hessian(margin: Margin, at: Tangent) -> Array:
    """The second derivatives of g in the tangent plane, by central differences."""
    basis = null_space(at.alpha[None]).T
    if len(basis) == 0:
        return np.empty((0, 0))
    h = min(5 * margin.noise**0.25, 1.0) if margin.noise else SMOOTH_STEP
    if margin.with_gradient is not None:
        ahead, behind = np.split(margin.with_gradient(at.u + h * np.vstack([basis, -basis]))[1], 2)
        hessian = (ahead - behind) @ basis.T / (2 * h)
        return (hessian + hessian.T) / 2

    def second_derivatives(directions: Array) -> Array:
        ahead, behind = np.split(margin.values(at.u + h * np.vstack([directions, -directions])), 2)
        return (ahead - 2 * at.g + behind) / h**2

    diagonal = second_derivatives(basis)
    hessian = np.diag(diagonal)
    for i in range(1, len(basis)):
        mixed = (second_derivatives(basis[i] + basis[:i]) - diagonal[i] - diagonal[:i]) / 2
        hessian[i, :i] = hessian[:i, i] = mixed
    return hessian
