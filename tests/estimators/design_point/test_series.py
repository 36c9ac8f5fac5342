import numpy as np
import openturns as ot
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reliability_problems import PROBLEMS, standard
from scipy import stats

import footrel as fr


@pytest.mark.parametrize("rho", [-0.9, -0.3, 0.0, 0.5, 0.99])
@pytest.mark.parametrize("betas", [(2.0, 2.5), (-0.5, 1.0), (4.0, 4.0)])
def test_the_union_agrees_with_openturns(betas, rho):
    normal = ot.Normal([0, 0], [1, 1], ot.CorrelationMatrix(2, [1, rho, rho, 1]))
    result = fr.series_system(*betas, correlation=rho)
    assert result.pf == pytest.approx(1 - normal.computeCDF(betas), rel=1e-6)


@given(st.floats(-3, 9), st.floats(-3, 9), st.floats(-1, 1))
def test_the_bounds_hold_the_exact_value(first, second, rho):
    result = fr.series_system(first, second, correlation=rho)
    assert result.bounds[0] * (1 - 1e-7) <= result.pf <= result.bounds[1] * (1 + 1e-7)


def test_fully_correlated_modes():
    tail = stats.norm.sf
    assert fr.series_system(7, 8, correlation=1).pf == pytest.approx(tail(7), rel=1e-8, abs=0)
    assert fr.series_system(2, 3, correlation=-1).pf == pytest.approx(tail(2) + tail(3))


@pytest.mark.filterwarnings("ignore:The modes' variables have no names")
def test_the_correlation_follows_from_two_form_results():
    first = fr.form(fr.LimitState(lambda x: 3 * np.sqrt(3) - x.sum(axis=1), standard(3)))
    second = fr.form(fr.LimitState(lambda x: 3 - x[:, 2], standard(3)))
    result = fr.series_system(first, second)
    assert result.correlation == pytest.approx(3**-0.5)
    assert result.pf == pytest.approx(PROBLEMS["RP33"].pf, rel=1e-3)
    assert result.calls == first.calls + second.calls
    assert result.plot().lines[-1].get_xdata()[0] == result.pf


def test_a_correlation_that_is_unknown_or_impossible_is_refused():
    first, second = (
        fr.form(fr.LimitState(lambda x: 3 - x[:, 0], standard(1), names=[name])) for name in "cE"
    )
    for modes in [(first, second), (2.0, 3.0)]:
        with pytest.raises(ValueError, match="give correlation="):
            fr.series_system(*modes)
    with pytest.raises(ValueError, match="correlation = 1.2"):
        fr.series_system(2, 3, correlation=1.2)


def beyond_three(mean, names=None):
    variable = fr.Normal(mean=mean, std=1)
    return fr.form(fr.LimitState(lambda x: mean + 3 - x[:, 0], [variable], names=names))


def test_modes_that_may_be_unrelated_are_not_merged_in_silence():
    with pytest.raises(ValueError, match="give correlation="):
        fr.series_system(beyond_three(0), beyond_three(5))
    with pytest.warns(fr.FootrelWarning, match="names="):
        assert "names=" in fr.series_system(beyond_three(0), beyond_three(0)).caution
    with pytest.warns(fr.FootrelWarning, match="differ in their distributions"):
        fr.series_system(beyond_three(0, ["R"]), beyond_three(5, ["R"]))
    assert not fr.series_system(beyond_three(0, ["R"]), beyond_three(0, ["R"])).caution
    union = fr.series_system(beyond_three(0), beyond_three(5), correlation=0)
    assert union.pf == pytest.approx(1 - stats.norm.cdf(3) ** 2)


def test_modes_on_different_fields_are_not_merged_in_silence():
    def on_field(theta):
        correlation = fr.Correlation("exponential", theta_x=theta, theta_y=20)
        c = fr.RandomField(fr.LogNormal(mean=40, cov=0.2), correlation, terms=6)
        soil = fr.Soil(E=30e3, nu=0.3, c=c, phi=0, gamma=18)
        return fr.form(fr.SeismicCapacity(fr.Footing(2, 250), soil).below(250), check=False)

    assert not fr.series_system(on_field(100), on_field(100)).caution
    with pytest.warns(fr.FootrelWarning, match="differ in their distributions"):
        fr.series_system(on_field(100), on_field(200))
