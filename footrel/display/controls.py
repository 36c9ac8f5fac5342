"""The controls of a slider panel."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets

_LOOK = {"style": {"description_width": "170px"}, "layout": {"width": "420px"}}


@dataclass(frozen=True)
class Slider:
    """A number from `low` to `high` that starts at `value`. `label` names it, with its unit.

    It moves by `step`: by default 1 if all three are ints, else about a hundredth of the range.
    With `log=True` it moves by equal ratios. With `stretch=True` the range widens to hold `value`.

    >>> from footrel import workbench as wb
    >>> wb.Slider("Load (kN/m)", 800, 1200, 1500, stretch=True).high
    1500
    """

    label: str
    low: float
    high: float
    value: float
    step: float | None = None
    log: bool = False
    stretch: bool = False

    def __post_init__(self) -> None:
        if self.stretch:
            object.__setattr__(self, "low", min(self.low, self.value))
            object.__setattr__(self, "high", max(self.high, self.value))
        if not -math.inf < self.low <= self.value <= self.high < math.inf or self.low == self.high:
            raise ValueError(
                f"Slider {self.label!r} has low, high, value = {self.low}, {self.high}, "
                f"{self.value}; give a finite range with the value inside it."
            )
        if self.log and (self.low <= 0 or self.step is not None):
            raise ValueError(f"Slider {self.label!r} has log=True; give low > 0 and no step.")
        if self.step is not None and not self.step > 0:
            raise ValueError(f"Slider {self.label!r} has step = {self.step}; give a step above 0.")

    def widget(self) -> widgets.ValueWidget:
        shared = {"value": self.value, "description": self.label, "continuous_update": False}
        if self.log:
            low, high = math.log10(self.low), math.log10(self.high)
            return widgets.FloatLogSlider(
                min=low, max=high, step=(high - low) / 40, readout_format=".3r", **shared, **_LOOK
            )
        shared |= {"min": self.low, "max": self.high}
        if all(isinstance(x, int) for x in (self.low, self.high, self.value, self.step or 1)):
            return widgets.IntSlider(step=self.step or 1, **shared, **_LOOK)
        step = self.step or 10 ** math.floor(math.log10((self.high - self.low) / 20))
        decimals = max(len(f"{x:f}".rstrip("0").split(".")[1]) for x in (step, self.value))
        return widgets.FloatSlider(step=step, readout_format=f".{decimals}f", **shared, **_LOOK)


@dataclass(frozen=True)
class Choice:
    """One of `options`, from a list named `label`. It starts at `value`, or else at the first.

    >>> from footrel import workbench as wb
    >>> wb.Choice("Soil", ["clay", "sand"]).value
    'clay'
    """

    label: str
    options: Sequence[Any]
    value: Any = None

    def __post_init__(self) -> None:
        if self.value is None and len(self.options):
            object.__setattr__(self, "value", self.options[0])
        if self.value not in self.options:
            raise ValueError(
                f"Choice {self.label!r} has value = {self.value!r}; "
                f"give one of its options, {list(self.options)}."
            )

    def widget(self) -> widgets.ValueWidget:
        options = [(str(option), option) for option in self.options]
        return widgets.Dropdown(options=options, value=self.value, description=self.label, **_LOOK)
