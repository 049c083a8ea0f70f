"""Appendices C to F, and the backlog."""

import numpy as np
import pytest
from reading import Reading

import swdev_lib as sw

FORMULAS = {
    "c": ["lambda2", "H_u", "errors_with", "break_even"],
    "d": ["s", "ds_dn", "ds_dk2", "ds_dk3", "ds_dk4", "dN0_dk"],
    "e": ["T0", "partial_N0", "partial_k2", *(f"dT0_dk{i}" for i in range(6))],
    "f": ["Gamma", "printed", "kummer"],
    "backlog": ["weights", "pooled", "depths", "pauses"],
}


def times_zero(function):
    return lambda *arguments: 0 * function(*arguments)


def test_without_breeding_nothing_is_blamed_on_floats_and_T0_has_no_indices(monkeypatch):
    text = Reading(monkeypatch, "f", k3=0).text
    assert "$a$ is exactly zero" in text and "range of a float" not in text
    (chart,) = Reading(monkeypatch, "e", k3=0).charts["e_sobol"]
    assert "final errors" in chart.xlabel


@pytest.mark.parametrize("name", FORMULAS)
def test_a_formula_that_returns_zero_is_noticed(name, monkeypatch):
    for formula in FORMULAS[name]:
        run = Reading(monkeypatch, name, run=False)
        with pytest.raises((AssertionError, ValueError, ArithmeticError)), np.errstate(all="ignore"):
            for cell in run.cells:
                run.run_cell(cell)
                if f"def {formula}(" in cell.source:
                    run.variables[formula] = times_zero(run.variables[formula])


@pytest.mark.parametrize(
    ("name", "figure", "rates", "reason"),
    [
        ("d", "d_response", {"k2": 1.999999}, "(A.24) cancels"),
        ("e", "e_response", {"k4": 0}, "too small for (A.12)"),
        ("e", "e_response", {"k4": 1e-12}, "too small for (A.12)"),
        ("f", "f_formula", {"k3": 0}, "divides by zero"),
    ],
)
def test_a_printed_formula_that_fails_is_named_and_its_figure_is_drawn(
    name, figure, rates, reason, monkeypatch
):
    run = Reading(monkeypatch, name, **rates)
    assert reason in run.text
    assert all(np.isfinite(chart.layers[0].y).all() for chart in run.charts[figure])


def test_a_threshold_that_is_only_rounding_gets_no_tangent(monkeypatch):
    assert "rounding" in Reading(monkeypatch, "d", k2=2 - 1e-13).skipped["d_response"]


def test_the_price_of_an_error_is_checked_over_a_very_long_last_phase(monkeypatch):
    assert "(A.23) gives" in Reading(monkeypatch, "c", N=13_000, T=858_100).text


@pytest.mark.parametrize(("c", "K", "errors"), [(0.1, 5, 2708.8), (1, 3, 2843.2)])
def test_a_cost_of_switching_gives_the_reference_values(c, K, errors, monkeypatch):
    run = Reading(monkeypatch, "c", switch_cost=c, most_cycles=8)
    cells = run.variables
    assert f"The best is **$K$ = {K}**" in run.text and "most that we tried" not in run.text
    assert cells["shipped"][K] == pytest.approx(errors, abs=0.05)
    assert cells["best_cycles"](c) == (K, cells["shipped"][K])
    assert sw.solve(sw.BASELINE, 100, 200 - cells["W"]).final_errors == pytest.approx(errors, abs=0.05)


@pytest.mark.parametrize("c", [0, 0.01])
def test_a_best_number_of_cycles_at_the_edge_of_those_tried_is_flagged(c, monkeypatch):
    run = Reading(monkeypatch, "c", switch_cost=c, most_cycles=4)
    assert "**$K$ = 4**, which" in run.text and "most that we tried" in run.text
    dots, rings = run.charts["c_sprint"][0].layers
    assert set(rings.y) == {4} and dots.y.max() < 4


def test_cycles_that_waste_more_than_the_slack_are_not_tried(monkeypatch):
    run = Reading(monkeypatch, "c", switch_cost=51)
    assert "more than the slack" in run.skipped["c_switching"] and "c_sprint" in run.charts
    assert list(Reading(monkeypatch, "c", switch_cost=20).variables["shipped"]) == [1, 2]
    assert Reading(monkeypatch, "c", switch_cost=50).variables["W"] == pytest.approx(50)


def test_the_cells_solve_a_backlog_of_the_readers_own(monkeypatch):
    items = [("docs", 3, 0), ("core", 40, 5), ("api", 7, 1), ("help", 9, 0)]
    run = Reading(monkeypatch, "backlog", ITEMS=items)
    assert run.variables["sizes"].sum() == pytest.approx(100)
    assert run.variables["pause"] == pytest.approx(run.variables["best"].columns["debug_time"])
