"""A characterised layer, and the random soil that follows from it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from footrel.soundings import screening
from footrel.soundings.factors import (
    CONE_FACTOR,
    POISSON,
    STIFFNESS_FACTORS,
    UndrainedSoil,
    widened,
)
from footrel.soundings.readings_used import log_profile
from footrel.soundings.sounding import Sounding, checked_near
from footrel.soundings.statistics import Statistics
from footrel.uncertainty.distributions import LARGEST_COV, Distribution, LogNormal
from footrel.uncertainty.field import RandomField
from footrel.uncertainty.soil import Soil
from footrel.validation import Axes, finite, warn
from footrel.version import __version__


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Site(Statistics):
    """One layer as `characterise` finds it: its Statistics, and the soils that follow from them."""

    soundings: tuple[Sounding, ...]
    gamma: float
    cautions: tuple[str, ...]

    def resistance(
        self, *, near: Mapping[Sounding, float] | None = None, terms: int | None = None
    ) -> RandomField:
        """Net cone resistance (kPa) as a field. Its depth 0, the founding level, is `top`.

        near: the soundings to condition on, each with its x (m) from the footing's centre.
        terms: as for RandomField.
        """
        if self.cov.value > LARGEST_COV:
            raise ValueError(
                f"A COV of {self.cov.value:.2g} is not that of one layer. {self.cautions[0]}"
            )
        depths = np.linspace(self.top, self.bottom, 41)
        field = RandomField(
            LogNormal(mean=1, cov=self.cov.value),
            self.correlation(),
            terms=terms,
            trend=list(zip(depths - self.top, self.trend(depths), strict=True)),
        )
        noise = math.sqrt(self.noise.value / (1 - self.noise.value))
        for sounding, x in checked_near(near, field.correlation.theta_x).items():
            depth, log_net = log_profile(sounding, self.top, self.bottom, self.gamma)
            if not depth.size:
                raise ValueError(
                    f"{sounding!r} has no readings from {self.top:g} to {self.bottom:g} m; "
                    "take it out of near."
                )
            field = field.conditioned(
                x=x, depth=depth - self.top, values=np.exp(log_net), noise=noise
            )
        return field

    def clay(
        self,
        *,
        cone_factor: float | LogNormal = CONE_FACTOR,
        stiffness_factor: float | LogNormal = STIFFNESS_FACTORS["clay"],
        near: Mapping[Sounding, float] | None = None,
        terms: int | None = None,
    ) -> Soil:
        """Undrained soil: c = q / cone_factor, E = stiffness_factor x q, phi = 0 and nu = 0.49.

        q is `resistance(near=near, terms=terms)`. Each factor holds for the whole site.
        """
        q = self.resistance(near=near, terms=terms)
        self._warn_unless("clay")
        return UndrainedSoil(
            E=q.scaled(widened("stiffness_factor", stiffness_factor, 1, self.mean.log_error)),
            c=q.scaled(widened("cone_factor", cone_factor, -1, self.mean.log_error)),
            phi=0,
            nu=POISSON["clay"],
            gamma=self.gamma,
            cross_correlation={("E", "c"): 1},
        )

    def sand(
        self,
        phi: float | Distribution,
        *,
        stiffness_factor: float | LogNormal = STIFFNESS_FACTORS["sand"],
        near: Mapping[Sounding, float] | None = None,
        terms: int | None = None,
        water_table: float | None = None,
    ) -> Soil:
        """Drained soil: E = stiffness_factor x q, your own `phi` (degrees), c = 0 and nu = 0.3.

        `water_table` is in m below the ground, or math.inf. Left out, the soil is dry, with a
        warning if the soundings show water within reach.
        """
        q = self.resistance(near=near, terms=terms)
        self._warn_unless("sand")
        if water_table is None and (
            wet := screening.of_water(self.soundings, self.top, self.bottom)
        ):
            warn(wet)
        dry = water_table is None or water_table == math.inf
        water = None if dry else finite("water_table", water_table) - self.top
        E = q.scaled(widened("stiffness_factor", stiffness_factor, 1, self.mean.log_error))
        return Soil(E=E, c=0, phi=phi, nu=POISSON["sand"], gamma=self.gamma, water_table=water)

    def _warn_unless(self, kind: str) -> None:
        logs = screening.logs_of(self.soundings)
        if caution := screening.other_kind(logs, self.top, self.bottom, kind):
            warn(caution)

    def to_dict(self) -> dict[str, object]:
        """The medians as one flat row of JSON types. `low` and `high` bound the mean (kPa)."""
        names = "mean", "gradient", "cov", "noise", "theta_y", "theta_x"
        return {name: getattr(getattr(self, name), "value", None) for name in names} | {
            "low": self.mean.low,
            "high": self.mean.high,
            "estimated": "Net cone resistance (kPa)",
            "caution": " ".join(self.cautions),
            "version": __version__,
        }

    def rows(self) -> list[tuple[str, str]]:
        return [
            ("Soundings", ", ".join(sounding.name for sounding in self.soundings)),
            *super().rows(),
            *(("Caution", caution) for caution in self.cautions),
        ]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw net resistance against depth, with the trend and the band that holds 90% of it."""
        from footrel.display.soundings import plot_trend

        depth = np.linspace(self.top, self.bottom, 41)
        scatter = LogNormal(mean=1, cov=self.cov.value).from_normal(np.array([-1.645, 1.645]))
        nets = []
        for each in self.soundings:
            inside = (each.depth >= self.top) & (each.depth <= self.bottom)
            nets.append(
                (each.name, each.depth[inside], (each.qc - self.gamma * each.depth)[inside])
            )
        return plot_trend(nets, depth, self.trend(depth), np.outer(scatter, self.trend(depth)), ax)
