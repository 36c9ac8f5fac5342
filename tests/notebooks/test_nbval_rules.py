"""The checks on notebooks can fail: each fault is planted in a small notebook."""

import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbval_rules import differences, same_numbers
from refresh import refresh

from footrel.display.snapshot import WIDGET

ROOT = Path(__file__).parents[2]
START = "import time\nfrom footrel import workbench as wb"
PANEL = """
@wb.interact
def line(slope=wb.Slider("Slope", 0, 4, 2)):
    wb.panels().plot([0, {}])
"""


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory, write_notebook):
    """Outcomes by test name, and the whole report."""
    folder = tmp_path_factory.mktemp("planted")
    headlines = ["wb.headline({'Pf': 3.41e-4, 'calls': 740})"] * 3
    unchecked = "wb.panels().plot([0, 1]); print(time.time())"
    panel = PANEL.format("slope")
    path = write_notebook(folder / "numbers.ipynb", START, *headlines, unchecked, panel)
    refresh(path)
    notebook = nbformat.read(path, as_version=4)
    assert WIDGET not in path.read_text() and path.read_text().count("image/png") == 2
    notebook.cells[2].outputs[0].data["text/plain"] = "Pf = 3.409e-04\ncalls = 740"
    notebook.cells[3].outputs[0].data["text/plain"] = "Pf = 3.61e-04\ncalls = 740"
    nbformat.write(notebook, path)
    write_notebook(folder / "raises.ipynb", START, PANEL.format("1 / (4 - slope)"))
    write_notebook(
        folder / "stale.ipynb",
        START + "\nscale = 1.0\ndef height(slope): return [scale * s for s in [slope]][0]",
        PANEL.format("height(slope)"),
        "scale = 2.0",
    )
    options = ["--nbval", "--nbval-current-env", "-rA", "--color=no", "-p", "no:cacheprovider"]
    report = subprocess.run(
        [
            sys.executable,
            "-m",
            "pytest",
            "-c",
            ROOT / "pyproject.toml",
            "--rootdir=.",
            *options,
            ".",
        ],
        cwd=folder,
        capture_output=True,
        text=True,
    ).stdout
    found = re.findall(r"^(PASSED|FAILED) (\w+)\.ipynb::(Cell \d|Sliders)", report, re.MULTILINE)
    return {f"{file} {name}": outcome for outcome, file, name in found}, report


@pytest.mark.slow
def test_only_the_planted_faults_fail(outcomes):
    results, report = outcomes
    failed = {name for name, outcome in results.items() if outcome == "FAILED"}
    assert failed == {"numbers Cell 3", "raises Sliders", "stale Sliders"}, report
    assert len(results) == 14


@pytest.mark.slow
def test_the_report_names_each_fault(outcomes):
    _, report = outcomes
    assert "Pf = 3.61e-04" in report and "Pf = 3.41e-04" in report
    assert "line fails at slope = 4" in report
    assert "line reads ['scale'], which a later cell overwrites" in report


@pytest.mark.parametrize(
    "stored, fresh, same",
    [
        ("Pf = 9.999e-04", "Pf = 0.001", True),
        ("ratio 0.26  agrees", "ratio 0.27 agrees", True),
        ("ratio 0.26", "ratio 0.28", False),
        ("levels = 3", "levels = 4", False),
        ("β = 2.5", "β = -2.5", False),
        ("β = 2.5", "β = 2.585", False),
        ("0.26 agrees", "0.26 differs", False),
        ("Pf = 0.1", "Pf = nan", False),
    ],
)
def test_numbers_are_compared_as_numbers(stored, fresh, same):
    assert same_numbers(stored, fresh, 0.01) == same


def summary(computed, error=0.01, tolerance=0.4, verdict="holds", name="log10 Pe"):
    rows = {f"Table 3; {name}; peak; test": f"-3.5 {computed} {error} {tolerance}"}
    return {"metadata": {"footrel": {"rows": rows, "findings": {"peak": verdict}}}}


@pytest.mark.parametrize(
    "stored, fresh, same",
    [
        (summary(-7.28), summary(-7.24), True),
        (summary(-7.28), summary(-7.13), False),  # Pe has moved 1.4 times
        (summary(-4.2, error=0.06), summary(-4.05, error=0.06), True),
        (summary(-4.2, error=5), summary(-4.7, error=5), False),
        (summary(-4.2), summary(-4.2, tolerance=0.8), False),
        (summary(-4.2), summary(-4.2, name="Pe"), False),
        (summary(-3.89), summary(-3.91, verdict="does not hold"), True),
        (summary(-3.6), summary(-3.61, verdict="does not hold"), False),
    ],
)
def test_every_row_is_compared_and_only_a_near_verdict_may_flip(stored, fresh, same):
    assert (differences(stored, fresh) == []) == same
