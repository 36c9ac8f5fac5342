"""Where lines parallel to alpha cross g = 0."""

import numpy as np

from footrel.estimators.design_point.margin import Margin
from footrel.validation import Array

LAST_STEP = 0.02  # a secant step this short is taken on trust: its error is far smaller still
LAST_NEWTON_STEP = 0.25  # likewise for a step by the line's own slope
SIMILAR = 1.5  # the most by which that slope may differ from the expected one, for such trust
BRACKET = 0.002  # where bisection stops, in standard deviations
MOST_STEPS = 40
SECANT_STEPS = 6  # after these, every other step bisects
LONGEST_STEP = 3.0  # standard deviations
REACH = 6.0  # past the start: a line that has not crossed by then is taken never to
JUMP = 5.0  # a slope this many times the expected one is a jump in g, as at collapse


def cross(
    margin: Margin,
    feet: Array,
    alpha: Array,
    start: float,
    slope: float,
    most_steps: int = MOST_STEPS,
) -> tuple[Array, Array]:
    """The root t of g(foot + t alpha) on every line, and whether g was seen to rise with t.

    All lines step together, by the secant rule while it stays inside the bracket. `slope` is the
    expected fall of g per unit of t. A solve without an answer counts as a failure.
    With `margin.newton`, a step is Newton's wherever the line's own slope is near the expected one.
    Most lines then need only one, and none chases a solver's noise.
    """
    n = len(feet)
    reach = abs(start) + REACH
    t, last_t, last_g = np.full(n, start), np.full(n, np.nan), np.full(n, np.nan)
    safe, failed = np.full(n, -np.inf), np.full(n, np.inf)  # the bracket
    turned = np.zeros(n, dtype=bool)
    todo = np.arange(n)
    for step in range(most_steps):
        if todo.size == 0:
            break
        now = t[todo]
        points = feet[todo] + np.outer(now, alpha)
        if margin.newton and margin.with_gradient is not None:
            g, gradients = margin.with_gradient(points)
            own_fall = -gradients @ alpha
        else:
            g, own_fall = margin.values(points), np.zeros(len(todo))
        newton = (slope / SIMILAR < own_fall) & (own_fall < slope * SIMILAR)
        low = safe[todo] = np.where(g > 0, now, safe[todo])
        high = failed[todo] = np.where(g > 0, failed[todo], now)

        with np.errstate(invalid="ignore", divide="ignore"):  # g may be infinite, or flat
            moved = now - last_t[todo]
            rise = (g - last_g[todo]) * np.sign(moved)
            turned[todo] |= rise > 4 * margin.error + 0.01 * slope
            # Over a step that is lost in the noise, the expected slope is the better one.
            short = abs(moved) < 10 * margin.error / slope
            fall = np.where(short | (step == 0), slope, -rise / abs(moved))
            fall = np.where(newton, own_fall, fall)
            secant = now + np.clip(g / fall, -LONGEST_STEP, LONGEST_STEP)
            usable = np.isfinite(g + fall) & (fall > 0) & (low <= secant) & (secant <= high)
            bracketed = np.isfinite(high - low)
            usable &= ~bracketed | (step < SECANT_STEPS) | (step % 2 == 0)
            outward = now + np.where(g > 0, 1, -1) * min(0.5 * 2**step, LONGEST_STEP)
            ahead = np.where(usable, secant, np.where(bracketed, (low + high) / 2, outward))

        trusted = np.where(newton, LAST_NEWTON_STEP, LAST_STEP if step else BRACKET)
        settled = usable & (abs(ahead - now) < trusted)
        settled &= ~(fall > JUMP * slope)  # a secant across a jump in g looks settled, and is not
        never = ~bracketed & (abs(now) >= reach) & (abs(ahead) >= reach)
        t[todo] = np.where(never, np.copysign(np.inf, now), np.clip(ahead, -reach, reach))
        last_t[todo], last_g[todo] = now, g
        todo = todo[~(settled | never | (high - low < BRACKET))]
    return t, turned
