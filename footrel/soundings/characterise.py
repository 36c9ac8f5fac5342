"""From soundings to the trend, COV and scales of fluctuation of net cone resistance."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from footrel.soundings import screening
from footrel.soundings.likelihood import Profile
from footrel.soundings.readings_used import MIN_READINGS, log_profile, spacing
from footrel.soundings.site import Site
from footrel.soundings.sounding import Sounding, checked_inputs
from footrel.soundings.statistics import MIXED_COV, Statistics, extent, fit
from footrel.validation import non_negative, warn


def characterise(
    soundings: Sounding | Iterable[Sounding],
    top: float,
    bottom: float,
    *,
    gamma: float = 18.0,
    assumed_theta_x: float | None = None,
) -> Site:
    """Describe net cone resistance, qc - gamma x depth, from depth `top` to `bottom` (m).

    `soundings` is one Sounding or a list of up to 100. The range is taken as one layer: lognormal,
    with a constant COV and a logarithm that follows a straight line with depth. `gamma` is the
    total unit weight (kN/m³). `assumed_theta_x` (m) is used only if the soundings cannot give the
    horizontal scale of fluctuation.

    It warns if the range holds several layers, or lies on weaker ground: `interpret` is for those.

    >>> import footrel as fr
    >>> rho = fr.Correlation("exponential", theta_x=12, theta_y=0.5)
    >>> cpts = fr.simulate_cpts([(0, 0), (50, 0)], 10, mean=900, cov=0.2, correlation=rho, seed=2)
    >>> round(fr.characterise(cpts, top=1, bottom=10).mean.value, -2)
    900.0
    """
    chosen, top, bottom = checked_inputs(soundings, top, bottom, assumed_theta_x)
    gamma = non_negative("gamma", gamma)
    used, profiles = _profiles(chosen, top, bottom, gamma)
    found = fit(used, profiles, top, bottom, assumed_theta_x)
    cautions = (*screening.of_range(chosen, top, bottom), *_cautions(found, profiles))
    for caution in cautions:
        warn(caution)
    return Site(**vars(found), soundings=tuple(used), gamma=gamma, cautions=cautions)


def _profiles(
    soundings: Sequence[Sounding], top: float, bottom: float, gamma: float
) -> tuple[list[Sounding], list[Profile]]:
    """The soundings that reach the range, and ln(net resistance) against depth from its middle."""
    profiles = {sounding: log_profile(sounding, top, bottom, gamma) for sounding in soundings}
    used = [sounding for sounding in soundings if profiles[sounding][0].size >= MIN_READINGS]
    if short := [repr(sounding) for sounding in soundings if sounding not in used]:
        lack = (
            f"{', '.join(short[:5])}: fewer than {MIN_READINGS} readings "
            f"{spacing(top, bottom):.2g} m apart between {top:g} and {bottom:g} m"
        )
        if not used:
            raise ValueError(f"{lack}; choose a longer range that the soundings cover.")
        warn(f"{lack}, so left out.")
    kept = [(profiles[s][0] - (top + bottom) / 2, profiles[s][1]) for s in used]
    z, y = np.concatenate(kept, axis=1)
    if np.std(y - np.polyval(np.polyfit(z, y, 1), z)) < 1e-4:
        raise ValueError("The readings do not scatter about their trend; give measured soundings.")
    return used, kept


def _cautions(found: Statistics, profiles: Sequence[Profile]) -> Iterator[str]:
    top, bottom, theta = found.top, found.bottom, found.theta_y
    depth = np.concatenate([z for z, _ in profiles]) + (top + bottom) / 2
    if max(depth.min() - top, bottom - depth.max()) >= max(0.5, 0.1 * (bottom - top)):
        yield (
            f"The readings cover only {depth.min():.3g} to {depth.max():.3g} m, so the trend is "
            f"extrapolated to {top:g} to {bottom:g} m. Narrow the range."
        )
    record, step = extent(profiles)
    if theta.high > record / 2:
        yield (
            f"The record of {record:.3g} m is short for a vertical θ that may reach "
            f"{theta.high:.2g} m, so θ and the COV are poorly known. Add soundings, or check that "
            "the range holds one layer."
        )
    if theta.low < 1.1 * step:
        yield f"The vertical θ may be shorter than the {step:.2g} m between readings."
    if "degrees" in found.theta_x_note:
        yield f"The {found.theta_x_note}, so they are not used. Give them in metres."
    if found.cov.value > MIXED_COV - 1e-6:
        yield "A COV above 0.8 suggests more than one layer; choose a depth range within one."
