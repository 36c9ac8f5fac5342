"""What the two finite-element models share: a mesh, and the soil sampled on it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from footrel.checks import Array, quietly, warn
from footrel.mechanics import ground
from footrel.mechanics.compiled import announce_compilation
from footrel.mechanics.elastoplastic.anderson import equilibrate
from footrel.mechanics.elastoplastic.problem import Problem
from footrel.mechanics.elastoplastic.system import System
from footrel.mechanics.mesh import Grading, Mesh, graded_mesh
from footrel.models.base import Model, checked_rows
from footrel.models.footing import MOST_REFINEMENT, Domain, Footing, checked_domain
from footrel.uncertainty.sampler import Cells, SoilSampler
from footrel.uncertainty.soil import Soil


@dataclass(frozen=True, eq=False)
class MeshedSoil:
    """Turns u into finite-element problems."""

    system: System
    sampler: SoilSampler
    surcharge: float
    at_rest: Array | None = None  # the stress at rest, (1, points, 4), if it is the same for all u

    def problems(self, properties: ground.Properties, n: int) -> Iterator[Problem | None]:
        """A problem for each of n realisations; None where no solid has such properties."""
        points = 4 * self.system.mesh.elements
        with np.errstate(divide="ignore", invalid="ignore"):  # only in rows that are left out
            materials = ground.materials(properties, points)
            at_rest = self.stress_at_rest(properties) if self.at_rest is None else self.at_rest
        for i, physical in enumerate(ground.is_physical(properties, n)):
            inputs = _row(materials, i), _row(at_rest, i), self.surcharge
            yield Problem(self.system, *inputs) if physical else None

    def one(self, u: ArrayLike | None, dim: int) -> tuple[Problem, ground.Properties, Array | None]:
        """The problem, properties and checked row of one u; of the mean soil if u is None."""
        row = one_row(u, dim)
        properties = soil_of(self.sampler, row)
        [problem] = self.problems(properties, 1)
        if problem is None:
            raise ValueError(
                "This realisation has E <= 0, nu >= 0.5 or phi >= 90 somewhere; use a "
                "distribution that cannot go there, such as LogNormal or Beta."
            )
        return problem, properties, row

    def stress_at_rest(self, properties: ground.Properties) -> Array:
        vertical = ground.vertical_stress(self.system.mesh, properties["gamma"], self.surcharge)
        return ground.stress_at_rest(properties, vertical)

    def near_footing(self, values: Array) -> float:
        """The mean of one realisation's values, over two footing widths by one."""
        x, depth, _, _ = self.system.mesh.cells()
        width = self.system.width
        weights = self.system.point_area * ((np.abs(x) < width) & (depth < width))
        return float(np.average(np.broadcast_to(values, (1, len(x)))[0], weights=weights))


def meshed_soil(footing: Footing, soil: Soil, domain: Domain, grading: Grading) -> MeshedSoil:
    """Mesh the domain, or its right half if the soil and the load are symmetric."""
    if footing.lift_off:
        raise ValueError(
            "lift_off = True: in this model the base stays bonded to the soil. Use LimitAnalysis, "
            "or leave lift_off out."
        )
    if footing.inclination and footing.base == "smooth":
        raise ValueError(
            f"inclination = {footing.inclination:g}° slides a smooth base under any load, as "
            "LimitAnalysis reports; give base='rough', or no inclination."
        )
    size = domain.width, domain.depth
    mesh = graded_mesh(footing.width, *size, grading, domain.refinement, *soil.edges())
    sampler = SoilSampler(soil, Cells(*mesh.cells()), *size, footing.surcharge)
    if sampler.homogeneous and footing.eccentricity == footing.inclination == 0:
        mesh = mesh.right_half()
        sampler = SoilSampler(soil, Cells(*mesh.cells()), *size, footing.surcharge)
    announce_compilation(equilibrate)
    system = System(
        mesh,
        footing.width,
        footing.eccentricity,
        footing.rigid,
        footing.base == "rough",
        footing.shear_ratio,
    )
    meshed = MeshedSoil(system, sampler, footing.surcharge)
    if sampler.random & {"c", "phi", "gamma", "k0", "pore_pressure"}:
        return meshed
    return replace(meshed, at_rest=meshed.stress_at_rest(sampler.at_mean()))


