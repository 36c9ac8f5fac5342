"""Ahmed & Soubra (2012): inputs and printed values.

"Probabilistic analysis of strip footings resting on a spatially random soil using subset
simulation approach", Georisk 6(3), 188-201, doi:10.1080/17499518.2012.678775. Units: kN, m, kPa,
degrees. L_x and L_y are the lengths l of the correlation exp(-lag / l) of ln E, over the footing's
width: so the scale of fluctuation is 2 L b.
"""

import math
from dataclasses import dataclass, replace

from footrel.models.footing import Domain, Footing
from footrel.models.settlement import Settlement
from footrel.uncertainty.correlation import Correlation
from footrel.uncertainty.distributions import LogNormal
from footrel.uncertainty.field import RandomField
from footrel.uncertainty.soil import Soil

WIDTH = 2.0  # b
MEAN_E = 60e3
LIMIT = 0.04  # v_max
SECTION = (15.0, 6.0)  # the domain's width, which is not printed, and its depth
INTERFACE = 1e6  # kPa/m, its normal stiffness
GAMMA = 18.0  # not printed: that of Youssef Abdel Massih & Soubra (2008)

KL_ERROR = 0.13  # the bound that Fig. 3 is said to show
KL_CASES = ((5, 0.25), (2.5, 0.5), (1.5, 1.5), (0.5, 0.5))  # (L_x, L_y); the last takes 500 terms

# The reference case, L_x = 5 and L_y = 0.5: Pe, and the COV of that estimate
MONTE_CARLO = (3.8e-4, 0.4)  # 20,000 runs
SUBSET = {200: (3.78e-4, 0.51), 250: (3.81e-4, 0.43)}  # by N_s
MONTE_CARLO_COV_800 = 1.81

# The thresholds C_j = v_max - v (m) that have probability 10^-j, by N_s
TABLE_2 = {
    50: (0.0086, 0.0058, 0.0044, 0.0017, -0.0015),
    100: (0.0077, 0.0048, 0.0015, -0.0019),
    150: (0.0080, 0.0050, 0.0019, -0.0007),
    200: (0.0076, 0.0041, 0.0011, -0.0020),
    250: (0.0076, 0.0040, 0.0011, -0.0018),
}

HOMOGENEOUS_PE = 2.41e-2
IMPLIED_SETTLEMENT = 0.02946  # on the mean soil: not printed, but it follows from that Pe
MARGIN = LIMIT / IMPLIED_SETTLEMENT

# Pe by L_x, at each of TABLE_3_L_Y. The infinite L_x is the one-dimensional field.
TABLE_3_L_Y = (0.5, 1.0, 1.5)
_ROWS = {
    2.5: (1.80e-6,),
    4: (1.79e-4,),
    5: (3.41e-4, 1.65e-4, 1.35e-4),
    10: (2.15e-4, 2.40e-3, 1.60e-3),
    15: (1.55e-4, 7.95e-4, 5.40e-3),
    20: (1.15e-4, 4.23e-4, 3.80e-3),
    25: (8.55e-5, 2.75e-4, 2.10e-3),
    30: (6.65e-5, 1.85e-4, 1.20e-3),
    40: (5.15e-5, 1.19e-4, 8.20e-4),
    50: (4.90e-5, 9.88e-5, 7.40e-4),
    5000: (3.20e-5, 5.85e-5, 3.65e-4),
    math.inf: (2.45e-5, 4.75e-5, 2.45e-4),
}
TABLE_3 = {
    (L_x, L_y): pe for L_x, row in _ROWS.items() for L_y, pe in zip(TABLE_3_L_Y, row, strict=False)
}
PEAK_RATIO = 10  # the L_x / L_y at which Pe is said to be greatest

POISSON = (0.25, 0.3, 0.35)
DAMAGE = {"minor": 0.015, "medium": 0.020, "major": 0.025}  # v_max / b
SHAPES = {"Anisotropic": (5, 0.5), "Isotropic": (5, 5)}  # of Fig. 10
DESIGN_PE = 1e-3
DESIGN_PRESSURE = 0.00833  # q_a / mean E for that Pe, at medium damage and nu = 0.3


@dataclass(frozen=True)
class Inputs:
    """A footing and its soil. The defaults are the paper's reference case."""

    width: float = WIDTH
    load: float = 1000.0
    limit: float = LIMIT
    mean_E: float = MEAN_E
    cov: float = 0.15
    L_x: float = 5.0
    L_y: float = 0.5
    nu: float = 0.3
    c: float = 20.0
    phi: float = 30.0
    psi: float = 20.0
    depth: float = SECTION[1]
    domain_width: float = SECTION[0]  # these three are our assumptions
    gamma: float = GAMMA
    k0: float = 0.5

    def field(self, terms: int = 0) -> RandomField:
        """The random Young's modulus, by default with the paper's number of terms."""
        correlation = Correlation.from_lengths(self.L_x * self.width, self.L_y * self.width)
        terms = terms or (500 if self.L_x == self.L_y < 1.5 else 100)
        return RandomField(LogNormal(mean=self.mean_E, cov=self.cov), correlation, terms=terms)

    def model(self, refinement: float = 0, terms: int = 0, **changes: float) -> Settlement:
        """The footing's settlement, with `changes` to these inputs."""
        case = replace(self, **changes)
        E = case.field(terms)
        soil = Soil(
            E=E, nu=case.nu, c=case.c, phi=case.phi, psi=case.psi, gamma=case.gamma, k0=case.k0
        )
        refinement = refinement or (1.3 if case.L_y < 0.5 else 1)  # thin layers, thin elements
        domain = Domain(case.domain_width, case.depth, refinement)
        return Settlement(Footing(width=case.width, load=case.load), soil, domain)


def field(
    L_x: float = 5, L_y: float = 0.5, cov: float = 0.15, terms: int = 100, mean: float = MEAN_E
) -> RandomField:
    """The random Young's modulus. The defaults are the paper's reference case."""
    return Inputs(L_x=L_x, L_y=L_y, cov=cov, mean_E=mean).field(terms)


def model(
    E: RandomField | float, load: float = 1000, nu: float = 0.3, refinement: float = 1
) -> Settlement:
    """The settlement of the paper's rigid footing under `load` (kN/m), on a soil of modulus E."""
    soil = Soil(E=E, nu=nu, c=20, phi=30, psi=20, gamma=GAMMA)
    return Settlement(Footing(width=WIDTH, load=load), soil, Domain(*SECTION, refinement))
