"""The explorer's controls, and the file that a setting of them is saved in."""

import json
from collections.abc import Sequence
from typing import Any

from footrel.apps.case import PRESETS, Case
from footrel.display.controls import Choice, Slider
from footrel.uncertainty.correlation import KINDS

# The values here only start the widgets; a preset then sets them.
GROUPS: dict[str, dict[str, Slider | Choice]] = {
    "Footing and load": {
        "width": Slider("Width (m)", 0.5, 6, 2, step=0.1),
        "embedment": Slider("Buried by (m)", 0, 3, 0, step=0.25),
        "surcharge": Slider("Surcharge (kPa)", 0, 60, 0),
        "load": Slider("Load (kN/m)", 20, 3000, 200, log=True),
        "inclination": Slider("Inclination (°)", 0, 30, 0),
        "eccentricity": Slider("Off centre (m)", -0.6, 0.6, 0, step=0.02),
        "limit": Slider("May settle (mm)", 5, 150, 25, step=5),
    },
    "Ground": {
        "E": Slider("Stiffness E (MPa)", 2, 200, 20, log=True),
        "c": Slider("Cohesion c (kPa)", 0, 150, 0),
        "phi": Slider("Friction φ (°)", 0, 42, 0),
        "psi": Slider("Dilation ψ (°)", 0, 30, 0),
        "gamma": Slider("Weight (kN/m³)", 0, 23, 18),
        "crust": Slider("Sand on top (m)", 0, 4, 0, step=0.25),
        "depth": Slider("Rock at (m)", 2, 20, 6),
        "water": Choice("Water at (m)", ["dry", 0, 0.5, 1, 2, 3, 5]),
        "kh": Slider("Earthquake kh", 0, 0.4, 0, step=0.01),
    },
    "Beside it": {
        "slope": Slider("Slope height (m)", 0, 6, 0, step=0.5),
        "angle": Slider("Slope angle (°)", 15, 60, 30),
        "setback": Slider("Set back by (m)", 0, 10, 1, step=0.25),
        "neighbour": Slider("Neighbour's load ×", 0, 2, 0, step=0.1),
        "gap": Slider("Gap to it (m)", 0.25, 10, 1, step=0.25),
        "response": Choice("Limit is on", ["own settlement", "the difference"]),
    },
    "Variability": {
        "cov_E": Slider("COV of E", 0, 0.6, 0.3, step=0.05),
        "cov_c": Slider("COV of c", 0, 0.6, 0.3, step=0.05),
        "cov_phi": Slider("COV of φ", 0, 0.15, 0.08, step=0.01),
        "theta_x": Slider("θx (m)", 2, 200, 20, log=True),
        "theta_y": Slider("θy (m)", 0.5, 200, 2, log=True),
        "function": Choice("Correlation", [kind.replace("_", " ") for kind in KINDS]),
    },
}
CONTROLS = {name: control for group in GROUPS.values() for name, control in group.items()}
NEEDS = {"angle": "slope", "setback": "slope", "gap": "neighbour", "response": "neighbour"}
# What comes with a preset, and has no control on the screen.
UNSEEN: dict[str, Slider | Choice] = {
    "nu": Slider("Poisson's ratio", 0, 0.49, 0.3, step=0.01),
    "rigid": Choice("Rigid footing", [True, False]),
    "structure_inertia": Choice("Shaken structure", [True, False]),
    "extent": Slider("Ground's width (m)", 10, 100, 24),
}
_SHOWN = {None: "dry", "centre": "own settlement", "differential": "the difference"}
_SHOWN |= {kind: kind.replace("_", " ") for kind in KINDS}
FORMAT, VERSION, MOST_BYTES = "footrel explorer setting", 1, 100_000


def shown(value: Any) -> Any:
    """A field of a Case, as its control shows it."""
    return _SHOWN.get(value, value)


def meant(value: Any) -> Any:
    """A control's value as a field of a Case. Numbers keep the figures that a slider shows."""
    if isinstance(value, str):
        return {text: field for field, text in _SHOWN.items()}.get(value, value)
    return value if isinstance(value, int) else float(f"{value:.3g}")


def nearest(control: Slider, value: float) -> float:
    """The nearest value that a slider can take."""
    value, step = min(max(value, control.low), control.high), control.step or 1
    return meant(value if control.log else round(value / step) * step)


def preset_of(case: Case) -> str:
    """The name of the preset that `case` is, or nothing."""
    return next((name for name, preset in PRESETS.items() if preset == case), "")


def told_apart(cases: Sequence[Case], but: str = "") -> list[str]:
    """For each case, its preset's name, or the first controls in which the cases differ."""
    fields = {name: control for name, control in (CONTROLS | UNSEEN).items() if name != but}
    differ = [name for name in fields if len({getattr(case, name) for case in cases}) > 1]

    def text(case: Case, name: str) -> str:
        value = shown(getattr(case, name))
        return f"{fields[name].label} {value:{'g' * isinstance(value, float)}}"

    return [
        (preset_of(case) if len(differ) > 2 or not differ else "")
        or ", ".join([text(case, name) for name in differ[:2]] + ["…"] * (len(differ) > 2))
        for case in cases
    ]


def saved(case: Case, seed: int) -> bytes:
    """A setting as a JSON file. `seed` is the number of the pictured soil."""
    content = {"format": FORMAT, "version": VERSION, "seed": seed, "case": vars(case)}
    return json.dumps(content, indent=2).encode()


def loaded(file: bytes) -> tuple[Case, int]:
    """The case and the seed in a saved file. Every value is checked, as it will become code."""
    try:
        content = json.loads(file) if len(file) <= MOST_BYTES else None
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise ValueError("It is not a saved setting. Choose a file that “Save” made.")
    if (version := content.get("version")) != VERSION:
        raise ValueError(f"Its format is version {version}, not {VERSION}. Upgrade footrel.")
    given, seed, known = content.get("case"), content.get("seed"), CONTROLS | UNSEEN
    if not isinstance(given, dict) or type(seed) is not int or not 0 <= seed < 10**9:
        raise ValueError("It is damaged: it needs a case, and a whole number as its seed.")
    if odd := sorted(given.keys() ^ known.keys()):
        raise ValueError(
            f"It is damaged: “{odd[0]}” is {'unknown' if odd[0] in given else 'missing'}."
        )
    for name, value in given.items():
        if isinstance(control := known[name], Choice):
            options = [meant(option) for option in control.options]
            fits, allowed = value in options, f"one of {json.dumps(options)}"
        else:
            fits = type(value) in (int, float) and control.low <= value <= control.high
            fits = fits and value == nearest(control, value)
            steps = "to three figures" if control.log else f"in steps of {control.step or 1:g}"
            allowed = f"a number from {control.low:g} to {control.high:g}, {steps}"
        if not fits:
            raise ValueError(f"Its “{name}” is {json.dumps(value):.40}. Make it {allowed}.")
    return Case(**given), seed
