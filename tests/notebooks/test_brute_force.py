"""The notebooks that use IPOPT."""

import casadi
import pytest
from reading import Reading
from support import close

import swdev_lib as sw


def test_a_project_that_is_left_out_is_named(monkeypatch):
    text = Reading(monkeypatch, "verification", T=1e6).text
    assert "Your relaxed project ($N$ = 100, $T$ = 1e+06) is left out" in text


def test_a_large_project_gets_a_grid_that_is_fine_enough(monkeypatch):
    with monkeypatch.context() as shortcuts:
        variables = Reading(shortcuts, "assumptions").variables
    variables.update(VARIANT_GRIDS=[200, 400, 800], IPOPT_ITERATIONS=150)  # 200 are too few
    plan = sw.solve(sw.BASELINE, 1300, 40000)
    found = variables["optimise"](plan)
    assert found.error < 1e-3 and found.final_errors == close(plan.final_errors, rel=5e-3)


def test_the_recipe_gives_the_papers_answer_when_no_errors_go_cold(monkeypatch):
    recipe = Reading(monkeypatch, "assumptions").variables["fewest_errors"]
    assert recipe(0, 200) == close(sw.solve(sw.BASELINE, 100, 200).final_errors, rel=5e-4)


def test_the_stop_button_is_not_taken_for_a_failure_of_the_recipe(monkeypatch):
    def interrupted(opti):
        raise RuntimeError("return_status is 'NonIpopt_Exception_Thrown'")

    recipe = Reading(monkeypatch, "assumptions").variables["fewest_errors"]
    monkeypatch.setattr(casadi.Opti, "solve", interrupted)
    with pytest.raises(KeyboardInterrupt):
        recipe(0, 10)
