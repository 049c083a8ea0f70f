"""Appendix G, replanning and concurrency."""

import pytest
from reading import SLOW_TEAM, Reading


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
