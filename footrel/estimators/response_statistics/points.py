"""Points in standard normal space: independent, Latin hypercube or Sobol."""

import math

import numpy as np
from scipy.special import ndtri

from footrel.validation import Array

DESIGNS = ("random", "lhs", "sobol")
MOST_NUMBERS = 50_000_000  # in a table of points, which is held in memory (400 MB)
MOST_SOBOL_DIM = 21_201  # the end of scipy's direction numbers


def draw(design: str, n: int, dim: int, rng: np.random.Generator) -> Array:
    """(n, dim) points. Each alone is standard normal; the design says how they avoid each other."""
    if design == "random":
        return rng.standard_normal((n, dim))
    from scipy.stats import qmc

    if design == "lhs":
        cube = qmc.LatinHypercube(dim, rng=rng).random(n)
    elif dim > MOST_SOBOL_DIM:
        raise ValueError(
            f"Sobol points end at {MOST_SOBOL_DIM:,} dimensions, not {dim:,}; use lhs."
        )
    else:
        cube = qmc.Sobol(dim, rng=rng).random_base2(math.ceil(math.log2(n)))[:n]
    return ndtri(np.clip(cube, 2.0**-32, 1 - 2.0**-32))  # a face of the cube is at infinity
