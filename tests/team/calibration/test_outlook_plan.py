"""An outlook stands in for its central plan."""

from dataclasses import fields

import pandas as pd
import pytest

import swdev_lib as sw
from swdev_team.calibration.outlook import Outlook

START = sw.State(t=12, n=10, m=30)


def outlook(T):
    draws = pd.DataFrame([sw.BASELINE.to_dict() | {"m": START.m, "pace_scatter": 0.0}])
    return Outlook(sw.BASELINE, START, draws, N=100, T=T, seed=0)


def test_offers_all_that_a_plan_does():
    found, plan = outlook(T=200), sw.solve(sw.BASELINE, 100, 200, START)
    for field in fields(plan):
        assert getattr(found, field.name) == getattr(plan, field.name)
    assert {name for name in dir(plan) if not name.startswith("_")} <= set(dir(found))
    assert found.to_pandas().equals(plan.to_pandas())


def test_without_a_plan_it_says_why():
    with pytest.raises(sw.InfeasibleError, match="least feasible T"):
        outlook(T=100).at(50)


def test_shares_are_exactly_those_of_the_sprints():
    found = outlook(T=200)
    shares = found.sprints(20).u.tolist()
    assert found.shares(20)["build_share"].tolist() == shares
    assert found.next_share(20) == shares[0]
