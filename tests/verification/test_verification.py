import math

import numpy as np
import pytest
from support import REGIME_CASES, close

import swdev_lib as sw
from swdev_lib.plots import examples
from swdev_lib.verification import printed, symbolic
from swdev_lib.verification.direct import solve_direct


def test_every_equation_has_a_row_and_holds():
    verdicts = symbolic.verify()["verdict"]
    assert {"A.10a", "Legendre-Clebsch", *(f"A.{i}" for i in range(1, 39))} <= set(verdicts.index)
    assert set(verdicts) == {"proved symbolically", "checked numerically", "a definition"}


@pytest.mark.parametrize("name", printed.printed())
def test_an_altered_equation_fails(name):
    altered = {name: printed.printed()[name] * (1 + printed.k3 / 1000)}
    assert not symbolic.claims(altered)["a, b" if name in ("a", "b") else name].test()


def test_the_table_reports_a_failure():
    verdicts = symbolic.verify({"A.30": printed.N**2})["verdict"]
    assert verdicts.index[verdicts == "FAILED"].tolist() == ["A.30"]


@pytest.mark.parametrize(("N", "T"), REGIME_CASES.values())
def test_the_gap_closes_with_the_grid(N, T):
    exact = sw.solve(sw.BASELINE, N, T).final_errors
    coarse, fine = (solve_direct(sw.BASELINE, N, T, intervals) for intervals in (12, 192))
    assert 0 < fine.final_errors / exact - 1 < min(1e-5, (coarse.final_errors / exact - 1) / 10)
    assert sw.simulate(sw.BASELINE, coarse.schedule).final_errors == close(coarse.final_errors, rel=1e-3)


@pytest.mark.parametrize("plan", examples.sample(50, seed=1), ids=lambda plan: plan.regime)
def test_it_converges_on_random_models(plan):
    assert -1e-6 < solve_direct(plan.model, plan.N, plan.T, 60).final_errors / plan.final_errors - 1 < 1e-3


def test_own_rates_that_amount_to_another_model():
    found = solve_direct(
        sw.BASELINE,
        100,
        120,
        100,
        building=lambda t, n, m, u: 2 * u / (1 + 0.01 * n),
        errors=lambda t, n, m, u: 1 + 0.05 * m + np.sqrt(0.01 * n**2),
        debugging=lambda t, n, m, u: (1 - u) * m / n,
    )
    assert found.final_errors == close(
        sw.solve(sw.Model(0.5, 0.005, 1, 0.05, 0.1, 1), 100, 120).final_errors, rel=1e-5
    )


def test_a_solve_that_does_not_converge_raises():
    with pytest.raises(sw.ConvergenceError, match="Maximum_Iterations"):
        solve_direct(sw.BASELINE, 100, 200, 20, max_iterations=2)
    with pytest.raises(sw.ConvergenceError):
        solve_direct(sw.BASELINE, 100, 200, 20, building=lambda t, n, m, u: u / 10)
    with pytest.raises(sw.InfeasibleError):
        solve_direct(sw.BASELINE, 100, 149)


@pytest.mark.parametrize(
    "rate", [lambda t, n, m, u: math.exp(-t), lambda t, n, m, u: 1 if n > 5 else 2, lambda n: n]
)
def test_a_rate_that_cannot_be_traced_is_explained(rate):
    with pytest.raises(ValueError, match=r"errors\(t, n, m, u\) must use"):
        solve_direct(sw.BASELINE, 100, 200, 20, errors=rate)
