"""The start notebook, Appendices A and B, and global optimality."""

import numpy as np
import pytest
from reading import SLOW_TEAM, Reading

import swdev_lib as sw
from swdev_lib import words
from swdev_lib.plots import views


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
