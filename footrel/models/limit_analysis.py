"""The collapse load of a footing on uncertain soil, by limit analysis."""

import hashlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from footrel.checks import Array, count, flag, positive, quietly, warn
from footrel.errors import ConvergenceError
from footrel.mechanics.compiled import announce_compilation
from footrel.mechanics.ground import Properties
from footrel.mechanics.limit import outcomes
from footrel.mechanics.limit.adaptivity import brackets
from footrel.mechanics.limit.bounds import Bounds
from footrel.mechanics.limit.collapse import Collapse
from footrel.mechanics.limit.discretisation import Base, Discretisation
from footrel.mechanics.limit.interior_point import maximise
from footrel.mechanics.limit.optimum import TOLERANCE, Conditions, Optimum, derivatives
from footrel.mechanics.limit.rectangles import MechanismGrading, rectangles
from footrel.mechanics.limit.triangulation import fans
from footrel.mechanics.mesh import Graded, Mesh, graded_mesh
from footrel.models.footing import Domain, checked_domain
from footrel.models.meshed import check_resolution, one_row, soil_of, summary_html
from footrel.models.shaken import ShakenModel
from footrel.runs.workers import one_blas_thread
from footrel.uncertainty.plausibility import mean_range
from footrel.uncertainty.sampler import Cells, SoilSampler, pore_pressure
from footrel.uncertainty.soil import Soil

STRENGTH = ("c", "phi", "gamma")
OUTCOMES = (outcomes.COLLAPSES, *outcomes.MEANINGS)
ORDER = 1.25  # the mesh's error goes as the element size to this power, on the exact solutions
MOST_CORRECTION = 0.2  # past this, the two meshes are too far apart to extrapolate with trust
MOST_TRIANGLES = 50_000
_MESH_FACTORS: dict[bytes, float] = {}


