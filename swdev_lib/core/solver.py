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
SMALL, RELAXED, TIGHT, INFEASIBLE = np.arange(len(REGIMES), dtype=np.int8)
ROUNDING = 1e-12
"""Times, sizes and error counts that differ by less than this share count as equal."""
NO_SLACK = 2e-15
"""A slack below this share of T is what rounding leaves of T - B(N)."""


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
    only_rounding = (spare >= -ROUNDING * T) & (spare <= NO_SLACK * T)
    return patch(spare, only_rounding, lambda: np.float64(0))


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
    c = k2 + k4 * n
    left = N - n
    y, density = next_block(k2, k3, k4, N, n)
    # The work so far is one block. Debug it first if it is denser in errors than the block to come.
    excess = np.log(m / (n * density))
    denser = (excess > ROUNDING) & (left > 0)
    cleaner = (excess < -ROUNDING) & (y < left)
    y = patch(y, cleaner, _meet_curve, c, k3, k4, n, m, left)
    N1 = where(y < left, n + y, N)
    return N1, where(denser, excess, 0 * y)


def _leave_arc(
    N1: Values, N: Values, budget: Values, linear: Values, quadratic: Values, weight: Values, b: Values
) -> Values:
    """N2 of (A.15): the size at which the budget runs out on the arc from N1."""
    return N1 + Arc(linear, quadratic, weight, b).reach(budget, limit=N - N1)


def _concurrent_stage(
    k2: Values, k3: Values, k4: Values, N1: Values, N: Values, budget: Values, cut_short: Values
) -> tuple[Values, Values, Values]:
    """What the arc from N1 all the way to N would cost, whether the plan is tight, and N2."""
    arc = Arc.debugging(k2, k3, k4, N1)
    full_cost = arc.cost(N - N1)
    tight = (budget < full_cost) | cut_short
    N2 = patch(N, tight, _leave_arc, N1, N, budget, arc.linear, arc.quadratic, arc.weight, arc.b)
    return full_cost, tight, N2


def _outcome(
    k: tuple[Values, ...], N: Values, n: Values, m: Values, last: Values, tight: Values
) -> tuple[Values, Values]:
    """m(T) and H, after building from (n, m) to N and spending the budget `last` on debugging there."""
    _, _, k2, k3, k4, k5 = k
    c = k2 + k4 * n
    left = N - n
    final_errors = np.exp(log_errors_after_building(c, k3, k4, m, left) - last / N)
    time_value = patch(k5 * final_errors / N, tight, _tight_value, k3, k5, c, m, n, left)
    return final_errors, time_value


def _regime(small: Values, tight: Values, infeasible: Values) -> Values:
    """The index into REGIMES of the last one that applies."""
    if not isinstance(tight, np.ndarray):  # it is an array if any input is
        if infeasible:
            return INFEASIBLE
        if tight:
            return TIGHT
        return SMALL if small else RELAXED
    # On long arrays, arithmetic on true = 1 and false = 0 is several times faster than choosing by a mask.
    code = ~small * RELAXED
    code = np.maximum(code, tight * TIGHT)
    return np.maximum(code, infeasible * INFEASIBLE)


def optimum(k: tuple[Values, ...], N: Values, T: Values, t: Values, n: Values, m: Values) -> Solution:
    """Solve from state (t, n, m). Inputs are valid; arrays among them share one shape.

    `regime` indexes REGIMES. The other results mean nothing where it says infeasible.
    """
    k0, k1, k2, k3, k4, k5 = k
    least_T = t + build_time(k0, k1, n, N - n)
    spare = slack(T, least_T)
    budget = k5 * spare

    # Debug at n, then build to N1. An empty project has nothing to debug.
    N0 = threshold(k2, k3, k4)
    if np.count_nonzero(n):
        N1, depth = _opening(k2, k3, k4, N, n, m)
        wanted = n * depth
        first = np.minimum(wanted, budget)
        m = where(first > 0, m * np.exp(-first / n), m)
        budget = budget - first
    else:
        N1 = np.minimum(N0, N)
        wanted = first = 0.0
    cut_short = first < wanted

    # Follow the arc as far as the budget goes. What remains is for debugging at N.
    full_cost, tight, N2 = _concurrent_stage(k2, k3, k4, N1, N, budget, cut_short)
    middle = np.minimum(budget, full_cost)
    last = budget - middle

    # The last stretch of building leaves the arc at N2, or is the only one and begins at the start.
    on_arc = (N1 < N) & (first >= wanted)
    N2 = where(on_arc, N2, n)
    m2 = where(on_arc, (k2 + k4 * N2) * N2, m)
    final_errors, time_value = _outcome(k, N, N2, m2, last, tight)

    return Solution(
        regime=_regime(small=(N <= N0) & (N1 >= N), tight=tight, infeasible=spare < 0),
        final_errors=final_errors,
        time_value=time_value,
        N0=N0,
        N1=N1,
        N2=N2,
        T1=t + first / k5 + build_time(k0, k1, n, N1 - n),
        T0=least_T + (wanted + full_cost) / k5,
        T2=t + (first + middle) / k5 + build_time(k0, k1, n, N2 - n),
        first=first,
        middle=middle,
        last=last,
        least_T=least_T,
        cut_short=cut_short,
    )


def _tight_value(k3: Values, k5: Values, c: Values, m: Values, n: Values, left: Values) -> Values:
    """H = k5 (m / n) exp(k3 (N - n)), taken where debugging stops. At the origin m / n is c."""
    density = patch(m / n, n == 0, lambda c: c, c)
    return np.exp(k3 * left + np.log(k5 * density))
