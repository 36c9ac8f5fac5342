"""The error of a mean of skewed contributions, and whether there are enough of them."""

import math

import numpy as np

from footrel.estimators.result import allowance
from footrel.validation import Array

FEWEST = 8  # effective contributions. Line sampling has about 20 on RP54, and 3 on RP63
SKEW = 0.8  # over the root of n: the error is raised by 9% for 80 lines ("gently concave")


def standard_error(shares: Array, least_scatter: float = 0.0) -> float:
    """That of the mean of independent `shares`, whose COV is known to be `least_scatter` or more.

    The shares are skewed, and a sample that lacks the rare large ones is low and looks precise.
    Such a sample does not show the skew either, so every error is raised a little.
    """
    n, mean = len(shares), float(shares.mean())
    if mean <= 0:
        return 0.0
    scatter = float((shares / mean).std(ddof=1)) * allowance(n - 1) * (1 + SKEW / math.sqrt(n))
    return mean * max(scatter, least_scatter) / math.sqrt(n)


def effective_count(shares: Array) -> float:
    """The number of equal contributions that would be as good as these."""
    return float(1 / np.sum((shares / shares.sum()) ** 2)) if shares.any() else 0.0


def scarcity_doubts(shares: Array, what: str) -> list[str]:
    """A doubt if the estimate rests on very few of its contributions."""
    if effective_count(shares) < min(FEWEST, len(shares) / 4):
        return [f"it rests on very few of its {len(shares):,} {what}, so take more"]
    return []
