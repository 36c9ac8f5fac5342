"""What the papers' figures share."""

from string import ascii_lowercase
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from footrel.display.style import PAPER, PAPER_VALUES


def shows_paper() -> bool:
    """Whether the paper's values belong on a figure: not once the study's inputs are changed."""
    return bool(PAPER_VALUES.shown)


def printed(ax: Axes, x: ArrayLike, y: ArrayLike, label: str = "Paper", **style: Any) -> None:
    """A paper's values, as open diamonds. An empty label keeps them out of the legend."""
    if shows_paper():
        style = PAPER | {"color": "black"} | style
        ax.plot(x, y, label=label, **style)


def printed_level(ax: Axes, y: float, label: str = "Paper") -> None:
    """A paper's value that belongs to no one x, as a dashed line: diamonds would pass for data."""
    if shows_paper():
        ax.axhline(y, color="black", linestyle="--", linewidth=1.2, label=label)


def lettered(axes: Any) -> None:
    """Start the panels' titles with (a), (b), and so on. Call it once they have their titles."""
    for ax, letter in zip(np.ravel(axes), ascii_lowercase, strict=False):
        title = ax.get_title(mpl.rcParams["axes.titlelocation"])
        ax.set_title(f"({letter}) {title}".strip())


def legend_above(ax: Axes, columns: int = 5) -> None:
    """The legend of `ax`, over the whole figure, where it hides nothing."""
    ax.figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=columns)
