"""The lines of line sampling: a bundle at each design point, and their sum without overlap."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit, ndtr, ndtri

from footrel.estimators.design_point.crossing import cross
from footrel.estimators.design_point.failure_modes import FailureModes
from footrel.estimators.design_point.margin import Margin
from footrel.estimators.design_point.search import Search, Tangent, across
from footrel.estimators.diagnostics.curvature import Spread, ends_doubts, inward_curvature
from footrel.estimators.diagnostics.rivals import Rivals, report_unanswered
from footrel.estimators.diagnostics.sampling_error import (
    effective_count,
    scarcity_doubts,
    standard_error,
)
from footrel.estimators.result import typical
from footrel.validation import Array

ROUND = 8  # lines. The first round shows the others where to start, and no bundle has fewer
ROOT_ERROR = 1e-3  # of pf: what `cross` may leave, and all the error that there is on a plane
UNEVEN = 0.7  # effective lines over lines: 0.95 on the footing, 0.5 on "concave, 30 variables"
LEAST = 16  # lines before a target may stop the run: fewer can agree by chance
PRECEDENCE = 1.0  # in beta: else two modes that nearly coincide would split each line at random
FARTHER = [0.15, 0.003]  # shares of pf past the points at which failure is checked to go on
TURNING = 0.1  # the share of lines on which g may rise; near collapse, a solver's does on a few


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


@dataclass
class Lines:
    """All the bundles of one run: `most` lines, or fewer if the COV is below `target_cov`.

    `left_out` is the probability of the design points that get no bundle. With `survival`, the
    bundles count that and not failure.
    """

    rng: np.random.Generator
    left_out: float
    most: int
    target_cov: float | None
    bundles: list[Bundle] = field(default_factory=list)
    survival: bool = False

    def begin(self, searches: list[Search]) -> None:
        """Share the lines among these design points, in proportion to their probabilities."""
        lines = min(self.most, LEAST) if self.target_cov else self.most
        chances = ndtr([-search.end.beta for search in searches]) + 1e-300
        for rank, search in enumerate(searches):
            design, part = search.end, chances[rank] / chances.sum()
            guess = float(design.best_point @ design.alpha)
            bundle = Bundle(search.margin, design, design.beta + PRECEDENCE * rank, guess)
            self._add(bundle, max(round(part * lines), min(self.most, ROUND)))
        self._draw_to_target()

    def estimate(self) -> tuple[float, float]:
        """pf, and its standard error."""
        total = min(sum(float(shares.mean()) for shares in self._shares()), 1.0)
        error = math.hypot(*self._errors(), self.left_out, ROOT_ERROR * min(total, 1 - total))
        return 1 - total if self.survival else total, error

    def near_failure(self) -> Array:
        """Typical points at which lines meet g = 0."""
        pairs = zip(self._shares(), self.bundles, strict=True)
        weights = [(shares / len(shares))[np.isfinite(each.crossings)] for shares, each in pairs]
        return typical(np.vstack([b.landings() for b in self.bundles]), np.concatenate(weights))

    def doubts(self) -> list[str]:
        """Those that the lines themselves raise."""
        turned = self.bundles[0].turned
        doubts = scarcity_doubts(max(self._shares(), key=np.mean), "lines")
        if turned.sum() > max(TURNING * len(turned), 1):
            doubts.append("worse inputs do not always bring failure nearer, as this method assumes")
        return doubts

    def check(self, modes: FailureModes) -> tuple[list[str], int]:
        """Add the lines that the first ones miss. Returns doubts, and the NaNs that were met."""
        firsts, designs, doubts = list(self.bundles), [b.design for b in self.bundles], []
        with modes.checking():
            if len(firsts) == 1 and designs[0].beta < 0 and self.estimate()[0] > 0.5:
                firsts[0].negate()  # it is the rare outcome whose rare lines matter
                self.survival = True
            for bundle in firsts:
                doubts += self._add_rivals(bundle, modes)
            for bundle in self.bundles:
                bundle.follow_curvature(self.rng)
            self._draw_to_target()
            return doubts, report_unanswered(modes.each, designs, self.estimate()[0])

    def _add_rivals(self, bundle: Bundle, modes: FailureModes) -> list[str]:
        margin, design = bundle.margin, bundle.design
        rivals = Rivals.find_after_sampling(modes, margin, design, bundle.feet, bundle.landings())
        doubts = rivals.doubts_if_sampled(self.survival)
        doubts += ends_doubts(margin, design, FARTHER[: 1 if margin.costly else 2])
        self.left_out += rivals.left_out
        for rival in rivals.notable if design.beta >= 0 else ():
            lines = ROUND if self.target_cov else max(self.most // len(rivals.notable), ROUND)
            self._add(Bundle(margin, rival, bundle.offset, rival.beta), lines)
        return doubts

    def _add(self, bundle: Bundle, lines: int) -> None:
        for each in self.bundles:
            each.alone = np.empty(0)  # the borders move
        self.bundles.append(bundle)
        bundle.draw(min(lines, ROUND), self.rng)
        if (met := bundle.crossings[np.isfinite(bundle.crossings)]).size:
            bundle.start = float(np.median(met))
        bundle.draw(max(lines - ROUND, 0), self.rng)

    def _draw_to_target(self) -> None:
        """Add a round to the bundle in which it does most good, until the COV is small enough."""
        while True:
            pf, error = self.estimate()
            plain = [len(bundle.feet) - bundle.widened for bundle in self.bundles]
            if self.target_cov is None or error < self.target_cov * pf or sum(plain) >= self.most:
                return
            bundle = self.bundles[np.argmax(np.array(self._errors()) / np.sqrt(plain))]
            bundle.draw(lines := min(ROUND, self.most - sum(plain)), self.rng)
            if bundle.spread is not None:
                bundle.draw(lines, self.rng, bundle.spread)

    def _shares(self) -> list[Array]:
        return [bundle.shares(self.bundles, self.rng) for bundle in self.bundles]

    def _errors(self) -> list[float]:
        pairs = zip(self._shares(), self.bundles, strict=True)
        return [standard_error(shares, bundle.least_scatter) for shares, bundle in pairs]
