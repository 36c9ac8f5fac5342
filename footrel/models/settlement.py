"""The settlement of a footing on uncertain soil, by finite elements."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from footrel.checks import Array, choice, positive, quietly, warn
from footrel.errors import ConvergenceError
from footrel.mechanics import ground
from footrel.mechanics.elastoplastic.guide import Guide, make_guide
from footrel.mechanics.elastoplastic.loading import Path, load_in_steps
from footrel.mechanics.elastoplastic.problem import Problem
from footrel.mechanics.elastoplastic.sensitivity import gradients
from footrel.mechanics.elastoplastic.solution import Solution, section_map, solution
from footrel.mechanics.elastoplastic.system import RESPONSES
from footrel.mechanics.mesh import Grading
from footrel.mechanics.section_map import SectionMap
from footrel.models.base import Threshold
from footrel.models.footing import checked_domain
from footrel.models.meshed import MeshedModel, MeshedSoil, meshed_soil, soil_of
from footrel.uncertainty.distributions import Distribution
from footrel.uncertainty.soil import PROPERTIES, Soil

RIGID = Grading(0.005, 0.015, growth_under=0.8, growth_beside=0.9, growth_down=0.37)
FLEXIBLE = Grading(0.03, 0.05, growth_under=0.8, growth_beside=0.9, growth_down=0.3)
# Without cohesion the strength vanishes at the surface, and the edge zone needs more elements.
COHESIONLESS = Grading(0.002, 0.004, growth_under=0.5, growth_beside=0.5, growth_down=0.35)
# Their realisations are solved without the finest of those, and scaled by what that does to the
# mean soil. Both err alike on a field; past MOST_SCALING, near collapse, they no longer do.
COHESIONLESS_QUICK = Grading(0.02, 0.025, growth_under=0.5, growth_beside=0.5, growth_down=0.35)
MOST_SCALING = 1.25
LABELS = {
    "centre": "Settlement (m)",
    "left": "Settlement of the left edge (m)",
    "right": "Settlement of the right edge (m)",
    "rotation": "Rotation (degrees)",
}


class BeyondCollapse(ValueError):
    """Even the mean soil cannot carry the load."""


class FastPath(NamedTuple):
    """The mean soil's solution on `meshed`, for realisations to follow, and their scale."""

    meshed: MeshedSoil
    guide: Guide | None
    scale: float


class Solved(NamedTuple):
    """One realisation's responses. It has a `path` if they are finite."""

    responses: Array
    meshed: MeshedSoil
    properties: ground.Properties
    problem: Problem | None
    path: Path | None
    scale: float


