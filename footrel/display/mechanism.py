"""Pictures of collapse: where the soil shears, over its strength or its stress."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgb
from matplotlib.patches import Patch
from matplotlib.tri import Triangulation
from scipy.interpolate import RegularGridInterpolator

from footrel.display.maps import SIZE, Map, as_shown, filled
from footrel.display.outline import draw_section
from footrel.display.style import GREY, RED, axes, colour_bar
from footrel.validation import Array

BLUES = ListedColormap(colormaps["Blues"](np.linspace(0.02, 0.85, 256)))
FADING_RED = ListedColormap([(*to_rgb(RED), alpha) for alpha in np.linspace(0, 1, 256)])
PIXELS = 360


def plot_mechanism(shear: Map, backdrop: Map | None, ax: Axes | None) -> Axes:
    """Shear strain in red, over a property in blue; the view closes in on the mechanism."""
    ax, section = axes(ax, SIZE), shear.section
    x, depth = np.meshgrid(_middles(shear.x), _middles(shear.depth))
    flow = np.nan_to_num(shear.values) * np.outer(np.diff(shear.depth), np.diff(shear.x))
    view = left, right, bottom = _view(x, depth, flow, section)
    x, depth = np.meshgrid(np.linspace(left, right, PIXELS), np.linspace(0, bottom, PIXELS // 3))
    frame: dict[str, Any] = {
        "extent": (left, right, bottom, 0),
        "interpolation": "bilinear",
        "interpolation_stage": "data",
    }
    if backdrop is not None:
        values, label = as_shown(backdrop)
        colour_bar(ax, ax.imshow(_smooth(backdrop, values, x, depth), cmap=BLUES, **frame), label)
    glow = _glow(_smooth(shear, filled(shear.values), x, depth), x, depth, section)
    glow *= depth >= section.top(x) - 0.02 * bottom
    ax.imshow(glow / _brightest(glow, 1), cmap=FADING_RED, vmin=0, vmax=1, **frame)
    _finish(ax, section, shear.water_table, view, key=bool(glow.any()))
    return ax


def plot_bounds(bounds: Any, compression: Array, show: str, ax: Axes | None) -> Axes:
    """The greatest `compression` at triangles' corners in blue, and their shear in red."""
    corners, shear, section = bounds.corners, bounds.shear, bounds.section
    ax, (x, depth) = axes(ax, SIZE), corners.transpose(2, 0, 1)
    area = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))[:, None].repeat(3, axis=1) / 6
    view = left, right, bottom = _view(x, depth, shear * area, section)
    mesh = Triangulation(x.ravel(), depth.ravel(), np.arange(x.size).reshape(-1, 3))
    seen = (left <= x) & (x <= right) & (depth <= bottom)
    if show != "mechanism":
        most = np.quantile(compression[seen], 0.995, weights=area[seen], method="inverted_cdf")
        picture = ax.tripcolor(
            mesh, compression.ravel(), shading="gouraud", cmap=BLUES, vmin=0, vmax=most
        )
        colour_bar(ax, picture, "Greatest compression (kPa)")
    if show != "stress":
        glow = _glow(shear, x, depth, section).mean(axis=1)
        most = _brightest(glow, area[:, 0])
        ax.tripcolor(mesh, facecolors=glow, cmap=FADING_RED, vmin=0, vmax=most).set_alpha(None)
    if show == "mechanism":
        ax.triplot(mesh, color=GREY, linewidth=0.12)
    _finish(ax, section, bounds.water_table, view, key=show != "stress")
    return ax


def _middles(lines: Array) -> Array:
    return (lines[1:] + lines[:-1]) / 2


def _smooth(grid: Map, values: Array, x: Array, depth: Array) -> Array:
    down, across = _middles(grid.depth), _middles(grid.x)
    inside = np.clip(depth, down[0], down[-1]), np.clip(x, across[0], across[-1])
    return RegularGridInterpolator((down, across), values)(inside)


def _view(x: Array, depth: Array, flow: Array, section: Any) -> tuple[float, float, float]:
    """Left, right and bottom of a view that holds the mechanism, in steps that stay put."""
    first = min(base.left for base in section.bases)
    last = section.face.toe if section.face else max(base.right for base in section.bases)
    centre, needed = (first + last) / 2, (last - first) / 2 + 2 * section.footing.width
    if section.face:
        needed = max(needed, 2 * section.face.height)
    if flow.any():
        spread = np.maximum(np.abs(x - centre), 2.2 * depth)
        needed = max(needed, 1.15 * np.quantile(spread, 0.98, weights=flow, method="inverted_cdf"))
    reach, side = 6 * 1.5 ** np.ceil(np.log(needed / 6) / np.log(1.5)), section.width / 2
    return max(centre - reach, -side), min(centre + reach, side), min(reach / 1.8, section.depth)


def _glow(shear: Array, x: Array, depth: Array, section: Any) -> Array:
    """Shear is singular at a footing's corners; times the distance from them, all of it shows."""
    distances = [np.hypot(np.abs(x - b.x) - b.width / 2, depth - b.depth) for b in section.bases]
    most = 1.5 * section.footing.width if section.face else np.inf  # a slip to the toe is one band
    return shear * (np.minimum(np.min(distances, axis=0), most) + 0.05 * section.footing.width)


def _brightest(glow: Array, area: Array | float) -> float:
    """The glow above which the strongest part of the mechanism lies."""
    if not glow.any():
        return 1.0
    return float(np.quantile(glow, 0.7, weights=glow * area, method="inverted_cdf"))


def _finish(
    ax: Axes, section: Any, water_table: float, view: tuple[float, float, float], key: bool
) -> None:
    draw_section(ax, section, water_table, view)
    if key:
        ax.legend(handles=[Patch(color=RED, label="Shearing soil")], loc="lower right", fontsize=8)
