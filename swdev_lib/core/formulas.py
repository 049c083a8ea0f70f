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

# Near zero the direct formulas cancel, and Taylor series take over. Each has the terms that it needs to be
# exact to rounding, highest power first.
_PHI3 = [1 / factorial(j + 3) for j in reversed(range(24))]  # (phi2(z) - 1/2) / z, for z up to 2
_PHI3_NEAR_ZERO = _PHI3[-8:]
_SMALL_Z = 0.05
_LOG_TAIL = [(-1) ** j / (j + 3) for j in reversed(range(11))]  # R(v) / v^2, for the R of `Arc`
_SMALL_V = 0.04

_ALMOST_ZERO = 1e-300  # stands in for zero, so that a quotient gives its limit
_NEAR_TIE = 1e-4  # a difference below this share of its terms has lost four digits
_TIE = 4e-16  # and one below this share is only the rounding of the inputs
_SPLITTER = 2**27 + 1  # cuts the 53 bits of a float in two
_ROOT_PASSES = 30  # each gains about a digit
_ROOT_DEGREE = 12  # enough to interpolate to rounding error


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
    return patch(direct, abs(z) < _SMALL_Z, _phi2_series, z)


def _phi2_series(z: Values) -> Values:
    return 0.5 + z * polynomial(_PHI3_NEAR_ZERO, z)


def mean_injection(c: Values, k3: Values, k4: Values, y: Values) -> Values:
    """The mean of (c + k4 s) exp(-k3 s) over 0 <= s <= y: new errors per module, before they breed."""
    z = np.minimum(-k3 * y, -_ALMOST_ZERO)
    flat = np.expm1(z) / z  # the mean of exp(-k3 s)
    ramp = (np.exp(z) - flat) / z  # the mean of (s / y) exp(-k3 s)
    cancels = (z > -_SMALL_Z) & (y > 0)
    ramp = patch(ramp, cancels, lambda flat, z: flat - phi2(z), flat, z)
    return c * flat + k4 * y * ramp


def log_errors_after_building(c: Values, k3: Values, k4: Values, m: Values, y: Values) -> Values:
    """ln m after building `y` modules with no debugging: (A.14), and (A.4) from an empty project."""
    return k3 * y + np.log(m + y * mean_injection(c, k3, k4, y))


def margin(k2: Values, k3: Values, k4: Values) -> Values:
    """k4 - k2 k3, which is positive if building alone comes first (the supplement's footnote).

    A near tie keeps its digits by Dekker's exact product. A tie up to rounding is zero.
    """
    rough = k4 - k2 * k3
    return patch(rough, abs(rough) < _NEAR_TIE * k4, _exact_margin, k2, k3, k4)


def _halves(x: Values) -> tuple[Values, Values]:
    """Two floats that add up to x, each so short that their products are exact."""
    high = _SPLITTER * x - (_SPLITTER * x - x)
    return high, x - high


def _exact_margin(k2: Values, k3: Values, k4: Values) -> Values:
    high2, low2 = _halves(k2)
    high3, low3 = _halves(k3)
    product = k2 * k3
    rounded_away = high2 * high3 - product + high2 * low3 + low2 * high3 + low2 * low3
    result = (k4 - product) - rounded_away
    return where(abs(result) > _TIE * k4, result, 0 * k4)


def _root_over_v(v: Values) -> Values:
    """z / v, where z solves ln(2 phi2(z)) = v. Each pass shrinks the error about tenfold."""
    z = 3 * v
    for _ in range(_ROOT_PASSES):
        z = z * v / np.log1p(2 * z * polynomial(_PHI3, z))
    return z / v


# The root is a smooth function of one bounded variable, so it is interpolated once, to rounding error.
_ROOT_FIT = Chebyshev.interpolate(_root_over_v, _ROOT_DEGREE, domain=[0, log(2)])
_ROOT = _ROOT_FIT.convert(kind=Polynomial).coef[::-1].tolist()


def threshold(k2: Values, k3: Values, k4: Values) -> Values:
    """N0, the positive root of (A.24): 0 if k2 k3 >= k4, and infinite if k3 = 0.

    Divided by n^2, (A.24) reads phi2(k3 N0) = k4 / (k4 + k2 k3).
    """
    ahead = margin(k2, k3, k4)
    v = np.log1p(np.fmax(ahead / (k4 + k2 * k3), 0.0))
    N0 = v * polynomial(_ROOT, v) / k3
    return patch(N0, k3 == 0, lambda: np.float64(np.inf))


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
        c = k2 + k4 * n
        rate = concurrent_rate(k2, k3, k4, n)
        b = k4 / c
        return cls(linear=rate * n, quadratic=0.5 * (rate + n * b * b), weight=k2 / c, b=b)

    def cost(self, y: Values) -> Values:
        """What `y` modules cost."""
        v = self.b * y
        tail = np.log1p(v) / v - 1 + 0.5 * v
        tail = patch(tail, v < _SMALL_V, lambda v: v * v * polynomial(_LOG_TAIL, v), v)
        return y * (self.linear + self.quadratic * y + self.weight * tail)

    def reach(self, budget: Values, limit: Values) -> Values:
        """The inverse of `cost`: the modules that `budget` pays for, known to be at most `limit`."""
        linear, quadratic, weight, b = self
        return patch(0 * budget, budget > 0, _reach, budget, limit, linear, quadratic, weight, b)


def _reach(
    budget: Values, limit: Values, linear: Values, quadratic: Values, weight: Values, b: Values
) -> Values:
    """Newton's method, from the root of a quadratic that is close to the cost."""
    guess = 2 * budget / (linear + np.sqrt(linear * linear + (4 * quadratic + weight * b) * budget))
    y = converge(_reach_step, np.minimum(guess, limit), budget, linear, quadratic, weight, b)
    return np.minimum(y, limit)


def _reach_step(
    y: Values, budget: Values, linear: Values, quadratic: Values, weight: Values, b: Values
) -> Values:
    """A Newton step in log-log axes, where the cost is nearly straight, with a slope from 1 to 3."""
    cost = Arc(linear, quadratic, weight, b).cost(y)
    v = b * y
    slope = linear + 2 * quadratic * y + weight * v * v / (1 + v)
    return y * np.exp(np.log(budget / cost) * cost / (y * slope))
