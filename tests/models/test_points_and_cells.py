"""Fields in and out: a mesh follows a grid's cells, and a solution gives its points as a table."""

import json
from dataclasses import replace

import numpy as np
import pytest

import footrel as fr

CLAY = fr.Soil(E=20e3, nu=0.45, c=50, phi=0, gamma=18)
DOMAIN = fr.Domain(12, 4)


def test_a_grid_gives_the_same_answers_as_its_cells_given_as_zones():
    x, depth = np.array([-6, -0.7, 1.9, 6]), np.array([0, 0.9, 1.1, 4])
    c = np.array([[60, 50, 70], [15, 20, 25], [55, 65, 45.0]])
    zones = [
        fr.Zone(x=(x[j], x[j + 1]), depth=(depth[i], depth[i + 1]), c=c[i, j], E=400 * c[i, j])
        for i, j in np.ndindex(3, 3)
    ]
    grid = replace(
        CLAY, c=fr.GridValues(c, x=x, depth=depth), E=fr.GridValues(400 * c, x=x, depth=depth)
    )
    for model in (fr.Settlement, fr.LimitAnalysis):
        as_grid, as_zones = (
            model(fr.Footing(2, 200), soil, DOMAIN) for soil in (grid, replace(CLAY, zones=zones))
        )
        assert as_grid.at_mean() == pytest.approx(as_zones.at_mean(), rel=3e-3)


def test_a_grid_too_fine_to_follow_warns():
    c = np.random.default_rng(0).uniform(40, 60, (60, 120))
    soil = replace(CLAY, c=fr.GridValues(c, x=np.linspace(-6, 6, 121), depth=np.linspace(0, 4, 61)))
    with pytest.warns(fr.FootrelWarning, match="120 x 60 cells, is too fine"):
        assert fr.Settlement(fr.Footing(2, 200), soil, DOMAIN).elements < 500


@pytest.mark.parametrize("eccentricity", [0, 0.2])
def test_the_points_stresses_carry_the_load_and_the_weight(eccentricity):
    found = fr.Settlement(fr.Footing(2, 200, eccentricity), CLAY, DOMAIN).solve()
    points = found.to_frame()
    assert points.area.sum() == pytest.approx(12 * 4) and not points.isna().any().any()
    # The sides are smooth, so every level carries all that lies above it.
    mean_stress = points.vertical_stress @ points.area / (12 * 4)
    assert mean_stress == pytest.approx(200 / 12 + 18 * 4 / 2, rel=1e-3)
    under = points[(points.depth == points.depth.min()) & (points.x.abs() < 0.2)]
    assert under.movement_down.mean() == pytest.approx(found.responses["centre"], rel=0.01)
    beside = points[points.x.abs() > 2]
    assert (beside.movement_right * beside.x).mean() > 0 and points.plastic.any()
    assert json.loads(json.dumps(found.to_dict()))["load"] == 200


def test_a_collapses_points_stay_within_the_strength_and_dissipate_the_load():
    model = fr.LimitAnalysis(fr.Footing(2, 200, base="smooth"), CLAY, fr.Domain(20, 5))
    found = model.solve()
    points = found.to_frame()
    shear = np.hypot((points.vertical_stress - points.horizontal_stress) / 2, points.shear_stress)
    assert shear.max() == pytest.approx(50, rel=1e-3)
    work = (points.c * points.shear_strain) @ points.area
    assert work * model.mesh_factor == pytest.approx(found.to_dict()["load"], rel=2e-3)


def test_a_footing_that_only_slips_shears_no_soil():
    found = fr.LimitAnalysis(fr.Footing(2, 200, inclination=30), CLAY).solve()
    assert found.load == pytest.approx(100 / np.tan(np.radians(30)), rel=1e-3)
    assert not found.mechanism.values.any()


def test_a_heavy_liquid_carries_nothing():
    c = fr.Normal(mean=20, cov=0.5)
    with pytest.warns(fr.FootrelWarning):
        model = fr.LimitAnalysis(fr.Footing(1, 100), replace(CLAY, c=c), fr.Domain(7, 2.4, 0.5))
        assert model(np.array([[-3.0]])) == pytest.approx(0, abs=1e-2)
