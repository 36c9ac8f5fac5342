"""The two elements that give strict bounds. Each has a point at every corner of a triangle.

The soil is constant in each triangle.
"""

import numpy as np
from numpy.typing import NDArray

from footrel.mechanics.limit.discretisation import Edges, Elements, MeshedGround, stress_forces
from footrel.mechanics.limit.triangulation import NEXT, Triangulation
from footrel.mechanics.section import FIXED, Section
from footrel.mechanics.skyline import Index
from footrel.validation import Array

CORNERS = np.arange(3)
INSIDE = -99  # the tag of an edge that is not on the outline
# Weighted by a corner's linear shape function, a linear quantity averages to this blend.
BLEND = (1 + np.eye(3)) / 4


def lower_bound_elements(section: Section, mesh: Triangulation) -> MeshedGround:
    """Linear stress that may jump between triangles, in equilibrium everywhere.

    A triangle's equations balance its weight, then the traction at each side's start and end.
    """
    ends, sides = mesh.edges
    tags = _tags(section, mesh)
    count, forward = len(sides), mesh.triangles < mesh.triangles[:, NEXT]
    on_sides = [count + 2 * sides + ~forward, count + 2 * sides + forward]
    fixed = np.concatenate([np.zeros(count, bool), (tags == FIXED).repeat(2)])
    unknown = _numbered(np.column_stack([np.arange(count), *on_sides]), fixed)
    slopes, weight = np.zeros((count, 3, 8, 2)), np.zeros((count, 3, 8))
    slopes[:, :, 0] = mesh.normals[:, NEXT] / 2
    slopes[:, CORNERS, 1 + CORNERS] = slopes[:, NEXT, 4 + CORNERS] = mesh.normals / 2
    weight[:, :, 0] = mesh.areas[:, None] / 3
    along_side = np.column_stack([1 + CORNERS, 4 + CORNERS, np.full(3, 7)])  # the last is unused
    surface = _surface(mesh, tags, unknown, along_side, np.array([1, 2]) / 3, np.array([0, 1]))
    return _ground(section, mesh, unknown, slopes, weight, mesh.corners[..., 1], surface)


def upper_bound_elements(section: Section, mesh: Triangulation) -> MeshedGround:
    """Quadratic velocity. Its strain rate is linear, so a flow rule at the corners holds between.

    The unknowns are Bernstein coefficients, at the corners and then the sides. They likewise bound
    the slip all along the footing's base.
    """
    ends, sides = mesh.edges
    tags = _tags(section, mesh)
    fixed = np.concatenate([np.zeros(len(mesh.nodes), bool), tags == FIXED])
    fixed[ends[tags == FIXED]] = True
    unknown = _numbered(np.column_stack([mesh.triangles, len(mesh.nodes) + sides]), fixed)
    rise = -mesh.normals[:, NEXT] / 3  # 2 grad L x area / 3, for each corner's area coordinate L
    slopes, weight = np.zeros((len(sides), 3, 8, 2)), np.zeros((len(sides), 3, 8))
    slopes[:, CORNERS, CORNERS] = slopes[:, NEXT, 3 + CORNERS] = rise
    slopes[:, CORNERS, 3 + CORNERS] = rise[:, NEXT]
    weight[:, :, :6] = mesh.areas[:, None, None] / 18
    along_side = np.column_stack([CORNERS, 3 + CORNERS, NEXT])
    surface = _surface(mesh, tags, unknown, along_side, CORNERS / 2, (1 + CORNERS) / 4)
    return _ground(section, mesh, unknown, slopes, weight, mesh.corners[..., 1] @ BLEND, surface)


def _tags(section: Section, mesh: Triangulation) -> Index:
    ends, sides = mesh.edges
    outer, tags = np.bincount(sides.ravel()) == 1, np.full(len(ends), INSIDE)
    tags[outer] = section.tags(mesh.nodes[ends[outer]].mean(axis=1))
    return tags


def _numbered(places: Index, fixed: NDArray[np.bool_]) -> Index:
    """(triangles, 2, 8): two unknowns for each of the `places` that is not `fixed`."""
    first = 2 * (np.cumsum(~fixed)[places] - 1)
    unknown = np.full((len(places), 2, 8), -1)
    for direction in (0, 1):
        unknown[:, direction, : places.shape[1]] = np.where(fixed[places], -1, first + direction)
    return unknown


def _surface(
    mesh: Triangulation,
    tags: Index,
    unknown: Index,
    along_side: Index,
    velocity_at: Array,
    traction_at: Array,
) -> Edges:
    tags = tags[mesh.edges[1]]
    triangle, side = np.nonzero((tags != INSIDE) & (tags != FIXED))
    start = mesh.corners[triangle, side, None]
    along = mesh.corners[:, NEXT][triangle, side, None] - start
    points, length = len(velocity_at), np.linalg.norm(along, axis=2)
    return Edges(
        unknown=np.take_along_axis(unknown[triangle], along_side[side, None], axis=2),
        shape=np.eye(points, 3),
        length=np.tile(length / points, points),
        at_velocity=start + along * velocity_at[:, None],
        at_traction=start + along * traction_at[:, None],
        normal=-mesh.normals[triangle, side] / length,
        tag=tags[triangle, side],
        cell=np.tile(triangle[:, None], points),
    )


def _ground(
    section: Section,
    mesh: Triangulation,
    unknown: Index,
    slopes: Array,
    weight: Array,
    depth: Array,
    top: Edges,
) -> MeshedGround:
    centre, cell = mesh.corners.mean(axis=1), np.arange(len(unknown)).repeat(3).reshape(-1, 3)
    forces = stress_forces(slopes[..., 0], slopes[..., 1])
    elements = Elements(unknown.reshape(-1, 16), forces, cell, depth, centre)
    size = np.ptp(mesh.corners, axis=1) / 2  # of a box about the centre that stays in the domain
    return MeshedGround(section, elements, top, weight, np.hstack([centre, size]).T)
