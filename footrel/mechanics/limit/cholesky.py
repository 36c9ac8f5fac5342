"""The multifrontal Cholesky factor of A D A', where D has one 3 x 3 block for each point."""

import math

import numpy as np

from footrel.mechanics.compiled import kernel
from footrel.mechanics.limit.dissection import Tree
from footrel.mechanics.limit.equilibrium import FREEDOMS, MOST_POINTS, Equilibrium
from footrel.validation import Array

# Shares of a pivot's first value. Under the first it is lost to rounding, as for a redundant
# equation or the mechanism itself, and the second takes its place: a weak spring.
LOST, SPRING = 1e-15, 1e-12


@kernel
def _add_element(
    a: Equilibrium,
    moduli: Array,
    tree: Tree,
    e: int,
    front: Array,
    size: int,
    diagonal: Array,
    work: Array,
) -> None:
    first, count = a.start[e], a.start[e + 1] - a.start[e]
    weighted, local = work[0, : 3 * count], work[1, :FREEDOMS]
    for j in range(count):
        p = np.uint64(first + j)
        for i in range(3):
            d0, d1, d2 = moduli[3 * i, p], moduli[3 * i + 1, p], moduli[3 * i + 2, p]
            for k in range(weighted.shape[1]):
                weighted[3 * j + i, k] = (
                    d0 * a.forces[p, 0, k] + d1 * a.forces[p, 1, k] + d2 * a.forces[p, 2, k]
                )
    np.dot(a.forces[first : first + count].reshape(3 * count, FREEDOMS).T, weighted, local)
    place = tree.in_leaf[e]
    free = 0
    while free < FREEDOMS and place[free] >= 0:
        free += 1
    for i in range(free):
        diagonal[a.unknown[e, i]] += local[i, i]
        row = place[i] * size
        for k in range(np.uint64(i), np.uint64(free)):
            front[np.uint64(row + place[k])] += local[i, k]


@kernel
def _eliminate(front: Array, size: int, own: int, diagonal: Array, rows: Array) -> None:
    """Fill `rows` with the factor's first `own` rows. Each starts with 1 / its diagonal."""
    for i in range(own):
        here, length = np.uint64(i * size + i), np.uint64(size - i)
        j = 0
        while j + 4 <= i:
            r0 = np.uint64(j * size + i)
            r1, r2, r3 = r0 + np.uint64(size), r0 + np.uint64(2 * size), r0 + np.uint64(3 * size)
            f0, f1, f2, f3 = rows[r0], rows[r1], rows[r2], rows[r3]
            for k in range(length):
                front[here + k] -= (
                    f0 * rows[r0 + k] + f1 * rows[r1 + k] + f2 * rows[r2 + k] + f3 * rows[r3 + k]
                )
            j += 4
        while j < i:
            r0 = np.uint64(j * size + i)
            f0 = rows[r0]
            for k in range(length):
                front[here + k] -= f0 * rows[r0 + k]
            j += 1
        # The rest of a lost pivot's row is rounding too, and would grow if it were passed on.
        kept = front[here] > LOST * diagonal[i]
        unit = 1 / math.sqrt(front[here]) if kept else 0.0
        for k in range(length):
            rows[here + k] = unit * front[here + k]
        rows[here] = unit if kept else 1 / math.sqrt(SPRING * diagonal[i])


@kernel
def workspace(tree: Tree) -> Array:
    """Room for one front on each level, and two more."""
    return np.zeros((tree.level.max() + 3, tree.largest**2))


@kernel
def _sizes(tree: Tree, part: int) -> tuple[int, int]:
    """How many unknowns a part owns, and how many lie on its rim."""
    return tree.own[part + 1] - tree.own[part], tree.rim_start[part + 1] - tree.rim_start[part]


@kernel
def factorise(a: Equilibrium, moduli: Array, tree: Tree, fronts: Array, factor: Array) -> None:
    """Fill `factor`, given `moduli`, (9, points). Only a front's upper triangle is kept up."""
    diagonal, work = np.zeros(tree.own[-1]), np.empty((2, 3 * MOST_POINTS, FREEDOMS))
    for part in range(len(tree.level)):
        own = tree.own[part + 1] - tree.own[part]
        place = tree.in_parent[tree.rim_start[part] : tree.rim_start[part + 1]]
        rim, front = len(place), fronts[tree.level[part]]
        size = own + rim
        for e in range(tree.element[part], tree.element[part + 1]):
            _add_element(a, moduli, tree, e, front, size, diagonal, work)
        rows = factor[tree.factor_start[part] : tree.factor_start[part + 1]]
        _eliminate(front, size, own, diagonal[tree.own[part] :], rows)

        if rim:  # what is left of the front passes to the parent's
            coupling = fronts[-1, : own * rim].reshape(own, rim)
            for i in range(own):
                for k in range(np.uint64(rim)):
                    coupling[i, k] = rows[np.uint64(i * size + own) + k]
            removed = fronts[-2, : rim * rim].reshape(rim, rim)
            np.dot(coupling.T, coupling, removed)
            parent = fronts[tree.level[part] - 1]
            for i in range(rim):
                target, source = (
                    place[i] * tree.parent_size[part],
                    np.uint64((own + i) * size + own),
                )
                for k in range(np.uint64(i), np.uint64(rim)):
                    parent[np.uint64(target + place[k])] += front[source + k] - removed[i, k]
        front[: size * size] = 0.0


@kernel
def _gather(tree: Tree, part: int, x: Array, local: Array) -> tuple[int, int]:
    """Copy a part's unknowns out of x. Returns how many are its own, and how many there are."""
    first, start = np.uint64(tree.own[part]), np.uint64(tree.rim_start[part])
    own, rim = _sizes(tree, part)
    for k in range(np.uint64(own)):
        local[k] = x[first + k]
    for k in range(np.uint64(rim)):
        local[np.uint64(own) + k] = x[np.uint64(tree.rim[start + k])]
    return own, own + rim


@kernel
def forward(tree: Tree, factor: Array, x: Array) -> None:
    """Overwrite x with L^-1 x, where L L' = A D A'."""
    local = np.empty(tree.largest)
    for part in range(len(tree.level)):
        first = tree.own[part]
        if not _any(x, first, tree.own[part + 1]):  # the footing's load is zero nearly everywhere
            continue
        own, size = _gather(tree, part, x, local)
        for i in range(own):
            row = np.uint64(tree.factor_start[part] + i * size)
            known = x[first + i] = local[i] * factor[row + np.uint64(i)]
            for k in range(np.uint64(i + 1), np.uint64(size)):
                local[k] -= known * factor[row + k]
        start = np.uint64(tree.rim_start[part])
        for k in range(np.uint64(size - own)):
            x[np.uint64(tree.rim[start + k])] = local[np.uint64(own) + k]


@kernel
def backward(tree: Tree, factor: Array, x: Array) -> None:
    """Overwrite x with L'^-1 x."""
    local = np.empty(tree.largest)
    for part in range(len(tree.level) - 1, -1, -1):
        own, size = _gather(tree, part, x, local)
        for i in range(own - 1, -1, -1):
            row, total = np.uint64(tree.factor_start[part] + i * size), 0.0
            for k in range(np.uint64(i + 1), np.uint64(size)):
                total += factor[row + k] * local[k]
            x[tree.own[part] + i] = local[i] = (local[i] - total) * factor[row + np.uint64(i)]


@kernel
def _any(x: Array, start: int, end: int) -> bool:
    while start < end and x[start] == 0:
        start += 1
    return start < end
