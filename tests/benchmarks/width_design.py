"""The time of design_width, and its betas against fresh estimates at the chosen width.

Run as `python tests/benchmarks/width_design.py [--check] [CASE ...]`.
"""

import sys
import time
import warnings

import footrel as fr
from footrel.refinement.refined import hazard

DOMAIN = fr.Domain(24, 8)


def field(mean, cov, theta_x=20, theta_y=2):
    correlation = fr.Correlation("exponential", theta_x, theta_y)
    return fr.RandomField(fr.LogNormal(mean=mean, cov=cov), correlation)


def soil(c, phi=0, psi=0, E=40e3, **more):
    return fr.Soil(E=field(E, 0.3), nu=0.3, c=c, phi=phi, psi=psi, gamma=18, **more)


PHI = fr.LogNormal(mean=34, cov=0.08)
CRUST = fr.Zone(depth=(0, 1.5), c=0, phi=PHI, psi=5, E=field(50e3, 0.3))
SHAKEN = {"kh": fr.LogNormal(mean=0.12, cov=0.3), "structure_inertia": True, "inclination": 5}
# name: (mean load, soil, options)
CASES = {
    "clay": (200, soil(field(60, 0.3)), {}),
    "patchy-clay": (200, soil(field(60, 0.4, 6, 2)), {}),
    "c-phi": (500, soil(field(20, 0.2), field(30, 0.1), 10, E=120e3), {}),
    "sand": (300, soil(0, PHI, 5, E=30e3), {"surcharge": 10}),
    "stiff-sand": (300, soil(0, PHI, 0, E=100e3), {"surcharge": 10}),
    "wet-sand": (150, soil(0, field(36, 0.08), 5, E=60e3, water_table=0.5), {}),
    "sand-on-clay": (150, soil(field(25, 0.3), E=15e3, zones=[CRUST]), {"settlement_limit": 0.05}),
    "earthquake": (300, soil(5, PHI, 5, E=60e3), {"surcharge": 10, **SHAKEN}),
}


def reference_betas(design):
    """Each beta afresh, at the chosen width: by other lines, other soils and the plain models."""
    load, ratio = design.footing.load, design.dilation_ratio
    lifted = fr.LogNormal(mean=load.mean / ratio, cov=load.cov)
    states = {"bearing": design.collapse.below(lifted)}
    if design.governs == "settlement":
        model = fr.Settlement(design.footing, design.soil, design.domain)
        states["settlement"] = model.exceeds(design.settlement_limit)
    for name, state in states.items():
        found = fr.line_sampling(state, target_cov=0.07, seed=7, progress=False)
        found = fr.refine(state, found, progress=False)
        yield f"{name} {found.beta:.2f} ± {found.cov / hazard(found.beta):.2f}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", fr.FootrelWarning)
    for name in [word for word in sys.argv[1:] if word in CASES] or CASES:
        mean, ground, options = CASES[name]
        load = fr.LogNormal(mean=mean, cov=0.1)
        began, cpu = time.perf_counter(), time.process_time()
        design = fr.design_width(load, ground, DOMAIN, seed=1, progress=False, **options)
        seconds, cpu = time.perf_counter() - began, time.process_time() - cpu
        print(f"\n{name}: {seconds:.0f} s ({cpu:.0f} s of CPU)\n{design}", flush=True)
        if "--check" in sys.argv:
            print("Afresh:", ", ".join(reference_betas(design)), flush=True)