@dataclass(frozen=True, eq=False)
class MeshedModel(Model):
    """A footing on a soil, solved by finite elements in a domain."""

    footing: Footing
    soil: Soil
    domain: Domain | None = None  # None stays None, so a copy with another footing is sized anew
    _meshed: MeshedSoil = field(init=False, repr=False)

    releases_gil = True
    meshed = True

    @property
    def ground_domain(self) -> Domain:
        """`domain`, or the default that stands in for it."""
        return checked_domain(self.footing, self.soil, self.domain)

    def on_mesh(self, refinement: float, soil: Soil | None = None) -> "MeshedModel":
        """A copy on another mesh, with no short cut or correction, to measure the mesh's error."""
        domain = replace(self.ground_domain, refinement=refinement)
        with quietly():
            return replace(self, soil=soil or self.soil, domain=domain)

    def _use(self, domain: Domain, meshed: MeshedSoil) -> None:
        check_resolution(meshed.system.mesh, self.footing.width, self.soil, domain)
        object.__setattr__(self, "_meshed", meshed)

    @property
    def sampler(self) -> SoilSampler:
        """The soil at the integration points."""
        return self._meshed.sampler

    @property
    def elements(self) -> int:
        """How many elements are solved; they cover half the section if it is symmetric."""
        return self._meshed.system.mesh.elements

    @property
    def variance_lost(self) -> dict[str, float]:
        """The share of each random field's variance that its expansion leaves out."""
        return dict(self.sampler.variance_lost)

    @property
    def means(self) -> dict[str, float]:
        return dict(self.sampler.means)

    def physical(self, u: Array) -> dict[str, Array]:
        return self.sampler.physical(u[:, : self.sampler.dim])

    def _repr_html_(self) -> str:
        return summary_html(self, self.footing, self._meshed.system.mesh, self.variance_lost)


def soil_of(sampler: SoilSampler, u: Array | None) -> dict[str, Array]:
    """The soil for each row of a model's u, whose first columns it takes; the mean for None."""
    return sampler.at_mean() if u is None else sampler.properties(u[:, : sampler.dim])


def one_row(u: ArrayLike | None, dim: int) -> Array | None:
    """One realisation as a checked (1, dim) array; None, for the mean soil, stays None."""
    row = None if u is None else checked_rows(np.atleast_2d(u), dim)
    if row is not None and len(row) != 1:
        raise ValueError(f"u holds {len(row)} realisations; give one, such as u[0].")
    return row


def summary_html(model: Model, footing: Footing, mesh: Mesh, lost: dict[str, float]) -> str:
    """How a model on a mesh shows itself."""
    from footrel.display.table import html_table

    rows = [
        ("Footing", f"{footing.width:g} m wide, {footing.mean_load:g} kN/m"),
        ("Domain", f"{2 * mesh.x[-1]:g} x {mesh.depth[-1]:g} m"),
        ("Elements", f"{mesh.elements}{', by symmetry' if mesh.is_half else ''}"),
        ("Standard normals", str(model.dim)),
    ]
    rows += [(f"Variance of {name} lost", f"{share:.1%}") for name, share in lost.items()]
    return html_table(rows, title=model.label)


def check_resolution(mesh: Mesh, width: float, soil: Soil, domain: Domain) -> None:
    """Warn if a field varies faster than the elements within a footing width can follow."""
    theta_x, theta_y = soil.shortest_theta(above=width)
    # Below these multiples of the element size, the scatter of settlement is off by over 3%.
    for axis, theta, lines, least in (("x", theta_x, mesh.x, 0.6), ("y", theta_y, mesh.depth, 1.2)):
        size = np.diff(lines)[(lines[:-1] >= 0) & (lines[:-1] < width)].max()
        if theta < least * size:
            needed = math.ceil(12 * domain.refinement * least * size / theta) / 10
            mend = f"Use a domain with refinement={needed:g} or more."
            if needed > MOST_REFINEMENT:
                mend = "No refinement is enough; check that theta is in m."
            warn(
                f"theta_{axis} = {theta:.3g} m is too short for the mesh, whose elements near "
                f"the footing reach {size:.2g} m, so the scatter will be overstated. {mend}"
            )


def _row(table: Array, i: int) -> Array:
    return table[i if len(table) > 1 else 0]
