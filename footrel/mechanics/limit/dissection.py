"""Nested dissection: the order in which to eliminate a mesh's unknowns.

The elements are halved again and again. An unknown is eliminated in the smallest part that holds
all its elements, so each part leaves only the unknowns on its rim to the part above.
"""

from typing import NamedTuple

import numpy as np

from footrel.mechanics.skyline import Index
from footrel.validation import Array

LEAF = 10  # elements in a part that is not halved; set by the speed on a clay field
CUTS = np.array([(1, 0), (0, 1), (1, 1), (1, -1)])  # the directions in which a part may be halved


class Tree(NamedTuple):
    """The parts, each after its two halves. The first four arrays have a last, closing entry.

    A part's front is the dense matrix of its unknowns: its own, then its rim.
    """

    own: Index  # its first own unknown
    element: Index  # its first element; only a leaf has any
    rim_start: Index  # where its rim begins, in `rim` and `in_parent`
    factor_start: Index  # where its rows of the factor begin
    largest: int  # the size of the largest front
    level: Index  # 0 for the whole
    parent_size: Index
    rim: Index
    in_parent: Index  # each rim unknown's place in the parent's front
    in_leaf: Index  # (elements, FREEDOMS): each freedom's place in its leaf's front, or -1


def dissect(unknown: Index, centre: Array) -> tuple[Index, Index, Tree]:
    """The elements' order, each unknown's new number, and the tree in terms of those.

    `unknown`, (elements, FREEDOMS), is -1 for a freedom that is fixed. `centre` is (elements, 2).
    The tree takes each element's freedoms in the rising order of their new numbers.
    """
    size = int(unknown.max()) + 1
    unknown = np.where(unknown < 0, size, unknown)
    uses = np.bincount(unknown.ravel(), minlength=size + 1)
    along = np.round(centre @ CUTS.T, 9)  # so that a grid line stays a tie on any machine
    parts: list[tuple[Index, Index, Index, int]] = []  # elements, own unknowns, rim, level
    parent: dict[int, int] = {}

    def visit(elements: Index, level: int) -> int:
        present, counts = np.unique(unknown[elements], return_counts=True)
        inside, candidates, halves = counts == uses[present], present, []
        if len(elements) > LEAF:
            halves = [visit(half, level + 1) for half in _halves(elements, along, unknown, size)]
            candidates, elements = np.union1d(*(parts[half][2] for half in halves)), elements[:0]
        real = present < size
        own = np.intersect1d(present[inside & real], candidates, assume_unique=True)
        parent.update(dict.fromkeys(halves, len(parts)))
        parts.append((elements, own, present[~inside & real], level))
        return len(parts) - 1

    visit(np.arange(len(unknown)), 0)
    elements, owns, rims, levels = zip(*parts, strict=True)
    number = np.full(size + 1, size)
    number[np.concatenate(owns)] = np.arange(size)
    rims = tuple(np.sort(number[rim]) for rim in rims)
    fronts = [np.concatenate([number[own], rim]) for own, rim in zip(owns, rims, strict=True)]
    above = [fronts[parent.get(i, i)] for i in range(len(parts))]
    ordered = np.sort(number[unknown], axis=1)
    in_leaf = [
        np.where(ordered[each] < size, np.searchsorted(front, ordered[each]), -1)
        for each, front in zip(elements, fronts, strict=True)
    ]

    def starts(lengths: list[int]) -> Index:
        return np.cumsum([0, *lengths], dtype=np.int64)

    tree = Tree(
        own=starts([len(own) for own in owns]),
        element=starts([len(each) for each in elements]),
        rim_start=starts([len(rim) for rim in rims]),
        factor_start=starts([len(o) * len(f) for o, f in zip(owns, fronts, strict=True)]),
        largest=max(map(len, fronts)),
        level=np.array(levels, dtype=np.int64),
        parent_size=np.array([len(front) for front in above], dtype=np.int64),
        rim=np.concatenate(rims),
        in_parent=np.concatenate([np.searchsorted(a, r) for a, r in zip(above, rims, strict=True)]),
        in_leaf=np.concatenate(in_leaf),
    )
    return np.concatenate(elements), number, tree


def _halves(elements: Index, along: Array, unknown: Index, size: int) -> tuple[Index, Index]:
    """Of all straight cuts, the one that crosses fewest unknowns for how evenly it divides."""
    best, count = (np.inf, elements, len(elements) // 2), len(elements)
    present, local = np.unique(unknown[elements], return_inverse=True)
    local, before = local.reshape(count, -1), np.arange(1, count)
    rank = np.broadcast_to(np.arange(count)[:, None], local.shape)
    for position in along[elements].T[: 4 if count > 8 * LEAF else 2]:
        order = np.argsort(position, kind="stable")
        first, last = np.full(len(present), count), np.zeros(len(present), dtype=np.int64)
        np.minimum.at(first, local[order], rank)
        np.maximum.at(last, local[order], rank)
        opened, closed = (
            np.bincount(end[present < size], minlength=count) for end in (first, last)
        )
        cost = (np.cumsum(opened - closed)[:-1] + 1) / (before * (count - before))
        if cost.min() < best[0]:
            best = cost.min(), elements[order], int(cost.argmin()) + 1
    return best[1][: best[2]], best[1][best[2] :]
