"""Water-filling when debugging happens only between blocks of work."""

from typing import NamedTuple

import numpy as np

from .formulas import mean_injection
from .model import Model
from .validation import Array
from .waterfilling import share_budget


class Filled(NamedTuple):
    """The optimum over blocks: the debugging time after each, its D, and ln m(T)."""

    debug_time: Array
    depth: Array
    log_errors: float


def log_density(model: Model, begins: Array, sizes: Array) -> Array:
    """ln of the mean of w(x) exp(-k3 N) over each block."""
    k2, k3, k4 = model.k2, model.k3, model.k4
    return np.log(mean_injection(k2 + k4 * begins, k3, k4, sizes)) - k3 * begins


def fill(model: Model, sizes: Array, levels: Array, slack: float) -> Filled:
    """Share `slack` among the pauses after blocks whose `log_density` is `levels`."""
    weights = sizes / model.k5  # the debugging time that a unit of D costs for each block
    best = share_budget(levels, weights, budget=slack)
    # The levels lack the factor exp(k3 N), and the weights are smaller than the sizes by the factor k5.
    log_errors = best.log_remaining + np.log(model.k5) + model.k3 * sizes.sum()
    return Filled(debug_time=best.spent, depth=best.depth, log_errors=float(log_errors))