@dataclass(frozen=True, eq=False)
class LimitAnalysis(ShakenModel):
    """The vertical part of the collapse load, in kN/m, for soil that dilates with psi = phi.

    The footing's own load plays no part; compare with it by `below(footing.load)`. Nor do E, nu,
    psi and k0. `kh` is the horizontal acceleration of the soil and the surcharge, in g and to the
    right: a number, or a distribution that takes the last dimension of u. With
    `structure_inertia`, kh times the vertical load pushes the footing too.
    """

    structure_inertia: bool = False
    mesh_factor: float = field(init=False, repr=False)  # every load is multiplied by it
    _mesh: Mesh = field(init=False, repr=False)
    _problem: Discretisation = field(init=False, repr=False)

    batch_size = 2
    releases_gil = True
    noise = TOLERANCE
    meshed = True

    def __post_init__(self) -> None:
        flag("structure_inertia", self.structure_inertia)
        mesh, problem, sampler = self._meshed(self.ground_domain.refinement)
        check_resolution(mesh, self.footing.width, self.soil, self.ground_domain)
        self._use(sampler)
        object.__setattr__(self, "_mesh", mesh)
        object.__setattr__(self, "_problem", problem)
        announce_compilation(maximise)
        object.__setattr__(self, "mesh_factor", self._factor_for_all())

    @property
    def elements(self) -> int:
        """How many elements are solved."""
        return self._mesh.elements

    def at_mean(self) -> float:
        """The collapse load in kN/m, with the soil and kh at their means."""
        return self.solve().load

    def evaluate(self, u: Array) -> Array:
        return np.array([self._reported(outcome, best) for _, outcome, best in self._analyses(u)])

    def evaluate_with_gradient(self, u: Array) -> tuple[Array, Array]:
        """The gradient comes with each solve. It is zero where the capacity is taken as zero."""
        loads, by_kh = np.empty(len(u)), np.zeros(len(u))
        names = self.sampler.random & {*STRENGTH, "pore_pressure"}
        by_cell = {name: np.zeros((len(u), len(self._problem.near_footing))) for name in names}
        for i, (given, outcome, best) in enumerate(self._analyses(u)):
            loads[i] = self._reported(outcome, best)
            if best is not None:
                slopes = derivatives(self._problem, given, best)
                by_kh[i] = slopes["kh"] + self.structure_inertia * slopes["shear_ratio"]
                for name in names:  # a strength or a weight that is cut off at zero stays there
                    cut_off = getattr(given, name) == 0 if name in STRENGTH else False
                    by_cell[name][i] = np.where(cut_off, 0, slopes[name])
        gradient = self.mesh_factor * self._pullback(u, by_cell, by_kh)
        return loads, np.where(np.isnan(loads)[:, None], np.nan, gradient)

    def outcomes(self, u: ArrayLike) -> NDArray[np.str_]:
        """How each row of u ends, in the words of `solve(u).outcome`."""
        return np.take(OUTCOMES, self._all_rows(_outcome_numbers, u, 1)[:, 0].astype(int))

    def solve(self, u: ArrayLike | None = None) -> Collapse:
        """One realisation (the mean soil if u is left out), with its outcome and mechanism."""
        row = one_row(u, self.dim)
        soil = soil_of(self.sampler, row)
        with one_blas_thread():
            given = self._conditions(self.sampler, row, soil, self._problem.depth)
            outcome, best = outcomes.analyse(self._problem, self._mesh, given)
        if outcome == outcomes.NO_ANSWER:
            raise ConvergenceError(
                "This realisation has no collapse load that could be found. Soil that dilates "
                "cannot collapse if it is confined, nor with phi near 90°: widen the domain, or "
                "give phi a bounded distribution."
            )
        return Collapse.of(
            self._reported(outcome, best), outcome, self._problem, self._mesh, soil, best
        )

    def bounds(
        self, u: ArrayLike | None = None, *, tolerance: float = 0.005, triangles: int = 5000
    ) -> Bounds:
        """Strict bounds on one realisation's collapse load (the mean soil's if u is left out).

        They are strict for the discretised soil, which is constant in each triangle. The mesh
        adapts until both lie within `tolerance` of their middle, or it has `triangles` or more.
        """
        positive("tolerance", tolerance)
        count("triangles", triangles, 1, MOST_TRIANGLES)
        row, quick = one_row(u, self.dim), self.solve(u)
        if quick.outcome in (outcomes.SLIDES, outcomes.GROUND_FAILS):
            raise ValueError(
                f"There is no collapse load to bound: {outcomes.MEANINGS[quick.outcome]}."
            )
        domain, (x_edges, depth_edges) = self.ground_domain, self.soil.edges()
        mesh = fans(self.footing.width, domain.width, domain.depth)
        for axis, edges in enumerate([x_edges, (*depth_edges, self._water(self.sampler, row))]):
            for at in filter(math.isfinite, edges):
                mesh = mesh.cut(axis, at)

        def read(cells: Array) -> Callable[[Array], Conditions]:
            sampler = self._sampler(cells)
            return partial(self._conditions, sampler, row, soil_of(sampler, row))

        steps = []
        with one_blas_thread():
            for step in brackets(mesh, self._problem.base, read):
                steps.append(step)
                tight = step.upper - step.lower <= tolerance * (step.upper + step.lower)
                if tight or len(step.mesh.triangles) >= triangles:
                    return Bounds.of(steps, self.footing.width)
        if not steps:
            raise ConvergenceError(
                "The bounds did not converge on their first mesh. The ground may be close to "
                "failing by itself, or the footing to sliding; solve(u) gives an estimate."
            )
        warn(
            f"A solve did not converge on the mesh after {len(steps[-1].mesh.triangles):,} "
            "triangles. The bounds hold, but are wider than was asked."
        )
        return Bounds.of(steps, self.footing.width)

    def _repr_html_(self) -> str:
        return summary_html(self, self.footing, self._mesh, self.variance_lost)

    @property
    def ground_domain(self) -> Domain:
        return checked_domain(self.footing, self.soil, self.domain)

    def on_mesh(self, refinement: float, soil: Soil | None = None) -> "LimitAnalysis":
        domain = replace(self.ground_domain, refinement=refinement)
        with quietly():
            return Uncorrected(
                self.footing, soil or self.soil, domain, self.kh, self.structure_inertia
            )

    def _sampler(self, cells: Array) -> SoilSampler:
        domain = self.ground_domain
        return SoilSampler(
            self.soil, Cells(*cells), domain.width, domain.depth, self.footing.surcharge
        )

    def _grading(self) -> Graded:
        phi = max(mean_range(part.phi)[1] for part in self.soil.parts() if part.phi is not None)
        return MechanismGrading(self.footing.width, phi, self.soil.edges()[1])

    def _meshed(self, refinement: float) -> tuple[Mesh, Discretisation, SoilSampler]:
        footing, domain, edges = self.footing, self.ground_domain, self.soil.edges()
        grading = self._grading()
        mesh = graded_mesh(footing.width, domain.width, domain.depth, grading, refinement, *edges)
        rough = footing.base == "rough"
        base = Base(footing.width, footing.eccentricity, footing.rigid, rough, footing.lift_off)
        problem = Discretisation(rectangles(mesh), base)
        return mesh, problem, self._sampler(problem.ground.cells)

    def _factor_for_all(self) -> float:
        """That of the mean soil. It is remembered, since a study seldom changes the mean."""
        given = self._conditions(self.sampler, None, self.sampler.at_mean(), self._problem.depth)
        numbers = np.hstack(
            [
                self._mesh.x,
                self._mesh.depth,
                self.ground_domain.refinement,
                *self._problem.base,
                *given,
            ]
        )
        key = hashlib.sha256(numbers.tobytes()).digest()
        factor = _MESH_FACTORS.get(key) or self._extrapolated(None)
        if factor != 1 and abs(factor - 1) < MOST_CORRECTION / 2:  # others may need their warning
            _MESH_FACTORS[key] = factor
        return factor

    def _extrapolated(self, row: Array | None) -> float:
        """One realisation's load on infinitely fine elements, over that on this model's own.

        It is Richardson's extrapolation from two meshes. The finer has refinement 2 or more.
        """
        own, loads = self.ground_domain.refinement, {}
        finer = max(own, 2)
        for refinement in sorted({own, finer / 2, finer}):
            mine = self._mesh, self._problem, self.sampler
            mesh, problem, sampler = mine if refinement == own else self._meshed(refinement)
            with one_blas_thread():
                given = self._conditions(sampler, row, soil_of(sampler, row), problem.depth)
                outcome, best = outcomes.analyse(problem, mesh, given)
            if outcome == outcomes.NO_ANSWER:
                warn(
                    f"The soil could not be solved at refinement {refinement:g}, so loads are "
                    "not corrected for the mesh, and may be 10% too high; check them with bounds()."
                )
            if best is None or best.lower <= 0:
                return 1.0
            loads[refinement] = best.load
        factor = (
            loads[finer] / loads[own] * (loads[finer] / loads[finer / 2]) ** (1 / (2**ORDER - 1))
        )
        if abs(factor * loads[own] / loads[finer / 2] - 1) > MOST_CORRECTION:
            warn(
                f"The capacity goes from {loads[finer / 2]:.4g} to {loads[finer]:.4g} "
                "kN/m when the elements are halved; check the result with bounds()."
            )
        return factor

    def _water(self, sampler: SoilSampler, row: Array | None) -> float:
        return sampler.water_table(None if row is None else row[:, : sampler.dim])

    def _conditions(
        self, sampler: SoilSampler, row: Array | None, soil: Properties, depth: Array
    ) -> Conditions:
        """One realisation, for a mesh whose points lie at `depth`."""
        kh = self._mean_kh if row is None else float(self._kh(row)[0])
        c, phi, gamma = (np.maximum(soil[name][0], np.zeros(len(sampler))) for name in STRENGTH)
        water = pore_pressure(depth, self._water(sampler, row))
        shear_ratio = self.footing.shear_ratio + self.structure_inertia * kh
        return Conditions(c, phi, gamma, water, self.footing.surcharge, kh, shear_ratio)

    def _analyses(self, u: Array) -> Iterator[tuple[Conditions, str, Optimum | None]]:
        for row in u[:, None]:
            given = self._conditions(self.sampler, row, self._soil(row), self._problem.depth)
            yield given, *outcomes.analyse(self._problem, self._mesh, given)

    def _reported(self, outcome: str, best: Optimum | None) -> float:
        """The load, with a warning if it is not a plain collapse."""
        if outcome == outcomes.NO_ANSWER:
            return math.nan
        if outcome != outcomes.COLLAPSES:
            which = "In some realisations (outcomes(u) tells which)" if self.dim else "Here"
            warn(f"{which} {outcomes.MEANINGS[outcome]}.")
        return 0.0 if best is None else self.mesh_factor * max(best.load, 0.0)


class Uncorrected(LimitAnalysis):
    """Without the mesh factor, which takes most of the time to build: for a search over widths."""

    @property
    def cells(self) -> Array:
        """x, depth, width and height, in m, of the places where the soil is read."""
        return self._problem.ground.cells

    def mesh_factor_at(self, u: Array) -> float:
        """The factor that would correct one realisation."""
        return self._extrapolated(u[None])

    def _factor_for_all(self) -> float:
        return 1.0


def _outcome_numbers(model: LimitAnalysis, u: Array) -> Array:
    return np.array([[OUTCOMES.index(outcome)] for _, outcome, _ in model._analyses(u)], float)
