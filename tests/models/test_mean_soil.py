import re

import pytest

import footrel as fr
from footrel.models.settlement import BeyondCollapse


def test_a_load_beyond_collapse_is_caught_by_its_released_name():
    clay = fr.Soil(E=20e3, nu=0.45, c=20, phi=0, gamma=18)
    with pytest.raises(BeyondCollapse, match="beyond collapse"):
        fr.Settlement(fr.Footing(2, 400), clay, fr.Domain(16, 6, refinement=0.5))


def test_a_footing_lighter_than_the_water_that_it_displaces_floats():
    sand = fr.Soil(E=50e3, nu=0.3, c=0, phi=35, psi=20, gamma=20, water_table=0)
    with pytest.raises(fr.ConvergenceError, match="pushes the footing up") as caught:
        fr.Settlement(fr.Footing(2, 20, embedment=3), sand, fr.Domain(16, 8, refinement=0.5))
    least = float(re.search(r"about ([\d.]+)", str(caught.value))[1])
    assert least == pytest.approx(9.81 * 2 * 3, rel=0.25)  # Archimedes; the steps are 5 kN/m
