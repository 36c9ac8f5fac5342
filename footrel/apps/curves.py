"""The explorer's sweeps: both probabilities against one control."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from footrel.apps.answers import Answer, Answers
from footrel.apps.case import STATES, Case
from footrel.apps.settings import CONTROLS, meant, nearest, shown, told_apart
from footrel.display.controls import Choice, Slider
from footrel.display.style import rendered
from footrel.display.turns import DRAWING
from footrel.sweeps.sweep import sweep
from footrel.sweeps.sweep_table import Sweep
from footrel.validation import quietly

POINTS = 7
# These shares of the sliders' tracks already run from safe to failed.
STRONG = {"width": 0.25, "load": 0.2, "limit": 0.2, "E": 0.25, "c": 0.25, "phi": 0.25}
LOWEST = 1e-9  # of the figure's axis


def usual_range(case: Case, name: str, control: Slider) -> tuple[float, float]:
    """The ends that a sweep is offered with."""
    if name not in STRONG:
        return control.low, control.high
    scaled = np.log if control.log else np.array
    low, high, value = scaled([control.low, control.high, getattr(case, name)])
    span = STRONG[name] * (high - low)
    ends = np.clip(value - span / 2, low, high - span) + np.array([0, span])
    first, last = (nearest(control, end) for end in (np.exp(ends) if control.log else ends))
    return first, last


class Curve:
    """`case` with the control `name` from `low` to `high`, or at each of its choices."""

    def __init__(self, case: Case, name: str, low: float, high: float) -> None:
        if isinstance(control := CONTROLS[name], Choice):
            values = [meant(option) for option in control.options]
        else:
            ends = sorted(nearest(control, end) for end in (low, high))
            spaced = (np.geomspace if control.log else np.linspace)(ends[0], ends[1], POINTS)
            values = list(dict.fromkeys(nearest(control, value) for value in spaced))
        cases = {value: _with(case, name, value) for value in values}
        self.left_out = next(filter(None, (each.impossible() for each in cases.values())), "")
        self.values = [value for value in values if not cases[value].impossible()]
        # One width for all, so that every point is found from the same soils.
        width = max(each.domain_width for each in cases.values())
        self.setting, self.case, self.name = case, replace(case, extent=width), name
        self.states = STATES[all(each.slope for each in cases.values()) :]
        waiting = Answer("", None, stage="unfinished").to_dict() | {"error": ""}
        self.rows = {(value, state): waiting for value in self.values for state in self.states}

    def run(self, show: Callable[[str], None]) -> None:
        """Sample every point, and then refine each. `show` is told of each step."""
        models = cache(lambda value: Answers(_with(self.case, self.name, value)))
        sampled = cache(lambda value, state: models(value).sampled(state))

        def refined(value: Any, state: str) -> Answer:
            return models(value).refined(sampled(value, state))

        grid = {"value": self.values, "state": self.states}
        for doing, study in ("Sampled", sampled), ("Refined", refined):

            def keep(so_far: Sweep, doing: str = doing) -> None:
                row = so_far.table.iloc[-1].to_dict()
                self.rows[row.pop("value"), row.pop("state")] = row
                show(f"{doing} {len(so_far.table)} of {len(self.values) * len(self.states)}…")

            with quietly():
                sweep(study, grid, workers=1, progress=False, on_case=keep)

    def code(self) -> str:
        return self.case.sweep_code(self.name, self.values, self.states)


def together(curves: Sequence[Curve]) -> Sweep:
    """Curves against one control, as one sweep. The latest is first, then the pinned."""
    name, rows = curves[0].name, []
    labels = told_apart([curve.setting for curve in curves], but=name)
    for number, (curve, label) in enumerate(zip(curves, labels, strict=True)):
        setting = ": ".join(filter(None, [f"Pin {number}" if number else "Now", label]))
        for (value, state), row in list(curve.rows.items()):
            rows.append({"setting": setting, name: shown(value), "failure": state} | row)
    return Sweep(("setting", name, "failure"), (None,) * len(rows), rows)


def figure_of(curves: Sequence[Curve], form: str = "png") -> bytes:
    found, name = together(curves), curves[0].name
    with DRAWING:
        figure = Figure(figsize=(5.0, 4.2), dpi=120, layout="constrained")
        ax = found.plot(name, "pf", figure.subplots())
        ax.set_xlabel(CONTROLS[name].label)
        # The axis spans the points that are still to come.
        ax.update_datalim(
            [(x, 1) for line in ax.containers for x in line[0].get_xdata()], updatey=False
        )
        ax.autoscale_view()
        if ax.get_yscale() == "log":
            bottom, top = ax.get_ylim()
            ax.set_ylim(max(bottom, LOWEST) if top > 100 * LOWEST else bottom, min(top, 2))
        if legend := ax.get_legend():  # it goes below, in the screen's words
            legend.remove()
            handles, texts = ax.get_legend_handles_labels()
            entries = {
                re.sub(r"(setting|failure) = ", "", t): h
                for t, h in zip(texts, handles, strict=True)
            }
            figure.legend(entries.values(), entries, loc="outside lower left", handlelength=4)
        return rendered(figure, form)


def _with(case: Case, name: str, value: Any) -> Case:
    return replace(case, **{name: value})
