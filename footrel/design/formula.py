"""What a hand formula makes of a trial width. It is shown for comparison, and decides nothing."""

import math

from footrel.design.width_problem import WidthProblem
from footrel.errors import ConvergenceError
from footrel.estimators.design_point.form import form
from footrel.models.seismic_capacity import SeismicCapacity
from footrel.validation import quietly


def by_formula(problem: WidthProblem, width: int) -> tuple[float, float] | None:
    """The mean soil's capacity in kN/m, and FORM's beta (NaN if there is no design point).

    None if Conti's formulas do not cover the case.
    """
    if problem.structure_inertia and problem.kh:
        return None
    with quietly():
        try:
            model = SeismicCapacity(
                problem.footing(width), problem.soil, problem.domain, problem.kh
            )
        except ValueError:
            return None
        try:
            beta = form(
                model.below(model.footing.load), max_iterations=20, check=False, progress=False
            ).beta
        except (ConvergenceError, ValueError):
            beta = math.nan
        return model.at_mean(), beta


def verdict(formula: tuple[float, float] | None, capacity: float, beta: float) -> str:
    """Whether the formula would have been safe, beside the finite elements' answer."""
    if formula is None:
        return "Conti's formula does not cover this load or this ground."
    found = f"Conti's formula gives the mean soil {formula[0]:,.0f} kN/m"
    if math.isfinite(formula[1]) and math.isfinite(beta):
        found, safe = f"{found}, and β = {formula[1]:.2f}", formula[1] < beta + 0.1
    else:
        safe = formula[0] < 1.02 * capacity
    return f"{found}: it is {'on the safe side' if safe else 'unsafe'} here."
