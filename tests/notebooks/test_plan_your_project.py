"""The notebook that reads a team's file."""

import re

import pytest
from reading import Reading

from swdev_lib.plots import Figures
from swdev_lib.runner import suite
from swdev_team.report import page
from swdev_team.report.page_parts import Paragraph, Section

EXPORT = {"log": str(suite.EXAMPLE_EXPORT), "modules": 0, "read_options": {"as_of": "2026-11-01"}}


@pytest.mark.parametrize(
    ("parameters", "sentence"),
    [
        ({"routine": 0, "sprint": 100}, "Debug before the building is done"),
        ({"effort": 0}, "give `deadline` or `effort`"),
        ({"effort": 3000}, "enough in 0% of the draws"),
        ({"modules": 73}, "everything is built"),
        ({"modules": 400}, "far more than the 73 modules in the log"),
        (EXPORT | {"deadline": "2027-06-01", "routine": 0}, "The log cannot tell"),
        (EXPORT | {"effort": 0, "existing": 500}, "Modules left: 43."),
    ],
)
def test_it_answers_what_the_targets_allow(parameters, sentence, monkeypatch):
    run = Reading(monkeypatch, "plan_your_project", **parameters)
    assert sentence in run.text and not re.search(r"\b(nan|inf)\b", run.text)
    assert run.order == ["project_burn_up", "project_fit"]


def test_the_fan_reaches_the_scope_when_the_sentence_says(monkeypatch):
    run = Reading(monkeypatch, "plan_your_project", routine=0)
    (chart,) = run.charts["project_burn_up"]
    (line,) = [layer for layer in chart.layers if layer.label == "usual split"]
    finish = run.variables["fit"].state.t + run.variables["even"]
    assert line.x[line.y < 100][-1] <= finish <= line.x[line.y == 100][0]


def test_a_released_copy_can_still_show_a_section(capsys):
    page.show(Section("A question", Paragraph("An answer")), Figures())
    assert "An answer" in capsys.readouterr().out
