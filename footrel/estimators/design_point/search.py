"""The search for the design point: the point of g = 0 nearest the origin of standard space.

It is the iteration of Hasofer and Lind (1974) and Rackwitz and Fiessler (1978). With
alpha = -grad g / |grad g|, the next point is the design point of the tangent plane:

    u_next = (alpha . u + g / |grad g|) alpha = u + gap alpha - sideways

`gap` = g / |grad g| is the distance to that plane, and `sideways` the part of u across alpha. Both
are 0 at the design point. `_advance` adds two safeguards. It halves the step until the merit
|u|^2 / 2 + c |g| falls (Zhang and Der Kiureghian, 1995). And it divides `sideways` by a secant
estimate of 1 + beta * curvature, which stops the plain iteration's zigzag on a curved surface.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from footrel.errors import ConvergenceError
from footrel.estimators.design_point.margin import Margin, scattered
from footrel.validation import Array

TOLERANCE = 1e-5  # on the distance from the surface; ten times this on the angle, in radians
ROUGH = 0.02  # a tolerance for a design point that only aims a sampler, or is only reported
MAX_ITERATIONS = 100
LONGEST_STEP = 6.0  # standard deviations
FARTHEST = 37.0  # Phi(-beta) underflows beyond this
FLAT = 1e-100  # of g: a slope so slight would overflow the step, as near a variable's bound
HALVINGS = 10
RESTART = 1.5  # standard deviations to another start, where the first is flat (RP75)
WIDEST_ANGLE = 0.03  # radians, however rough the tolerance: it costs the footing 0.05% in beta
LOST_ANGLE = 0.5  # radians: a gradient that noise may turn by more tells nothing
OVERSHOOT = 0.1  # the least beta whose sign is taken seriously (RP55)
SECANT_STEPS, CLOSE_ENOUGH, SLOW = 3, 0.01, 0.6  # the last two are shares of g
ALONG = 0.7  # the share of a step that must run along the surface to show its curvature
STIFFNESS = 0.2, 100  # its range; the tests' parabolas have 0.1 to 91


def norm(vector: Array) -> float:
    return float(np.linalg.norm(vector))


def across(vectors: Array, alpha: Array) -> Array:
    """The part of each row that is at right angles to alpha."""
    return vectors - np.outer(vectors @ alpha, alpha)


def reach(beta: float) -> float:
    """The distance past which a design point adds under 0.1% to the probability of one at beta."""
    return max(abs(beta) + 2, math.sqrt(beta**2 + 14))


@dataclass(frozen=True, eq=False)
class Tangent:
    """The value and the gradient of g at u."""

    u: Array
    g: float
    gradient: Array

    @property
    def slope(self) -> float:
        return norm(self.gradient)

    @property
    def alpha(self) -> Array:
        """The unit vector in which g falls fastest."""
        return -self.gradient / self.slope

    @property
    def gap(self) -> float:
        """The distance from u to the linearised surface, along alpha."""
        return self.g / self.slope

    @property
    def sideways(self) -> Array:
        """The part of u across alpha. It vanishes at a design point."""
        return self.u - (self.u @ self.alpha) * self.alpha

    @property
    def landing(self) -> Array:
        """u, moved on to the linearised surface."""
        return self.u + self.gap * self.alpha

    @property
    def beta(self) -> float:
        """The distance of the landing point: negative if the origin is on the failing side."""
        return math.copysign(norm(self.landing), self.landing @ self.alpha) + 0.0

    @property
    def best_point(self) -> Array:
        """The landing, unless it is too far off to trust."""
        return self.landing if abs(self.gap) < 1 else self.u

    def negated(self) -> "Tangent":
        return Tangent(self.u, -self.g, -self.gradient)


@dataclass(frozen=True, eq=False)
class Search:
    """The iterates on a margin, and why the search stopped short ("" if it converged)."""

    margin: Margin
    path: list[Tangent]
    trouble: str

    @property
    def end(self) -> Tangent:
        return self.path[-1]


def find_design_point(
    margin: Margin,
    start: Array,
    max_iterations: int = MAX_ITERATIONS,
    tolerance: float = TOLERANCE,
) -> Search:
    """Search until a point lies on g = 0 and its gradient points at the origin.

    If g is flat, infinite or kinked at `start`, fixed points around it are tried in turn.
    """
    offset = RESTART * scattered(len(start))
    search, seen = None, []
    for u in (start + size * offset for size in (0, 1, -1, 2, -2)):
        g, gradient = margin.at(u)
        seen.append(g)
        if (tangent := tangent_at(margin, u, g, gradient)) is not None:
            search = iterate(margin, tangent, max_iterations, tolerance)
            if len(search.path) > 1 or not search.trouble:
                break
    if search is None:
        listed = ", ".join(f"{g:.3g}" for g in seen)
        raise ConvergenceError(
            "The search for the design point cannot start: g is flat, infinite or unsolved at the "
            f"first point and at four around it (g = {listed}). Check the inputs, or use "
            "subset_simulation or monte_carlo, which need no gradient."
        )
    if not start.any() and _overshot(search, seen[0]):
        search = find_design_point(margin, search.end.u / 10, max_iterations, tolerance)
        if _overshot(search, seen[0]):
            return Search(margin, search.path, "it passed through g = 0 and ended on the far side")
    return search


def _overshot(search: Search, g_at_origin: float) -> bool:
    """Whether the surface faces the wrong way, so that a nearer one must lie in between."""
    return (
        not search.trouble
        and abs(search.end.beta) > OVERSHOOT
        and search.end.beta * g_at_origin < 0
    )


def iterate(
    margin: Margin,
    here: Tangent,
    max_iterations: int,
    tolerance: float = TOLERANCE,
    give_up: Callable[[Tangent], bool] = lambda here: False,
    stiffness: float = 1.0,  # 1 + beta * curvature; later steps measure it
) -> Search:
    """Step from `here` until the design point is reached, or there is a reason to stop."""
    path = [here]
    while not _has_arrived(margin, here, tolerance):
        if give_up(here):
            return Search(margin, path, "it was given up")
        if len(path) > max_iterations:
            return Search(margin, path, f"it was still moving after {max_iterations} iterations")
        if norm(here.u) > FARTHEST:
            return Search(
                margin, path, f"g does not reach 0 within {FARTHEST:g} standard deviations"
            )
        there = _advance(margin, here, stiffness)
        if there is None:
            return Search(margin, path, "it stuck at a corner, a jump or a floor of g")
        stiffness = _stiffness(here, there)
        path.append(here := there)
    return Search(margin, path, "")


def _has_arrived(margin: Margin, here: Tangent, tolerance: float) -> bool:
    on_surface = abs(here.gap) <= max(tolerance, 2 * margin.error / here.slope)
    angle = max(min(10 * tolerance, WIDEST_ANGLE), 2 * margin.direction_error(here.gradient))
    return on_surface and norm(here.sideways) <= angle * max(norm(here.u), 1.0)


def tangent_at(margin: Margin, u: Array, g: float, gradient: Array | None) -> Tangent | None:
    """The tangent at u, or None where g is not finite or has no slope above its noise."""
    if not math.isfinite(g):
        return None
    if gradient is None:
        gradient = margin.differences(u, g)
    if (
        not FLAT * abs(g) < norm(gradient) < math.inf
        or margin.direction_error(gradient) > LOST_ANGLE
    ):
        return None
    return Tangent(u, g, gradient)


def _advance(margin: Margin, here: Tangent, stiffness: float) -> Tangent | None:
    """The next iterate: the longest of the steps 1, 1/2, 1/4... that lowers the merit."""
    step = here.gap * here.alpha - here.sideways / stiffness
    step *= min(1.0, LONGEST_STEP / norm(step))
    weight = 2 * max(norm(here.u), norm(here.u + step), 1.0) / here.slope

    def merit(u: Array, g: float) -> float:
        return float(u @ u / 2 + weight * abs(g))

    ceiling = merit(here.u, here.g) + 2 * weight * margin.error  # noise must not veto a step
    for _ in range(HALVINGS):
        u = here.u + step
        g, gradient = margin.at(u)
        if merit(u, g) < ceiling:  # never so for NaN
            if gradient is None and abs(here.gap) > 0.5 * norm(step):
                u, g = _close_in(margin, here, u, g)
            if (there := tangent_at(margin, u, g, gradient)) is not None:
                return there
        step /= 2
    return None


def _close_in(margin: Margin, here: Tangent, u: Array, g: float) -> tuple[Array, float]:
    """Secant steps toward g = 0. Each costs one call, where a gradient costs dim or more."""
    last_u, last_g = here.u, here.g
    for _ in range(SECANT_STEPS):
        if abs(g) <= CLOSE_ENOUGH * abs(here.g) + margin.error or abs(g) > SLOW * abs(last_g):
            break
        next_u = u + (u - last_u) * g / (last_g - g)
        next_g, _ = margin.at(next_u)
        if not abs(next_g) < abs(g):
            break
        last_u, last_g, u, g = u, g, next_u, next_g
    return u, g


def _stiffness(here: Tangent, there: Tangent) -> float:
    """How fast the sideways part of u changed, per unit of a step along the surface."""
    step = there.u - here.u
    along = step - (step @ here.alpha) * here.alpha
    if norm(along) < ALONG * norm(step):
        return 1.0
    rate = (there.sideways - here.sideways) @ along / (along @ along)
    return float(np.clip(rate, *STIFFNESS))
