"""The readings of a sounding that the statistics use."""

import numpy as np

from footrel.soundings.sounding import Sounding
from footrel.validation import Array, warn

MIN_READINGS = 10
RUN_IN = 0.2  # m that a cone travels from the start of a push before it meets the full resistance


def spacing(top: float, bottom: float) -> float:
    """Metres between the readings used. A cone feels about 0.1 m of soil, so closer ones repeat."""
    return max(0.1, (bottom - top) / 150)


def settled(depth: Array) -> np.ndarray:
    """Which readings lie past the run-in of their push."""
    steps = np.diff(depth)
    starts = np.append(True, steps > max(RUN_IN, 5 * np.median(steps)))
    return depth - np.maximum.accumulate(np.where(starts, depth, -np.inf)) > RUN_IN - 1e-6


def thinned(depth: Array, usable: np.ndarray, top: float, bottom: float) -> np.ndarray:
    """The index of the `usable` reading nearest to each level of the range."""
    inside = np.flatnonzero((depth >= top) & (depth <= bottom) & usable)
    place = (depth[inside] - top) / spacing(top, bottom)
    nearest_first = np.argsort(np.abs(place - np.rint(place)).round(9), kind="stable")
    _, first = np.unique(np.rint(place[nearest_first]), return_index=True)
    return inside[nearest_first[first]]


def log_profile(sounding: Sounding, top: float, bottom: float, gamma: float) -> tuple[Array, Array]:
    """Depth and ln(qc - gamma x depth) of the reading nearest to each level of the range."""
    picked = thinned(sounding.depth, settled(sounding.depth), top, bottom)
    depth = sounding.depth[picked]
    net = sounding.qc[picked] - gamma * depth
    if (weak := net <= 0).any():
        problem = (
            f"{sounding.name!r}: qc is no more than the overburden, gamma x depth, at {weak.sum()} "
            f"of {weak.size} depths, first at {depth[weak][0]:g} m"
        )
        if weak.mean() > 0.05:
            raise ValueError(
                f"{problem}. The cone's zero may have drifted. Check gamma = {gamma:g} kN/m³, or "
                "choose another range."
            )
        warn(f"{problem}. They are left out, which flatters the soil if they are real.")
    return depth[~weak], np.log(net[~weak])
