import dataclasses
import json
import math
from functools import partial

import pandas as pd
import pytest
from scipy import stats

import footrel as fr
from footrel.estimators.result import Probability, Result
from footrel.validation import warn


def test_beta_and_the_lognormal_interval():
    result = Probability(pf=stats.norm.sf(3), cov=0.3, calls=10)
    estimate = stats.lognorm(0.29356, scale=result.pf)
    assert estimate.std() / estimate.mean() == pytest.approx(0.3, rel=1e-4)
    assert result.interval == pytest.approx(estimate.interval(0.95), rel=1e-4)
    assert result.beta == pytest.approx(3)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pf = 0.5


def test_users_text_stays_text():
    class Named(Result):
        def rows(self):
            return [("<b>R</b>", "1"), *super().rows()]

    result = Named(calls=1200, converged=False)
    assert "&lt;b&gt;R" in result._repr_html_()
    assert repr(result).split()[1:] == [
        "<b>R</b>",
        "1",
        "Model",
        "calls",
        "1,200",
        "Converged",
        "no",
    ]


def plane(x):
    return 2 - x[:, 0] - 0.1 * x[:, 1]


PLANE = fr.LimitState(plane, [fr.Normal(mean=0, std=1)] * 2)
SAMPLERS = [fr.monte_carlo, fr.subset_simulation, fr.line_sampling, fr.importance_sampling]
OF_PF = [partial(each, seed=1) for each in SAMPLERS] + [fr.form, fr.sorm, fr.response_surface]
OF_MOMENTS = [fr.polynomial_chaos, partial(fr.sample_response, seed=1), fr.stratified_sampling]


def test_every_probability_is_a_row_of_strict_json():
    results = [method(PLANE) for method in OF_PF]
    results += [fr.sample_response(PLANE, n=20_000, seed=1).probability_below(0)]
    table = pd.DataFrame(json.loads(json.dumps([r.to_dict() for r in results], allow_nan=False)))
    assert table.beta.tolist() == pytest.approx([2 / math.hypot(1, 0.1)] * 8, abs=0.07)
    assert table.pf.tolist() == [r.pf for r in results]
    assert set(table.estimated) == {"g <= 0"} and set(table.version) == {fr.__version__}
    assert table.estimator.is_unique and table.seed[0] == 1 and not table.caution.any()


def test_what_is_not_finite_is_null():
    row = fr.monte_carlo(PLANE.below(-50), n=10, seed=1).to_dict()
    assert (row["pf"], row["beta"], row["cov"], row["estimated"]) == (0, None, None, "g <= -50")


@pytest.mark.parametrize("method", OF_MOMENTS)
def test_moments_are_in_the_row(method):
    row = json.loads(json.dumps(method(PLANE).to_dict(), allow_nan=False))
    assert (row["mean"], row["std"]) == pytest.approx((2, 1), abs=0.3)
    assert row["estimated"] == "g"


@pytest.mark.filterwarnings("ignore::footrel.FootrelWarning")
@pytest.mark.parametrize("method", OF_PF[:3] + OF_PF[4:5] + OF_MOMENTS[1:2])
def test_warnings_from_building_the_model_and_its_inputs_are_in_the_caution(method):
    short = fr.Correlation("exponential", theta_x=2, theta_y=1)
    c = fr.RandomField(fr.LogNormal(mean=20, cov=0.3), short, terms=3)
    soil = fr.Soil(E=60, nu=0.3, c=c, phi=25, gamma=18)
    model = fr.SeismicCapacity(fr.Footing(2, 400), soil)
    caution = method(model.below(0.93 * model.at_mean())).caution
    assert "Truncation to 3 terms" in caution and "E = 60 looks like MPa" in caution


@pytest.mark.parametrize("method", OF_PF + OF_MOMENTS)
def test_a_warning_during_the_run_is_given_and_kept(method):
    def complaining(x):
        warn("Mind the solver.")
        return plane(x)

    with pytest.warns(fr.FootrelWarning, match="Mind the solver"):
        result = method(fr.LimitState(complaining, PLANE.variables))
    assert result.caution == "Mind the solver."


def test_a_probability_on_a_mesh_says_what_its_interval_covers():
    class Meshed(fr.LimitState):
        meshed = True

    result = fr.line_sampling(Meshed(plane, PLANE.variables).below(0), seed=1)
    assert "covers sampling alone; fr.refine" in result.to_dict()["note"]
    assert "fr.refine" in repr(result) and not result.caution
    assert "fr.refine" not in repr(fr.line_sampling(PLANE, seed=1))


@pytest.mark.parametrize("method", SAMPLERS)
def test_the_points_near_failure_are_typical_failures(method):
    g = PLANE(method(PLANE, seed=1).near_failure)
    mean_excess = 0 if method is fr.line_sampling else 0.376  # of a normal beyond 1.99
    assert len(g) == 32 and g.max() < 1e-3
    assert -g.mean() == pytest.approx(mean_excess, abs=0.15)
