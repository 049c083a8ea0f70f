"""Water-filling on plain arrays, against a general optimiser."""

import numpy as np
import pytest
from scipy.optimize import minimize

from swdev_lib.core.waterfilling import share_budget


@pytest.mark.parametrize("budget", [0.3, 3, 12])
def test_agrees_with_a_general_optimiser(budget):
    random = np.random.default_rng(1)
    log_densities = random.normal(size=8) - np.arange(8) / 3
    weights = random.uniform(0.2, 2, size=8)
    expected = minimize(
        lambda depth: np.log(weights @ np.exp(log_densities - depth)),
        np.zeros(8),
        method="SLSQP",
        constraints=[
            {"type": "eq", "fun": lambda depth: weights @ depth - budget},
            {"type": "ineq", "fun": lambda depth: -np.diff(depth, append=0)},
        ],
        tol=1e-13,
    )
    found = share_budget(log_densities, weights, budget)
    assert found.log_remaining == pytest.approx(expected.fun, abs=1e-9)
    assert found.depth == pytest.approx(expected.x, abs=1e-4)
    assert found.spent.sum() == pytest.approx(budget)
