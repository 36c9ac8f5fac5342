"""The reliability of trial footings against settlement, by finite elements."""

import math

import numpy as np

from footrel.design.trials import AMPLE, Trials
from footrel.design.width_problem import WidthProblem
from footrel.models.base import Threshold
from footrel.models.mean_soil import BeyondCollapse
from footrel.models.settlement import Settlement
from footrel.validation import Array

MESH_DOUBT = 0.5  # in beta: more than refining has been seen to take off
SOILS = 12  # for the expected settlement


class SettlementTrials(Trials):
    name = "settlement"

    def __init__(self, problem: WidthProblem) -> None:
        super().__init__(problem)
        self._models: dict[int, Settlement] = {}
        self._clear: set[int] = set()

    def model(self, size: int) -> Settlement:
        if size not in self._models:
            given = self.problem
            self._models[size] = Settlement(given.footing(size), given.soil, given.domain)
        return self._models[size]

    def limit_state(self, size: int) -> Threshold:
        return self.model(size).exceeds(self.problem.settlement_limit)

    def shortcut(self, size: int) -> float | None:
        """Far from the target, a gradient or three will do."""
        try:
            model, limit = self.model(size), self.problem.settlement_limit
        except BeyondCollapse:
            return -math.inf
        if not model.dim:  # only the earthquake is random, and it plays no part here
            return math.inf if model.at_mean() < limit else -math.inf
        [median], [gradient] = model.evaluate_with_gradient(np.zeros((1, model.dim)))
        if not median < math.inf:
            return -math.inf
        beta = math.log(limit / median) / max(float(np.linalg.norm(gradient)) / median, 1e-3)
        far = self.target + AMPLE + MESH_DOUBT
        if beta > far + AMPLE and self._holds(model, gradient, far):
            self._clear.add(size)
            return far
        return beta if beta < self.target - 1 else None

    def _holds(self, model: Settlement, gradient: Array, distance: float) -> bool:
        """Whether the worst soil at this distance settles less than the limit.

        It saves a search up to collapse, which on sand takes longer than all the rest.
        """
        for _ in range(2):
            u = distance * gradient[None] / (np.linalg.norm(gradient) or 1)
            [settlement], [gradient] = model.evaluate_with_gradient(u)
            if not settlement < self.problem.settlement_limit:
                return False
        return bool(gradient.any())

    def needs_measuring(self, size: int) -> bool:
        return size not in self._clear and super().needs_measuring(size)

    def is_worth_refining(self, beta: float) -> bool:
        """So far above its target, it is near collapse, where finer meshes are slow."""
        return beta < self.target + AMPLE + MESH_DOUBT

    def bound(self, size: int) -> float | None:
        """What beta is surely above, if it was too great to refine."""
        beta, refined = self.beta(size), self.nearest(size).refined
        rough = not (refined or self.is_worth_refining(beta) or beta == math.inf)
        return self.target + AMPLE if rough or size in self._clear else None


def expected_settlement(model: Settlement, seed: int) -> float:
    """The mean over the soils that stand, in m.

    It is that of the lognormal which fits the median soil, corrected by a few random soils.
    """
    if not model.dim:
        return model.at_mean()
    [median], [gradient] = model.evaluate_with_gradient(np.zeros((1, model.dim)))
    u = np.random.default_rng(seed).standard_normal((SOILS // 2, model.dim))
    u, slope = np.vstack([u, -u]), gradient / median
    ratios = model.evaluate(u) / np.exp(u @ slope)
    return float(math.exp(slope @ slope / 2) * ratios[np.isfinite(ratios)].mean())
