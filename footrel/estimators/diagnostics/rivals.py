"""The one step in which design points other than the first are found and weighed.

Each kind of estimator then has its own question. FORM leaves rivals out, line and importance
sampling sample them, and subset simulation may have missed them. The probes may also meet inputs
at which g gives no answer.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.linalg import norm
from scipy.special import ndtr

from footrel.estimators.design_point.failure_modes import FailureModes
from footrel.estimators.design_point.margin import Margin
from footrel.estimators.design_point.search import Tangent
from footrel.estimators.diagnostics.trial_points import boundary, other_design_points
from footrel.validation import Array, warn

NEGLIGIBLE = 0.01  # of pf: other design points that add less only widen the interval
WORTH_A_WARNING = 0.1  # the share of pf that FORM may leave out in silence
NEAR = 0.5  # standard deviations: a sample this near the first design point's distance is a clue
SAMPLES = 200  # about a rival that chains missed: they give its probability to about 15%
MISSED = 2.0  # standard errors that the estimate may lack; at 1, four-branch warns in 5% of runs


@dataclass(frozen=True)
class Rivals:
    """The design points `others` beside the `first`. `declared` ones are a model's own modes."""

    first: Tangent
    others: list[Tangent]
    declared: bool = False

    @classmethod
    def find(
        cls,
        margin: Margin,
        first: Tangent,
        modes: FailureModes | None = None,
        seen: tuple[Array, Array] | None = None,
    ) -> "Rivals":
        """Probe g. A point at which another of the `modes` fails is that mode's, and no rival."""
        found = other_design_points(margin, first, seen)
        return cls(first, [t for t in found if not (modes and modes.fails_otherwise(margin, t))])

    @classmethod
    def find_after_sampling(
        cls, modes: FailureModes, margin: Margin, first: Tangent, sideways: Array, beyond: Array
    ) -> "Rivals":
        """With a sampler's clues: random vectors across alpha, and points on or `beyond` g = 0."""
        beta, outward = abs(first.beta), (1.0 if first.beta >= 0 else -1.0) * first.alpha
        # Checkpoints of release 0.1.0 end with these probes, so they go first and on their own.
        directions = [-outward]
        if beta > 1 and len(outward) > 1:
            directions += [sign * z / norm(z) for z in sideways[:2] for sign in (1, -1)]
        probes = (beta + 1) * np.array(directions)
        aside = beyond[(norm(beyond, axis=1) < beta + NEAR) & (beyond @ outward < beta - NEAR)]
        aside = aside[np.argsort(norm(aside, axis=1))[:1]]
        seen = np.vstack([probes, aside]), np.r_[margin.values(probes), np.zeros(len(aside))]
        return cls.find(margin, first, modes, seen)

    def chance(self, point: Tangent) -> float:
        """That of the far side of its tangent plane; for a declared mode, of the failing side."""
        return float(ndtr(-point.beta if self.declared else -abs(point.beta)))

    @property
    def notable(self) -> list[Tangent]:
        most = max(map(self.chance, [self.first, *self.others]))
        return [each for each in self.others if self.chance(each) > NEGLIGIBLE * most]

    @property
    def left_out(self) -> float:
        """The probability of those that are not notable."""
        return sum(self.chance(each) for each in self.others if each not in self.notable)

    def doubts_if_sampled(self, survival: bool) -> list[str]:
        """Where probes found some, there may be more. With `survival`, g has been negated."""
        verb = "survive" if survival or self.first.beta < 0 else "fail"
        return [
            f"there are several design points, or at least {1 + len(self.notable)} separate ways "
            f"to {verb}, and some may have been missed"
        ] * bool(self.notable)

    def doubts_if_ignored(self) -> list[str]:
        own, rest = self.chance(self.first), sum(map(self.chance, self.others))
        if rest <= WORTH_A_WARNING * own:
            return []
        listed = ", ".join(f"{each.beta:.2f}" for each in (self.first, *self.notable))
        several = "there are several design points, or separate ways to"
        if self.first.beta < 0:
            return [f"{several} survive (beta = {listed})"]
        return [
            f"{several} fail (beta = {listed}); pf counts the first alone, and all together may "
            f"give about {min(own + rest, 1):.2g}"
        ]

    def doubts_if_missed(
        self, margin: Margin, failing: Array, pf: float, error: float, rng: np.random.Generator
    ) -> list[str]:
        """Measure what fails about each rival that the `failing` samples do not cover.

        Markov chains follow falling g. If it falls fastest toward a remote failure, and only far
        out toward a nearer one, no chain gets there and the estimate's `error` cannot show it.
        """
        missed = 0.0
        for rival in self.others:
            covered = float(np.mean(failing @ rival.alpha > rival.beta))
            if rival.beta > 0 and covered < 0.5 and self.chance(rival) > covered * pf + error / 2:
                missed += max(_least_beyond(margin, rival.landing, rng) - covered * pf, 0)
        return [
            "there is another way to fail, which the samples all but missed, so it is probably "
            f"{pf + missed:.2g} or more"
        ] * (missed > MISSED * error)


def _least_beyond(margin: Margin, point: Array, rng: np.random.Generator) -> float:
    """A low estimate of the probability of failure past the plane through `point`."""
    z = rng.standard_normal((SAMPLES, len(point)))
    z[z @ point < 0] *= -1
    weights = np.where(margin.values(point + z) <= 0, np.exp(-z @ point - point @ point / 2) / 2, 0)
    return float(weights.mean() - 2 * weights.std() / math.sqrt(SAMPLES))


def report_unanswered(margins: Sequence[Margin], designs: Sequence[Tangent], pf: float) -> int:
    """Count the inputs at which a check met NaN, and warn if they are likely enough to change pf.

    Those beyond a design point need no word: all there counts as a failure.
    """
    met = [
        (u, margin)
        for margin in margins
        for u in margin.unanswered
        if all(u @ design.alpha < design.beta for design in designs)
    ]
    if not met:
        return 0
    u, margin = min(met, key=lambda pair: norm(pair[0]))
    edge = boundary(u, lambda point: np.isnan(margin.values(point[None])[0]), bisections=6)
    if (chance := ndtr(-norm(edge))) < NEGLIGIBLE * pf:
        return 0
    warn(
        f"g gave no answer (NaN, or an error) at {len(met)} of the points that the checks tried. "
        f"Such inputs have a probability of about {chance:.1g} or more, which was not added to "
        "pf; monte_carlo would count them as failures. Make g answer there."
    )
    return len(met)
