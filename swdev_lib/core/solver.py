"""The one solver: water-filling from any state, on scalars or arrays.

Every optimal plan is this sequence, with some stages empty:

    debug at n -> build to N1 -> concurrent to N2 -> build to N -> debug at N

The debugging budget, k5 times the slack, pays for the first stage, then for the arc, and what remains
goes to the last stage. docs/model.md derives this.
"""

from typing import NamedTuple

import numpy as np

from .elementwise import Values, converge, patch, where
from .formulas import Arc, build_time, log_errors_after_building, mean_injection, phi2, threshold

REGIMES = ("small", "relaxed", "tight", "infeasible")
ROUNDING = 1e-12
"""Times, sizes and error counts that differ by less than this share count as equal."""


class Solution(NamedTuple):
    """The optimum. `first`, `middle` and `last` are k5 times the debugging time of each stage."""

    regime: Values
    final_errors: Values
    time_value: Values
    N0: Values
    N1: Values
    N2: Values
    T1: Values
    T0: Values
    T2: Values
    first: Values
    middle: Values
    last: Values
    least_T: Values
    cut_short: Values  # the slack runs out in the first stage, so the arc is never reached


def slack(T: Values, least_T: Values) -> Values:
    """The time left for debugging: zero if T equals `least_T` up to rounding, negative if infeasible."""
    spare = T - least_T
    return patch(spare, (spare >= -ROUNDING * T) & (spare <= 2e-15 * T), lambda: np.float64(0))


def _above_curve(c: Values, k3: Values, k4: Values, n: Values, m: Values, y: Values) -> Values:
    """(A.14) minus (A.6) after building `y` modules from (n, m); (A.24) from an empty project."""
    z = k3 * y
    return (m - n * c) + m * np.expm1(z) - n * k4 * y + y * y * ((c * k3 + k4) * phi2(z) - k4)


def _meet_curve(c: Values, k3: Values, k4: Values, n: Values, m: Values, left: Values) -> Values:
    """The modules to build from (n, m) before the errors rise through (A.6), at most `left`."""

    def step(y: Values, c: Values, k3: Values, k4: Values, n: Values, m: Values) -> Values:
        gap = _above_curve(c, k3, k4, n, m, y)
        slope = k3 * gap + (n + y) * (k3 * (c + k4 * y) - k4)
        return y - where((gap > 0) & (slope > 0), gap / slope, 0 * y)

    # The gap is convex, and positive beyond this bound, so Newton's method descends to its last root.
    bound = np.minimum(left, (2 + 2 * np.log1p(k3 * n)) / k3)
    return converge(step, bound, c, k3, k4, n, m)


def next_block(k2: Values, k3: Values, k4: Values, N: Values, n: Values) -> tuple[Values, Values]:
    """The modules after `n` that would be built without a pause, and their density of errors.

    They are the opening stretch of a fresh project whose k2 is k2 + k4 n.
    """
    c = k2 + k4 * n
    y = np.minimum(threshold(c, k3, k4), N - n)
    return y, mean_injection(c, k3, k4, y)


def _opening(k2: Values, k3: Values, k4: Values, N: Values, n: Values, m: Values) -> tuple[Values, Values]:
    """From a later start: N1, and the logarithm of the factor by which to cut the errors first."""
    c, left = k2 + k4 * n, N - n
    y, density = next_block(k2, k3, k4, N, n)
    # The work so far is one block. Debug it first if it is denser in errors than the block to come.
    excess = np.log(m / (n * density))
    y = patch(y, (excess < -ROUNDING) & (y < left), _meet_curve, c, k3, k4, n, m, left)
    return where(y < left, n + y, N), where((excess > ROUNDING) & (left > 0), excess, 0 * y)


def optimum(k: tuple[Values, ...], N: Values, T: Values, t: Values, n: Values, m: Values) -> Solution:
    """Solve from state (t, n, m). Inputs are valid; arrays among them share one shape.

    `regime` indexes REGIMES. The other results mean nothing where it says infeasible.
    """
    k0, k1, k2, k3, k4, k5 = k
    least_T = t + build_time(k0, k1, n, N - n)
    spare = slack(T, least_T)
    budget = k5 * spare

    N0 = threshold(k2, k3, k4)
    N1, wanted, first, m1 = np.minimum(N0, N), 0.0, 0.0, m
    if np.count_nonzero(n):
        N1, depth = _opening(k2, k3, k4, N, n, m)
        wanted = n * depth
        first = np.minimum(wanted, budget)
        m1 = where(first > 0, m * np.exp(-first / n), m)
        budget = budget - first
    cut_short = first < wanted

    arc = Arc.debugging(k2, k3, k4, N1)
    full = arc.cost(N - N1)
    tight = (budget < full) | cut_short
    middle = np.minimum(budget, full)
    last = budget - middle
    N2 = patch(N, tight, lambda N1, N, b, *a: N1 + Arc(*a).reach(b, N - N1), N1, N, budget, *arc)

    # The last stretch of building leaves the arc at N2, or is the only one and begins at the start.
    on_arc = (N1 < N) & (first >= wanted)
    size = where(on_arc, N2, n)
    c, left, decay = k2 + k4 * size, N - size, last / N
    errors = where(on_arc, c * size, m1)
    final_errors = np.exp(log_errors_after_building(c, k3, k4, errors, left) - decay)
    time_value = patch(k5 * final_errors / N, tight, _tight_value, k3, k5, c, errors, size, left)

    small = (N <= N0) & (N1 >= N)
    regime = np.maximum(np.maximum(~small, tight * np.int8(2)), (spare < 0) * np.int8(3))
    T1 = t + first / k5 + build_time(k0, k1, n, N1 - n)
    T0 = least_T + (wanted + full) / k5
    T2 = t + (first + middle) / k5 + build_time(k0, k1, n, size - n)
    return Solution(
        regime, final_errors, time_value, N0, N1, size, T1, T0, T2, first, middle, last, least_T, cut_short
    )


def _tight_value(k3: Values, k5: Values, c: Values, m: Values, n: Values, left: Values) -> Values:
    """H = k5 (m / n) exp(k3 (N - n)), taken where debugging stops. At the origin m / n is c."""
    return np.exp(k3 * left + np.log(k5 * patch(m / n, n == 0, lambda c: c, c)))
