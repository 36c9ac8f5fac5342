"""From a folder of soundings to a width and a report, with no code to write."""

import hashlib
import math
import os
import threading
from pathlib import Path
from typing import Any

import ipywidgets as w

from footrel.apps import project
from footrel.apps.advice import reworded
from footrel.apps.site_form import (
    HALF,
    MENDS,
    WHOLE,
    SiteForm,
    heading,
    number,
    problem_html,
    restore,
    row,
    said,
)
from footrel.design import report, report_text
from footrel.design.width import design_width
from footrel.design.width_design import WidthDesign
from footrel.display.snapshot import Snapshot
from footrel.display.table import html_table, html_text
from footrel.errors import DOUBT, Caution, ConvergenceError
from footrel.models.footing import Domain
from footrel.models.mean_soil import PushedUp
from footrel.runs.watch import Job, report_to_job
from footrel.soundings.interpreted_ground import Ground
from footrel.soundings.sounding import Sounding
from footrel.uncertainty.distributions import LogNormal
from footrel.validation import quietly

TICK_SECONDS = 0.4
DOMAIN_WIDTH = 40.0  # m
NUMBERS = {  # label, default, step, least, most
    "load": ("Load (kN/m)", 200, 10, 1, 100_000),
    "cov": ("Its COV", 0.1, 0.01, 0, 1),
    "inclination": ("Inclined (°)", 0, 1, -45, 45),
    "eccentricity": ("Off centre (m)", 0, 0.05, -5, 5),
    "limit": ("May settle (mm)", 25, 5, 1, 1000),
    "max_width": ("Widest (m)", 5, 0.5, 0.3, 30),
    "beta_settlement": ("β, settlement", 1.5, 0.1, 0, 8),
    "beta_bearing": ("β, bearing", 3.8, 0.1, 0, 8),
}
_PERIOD = "β of 1.5 and 3.8 are targets for 50 years, so give the greatest load in that time."
_CAPTION = "The log from the design form. Run this cell to use the form."
_STYLE = f"""<style>
.footrel-design .widget-html-content {{ line-height: 1.35 }}
.footrel-design h4 {{ margin: 0.5em 0 0.1em }}
.footrel-design p, .footrel-design ul {{ margin: 0.3em 0 }}
.footrel-design td {{ padding: 0 1em 0 0 }}
.footrel-design img {{ max-width: 100%; height: auto }}
.footrel-design a[download] {{ color: #0072B2 !important; text-decoration: underline !important }}
.footrel-problem {{ color: var(--jp-error-color1, #B00020) }}
{report.CAUTION_STYLE}</style>"""


