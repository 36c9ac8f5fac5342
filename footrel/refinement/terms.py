"""The terms that truncation dropped from a soil's fields, put back."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from footrel.uncertainty.field import RandomField
from footrel.uncertainty.modes import MAX_TERMS
from footrel.uncertainty.soil import Soil, Zone, given

Part = TypeVar("Part", Soil, Zone)


def with_all_terms(part: Part) -> Part:
    """The same soil, with as many terms in each field as an expansion can have."""
    changes: dict[str, Any] = {
        name: replace(value, terms=MAX_TERMS, variance_share=None)
        for name, value in given(part).items()
        if isinstance(value, RandomField) and not value.grid
    }
    if isinstance(part, Soil):
        changes["zones"] = [with_all_terms(zone) for zone in part.zones]
    return replace(part, **changes)


def kept_columns(before: list[slice], after: list[slice], dim: int) -> NDArray[np.bool_]:
    """Which of the `dim` columns of the longer u are those of the shorter, in their order.

    `before` and `after` are the two samplers' blocks. An expansion lists its largest terms first,
    so each block begins with the terms that it had. Loads and limits follow the soil, and stay.
    """
    kept = np.ones(dim, dtype=bool)
    for old, new in zip(before, after, strict=True):
        kept[new.start + old.stop - old.start : new.stop] = False
    return kept
