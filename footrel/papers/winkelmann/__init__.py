"""Winkelmann, Żyliński, Korzec & Górski (2022): inputs and printed values.

"Effectiveness of random field approach in serviceability limit state analysis of strip
foundation". Units: kN, m, kPa, degrees, and rad for the footing's slope. The paper's settlements
are negative; here they are positive downward, so its skewnesses change sign too.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from footrel.models.footing import Domain, Footing
from footrel.models.settlement import Settlement
from footrel.uncertainty import field as fields
from footrel.uncertainty.cells import Box
from footrel.uncertainty.correlation import Correlation
from footrel.uncertainty.distributions import LogNormal, TruncatedNormal
from footrel.uncertainty.soil import Property, Soil, Zone
from footrel.validation import Array

ZONE = (10.0, 3.0)  # width and depth of the random zone, the paper's subdomain I
GRID = (40, 16)  # its elements
PSI = 10.5  # not printed: the notebook infers it from the midpoint settlement at the mean
ECCENTRICITY = -2 / 12  # the text gives both B/12 and 0.16 m; its printed slope is that of B/12
LIMIT = 0.09


@dataclass(frozen=True)
class Inputs:
    """The paper's inputs, with the dilation angle that we infer."""

    load: float = 1000.0
    eccentricity: float = ECCENTRICITY
    surcharge: float = 18.0
    E: float = 50e3
    cov: float = 0.3
    bound: float = 3.0
    E_outside: float = 30e3
    c: float = 10.0
    phi: float = 30.0
    psi: float = PSI
    decay: float = 0.3
    band_decay: float = 0.15
    omega: float = 1.5
    limit: float = LIMIT

    @property
    def normal(self) -> TruncatedNormal:
        """The modulus, cut off at `bound` standard deviations."""
        if (reach := round(self.bound * self.cov * self.E, 6)) >= self.E:
            raise ValueError(
                f"cov = {self.cov:g} and bound = {self.bound:g} let E fall to zero; keep their "
                "product below 1."
            )
        return TruncatedNormal(
            mean=self.E, cov=self.cov, lower=self.E - reach, upper=self.E + reach
        )

    @property
    def correlations(self) -> dict[str, Correlation]:
        """By the paper's equation. As printed, the cosine of Eq. 12 is in x."""
        d, omega = self.band_decay, self.omega
        return {
            "Eq. 8": Correlation.from_decay(self.decay, self.decay),
            "Eq. 12": Correlation.from_decay(d, d, omega_x=omega),
            "Eq. 13": Correlation.from_decay(d, d, omega_y=omega),
            "Eq. 14": Correlation.from_decay(d, d, omega, omega),
        }

    def model(self, E: Property | None = None) -> Settlement:
        """The footing, with modulus `E` in the random zone; by default its mean."""
        zone = Zone(x=(-ZONE[0] / 2, ZONE[0] / 2), depth=(0, ZONE[1]), E=self.E if E is None else E)
        soil = Soil(
            E=self.E_outside, nu=0.3, c=self.c, phi=self.phi, psi=self.psi, gamma=18, zones=[zone]
        )
        footing = Footing(2, self.load, eccentricity=self.eccentricity, surcharge=self.surcharge)
        return Settlement(footing, soil, Domain(width=18, depth=6))


PAPER = Inputs()
NORMAL, CORRELATIONS = PAPER.normal, PAPER.correlations
LOGNORMAL = LogNormal(mean=PAPER.E, cov=PAPER.cov)

AT_MEAN = {"centre": 0.050, "left": 0.064, "right": 0.036, "rotation": 0.0142}
AXIAL_SETTLEMENT = 0.049
SLOPE_RANGE = (0.0091, 0.1082)  # of 10,000 runs with one normal variable

# Mean, standard deviation and skewness of 10,000 runs with one variable
MODULUS_MOMENTS = {"normal": (49_983, 14_760, 0.0146), "lognormal": (49_584, 14_880, 0.974)}
SETTLEMENT_MOMENTS = {"normal": (0.0530, 0.0130, 4.384), "lognormal": (0.0531, 0.0131, 4.378)}

