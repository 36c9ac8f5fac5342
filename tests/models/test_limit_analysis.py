import math
from dataclasses import replace

import numpy as np
import pytest
from collapse_accuracy import exact_cases, field, model, soil

import footrel as fr
from footrel.mechanics.limit import optimum

CLAY, SAND = soil(50), soil(0, 32, 19)
CRUST = soil(20, zones=[fr.Zone(depth=(0, 2), c=0, phi=38)])
QUICK = ("Nc(0)", "Nq(30)", "Ngamma(40)", "Green, h = 0.5", "Gourvenec & Mana, smooth")


def normals(n, dim):
    return np.random.default_rng(0).standard_normal((n, dim))


@pytest.fixture(scope="module")
def on_a_field():
    return model(soil(field(50, 0.3, 20, 2, terms=200)))


@pytest.mark.parametrize(
    ("ground", "options", "exact"),
    [
        pytest.param(*case, id=name, marks=() if name in QUICK else pytest.mark.slow)
        for name, *case in exact_cases()
        if name not in ("Nc(20)", "Nq(20)", "Green, h = 0.25", "Green, h = 0.75", "Ngamma(45)")
    ],
)
@pytest.mark.filterwarnings("error")
def test_exact_solutions(ground, options, exact):
    assert model(ground, **options).at_mean() == pytest.approx(exact, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ground", "options", "lower", "upper"),
    [
        (soil(0, 30, 20), {"width": 1, "kh": 0.2}, 117.8, 127.6),
        (soil(20, 30, 20), {"width": 1, "kh": 0.2}, 803.4, 852.3),
        (soil(20, 30, 20), {"width": 1, "kh": 0.2, "structure_inertia": True}, 501.5, 531.9),
        (replace(SAND, water_table=1), {"surcharge": 10}, 1310, 1442),
        (CRUST, {}, 423.8, 475.9),
    ],
)
def test_earthquakes_water_and_layers_lie_within_another_programs_bounds(
    ground, options, lower, upper
):
    assert lower < model(ground, **options).at_mean() < upper


def test_a_base_that_lifts_off_carries_about_meyerhofs_effective_width():
    lifting = model(CLAY, eccentricity=0.75, lift_off=True).at_mean()
    with pytest.warns(fr.FootrelWarning, match="lift off"):
        bonded = model(CLAY, eccentricity=0.75).at_mean()
    assert 1 <= lifting / (25 * (2 + math.pi)) < 1.05
    assert bonded > 1.15 * lifting


@pytest.mark.parametrize(("width", "crust", "c"), [(0.38, 2.5, 12), (1.5, 6.9, 230)])
@pytest.mark.slow
def test_dense_sand_on_clay_is_solved_though_its_matrix_is_nearly_singular(width, crust, c):
    layers = [fr.Zone(depth=(0, crust), c=0, phi=45), fr.Zone(depth=(crust, crust + 0.3), c=2 * c)]
    footing = fr.Footing(width, 100, surcharge=10, lift_off=True)
    found = fr.LimitAnalysis(footing, soil(c, zones=layers, water_table=0), fr.Domain(40, 10))
    assert (2 + math.pi) * c * width < found.at_mean() < math.inf
    assert 0.85 < found.mesh_factor < 1


def test_a_flexible_footing_on_clay_carries_prandtls_load():
    assert model(CLAY, rigid=False).at_mean() == pytest.approx(100 * (2 + math.pi), rel=0.01)


@pytest.mark.slow
def test_the_answer_does_not_depend_on_the_units():
    small, large = (model(soil(0, 32), width=b).at_mean() / b**2 for b in (0.1, 20))
    assert small == pytest.approx(large, rel=1e-3)


@pytest.mark.slow
def test_fields_are_within_three_per_cent_of_a_finer_mesh(on_a_field):
    u = normals(4, on_a_field.dim)
    assert on_a_field(u) == pytest.approx(model(on_a_field.soil, 2.5)(u), rel=0.03)


