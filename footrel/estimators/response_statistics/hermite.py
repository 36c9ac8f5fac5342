"""Products of Hermite polynomials, orthonormal for independent standard normals."""

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from footrel.validation import Array

Degrees = NDArray[np.intp]


def total_degree(dim: int, order: int) -> Degrees:
    """(terms, dim): the degree of each variable in each term, lowest total degree first."""
    degrees = np.zeros((math.comb(dim + order, order), dim), dtype=np.intp)
    row = 0
    for total in range(order + 1):
        products = itertools.combinations_with_replacement(range(dim), total)
        # Terms in the first k variables come before any that needs variable k + 1.
        for variables in sorted(products, key=lambda product: product[::-1]):
            np.add.at(degrees[row], list(variables), 1)
            row += 1
    return degrees


def basis(u: Array, degrees: Degrees) -> Array:
    """(n, terms): every term at every point of `u`."""
    order = int(degrees.max(initial=1))
    hermite = np.ones((order + 1, *u.T.shape))  # He_k(u) / sqrt(k!), by [k, variable, point]
    hermite[1] = u.T
    for k in range(1, order):
        hermite[k + 1] = (u.T * hermite[k] - math.sqrt(k) * hermite[k - 1]) / math.sqrt(k + 1)

    terms = np.ones((len(degrees), len(u)))
    for variable, column in enumerate(degrees.T):
        present = np.flatnonzero(column)
        terms[present] *= hermite[column[present], variable]
    return terms.T


def differentiate(coefficients: Array, degrees: Degrees) -> tuple[Degrees, Array]:
    """The terms (m, dim) of the derivatives, and their coefficients (m, dim) for each variable."""
    rows, variables = np.nonzero(degrees)
    lowered = degrees[rows]
    lowered[np.arange(len(rows)), variables] -= 1
    terms, which = np.unique(lowered, axis=0, return_inverse=True)
    derivatives = np.zeros(terms.shape)
    factors = np.sqrt(degrees[rows, variables])  # He_k' = k He_(k-1)
    derivatives[which.ravel(), variables] = factors * coefficients[rows]
    return terms, derivatives
