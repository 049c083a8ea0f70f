import math

import pytest
from support import REFERENCE, close

import swdev_lib as sw


@pytest.mark.parametrize("case", REFERENCE["release"]["cases"], ids=lambda case: case["G"])
def test_reference_dates(case):
    G, h = eval(f"lambda T: {case['G']}", {"exp": math.exp}), eval(f"lambda m: {case['h']}")
    best = sw.optimal_release(sw.Model(**case["model"]), case["N"], G, h, T_max=case["T_max"])
    assert (best.T, best.total_cost) == close(
        (case["T"], case["total_cost"]), rel=REFERENCE["release"]["rtol"]
    )
    assert best.at_boundary == (case["T"] == 150)


@pytest.mark.parametrize("T_max", [None, 700, 1e9])
def test_linear_costs_meet_the_first_order_condition(T_max):
    assert sw.optimal_release(sw.BASELINE, 100, 6, 2, T_max).plan.time_value == close(3, rel=1e-6)


@pytest.mark.parametrize("penalty", [5000, math.inf])
def test_a_penalty_that_jumps_is_just_avoided(penalty):
    best = sw.optimal_release(sw.BASELINE, 100, lambda T: T + (penalty if T > 251.3 else 0), 1, 700)
    assert best.T <= 251.3 and close(251.3) == best.T


def test_the_latest_date_can_be_the_best():
    best = sw.optimal_release(sw.BASELINE, 100, 3, 1, T_max=300)
    assert best.T == 300 and best.at_boundary
    with pytest.raises(ValueError, match="give T_max"):
        sw.optimal_release(sw.BASELINE, 100, 0, 1)


def test_dates_whose_errors_overflow_are_passed_over():
    assert sw.optimal_release(sw.BASELINE, 20000, 1, 1).plan.time_value == close(1, rel=1e-5)


def test_bad_input_is_explained():
    with pytest.raises(sw.InfeasibleError, match="150"):
        sw.optimal_release(sw.BASELINE, 100, 3, 1, T_max=100)
    with pytest.raises(ValueError, match=r"schedule_cost\(150\) is nan"):
        sw.optimal_release(sw.BASELINE, 100, lambda T: math.nan, 1)
    with pytest.raises(ValueError, match="error_cost"):
        sw.optimal_release(sw.BASELINE, 100, 3, -1)


def test_a_cost_that_overflows_counts_as_infinite():
    best = sw.optimal_release(sw.BASELINE, 100, lambda T: math.exp(T - 200), 1, T_max=5000)
    assert best.plan.time_value == close(math.exp(best.T - 200), rel=1e-5)


@pytest.mark.parametrize("times_as_long", [2, 3, 5])
def test_a_range_whose_two_scans_share_dates_gives_the_same_release(times_as_long):
    plan = sw.solve(sw.BASELINE, 100, 400)
    earliest, settled = sw.BASELINE.build_time(100), plan.T0 + 40 * 100 / sw.BASELINE.k5
    T_max = earliest + times_as_long * (settled - earliest)
    for schedule_cost in range(1, 16):
        best = sw.optimal_release(sw.BASELINE, 100, schedule_cost, 1, T_max, points=200)
        assert best.plan.time_value == close(schedule_cost, rel=1e-5)  # (A.37)
