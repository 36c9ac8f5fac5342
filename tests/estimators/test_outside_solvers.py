"""Limit states as another program gives them: with few digits, NaN, or errors far from failure."""

import math
from functools import partial

import numpy as np
import pytest
from hard_problems import normal

import footrel as fr

pytestmark = pytest.mark.filterwarnings("error::footrel.FootrelWarning")
SAMPLERS = [partial(each, seed=1) for each in (fr.line_sampling, fr.importance_sampling)]
VARIABLES = [fr.LogNormal(mean=10, cov=0.1), normal(5, 1), fr.LogNormal(mean=1, cov=0.1)]


def exact(x):
    return x[:, 0] - x[:, 1] * x[:, 2]


FEW_DIGITS = {
    "2 decimals": lambda x: np.round(exact(x), 2),
    "4 decimals": lambda x: np.round(exact(x), 4),
    "6 decimals": lambda x: np.round(exact(x), 6),
    "float32": lambda x: exact(x.astype(np.float32)),
    "a printed load": lambda x: x[:, 0] - [float(f"{v:.4g}") for v in x[:, 1] * x[:, 2]],
    "printed inputs": lambda x: exact(np.round(x, 3)),
    "an unfinished iteration": lambda x: exact(x) + 1e-3 * np.sin(1e9 * x.sum(axis=1)),
    "tiny units": lambda x: 1e-9 * np.round(exact(x), 4),
}


@pytest.mark.parametrize("name", FEW_DIGITS)
def test_few_digits_need_no_announcement(name):
    state = fr.LimitState(FEW_DIGITS[name], VARIABLES)
    assert fr.form(state).pf == pytest.approx(fr.form(fr.LimitState(exact, VARIABLES)).pf, rel=0.02)
    assert fr.sorm(state).pf == pytest.approx(6.28e-4, rel=0.03)
    for sampler in SAMPLERS:
        result = sampler(state)
        assert result.pf == pytest.approx(6.28e-4, rel=3 * result.cov) and result.cov < 0.1


@pytest.mark.parametrize(("name", "noise"), [("4 decimals", 1e-4), ("2 decimals", 0.01)])
def test_declared_noise_saves_the_failed_search(name, noise):
    told, untold = (
        fr.sorm(fr.LimitState(FEW_DIGITS[name], VARIABLES, noise=n)) for n in (noise, 0)
    )
    assert told.pf == pytest.approx(6.28e-4, rel=0.02) and told.calls < untold.calls
    with pytest.raises(ValueError, match="noise = -1 is negative"):
        fr.LimitState(exact, VARIABLES, noise=-1)


@pytest.mark.parametrize(
    "method",
    [
        fr.form,
        fr.sorm,
        fr.response_surface,
        *SAMPLERS,
        partial(fr.subset_simulation, seed=1),
        partial(fr.monte_carlo, n=50_000, seed=1),
    ],
)
@np.errstate(invalid="ignore")
def test_nan_on_the_safe_side_is_reported_by_every_estimator(method):
    variables = [fr.LogNormal(mean=3.6, cov=0.1), normal(1, 0.3)]
    with pytest.warns(fr.FootrelWarning, match="NaN"):
        result = method(fr.LimitState(lambda x: x[:, 0] - x[:, 1] ** 1.5, variables))
    assert result.unsolved and "NaN" in result.caution and "as failures" in result.caution


@pytest.mark.parametrize("sampler", [fr.line_sampling, fr.importance_sampling])
@pytest.mark.filterwarnings("ignore::footrel.FootrelWarning")
def test_a_check_never_stops_a_run(sampler):
    def g(x):
        return [math.log(r) + math.log(a) - math.log(s) for r, a, s in x]

    state = fr.LimitState(g, [normal(10, 1.2), normal(1, 0.12), normal(4.5, 0.8)])
    crude = fr.line_sampling(
        fr.LimitState(lambda x: x[:, 0] * x[:, 1] - x[:, 2], state.variables), lines=2000, seed=1
    )
    results = [sampler(state, seed=seed) for seed in range(20)]
    assert np.mean([result.pf for result in results]) == pytest.approx(crude.pf, rel=0.04)
    assert sum(bool(result.caution) for result in results) <= 1
