"""The bounds of limit analysis hold on every mesh, and close in."""

import math

import numpy as np
import pytest
from collapse_accuracy import exact_cases, field, model, soil

import footrel as fr

EXACT = {name: case for name, *case in exact_cases()}
pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "closeness"),
    [
        ("Nc(0)", 0.01),
        ("Nq(30)", 0.04),
        ("Ngamma(30)", 0.05),
        ("Ngamma(30), smooth", 0.05),
        ("Green, h = 0.5", 0.01),
    ],
)
def test_every_mesh_brackets_the_exact_load(name, closeness):
    ground, options, exact = EXACT[name]
    bounds = model(ground, **options).bounds(triangles=2000)
    _, lower, upper = bounds.history.T
    assert np.all(lower < exact) and np.all(exact < upper)
    assert np.all(np.diff(upper - lower) < 0)
    assert (upper[-1] - lower[-1]) / 2 < closeness * exact


def test_submerged_sand_is_bounded_as_sand_of_its_buoyant_weight():
    wet, light = (
        model(ground).bounds(triangles=1)
        for ground in (soil(0, 30, 19, water_table=0), soil(0, 30, 19 - 9.81))
    )
    assert (wet.lower, wet.upper) == pytest.approx((light.lower, light.upper), rel=2e-3)


def test_a_flexible_footing_is_bounded_too():
    bounds = model(soil(50), rigid=False).bounds(tolerance=0.02)
    assert bounds.lower < 100 * (2 + math.pi) < bounds.upper < 1.041 * bounds.lower


def test_the_stress_field_is_in_equilibrium_and_within_the_soils_strength():
    """From the published tables alone, with none of the solver's matrices."""
    ground = soil(20, zones=[fr.Zone(depth=(0, 1.3), c=0, phi=35)], water_table=0.6)
    options = {"eccentricity": 0.4, "inclination": 8, "lift_off": True, "surcharge": 6}
    bounds = model(ground, kh=0.05, **options).bounds(triangles=1200)
    corners, stress = bounds.corners, bounds.stress
    (x, depth), (xx, yy, xy) = corners.transpose(2, 0, 1), stress.transpose(2, 0, 1)

    sides = corners[:, 1:] - corners[:, :1]
    slope, area = np.linalg.solve(sides, stress[:, 1:] - stress[:, :1]), np.linalg.det(sides) / 2
    across, down = slope[:, 0, 0] + slope[:, 1, 2] + 0.05 * 18, slope[:, 0, 2] + slope[:, 1, 1] + 18
    assert np.hypot(across, down) @ area < 1e-3 * bounds.lower

    sand, effective = depth.mean(axis=1) < 1.3, -(xx + yy) / 2 - 9.81 * np.maximum(depth - 0.6, 0)
    strength = np.where(sand[:, None], effective * math.sin(math.radians(35)), 20)
    assert np.all(np.hypot((xx - yy) / 2, xy) < strength + 1e-3)

    tractions, force, moment = {}, np.zeros(2), 0.0
    for t, i in np.ndindex(x.shape):
        ends = [i, (i + 1) % 3]
        dx, dy = np.diff(corners[t, ends], axis=0)[0]
        on_side = np.column_stack([xx[t] * dy - xy[t] * dx, xy[t] * dy - yy[t] * dx])[ends]
        key = tuple(map(tuple, corners[t, ends]))
        if (other := tractions.pop(key[::-1], None)) is not None:
            assert on_side == pytest.approx(-other[::-1], abs=1e-3)
        elif depth[t, ends].any():
            tractions[key] = on_side
        elif abs(x[t, ends].mean()) > 1:
            assert on_side / dx == pytest.approx(np.array([[0.3, 6]] * 2), abs=1e-2)
        else:
            assert np.all(on_side[:, 1] > -1e-3)
            force += on_side.mean(axis=0)
            moment += on_side[:, 1] @ (x[t, ends] + x[t, ends].sum()) / 6
    assert [*force, moment] == pytest.approx(bounds.lower * np.array([0.14054, 1, 0.4]), rel=1e-3)


def test_a_field_is_bounded_near_the_models_estimate_and_drawn():
    case = model(soil(field(50, 0.3, 20, 2, terms=200)))
    u = np.random.default_rng(0).standard_normal(case.dim)
    bounds = case.bounds(u, triangles=2000)
    assert 0.98 * bounds.lower < case.solve(u).load < 1.02 * bounds.upper
    assert "discretised soil" in repr(bounds) and "discretised soil" in bounds._repr_html_()
    assert "Lower bound" in bounds.plot(show="stress").get_title("left")
    stress, mechanism = bounds.plot().collections
    assert len(stress.get_array()) == 3 * len(mechanism.get_array()) == 3 * len(bounds.corners)


def test_too_many_triangles_are_refused_at_once():
    with pytest.raises(ValueError, match="1 to 50,000"):
        model(soil(50)).bounds(triangles=10**6)
