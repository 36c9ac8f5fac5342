"""The result of a width design, and how it is gathered from the trials."""

import math
import os
from pathlib import Path

import numpy as np

from footrel.design.bearing import BearingTrials
from footrel.design.cautions import ranked, retold
from footrel.design.findings import PLOTTED, Findings
from footrel.design.formula import by_formula, verdict
from footrel.design.report import write_report
from footrel.design.report_text import ReportedGround
from footrel.design.settlement_trials import SettlementTrials, expected_settlement
from footrel.errors import UNSAFE, Caution
from footrel.validation import Array


class WidthDesign(Findings):
    __doc__ = Findings.__doc__

    def report(
        self,
        path: str | os.PathLike[str],
        ground: ReportedGround | None = None,
        *,
        title: str = "Strip footing",
    ) -> Path:
        """Write this case as one printable HTML file, and return its path.

        `ground`, from `interpret`, adds the soundings, the layers and their assumptions. A file
        that was edited, or is not a report, is never replaced: the report then gets a number.
        """
        return write_report(self, path, ground, title)


def summarise(
    bearing: BearingTrials, settlement: SettlementTrials, width: int, governs: str, done: bool
) -> WidthDesign:
    """The design at `width`, in cm, from what is known. A beta that was not found is NaN."""
    problem, dilation = bearing.problem, bearing.factors.get("dilation", 1.0)
    betas, settles = ({w: t.beta(w) for w in t.first_order} for t in (bearing, settlement))
    bounds = {w: bound for w in settles if (bound := settlement.bound(w))}
    beta, expected, cautions = betas.get(width, math.nan), math.nan, []
    if width in bounds and not problem.kh:  # a footing that collapses has settled too much
        bounds[width] = min(bounds[width], beta)
    shown = {width, *(w for w in betas if PLOTTED[0] <= w / width <= PLOTTED[1])}
    with problem.trying(width, "the mean soil"):
        collapse, load = bearing.collapse(width), problem.widest.mean_load
        capacity = collapse.at_mean() * dilation
        capacities = {w: bearing.model(w).at_mean() for w in shown}
        safety = {w: capacity / load * c / (capacities[width] or 1) for w, c in capacities.items()}
        formula = {w: found for w in shown if (found := by_formula(problem, w))}
        if done:
            expected = expected_settlement(settlement.model(width), problem.seed)
            for trials in (bearing, settlement):
                measured = trials.nearest(width)
                warnings = [*trials.model(width).cautions, *measured.warnings]
                cautions += retold(warnings, trials.name, measured.refined or width in bounds)
            cautions += bearing.troubles(width)
    if math.isinf(beta) and safety[width] < 1.5:
        finding = (
            f"The factor of safety is only {safety[width]:.2f}. It passes because the load and the "
            "strength that carries it are certain."
        )
        cautions.append(Caution(finding, UNSAFE, "Give them distributions."))
    curves = {
        "settlement": {w: each for w, each in settles.items() if w not in bounds},
        "settlement, at least": bounds,
        "formula": {w: found[1] for w, found in formula.items()},
        "finite elements": betas,
        "factor of safety": safety,
    }
    return WidthDesign(
        footing=problem.footing(width),
        domain=problem.domain,
        governs=governs,
        beta_settlement=bounds.get(width, settles.get(width, math.nan)),
        settlement_is_bound=width in bounds,
        beta_bearing=beta,
        targets=problem.targets,
        beta_errors={t.name: t.nearest(width).error for t in (settlement, bearing)},
        settlement_limit=problem.settlement_limit,
        expected_settlement=expected,
        factor_of_safety=safety[width],
        capacity_at_mean={"finite elements": capacity}
        | ({"formula": formula[width][0]} if width in formula else {}),
        capacity_model="Limit analysis by finite elements, on a rough base that cannot pull",
        verdict=verdict(formula.get(width), capacity, beta)
        if done
        else "It failed to finish, so β is unchecked and may be too high.",
        curves={name: _curve(values) for name, values in curves.items()},
        seed=problem.seed,
        soil=problem.soil,
        kh=problem.kh,
        collapse=collapse,
        dilation_ratio=dilation,
        cautions=tuple(ranked(cautions)),
        caution=" ".join(ranked(cautions)),
        estimated="The least width that meets both targets",
        calls=problem.calls,
        converged=done,
    )


def _curve(values: dict[int, float]) -> Array:
    return np.array([(width / 100, values[width]) for width in sorted(values)]).reshape(-1, 2)
