"""How far a slope is from failing by itself: the earthquake that would bring it down.

That is the critical acceleration of Sarma's method. Unlike a safety factor, it is one conic program
for clay and sand alike, and it passes smoothly through zero as the slope fails.
"""

import numpy as np

from footrel.mechanics.limit.discretisation import Discretisation
from footrel.mechanics.limit.interior_point import INFEASIBLE, SOLVED
from footrel.mechanics.limit.optimum import (
    Conditions,
    Loads,
    dead_load,
    derivatives,
    on_footings,
    optimise,
    weight,
)
from footrel.validation import Array

LEAST = -1.0  # g; the program's load must be positive, so it counts from here
IN_HAND = 4e-3  # g; on a slope with less, the footings' load is slow to find
SLIGHT = 0.02  # of that load: a step that a search does not notice


def critical_acceleration(
    problem: Discretisation, given: Conditions
) -> tuple[float, dict[str, Array]]:
    """In g, with its derivatives; NaN if it is not found. Each footing weighs what it replaced."""
    section = problem.section
    assert section.face is not None
    gamma, height = problem.near_footing @ given.gamma, section.face.height
    stress = given.surcharge + gamma * height
    if stress == 0:  # with no weight, it stands in any earthquake
        return np.inf, {}
    replaced = [base.width * (given.surcharge + gamma * base.depth) for base in section.bases]
    dead = dead_load(problem, given, LEAST) + replaced @ problem.unit_loads[:, 1]
    mass = stress * height  # about that of the sliding soil, kN/m
    live = weight(problem, given, 0) / mass
    best = optimise(problem, given, Loads(dead, live, stress + problem.near_footing @ given.c))
    if best.status != SOLVED:
        return LEAST if best.status == INFEASIBLE else np.nan, {}
    critical = LEAST + best.load / mass
    slopes = derivatives(problem, given._replace(kh=critical), best)
    return critical, {name: each / mass for name, each in slopes.items()}


def may_be_near_the_brink(load: float, slopes: dict[str, Array]) -> bool:
    """Whether `load_past_the_brink` could differ by more than a little from this solved load."""
    return bool(-IN_HAND * slopes["kh"] > SLIGHT * load)


def load_past_the_brink(
    problem: Discretisation, given: Conditions
) -> tuple[float, dict[str, Array]] | None:
    """The footings' load on a slope that has failed or nearly, with its derivatives; else None.

    The true load jumps to zero there. This one is solved at a kh that leaves the slope IN_HAND,
    and carried on from there along its tangent, so it is smooth and may be negative.
    """
    critical, found = critical_acceleration(problem, given)
    eased = given._replace(kh=critical - IN_HAND)
    if not found or eased.kh >= given.kh:
        return None
    best = optimise(problem, eased, on_footings(problem, eased))
    if best.status != SOLVED:
        return None
    slopes = derivatives(problem, eased, best)
    return best.load + float(slopes["kh"]) * (given.kh - eased.kh), slopes
