"""Whether the surface g = 0 has the shape that a method takes it to have.

FORM takes it as flat, and SORM as a paraboloid. For a sampler, the danger is a surface that curves
toward the origin: much of pf then lies far to one side, where a small sample seldom goes, so the
sample is too low and looks precise. Two lines are sent there on purpose.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from footrel.estimators.design_point.crossing import SECANT_STEPS, cross
from footrel.estimators.design_point.margin import Margin
from footrel.estimators.design_point.search import Tangent, across, norm, tangent_at
from footrel.validation import Array

TOO_CURVED = 2.5  # a factor on pf. FORM is out by 1.5 on the reference footing, and 55 on RP54
FARTHER = 0.3  # the share of pf that lies past the point at which failure is checked to go on
ASIDE = 3.5  # where the two lines go, in standard deviations; 1 of 2,000 random ones goes as far
SHARP = 0.3  # at 0.5 the variance is infinite. The reference footing has about 0.2, and RP8 0.4
STRETCH = 2.5  # along the bend; it keeps the variance finite up to a growth of 0.92
MOST_GROWTH = 0.65  # that is followed in all other directions; "concave, 10 variables" has 0.55


def shape_doubts(margin: Margin, at: Tangent, mean_offset: float = 0.0) -> list[str]:
    """Doubts that the surface is as the method takes it, one standard deviation to each side.

    There, the method expects it to lie `mean_offset` beyond the tangent plane, on average.
    """
    doubts = ends_doubts(margin, at, [FARTHER])
    if len(at.u) > 1:
        ahead, behind = either_side(margin, at.landing, steps_along(at))
        offsets = (ahead + behind)[np.isfinite(ahead + behind)] / (2 * at.slope)
        if offsets.size:
            side, beta = math.copysign(1, at.beta), abs(at.beta)
            offset = side * (float(offsets.mean()) - mean_offset)
            change = float(log_ndtr(-beta - offset) - log_ndtr(-beta))
            if abs(change) > math.log(TOO_CURVED) + (beta + 1) * margin.error / at.slope:
                doubts.append(
                    "the boundary of failure is too curved for this method, which may make pf "
                    f"several times too {'low' if side * change > 0 else 'high'}"
                )
    return doubts


def ends_doubts(margin: Margin, at: Tangent, shares: list[float]) -> list[str]:
    """A doubt that all beyond the design point fails, as far as leaves these `shares` of pf."""
    side, beta = math.copysign(1, at.beta), abs(at.beta)
    distances = np.sqrt(beta**2 - 2 * np.log(shares))
    if np.any(side * margin.values(np.outer(side * distances, at.alpha)) > 4 * margin.error):
        return ["inputs that go further the same way do not all give the same outcome"]
    return []


def steps_along(at: Tangent) -> Array:
    """One or two steps along the surface, of about one standard deviation in every variable."""
    dim = len(at.u)
    z = across(np.random.default_rng(1).standard_normal((min(dim - 1, 2), dim)), at.alpha)
    return z * math.sqrt(dim - 1) / np.linalg.norm(z, axis=1, keepdims=True)


def either_side(margin: Margin, u: Array, steps: Array) -> list[Array]:
    return np.split(margin.values(u + np.vstack([steps, -steps])), 2)


@dataclass(frozen=True, eq=False)
class InwardCurvature:
    """At s along `direction`, a line's probability is exp(growth s^2 / 2) times that at 0.

    `growth` has one value for each sense, and is 0 where the surface bends away.
    """

    direction: Array
    growth: Array

    @property
    def sharp(self) -> bool:
        return bool(self.growth.max() > SHARP)

    @property
    def scatter(self) -> float:
        """The COV of the lines' probabilities that this bend alone causes, if it is not sharp."""
        mean, square = (float(np.mean((1 - k * self.growth) ** -0.5)) for k in (1, 2))
        return math.sqrt(max(square / mean**2 - 1, 0))


def inward_curvature(margin: Margin, design: Tangent, worst: Array) -> InwardCurvature:
    """That in the direction in which the surface falls at `worst`, its lowest known point."""
    alpha = design.alpha
    direction = across(worst[None], alpha)[0]
    if len(alpha) == 1 or design.beta <= 0 or norm(direction) < 1e-9:
        return InwardCurvature(direction, np.zeros(2))
    if len(alpha) > 2 and (tangent := tangent_at(margin, worst, *margin.at(worst))):
        downhill = across(tangent.alpha[None], alpha)[0]
        direction = downhill if norm(downhill) > 1e-3 else direction
    direction = direction / norm(direction)
    feet = np.outer([ASIDE, -ASIDE], direction)
    crossings, _ = cross(margin, feet, alpha, design.beta, design.slope, most_steps=SECANT_STEPS)
    gain = log_ndtr(-crossings) - log_ndtr(-design.beta)
    return InwardCurvature(direction, np.maximum(2 * gain / ASIDE**2, 0))


@dataclass(frozen=True, eq=False)
class Spread:
    """Normals stretched along `direction`, and by `widening` in the others across `alpha`."""

    alpha: Array
    direction: Array
    widening: float

    @classmethod
    def fitted(
        cls, curved: InwardCurvature, alpha: Array, feet: Array, weights: Array, least: float = 0.0
    ) -> "Spread":
        """With the widening that suits the growth of the `weights` with the `feet` (n, dim).

        That growth is taken to be `least` or more.
        """
        feet, weights, growth = feet[weights > 0], weights[weights > 0], 0.0
        if len(alpha) > 2 and len(feet) > 3:
            along = (feet @ curved.direction) ** 2
            table = np.column_stack([np.sum(feet**2, axis=1) - along, along, np.ones(len(feet))])
            growth = 2 * float(np.linalg.lstsq(table, np.log(weights))[0][0])
        return cls(alpha, curved.direction, (1 - min(max(growth, least), MOST_GROWTH)) ** -0.5)

    def applied(self, z: Array) -> Array:
        """Standard normals (n, dim), spread out."""
        along, rest = self._parts(z)
        return z + (STRETCH - 1) * np.outer(along, self.direction) + (self.widening - 1) * rest

    def log_ratio(self, z: Array) -> Array:
        """ln of the spread density at z over the standard normal one."""
        along, rest = self._parts(z)
        squares = along**2 * (1 - STRETCH**-2) + np.sum(rest**2, axis=1) * (1 - self.widening**-2)
        return squares / 2 - math.log(STRETCH) - (len(self.alpha) - 2) * math.log(self.widening)

    def _parts(self, z: Array) -> tuple[Array, Array]:
        return z @ self.direction, across(across(z, self.alpha), self.direction)
