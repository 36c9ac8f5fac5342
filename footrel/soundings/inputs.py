"""Checks of the arguments that `characterise` and `interpret` share."""

import math
from collections.abc import Iterable, Mapping

from footrel.checks import finite, non_negative, positive, warn
from footrel.soundings.sounding import Sounding

MAX_SOUNDINGS = 100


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
