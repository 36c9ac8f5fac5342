"""What the papers' figures share, and that a histogram leaves out no sample."""

import matplotlib.pyplot as plt
import numpy as np

import footrel as fr
from footrel.display.style import PAPER_VALUES, panels
from footrel.papers.drawing import lettered, printed_level
from footrel.papers.winkelmann import figures


def test_letters_go_before_the_titles():
    left, right = panels(1, 2)
    left.set_title("Clay")
    lettered([left, right])
    where = plt.rcParams["axes.titlelocation"]
    assert [left.get_title(where), right.get_title(where)] == ["(a) Clay", "(b)"]
    plt.close()


def test_a_printed_level_is_drawn_only_for_the_papers_inputs(monkeypatch):
    ax = panels()
    for shown in (True, False):
        monkeypatch.setattr(PAPER_VALUES, "shown", shown)
        printed_level(ax, 1.0)
    assert len(ax.lines) == 1
    plt.close()


def test_winkelmanns_bins_hold_lognormal_settlements_below_the_least_normal_one():
    normal, lognormal = (
        fr.ResponseSample.from_values(np.linspace(least, 0.1, 50)) for least in (0.04, 0.03)
    )
    figures.settlements({"normal": normal, "lognormal": lognormal})
    assert plt.gca().patches[1].get_xy()[:, 0].min() <= 0.03
    plt.close()
