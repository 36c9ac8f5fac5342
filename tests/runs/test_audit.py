"""A checkpoint is refused after a change that matters only in the tail."""

import sys
import types

import numpy as np
import pytest

import footrel as fr
from footrel.runs import runner
from footrel.runs.audit import agree
from footrel.runs.identity import digest
from footrel.validation import warn

SOURCE = """
import numpy as np
import footrel as fr
import site_data

TABLE = {"cap": 9.0}

class Own(fr.Model):
    dim = 12
    cap = 9.0
    calls = 0

    def second(self, u):
        return 9.0 - u[:, 1]

    def evaluate(self, u):
        Own.calls += len(u)
        caps = [self.cap - u[:, 2], site_data.CAP - u[:, 3], TABLE["cap"] - u[:, 4]]
        g = np.min([3 - u[:, 0], self.second(u), *caps], axis=0)
        return np.where(np.abs(u[:, :5]).max(axis=1) > 2.5, g, 3 - u[:, 0])
"""
CHANGES = {
    "class attribute": lambda scope: setattr(scope["Own"], "cap", 2.6),
    "method": lambda scope: setattr(scope["Own"], "second", lambda self, u: 2.6 - u[:, 1]),
    "module constant": lambda scope: setattr(scope["site_data"], "CAP", 2.6),
    "dict": lambda scope: scope["TABLE"].update(cap=2.6),
}


@pytest.fixture
def scope(monkeypatch):
    module = types.ModuleType("site_data")
    module.CAP = 9.0
    monkeypatch.setitem(sys.modules, "site_data", module)
    scope = {"__name__": "script"}
    exec(SOURCE, scope)
    return scope


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("released", [False, True])
@pytest.mark.parametrize("finished", [False, True])
def test_a_change_in_the_tail_is_refused(change, released, finished, scope, tmp_path, monkeypatch):
    path = tmp_path / "run"

    def estimate():
        return fr.monte_carlo(scope["Own"]().below(0), n=5000, seed=1, checkpoint=path)

    with monkeypatch.context() as patch:
        if released:  # release 0.1.0 knew less of a model, so the answers alone must tell
            patch.setattr(runner, "digest", lambda value, reach=None: digest(value))
        first = estimate()
    scope["Own"].calls = 0
    assert estimate().pf == first.pf
    assert scope["Own"].calls < 0.06 * 5000

    stored = path.read_bytes() if finished else path.read_bytes()[: -(8 * 250 + 36)]
    path.write_bytes(stored)
    CHANGES[change](scope)
    by_answers = released or change == "dict"
    with pytest.raises(ValueError, match="other answers" if by_answers else "model or limit"):
        estimate()
    assert path.read_bytes() == stored


def test_a_change_near_failure_alone_is_refused_in_many_dimensions(tmp_path):
    table = {"penalty": 0.0}

    def g(x):
        margin = 3 - x.sum(axis=1) / 10
        return margin - table["penalty"] * (abs(margin) < 0.2)

    state = fr.LimitState(g, [fr.Normal(mean=0, std=1)] * 100)
    fr.monte_carlo(state, n=3000, seed=1, checkpoint=tmp_path / "run")
    table["penalty"] = 0.1
    with pytest.raises(ValueError, match="other answers"):
        fr.monte_carlo(state, n=3000, checkpoint=tmp_path / "run")


@pytest.mark.filterwarnings("ignore::footrel.FootrelWarning")
@pytest.mark.parametrize(
    "estimator", [fr.form, fr.sorm, fr.line_sampling, fr.importance_sampling, fr.subset_simulation]
)
def test_checks_only_add_to_the_file_of_an_unchecked_run(estimator, tmp_path):
    """That is why the files of release 0.1.0, which made no checks, resume."""
    two_ways = fr.LimitState(
        lambda x: np.minimum(3 - x[:, 0], 3.2 - x[:, 1]), [fr.Normal(mean=0, std=1)] * 2
    )
    path, seed = tmp_path / "run", {} if estimator in (fr.form, fr.sorm) else {"seed": 1}
    estimator(two_ways, check=False, checkpoint=path, **seed)
    unchecked = path.read_bytes()
    results = [estimator(two_ways, checkpoint=file, **seed) for file in (path, path, None)]
    assert len({(each.pf, each.calls, each.caution) for each in results}) == 1
    assert path.read_bytes().startswith(unchecked) and len(path.read_bytes()) > len(unchecked)


class Brink(fr.Model):
    """A settlement that becomes infinite at u = 2.5, where `solver` adds its error to the load."""

    dim, noise, scale = 1, 3e-3, 0.02

    def __init__(self):
        self.solver = {"load": 1.0, "softness": 1.0}

    def evaluate(self, u):
        spare = 1 - self.solver["load"] * np.exp(0.2 * (u[:, 0] - 2.5))
        with np.errstate(all="ignore"):
            return np.where(spare > 0, 0.01 * self.solver["softness"] / np.sqrt(spare), np.inf)


@pytest.mark.parametrize("load", [0.999, 1.001])
def test_noise_that_collapse_magnifies_is_no_change(load):
    model, u = Brink(), np.array([[0.0], [2.45], [2.498], [2.502]])
    stored = model.evaluate(u)
    model.solver["load"] = load
    fresh = model.evaluate(u)
    assert abs(fresh[1] / stored[1] - 1) > 0.04 and np.isinf(fresh).sum() != np.isinf(stored).sum()
    assert agree(model, model.evaluate, u, stored)


@pytest.mark.parametrize("change", [{"load": 1.02}, {"load": 0.98}, {"softness": 1.06}])
def test_a_noisy_model_that_has_really_changed_is_refused(change, tmp_path):
    model = Brink()
    fr.monte_carlo(model.exceeds(0.09), n=2000, seed=1, checkpoint=tmp_path / "run")
    model.solver.update(change)
    with pytest.raises(ValueError, match="other answers"):
        fr.monte_carlo(model.exceeds(0.09), n=2000, seed=1, checkpoint=tmp_path / "run")


@pytest.mark.slow
def test_a_warning_in_a_worker_process_reaches_the_result():
    def g(x):
        warn("The table was extrapolated.")
        return 2 - x[:, 0]

    state = fr.LimitState(g, [fr.Normal(mean=0, std=1)], batch_size=50)
    with pytest.warns(fr.FootrelWarning, match="extrapolated"):
        assert "extrapolated" in fr.monte_carlo(state, n=400, seed=1, workers=2).caution
