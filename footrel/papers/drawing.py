"""What the papers' figures share."""

from typing import Any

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


def legend_above(ax: Axes, columns: int = 5) -> None:
    """The legend of `ax`, over the whole figure, where it hides nothing."""
    ax.figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=columns)
