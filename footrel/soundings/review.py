"""What the engineer should know about the soundings, and about the layers that were found."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from footrel.errors import DOUBT, NOTE, UNSAFE, Caution
from footrel.soundings import behaviour, layering
from footrel.soundings.behaviour import CLAY_LIKE, Log
from footrel.soundings.layer import Layer
from footrel.soundings.sounding import Sounding
from footrel.uncertainty.soil import WATER_WEIGHT

NEAR = 5.0  # m below the founding level, where the ground matters most
FAR, OTHER_SITE = 100.0, 1000.0  # m between two soundings
# A stretch is soft if, over this thickness (m), this share of the readings are this many times
# weaker than their layer's mean.
SOFT_STRETCHES = {
    "clay": ((1.5, 0.85, 1.3), (1.5, 0.5, 1.75), (0.5, 0.75, 1.75), (0.2, 0.75, 3.0)),
    "sand": ((0.5, 0.75, 2.5), (0.2, 0.75, 4.0)),
}
FAR_WEAKER = {1.0: 1.75, 0.0: 2.5}  # m thick: times weaker


def names(soundings: Iterable[Sounding]) -> str:
    """The first few names, in quotes."""
    quoted = [repr(sounding.name) for sounding in soundings]
    return ", ".join(quoted[:5]) + (f" and {len(quoted) - 5} more" if quoted[5:] else "")


def of_soundings(
    logs: Sequence[Log], top: float, bottom: float, gamma: float | None
) -> Iterator[Caution]:
    """What is missing from the soundings between two depths, or odd in them."""
    yield from _far_apart([log.sounding for log in logs])
    if absent := [log.sounding for log in logs if not log.within(top, bottom).any()]:
        yield Caution(
            f"{names(absent)} has no readings from {top:g} to {bottom:g} m, and is left out. If "
            "its ground level is wrong, weaker ground may be missed.",
            UNSAFE,
        )
    used = [log.sounding for log in logs if log.sounding not in absent]
    bare = [s for s in used if s.fs is None]
    if bare and gamma is None:
        finding = (
            f"With no sleeve friction, {names(bare)} is given a unit weight of "
            f"{behaviour.UNIT_WEIGHT:g} kN/m³."
        )
        yield Caution(finding, NOTE, "Give gamma= if you know better.", "gamma")
    if 0 < len(bare) < len(used):
        yield Caution(f"{names(bare)} cannot show the soil's type. Where far weaker, it is clay.")
    if unstated := [s for s in used if s.u2 is not None and s.area_ratio is None]:
        yield Caution(
            f"{names(unstated)} states no area ratio, so qt is corrected with the usual "
            f"{behaviour.AREA_RATIO:g}. That matters in soft clay.",
            NOTE,
            "Give the sounding its own area_ratio.",
        )
    organic = [
        (log.depth[start], log.depth[end - 1], log.sounding.name)
        for log in logs
        for start, end in layering.runs(log.within(top, bottom) & log.organic)
        if log.depth[end - 1] - log.depth[start] > layering.LENS
    ]
    if organic:
        yield Caution(
            "The ground may be peat or organic clay, as from {:.3g} to {:.3g} m in {!r}. Such "
            "ground creeps, and may settle far more than is computed here.".format(*min(organic)),
            UNSAFE,
        )
    for log in logs:
        within = (log.depth > max(top, log.depth[np.argmax(log.usable)])) & (log.depth < bottom)
        if (nothing := within & (log.qt - log.total_stress < behaviour.LEAST_NET)).any():
            first, last = log.depth[nothing][[0, -1]]
            yield Caution(
                f"{log.sounding.name!r} reads no more than the weight of the ground at "
                f"{nothing.sum()} depth(s), from {first:.3g} to {last:.3g} m. The cone's zero may "
                "have drifted, or there is a void or very soft ground. Readings of zero are left "
                f"out, and the others count as a net resistance of {behaviour.LEAST_NET:g} kPa.",
                UNSAFE if nothing.sum() * np.median(np.diff(log.depth)) > 0.1 else NOTE,
            )


def _far_apart(soundings: Sequence[Sounding]) -> Iterator[Caution]:
    placed = {s: s.position for s in soundings if s.position}
    pairs = {(a, b): math.dist(placed[a], placed[b]) for a, b in itertools.combinations(placed, 2)}
    if pairs and (apart := max(pairs.values())) > FAR:
        first, second = max(pairs, key=pairs.__getitem__)
        elsewhere = apart > OTHER_SITE
        distance = f"{apart / 1000:,.1f} km" if elsewhere else f"{apart:.0f} m"
        yield Caution(
            f"{first.name!r} and {second.name!r} are {distance} apart"
            f"{', or on different grids' * elsewhere}, yet they are merged into one set of level "
            "layers, which may describe neither place. Use only the soundings near the footing.",
            UNSAFE if elsewhere else DOUBT,
            setting="soundings",
        )
    if placed and (unplaced := [s for s in soundings if s not in placed]):
        finding = f"{names(unplaced)} has no position, and is taken to be on the same site."
        yield Caution(finding, DOUBT, setting="soundings")


def of_layers(layers: Sequence[Layer], logs: Sequence[Log], water: float) -> Iterator[Caution]:
    """Where the layers may flatter the ground. `water` is the depth of the water table."""
    for layer in layers:
        yield from _soft_stretches(layer, logs, layers[0].top)
    if mixed := [
        f"from {x.top:g} to {x.bottom:g} m (taken as {x.kind})" for x in layers if x.mixed
    ]:
        yield Caution(
            f"The ground {', '.join(mixed)} is on the border between sand and clay, and may or "
            "may not drain as it is loaded. Try it as the other kind too, and take the wider of "
            "the two footings.",
            DOUBT,
            "Set the kinds with layers=.",
            "layers",
        )
    by_water = [x for x in layers if (x.ic or 9) < CLAY_LIKE < (x.type_index or 0) and x.su]
    if where := ", ".join(f"from {x.top:g} to {x.bottom:g} m" for x in by_water):
        yield Caution(
            f"The ground {where} has the low friction of a sand, but its pore pressure shows that "
            "it does not drain, so it is taken as clay. It may be a sensitive clay, which loses "
            "most of its strength once it is disturbed."
        )
    # A cone that was zeroed above open water reads that water's weight as resistance.
    column = -WATER_WEIGHT * min(water, *(log.sounding.water_table or 0 for log in logs))
    share = column / min(layer.statistics.mean.value for layer in layers)
    if share > 0.05:
        yield Caution(
            f"The cone is taken as zeroed at the bed, under {column / WATER_WEIGHT:.3g} m of "
            f"water. If it was zeroed at the water's surface, it reads {column:.0f} kPa too much, "
            f"which is {share:.0%} of the weakest layer's net resistance: take that off the "
            "readings first.",
            UNSAFE if share > 0.2 else DOUBT,
        )
    if notes := [
        x.statistics.theta_x_note for x in layers if "degrees" in x.statistics.theta_x_note
    ]:
        yield Caution(f"The {notes[0]}, so they are not used. Give them in metres.", NOTE)


def _soft_stretches(layer: Layer, logs: Sequence[Log], founding: float) -> Iterator[Caution]:
    """The stretches of any one sounding that the layer's mean overstates by much."""
    found = []
    for log in logs:
        own = layering.weakest([log], layer.top, layer.bottom)
        ratio = layer.statistics.trend(own.depth) / np.exp(own.log_net)
        soft = np.zeros(ratio.size, dtype=bool)
        for thickness, share, times in SOFT_STRETCHES[layer.kind]:
            weak, cells = ratio > times, round(thickness / layering.CELL)
            for start in range(ratio.size - cells + 1):
                if (
                    inside := start + np.flatnonzero(weak[start : start + cells])
                ).size >= share * cells:
                    soft[inside[0] : inside[-1] + 1] = True
        for start, end in layering.runs(soft):
            (top, bottom), times = own.edges[[start, end]], float(np.nanmedian(ratio[start:end]))
            grave = any(bottom - top >= m and times > n for m, n in FAR_WEAKER.items())
            words = f"from {top:.3g} to {bottom:.3g} m ({log.sounding.name!r} reads {1 / times:.0%}"
            found.append((grave and top < founding + NEAR, (bottom - top) * math.log(times), words))
    if worst := sorted(found, reverse=True)[:3]:
        yield Caution(
            f"The {layer.kind} from {layer.top:g} to {layer.bottom:g} m holds weaker ground "
            + " and ".join(f"{words} of the layer's mean)" for *_, words in worst)
            + ". That is counted as local scatter. If it runs under the whole footing, make it a "
            "layer of its own.",
            UNSAFE if worst[0][0] else DOUBT,
            "Do that with layers=.",
            "layers",
        )
