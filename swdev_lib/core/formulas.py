"""The closed forms of Appendix A, rearranged so that no valid input cancels or overflows.

Every function takes NumPy scalars or arrays and expects to run under `numpy.errstate(all="ignore")`:
a quotient such as 0/0 is computed, then replaced by its limit. Throughout, `c` is k2 + k4 n at the
start of a stretch and `y` is the number of modules built in it.
"""

from math import factorial, log
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from .elementwise import Values, converge, patch, polynomial, where

_PHI3 = [1 / factorial(j + 3) for j in reversed(range(24))]
_LOG_TAIL = [(-1) ** j / (j + 3) for j in reversed(range(11))]


def build_time(k0: Values, k1: Values, n: Values, y: Values) -> Values:
    """B(n + y) - B(n): the effort to build `y` modules on top of `n`, (A.10) and (A.10a)."""
    return y * (k0 + k1 * (n + 0.5 * y))


def modules_built(k0: Values, k1: Values, n: Values, effort: Values) -> Values:
    """The modules that `effort` adds to `n`: (A.3) and (A.13), also for k1 = 0."""
    pace = k0 + k1 * n
    return 2 * effort / (pace + np.hypot(pace, np.sqrt(2 * k1 * effort)))


def phi2(z: Values) -> Values:
    """(exp(z) - 1 - z) / z^2, which is 1/2 at zero."""
    direct = (np.expm1(z) - z) / z / z
    return patch(direct, abs(z) < 0.05, lambda z: 0.5 + z * polynomial(_PHI3[-8:], z), z)


def mean_injection(c: Values, k3: Values, k4: Values, y: Values) -> Values:
    """The mean of (c + k4 s) exp(-k3 s) over 0 <= s <= y: new errors per module, before they breed."""
    z = np.minimum(-k3 * y, -1e-300)  # which gives the limits at zero
    flat = np.expm1(z) / z
    ramp = patch((np.exp(z) - flat) / z, (z > -0.05) & (y > 0), lambda flat, z: flat - phi2(z), flat, z)
    return c * flat + k4 * y * ramp


def log_errors_after_building(c: Values, k3: Values, k4: Values, m: Values, y: Values) -> Values:
    """ln m after building `y` modules with no debugging: (A.14), and (A.4) from an empty project."""
    return k3 * y + np.log(m + y * mean_injection(c, k3, k4, y))


def margin(k2: Values, k3: Values, k4: Values) -> Values:
    """k4 - k2 k3, which is positive if building alone comes first (the supplement's footnote).

    A near tie keeps its digits by Dekker's exact product. A tie up to rounding is zero.
    """

    def halves(x: Values) -> tuple[Values, Values]:
        high = 134217729 * x - (134217729 * x - x)
        return high, x - high

    def exact(k2: Values, k3: Values, k4: Values) -> Values:
        (a, b), (c, d), product = halves(k2), halves(k3), k2 * k3
        result = (k4 - product) - (a * c - product + a * d + b * c + b * d)
        return where(abs(result) > 4e-16 * k4, result, 0 * k4)

    rough = k4 - k2 * k3
    return patch(rough, abs(rough) < 1e-4 * k4, exact, k2, k3, k4)


def _root_over_v(v: Values) -> Values:
    """z / v, where z solves ln(2 phi2(z)) = v. Each pass shrinks the error about tenfold."""
    z = 3 * v
    for _ in range(30):
        z = z * v / np.log1p(2 * z * polynomial(_PHI3, z))
    return z / v


# The root is a smooth function of one bounded variable, so it is interpolated once, to rounding error.
_ROOT = Chebyshev.interpolate(_root_over_v, 12, [0, log(2)]).convert(kind=Polynomial).coef[::-1].tolist()


def threshold(k2: Values, k3: Values, k4: Values) -> Values:
    """N0, the positive root of (A.24): 0 if k2 k3 >= k4, and infinite if k3 = 0.

    Divided by n^2, (A.24) reads phi2(k3 N0) = k4 / (k4 + k2 k3).
    """
    ahead = margin(k2, k3, k4)
    v = np.log1p(np.fmax(ahead / (k4 + k2 * k3), 0.0))
    return patch(v * polynomial(_ROOT, v) / k3, k3 == 0, lambda: np.float64(np.inf))


def concurrent_rate(k2: Values, k3: Values, k4: Values, n: Values) -> Values:
    """k3 - k4 / (k2 + k4 n): the share of errors to remove per module built, to stay on (A.6)."""
    return np.maximum(k3 * k4 * n - margin(k2, k3, k4), 0.0) / (k2 + k4 * n)


class Arc(NamedTuple):
    """k5 times the time that y modules take on the singular arc: (A.11), as a sum of positive terms.

    It is y (linear + quadratic y + weight R(b y)), with R(v) = ln(1 + v) / v - 1 + v / 2.
    """

    linear: Values
    quadratic: Values
    weight: Values
    b: Values

    @classmethod
    def debugging(cls, k2: Values, k3: Values, k4: Values, n: Values) -> "Arc":
        """The arc from size `n`, counting debugging time only."""
        c, rate = k2 + k4 * n, concurrent_rate(k2, k3, k4, n)
        b = k4 / c
        return cls(rate * n, 0.5 * (rate + n * b * b), k2 / c, b)

    def cost(self, y: Values) -> Values:
        """What `y` modules cost."""
        v = self.b * y
        tail = patch(np.log1p(v) / v - 1 + 0.5 * v, v < 0.04, lambda v: v * v * polynomial(_LOG_TAIL, v), v)
        return y * (self.linear + self.quadratic * y + self.weight * tail)

    def reach(self, budget: Values, limit: Values) -> Values:
        """The inverse of `cost`: the modules that `budget` pays for, known to be at most `limit`."""
        return patch(0 * budget, budget > 0, _reach, budget, limit, *self)


def _reach(budget: Values, limit: Values, *terms: Values) -> Values:
    linear, quadratic, weight, b = terms
    guess = 2 * budget / (linear + np.sqrt(linear * linear + (4 * quadratic + weight * b) * budget))
    return np.minimum(converge(_reach_step, np.minimum(guess, limit), budget, *terms), limit)


def _reach_step(y: Values, budget: Values, *terms: Values) -> Values:
    """A Newton step in log-log axes, where the cost is nearly straight, with a slope from 1 to 3."""
    arc = Arc(*terms)
    cost, v = arc.cost(y), arc.b * y
    slope = arc.linear + 2 * arc.quadratic * y + arc.weight * v * v / (1 + v)
    return y * np.exp(np.log(budget / cost) * cost / (y * slope))
