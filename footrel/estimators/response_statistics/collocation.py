"""Probabilistic collocation points: nearest the origin, of full rank, then symmetric.

The candidates combine the roots of the Hermite polynomial of degree order + 1. Number the roots
by their distance from 0, and give the term of degrees (a, b, ...) the point (root a, root b, ...).
These points fix every coefficient, as in Newton interpolation, and no set that does so lies
nearer the origin. So there is no search, and the (order + 1)^dim candidates are never listed.
"""

import heapq
import itertools
from collections.abc import Iterator

import numpy as np
from scipy.linalg import hadamard
from scipy.special import roots_hermitenorm

from footrel.estimators.response_statistics.hermite import Degrees
from footrel.validation import Array

Point = tuple[float, ...]


def collocation_points(degrees: Degrees, n: int | None = None) -> Array:
    """(n, dim) points for these terms. By default, just enough to be symmetric about the origin.

    First come one for each term, then their mirror images, then further pairs; in each group the
    nearest come first. An odd order has no root at 0, and gets the origin before the images.
    """
    dim, order = degrees.shape[1], int(degrees.max())
    roots = roots_hermitenorm(order + 1)[0]
    roots = roots[np.lexsort((-roots, np.abs(roots)))]  # 0, +a, -a, +b, -b, ...

    needed = roots[degrees]
    if order == 1:
        # All corners of the cube are equally near, and those above crowd along one diagonal.
        # A Hadamard matrix spreads them out, and its leading blocks have full rank.
        needed = roots[0] * hadamard(2 ** dim.bit_length())[: dim + 1, 1 : dim + 1]
    needed = needed[np.argsort(np.sum(needed**2, axis=1).round(9), kind="stable")]
    # A dict keeps the order and drops repeats.
    points = dict.fromkeys(map(tuple, [*needed, np.zeros(dim), *-needed]))
    if n is None:
        return np.array(list(points)) + 0.0  # no negative zeros

    available = (order + 1) ** dim + order % 2
    if n > available:
        raise ValueError(
            f"n = {n:,} is more than the {available:,} collocation points of order {order} in "
            f"{dim} dimensions; lower n, or use design='sobol'."
        )
    candidates = _nearest_first(roots, dim)
    while len(points) < n:
        point = next(candidates)
        points |= dict.fromkeys([point, tuple(-x for x in point)])
    return np.array(list(points)[:n]) + 0.0


def _nearest_first(roots: Array, dim: int) -> Iterator[Point]:
    """Every combination of roots, by distance from the origin, made only when asked for."""
    # An entry lists the variables to move one root outward, so it has exactly one parent.
    queue: list[tuple[float, int, tuple[int, ...]]] = [(0.0, 0, ())]
    arrival = itertools.count(1)
    while queue:
        distance, _, moves = heapq.heappop(queue)
        index = np.bincount(np.array(moves, dtype=np.intp), minlength=dim)
        yield tuple(roots[index])
        for variable in range(moves[-1] if moves else 0, dim):
            if index[variable] + 1 < len(roots):
                step = roots[index[variable] + 1] ** 2 - roots[index[variable]] ** 2
                entry = round(distance + step, 9), next(arrival), (*moves, variable)
                heapq.heappush(queue, entry)
