"""The user's rates, evaluated at many sizes and checked."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..model import Model
from ..validation import Array

Rate = Callable[[float], float] | float
"""A function of the size n, or a constant."""


class Rates(NamedTuple):
    """The four rates at some sizes."""

    effort: Array
    fresh: Array
    breeding: Array
    finding: Array


def of_the_paper(model: Model) -> dict[str, Rate]:
    """The paper's special case."""
    return {
        "effort": lambda n: model.k0 + model.k1 * n,
        "fresh": lambda n: model.k2 + model.k4 * n,
        "breeding": model.k3,
        "finding": lambda n: model.k5 / n,
    }


def _all_at_once(rate: Callable, sizes: Array) -> Array | None:
    """The rate's values from one call on the array, or None if it is not written for arrays."""
    try:
        values = np.asarray(rate(sizes.copy()))
        if values.shape != sizes.shape or values.dtype.kind not in "fiu":
            return None
        for index in (0, len(sizes) // 2, -1):  # a function such as n / n.max() runs, but means another thing
            one = float(rate(float(sizes[index])))
            if not abs(one - values[index]) <= 1e-12 * abs(one):
                return None
    except Exception:  # `math` and `if` refuse an array. A real fault will show again, with its size.
        return None
    return values.astype(float, copy=False)


def _one_by_one(name: str, rate: Callable, sizes: Array) -> Array:
    values = []
    for n in sizes.tolist():
        try:
            values.append(float(rate(n)))
        except Exception as error:
            raise ValueError(
                f"{name}(n) did not give a number at n = {n:.6g}. {type(error).__name__}: {error}"
            ) from error
    return np.array(values)


def _check(name: str, values: Array, sizes: Array) -> None:
    """Raise an error for the smallest size at which the rate is impossible. Breeding may be negative."""
    allowed, rule = np.isfinite(values), "finite"
    if name == "effort":
        allowed, rule = allowed & (values > 0), "finite and positive"
    elif name != "breeding":
        allowed, rule = allowed & (values >= 0), "finite, and zero or more"
    if not allowed.all():
        first = np.argmin(allowed)
        raise ValueError(
            f"{name}(n) must be {rule}, but it is {values[first]:.4g} at n = {sizes[first]:.6g}."
        )


def evaluate(functions: dict[str, Rate], sizes: Array) -> Rates:
    """Each rate at the rising `sizes`."""
    results = {}
    for name, rate in functions.items():
        function = rate if callable(rate) else lambda n, constant=rate: constant + 0 * n
        values = _all_at_once(function, sizes)
        if values is None:
            values = _one_by_one(name, function, sizes)
        _check(name, values, sizes)
        results[name] = values
    return Rates(**results)
