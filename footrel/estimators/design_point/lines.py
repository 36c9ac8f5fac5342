"""The lines of line sampling: a bundle at each design point, and their sum without overlap."""

import math

import numpy as np
from scipy.special import expit, ndtr, ndtri

from footrel.checks import Array
from footrel.estimators.design_point.crossing import cross
from footrel.estimators.design_point.margin import Margin
from footrel.estimators.design_point.search import Tangent, across
from footrel.estimators.diagnostics.curvature import Spread, inward_curvature
from footrel.estimators.diagnostics.sampling_error import effective_count, standard_error

ROUND = 8  # lines. The first round shows the others where to start, and no bundle has fewer
ROOT_ERROR = 1e-3  # of pf: what `cross` may leave, and all the error that there is on a plane
UNEVEN = 0.7  # effective lines over lines: 0.95 on the footing, 0.5 on "concave, 30 variables"


class Bundle:
    """Lines u = foot + t alpha along the normal at one design point. Each fails for t > crossing.

    `offset`, about its mode's beta, settles which mode counts a point where several fail.
    `start` is the t at which the look for a crossing begins.
    """

    def __init__(self, margin: Margin, design: Tangent, offset: float, start: float) -> None:
        self.margin, self.design, self.offset, self.start = margin, design, offset, start
        self.feet = np.empty((0, len(design.u)))
        self.crossings = self.turned = self.alone = np.empty(0)
        self.spread: Spread | None = None
        self.widened = 0  # the number of feet that are drawn from `spread`
        self.least_scatter = 0.0

    def draw(self, lines: int, rng: np.random.Generator, spread: Spread | None = None) -> None:
        """Draw more lines, and find where each crosses g = 0."""
        design, start = self.design, self.start
        feet = across(rng.standard_normal((lines, len(design.u))), design.alpha)
        if spread is not None:
            feet, start, self.widened = spread.applied(feet), design.beta, self.widened + lines
        crossings, turned = cross(self.margin, feet, design.alpha, start, design.slope)
        self.feet = np.vstack([self.feet, feet])
        self.crossings, self.turned = np.r_[self.crossings, crossings], np.r_[self.turned, turned]

    def begin(self, lines: int, rng: np.random.Generator) -> None:
        self.draw(min(lines, ROUND), rng)
        if (met := self.crossings[np.isfinite(self.crossings)]).size:
            self.start = float(np.median(met))
        self.draw(max(lines - ROUND, 0), rng)

    def negate(self) -> None:
        """Count survival in place of failure."""
        self.margin, self.design = self.margin.negated(), self.design.negated()
        self.crossings, self.start = -self.crossings, -self.start

    def landings(self) -> Array:
        """The points at which lines meet g = 0."""
        met = np.isfinite(self.crossings)
        return self.feet[met] + np.outer(self.crossings[met], self.design.alpha)

    def follow_curvature(self, rng: np.random.Generator) -> None:
        """If rare lines would give much of the estimate, draw as many again, spread more widely."""
        alpha, landings = self.design.alpha, self.landings()
        if not len(landings):
            return
        curved = inward_curvature(self.margin, self.design, landings[np.argmin(landings @ alpha)])
        shares = ndtr(-self.crossings)
        uneven = effective_count(shares) < UNEVEN * len(shares)  # as from many slight bends
        if curved.sharp or (uneven and curved.growth.min() > 0):
            self.spread = Spread.fitted(curved, alpha, self.feet, shares)
            self.draw(len(shares), rng, self.spread)
        else:
            self.least_scatter = curved.scatter

    def shares(self, bundles: list["Bundle"], rng: np.random.Generator) -> Array:
        """Each line's part of pf: Phi(-crossing), less what another bundle counts.

        A point at which several fail belongs to the bundle with the greatest alpha . u - offset.
        Past its last border with another, a line is its own bundle's. Before that it is so only
        where those others' modes do not fail, which one random point of that stretch decides.
        """
        alpha, others = self.design.alpha, [each for each in bundles if each is not self]
        borders = [
            (self.feet @ other.design.alpha + self.offset - other.offset)
            / max(1 - float(alpha @ other.design.alpha), 1e-9)
            for other in others
        ]
        kin = [other.margin.mode == self.margin.mode for other in others]
        starts = np.max([self.crossings, *(b for b, k in zip(borders, kin, strict=True) if k)], 0)
        own = np.max([starts, *borders], axis=0)
        contested = ndtr(-starts) - ndtr(-own)
        for i in range(len(self.alone), len(self.feet)):
            alone = True
            if contested[i] > ROOT_ERROR * ndtr(-starts[i]):
                t = -ndtri(ndtr(-starts[i]) - rng.random() * contested[i])
                point = (self.feet[i] + t * alpha)[None]
                ahead = (o for o, border in zip(others, borders, strict=True) if border[i] > t)
                alone = all(other.margin.values(point)[0] > 0 for other in ahead)
            self.alone = np.append(self.alone, alone)
        return self._weights() * (ndtr(-own) + self.alone * contested)

    def _weights(self) -> Array | float:
        """Half the feet are standard normal and half are spread, so all are of that mixture."""
        return 1.0 if self.spread is None else 2 * expit(-self.spread.log_ratio(self.feet))


class Lines:
    """All the bundles of one run. With `survival`, they count that and not failure."""

    def __init__(self, rng: np.random.Generator, left_out: float) -> None:
        self.rng, self.left_out = rng, left_out
        self.bundles: list[Bundle] = []
        self.survival = False

    def add(self, bundle: Bundle, lines: int) -> None:
        for each in self.bundles:
            each.alone = np.empty(0)  # the borders move
        self.bundles.append(bundle)
        bundle.begin(lines, self.rng)

    def shares(self) -> list[Array]:
        return [bundle.shares(self.bundles, self.rng) for bundle in self.bundles]

    def estimate(self) -> tuple[float, float]:
        """pf, and its standard error."""
        total = min(sum(float(shares.mean()) for shares in self.shares()), 1.0)
        error = math.hypot(*self._errors(), self.left_out, ROOT_ERROR * min(total, 1 - total))
        return 1 - total if self.survival else total, error

    def draw_until(self, target_cov: float | None, most: int) -> None:
        """Add a round to the bundle in which it does most good, until the COV is small enough."""
        while True:
            pf, error = self.estimate()
            plain = [len(bundle.feet) - bundle.widened for bundle in self.bundles]
            if target_cov is None or error < target_cov * pf or sum(plain) >= most:
                return
            bundle = self.bundles[np.argmax(np.array(self._errors()) / np.sqrt(plain))]
            bundle.draw(lines := min(ROUND, most - sum(plain)), self.rng)
            if bundle.spread is not None:
                bundle.draw(lines, self.rng, bundle.spread)

    def _errors(self) -> list[float]:
        pairs = zip(self.shares(), self.bundles, strict=True)
        return [standard_error(shares, bundle.least_scatter) for shares, bundle in pairs]
