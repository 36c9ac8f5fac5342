import math
from dataclasses import fields, replace

import numpy as np
import pytest

import footrel as fr
from footrel.papers import bendriss as paper
from footrel.papers.bendriss.score import by_case


def capacities(model, n=4000):
    return model(np.random.default_rng(0).standard_normal((n, model.dim)))


def vanmarcke(length, theta):
    a = 2 * length / theta
    return 2 * (a - 1 + math.exp(-a)) / a**2


@pytest.mark.parametrize("box", [(7.6, 2.3), (30.0, 10.0)])
def test_a_box_average_scatters_as_vanmarckes_variance_function_says(box):
    model = paper.Inputs(kh_clay=0).capacity("clay", average=box)
    std = (2 + math.pi) * 4 * math.sqrt(vanmarcke(box[0], 20) * vanmarcke(box[1], 2))
    assert model(np.ones((1, 1)))[0] - model.at_mean() == pytest.approx(std, rel=1e-6)


def test_one_box_gives_the_clays_covs_of_tables_8_and_9():
    for key in ("theta_x", "theta_y"):
        for theta, (_, _, cov) in paper.sweep_of("clay", key).items():
            q = capacities(paper.Inputs(**{key: theta}).capacity("clay", average=(7.6, 2.3)))
            assert 100 * q.std() / q.mean() == pytest.approx(cov, abs=0.7)


@pytest.mark.parametrize("name", [f.name for f in fields(paper.Inputs) if "static" not in f.name])
def test_the_model_follows_each_input(name):
    usual, soil = paper.Inputs(), "clay" if name == "kh_clay" else "c-φ"
    other = replace(usual, **{name: 0.9 * getattr(usual, name) or 0.5})
    assert capacities(other.capacity(soil), 5) != pytest.approx(capacities(usual.capacity(soil), 5))


def test_only_a_case_that_the_paper_prints_has_its_values():
    assert paper.Inputs().printed("clay")["BN"] == (95.21, 20.51, 21.54)
    assert paper.Inputs(cov_c=0.1 + 0.2).printed("c-φ") == {"SNE": (509.64, 153.44, 30.11)}
    for changes in ({"theta_y": 3}, {"theta_y": 4, "cov_c": 0.25}, {"gamma": 18}):
        assert paper.Inputs(**changes).printed("clay") == {}


def test_a_failed_case_of_a_sweep_is_not_drawn_as_if_it_were_missing():
    def inverse(a, b):
        return a / b

    assert by_case(fr.sweep(inverse, {"a": [1], "b": [2, 4]})) == {(1, 2): 0.5, (1, 4): 0.25}
    with pytest.warns(match="failed"), pytest.raises(ValueError, match="b = 0"):
        by_case(fr.sweep(inverse, {"a": [1], "b": [2, 0]}))
