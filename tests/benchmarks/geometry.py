"""Neighbours, embedment and slopes: accuracy, cost against one footing, and robustness.

Name the parts to run, as in `geometry.py cost unsolved`; by default, all.
"""

import math
import sys
import time
import warnings

import numpy as np
from cases import field, normals

import footrel as fr
from footrel.runs.workers import one_blas_thread

LEVEL, HILL = fr.Domain(36, 9), fr.Domain(36, 9, slope=fr.Slope(30, 5, 1))
ONE, BURIED = fr.Footing(2, 200), fr.Footing(2, 200, embedment=1)
LEFT, RIGHT = fr.Footing(2, 200, x=-2), fr.Footing(2, 250, x=2)


def soil(c=0, phi=0, gamma=19, E=30e3, **more):
    return fr.Soil(E=E, nu=0.3, c=c, phi=phi, gamma=gamma, **more)


def random(mean, cov):
    return field(fr.LogNormal(mean=mean, cov=cov), 20, 2)


RANDOM = {
    "clay": soil(random(50, 0.3), E=random(20e3, 0.3)),
    "c-phi": soil(random(15, 0.3), random(28, 0.1), E=random(30e3, 0.3), psi=15),
    "wet sand": soil(0, random(38, 0.06), E=random(40e3, 0.3), psi=20, water_table=2),
    "crust": soil(random(35, 0.3), E=random(8e3, 0.3), zones=[fr.Zone(depth=(0, 1.5), c=70)]),
}
LAYOUTS = {
    "one": (ONE, LEVEL, []),
    "buried": (BURIED, LEVEL, []),
    "pair": (LEFT, LEVEL, [RIGHT]),
    "slope": (ONE, HILL, []),
    "buried by a slope": (BURIED, HILL, []),
}


def build(kind, ground, layout):
    footing, domain, others = LAYOUTS[layout]
    return kind(footing, ground, domain, neighbours=others)


def exact():
    for sides, factors in (("smooth", (5.762, 6.224, 6.616)), ("rough", (6.124, 7.231, 8.847))):
        found = [
            fr.LimitAnalysis(
                fr.Footing(2, 1, embedment=d, sides=sides), soil(50, gamma=0)
            ).at_mean()
            for d in (0.4, 1, 2)
        ]
        print(
            f"Gourvenec and Mana, {sides}:",
            *(f"{e:+.1%}" for e in np.divide(found, factors) / 100 - 1),
        )
    for angle, phi in ((10, 0), (30, 0), (60, 0), (90, 0), (15, 20), (30, 30), (45, 40)):
        fan, friction = math.pi - 2 * math.radians(angle), math.tan(math.radians(phi))
        nq = math.tan(math.radians(45 + phi / 2)) ** 2 * math.exp(fan * friction)
        domain = fr.Domain(100, 18, slope=fr.Slope(angle, 12 if phi else 6))
        found = fr.LimitAnalysis(ONE, soil(10, phi, 0), domain).at_mean()
        error = found / (20 * ((nq - 1) / friction if phi else 2 + fan)) - 1
        print(f"At the crest of {angle}°, phi = {phi}: {error:+.1%}")


def bounds():
    for name, layout in [
        ("clay", "buried"), ("clay", "pair"), ("c-phi", "slope"), ("c-phi", "pair"),
        ("wet sand", "buried"), ("wet sand", "buried by a slope"), ("crust", "buried by a slope"),
    ]:  # fmt: skip
        model = build(fr.LimitAnalysis, RANDOM[name], layout)
        try:
            strict = model.bounds()
        except fr.ConvergenceError:
            print(f"{name}, {layout}: no bounds")
            continue
        print(
            f"{name}, {layout}: {strict.lower:.1f} <= {model.at_mean():.1f} <= {strict.upper:.1f}"
        )


def cost():
    for kind in (fr.LimitAnalysis, fr.Settlement):
        for name in ("clay", "c-phi"):
            layouts = list(LAYOUTS)[: 5 if kind is fr.LimitAnalysis else 3]
            models = [build(kind, RANDOM[name], layout) for layout in layouts]
            seconds = np.zeros(len(models))
            for u in normals(12, models[0].dim)[:, None]:  # in turns, to share any slowdown
                for k, model in enumerate(models):
                    began = time.process_time()
                    model.evaluate(u)
                    seconds[k] += time.process_time() - began
            ratios = (
                f"{a} {b:.1f}" for a, b in zip(layouts[1:], seconds[1:] / seconds[0], strict=True)
            )
            print(f"{kind.__name__} on {name}, against one footing:", ", ".join(ratios))


def unsolved(each=50):
    """Each soil on each new layout; the slopes have an earthquake."""
    kh, solved, failed = fr.LogNormal(mean=0.05, cov=0.3), 0, 0
    for number, ground in enumerate(RANDOM.values()):
        models = [build(fr.Settlement, ground, layout) for layout in ("buried", "pair")]
        models += [
            build(fr.LimitAnalysis, ground, layout).on_mesh(1) for layout in ("buried", "pair")
        ]
        models += [fr.LimitAnalysis(BURIED, ground, HILL, kh).on_mesh(1)]
        for model in models:
            solved += each
            failed += np.isnan(model.evaluate(normals(each, model.dim, number))).sum()
    print(f"{failed} of {solved:,} fields were unsolved")


if __name__ == "__main__":
    warnings.simplefilter("ignore", fr.FootrelWarning)
    with one_blas_thread():
        for part in sys.argv[1:] or ("exact", "bounds", "cost", "unsolved"):
            globals()[part]()
