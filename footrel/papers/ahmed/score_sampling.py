"""What Ahmed & Soubra say of subset simulation itself, against our runs of it."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from footrel.estimators.sampling.levels import SubsetResult
from footrel.papers import ahmed as paper
from footrel.papers.rows import Rows, Study, paper_only
from footrel.validation import Array

Runs = Mapping[int, Sequence[SubsetResult]]  # by N_s, at equal margin
Quantile = Callable[[float], float]  # a probability -> the settlement exceeded that often, m

SECTION = "Selection of the optimal number of realisations; Fig. 4"


@paper_only
def method(study: Study, runs: Runs, crude: Array, limit: float, quantile: Quantile) -> None:
    """Fig. 4: subset simulation on the footing, against the Monte Carlo settlements `crude`."""

    def estimates(n_s: int, v: float) -> Array:
        return np.array([run.probability_below(limit - v) for run in runs[n_s]])

    ratios = []
    rows = Rows(study, "subset")
    for chance in (1e-1, 1e-2):
        pooled = np.concatenate(
            [estimates(n_s, np.quantile(crude, 1 - chance)) for n_s in runs if n_s >= 150]
        )
        error = pooled.std(ddof=1) / math.sqrt(len(pooled)) / chance
        ratios.append(pooled.mean() / chance)
        rows.compare(
            "Fig. 4",
            f"Subset simulation over Monte Carlo, at Pe = {chance:g}",
            1,
            ratios[-1],
            # The error of one of the paper's own runs at its second level, and of our Monte Carlo.
            math.hypot(0.3, 1.96 / math.sqrt(chance * len(crude))),
            std_error=error,
            if_differs="Sampling error.",
        )
    pe, cov = paper.MONTE_CARLO
    for n, value, rounding in ((800, paper.MONTE_CARLO_COV_800, 0.005), (20_000, cov, 0.05)):
        rows.compare(
            "Fig. 4",
            f"COV of {n:,} Monte Carlo runs at the paper's Pe",
            value,
            math.sqrt((1 - pe) / (n * pe)),
            rounding,
            kind="arithmetic",
        )
    # The paper's COVs belong to its own Pe, so our runs are read where they reach that.
    found = {n_s: estimates(n_s, quantile(pe)) for n_s in paper.SUBSET}
    both = np.concatenate(list(found.values()))
    scatter = math.sqrt(np.mean((both / pe - 1) ** 2))
    evidence = (
        f"Its mean is {ratios[0]:.2f} and {ratios[1]:.2f} times Monte Carlo's at Pe = 0.1 and "
        f"0.01. At the paper's Pe its runs have a COV of {scatter:.1f}, and 800 Monte Carlo "
        "runs 1.8."
    )
    statement = "It scatters less than Monte Carlo at the same cost"
    rows.check("Fig. 4", statement, scatter < paper.MONTE_CARLO_COV_800, evidence)
    claim = "Subset simulation agrees with Monte Carlo, from far fewer solves."
    rows.conclude(claim, evidence, section=SECTION)

    rows = Rows(study, "enough")
    for n_s, (_, cov) in paper.SUBSET.items():
        ours = found[n_s].std(ddof=1) / found[n_s].mean()
        rows.compare(
            "Fig. 4",
            f"COV of subset simulation at the paper's Pe, N_s = {n_s}",
            cov,
            ours,
            cov / 2,
            std_error=ours / math.sqrt(len(found[n_s])),
            if_differs="Ours is the scatter of a few runs, and the paper's a formula on one.",
        )
    apart = math.exp(np.median(np.abs(np.log(found[200][:, None] / found[250]))))
    evidence = f"A run with 200 and one with 250 typically differ by a factor of {apart:.1f}."
    rows.check("Fig. 4", "Runs with 200 and 250 agree within 10%", apart < 1.1, evidence)
    rows.conclude(
        "Pe has converged at 200 samples a level: such a run is very close to Monte Carlo at every "
        "level, and one with 250 gives the same to 1%.",
        f"On average our runs too lie on Monte Carlo. {evidence}",
        "We guess that the paper's runs agreed so closely by chance, as it gives them COVs of 0.51 "
        "and 0.43. But our chains are not its chains.",
        section=SECTION,
    )


@paper_only
def sampler(study: Study, kept: Mapping[float, float], ratio: float) -> None:
    """`kept` is the share of the variance that is left after one level's chains, by half-width of
    the step. `ratio` is the footing's Pe by those chains over its Pe by line sampling.
    """
    rows = Rows(study, "sampler")
    for width, share in kept.items():
        rows.compare(
            "Metropolis-Hastings algorithm",
            f"Variance after nine steps over that before, steps of up to {width:g}",
            1,
            share,
            0.02,  # three standard errors, for 1,000 chains that forget their start
            kind="range" if width in (min(kept), max(kept)) else "test",
            if_differs="A step is taken only if it leads toward the mean.",
        )
    rows.conclude(
        "Chains that redraw a candidate until its density ratio is at least 1 follow the target "
        "distribution.",
        f"Followed to the letter, nine steps lose {1 - max(kept.values()):.0%} to "
        f"{1 - min(kept.values()):.0%} of the variance, and two runs on the footing give "
        f"{ratio:.1g} times its Pe.",
        "Such a chain can only move toward the mean. The paper's runs match its Monte Carlo, so "
        "we guess that its code differs from its text, and that its results are not affected.",
        section="Metropolis-Hastings algorithm, steps a to d of the modified one",
        across=f"Steps of half-width {min(kept):g} to {max(kept):g}, which the paper omits. "
        "No soil or mesh enters the loss of variance.",
    )
