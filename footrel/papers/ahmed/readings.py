"""The two ways to read a printed probability, and how near ours must come.

"As stated" has the paper's limit, and is a test. "Equal margin" has the limit at the paper's
multiple of the settlement on the mean soil, and is calibrated.
"""

import math
from collections.abc import Mapping

from footrel.estimators.result import Probability
from footrel.papers import ahmed as paper
from footrel.papers.rows import Rows

KIND = {"as stated": "test", "equal margin": "calibrated"}
CAUSE = {
    "as stated": "The paper's footing settles 12% more than ours, for a reason that it omits.",
    "equal margin": "Its tail is also longer than ours, and we do not know why.",
}

Readings = Mapping[str, Probability]


def log_error(cov: float) -> float:
    """The standard deviation of log10 of an estimate that has this COV."""
    return math.sqrt(math.log1p(cov**2)) / math.log(10)


def paper_error(pe: float, n_s: int = 200) -> float:
    """That of the paper's subset simulation, scaled from the COV that it reports."""
    known_pe, known_cov = paper.SUBSET[200]
    return log_error(known_cov * math.sqrt(math.log(pe) / math.log(known_pe) * 200 / n_s))


def compare_pe(
    rows: Rows,
    item: str,
    case: str,
    reading: str,
    published: float,
    scored: Readings,
    by_lines: Readings,
    why: str,
    error: float = 0.0,
) -> None:
    """Allow 1.96 standard deviations of log10 Pe, the paper's and ours together."""
    found, check = scored[reading], by_lines[reading]
    beside = f"By subset simulation; line sampling gives {math.log10(check.pf):.2f}."
    rows.compare(
        item,
        f"log10 Pe, {case}, {reading}",
        math.log10(published),
        math.log10(found.pf),
        1.96 * math.hypot(error or paper_error(published), log_error(found.cov)),
        std_error=log_error(found.cov),
        kind=KIND[reading],
        note="" if found is check else beside,
        if_differs=why,
    )