def test_the_gradient_of_every_kind_of_input_matches_differences(monkeypatch):
    ground = soil(
        c=field(10, 0.3, 10, 2, terms=2),
        phi=fr.Normal(mean=28, std=3),
        gamma=fr.Normal(mean=19, std=1),
        water_table=fr.Normal(mean=0.8, std=0.3),
    )
    shaken = {"kh": fr.LogNormal(mean=0.1, cov=0.3), "structure_inertia": True}
    with pytest.warns(fr.FootrelWarning, match="Truncation"):
        case = model(ground, 0.5, surcharge=10, inclination=4, eccentricity=0.1, **shaken)
    u = normals(1, case.dim)
    [gradient] = case.gradient(u)
    monkeypatch.setattr(optimum.optimise, "__defaults__", (1e-5, None))  # differences magnify noise
    steps = 0.1 * np.eye(case.dim)
    assert list(case.physical(u)) == ["phi", "gamma", "water_table", "kh"]
    assert gradient == pytest.approx((case(u + steps) - case(u - steps)) / 0.2, rel=0.02)


def test_a_row_gives_the_same_load_alone_in_a_batch_and_in_solve(on_a_field):
    u = normals(3, on_a_field.dim)
    assert on_a_field(u)[2] == on_a_field(u[2:])[0] == on_a_field.solve(u[2]).load


def test_form_on_one_lognormal_strength_gives_the_closed_form():
    spread = math.sqrt(math.log1p(0.3**2))
    beta = (math.log(100 * (2 + math.pi) / 200) - spread**2 / 2) / spread
    found = fr.form(model(soil(fr.LogNormal(mean=50, cov=0.3))).below(200))
    assert found.beta == pytest.approx(beta, abs=0.02)


@pytest.mark.parametrize(
    ("ground", "options", "outcome", "words"),
    [
        (soil(20), {"kh": 0.115}, "ground fails", "without the footing"),
        (SAND, {"kh": 0.65}, "ground fails", "without the footing"),
        (replace(SAND, water_table=0), {"kh": 0.32}, "ground fails", "without the footing"),
        (SAND, {"inclination": 33}, "slides", "slides under any load"),
        (SAND, {"inclination": 25, "kh": 0.2, "structure_inertia": True}, "slides", "slides"),
        (CLAY, {"inclination": 1, "base": "smooth"}, "slides", "slides under any load"),
    ],
)
def test_what_cannot_stand_has_no_capacity_and_says_why(ground, options, outcome, words):
    case = model(ground, **options)
    with pytest.warns(fr.FootrelWarning, match=words):
        found = case.solve()
        with pytest.raises(ValueError, match=words):
            case.bounds()
    assert (found.load, found.outcome) == (0, outcome)
    assert not found.plot(show="c").get_legend()


@pytest.mark.filterwarnings("error")
def test_clay_stands_just_short_of_sliding_as_a_layer():
    assert model(soil(20), kh=0.11).solve().outcome == "collapses"  # 0.11 x 18 x 10 = 19.8 kPa


@pytest.mark.parametrize(
    ("domain", "outcome"),
    [(fr.Domain(4, 6), "reaches the sides"), (fr.Domain(20, 0.5), "reaches the base")],
)
def test_a_mechanism_at_the_boundary_is_named(domain, outcome):
    with pytest.warns(fr.FootrelWarning, match="mechanism reaches"):
        found = fr.LimitAnalysis(fr.Footing(2, 100), CLAY, domain).solve()
    assert found.outcome == outcome and found.load > 520


def test_each_row_has_its_outcome_and_a_failed_solve_is_not_a_number():
    case = model(soil(0, fr.Normal(mean=30, std=15)), 0.5, inclination=10)
    u = np.array([[0.0], [-1.5], [4.1]])
    assert case.outcomes(u).tolist() == ["collapses", "slides", "unsolved"]
    with pytest.warns(fr.FootrelWarning), pytest.raises(fr.ConvergenceError) as caught:
        case(u)
    assert caught.value.partial[1:] == pytest.approx([0, np.nan], nan_ok=True)
    with pytest.raises(fr.ConvergenceError, match="no collapse load"):
        case.solve(u[2])


def test_the_mechanism_is_drawn_over_the_field(on_a_field):
    found = on_a_field.solve(normals(1, on_a_field.dim))
    assert len(found.plot(show="c").images) == 2
    assert "Collapse load" in found._repr_html_() and "Elements" in on_a_field._repr_html_()
    with pytest.raises(ValueError, match="choose one of"):
        found.plot(show="su")


@pytest.mark.parametrize(
    ("options", "message"),
    [({"kh": 2}, "fraction of g"), ({"structure_inertia": "yes"}, "True or False")],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        model(CLAY, **options)
