"""The part of the explorer that sweeps a control, and keeps pinned curves to compare."""

import threading
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from footrel.apps.buttons import Download
from footrel.apps.case import Case
from footrel.apps.curves import Curve, figure_of, together, usual_range
from footrel.apps.settings import CONTROLS, NEEDS
from footrel.display.controls import Slider
from footrel.display.table import html_text
from footrel.runs.watch import Job, report_to_job

SWEEP, STOP = "Sweep this control", "Stop"
INVITATION = "A sweep draws both probabilities against one control. The screen stays live."


class Bench:
    """`curve` is the latest sweep. It keeps the setting that it began with."""

    def __init__(self, case: Case, changed: Callable[[], None]) -> None:
        self.curve: Curve | None = None
        self.pinned: list[Curve] = []
        self.job: Job | None = None
        self._case, self._changed, self._lock = case, changed, threading.RLock()

        self.control = widgets.Dropdown(
            options=[(control.label, name) for name, control in CONTROLS.items()], value="load"
        )
        self.low, self.high = (widgets.FloatText(description=word) for word in ("from", "to"))
        self.sweep = widgets.Button(description=SWEEP, button_style="primary")
        self.pin = widgets.Button(description="Pin the curve")
        self.status = widgets.HTML(INVITATION)
        self.figure = widgets.Image(format="png", layout={"width": "100%", "max_width": "640px"})
        svg = Download("Curve as SVG", lambda: ("sweep.svg", figure_of(self.curves(), "svg")))
        csv = Download(
            "Curve as CSV", lambda: ("sweep.csv", together(self.curves()).to_csv().encode())
        )
        self._drawn = widgets.VBox(
            [self.figure, bar(self.pin, svg, csv)], layout={"display": "none"}
        )
        self.box = widgets.VBox(
            [bar(self.control, self.low, self.high, self.sweep), self.status, self._drawn]
        )
        self._offer_range()
        self.control.observe(self._offer_range, "value")
        self.sweep.on_click(self._start_or_stop)
        self.pin.on_click(self._pin)

    def follow(self, case: Case, moved: str = "") -> None:
        """Take the screen's setting, and offer to sweep the control that was `moved`."""
        self._case = case
        # A curve's control stays chosen, so that the next curve can be compared with it.
        if moved and self.curve is None:
            self.control.value = moved
        if not moved or self.curve is None:
            self._offer_range()

    def curves(self) -> list[Curve]:
        """The latest curve, and the pinned ones against the same control."""
        if (latest := self.curve) is None:
            return []
        return [latest, *(c for c in self.pinned if c.name == latest.name and c is not latest)]

    def clear_pins(self) -> None:
        self.pinned, self.pin.disabled = [], False
        self._draw()

    def _offer_range(self, _: Any = None) -> None:
        name = self.control.value
        if isinstance(control := CONTROLS[name], Slider):
            self.low.value, self.high.value = usual_range(self._case, name, control)
        self.low.disabled = self.high.disabled = not isinstance(control, Slider)

    def _start_or_stop(self, _: Any) -> None:
        with self._lock:
            if self.job and self.sweep.description == STOP:
                self.job.cancel()
                return self._ended("Stopped. Points not yet refined show sampling error alone.")
            name = self.control.value
            if name in NEEDS and not getattr(self._case, NEEDS[name]):
                return self._ended(f"First raise “{CONTROLS[NEEDS[name]].label}” above 0.")
            curve = Curve(self._case, name, self.low.value, self.high.value)
            if not curve.values:
                return self._ended(curve.left_out)
            self.curve, self.sweep.description, self.status.value = curve, STOP, "Sampling…"
            self._drawn.layout.display, self.pin.disabled = "none", False
            self.job = Job(lambda _: self._run(curve)).start()
        self._changed()

    def _run(self, curve: Curve) -> None:
        def show(step: str) -> None:
            self._draw()
            with self._lock:
                report_to_job()
                self.status.value = step

        try:
            curve.run(show)
            ended = "Each bar is a 95% interval, with the errors of sampling, mesh and truncation."
            if any(row["caution"] or row["error"] for row in curve.rows.values()):
                ended += " The CSV says why a point is ringed or missing."
        except Exception as error:  # a sentence, whatever went wrong
            ended = f"The sweep failed ({error!r})."
        with self._lock:
            report_to_job()
            self._ended(
                ended + f" Some values are left out. {curve.left_out}" * bool(curve.left_out)
            )

    def _ended(self, sentence: str) -> None:
        self.sweep.description, self.status.value = SWEEP, html_text(sentence)

    def _draw(self) -> None:
        if self.curve:
            png = figure_of(self.curves())
            with self._lock:
                report_to_job()
                self.figure.value, self._drawn.layout.display = png, None

    def _pin(self, _: Any) -> None:
        if self.curve:
            self.pinned.append(self.curve)
            self.pin.disabled = True
            self.status.value = "Pinned. Change the setting and sweep again, to compare."
            self._changed()


def bar(*items: widgets.Widget) -> widgets.Widget:
    """A row of buttons, which wraps on a narrow screen."""
    return widgets.Box(items, layout={"flex_flow": "row wrap"}).add_class("footrel-bar")
