"""Ranges for a notebook's parameters, to be called in its cell tagged "checks".

papermill hands over whatever it is given, and YAML gives 1e-3 as text. So each function takes a number or
its text, and returns the number or raises an error that names the parameter.

>>> number("k3", "1e-3"), whole("cycles", "4", at_most=200)
(0.001, 4)
"""

import math

from .core import validation
from .core.model import Model
from .core.plan import solve

LARGEST_SEED = 2**32 - 1


def _from_text(value: object) -> object:
    """The number that a text spells. Anything else is left for the caller to refuse."""
    if not isinstance(value, str):
        return value
    try:
        return float(value)
    except ValueError:
        return value


def number(name: str, value: object, *, positive: bool = False, at_most: float = math.inf) -> float:
    """A finite number that is zero or more or, if `positive`, above zero."""
    return validation.number(name, _from_text(value), positive=positive, at_most=at_most)


def whole(name: str, value: object, *, least: int = 1, at_most: float = math.inf) -> int:
    """A whole number from `least` to `at_most`."""
    return validation.whole(name, _from_text(value), least=least, at_most=at_most)


def seed(value: object) -> int:
    """A seed for random numbers."""
    return whole("seed", value, least=0, at_most=LARGEST_SEED)


def project(
    k0: object, k1: object, k2: object, k3: object, k4: object, k5: object, N: object, T: object
) -> tuple[float, ...]:
    """The six rates, the size and the deadline as numbers, provided that the project has a plan."""
    given = {"k0": k0, "k1": k1, "k2": k2, "k3": k3, "k4": k4, "k5": k5}
    rates = {name: number(name, value) for name, value in given.items()}
    plan = solve(Model(**rates), number("N", N), number("T", T))
    return (*rates.values(), plan.N, plan.T)