@dataclass(frozen=True, eq=False)
class Settlement(MeshedModel):
    """Immediate settlement in m, positive downward, on elastic-perfectly plastic soil.

    `response` is "centre", "left", "right", or "rotation" (its size, in degrees). A realisation
    that collapses gives infinity. A random load takes the last dimension of u.
    """

    response: str = "centre"
    _fast: FastPath = field(init=False, repr=False)
    _at_mean: Array = field(init=False, repr=False)

    batch_size = 10
    has_gradient = True

    def _mesh_the_ground(self) -> bool:
        """Returns whether the soil under the footing is sand."""
        choice("response", self.response, RESPONSES)
        footing, domain = self.footing, checked_domain(self.footing, self.soil, self.domain)
        meshed = meshed_soil(footing, self.soil, domain, RIGID if footing.rigid else FLEXIBLE)
        sand = footing.rigid and meshed.near_footing(meshed.sampler.at_mean()["c"]) < 1
        if sand:
            meshed = meshed_soil(footing, self.soil, domain, COHESIONLESS)
        self._use(domain, meshed)
        return sand

    def on_mesh(self, refinement: float, soil: Soil | None = None) -> "Settlement":
        domain = replace(self.ground_domain, refinement=refinement)
        with quietly():
            return FromRest(self.footing, soil or self.soil, domain, self.response)

    def __post_init__(self) -> None:
        sand = self._mesh_the_ground()
        footing, domain, meshed = self.footing, self.ground_domain, self._meshed
        mean, _, _ = meshed.one(None, self.dim)
        path = load_in_steps(mean, footing.mean_load)
        _check_mean(mean, path, footing.mean_load)
        object.__setattr__(self, "_at_mean", mean.system.responses(path.states[-1].displacement))
        fast = None
        if sand and self.dim:
            with quietly():  # the soil's own warnings have been given
                fast = self._fast_path(meshed_soil(footing, self.soil, domain, COHESIONLESS_QUICK))
        object.__setattr__(self, "_fast", fast or FastPath(meshed, self._guide(mean, path), 1.0))

    def _guide(self, mean: Problem, path: Path) -> Guide | None:
        # When the strength or the load varies, so does the error of taking few steps.
        varies = self._random_load or self.sampler.random - {"E", "nu"}
        return make_guide(mean, path, least_steps=4 if varies else 1) if self.dim else None

    def _fast_path(self, coarser: MeshedSoil) -> FastPath | None:
        """The fast path on a coarser mesh, if the mean soil settles nearly as much there."""
        mean, _, _ = coarser.one(None, self.dim)
        path = load_in_steps(mean, self.footing.mean_load)
        if path.end != "carried" or (guide := self._guide(mean, path)) is None:
            return None
        scale = float(self._at_mean[0] / mean.system.responses(path.states[-1].displacement)[0])
        return FastPath(coarser, guide, scale) if 1 / MOST_SCALING < scale < MOST_SCALING else None

    @property
    def dim(self) -> int:
        return self.sampler.dim + self._random_load

    @property
    def label(self) -> str:
        return LABELS[self.response]

    @property
    def noise(self) -> float:
        # A rotation is a small difference of two settlements.
        return 2e-2 if self.response == "rotation" else 3e-3

    @property
    def solver_revision(self) -> str:
        if self._fast.meshed is self._meshed:
            return ""
        return "On sand, release 0.1.0 used another mesh, a few per cent apart."

    @property
    def means(self) -> dict[str, float]:
        return super().means | ({"load": self.footing.mean_load} if self._random_load else {})

    def physical(self, u: Array) -> dict[str, Array]:
        return super().physical(u) | ({"load": self._loads(u)} if self._random_load else {})

    def at_mean(self) -> float:
        """The response with every input at its mean."""
        return float(self._at_mean[RESPONSES.index(self.response)])

    def exceeds(self, limit: float | Distribution) -> Threshold:
        """The limit state that fails when the response reaches `limit`, in m (or degrees)."""
        state = super().exceeds(limit)
        if self.response != "rotation" and state.scale > max(self.footing.width, 1):
            warn(f"limit = {state.scale:g} looks like mm; give it in m, as {state.scale / 1e3:g}.")
        return state

    def evaluate(self, u: Array) -> Array:
        return self._all_responses(u)[:, RESPONSES.index(self.response)]

    def responses(self, u: ArrayLike) -> dict[str, Array]:
        """All four responses, (n,) each, from one solve of each row of u."""
        table = self._all_rows(Settlement._all_responses, u, len(RESPONSES))
        return dict(zip(RESPONSES, table.T, strict=True))

    def evaluate_with_gradient(self, u: Array) -> tuple[Array, Array]:
        """The adjoint gradient. It is zero for a realisation that collapses."""
        values, gradient = np.empty(len(u)), np.zeros((len(u), self.dim))
        columns = self.sampler.dim
        for i, solved in enumerate(self._solve_each(u)):
            values[i] = solved.responses[RESPONSES.index(self.response)]
            by_property, by_load = self._differentiate(solved, self.sampler.random)
            gradient[i, :columns] = solved.meshed.sampler.pullback(u[[i], :columns], by_property)
            if isinstance(self.footing.load, Distribution):
                gradient[i, -1] = by_load * self.footing.load.slope(u[i, -1])
        return values, gradient

    def solve(self, u: ArrayLike | None = None) -> Solution:
        """One realisation (the mean soil if u is left out), solved from rest in 20 load steps."""
        problem, properties, row = self._meshed.one(u, self.dim)
        return solution(problem, load_in_steps(problem, self._load_of(row)), properties)

    def at_loads(self, loads: ArrayLike, u: ArrayLike | None = None) -> Array:
        """The response under each of `loads` (kN/m) in place of the footing's; inf past collapse.

        It is for one realisation, or for the mean soil if u is left out.
        """
        problem, _, _ = self._meshed.one(u, self.dim)
        responses: list[float] = []
        for load in [positive("load", load) for load in np.ravel(loads).tolist()]:
            path = load_in_steps(problem, load)
            if path.end == "unsolved":
                raise ConvergenceError(
                    f"The solve under {load:g} kN/m did not converge. The error's .partial holds "
                    "the responses to the loads before it.",
                    np.array(responses),
                )
            found = problem.system.responses(path.displacement(problem))
            carried = path.end == "carried"
            responses.append(found[RESPONSES.index(self.response)] if carried else math.inf)
        return np.array(responses)

    def sensitivity(self, u: ArrayLike | None = None, *, to: str = "E") -> SectionMap:
        """Which soil matters: the per cent that the response falls, for 1% more of `to` in 1 m².

        It is taken at one realisation, or at the mean soil if u is left out.
        """
        choice("to", to, PROPERTIES)
        _, _, row = self._meshed.one(u, self.dim)
        solved = next(self._solve_each(row))
        value = solved.responses[RESPONSES.index(self.response)]
        if not math.isfinite(value):
            raise ConvergenceError(
                "This realisation collapses or does not converge, so it has no sensitivity; "
                "choose a u nearer the origin."
            )
        if value == 0:
            raise ValueError(
                f"The {self.response} response is 0 here, so it has no relative change; "
                "choose another response."
            )
        system, (by_property, _) = solved.meshed.system, self._differentiate(solved, {to})
        share = -by_property[to] * solved.properties[to] / value / system.point_area
        label = f"Influence of {to} (1/m²)"
        return section_map(system, share / 2 if system.mesh.is_half else share, label)

    @property
    def _random_load(self) -> bool:
        return isinstance(self.footing.load, Distribution)

    def _loads(self, u: Array) -> Array:
        load = self.footing.load
        return (
            load.from_normal(u[:, -1]) if isinstance(load, Distribution) else np.full(len(u), load)
        )

    def _load_of(self, row: Array | None) -> float:
        return self.footing.mean_load if row is None else float(self._loads(row)[0])

    def _solve_each(self, u: Array | None) -> Iterator[Solved]:
        """Each row of u, or the mean soil: by the fast path if it converges, or else from rest."""
        meshed, guide, scale = self._fast
        batch = soil_of(meshed.sampler, u)
        loads = [self.footing.mean_load] if u is None else self._loads(u).tolist()
        problems = meshed.problems(batch, len(loads))
        for i, (problem, load) in enumerate(zip(problems, loads, strict=True)):
            own = {name: each[[min(i, len(each) - 1)]] for name, each in batch.items()}
            if problem and guide and (path := guide.follow(problem, load)):
                responses = scale * problem.system.responses(path.displacement(problem))
                yield Solved(responses, meshed, own, problem, path, scale)
                continue
            if meshed is not self._meshed:
                own = soil_of(self._meshed.sampler, None if u is None else u[[i]])
                [problem] = self._meshed.problems(own, 1)
            yield self._from_rest(problem, own, load)

    def _from_rest(self, problem: Problem | None, own: ground.Properties, load: float) -> Solved:
        path = problem and load_in_steps(problem, load)
        if problem and path and path.end == "carried":
            responses = problem.system.responses(path.displacement(problem))
            return Solved(responses, self._meshed, own, problem, path, 1.0)
        value = math.inf if path and path.end == "collapsed" else math.nan
        return Solved(np.full(len(RESPONSES), value), self._meshed, own, problem, None, 1.0)

    def _all_responses(self, u: Array) -> Array:
        return np.reshape(
            [solved.responses for solved in self._solve_each(u)], (-1, len(RESPONSES))
        )

    def _differentiate(self, solved: Solved, names: set[str]) -> tuple[dict[str, Array], float]:
        """The derivatives of one realisation's response, by property and by load."""
        _, _, properties, problem, path, scale = solved
        if problem is None or path is None:
            return {}, 0.0
        readout, rounds = scale * problem.system.readout[RESPONSES.index(self.response)], 1
        if self.response == "rotation":  # a size, whose adjoint is slower to converge
            readout, rounds = readout * math.copysign(1, readout @ path.displacement(problem)), 2
        return gradients(problem, path, readout, properties, names, rounds)


