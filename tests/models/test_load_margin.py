"""Near collapse, a limit on settlement is searched on the load that gives that settlement."""

import numpy as np
import pytest

import footrel as fr
from footrel.models.load_margin import LoadMargin

pytestmark = pytest.mark.filterwarnings("ignore::footrel.FootrelWarning")


def field(mean, cov, terms=10):
    layering = fr.Correlation("exponential", 20, 2)
    return fr.RandomField(fr.LogNormal(mean=mean, cov=cov), layering, terms=terms)


def settlement(load=250, response="centre", **footing):
    soil = fr.Soil(E=field(20e3, 0.3), nu=0.45, c=field(50, 0.3), phi=0, gamma=18)
    return fr.Settlement(fr.Footing(2, load, **footing), soil, fr.Domain(16, 5, 0.7), response)


def test_only_a_limit_near_collapse_gets_another_margin():
    model = settlement(150)
    assert isinstance(model.exceeds(0.08).smooth_margin(), LoadMargin)
    for state in (model.exceeds(0.009), model.below(0.08)):
        assert state.smooth_margin() is state


@pytest.mark.parametrize("leaning", [{}, {"eccentricity": 0.2, "inclination": 5, "embedment": 0.5}])
def test_the_load_that_it_finds_gives_the_limit_by_load_control(leaning):
    model, u = settlement(**leaning), np.random.default_rng(1).standard_normal(20)
    load = 250 * np.exp(model.exceeds(0.04).smooth_margin()(u[None])[0])
    below, above = model.at_loads([0.99 * load, 1.01 * load], u)
    assert below < 0.04 < above


def test_its_gradient_by_soil_load_and_limit():
    model = settlement(fr.LogNormal(mean=250, cov=0.1))
    margin = model.exceeds(fr.LogNormal(mean=0.04, cov=0.2)).smooth_margin()
    u = np.random.default_rng(1).standard_normal((1, margin.dim))
    steps = 0.4 * np.eye(margin.dim)
    exact, found = (margin(u + steps) - margin(u - steps)) / 0.8, margin.gradient(u)[0]
    assert np.linalg.norm(found - exact) < 0.08 * np.linalg.norm(exact)


def test_past_the_plateau_it_is_the_margin_of_collapse():
    clay = fr.Soil(E=20e3, nu=0.45, c=fr.LogNormal(mean=50, cov=0.3), phi=0, gamma=18)
    model = fr.Settlement(fr.Footing(2, 250), clay, fr.Domain(16, 5))
    capacity = fr.LogNormal(mean=100 * (2 + np.pi), cov=0.3).from_normal(np.array([-1.0]))
    assert 250 * np.exp(model.exceeds(0.9).smooth_margin()([[-1.0]])) == pytest.approx(
        capacity, rel=0.04
    )


@pytest.mark.slow
def test_line_sampling_agrees_with_monte_carlo_on_the_settlement_itself():
    state = settlement(330).exceeds(0.06)
    lines, counted = fr.line_sampling(state, lines=24, seed=1), fr.monte_carlo(state, n=400, seed=1)
    assert lines.pf == pytest.approx(counted.pf, rel=3 * np.hypot(lines.cov, counted.cov))
    assert lines.calls < 4 * 24


@pytest.mark.slow
def test_weak_soil_is_found_where_the_search_finds_only_soft_soil():
    soil = fr.Soil(E=field(12e3, 0.3, 200), nu=0.45, c=field(50, 0.3, 200), phi=0, gamma=18)
    inputs = fr.Footing(2, 100), soil, fr.Domain(24, 6)
    settles = fr.line_sampling(fr.Settlement(*inputs).exceeds(0.025), lines=8, seed=1)
    collapses = fr.form(fr.LimitAnalysis(*inputs).below(100), check=False)
    assert settles.beta < collapses.beta + 0.3  # this mesh is a little too strong


def test_a_soil_that_stays_elastic_still_shows_where_it_fails():
    clay = fr.Soil(E=80e3, nu=0.3, c=fr.LogNormal(mean=100, cov=0.5), phi=0, gamma=18)
    model = fr.Settlement(fr.Footing(1.5, 50), clay, fr.Domain(16, 5, refinement=0.5))
    assert not model.gradient(np.zeros((1, 1))).any()
    # Prandtl's strength. This coarse mesh is several per cent too strong.
    assert fr.form(model.exceeds(0.1)).design_point["c"] == pytest.approx(50 / 1.5 / 5.14, rel=0.15)


def test_settlement_takes_no_jump_as_sand_gains_cohesion():
    soils = [
        fr.Soil(E=40e3, nu=0.3, c=c, phi=32, psi=20, gamma=18) for c in (0.99, 1.01, 3.99, 4.01)
    ]
    found = [fr.Settlement(fr.Footing(2, 300), soil).at_mean() for soil in soils]
    assert found[1::2] == pytest.approx(found[::2], rel=0.005)
