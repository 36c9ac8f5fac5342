"""The design form's first half: files, depths, water and layers, and the log that they give."""

import hashlib
import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import ipywidgets as w
from traitlets import TraitError

from footrel.design.cautions import ranked
from footrel.design.report import address, caution_list, picture
from footrel.display.table import html_text
from footrel.errors import DOUBT, UNSAFE, Caution, prefaced
from footrel.soundings.factors import CONE_FACTOR
from footrel.soundings.interpret import interpret
from footrel.soundings.interpreted_ground import Ground
from footrel.soundings.reading.files import read_cpts
from footrel.soundings.reading.text import LENGTHS, STRESSES
from footrel.soundings.simulate import example_soundings
from footrel.soundings.sounding import Sounding
from footrel.uncertainty.distributions import LogNormal
from footrel.validation import quietly
from footrel.workbench.uploads import Uploads

SIMULATED = Caution("These soundings are SIMULATED, not a real site. Add your own files.", UNSAFE)
UNITS = {"depth_unit": LENGTHS} | {f"{name}_unit": STRESSES for name in ("qc", "fs", "u2")}
MENDS = (
    {  # the form's advice, by a caution's setting
        "water_table": "If you know better, set “Water”.",
        "ground_level": "Check “Ground level”.",
        "layers": "“Layers” can be typed, as in 'sand to 2.5, clay to 10'.",
        "bottom": "Raise “Down to”.",
        "soundings": "Untick any that is of another place.",
        "final": "Set “Clay settles” to final.",
        "decimal": "Save the file with one kind of decimal mark.",
        "max_width": "Raise “Widest”, which widens the modelled ground.",
        "beta_settlement": "Lower “Load”, raise “May settle”, or found it deeper or on piles.",
        "beta_bearing": "Lower “Load”, raise “Widest”, or found it deeper or on piles.",
    }
    | {key: f"Choose “Unit of {key[:-5]}”." for key in UNITS}
)
_LABEL = {"description_width": "112px"}
HALF: dict[str, Any] = {"layout": {"width": "206px"}, "style": _LABEL}
WHOLE: dict[str, Any] = {"layout": {"width": "416px"}, "style": _LABEL}


def number(label: str, value: float, step: float) -> w.FloatText:
    """A box for a number, half as wide as the form."""
    return w.FloatText(value, description=label, step=step, **HALF)


def heading(text: str) -> w.HTML:
    return w.HTML(f"<h4>{text}</h4>")


def problem_html(message: str) -> str:
    return f'<p class="footrel-problem">{html_text(message)}</p>'


def row(controls: Iterable[w.Widget]) -> w.HBox:
    return w.HBox([*controls], layout={"flex_flow": "row wrap"})


def restore(controls: Mapping[str, Any], stored: Mapping[str, Any]) -> None:
    """Give each control its stored value, if it can still take it."""
    for name in controls.keys() & stored.keys():
        with suppress(TraitError, TypeError):
            controls[name].value = stored[name]


def said(message: str) -> str:
    """A caution's finding, and the control that mends it."""
    if not isinstance(message, Caution):
        return message
    return f"{message.finding} {MENDS.get(message.setting or '', '')}".strip()


