"""The first-order reliability method (Hasofer and Lind, 1974).

The design point u* is the point of g = 0 nearest the origin, and `search.py` has the iteration that
finds it. Taking the surface as its tangent plane there gives

    beta = |u*|,    pf = Phi(-beta).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from footrel.errors import ConvergenceError
from footrel.estimators.design_point.failure_modes import FailureModes
from footrel.estimators.design_point.margin import scattered
from footrel.estimators.design_point.search import (
    MAX_ITERATIONS,
    TOLERANCE,
    Search,
    Tangent,
    iterate,
)
from footrel.estimators.diagnostics.curvature import shape_doubts
from footrel.estimators.diagnostics.hidden_slopes import NEARER, past_rounding
from footrel.estimators.diagnostics.rivals import Rivals, report_unanswered
from footrel.estimators.guards import estimator, require_limit_state
from footrel.estimators.result import Result, caution_of
from footrel.models.base import Model, parts_of
from footrel.runs.identity import digest
from footrel.validation import Array, Axes, PathLike, count, flag, warn

FIELDS = "random fields"  # the name under which all that is not a scalar variable is ranked
INSTEAD = "Use line_sampling, or subset_simulation if that warns too."
BLOCK = 500  # columns of u that are varied at a time
MOST_BARS = 12  # variables drawn
MOST_ROWS = 8  # variables listed in the table


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FormResult(Result):
    """The design point and what it tells.

    - `beta`: its distance from the origin, negative when the median fails.
    - `beta_error`: the doubt left in that distance by the search and by solver noise. It does not
      cover the error of taking the surface as flat.
    - `u`: the design point in standard space; `alpha`: the unit normal there, toward failure.
    - `design_point`: the scalar random inputs there, by name, in their own units.
    - `importance`: each input's share of the variance of the linearised g.
    - `partial_factors`: mean / design value for a resistance (see `Model.factored`), and
      design value / mean for a load, which is an input whose rise lowers g.
    - `others`: the other design points that were found, a row each in standard space.
    - `inputs`: a fingerprint of what u stands for, which `series_system` compares.
    """

    beta: float
    beta_error: float
    u: Array
    alpha: Array
    design_point: dict[str, float]
    importance: dict[str, float]
    partial_factors: dict[str, float]
    iterations: int
    others: Array
    inputs: str = ""

    title = "FORM"

    @property
    def pf(self) -> float:
        """The first-order probability of failure, Phi(-beta)."""
        return float(ndtr(-self.beta))

    def headline(self) -> dict[str, Any]:
        return super().headline() | {"beta_error": self.beta_error}

    def rows(self) -> list[tuple[str, str]]:
        ranked = sorted(self.importance, key=lambda name: -self.importance[name])
        return [
            ("Probability of failure", f"{self.pf:.3g}"),
            ("Reliability index β", f"{self.beta:.3f} ± {max(self.beta_error, 0.001):.3f}"),
            *((name, self._describe(name)) for name in ranked[:MOST_ROWS]),
            ("Iterations", str(self.iterations)),
            *super().rows(),
        ]

    def _describe(self, name: str) -> str:
        parts = [f"importance {self.importance[name]:.1%}"]
        if name in self.design_point:
            parts.append(f"design value {self.design_point[name]:.4g}")
        if name in self.partial_factors:
            parts.append(f"partial factor {self.partial_factors[name]:.2f}")
        return ", ".join(parts)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The importance factors; for random fields alone, those of the terms of u."""
        return _plot_importance(self.importance, ax) if self.design_point else _plot_terms(self, ax)


