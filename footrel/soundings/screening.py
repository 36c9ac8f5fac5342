"""Signs that a range of depth is not the uniform, dry ground of one kind that it is taken for."""

import math
from collections.abc import Sequence

import numpy as np

from footrel.errors import UNSAFE, Caution
from footrel.soundings import layering
from footrel.soundings.behaviour import Log, log_of, soil_type
from footrel.soundings.sounding import Sounding
from footrel.uncertainty.soil import WATER_WEIGHT

REACH = 10.0  # m below the founding level that a footing of an ordinary width can feel
STEP = math.log(2.5)  # between layers of one kind; the scatter within a layer seldom gives more
WEAKER = ((0.15, 4.0), (0.4, 3.0), (1.5, 2.0))  # a thickness in m, and how many times weaker
SAND_AT_LEAST, CLAY_AT_MOST = 1e3, 5e3  # kPa of qt, for telling them apart without fs


def logs_of(soundings: Sequence[Sounding]) -> list[Log]:
    """Each on its own ground, with water at the surface unless it states another depth."""
    return [log_of(sounding, sounding.water_table or 0) for sounding in soundings]


def of_range(soundings: Sequence[Sounding], top: float, bottom: float) -> list[str]:
    """Cautions about taking a range as one layer."""
    logs = logs_of(soundings)
    profile = layering.weakest(logs, top, min(bottom, max(log.depth[-1] for log in logs)))
    if np.isnan(profile.log_net).all():
        return []
    strata = layering.find_strata(profile)
    levels = [profile.level(stratum.cells) for stratum in strata]
    cautions = []
    if len({stratum.kind for stratum in strata} - {"soil"}) > 1 or np.ptp(levels) > STEP:
        listed = "; ".join(
            f"{each.kind} from {each.top:.3g} to {each.bottom:.3g} m ({math.exp(q) / 1e3:.2g} MPa)"
            for each, q in zip(strata, levels, strict=True)
        )
        cautions.append(
            f"The range spans more than one layer: {listed}. Statistics of the mixture describe "
            "none of them; use footrel.interpret."
        )
    if below := weaker_below(logs, top, bottom, float(np.nanmedian(profile.log_net))):
        cautions.append(f"{below} Use footrel.interpret, with a bottom below it.")
    return cautions


def weaker_below(logs: Sequence[Log], top: float, bottom: float, level: float) -> str | None:
    """A caution if ground within reach below `bottom` is far weaker than ln q = `level`."""
    profile = layering.weakest(logs, bottom, max(top + REACH, bottom + 2))
    found = [
        (start, end)
        for thickness, times in WEAKER
        for start, end in layering.runs(profile.log_net < level - math.log(times))
        if (end - start) * layering.CELL >= thickness - 1e-6
    ]
    if not found:
        return None
    start, end = min(found)
    weak = math.exp(np.median(profile.log_net[start:end]))
    return (
        f"Weaker ground lies below the range: from {profile.edges[start]:.3g} to "
        f"{profile.edges[end]:.3g} m the net resistance is {weak / 1e3:.2g} MPa, against the "
        f"{math.exp(level) / 1e3:.2g} MPa that is taken to go on downward. A footing may punch "
        "through to it, so the capacity may be far too high."
    )


def other_kind(logs: Sequence[Log], top: float, bottom: float, kind: str) -> Caution | None:
    """A caution if the readings contradict the `kind`, "sand" or "clay", that is asked for."""
    inside = [(log, log.within(top, bottom)) for log in logs]
    qt = np.concatenate([log.qt[rows] for log, rows in inside])
    ic = np.concatenate([log.type_index[rows] for log, rows in inside])
    if not qt.size:
        return None
    if (found := layering.kind_of(ic)) != "soil":
        evidence = f"behaves as {soil_type(float(np.nanmedian(ic)))}"
    else:
        typical = float(np.median(qt))
        found = "clay" if typical < SAND_AT_LEAST else "sand" if typical > CLAY_AT_MOST else kind
        evidence = f"has the cone resistance of a {found} ({typical / 1e3:.2g} MPa)"
    if found == kind:
        return None
    finding = (
        f"From {top:g} to {bottom:g} m the soil {evidence}, but is taken as {kind}. Its strength "
        f"may be far too high; take it as {found}."
    )
    return Caution(finding, UNSAFE, setting="layers")


def of_water(soundings: Sequence[Sounding], top: float, bottom: float) -> str | None:
    """A caution if the soundings show water within reach of a sand that is taken as dry."""
    signs = [(s.water_table, f"{s.name!r} states") for s in soundings if s.water_table is not None]
    for each in soundings if not signs else ():
        inside = (each.depth >= top) & (each.depth <= bottom)
        if (
            each.u2 is not None
            and (wet := inside & (each.u2 > WATER_WEIGHT)).sum() > inside.sum() / 4
        ):
            level = np.median(each.depth[wet] - each.u2[wet] / WATER_WEIGHT)
            signs.append((max(level, 0), f"The pore pressure of {each.name!r} suggests"))
    if not signs or min(signs)[0] > top + REACH:
        return None
    depth, source = min(signs)
    return (
        f"{source} a water table at {depth:.3g} m, within reach of the footing, but this soil is "
        f"dry. Water can halve a sand's capacity: pass water_table={depth:.3g} to sand(), unless "
        "you allow for it yourself with a buoyant unit weight."
    )
