"""Markov-chain proposals for subset simulation, in standard normal space.

`propose` moves every chain one step. The caller keeps a candidate only if it lies in the current
subset, and tells `adapt` the share that it kept.
"""

import math

import numpy as np

from footrel.validation import Array


class Sampler:
    """A proposal for a batch of chains."""

    def propose(self, u: Array, rng: np.random.Generator) -> Array:
        """A candidate for each row of u."""
        raise NotImplementedError

    def adapt(self, accepted: float, step: int) -> None:
        """Learn from the share of candidates accepted at a level's `step` (1, 2, ...)."""


class AdaptiveConditional(Sampler):
    """Adaptive conditional sampling (Papaioannou, Betz, Zwirglmaier and Straub, 2015).

    The candidate is a standard normal that is correlated with the current point, so the density
    is kept exactly in any dimension. The step is tuned toward a set acceptance rate.
    """

    TARGET = 0.44
    FIRST_STEP = 0.6

    def __init__(self) -> None:
        self.sigma = self.FIRST_STEP

    def propose(self, u: Array, rng: np.random.Generator) -> Array:
        return math.sqrt(1 - self.sigma**2) * u + self.sigma * rng.standard_normal(u.shape)

    def adapt(self, accepted: float, step: int) -> None:
        self.sigma = min(1.0, self.sigma * math.exp((accepted - self.TARGET) / math.sqrt(step)))


class ComponentwiseMetropolis(Sampler):
    """The modified Metropolis algorithm (Au and Beck, 2001), with a uniform step of up to 1."""

    def propose(self, u: Array, rng: np.random.Generator) -> Array:
        moved = u + rng.uniform(-1, 1, u.shape)
        density_ratio = np.exp((u**2 - moved**2) / 2)
        return np.where(rng.random(u.shape) < density_ratio, moved, u)


class RedrawUntilDenser(Sampler):
    """The sampler as Ahmed and Soubra (2012) print it: redraw until the density ratio is >= 1.

    A chain can then only move toward the origin, so it does not keep the target density. The
    paper gives no width for its uniform step. This one shrinks with the dimension, or else almost
    no draw would pass; a chain that finds none in `TRIES` stays where it is.
    """

    TRIES = 200

    def propose(self, u: Array, rng: np.random.Generator) -> Array:
        half_width = min(1.0, 5 / math.sqrt(u.shape[1]))
        radius = np.linalg.norm(u, axis=1)
        candidate, left = u.copy(), np.arange(len(u))
        for _ in range(self.TRIES):
            moved = u[left] + rng.uniform(-half_width, half_width, (len(left), u.shape[1]))
            denser = np.linalg.norm(moved, axis=1) <= radius[left]
            candidate[left[denser]] = moved[denser]
            left = left[~denser]
            if left.size == 0:
                break
        return candidate


SAMPLERS: dict[str, type[Sampler]] = {
    "adaptive": AdaptiveConditional,
    "metropolis": ComponentwiseMetropolis,
    "ahmed_soubra": RedrawUntilDenser,
}
