"""The picture of a width design."""

import numpy as np
from matplotlib.axes import Axes

from footrel.display.style import BLUE, GREY, RED, axes
from footrel.validation import Array

BETAS = {
    "settlement": ("Settlement", "s-", BLUE, 4),
    "settlement, at least": ("Settlement, at least", "^", BLUE, 7),
    "formula": ("Bearing by formula, to compare", "x", "black", 5),
    "finite elements": ("Bearing", "o-", RED, 4),
}


def plot_design(
    curves: dict[str, Array],
    targets: dict[str, float],
    chosen: float,
    span: tuple[float, float],
    ax: Axes | None,
) -> Axes:
    """Beta against width, with the targets dashed, and the factor of safety on the right."""
    ax = axes(ax, size=(6, 4.6))
    low, high = chosen * np.array(span)

    def shown(name: str) -> Array:
        width, value = curves[name].T
        near = (low <= width) & (width <= high)
        return curves[name][near & np.isfinite(value)].T

    for name, (label, style, color, size) in BETAS.items():
        if shown(name).size:
            ax.plot(*shown(name), style, color=color, markersize=size, label=label)
    for state, color in (("settlement", BLUE), ("bearing", RED)):
        ax.axhline(targets[state], color=color, linestyle="--", linewidth=0.9)
    ax.plot([], [], "--", color=GREY, linewidth=0.9, label="Targets")
    ax.axvline(chosen, color="black", linewidth=0.9, label=f"Chosen: {chosen:.2f} m")
    ax.set(xlabel="Footing width (m)", ylabel="Reliability index β")

    right, safety = ax.twinx(), np.interp(chosen, *curves["factor of safety"].T)
    right.plot(*shown("factor of safety"), ":", color=GREY)
    right.plot(chosen, safety, "o", color=GREY, markerfacecolor="white")
    right.annotate(
        f"{safety:.2f}",
        (chosen, safety),
        xytext=(-6, 3),
        textcoords="offset points",
        horizontalalignment="right",
        color=GREY,
    )
    right.set_ylim(0, 1.3 * right.get_ylim()[1])  # or it would hide the line of bearing
    right.set_ylabel("Factor of safety", color=GREY)
    right.spines[["top", "left", "bottom"]].set_visible(False)
    right.spines["right"].set_visible(True)
    ax.plot([], [], ":", color=GREY, label="Factor of safety")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return ax
