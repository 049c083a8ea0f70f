"""Appendix G, replanning and concurrency."""

import numpy as np
import pytest
from reading import SLOW_TEAM, Reading
from support import close


@pytest.mark.parametrize(
    ("parameters", "safer"),
    [({}, "overestimate"), ({"schedule_cost": 500}, "underestimate"), (SLOW_TEAM, "underestimate")],
)
def test_the_advice_on_misjudging_follows_the_numbers(parameters, safer, monkeypatch):
    assert f"safer to **{safer}**" in Reading(monkeypatch, "g", **parameters).text


def test_an_event_that_changes_nothing_is_not_told_as_one(monkeypatch):
    run = Reading(monkeypatch, "replanning", T=160)  # the burst takes all the slack
    assert run.text.count("changes nothing") == 2
    marks = [layer.label for layer in run.charts["replanning_story"][0].layers if layer.kind == "vertical"]
    assert marks == ["burst"]


@pytest.mark.parametrize(
    ("notebook", "formula", "claim"),
    [
        ("g", "gain_from_waiting", "Waiting should pay"),
        ("g", "H_at_release", "A.37"),
        ("g", "H_u_at_release", "A.37"),
        ("concurrency", "is_concurrent", "The criterion and the plan"),
    ],
)
def test_a_formula_that_returns_zero_fails_its_claim(notebook, formula, claim, monkeypatch):
    def zero(first, *others, **keywords):
        return np.zeros(np.shape(first))

    with pytest.raises(AssertionError, match=claim):
        Reading(monkeypatch, notebook, **{formula: zero})


def test_the_regret_takes_any_cost_of_time(monkeypatch):
    cells = Reading(monkeypatch, "g").variables
    regrets = cells["regret"](cells["kinds"]["Market window"], [0.1, 0.5, 1, 2, 10])
    assert regrets == close([0.270, 0.019, 0, 0.077, 0.188], abs=5e-4)


def test_the_criterion_holds_where_waiting_for_a_better_tool_makes_the_cost_flat(monkeypatch):
    cells = Reading(monkeypatch, "concurrency").variables
    rates = cells["paper"] | {"finding": lambda n: 1.5 / n if n < 60 else 3 / n}
    best = cells["solve_and_check"](rates)
    assert best.final_errors == close(1257.6685, rel=1e-5)
    assert cells["g"](rates)[(cells["x"] > 30) & (cells["x"] < 60)] == close(20, rel=1e-3)
    assert cells["curve_chart"](rates).layers and cells["slope_chart"](rates, best).layers
