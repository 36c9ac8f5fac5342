"""How often each sampler is silently wrong, and how often it warns, over seeds.

Usage: python tests/benchmarks/honesty.py [SEEDS] [SAMPLER ...] [PROBLEM ...]

The problem "held-out" stands for all those on which the checks were not tuned.
"""

import math
import sys
import warnings
from pathlib import Path

import numpy as np

import footrel as fr
from footrel.display.table import text_table

sys.path.insert(0, str(Path(__file__).parents[1] / "estimators"))
from hard_problems import HARD, MILD  # noqa: E402
from held_out_problems import HELD_OUT  # noqa: E402
from reliability_problems import PROBLEMS  # noqa: E402

SAMPLERS = ["line_sampling", "importance_sampling", "subset_simulation"]
WELL_BEHAVED = ["RP8", "RP22", "RP54", "RP107", "R-S", *MILD]


def one_run(sampler, state, exact, seed):
    """Whether it spoke up, was over 3 standard errors off, and held pf; its ratio, COV, calls."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fr.FootrelWarning)
        try:
            result = sampler(state, seed=seed, progress=False)
        except fr.ConvergenceError:
            return True, False, False, math.nan, math.nan, math.nan
    warned = any(each.category is fr.FootrelWarning for each in caught)
    off = abs(result.pf - exact) > 3 * result.cov * result.pf
    low, high = result.interval
    return warned, off, low <= exact <= high, result.pf / exact, result.cov, result.calls


def main(seeds, words):
    samplers = [name for name in SAMPLERS if name in words] or SAMPLERS
    problems = PROBLEMS | {name: make() for name, make in (MILD | HARD).items()}
    chosen = {name: make() for name, make in HELD_OUT.items() if "held-out" in words}
    problems = chosen | {name: problems[name] for name in words if name in problems} or problems
    header = ["Problem", "pf", "Warned", "Silently off", "Held", "Mean / pf", "Scatter", "COV"]
    for name in samplers:
        rows, silent, alarms = [], [], []
        for label, problem in problems.items():
            state = problem.limit_state()
            runs = [one_run(getattr(fr, name), state, problem.pf, seed) for seed in range(seeds)]
            warned, off, held, ratio, cov, calls = np.array(runs, dtype=float).T
            silent.append(np.mean(off * (1 - warned)))
            alarms += [warned.mean()] * (label in WELL_BEHAVED)
            shares = [f"{share:.1%}" for share in (warned.mean(), silent[-1], held.mean())]
            gave = ~np.isnan(ratio)  # the others raised
            figures = ["", "", "", ""]
            if gave.any():
                spread = ratio[gave].mean(), ratio[gave].std(), np.median(cov[gave])
                figures = [*(f"{each:.3f}" for each in spread), f"{calls[gave].mean():.0f}"]
            rows.append([label, f"{problem.pf:.2e}", *shares, *figures])
        print(text_table(rows, [*header, "Calls"], f"\n{name}, {seeds} seeds"))
        print(f"Silently off: {np.mean(silent):.2%} of all runs, {max(silent):.1%} at worst.")
        if alarms:
            print(f"Warned when well behaved: {np.mean(alarms):.2%}, {max(alarms):.1%} at worst.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200, sys.argv[2:])
