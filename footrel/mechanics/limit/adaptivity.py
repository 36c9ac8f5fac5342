"""Strict bounds that close in on the collapse load, on a mesh that adapts to the gap."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from footrel.checks import Array
from footrel.mechanics.limit.discretisation import Discretisation, MeshedGround
from footrel.mechanics.limit.interior_point import INFEASIBLE, SOLVED
from footrel.mechanics.limit.optimum import Conditions, Optimum, on_footings, optimise
from footrel.mechanics.limit.triangles import BLEND, lower_bound_elements, upper_bound_elements
from footrel.mechanics.limit.triangulation import Triangulation
from footrel.mechanics.section import Section

TOLERANCE = 1e-3  # the duality gap of each bound, which can only widen the pair
REFINED_SHARE = 0.15  # of the triangles; each step then about doubles the mesh
MOST_MENDS = 8  # of a first mesh that cannot hold the ground up


class Bracket(NamedTuple):
    """Both bounds on one mesh, in kN/m. The tables are (3, triangles, corners)."""

    mesh: Triangulation
    lower: float
    upper: float
    stress: Array  # of the lower bound: p, d and t, in kPa
    slack: Array  # its strength, then d and t
    flow: Array  # of the upper bound, times a third of the triangle's area


def brackets(
    section: Section, mesh: Triangulation, read: Callable[[Array], Conditions]
) -> Iterator[Bracket]:
    """Bounds on ever finer meshes, whose soil is `read` from their cells.

    They end if a solve does not converge.
    """
    mends = 0
    while True:
        grounds = [lower_bound_elements(section, mesh), upper_bound_elements(section, mesh)]
        given = read(grounds[0].cells)
        with ThreadPoolExecutor(2) as pool:
            jobs = [pool.submit(_bound, ground, given) for ground in grounds]
        (static, lower), (kinematic, upper) = (job.result() for job in jobs)
        if lower.status == INFEASIBLE and upper.status == SOLVED and mends < MOST_MENDS:
            # At the surface of a slope of sand, stress can turn only where many edges meet. The
            # flow of the failed solve shows where they are too few.
            flow = static.in_ground(lower.flow)[0].sum(axis=1) / np.sqrt(mesh.areas)
            mesh, mends = mesh.fanned(mesh.triangles[flow > flow.max() / 2]), mends + 1
            continue
        if lower.status != SOLVED or upper.status != SOLVED:
            return
        stress, slack = static.in_ground(lower.stress), static.in_ground(lower.slack)
        flow = kinematic.in_ground(upper.flow)
        yield Bracket(mesh, lower.lower, upper.upper, stress, slack, flow)

        # Each triangle's part of the gap: what the mechanism dissipates, less the stresses' work.
        gap = np.sum((slack @ BLEND) * flow, axis=(0, 2))
        # A symmetric soil has its gaps in equal pairs, which must be refined together.
        least = np.quantile(gap, 1 - REFINED_SHARE)
        mesh = mesh.refined(np.flatnonzero(gap >= 0.99 * least))


def _bound(ground: MeshedGround, given: Conditions) -> tuple[Discretisation, Optimum]:
    problem = Discretisation(ground)
    return problem, optimise(problem, given, on_footings(problem, given), TOLERANCE)
