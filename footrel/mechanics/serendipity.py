"""The eight-node element with 2 x 2 integration points, on the square from -1 to 1.

It does not lock when the soil flows, at constant volume or dilating, so it serves for both
settlement and collapse.
"""

import numpy as np

from footrel.validation import Array

NODES = np.array([(-1, -1), (0, -1), (1, -1), (1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0)])
SIDES = np.array([(0, 1, 2), (2, 3, 4), (4, 5, 6), (6, 7, 0)])  # the nodes of each, clockwise
POINTS = np.array([(-1, -1), (1, -1), (-1, 1), (1, 1)]) / np.sqrt(3)


def _shapes() -> tuple[Array, Array, Array]:
    """N, dN/dxi and dN/deta, by point and node."""
    (a, b), (xi, eta) = NODES.T, POINTS.T[:, :, None]

    def along(a: Array, b: Array, xi: Array, eta: Array) -> Array:
        corner = a * (1 + b * eta) * (2 * a * xi + b * eta) / 4
        return np.select([a == 0, b == 0], [-xi * (1 + b * eta), a * (1 - eta**2) / 2], corner)

    corner = (1 + a * xi) * (1 + b * eta) * (a * xi + b * eta - 1) / 4
    sides = [(1 - xi**2) * (1 + b * eta) / 2, (1 + a * xi) * (1 - eta**2) / 2]
    return np.select([a == 0, b == 0], sides, corner), along(a, b, xi, eta), along(b, a, eta, xi)


SHAPES, D_XI, D_ETA = _shapes()
