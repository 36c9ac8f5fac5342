"""Limit states on which no constant of the checks was set. Keep it so: measure them, never tune.

Each `pf` is a closed form or a quadrature.
"""

import numpy as np
from hard_problems import Z, bent, bowl, either
from reliability_problems import Problem, mean_tail, standard
from scipy import stats

import footrel as fr

SPREAD = np.sqrt(np.log(1 + 0.3**2))  # of the logarithm of a lognormal with a COV of 0.3
LOGNORMAL = fr.LogNormal(mean=np.exp(SPREAD**2 / 2), cov=0.3)  # its median is 1
LOAD = stats.gumbel_r(2, 0.25)

HELD_OUT = {
    "normal strength, Gumbel load": lambda: Problem(
        lambda x: x[:, 0] - x[:, 1],
        [fr.Normal(mean=5, std=0.5), LOAD],
        mean_tail(lambda load: (5 - load) / 0.5, LOAD),
    ),
    "product of five lognormals": lambda: Problem(
        lambda x: 12 - x.prod(axis=1), [LOGNORMAL] * 5, Z.sf(np.log(12) / SPREAD / 5**0.5)
    ),
    "outside a ball": lambda: Problem(
        lambda x: 36 - np.sum((x + 0.8) ** 2, axis=1), standard(5), stats.ncx2(5, 3.2).sf(36)
    ),
    "inside a disc": lambda: Problem(
        lambda x: np.hypot(x[:, 0] - 3, x[:, 1] - 2) - 1, standard(2), stats.ncx2(2, 13).cdf(1)
    ),
    "both of two": lambda: Problem(
        lambda x: np.maximum(2 - x[:, 0], 2.5 - x[:, 1]), standard(2), Z.sf(2) * Z.sf(2.5)
    ),
    "weakest of six links": lambda: Problem(
        lambda x: x.min(axis=1) - 0.35, [LOGNORMAL] * 6, either(*[Z.cdf(np.log(0.35) / SPREAD)] * 6)
    ),
    "difference of two lognormals": lambda: Problem(
        lambda x: 1.6 - abs(x[:, 0] - x[:, 1]),
        [LOGNORMAL] * 2,
        2 * mean_tail(lambda z: np.log(1.6 + np.exp(SPREAD * z)) / SPREAD, Z),
    ),
    "a ripple": lambda: bent(3.5, lambda v: 0.3 * np.sin(2 * v + 1), 4),
    "a ridge": lambda: bent(3.8, lambda v: -0.25 * abs(v), 12),
    "rare survival, six variables": lambda: bowl(-2.8, 0.05, 6),
}