@estimator
def form(
    limit_state: Model,
    *,
    start: ArrayLike | None = None,
    max_iterations: int = MAX_ITERATIONS,
    check: bool = True,
    workers: Any = None,
    checkpoint: PathLike | None = None,
    progress: bool | None = None,
) -> FormResult:
    """The design point of a limit state, with beta, importance factors and partial factors.

    - `limit_state`: such as `model.exceeds(limit)`, or a `LimitState`.
    - `start`: the standard normals (dim,) at which the search begins. The default is the origin.
    - `max_iterations`: the most steps. A search that does not converge raises ConvergenceError,
      with the last iterate in `.partial`.
    - `check`: look for other design points, rounded inputs and strong curvature, for about 15 calls
      with a gradient and 2 dim + 25 without. It warns of what it finds, and moves to a nearer
      design point unless `start` was given.
    - `workers`, `checkpoint`, `progress`: as for `monte_carlo`.

    >>> import footrel as fr
    >>> state = fr.LimitState(lambda x: 2 - x[:, 0], [fr.Normal(mean=0, std=1)])
    >>> round(fr.form(state).beta, 3)
    2.0
    """
    require_limit_state(limit_state)
    check = flag("check", check)
    max_iterations = count("max_iterations", max_iterations, 1, 10_000)
    first = np.zeros(limit_state.dim) if start is None else np.array(start, dtype=float)
    if first.shape != (limit_state.dim,) or not np.isfinite(first).all():
        raise ValueError(
            f"start = {start!r}: give {limit_state.dim} finite standard normal values, such as "
            "the .u of an earlier result."
        )
    inputs = {"estimator": "form", "start": first}
    with FailureModes.running(limit_state, inputs, workers, checkpoint, progress) as modes:
        searches = modes.searches(first, max_iterations, TOLERANCE)
        require_converged(searches[0], modes)
        _, result, doubts = examined(searches, modes, check, move=start is None)
    return replace(result, caution=caution_of(doubts, INSTEAD))


def examined(
    searches: list[Search],
    modes: FailureModes,
    check: bool,
    move: bool = True,
    bulge: Callable[[Search], float] = lambda search: 0.0,
) -> tuple[Search, FormResult, list[str]]:
    """The nearest of the modes' searches, its result, and the doubts about it.

    `check` mends a slope that rounding hid, and looks for other design points, to `move` to a
    nearer one. `bulge` is the mean distance past the tangent plane at which g = 0 is expected.
    """
    search, doubts, unanswered = searches[0], list[str](), 0
    rivals = Rivals(search.end, [each.end for each in searches[1:]])
    if check:
        with modes.checking():
            search, doubts = past_rounding(search)
            others = Rivals.find(search.margin, search.end, modes).others
            if move and others and abs(others[0].beta) < abs(search.end.beta) - NEARER:
                nearer, *others = *others, search.end
                others.sort(key=lambda tangent: abs(tangent.beta))
                search = _moved(search, nearer, doubts)
            rivals, offset = Rivals(search.end, others + rivals.notable), bulge(search)
            if not doubts + rivals.doubts_if_ignored():
                doubts = shape_doubts(search.margin, search.end, offset)
            unanswered = report_unanswered(modes.each, [search.end], ndtr(-search.end.beta))
    result = form_result(search, modes, rivals.others, unanswered)
    return search, result, doubts + rivals.doubts_if_ignored()


def _moved(search: Search, nearer: Tangent, doubts: list[str]) -> Search:
    """The search, carried on from a nearer design point that is only roughly known."""
    polished = iterate(search.margin, nearer, MAX_ITERATIONS)
    if polished.trouble:
        doubts.append("the design point is at a corner or a jump of g, so beta is only rough")
    path = [nearer] if polished.trouble else polished.path
    return Search(search.margin, [*search.path, *path], "")


def require_converged(search: Search, modes: FailureModes) -> None:
    """Raise if the search stopped short, and warn if it met solves that gave no answer."""
    if search.trouble:
        raise ConvergenceError(
            f"FORM did not find a design point: {search.trouble}. It stopped at "
            f"{np.linalg.norm(search.end.u):.3g} standard deviations, where g = "
            f"{search.end.g:.3g}. Try another start, response_surface for a noisy g, or "
            "subset_simulation.",
            form_result(search, modes),
        )
    if modes.run.unsolved:
        warn(
            f"{modes.run.unsolved} of {modes.run.calls} model calls gave no answer (NaN). The "
            "search went round them, but a nearer design point may lie among them."
        )


def form_result(
    search: Search, modes: FailureModes, others: Sequence[Tangent] = (), unanswered: int = 0
) -> FormResult:
    """The last iterate of a search as a result, converged or not."""
    end = search.end
    noise = search.margin.error / end.slope
    return FormResult(
        **read_design_point(modes.limit_state, end, others),
        beta_error=noise + abs(end.gap) + abs(end.beta - float(end.landing @ end.alpha)),
        iterations=len(search.path) - 1,
        calls=modes.run.calls,
        unsolved=modes.run.unsolved + unanswered,
        converged=not search.trouble,
    )


