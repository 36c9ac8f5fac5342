"""The least width of a strip footing that meets target reliability indices."""

import math
from collections.abc import Callable
from typing import Any

from footrel.checks import finite, flag, positive, warn
from footrel.design.bearing import BearingTrials
from footrel.design.brief import Brief
from footrel.design.progress import progress_line
from footrel.design.result import WidthDesign, summarise
from footrel.design.search import least_width
from footrel.design.settlement import SettlementTrials
from footrel.errors import ConvergenceError
from footrel.models.footing import Domain, Footing
from footrel.models.footing_model import checked_kh
from footrel.models.layout import checked_domain
from footrel.runs.runner import choose_seed
from footrel.runs.watch import heed
from footrel.runs.workers import one_blas_thread
from footrel.uncertainty.distributions import Distribution
from footrel.uncertainty.soil import Soil, uncertain

FIRST_WIDTH = 150  # cm
AMPLE = 1.3  # times the first width for bearing: the last is seldom more
# A beta this little above its target ends a search; it is about the error of each estimate.
SLACK = {"bearing": 0.03, "settlement": 0.08}
SPREAD = (0.75, 1.35)  # more widths for the plot, as multiples of the answer


def design_width(
    load: float | Distribution,
    soil: Soil,
    domain: Domain | None = None,
    *,
    settlement_limit: float = 0.025,
    beta_settlement: float = 1.5,
    beta_bearing: float = 3.8,
    min_width: float = 0.3,
    max_width: float | None = None,
    eccentricity: float = 0.0,
    surcharge: float = 0.0,
    inclination: float = 0.0,
    kh: float | Distribution = 0.0,
    structure_inertia: bool = False,
    seed: int | None = None,
    workers: Any = None,
    progress: bool | None = None,
) -> WidthDesign:
    """The least width of a rigid footing that meets both targets under `load` (kN/m).

    `settlement_limit` (at the centre), the widths and `eccentricity` are in m, `surcharge` in kPa.
    Every width stands on the same `domain`, whose base is rigid. Left out, it is 40 x 10 m, or
    larger in proportion for a `max_width` over 5 m. That defaults to a fifth of the domain's
    width, or to 5 m without a domain.

    `load` is the vertical part of a load at `inclination` degrees. `kh` and `structure_inertia`
    are as in LimitAnalysis, and act on bearing alone.

    Settlement is by finite elements, and bearing by limit analysis with an allowance for psi < phi.
    A target that `max_width` does not meet raises ValueError.
    """
    if max_width is None:
        max_width = domain.width / 5 if isinstance(domain, Domain) else 5.0
    narrowest, widest = _centimetres(min_width, max_width, eccentricity)
    footing = Footing(
        widest / 100, load, eccentricity=eccentricity, surcharge=surcharge, inclination=inclination
    )
    if domain is None:
        domain = Domain(8 * max(max_width, 5), 2 * max(max_width, 5))
    domain = checked_domain(footing, soil, domain)
    kh, structure_inertia = checked_kh(kh), flag("structure_inertia", structure_inertia)
    random = any(isinstance(x, Distribution) for x in (footing.load, kh, soil.water_table))
    if not random and not any(map(uncertain, soil.parts())):
        raise ValueError("Nothing is random; make the load or a soil property a distribution.")
    if positive("settlement_limit", settlement_limit) > 1:
        raise ValueError(
            f"settlement_limit = {settlement_limit:g} looks like mm; give it in m, as "
            f"{settlement_limit / 1000:g}."
        )
    targets = {
        "settlement": _target("beta_settlement", beta_settlement),
        "bearing": _target("beta_bearing", beta_bearing),
    }
    brief = Brief(
        footing, soil, domain, kh, structure_inertia, float(settlement_limit), targets,
        choose_seed(seed), workers,
    )  # fmt: skip
    with progress_line(brief, progress), one_blas_thread():
        design = _design(brief, narrowest, widest)
    for caution in design.cautions:
        warn(caution)
    return design


