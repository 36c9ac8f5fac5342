"""One cone penetration test, and the checks of a list of them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass

import numpy as np

from footrel.errors import DOUBT, Caution
from footrel.validation import Array, Axes, finite, non_negative, positive, warn

MAX_SOUNDINGS = 100
MAX_DEPTH = 500.0  # m
QC_RANGE = (-500.0, 200e3)  # kPa: a drifting zero reads a little below 0; no cone takes 200 MPa
RANGES = {"fs": (-500.0, 5e3), "u2": (-500.0, 50e3), "area_ratio": (0.3, 1.0)}


@dataclass(frozen=True, eq=False, repr=False)
class Sounding:
    """Cone resistance `qc` (kPa) at rising `depth` (m below the ground).

    `name` labels it in tables and plots. The rest is None where it is unknown:

    - `position`: (east, north) in metres on any local grid.
    - `fs`, `u2`: sleeve friction and pore pressure behind the cone, kPa; NaN where one is missing.
    - `area_ratio`: the a of qt = qc + (1 - a) u2, which is 1 if `qc` is corrected already. It has
      a value for each depth if the cone was changed on the way.
    - `water_table`: m below the ground; negative under open water.
    - `ground_level`: m above any datum that the site's soundings share.
    - `file`: the name of the file that it was read from.

    >>> import footrel as fr
    >>> fr.Sounding([0.5, 1.0, 1.5], [1200, 950, 2100], name="A")
    Sounding('A', 3 readings, 0.50 to 1.50 m)
    """

    depth: Array
    qc: Array
    name: str = "CPT"
    position: tuple[float, float] | None = None
    _: KW_ONLY
    fs: Array | None = None
    u2: Array | None = None
    area_ratio: float | Array | None = None
    water_table: float | None = None
    ground_level: float | None = None
    file: str | None = None

    def __post_init__(self) -> None:
        depth, qc = np.array(self.depth, dtype=float), np.array(self.qc, dtype=float)
        _check(self.name, depth, qc)
        for attribute, values in (("depth", depth), ("qc", qc)):
            values.flags.writeable = False
            object.__setattr__(self, attribute, values)
        if self.position is not None:
            if np.shape(self.position) != (2,):
                raise ValueError(f"position = {self.position!r}: give (east, north) in metres.")
            east, north = (finite("position", value) for value in self.position)
            object.__setattr__(self, "position", (east, north))
        for key in ("water_table", "ground_level"):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, finite(key, getattr(self, key)))
        for key in RANGES:
            if getattr(self, key) is not None:
                object.__setattr__(self, key, _channel(self, key))

    def __repr__(self) -> str:
        span = f"{self.depth[0]:.2f} to {self.depth[-1]:.2f} m"
        return f"Sounding({self.name!r}, {self.depth.size} readings, {span})"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw cone resistance against depth."""
        from footrel.display.soundings import plot_sounding

        return plot_sounding(self.name, self.depth, self.qc, ax)


def _channel(sounding: Sounding, key: str) -> float | Array:
    values, (low, high) = np.array(getattr(sounding, key), dtype=float), RANGES[key]
    if values.shape != sounding.depth.shape and (values.ndim or key != "area_ratio"):
        raise ValueError(
            f"Sounding {sounding.name!r} has {sounding.depth.size} depths and {values.size} "
            f"value(s) of {key}; give one for each depth, with NaN where it is missing."
        )
    if (outside := (values < low) | (values > high)).any():
        raise ValueError(
            f"Sounding {sounding.name!r} has {key} = {values[outside].flat[0]:g}; give {low:g} to "
            f"{high:g}{'' if key == 'area_ratio' else ' kPa'}."
        )
    values.flags.writeable = False
    return values if values.ndim else finite(key, float(values))


def _check(name: str, depth: Array, qc: Array) -> None:
    if depth.ndim != 1 or depth.shape != qc.shape:
        raise ValueError(
            f"Sounding {name!r} has {depth.size} depths and {qc.size} values of qc; "
            "give two flat lists of equal length."
        )
    if depth.size < 2:
        raise ValueError(
            f"Sounding {name!r} has {depth.size} reading(s) and needs at least 2; "
            "check that its name is spelt alike in every row."
        )
    if not (np.isfinite(depth).all() and np.isfinite(qc).all()):
        raise ValueError(f"Sounding {name!r} holds NaN or infinity; leave those readings out.")
    if depth[0] < 0 or (np.diff(depth) <= 0).any():
        raise ValueError(f"The depths of {name!r} must be 0 or more and rise; sort them.")
    if depth[-1] > MAX_DEPTH:
        raise ValueError(
            f"Sounding {name!r} ends at {depth[-1]:g} m, past the limit of {MAX_DEPTH:g} m; "
            "check the unit of depth."
        )
    outside = (qc < QC_RANGE[0]) | (qc > QC_RANGE[1])
    if outside.any():
        finding = (
            f"Sounding {name!r} has qc = {qc[outside][0]:g} kPa at {depth[outside][0]:g} m, which "
            "no cone measures. Check the unit and the cone's zero, or it marks a missing reading."
        )
        advice = "If so, pass the number as written in the file to read_cpt as void=."
        raise ValueError(Caution(finding, DOUBT, advice, "void"))
    if qc.max() < 100 and np.median(qc) <= 0:
        raise ValueError(
            f"Sounding {name!r} reads zero or less at {np.mean(qc <= 0):.0%} of its depths: the "
            "cone recorded no resistance. The test may have been abandoned; use another."
        )
    if qc.max() < 100 and np.median(qc) < 20:
        raise ValueError(
            f"Sounding {name!r} has a median qc of {np.median(qc):g} kPa, softer than any soil. "
            "The values look like MPa, or the cone was not recording; check the unit."
        )


def checked_inputs(
    soundings: Sounding | Iterable[Sounding], top: float, bottom: float, theta_x: float | None
) -> tuple[list[Sounding], float, float]:
    """The soundings as a list, and the range, once all are checked."""
    chosen = list(soundings) if isinstance(soundings, Iterable) else [soundings]
    if not all(isinstance(sounding, Sounding) for sounding in chosen):
        raise TypeError("soundings must be a Sounding or a flat list of them; see read_cpt.")
    if not 1 <= len(chosen) <= MAX_SOUNDINGS:
        raise ValueError(f"There are {len(chosen)} soundings; give 1 to {MAX_SOUNDINGS}.")
    seen: dict[bytes, Sounding] = {}
    for sounding in chosen:
        if (key := sounding.qc.tobytes()) in seen:
            raise ValueError(
                f"{seen[key].name!r} and {sounding.name!r} hold the same readings; give each "
                "sounding once."
            )
        seen[key] = sounding
    top, bottom = non_negative("top", top), positive("bottom", bottom)
    if bottom <= top:
        raise ValueError(f"bottom = {bottom:g} m is not below top = {top:g} m; swap them.")
    if theta_x is not None and theta_x != math.inf:
        positive("assumed_theta_x", theta_x)
    return chosen, top, bottom


def checked_near(near: Mapping[Sounding, float] | None, theta_x: float) -> dict[Sounding, float]:
    """The soundings to condition on, each with its x in m."""
    near = {} if near is None else near
    if not isinstance(near, Mapping) or not all(isinstance(key, Sounding) for key in near):
        raise TypeError("near must map each Sounding to its x in metres: {sounding: 1.5}.")
    for sounding, x in near.items():
        if abs(finite(f"x of {sounding.name!r}", x)) > 3 * theta_x:
            warn(f"{sounding.name!r}, {x:g} m from the footing, is too far to tell anything.")
    return {sounding: float(x) for sounding, x in near.items()}
