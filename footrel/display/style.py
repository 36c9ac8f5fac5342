"""The one style of every figure. The colours are Okabe and Ito's colour-blind-safe set."""

import io
from types import SimpleNamespace
from typing import Any

import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

BLUE = "#0072B2"
RED = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#666666"
COLORS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY)

# For `ax.plot(x, y, **PAPER)`: a paper's printed values, as open markers over our curves.
PAPER: dict[str, Any] = {
    "linestyle": "none",
    "marker": "D",
    "markersize": 5.5,
    "markerfacecolor": "none",
    "markeredgewidth": 1.2,
    "zorder": 5,
}

# `shown` is False while the notebook's study has inputs that are not its paper's.
PAPER_VALUES = SimpleNamespace(shown=True)

_SETTINGS: Any = {
    "axes.prop_cycle": cycler(color=COLORS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": "medium",
    "errorbar.capsize": 2,
    "figure.constrained_layout.use": True,
    "figure.figsize": (6.0, 3.8),
    "grid.color": "#E4E4E4",
    "image.cmap": "viridis",
    "legend.edgecolor": "none",
    "legend.fontsize": "small",
    "lines.markersize": 4.5,
}


def use_style() -> None:
    """Make footrel's style matplotlib's default from here on. Importing footrel never does.

    >>> from footrel import workbench as wb
    >>> wb.use_style()
    """
    plt.rcParams.update(_SETTINGS)


def panels(
    rows: int = 1,
    columns: int = 1,
    *,
    size: tuple[float, float] | None = None,
    sharex: bool = False,
    sharey: bool = False,
) -> Any:
    """The Axes of a new styled figure: one, or an array of `rows` by `columns`.

    `size` is the figure's width and height in inches. With `sharex` or `sharey`, all have one
    scale on that axis.

    >>> from footrel import workbench as wb
    >>> left, right = wb.panels(1, 2, size=(8, 3))
    """
    if size is None and (rows, columns) != (1, 1):
        size = (6.0 if columns == 1 else min(4.5 * columns, 10.5), 0.5 + 2.9 * rows)
    # The first figure sets up Jupyter's backend, which leaving an rc_context would partly undo.
    figure = plt.figure(figsize=size or _SETTINGS["figure.figsize"], layout="constrained")
    with plt.rc_context(_SETTINGS):
        return figure.subplots(rows, columns, sharex=sharex, sharey=sharey)


def axes(ax: Axes | None = None, size: tuple[float, float] | None = None) -> Axes:
    """`ax` as the user made it, or a new styled Axes if it is None."""
    return panels(size=size) if ax is None else ax


def plain(text: object) -> str:
    """A user's text as a label that matplotlib draws as typed."""
    label = str(text).replace("$", r"\$")
    # A legend leaves out labels that start with an underscore.
    return " " + label if label.startswith("_") else label


def rendered(figure: Figure, form: str) -> bytes:
    """A figure as "png" for the screen, or as "svg" to keep."""
    file = io.BytesIO()
    if form == "svg":
        figure.savefig(file, format="svg", dpi=200)
    else:  # quicker than savefig, which draws twice and compresses hard
        FigureCanvasAgg(figure).print_png(file, pil_kwargs={"compress_level": 1})
    return file.getvalue()


def colour_bar(ax: Axes, picture: Any, label: str) -> None:
    """A bar as high as the section."""
    ax.figure.colorbar(picture, cax=ax.inset_axes((1.02, 0, 0.025, 1)), label=label)