class FromRest(Settlement):
    """With no fast path, and no solve of the mean soil when it is built."""

    def __post_init__(self) -> None:
        self._mesh_the_ground()
        object.__setattr__(self, "_fast", FastPath(self._meshed, None, 1.0))

    def at_mean(self) -> float:
        return float(self.at_loads(self.footing.mean_load)[0])


def _check_mean(problem: Problem, path: Path, load: float) -> None:
    """Refuse a load that even the mean soil cannot carry."""
    last, most = path.states[-1], max(state.load for state in path.states)
    if path.end == "collapsed":
        raise BeyondCollapse(
            f"load = {load:g} kN/m is beyond collapse: the mean soil carries about {most:.4g} "
            "kN/m. Lower the load (it is in kN per metre run) or widen the footing."
        )
    if path.end == "unsolved":
        raise ConvergenceError(
            f"The mean soil could not be solved past {most:.4g} of {load:g} kN/m. Lower the "
            "load, or give the soil some cohesion or a surcharge."
        )
    elastic = problem.settlement(problem.elastic_shape) * (last.load - path.states[-2].load)
    if problem.settlement(last.step) > 8 * elastic > 0:
        warn(
            f"load = {load:g} kN/m is close to collapse, where settlement is sensitive to the "
            "mesh; check it with Domain(..., refinement=2), and the load with BearingCapacity."
        )
