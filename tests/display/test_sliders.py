import threading
import time
import warnings

import matplotlib.pyplot as plt
import pytest

from footrel.display.controls import Choice, Slider
from footrel.display.sliders import Panel, interact, preview

SLOPE = Slider("Slope", 0, 4, 2)
MARKER = Choice("Marker", ["o", "s"])


def line(slope=SLOPE, marker=MARKER):
    plt.subplots()[1].plot([0, 1 / (4 - slope)], marker=marker)
    print(f"<{slope}>")
    if slope == 0:
        warnings.warn("flat", stacklevel=1)


def shown(slow=False):
    panel = Panel(line, slow)
    panel.show()
    return panel


def test_a_move_redraws_and_leaves_no_figure_behind():
    own = plt.figure()
    panel = shown()
    before = panel.picture.value
    panel.inputs["slope"].value = 0
    assert panel.picture.value != before
    assert "&lt;0&gt;\nWarning: flat" in panel.text.value
    assert plt.get_fignums() == [own.number]


def test_an_error_replaces_the_picture_until_the_next_good_move():
    panel = shown()
    panel.inputs["slope"].value = 4
    assert "ZeroDivisionError" in panel.text.value and panel.picture.layout.display == "none"
    panel.inputs["slope"].value = 3
    assert "Error" not in panel.text.value and panel.picture.layout.display is None


def test_a_slow_panel_waits_for_its_button():
    panel = shown(slow=True)
    before = panel.picture.value
    panel.inputs["marker"].value = "s"
    assert panel.picture.value == before and "Press Run" in panel.busy.value
    panel.button.click()
    assert panel.picture.value != before and not panel.button.disabled


def test_a_slow_panel_draws_as_it_goes():
    def steps(slope=SLOPE):
        preview(line)(3, "s")
        seen.append(panel.picture.value)
        line(slope, "o")

    seen, panel = [], Panel(steps, slow=True)
    panel.show()
    final = panel.picture.value
    panel.button.click()
    assert not seen[0] and seen[1] != final == panel.picture.value
    assert plt.get_fignums() == []


def test_in_an_app_a_slow_panel_needs_no_button_and_holds_nothing_up(monkeypatch):
    def endless_at_first(slope=SLOPE):
        started.set()
        while slope == 1:
            preview(line)(slope, "s")
        line(slope, "o")

    monkeypatch.setenv("VOILA_KERNEL_ID", "any")
    started, quick, slow = threading.Event(), shown(), Panel(endless_at_first, slow=True)
    slow.inputs["slope"].value = 1
    assert started.wait(30)
    quick.inputs["slope"].value = 0
    assert "&lt;0&gt;\nWarning: flat" in quick.text.value
    slow.inputs["slope"].value = 3
    deadline = time.monotonic() + 30
    while slow.busy.value and time.monotonic() < deadline:
        time.sleep(0.01)
    assert "&lt;3&gt;" in slow.text.value and "&lt;0&gt;" not in slow.text.value
    assert plt.get_fignums() == []


def test_mistakes_in_the_function_stop_the_cell():
    with pytest.raises(TypeError, match="slope has no control"):
        interact(lambda slope=3: None)
    with pytest.raises(ValueError, match="left 0 figures"):
        interact(lambda slope=SLOPE: None)
    with pytest.raises(ZeroDivisionError):
        interact(slow=True)(lambda slope=SLOPE: line(4, "o"))


@pytest.mark.parametrize(
    "slider",
    [SLOPE, Slider("COV", 0.05, 0.4, 0.15), Slider("θ", 0.5, 80, 20, log=True)],
    ids=lambda slider: slider.label,
)
def test_a_widget_starts_at_the_value_and_stops_at_the_ends(slider):
    widget = slider.widget()
    assert widget.value == slider.value and type(widget.value) in (type(slider.value), float)
    for beyond, end in ((slider.low - 1, slider.low), (slider.high + 1, slider.high)):
        widget.value = beyond
        assert widget.value == pytest.approx(end)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Slider("a", 0, 1, 2),
        lambda: Slider("a", 0, float("nan"), 0),
        lambda: Slider("a", 0, 1, 0.5, log=True),
        lambda: Slider("a", 0, 1, 0.5, step=0),
        lambda: Choice("a", ["x"], "y"),
        lambda: Choice("a", []),
    ],
)
def test_a_bad_control_is_named(make):
    with pytest.raises(ValueError, match="'a'"):
        make()
