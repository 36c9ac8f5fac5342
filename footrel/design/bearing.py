"""The reliability of trial footings against collapse, by limit analysis."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import bisect

from footrel.design.capacity import Capacity, LogSafety, dilation_ratio
from footrel.design.trials import DISTINCT, Trials
from footrel.design.width_problem import WidthProblem
from footrel.errors import DOUBT, UNSAFE, Caution
from footrel.estimators.design_point.form import FormResult
from footrel.mechanics.limit import outcomes
from footrel.models.base import Threshold
from footrel.models.limit_analysis import LimitAnalysis
from footrel.validation import Array, quietly

SUSPECT = 0.3  # ln(capacity / load): a weakened layer that leaves less may be another way to fail
SETTINGS = {outcomes.REACHES_SIDES: "max_width", outcomes.REACHES_BASE: "bottom"}


class BearingTrials(Trials):
    name = "bearing"

    def __init__(self, problem: WidthProblem) -> None:
        super().__init__(problem)
        self.factors: dict[str, Any] = {}  # of Capacity, found once the answer is near
        self._models: dict[int, Capacity] = {}

    def model(self, size: int) -> Capacity:
        if size not in self._models:
            given, footing = self.problem, replace(self.problem.footing(size), lift_off=True)
            self._models[size] = Capacity(
                footing, given.soil, given.domain, given.kh, given.structure_inertia, **self.factors
            )
        return self._models[size]

    def collapse(self, size: int) -> LimitAnalysis:
        """The plain model, with its own mesh factor."""
        own = self.model(size)
        return LimitAnalysis(own.footing, own.soil, own.domain, own.kh, own.structure_inertia)

    def limit_state(self, size: int) -> Threshold:
        model = self.model(size)
        return model.below(model.footing.load)

    def shortcut(self, size: int) -> float | None:
        state, model = self.limit_state(size), self.model(size)
        random = model.sampler.random & {"c", "phi", "gamma", "pore_pressure"}
        if not random and state.dim == model.sampler.dim:
            return math.inf if state.at_mean() > 0 else -math.inf
        if self.design_points or model.evaluate(np.zeros((1, model.dim)))[0] != 0:
            return None
        return -math.inf

    def improve(self, size: int) -> bool:
        """First the allowance for dilation, which moves the answer most."""
        if self.factors and not self.needs_measuring(size):
            return False
        if self.design_points:
            with self.problem.trying(size, "each layer weakened"):
                if starts := self._weak_layers(size):
                    self.first_order = {size: self.by_form(size, starts)}
        if self.factors:
            return super().improve(size)
        model = self.model(size)
        # Soil far weaker than the target asks for is of no concern, so the point is drawn in.
        u = self.design_points[0] if self.design_points else np.zeros(model.dim)
        u = u[: model.dim] * self.target / max(float(np.linalg.norm(u)), self.target, 1e-9)
        with self.problem.trying(size, "the allowance for dilation"):
            dilation = dilation_ratio(model, u)
            self.factors = {"dilation": dilation, "borrowed": self.collapse(size).mesh_factor}
        self.first_order, self._models = {}, {}
        return True

    def unconverged(self, state: Threshold, found: FormResult) -> float:
        """Where the ground starts to slide, the capacity drops to zero with no slope to follow."""

        def stands(beta: float) -> float:
            u = beta * found.alpha[None, : state.response.dim]
            return float(state.response.evaluate(u)[0] != 0) - 0.5

        jumps = stands(found.beta) < 0 < stands(0)
        return bisect(stands, 0, found.beta, xtol=0.01) if jumps else found.beta

    def troubles(self, size: int) -> list[Caution]:
        """What is unusual about collapse, on the mean soil and near failure."""
        said = {}
        with quietly():
            model = self.model(size)
            near = [("Near failure", 1.02 * u[: model.dim]) for u in self.design_points]
            for where, u in [*near, ("On the mean soil", None)]:
                if (outcome := model.solve(u).outcome) != outcomes.COLLAPSES:
                    found, *advice = outcomes.MEANINGS[outcome].replace(". ", "; ").split("; ", 1)
                    said[outcome] = Caution(
                        f"{where}, {found}.",
                        UNSAFE if outcome in SETTINGS and u is None else DOUBT,
                        "".join(f"{each[0].upper()}{each[1:]}." for each in advice),
                        SETTINGS.get(outcome),
                    )
        return list(said.values())

    def _weak_layers(self, size: int) -> list[Array]:
        """Starts for FORM, which cannot feel a layer that the mechanism does not yet reach."""
        state = self.limit_state(size)
        known = [u / (np.linalg.norm(u) or 1) for u in self.design_points]
        ways = [np.pad(way, (0, state.dim - len(way))) for way in self.model(size).weakenings()]
        ways = [way for way in ways if all(way @ other < DISTINCT for other in known)]
        starts = [(self.target + 1) * way for way in ways]
        g = [LogSafety(state).evaluate(start[None])[0] for start in starts]
        return [starts[i] for i in np.argsort(g)[:2] if g[i] < SUSPECT]
