"""Soundings against depth."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from footrel.display import style
from footrel.validation import Array

_SIZE, _LOG_SIZE = (4.5, 5.0), (9.5, 5.6)
_PANELS = (3.2, 1.7, 2.2, 2.3)  # the widths of qt, friction ratio, Ic and the layers
_FILL = {"sand": style.ORANGE, "clay": style.GREEN}
_NAMED = 7  # soundings in a legend, at most


class Band(NamedTuple):
    """A layer to draw, with its mean qt (kPa) at depths from its top to its bottom."""

    kind: str
    label: str
    depth: Array
    mean: Array


def plot_sounding(name: str, depth: Array, qc: Array, ax: Axes | None) -> Axes:
    """Cone resistance of a whole sounding."""
    ax = style.axes(ax, _SIZE)
    _profile(ax, depth, qc, name)
    _label(ax, "Cone resistance $q_c$ (kPa)")
    return ax


def plot_trend(
    nets: Sequence[tuple[str, Array, Array]],
    depth: Array,
    mean: Array,
    band: Array,
    ax: Axes | None,
) -> Axes:
    """Each sounding's name, depths and net resistance, with their `mean` and `band` at `depth`."""
    ax = style.axes(ax, _SIZE)
    for name, z, net in nets:
        _profile(ax, z, net, name if len(nets) <= _NAMED else None)
    ax.plot(mean, depth, color="black", label="Mean")
    ax.fill_betweenx(depth, *band, color=style.GREY, alpha=0.15, linewidth=0, label="90% band")
    _label(ax, "Net cone resistance (kPa)")
    return ax


def plot_log(
    curves: Sequence[tuple[str, Array, Array, Array, Array]],
    bands: Sequence[Band],
    water_table: float,
    types: Mapping[str, float],
    ax: Axes | None,
) -> Axes:
    """Each sounding's name, depth, qt, friction ratio and Ic, beside the layers and the water.

    `types` gives the Ic at which each soil behaviour type starts.
    """
    panels = tip, friction, index, column = _log_panels(ax)
    top, bottom = bands[0].depth[0], bands[-1].depth[-1]
    start, end = (0 if top < bottom / 2 else top - 1), bottom + 0.1 * (bottom - top)
    for number, (name, depth, qt, ratio, ic) in enumerate(curves):
        shown, color = (depth >= start) & (depth <= end), style.COLORS[number % len(style.COLORS)]
        if shown.sum() > 1:
            label = name if len(curves) <= _NAMED else None
            _profile(tip, depth[shown], np.maximum(qt[shown] / 1000, 0.03), label, color)
            _profile(friction, depth[shown], ratio[shown], None, color)
            _profile(index, depth[shown], ic[shown], None, color)
    for band in bands:
        label = "Layer's mean" if band is bands[0] else None
        tip.plot(band.mean / 1000, band.depth, color="black", lw=1.4, label=label)
        for panel, alpha in zip(panels, (0.1, 0.1, 0.1, 0.55), strict=True):
            right = 0.2 if panel is column else 1
            fill = _FILL[band.kind]
            panel.axhspan(band.depth[0], band.depth[-1], 0, right, color=fill, alpha=alpha, lw=0)
            panel.axhline(band.depth[-1], 0, right, color=style.GREY, lw=0.5)
    for panel in panels:
        panel.set_ylim(end, start)
        right, label = 0.2 if panel is column else 1, "Founding level" if panel is tip else None
        panel.axhline(top, 0, right, color="black", lw=1.2, label=label)
        if water_table < end:
            label = f"Water table, {water_table:.3g} m" if panel is tip else None
            level = max(water_table, start)
            panel.axhline(level, 0, right, color=style.BLUE, ls="--", lw=1.2, label=label)
    if water_table < end:
        friction.plot(9, max(water_table, start), marker=7, ms=9, color=style.BLUE, clip_on=False)
    _name_layers(column, bands, (end - start) / 26)
    tip.set(xscale="log", xlabel="$q_t$ (MPa)", ylabel="Depth below the ground (m)")
    tip.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    least, most = np.log10([tip.dataLim.minposx, tip.dataLim.x1])
    tip.set_xlim(10.0 ** math.floor(least - 0.05), 10.0 ** math.ceil(most + 0.05))
    tip.xaxis.set_minor_formatter("")
    tip.grid(axis="x", color="#DDDDDD", lw=0.6)
    friction.set(xlim=(0, 10), xlabel="Friction ratio (%)")
    index.set(xlim=(1, 4), xlabel="Behaviour type index $I_c$")
    for (name, left), right in zip(types.items(), [*list(types.values())[1:], 4], strict=True):
        index.axvline(left, color=style.GREY, lw=0.5, ls=":")
        place = index.get_xaxis_transform()
        index.text(
            (left + right) / 2,
            1.01,
            name.replace(" ", "\n"),
            transform=place,
            rotation=90,
            ha="center",
            va="bottom",
            size="x-small",
            linespacing=0.9,
        )
    tip.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=2,
        fontsize="x-small",
        frameon=False,
        borderaxespad=0.2,
    ).set_in_layout(len(curves) > 3)
    return tip


def _log_panels(ax: Axes | None) -> list[Axes]:
    """Four panels side by side, in the place of `ax`."""
    ax = style.axes(ax, _LOG_SIZE)
    spec = ax.get_subplotspec()
    if spec is None:
        raise ValueError("The log needs an ax from plt.subplots, which it can split in four.")
    figure, grid = ax.figure, spec.subgridspec(1, 4, width_ratios=_PANELS)
    ax.set_subplotspec(grid[0])
    others = [figure.add_subplot(grid[i], sharey=ax) for i in (1, 2, 3)]
    for panel in others:
        panel.tick_params(labelleft=False)
        panel.spines[["top", "right"]].set_visible(False)
    others[-1].set(xlim=(0, 1))
    others[-1].axis("off")
    return [ax, *others]


def _name_layers(ax: Axes, bands: Sequence[Band], gap: float) -> None:
    """A label for each layer, moved apart by `gap` where they are thin."""
    middles = np.array([band.depth.mean() for band in bands])
    steps = gap * np.arange(len(bands))
    places = np.maximum.accumulate(np.maximum(middles - steps, bands[0].depth[0] + gap / 2)) + steps
    for band, middle, place in zip(bands, middles, places, strict=True):
        ax.plot([0.2, 0.27], [middle, place], color=style.GREY, lw=0.6, clip_on=False)
        ax.text(0.29, place, band.label, va="center", size="small")


def _profile(ax: Axes, depth: Array, values: Array, name: str | None, color: Any = None) -> None:
    """One line, broken where readings are missing, as between the pushes of a downhole test."""
    steps = depth[1:] - depth[:-1]
    starts = [0, *((steps > 5 * sorted(steps)[len(steps) // 2]).nonzero()[0] + 1)]
    label = None if name is None else style.plain(name)
    for start, end in zip(starts, [*starts[1:], None], strict=True):
        (line,) = ax.plot(values[start:end], depth[start:end], lw=0.8, color=color, label=label)
        label, color = None, line.get_color()


def _label(ax: Axes, xlabel: str) -> None:
    ax.set(xlabel=xlabel, ylabel="Depth below the ground (m)")
    ax.margins(y=0)
    ax.yaxis.set_inverted(True)
    ax.locator_params(axis="x", nbins=5)
    ax.legend(loc="best")
