"""How long the explorer's answers take, on its presets and on random settings of its controls.

Run as `python tests/benchmarks/explorer_speed.py [--random N] [--first K] [PRESET ...]`, where a
PRESET is a part of a name. The two states run side by side, as they do on the screen.
"""

import argparse
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from footrel.apps.answers import ROUGH, Answers
from footrel.apps.case import PRESETS, STATES, Case
from footrel.apps.settings import CONTROLS, meant, nearest
from footrel.display.controls import Choice
from footrel.validation import quietly

SAMPLED, REFINED, ANY = 10, 20, 60  # s: the aims for the presets, and for any setting
OPTIONAL = ["embedment", "surcharge", "inclination", "eccentricity", "kh"]
OPTIONAL += ["c", "phi", "crust", "slope", "neighbour"]


def random_case(seed):
    """Every control anywhere on its track, but the optional ones at 0 half the time."""
    rng = np.random.default_rng(seed)
    while True:
        values = {}
        for name, control in CONTROLS.items():
            if isinstance(control, Choice):
                values[name] = meant(control.options[rng.integers(len(control.options))])
            else:
                track = (np.geomspace if control.log else np.linspace)(
                    control.low, control.high, 201
                )
                values[name] = nearest(control, float(rng.choice(track)))
        values |= {name: 0 for name in OPTIONAL if rng.random() < 0.5}
        case = replace(Case(**values), psi=min(values["psi"], values["phi"]))
        if not case.impossible():
            return case


def clocks():
    return np.array([time.process_time(), time.perf_counter()])


def timed(name, case, solve):
    """Print a case's answers, and return (CPU, wall) seconds until sampled and until refined."""
    answers, began = Answers(case), clocks()

    def follow(state):
        return [(a, clocks() - began) for a in answers.probabilities(state) if a.stage != ROUGH]

    with ThreadPoolExecutor() as threads:
        stages = list(threads.map(follow, STATES))
    print(name)
    for state, (*_, (answer, (_, wall))) in zip(STATES, stages, strict=True):
        print(f"  {state:10} {wall:5.1f} s  {', '.join(filter(None, answer.cells()))}")
        for caution in answer.cautions:
            print(f"      {caution}")
    total = np.max([[each[0][1], each[-1][1]] for each in stages], axis=0)
    (_, wall), (all_cpu, all_wall) = total
    print(
        f"  sampled in {wall:.1f} s, refined in {all_wall:.1f} s; {all_cpu:.1f} s of CPU, or "
        f"{all_cpu / solve:.0f} clay solves",
        flush=True,
    )
    return total


def one_solve():
    """The CPU seconds of one collapse on the clay, which measure the machine. It also compiles."""
    with quietly():
        _, collapse = (PRESETS["A clay"].model(state) for state in STATES)
    u = np.random.default_rng(0).standard_normal((20, collapse.dim))
    began = time.process_time()
    collapse.evaluate(u)
    return (time.process_time() - began) / len(u)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("presets", nargs="*", default=[""])
    parser.add_argument("--random", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the first random setting's seed")
    options, solve = parser.parse_args(), one_solve()
    print(f"One collapse on the clay takes {1000 * solve:.0f} ms of CPU.")
    names = [name for name in PRESETS if any(part in name for part in options.presets)]
    if walls := [timed(name, PRESETS[name], solve)[:, 1] for name in names]:
        within = (np.array(walls) <= [SAMPLED, REFINED]).sum(axis=0)
        print(f"Of {len(walls)} presets, {within[0]} are sampled in {SAMPLED} s, ", end="")
        print(f"and {within[1]} refined in {REFINED} s.")
    seeds = range(options.first, options.first + options.random)
    if walls := [
        timed(f"{seed}: {random_case(seed)}", random_case(seed), solve)[1, 1] for seed in seeds
    ]:
        print(
            f"Of {len(walls)} random settings, {sum(wall <= ANY for wall in walls)} are refined in "
            f"{ANY} s. The median is {np.median(walls):.0f} s, and the longest {max(walls):.0f} s."
        )


if __name__ == "__main__":
    main()
