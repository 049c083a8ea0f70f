"""Control flow that lets one formula serve a NumPy scalar and a long array alike.

`numpy.where` costs microseconds on a scalar, and evaluates both sides on an array. These do neither.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from .validation import ConvergenceError

Values: TypeAlias = Any
"""A NumPy float, or an array of them. A union of the two would need a cast in every formula."""

SETTLED = 1e-8
"""Newton's method doubles the correct digits, so a last step below this share leaves only rounding."""


def scalar_or_array(array: np.ndarray) -> Values:
    """An array with no axes as a NumPy scalar, and any other array as it is."""
    return array[()]


def where(condition: Values, yes: Values, no: Values) -> Values:
    """`numpy.where`, but a plain `if` on a scalar condition."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, yes, no)
    return yes if condition else no


def patch(default: Values, condition: Values, function: Callable[..., Values], *args: Values) -> Values:
    """Return `default`, with `function(*args)` evaluated and put in only where `condition` holds.

    Array arguments must have the condition's shape.
    """
    if not isinstance(condition, np.ndarray):
        return function(*args) if condition else default
    index = condition.ravel().nonzero()[0]
    if index.size == 0:
        return default
    if index.size == condition.size:
        return function(*args)
    # The indices are in range, and mode="clip" saves the time of checking that.
    chosen = [arg.take(index, mode="clip") if isinstance(arg, np.ndarray) else arg for arg in args]
    result = np.empty(condition.shape)
    result[...] = default
    result.ravel()[index] = function(*chosen)
    return result


def polynomial(coefficients: Sequence[float], x: Values) -> Values:
    """Evaluate by Horner's rule, highest power first."""
    result = coefficients[0] * x
    for coefficient in coefficients[1:-1]:
        result += coefficient
        result *= x
    return result + coefficients[-1]


def converge(step: Callable[..., Values], x: Values, *args: Values, tries: int = 200) -> Values:
    """Iterate a Newton `step(x, *args)` on positive `x`, each element until it settles."""
    if tries == 0:
        raise ConvergenceError("Newton's method did not converge: the parameters span too many magnitudes.")
    new = step(x, *args)
    unsettled = abs(new - x) > SETTLED * new

    def go_on(x: Values, *args: Values) -> Values:
        return converge(step, x, *args, tries=tries - 1)

    return patch(new, unsettled, go_on, new, *args)