def _design(brief: Brief, narrowest: int, widest: int) -> WidthDesign:
    """Widen for bearing and for settlement in turn, until both hold at one width."""
    bearing = BearingTrials(brief)
    settlement = SettlementTrials(brief, bearing)

    def least(state: str, beta_at: Callable[[int], float], start: int, guess: int) -> int | None:
        return least_width(beta_at, brief.targets[state], start, widest, SLACK[state], guess)

    def for_bearing(start: int, guess: int) -> int:
        width = least("bearing", bearing.beta, start, guess)
        for _ in range(4):  # the first measurement moves the answer most, and the rest little
            if bearing.is_measured_near(width or widest):
                break
            bearing.measure(width or widest)
            width = least("bearing", bearing.beta, start, width or widest)
        if width is None:
            raise ValueError(
                _unreachable(brief, "bearing", bearing.beta(widest), bearing.troubles(widest))
            )
        return width

    def for_settlement(start: int, first: int) -> int:
        if start in settlement.estimates and settlement.beta(start) >= brief.targets["settlement"]:
            return start
        # One gradient a width brings the search near, and lines end it.
        guess = least("settlement", settlement.guess, start, first)
        width = least("settlement", settlement.beta, start, guess or widest)
        if width is None:
            raise ValueError(_unreachable(brief, "settlement", settlement.beta(widest), []))
        return width

    width, governs = narrowest, "min_width"
    try:
        # Unmeasured, bearing asks for too little. If settlement asks for far more, it goes first.
        rough = least("bearing", bearing.beta, narrowest, FIRST_WIDTH) or widest
        heed(estimate=f"about {rough / 100:.2f} m or more, for bearing alone")
        ample = min(max(round(AMPLE * rough), FIRST_WIDTH // 2), widest)
        if rough < ample and settlement.guess(ample) < brief.targets["settlement"] - 0.3:
            wider, state = for_settlement(rough, ample), "settlement"
        else:
            wider, state = for_bearing(width, rough), "bearing"
        while True:
            width, governs = (wider, state) if wider > width else (width, governs)
            heed(estimate=f"at least {width / 100:.2f} m")
            wider, state = for_settlement(width, width), "settlement"
            if wider == width:
                wider, state = for_bearing(width, width), "bearing"
            if wider == width:
                break
        for factor in SPREAD:
            other = min(max(round(factor * width), narrowest), widest)
            if all(abs(math.log(other / tried)) > 0.15 for tried in bearing.tried):
                bearing.beta(other)
        return summarise(bearing, settlement, width, governs)
    except ConvergenceError as error:
        safe = [w for w, beta in bearing.betas().items() if beta >= brief.targets["bearing"]]
        width, governs = (
            (width, governs) if width in safe else (min(safe, default=widest), "bearing")
        )
        raise ConvergenceError(
            f"The design stopped at {brief.step}: {str(error).rstrip('.')}. Try another "
            f"refinement of the domain. The error's .partial holds the unchecked design, "
            f"{width / 100:.2f} m.",
            summarise(bearing, settlement, width, governs, converged=False),
        ) from error


def _unreachable(brief: Brief, state: str, beta: float, troubles: list[str]) -> str:
    mends = {
        "bearing": "lower the load or the target, or reduce the uncertainty of the strength (a "
        "lognormal strength, unlike a normal one, cannot fall to zero)",
        "settlement": "allow more settlement, or lower the load or the target (a wider footing "
        "loads deeper soil, so settlement falls only slowly with width)",
    }
    reached = f"β is only {beta:.2f}" if beta > -0.5 else "it is more likely to fail than not"
    missed = (
        f"No width up to {brief.widest.width:g} m meets beta_{state} = {brief.targets[state]:g}: "
        f"there {reached}."
    )
    return " ".join([missed, *troubles, f"Raise max_width and the domain with it, {mends[state]}."])


def _target(name: str, beta: float) -> float:
    if not 0 <= finite(name, beta) <= 8:
        raise ValueError(f"{name} = {beta:g}: give a reliability index from 0 to 8.")
    if 0 < beta < 0.1:
        warn(f"{name} = {beta:g} looks like a probability; the target is β = -Φ⁻¹(pf).")
    return float(beta)


def _centimetres(min_width: float, max_width: float, eccentricity: float) -> tuple[int, int]:
    """The range of widths. The load stays in the middle third, so the base stays in contact."""
    least = max(positive("min_width", min_width), 6 * abs(finite("eccentricity", eccentricity)))
    narrowest = max(math.ceil(100 * least - 1e-6), 1)
    widest = math.floor(100 * positive("max_width", max_width) + 1e-6)
    if narrowest > widest:
        why = "min_width" if least == min_width else "six times the eccentricity"
        raise ValueError(
            f"max_width = {max_width:g} m is less than {why}, {least:g} m; raise max_width, and "
            "the domain with it."
        )
    return narrowest, widest