class DesignForm(w.HBox):
    """A form on the projects in `folder`. `.design` is the result that it last found, or None."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        super().__init__(layout={"flex_flow": "row wrap"})
        self.add_class("footrel-design")
        self.design: WidthDesign | None = None
        self._root, self._snapshot = Path(folder).absolute(), Snapshot()
        self._job: Job | None = None
        self._lock = threading.RLock()  # a dropped job must not write over what came after it
        self._start = w.Button(description="Design", button_style="primary")
        self._cancel = w.Button(description="Cancel", disabled=True)
        self._new = w.Button(description="New project", layout={"width": "120px"})
        self._status, self._result, self._unsaved = w.HTML(), w.HTML(), w.HTML()
        self._start.on_click(lambda _: self._run())
        self._cancel.on_click(lambda _: self._drop("Cancelled."))
        self._new.on_click(lambda _: self._switch(project.unused(self._root)))
        self._open(project.latest(self._root))

    @property
    def paths(self) -> list[Path]:
        """The files of the open project."""
        return self.site.uploads.paths

    def _ipython_display_(self) -> None:
        self._snapshot.show(self, self.site.log, _CAPTION)

    def _open(self, folder: Path) -> None:
        """Build the controls anew, from what the folder holds."""
        self._drop("")
        self._folder, self._unsaved.value = folder, ""
        try:
            stored = project.load(folder)
        except (ValueError, OSError) as error:
            stored = {"inputs": {}, "left_out": [], "answer": {}}
            self._unsaved.value = problem_html(f"The saved inputs could not be read: {error}.")
        self._inputs = {name: number(*each[:3]) for name, each in NUMBERS.items()} | {
            "settlement": w.Dropdown(
                options=["final", "immediate"], description="Clay settles", **HALF
            ),
            "title": w.Text("Strip footing", description="Title", **WHOLE),
        }
        restore(self._inputs, stored["inputs"])
        self.site = SiteForm(folder, stored["inputs"], stored["left_out"])
        self.site.on_change = self._site_changed
        for control in self._inputs.values():
            control.observe(lambda _: self._outdate(), "value")
        folders = dict.fromkeys([*project.projects(self._root), folder])
        chooser = w.Dropdown(
            options=[(each.name, each) for each in folders], value=folder, description="Project"
        )
        chooser.layout.width, chooser.style.description_width = "292px", "112px"
        chooser.observe(lambda change: self._switch(change["new"]), "value")
        left = [w.HTML(_STYLE), row([chooser, self._new]), self._unsaved, self.site.controls]
        left += [heading("Load and targets"), w.HTML(_PERIOD), row(self._inputs.values())]
        left += [row([self._start, self._cancel]), self._status]
        self.children = [
            w.VBox(left, layout={"flex": "0 0 440px"}),
            w.VBox([self._result, self.site.view, self.site.said], layout={"flex": "1 1 480px"}),
        ]
        if stored["answer"].get("of") == self._fingerprint():
            self._show(stored["answer"])

    def _switch(self, folder: Path) -> None:
        self._open(folder)
        self._save()

    def _state(self) -> dict[str, Any]:
        inputs = {name: each.value for name, each in (self._inputs | self.site.inputs).items()}
        return {"inputs": inputs, "left_out": self.site.left_out}

    def _fingerprint(self) -> str:
        """Of all that an answer depends on."""
        return hashlib.sha256(f"{self._state()}{self.site.digests}".encode()).hexdigest()

    def _save(self) -> None:
        try:
            with self._lock:
                project.save(self._folder, **self._state(), answer=self._answer)
        except (ValueError, OSError) as error:
            self._unsaved.value = problem_html(f"Your inputs are NOT being saved: {error}.")

    def _site_changed(self) -> None:
        self._snapshot.update(self.site.log, _CAPTION)
        self._outdate()

    def _outdate(self) -> None:
        if self._job or self._status.value:
            self._drop("The inputs have changed. Press Design.")
        self._save()

    def _drop(self, message: str, problem: bool = False) -> None:
        """Stop any work, and take down any result."""
        with self._lock:
            if self._job:
                self._job.cancel()
            self._job, self.design, self._result.value = None, None, ""
            self._answer: dict[str, Any] = {}
            self._start.disabled, self._cancel.disabled = False, True
            self._status.value = problem_html(message) if problem else html_text(message)
            if hasattr(self, "site"):
                self.site.said.layout.display = None

    def _run(self) -> None:
        if (ground := self.site.ground) is None:
            return self._drop(self.site.problem, problem=True)
        given, near, notes = self._state()["inputs"], self.site.near, self.site.notes
        of = self._fingerprint()

        def work(job: Job) -> None:
            try:
                with quietly():  # the design keeps its own cautions
                    design = _design(ground, near, given)
                    report_to_job(step="the doubt about the soil's scatter")
                    review = report_text.review(design, ground, notes, _in_words)
                    answer = _answer(design, ground, review) | {"of": of}
                    self._deliver(job, design, answer)
                    page = report.page(design, ground, given["title"], review)
                    self._deliver(job, design, answer | {"report": page.decode()})
            except Exception as error:  # on this thread, nobody else would show it
                with self._lock:
                    if job is self._job:
                        self._drop(_refusal(error), problem=True)

        self._drop("Starting.")
        self._start.disabled, self._cancel.disabled = True, False
        self._job = Job(work)
        threading.Thread(target=self._follow, args=(self._job.start(),), daemon=True).start()

    def _follow(self, job: Job) -> None:
        ticks = 0
        while not job.wait(TICK_SECONDS):
            ticks += 1
            doing = "Writing the report" if self.design else f"Trying {job.step or 'a first width'}"
            so_far = f" So far: {job.estimate}." if job.estimate and not self.design else ""
            with self._lock:
                if job is self._job:
                    words = f"{doing}; {job.calls} solves, {ticks * TICK_SECONDS:.0f} s.{so_far}"
                    self._status.value = f"<p>{html_text(words)}</p>"

    def _deliver(self, job: Job, design: WidthDesign, answer: dict[str, Any]) -> None:
        with self._lock:
            if job is self._job:
                self.design = design
                self._show(answer)
                if "report" in answer:
                    self._job, self._start.disabled, self._cancel.disabled = None, False, True
                    self._save()

    def _show(self, answer: dict[str, Any]) -> None:
        cautions = [Caution(*each) for each in answer["cautions"]]
        self.site.said.layout.display = "none"  # they are among the answer's
        opening = report.opening(answer["width"], answer["meaning"], cautions)
        self._result.value = opening + html_table(answer["rows"])
        if "report" in answer:
            self._answer, link = answer, report.address(answer["report"].encode(), "text/html")
            worst = [each for each in cautions[:1] if each.consequence > DOUBT]
            self._status.value = (
                f'<p>The width is <b>{answer["width"]:.2f} m</b>. <a download="footing-report.html"'
                f' href="{link}">Download the report</a></p>{report.caution_list(worst)}'
            )


def _in_words(caution: Caution) -> str:
    """A model's warning that the design did not retell may still hold Python."""
    return " ".join(reworded(str(caution.finding), MENDS))