class SiteForm:
    """`ground` follows the `controls`; if it is None, `problem` says why."""

    def __init__(self, folder: Path, stored: Mapping[str, Any], left_out: list[str]) -> None:
        self.ground: Ground | None = None
        self.problem, self.log = "", picture(lambda ax: ax.set_axis_off(), (1, 1))  # a PNG
        self.on_change: Callable[[], None] = lambda: None
        self.uploads, self.left_out = Uploads(folder), left_out
        self.view, self.said = w.HTML(), w.HTML()
        self._setting, self._notes = False, list[str]()
        self._used = w.HBox(layout={"flex_flow": "row wrap", "max_height": "90px"})
        self._soundings: dict[str, Sounding] = {}
        units = {
            key: w.Dropdown(options=["", *known], description=f"Unit of {key[:-5]}", **HALF)
            for key, known in UNITS.items()
        }
        site = {
            "top": number("Founded at (m)", 0.5, 0.1),
            "bottom": number("Down to (m)", 10, 1),
            "water": w.Dropdown(options=["in files", "given", "none"], description="Water", **HALF),
            "water_depth": number("Its depth (m)", 1, 0.1),
            "level": w.Text(description="Ground level (m)", continuous_update=False, **HALF),
            "theta_x": number("θx (m)", 20, 5),
            "cone_factor": number("Cone factor Nkt", CONE_FACTOR.mean, 0.5),
            "cone_cov": number("COV of Nkt", round(CONE_FACTOR.cov, 2), 0.01),
            "near": w.Dropdown(description="Sounding nearby", **HALF),
            "distance": number("Distance (m)", 0, 0.5),
            "layers": w.Text(
                description="Layers",
                placeholder="as found in the soundings",
                continuous_update=False,
                layout={"width": "330px"},
                style=_LABEL,
            ),
        }
        self.inputs, self._unit_box = units | site, row(units.values())
        adjust = w.Button(description="Adjust", layout={"width": "82px"})
        adjust.on_click(lambda _: self._copy_layers())
        self.controls = w.VBox(
            [heading("Soundings"), self.uploads, self._used, self._unit_box, heading("Ground")]
            + [row([*site.values(), adjust])]
        )
        restore(self.inputs, stored)
        self._read()
        restore({"near": site["near"]}, stored)  # it has its options now
        site["distance"].disabled = not site["near"].value
        for control in site.values():
            control.observe(lambda _: self._interpret(), "value")
        for control in units.values():
            control.observe(lambda _: self._read(), "value")
        self.uploads.observe(lambda _: self._read(), "listing")

    @property
    def near(self) -> dict[Sounding, float]:
        """The sounding to condition on, with its distance."""
        key = self.inputs["near"].value
        return {self._soundings[key]: self.inputs["distance"].value} if key else {}

    @property
    def notes(self) -> list[str]:
        """What the reading of the files gave to say, and which soundings are left out."""
        unused = [each.name for key, each in self._soundings.items() if key in self.left_out]
        return self._notes + [f"You left out {', '.join(unused)}."] * bool(unused)

    def _read(self) -> None:
        soundings, self._notes, self.digests = [], [], list[str]()
        with quietly() as held:
            paths = self.uploads.paths
        for path in paths:
            soundings += self._read_one(path)
        self._notes += held
        if not paths:
            soundings, self._notes = example_soundings(), [SIMULATED]
        asks = {getattr(note, "setting", None) for note in self._notes} & UNITS.keys()
        chosen = any(self.inputs[key].value for key in UNITS)
        self._unit_box.layout.display = None if asks or chosen else "none"
        self._soundings = {}
        for each in soundings:
            key = f"{each.file}: {each.name}"
            self._soundings[f"{key} {len(self._soundings)}" if key in self._soundings else key] = (
                each
            )
        self._used.children = [self._tick_box(key) for key in self._soundings]
        self._interpret()

    def _tick_box(self, key: str) -> w.Checkbox:
        def ticked(change: dict[str, Any]) -> None:
            self.left_out = sorted({*self.left_out, key} - ({key} if change["new"] else set()))
            self._interpret()

        name = self._soundings[key].name.replace("$", "＄")  # or it would be typeset as maths
        box = w.Checkbox(key not in self.left_out, description=name)
        box.indent, box.layout.width = False, "190px"
        box.observe(ticked, "value")
        return box

    def _read_one(self, path: Path) -> list[Sounding]:
        """A file's soundings. A chosen unit is used only if the file asks for it."""
        units: dict[str, Any] = {}
        while True:
            with quietly() as notes:
                try:
                    found = read_cpts(path, **units)
                    self.digests.append(hashlib.sha256(path.read_bytes()).hexdigest())
                except (ValueError, ImportError, OSError) as error:
                    found, why = [], prefaced("NOT USED", error)
                    notes.append(Caution(why.finding, DOUBT, setting=why.setting))
            settings = {getattr(note, "setting", None) for note in notes}
            asked = {
                k: self.inputs[k].value for k in UNITS if k in settings and self.inputs[k].value
            }
            if asked.keys() <= units.keys():
                self._notes += notes
                return found
            units |= asked

    def _interpret(self) -> None:
        if self._setting:
            return
        chosen = {key: each for key, each in self._soundings.items() if key not in self.left_out}
        self._offer(chosen)
        given = {name: control.value for name, control in self.inputs.items()}
        self.inputs["water_depth"].disabled = given["water"] != "given"
        self.inputs["distance"].disabled = not given["near"]
        try:
            self.ground = _ground([*chosen.values()], given)
            level = self.ground.ground_level
            self.inputs["level"].placeholder = "unknown" if level is None else f"{level:g}"
            self.log = picture(self.ground.plot, (8, 5), 110)
            self.view.value = f'<img alt="The log" src="{address(self.log)}">'
            self.problem, cautions = "", [*self.notes, *self.ground.cautions]
        except ValueError as error:
            self.ground, self.problem, cautions = None, said(error.args[0]), self.notes
            self.view.value = problem_html(self.problem)
        self.said.value = caution_list([Caution(said(c), c.consequence) for c in ranked(cautions)])
        self.on_change()

    def _offer(self, chosen: dict[str, Sounding]) -> None:
        """List the soundings that may be the nearest, and keep the choice if it is still there."""
        near, self._setting = self.inputs["near"], True
        was = near.value
        near.options = [("none", ""), *((each.name, key) for key, each in chosen.items())]
        near.value, self._setting = was if was in chosen else "", False

    def _copy_layers(self) -> None:
        if self.ground is not None:
            layers = (f"{each.kind} to {each.bottom:g}" for each in self.ground.layers)
            self.inputs["layers"].value = ", ".join(layers)


