import math

import pytest

from footrel.design.least_width import least_width

CURVES = {
    "straight": lambda w: 3.8 + 4 * math.log(w / 182.5),
    "steep": lambda w: 3.8 + 300 * math.log(w / 182.5),
    "flat": lambda w: 3.8 + 0.1 * math.log(w / 182.5),
    "levelling": lambda w: 4 - 0.2 * (182.5 / w) ** 3,
    "a step": lambda w: math.inf if w > 182.5 else -math.inf,
    "falling at first": lambda w: 3.8 + (w - 182.5) * w / 4000,
}


@pytest.mark.parametrize("name", CURVES)
def test_it_finds_the_first_safe_centimetre_in_few_trials(name):
    tried = []
    assert least_width(lambda w: tried.append(w) or CURVES[name](w), 3.8, 30, 500) == 183
    assert len(tried) == len(set(tried)) <= 18


def test_the_ends_of_the_range():
    assert least_width(CURVES["straight"], 3.8, 200, 500) == 200
    assert least_width(CURVES["straight"], 3.8, 30, 183) == 183
    assert least_width(CURVES["straight"], 3.8, 30, 182) is None


def test_slack_stops_early_but_only_on_the_safe_side():
    assert 3.8 <= CURVES["straight"](least_width(CURVES["straight"], 3.8, 150, 500, 0.1)) < 3.9


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize("guess", [150, 183, 400])
def test_it_finds_the_same_from_a_guess_on_either_side(name, guess):
    assert least_width(CURVES[name], 3.8, 30, 500, guess=guess) == 183
    assert least_width(CURVES[name], 3.8, 200, 500, guess=guess) == 200