def _refusal(error: Exception) -> str:
    if isinstance(error.__cause__, PushedUp):
        return (
            "The footing is too light for its depth: the water or the ground beside it pushes it "
            "up. Check “Load”, “Founded at” and “Water”."
        )
    if isinstance(error, ConvergenceError):
        return "An analysis did not converge, so there is no width. Try fewer layers."
    return said(error.args[0]) if isinstance(error, ValueError) and error.args else repr(error)


def _answer(design: WidthDesign, ground: Ground, review: report_text.Review) -> dict[str, Any]:
    """What the form shows, as plain data that a project can keep."""
    return {
        "width": design.width,
        "meaning": report_text.meaning(design, ground),
        "cautions": [(said(each), each.consequence) for each in review.cautions],
        "rows": design.rows()[:5],
    }


def _design(ground: Ground, near: dict[Sounding, float], given: dict[str, Any]) -> WidthDesign:
    for name, (label, _, _, least, most) in NUMBERS.items():
        if not least <= given[name] <= most:
            raise ValueError(f"“{label}” is {given[name]:g}; give {least:,} to {most:,}.")
    if 6 * abs(given["eccentricity"]) > (widest := given["max_width"]):
        raise ValueError("To keep the load in the middle third, “Widest” must be 6 × “Off centre”.")
    load = LogNormal(mean=given["load"], cov=given["cov"]) if given["cov"] else given["load"]
    # The last layer goes on below the soundings, so the rigid base is never close to the footing.
    depth = max(ground.bottom - ground.top, min(2 * widest, 9.5))
    return design_width(
        load,
        ground.soil(near, final=given["settlement"] == "final"),
        Domain(max(DOMAIN_WIDTH, math.ceil(8 * widest)), depth),
        settlement_limit=given["limit"] / 1000,
        beta_settlement=given["beta_settlement"],
        beta_bearing=given["beta_bearing"],
        max_width=widest,
        eccentricity=given["eccentricity"],
        inclination=given["inclination"],
        surcharge=ground.surcharge,
        seed=1,
        progress=False,
    )
