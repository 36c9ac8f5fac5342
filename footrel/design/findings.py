"""What a width design found, as a table and a picture."""

import math
from dataclasses import dataclass
from typing import Any

from footrel.design.trials import MOST_BETA
from footrel.errors import Caution
from footrel.estimators.result import Result
from footrel.models.footing import Domain, Footing
from footrel.models.limit_analysis import LimitAnalysis
from footrel.uncertainty.distributions import Distribution
from footrel.uncertainty.soil import Soil
from footrel.validation import Array, Axes

PLOTTED = (0.68, 1.48)  # the widths that are drawn, over the chosen one
GOVERNS = {"settlement": "settlement", "bearing": "bearing", "min_width": "the least width allowed"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Findings(Result):
    """The footing that meets both targets, and the evidence for it.

    - `governs`: "settlement", "bearing" or "min_width".
    - `settlement_is_bound`: True if `beta_settlement` is only a lower bound, well above its target.
    - `targets`, `beta_errors`: the target and the standard error of each beta, by limit state. The
      error covers sampling, the mesh and truncation.
    - `expected_settlement`: the mean over all soils and loads, in m.
    - `collapse`: the LimitAnalysis of this footing, for its bounds and its mechanism.
    - `dilation_ratio`: the share of its load that is left with the soil's own psi, near failure.
    - `capacity_at_mean`: of the mean soil in kN/m, by "finite elements" (limit analysis times that
      ratio), and for comparison by Conti's "formula" where that applies.
    - `factor_of_safety`: the first of those over the mean load.
    - `capacity_model`, `verdict`: how `beta_bearing` was found, and how the formula compares.
    - `curves`: rows of (width in m, value) for the widths tried. The values are beta for
      "settlement", "settlement, at least", "finite elements" and "formula", and the
      "factor of safety".
    - `cautions`: the warnings that were given for this width, the gravest first.
    """

    footing: Footing
    domain: Domain
    governs: str
    beta_settlement: float
    settlement_is_bound: bool
    beta_bearing: float
    targets: dict[str, float]
    beta_errors: dict[str, float]
    settlement_limit: float
    expected_settlement: float
    factor_of_safety: float
    capacity_at_mean: dict[str, float]
    capacity_model: str
    verdict: str
    curves: dict[str, Array]
    seed: int
    soil: Soil
    kh: float | Distribution
    collapse: LimitAnalysis
    dilation_ratio: float
    cautions: tuple[Caution, ...]

    title = "Width design"

    @property
    def width(self) -> float:
        """In m, a whole number of centimetres."""
        return self.footing.width

    def headline(self) -> dict[str, Any]:
        names = ["width", "governs", "beta_settlement", "settlement_is_bound", "beta_bearing"]
        names += ["expected_settlement", "factor_of_safety"]
        errors = {f"beta_{state}_error": error for state, error in self.beta_errors.items()}
        return {name: getattr(self, name) for name in names} | errors

    def rows(self) -> list[tuple[str, str]]:
        dilation = f"{self.dilation_ratio:.2f} of the capacity with ψ = φ, near failure"
        part = ", the immediate part only" * hasattr(self.soil, "settlement_caution")
        return [
            ("Width", f"{self.width:.2f} m, set by {GOVERNS[self.governs]}"),
            (
                f"β, settlement over {1000 * self.settlement_limit:g} mm",
                self._describe("settlement", self.beta_settlement),
            ),
            ("β, bearing", self._describe("bearing", self.beta_bearing)),
            ("Expected settlement", f"{1000 * self.expected_settlement:.0f} mm{part}"),
            ("Factor of safety", f"{self.factor_of_safety:.2f}"),
            ("Capacity of the mean soil", f"{self.capacity_at_mean['finite elements']:,.0f} kN/m"),
            ("Allowance for dilation", dilation if self.dilation_ratio < 1 else "None is needed"),
            ("Capacity model", self.capacity_model),
            ("Beside the formula", self.verdict),
            ("Ground", f"{self.domain.width:g} m wide, on a rigid base at {self.domain.depth:g} m"),
            *super().rows(),
        ]

    def _describe(self, state: str, beta: float) -> str:
        target = f"(target {self.targets[state]:g})"
        if state == "settlement" and self.settlement_is_bound:
            return f"above {beta:.1f} {target}"
        if math.isnan(beta):
            return f"not found {target}"
        if beta == -math.inf:
            return f"it fails {target}"
        if math.isinf(beta):
            return f"∞: nothing random brings it to the limit {target}"
        if beta >= MOST_BETA:
            return f"above {MOST_BETA:g} {target}"
        return f"{beta:.2f} ± {max(self.beta_errors[state], 0.01):.2f} {target}"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Beta against width for both limit states, with the factor of safety beside it."""
        from footrel.design.plot import plot_design

        return plot_design(self.curves, self.targets, self.width, PLOTTED, ax)
