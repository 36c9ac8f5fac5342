"""What a design is asked for, and the count of the solves that it has taken."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import ArrayLike

from footrel.models.footing import Domain, Footing
from footrel.runs.progress import Progress
from footrel.runs.watch import report_to_job
from footrel.uncertainty.distributions import Distribution
from footrel.uncertainty.soil import Soil
from footrel.validation import Array, quietly


@dataclass
class WidthProblem:
    """A search tries whole numbers, its `sizes`, of which the greater is the safer: here, cm."""

    widest: Footing
    soil: Soil
    domain: Domain
    kh: float | Distribution
    structure_inertia: bool
    settlement_limit: float
    targets: dict[str, float]
    sizes: tuple[int, int]
    seed: int
    workers: Any
    progress: Progress
    step: str = ""
    calls: int = 0

    soils = 4  # that `refine` solves again

    def footing(self, size: int) -> Footing:
        return replace(self.widest, width=size / 100)

    @contextmanager
    def trying(self, size: int, what: str) -> Iterator[list[str]]:
        """Show the step, and hold its warnings back: only the chosen width's concern the user."""
        footing = self.footing(size)
        self.step = f"{footing.width:.2f} m under {footing.mean_load:,.0f} kN/m: {what}"
        report_to_job(step=self.step)
        self.progress.show(self.calls, self.step)
        with quietly() as held:
            yield held


class LoadProblem(WidthProblem):
    """The widest footing, under 100 / size of its load."""

    soils = 2  # no error is stated

    def footing(self, size: int) -> Footing:
        load, share = self.widest.load, 100 / size
        load = _Share(load, share) if isinstance(load, Distribution) else share * load
        return replace(self.widest, load=load)


class _Share(Distribution):
    def __init__(self, whole: Distribution, share: float) -> None:
        self.whole, self.share = whole, share
        self.mean, self.std = share * whole.mean, share * whole.std

    def from_normal(self, z: ArrayLike) -> Array:
        return self.share * self.whole.from_normal(z)

    def to_normal(self, x: Any) -> Array:
        return self.whole.to_normal(x / self.share)

    def pdf(self, x: Any) -> Array:
        return self.whole.pdf(x / self.share) / self.share