def read_design_point(
    model: Model, tangent: Tangent, others: Sequence[Tangent] = ()
) -> dict[str, Any]:
    """The fields of a FormResult that follow from the tangent at the design point."""
    u = tangent.best_point
    values = {name: float(x[0]) for name, x in model.physical(u[None]).items()}

    # alpha in terms of the variables' own normal scores, which may be correlated. Ranking by
    # these, and not by alpha, makes the importance independent of the variables' order.
    directions = score_directions(model, u)
    weights = np.linalg.lstsq(directions.T, tangent.alpha, rcond=1e-6)[0]
    shares = dict(zip(values, weights**2, strict=True))
    if len(values) < model.dim:
        shares[FIELDS] = np.sum((tangent.alpha - weights @ directions) ** 2)

    factors = {}
    for (name, design), weight in zip(values.items(), weights, strict=True):
        mean, design = model.factored(name, model.means[name]), model.factored(name, design)
        if mean * design > 0:
            factors[name] = design / mean if weight > 0 else mean / design
    total = sum(shares.values()) or 1.0
    return {
        "beta": tangent.beta,
        "u": u,
        "alpha": tangent.alpha,
        "design_point": values,
        "importance": {name: float(share / total) for name, share in shares.items()},
        "partial_factors": factors,
        "others": np.reshape([each.landing for each in others], (-1, model.dim)),
        "inputs": _fingerprint(model),
    }


def _fingerprint(model: Model) -> str:
    """The same for two models if one u gives them the same variables and the same fields."""
    scalars = model.physical(scattered(model.dim)[None])
    fields = {repr(part) for part in parts_of(model) if hasattr(part, "distribution")}
    return digest(([f"{x[0]:.9g}" for x in scalars.values()], sorted(fields)))


def score_directions(model: Model, u: Array) -> Array:
    """For each scalar variable, the unit vector of standard space in which it rises: (m, dim)."""
    if not model.means:
        return np.empty((0, model.dim))

    def rises(steps: Array) -> Array:
        above, below = model.physical(u + steps), model.physical(u - steps)
        return np.array([above[name] - below[name] for name in above])

    with np.errstate(invalid="ignore", over="ignore"):  # far out, a variable may be infinite
        table = np.zeros((len(model.physical(u[None])), model.dim))
        for block in np.split(np.arange(model.dim), range(BLOCK, model.dim, BLOCK)):
            together = np.zeros((1, model.dim))
            together[0, block] = 1e-3 * np.cos(block**2)
            if rises(together).any():  # most blocks of a large field move no scalar
                table[:, block] = rises(1e-3 * np.eye(len(block), model.dim, block[0]))
        return np.nan_to_num(table / np.linalg.norm(table, axis=1, keepdims=True))


def _plot_importance(importance: dict[str, float], ax: "Axes | None") -> "Axes":
    """The largest importance factors as bars."""
    from matplotlib.ticker import PercentFormatter

    from footrel.display.style import BLUE, axes, plain

    names = sorted(importance, key=lambda name: importance[name])[-MOST_BARS:]
    ax = axes(ax, size=(6.0, 1.2 + 0.35 * len(names)))
    bars = ax.barh(range(len(names)), [importance[name] for name in names], color=BLUE)
    ax.bar_label(bars, fmt="{:.1%}", padding=3)
    ax.set_yticks(range(len(names)), [plain(name) for name in names])
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.margins(x=0.12)
    ax.set_xlabel("Importance factor")
    return ax


def _plot_terms(result: FormResult, ax: "Axes | None") -> "Axes":
    """The importance of each standard normal of a random field."""
    from matplotlib.ticker import PercentFormatter

    from footrel.display.style import BLUE, axes

    ax = axes(ax)
    ax.bar(np.arange(1, len(result.alpha) + 1), result.alpha**2, width=1.0, color=BLUE)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.locator_params("x", integer=True)
    ax.set(xlabel="Term of u", ylabel=r"Importance factor $\alpha_i^2$")
    return ax
