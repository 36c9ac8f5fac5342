"""Separable correlation functions, stated by their scales of fluctuation."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from footrel.validation import Array, choice, non_negative, positive


def _cosine_exponential(t: Array, ratio: float) -> Array:
    decay = 2 / (1 + ratio**2)
    return np.exp(-decay * t) * np.cos(ratio * decay * t)


# rho of t = |lag| / theta. Each integrates to 1 over the whole line.
KINDS: dict[str, Callable[[Array, float], Array]] = {
    "exponential": lambda t, _: np.exp(-2 * t),
    "squared_exponential": lambda t, _: np.exp(-math.pi * t**2),
    "second_order_markov": lambda t, _: np.exp(-4 * t) * (1 + 4 * t),
    "cosine_exponential": _cosine_exponential,
    "binary_noise": lambda t, _: np.maximum(1 - t, 0),
}


@dataclass(frozen=True)
class AxisCorrelation:
    """The correlation along one direction."""

    kind: str
    theta: float
    ratio: float = 0.0  # of frequency to decay

    def __call__(self, lag: ArrayLike) -> Array:
        return KINDS[self.kind](np.abs(np.asarray(lag, dtype=float)) / self.theta, self.ratio)

    @property
    def detail(self) -> float:
        """The length, m, that a grid must resolve: theta, unless waves cancel in its integral."""
        return self.theta * max(1, self.ratio)

    @property
    def reach(self) -> float:
        """The lag, m, beyond which the correlation stays under 0.01."""
        return 2.5 * self.theta * (1 + self.ratio**2)

    def between_averages(self, lag: Array, size: float) -> Array:
        """The covariance of averages over two intervals of `size` whose centres are `lag` apart."""
        # The double integral is a single one against a triangle; split it at the triangle's peak.
        nodes, weights = np.polynomial.legendre.leggauss(64)
        shift = size * (nodes + 1) / 2
        both_sides = self(lag[..., None] + shift) + self(lag[..., None] - shift)
        return both_sides @ (weights * (1 - shift / size) / 2)


@dataclass(frozen=True)
class Correlation:
    """The correlation of a field's underlying normal field: rho(lag_x) x rho(lag_y).

    `kind` is "exponential", "squared_exponential", "second_order_markov", "cosine_exponential" or
    "binary_noise". `theta_x` and `theta_y` are the scales of fluctuation, m: the integral of rho
    along each direction. math.inf makes the field constant in that direction.

    `frequency_ratio` is for "cosine_exponential" alone: omega / d in exp(-d lag) cos(omega lag),
    horizontally and vertically. Left out, both are 1.

    >>> import footrel as fr
    >>> layers = fr.Correlation("exponential", theta_x=20, theta_y=2)
    >>> round(float(layers(0, 1)), 3)  # between points 1 m apart in depth
    0.368
    """

    kind: str
    theta_x: float
    theta_y: float
    frequency_ratio: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        choice("kind", self.kind, KINDS)
        object.__setattr__(self, "theta_x", _length("theta_x", self.theta_x))
        object.__setattr__(self, "theta_y", _length("theta_y", self.theta_y))
        if self.frequency_ratio is None:
            return
        if self.kind != "cosine_exponential" or np.shape(self.frequency_ratio) != (2,):
            raise ValueError(
                f"frequency_ratio = {self.frequency_ratio!r} with kind = {self.kind!r}: leave it "
                "out, or give a pair (horizontal, vertical) with kind 'cosine_exponential'."
            )
        ratios = tuple(non_negative("frequency_ratio", ratio) for ratio in self.frequency_ratio)
        object.__setattr__(self, "frequency_ratio", ratios)

    @classmethod
    def from_lengths(cls, l_x: float, l_y: float) -> "Correlation":
        """exp(-|lag| / l), from its autocorrelation lengths l in m: theta = 2 l."""
        return cls("exponential", 2 * _length("l_x", l_x), 2 * _length("l_y", l_y))

    @classmethod
    def from_decay(
        cls, d_x: float, d_y: float, omega_x: float = 0, omega_y: float = 0
    ) -> "Correlation":
        """exp(-d |lag|) cos(omega lag), with d and omega in 1/m: theta = 2 d / (d^2 + omega^2)."""
        thetas, ratios = [], []
        for axis, d, omega in (("x", d_x, omega_x), ("y", d_y, omega_y)):
            waves = non_negative(f"omega_{axis}", omega) > 0
            d = positive(f"d_{axis}", d) if waves else non_negative(f"d_{axis}", d)
            ratios.append(omega / d if d else 0.0)
            thetas.append(2 / (d * (1 + ratios[-1] ** 2)) if d else math.inf)
        if not any(ratios):
            return cls("exponential", thetas[0], thetas[1])
        return cls("cosine_exponential", thetas[0], thetas[1], (ratios[0], ratios[1]))

    def __call__(self, lag_x: ArrayLike, lag_y: ArrayLike) -> Array:
        """The correlation of points `lag_x` apart horizontally and `lag_y` vertically, m."""
        horizontal, vertical = self.axes()
        return horizontal(lag_x) * vertical(lag_y)

    def axes(self) -> tuple[AxisCorrelation, AxisCorrelation]:
        """The horizontal and the vertical factor."""
        ratios = (self.frequency_ratio or (1, 1)) if self.kind == "cosine_exponential" else (0, 0)

        def axis(theta: float, ratio: float) -> AxisCorrelation:
            waveless = self.kind == "cosine_exponential" and ratio == 0
            return AxisCorrelation("exponential" if waveless else self.kind, theta, ratio)

        return axis(self.theta_x, ratios[0]), axis(self.theta_y, ratios[1])


def _length(name: str, value: float) -> float:
    return math.inf if value == math.inf else positive(name, value)
