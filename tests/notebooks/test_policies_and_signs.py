"""Appendices C to F, and the backlog."""

import numpy as np
import pytest
from reading import Reading

FORMULAS = {
    "c": ["lambda2", "H_u"],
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


def test_the_cells_solve_a_backlog_of_the_readers_own(monkeypatch):
    items = [("docs", 3, 0), ("core", 40, 5), ("api", 7, 1), ("help", 9, 0)]
    run = Reading(monkeypatch, "backlog", ITEMS=items)
    assert run.variables["sizes"].sum() == pytest.approx(100)
    assert run.variables["pause"] == pytest.approx(run.variables["best"].columns["debug_time"])
