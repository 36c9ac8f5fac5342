"""The look for other design points, which a local search cannot see.

g is probed behind and beside the origin, as far out as another way to fail could still matter.
A new search starts from each probe that is on the wrong side of g = 0, and from the lowest.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from footrel.estimators.design_point.margin import Margin
from footrel.estimators.design_point.search import (
    ROUGH,
    Tangent,
    across,
    iterate,
    norm,
    reach,
    tangent_at,
)
from footrel.validation import Array

MOST_AXES = 100  # probed in both senses. That costs two gradients by differences
FEW = 6  # variables, up to which the diagonals are probed too (RP35), and every axis of any model
FORWARD = 0.85  # of beta: the forward diagonals go this far toward the first design point
INNER = 0.65  # of beta: the radius of a second ring of probes in two dimensions
ALIKE = 0.7  # a direction with a greater cosine to alpha leads back to the first design point
RANDOM_PAIRS = 2
WIDE_PAIRS = 6  # each meets a rival as near as the first with odds of a half ("hidden among 20")
WIDE = 1.5  # their standard deviation in every direction, over beta
LOW = 0.5  # of g at the origin: a safe probe below this is worth a gradient by differences
MOST_RIVALS = 7
MOST_IN_VAIN = 3  # searches that lead to nothing new
ITERATIONS = 10
CAUTIOUS = 2.0  # shortens the first step, which on RP35 else slips back to the first mode
NEARER = 0.05  # in beta: a point that much nearer counts as new, in any direction
ON_SURFACE = 0.1  # standard deviations
SAME_ANGLE = 0.35  # radians: a solver's noise moves one design point by less


def other_design_points(
    margin: Margin, first: Tangent, seen: tuple[Array, Array] | None = None
) -> list[Tangent]:
    """The design points other than `first` that lie within reach, the nearest first.

    `seen` are points (n, dim) and their g, which the caller has probed in random directions.
    """
    points = np.vstack([np.zeros_like(first.u), *_probes(margin, first, random=seen is None)])
    g = margin.values(points)
    if seen is not None:
        points, g = np.vstack([points, seen[0]]), np.concatenate([g, seen[1]])
    at_origin, points, g = g[0], points[1:], g[1:]
    side = math.copysign(1, at_origin if abs(at_origin) > 0 else first.beta)  # also for NaN

    # On a merely concave surface, far and forward probes cross too; so they are followed last.
    far = np.linalg.norm(points, axis=1) > reach(first.beta) + 0.1
    forward = ~far & (points @ first.landing > first.beta**2 / 2)
    beyond = [i for i in np.lexsort((side * g, far, forward)) if side * g[i] <= 0]
    low = side * at_origin * (LOW if margin.with_gradient is None else 1)
    lowest = [i for i in np.argsort(side * g) if not (far | forward)[i] and 0 < side * g[i] < low]
    found, in_vain = [first], 0
    for i in beyond + lowest[:1]:
        if any(points[i] @ each.landing > each.beta**2 for each in found[1:]):
            continue  # a rival that is known explains it
        start = points[i]
        if side * g[i] < 0:
            start = boundary(start, lambda u: side * margin.values(u[None])[0] <= 0)
        rival = _search_from(margin, start, side * g[i] <= 0, side, found)
        found += [rival] if rival else []
        in_vain += rival is None
        if (rival is None and forward[i]) or in_vain == MOST_IN_VAIN or len(found) > MOST_RIVALS:
            break
    return sorted(found[1:], key=lambda each: round(abs(each.beta), 3))


def _probes(margin: Margin, first: Tangent, random: bool) -> Iterator[Array]:
    """Blocks of points. A solver gets the first few alone; a formula can afford the rest."""
    dim, beta, radius = len(first.u), abs(first.beta), reach(first.beta)
    outward = math.copysign(1, first.beta) * first.alpha
    rng = np.random.default_rng(0)  # the same every time: these methods take no seed
    sides = _sides(margin, first.alpha, rng if random else None)
    yield from (-radius * outward[None], radius * sides)
    yield from (radius * way[None] for way in margin.suspects() if way @ outward < ALIKE)
    if margin.costly:
        return
    if dim <= FEW:
        backward = (sides - outward) / math.sqrt(2)
        ahead = FORWARD * beta
        yield from (radius * backward, ahead * outward + math.sqrt(radius**2 - ahead**2) * sides)
        if dim <= 2:  # for an island of failure, which the outer probes overshoot
            yield INNER * beta * np.vstack([-outward, sides, backward])
    if dim > 3:
        # Among many variables, a rival is nearly at right angles to all those. Points that are
        # far out in every direction at once find it.
        z = WIDE * max(beta, 2) * across(rng.standard_normal((WIDE_PAIRS, dim)), outward)
        yield from (z, -z)


def _sides(margin: Margin, alpha: Array, rng: np.random.Generator | None) -> Array:
    """Unit vectors across alpha, in both senses: along the axes and, if those are many, random."""
    dim, most = len(alpha), MOST_AXES
    if margin.with_gradient is not None:
        most = dim if dim <= FEW else 2
    chosen = np.argsort(-abs(alpha).round(4), kind="stable")[:most]
    directions = (chosen[:, None] == np.arange(dim)).astype(float)
    if rng is not None and dim > most:
        directions = np.vstack([directions, rng.standard_normal((RANDOM_PAIRS, dim))])
    units = np.empty((0, dim))
    for direction in across(directions, alpha):
        if norm(direction) > 0.01 and np.all(abs(units @ direction) < 0.9 * norm(direction)):
            units = np.vstack([units, direction / norm(direction)])
    return np.vstack([units, -units])


def boundary(point: Array, is_past: Callable[[Array], bool], bisections: int = 4) -> Array:
    """A point that only just `is_past`, on the way from the origin to a `point` that is."""
    inner, outer = 0.0, 1.0
    for _ in range(bisections):
        middle = (inner + outer) / 2
        inner, outer = (inner, middle) if is_past(middle * point) else (middle, outer)
    return outer * point


def _search_from(
    margin: Margin, start: Array, crossed: bool, side: float, found: list[Tangent]
) -> Tangent | None:
    """A new design point within reach. If `start` has `crossed` g = 0, it is evidence itself."""
    nearest = min(abs(each.beta) for each in found)
    doubt = NEARER + 2 * margin.error / found[0].slope

    def is_new(u: Array) -> bool:
        apart = all(norm(u - each.landing) > SAME_ANGLE * max(norm(u), 1.5) for each in found)
        return norm(u) < reach(nearest) and (apart or norm(u) < nearest - doubt)

    def leads_nowhere(here: Tangent) -> bool:
        """Whether the design point of the tangent plane is known, or well out of reach."""
        target = (here.landing @ here.alpha) * here.alpha
        known = norm(target) < reach(nearest) and not is_new(target)
        aligned = any(norm(here.alpha - each.alpha) < SAME_ANGLE for each in found)
        return known or (aligned and not crossed) or norm(target) > reach(nearest) + 1

    tangent = tangent_at(margin, start, *margin.at(start))
    if tangent is not None:
        search = iterate(margin, tangent, ITERATIONS, ROUGH, leads_nowhere, CAUTIOUS)
        end = search.end
        if not search.trouble and side * end.beta > 0:
            return end if is_new(end.landing) else None
        if leads_nowhere(end):
            return None
        if abs(end.gap) < ON_SURFACE:  # at a corner, or still creeping along a valley
            start, crossed = end.landing, True
    if crossed and is_new(start):
        return Tangent(start, 0.0, -side * found[0].slope * start / norm(start))
    return None