def _ground(soundings: list[Sounding], given: dict[str, Any]) -> Ground:
    """The boxes are checked here, so that a refusal can name them."""
    factor, cov = given["cone_factor"], given["cone_cov"]
    try:
        level = float(given["level"]) if given["level"].strip() else None
    except ValueError:
        level = math.nan
    for holds, refusal in [
        (soundings, "There is no sounding to use. Add a file, or tick one."),
        (0 <= given["top"] < given["bottom"], "Give “Founded at” from 0 up to “Down to”."),
        (math.isfinite(level or 0), "Give “Ground level” as a number such as -1.5, or empty it."),
        (given["theta_x"] > 0, "Give “θx” above 0."),
        (5 <= factor <= 40, "Give “Cone factor Nkt” from 5 to 40."),
        (0 <= cov <= 1, "Give “COV of Nkt” as a fraction from 0 to 1."),
    ]:
        if not holds:
            raise ValueError(refusal)
    with quietly():
        return interpret(
            soundings,
            given["top"],
            given["bottom"],
            water_table={"given": given["water_depth"], "none": math.inf}.get(given["water"]),
            assumed_theta_x=given["theta_x"],
            layers=_layers(given["layers"]),
            ground_level=level,
            cone_factor=LogNormal(mean=factor, cov=cov) if cov else factor,
        )


def _layers(typed: str) -> list[tuple[float, float, str]] | None:
    """From "sand to 2.5, clay to 10". The last layer goes on downward."""
    layers: list[tuple[float, float, str]] = []
    for part in filter(None, map(str.strip, typed.lower().replace(";", ",").split(","))):
        kind, _, depth = part.removesuffix("m").partition(" to ")
        try:
            layers.append((layers[-1][1] if layers else 0, float(depth), kind.strip()))
        except ValueError:
            raise ValueError(
                f"{part!r} is not a layer. Type each kind and its bottom in m, with a decimal "
                "point, as in 'sand to 2.5, clay to 10'."
            ) from None
    return [*layers[:-1], (layers[-1][0], math.inf, layers[-1][2])] if layers else None
