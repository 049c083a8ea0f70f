"""The start notebook, Appendices A and B, and global optimality."""

import re

import numpy as np
import pytest
from reading import SLOW_TEAM, Reading
from support import REGIME_CASES, close, extreme

import swdev_lib as sw
from swdev_lib import words
from swdev_lib.plots import Figures, views


@pytest.mark.parametrize(
    ("parameters", "errors"), [({"N": 1300, "T": 40000}, "5763"), ({"T": 150}, "7171"), (SLOW_TEAM, "4791")]
)
def test_the_start_and_the_plane_answer_for_the_project(parameters, errors, monkeypatch):
    assert f"ships **{errors}** errors" in Reading(monkeypatch, "start", **parameters).text
    optimal = Reading(monkeypatch, "a", **parameters).charts["a_plane"][0].layers[0]
    assert words.amount(optimal.y[-1]) == errors


@pytest.mark.parametrize("k2", [0.5, 5])
@pytest.mark.parametrize("k3", [0.05, 0.1, 0.5])
def test_undebugged_errors_never_seem_fewer_than_the_optimal_ones(k2, k3):
    chart = views.plane(sw.solve(sw.Model(k2=k2, k3=k3), 100, 200))
    optimal, undebugged = chart.layers[:2]
    assert undebugged.x[-1] == 100 or undebugged.y[-1] > chart.ylim[1]  # it ends at an edge of the panel
    assert np.all(np.interp(optimal.x, undebugged.x, undebugged.y) >= optimal.y * (1 - 1e-9))


def with_zero_for(name, monkeypatch, notebook):
    """A run, not yet begun, in which the function `name` returns zero."""
    run = Reading(monkeypatch, notebook, run=False)
    (cell,) = [cell for cell in run.cells if re.search(rf"^def {name}\(", cell.source, re.MULTILINE)]
    cell.source += f"\n{name} = lambda *args, real={name}, **named: np.float64(0) * real(*args, **named)"
    return run


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("notebook", "name"),
    [
        (notebook, name)
        for notebook, names in {
            "start": "n_dot m_dot",
            "a": """H_u_dot errors_on_arc B size_building linear_solution errors_building threshold
                pace_on_arc time_on_arc errors_debugging size_rushing errors_rushing time_to_rush
                size_leaving_arc share_on_arc clebsch clebsch_by_difference errors_found""",
            "b": """hamiltonian integral lambda2_at H_u h1 h2 lambda1_from integrand H_u_opening
                lambda1_on_arc lambda1_debugging H_u_closing lambda1_at lambda1_building""",
            "optimality": "w W pooled level depth final_errors slack_spent",
        }.items()
        for name in names.split()
    ],
)
def test_a_formula_that_returns_zero_fails_a_claim(notebook, name, monkeypatch):
    run = with_zero_for(name, monkeypatch, notebook)
    with pytest.raises(AssertionError, match="should"):
        for cell in run.cells:
            run.run_cell(cell)


def test_a_wrong_clebsch_expression_fails_though_it_is_negative(monkeypatch):
    run = Reading(monkeypatch, "a", run=False)
    with pytest.raises(AssertionError, match="The expression should follow"):
        for cell in run.cells:
            cell.source = cell.source.replace("lambda2 * k5**2", "lambda2 * k5")
            run.run_cell(cell)


def test_the_switching_function_that_is_drawn_is_the_one_in_the_cell(monkeypatch):
    run = with_zero_for("H_u", monkeypatch, "b")
    for cell in run.cells:
        cell.source = re.sub(r"assert np.all\(abs\(gain - slope\).*", "", cell.source)
        run.run_cell(cell)
    (line,) = [layer for layer in run.charts["b_switching"][0].layers if layer.kind == "line"]
    assert not line.y.any()


@pytest.mark.parametrize("parameters", [{}, {"T": 150}, {"T": 3000}, {"k2": 0}, SLOW_TEAM])
def test_the_start_integrates_the_habits_as_the_library_does(parameters, monkeypatch):
    found = Reading(monkeypatch, "start", **parameters).variables
    for schedule in found["habits"].values():
        expected = sw.simulate(found["model"], schedule).final_errors
        assert found["follow"](schedule)[1] == close(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("parameters", "failing"),
    [
        ({}, []),
        ({"k3": 0}, ["A.4"]),
        ({"k3": 1e-9}, ["A.4"]),
        ({"k4": 0}, ["A.11"]),
        ({"k4": 1e-12}, ["A.11"]),
        ({"k1": 0}, ["A.13", "A.3"]),
        ({"k1": 1e-14}, ["A.13", "A.3"]),
    ],
)
def test_appendix_a_says_when_a_printed_formula_fails(parameters, failing, monkeypatch):
    run = Reading(monkeypatch, "a", **parameters)
    assert sorted(set(re.findall(r"\((A\.\d+)\) fails as printed", run.text))) == failing
    needed = {"A.4", "A.11"} & set(failing)
    assert (run.variables["plan"].regime in run.variables["solved"]) == (not needed)
    undebugged = run.charts["a_plane"][0].layers[1]
    assert undebugged.y == close(run.variables["model"].errors_without_debugging(undebugged.x), rel=1e-9)


@pytest.mark.parametrize("regime", REGIME_CASES)
def test_appendix_a_solves_theorem_1_without_the_library(regime, monkeypatch):
    N, T = REGIME_CASES[regime]
    found = Reading(monkeypatch, "a", N=N, T=T).variables
    assert next(iter(found["solved"])) == regime and len(found["solved"]) == 3
    plan = found["plan"]
    for name in ("sw", "model", "plan", "plans", "N0"):
        del found[name]
    its_regime, results = found["theorem_1"](N, T)
    assert its_regime == regime
    assert results == close({name: getattr(plan, name) for name in results})


def test_the_curves_of_the_second_switch_cross_at_the_plans(monkeypatch):
    run = Reading(monkeypatch, "a")
    arrives, leaves = run.charts["a_second_switch"][0].layers[:2]
    assert np.interp(0, arrives.y - leaves.y, arrives.x) == close(73.29, rel=1e-3)
    assert "$N_2$ = 73.29" in run.text


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", [0, 6, 7, 13])
@pytest.mark.parametrize("notebook", ["start", "a", "b", "optimality"])
def test_the_claims_hold_in_the_corners(notebook, seed, monkeypatch):
    model, N, T = extreme(seed)
    run = Reading(monkeypatch, notebook, N=N, T=T, **model.to_dict())
    assert run.charts and not re.search(r"\b(nan|inf)\b", run.text)


def test_weights_near_the_largest_float_can_be_drawn(monkeypatch, tmp_path):
    charts = Reading(monkeypatch, "optimality", N=13600, T=5e6, samples=1).charts["optimality_water"]
    assert max(chart.values("y").max() for chart in charts) > 1e290
    monkeypatch.undo()
    Figures(tmp_path).show("water", "The ticks beyond the top of an axis overflow.", *charts)
    assert (tmp_path / "water.png").exists()