# Mean and standard deviation of: stratified settlement, stratified slope, Monte Carlo settlement
TABLE_3 = {
    3: (0.0505, 0.0068, 0.0231, 0.00421, 0.0487, 0.0040),
    9: (0.0532, 0.0132, 0.0191, 0.00673, 0.0585, 0.0173),
    27: (0.0531, 0.0132, 0.0167, 0.00631, 0.0546, 0.0114),
    81: (0.0531, 0.0129, 0.0159, 0.00582, 0.0538, 0.0137),
}

COVARIANCE_ERROR = 0.0824  # Eq. 11
FIELD_RANGES = (35_538, 89_801)  # the least and the greatest Emax - Emin of 10,000 fields
FILLED_STRATA = 70  # of the 81 of equal width

# Mean and standard deviation of settlement, then of slope
TABLE_4 = {
    "MC": (0.0529, 0.0074, 0.0157, 0.0037),
    "SS-ES": (0.0525, 0.0060, 0.0161, 0.0033),
    "SS-EP": (0.0523, 0.0064, 0.0155, 0.0033),
    "LHS": (0.0527, 0.0069, 0.0159, 0.0027),
    "SS": (0.0528, 0.0074, 0.0166, 0.0048),
}

# Least and greatest mean E; mean, standard deviation, least and greatest settlement
TABLE_5 = {
    "one variable": (5_165, 94_810, 0.0530, 0.0130, 0.0229, 0.2652),
    "homogeneous field": (21_906, 81_279, 0.0529, 0.0074, 0.0401, 0.1196),
    "stratified field": (43_052, 56_926, 0.0521, 0.0033, 0.0305, 0.0868),
}

PF_AT_LIMIT = {"one variable": 0.0183, "homogeneous field": 0.0015}


def model(E: Property = 50e3, psi: float = PSI, eccentricity: float = ECCENTRICITY) -> Settlement:
    """The paper's footing, with modulus `E` in the random zone. The load is left of centre."""
    return Inputs(psi=psi, eccentricity=eccentricity).model(E)


class RandomField(fields.RandomField):  # checkpoints know a class by its name
    """A field whose rectangles the mesh does not follow, so that ψ's own mesh solves it too."""

    def edges(self, box: Box) -> tuple[Array, Array]:
        return np.empty(0), np.empty(0)


def field(correlation: Correlation, law: TruncatedNormal = NORMAL) -> RandomField:
    """The truncated normal modulus, averaged over the paper's elements and sampled exactly."""
    return RandomField(law, correlation, grid=GRID, averaged=True)


def mean_and_range(modulus: RandomField, u: Array) -> Array:
    """What the paper classifies fields by, (n, 2): the mean of each, and its Emax - Emin."""
    values = modulus.sample(*ZONE, u=u).values
    return np.column_stack([values.mean(axis=(1, 2)), np.ptp(values, axis=(1, 2))])


def interpolated(moduli: Array, solved: Any) -> Callable[..., Array]:
    """`curve(E, response)` through the responses solved at `moduli`, with the slope in rad.

    `solved` has an array for each response, or a dict of responses for each modulus.
    """
    if not isinstance(solved, Mapping):
        solved = {name: [each[name] for each in solved] for name in solved[0]}
    if not np.isfinite(solved["centre"]).all():
        raise ValueError("The footing collapses; give a lower load, or a stronger soil.")
    # Under a central load the slope is zero but for rounding, and may have either sign.
    logs = {name: np.log(np.abs(values) + 1e-12) for name, values in solved.items()}
    splines = {name: PchipInterpolator(np.log(moduli), values) for name, values in logs.items()}

    def curve(E: ArrayLike, response: str = "centre") -> Array:
        values = np.exp(splines[response](np.log(E)))
        return np.radians(values) if response == "rotation" else values

    return curve
