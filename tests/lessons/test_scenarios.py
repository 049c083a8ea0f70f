"""The notebooks under parameters far from their defaults: what they plot and say is about that project."""

import functools
import json
import re
import sys
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
from support import REFERENCE, ROOT, close, extreme, run_notebook
from swdev_lib.lessons import adjoints, assumptions, cases, grids, verification, words

import swdev_lib as sw
from swdev_lib.explorers.live_figure import LiveFigure
from swdev_lib.plots import Figures, render, views
from swdev_lib.runner import suite
from swdev_lib.verification import refinement, symbolic
from swdev_lib.verification.direct import AccuracyWarning, solve_direct

NOTEBOOKS = [path for path in suite.find() if "k3" in suite.defaults(path)]
SLOW_TEAM = {"N": 5000, "T": 70000, "k0": 8, "k1": 0.001, "k3": 0.0005, "k4": 0.0005, "k5": 0.5}
SCENARIOS = {case["name"]: case["model"] | {"N": case["N"], "T": case["T"]} for case in REFERENCE["plans"]}
SCENARIOS |= {
    "ample time": {"T": 1e6},
    "one module": {"N": 1, "T": 1.1},
    "in seconds": {"k0": 1e5, "k1": 900, "k5": 2e-5, "T": 2e7},
    "large": {"N": 1300, "T": 40000},
    "slow team": SLOW_TEAM,
}
for seed in (3, 8):
    model, N, T = extreme(seed)
    SCENARIOS[f"seed {seed}"] = model.to_dict() | {"N": N, "T": T}
del SCENARIOS["tight"]  # the baseline, which nbval runs
HARD_TO_DRAW = ("no slack", "ample time", "large")

# Scenarios share many of their examples, and the algebra depends on none.
ONCE = [
    (symbolic, "verify", functools.cache(symbolic.verify)),
    (adjoints, "integrate_adjoints", functools.cache(adjoints.integrate_adjoints)),
]


def impatient(*project, max_iterations=None, **options):
    return solve_direct(*project, max_iterations=40, **options)


# IPOPT is slow. So its notebooks get coarse grids, few iterations, and no examples beside the project.
QUICK = [
    (cases, "each_regime", lambda plan: {plan.regime: plan}),
    (grids, "MOST_INTERVALS", 24),
    (refinement, "MOST_INTERVALS", 32),
]
SHORTCUTS = {
    "verification": [
        *QUICK,
        (sw, "solve_direct", functools.cache(solve_direct)),
        (verification, "solve_direct", impatient),
        (verification, "LAST_GRID", 24),
    ],
    "assumptions": [
        *QUICK,
        (sw, "solve_direct", impatient),
        (assumptions, "solve_direct", impatient),
        (assumptions, "INTERVALS", 8),
        (assumptions, "RECIPE_STEPS", 30),
    ],
}


class Reading:
    """A notebook's run: its figures by name, all that it says, and its variables."""

    def __init__(self, monkeypatch, name, draw=False, **parameters):
        self.charts, self.skipped, self.order, self.text = {}, {}, [], ""

        def show(_, name, caption, *charts, columns=None, rtol=None):
            if draw:
                render.to_figure(charts, columns)
            self.order.append(name)
            self.charts[name] = charts
            self.text += caption

        def keep(_, name, caption, figure):
            plt.close(figure)
            self.order.append(name)

        def skip(_, name, reason):
            self.order.append(name)
            self.skipped[name] = reason

        def display(shown, **_):
            self.text += shown["text/plain"] + "\n"

        for method in (show, keep, skip):
            monkeypatch.setattr(Figures, method.__name__, method)
        monkeypatch.setattr(sys.modules[Figures.__module__], "display", display)
        for replacement in ONCE + SHORTCUTS.get(name.split("_")[-1], []):
            monkeypatch.setattr(*replacement)
        if not draw:
            monkeypatch.setattr(LiveFigure, "png", lambda *_: b"")
        (path,) = suite.find(only=[name])
        with warnings.catch_warnings():
            warnings.simplefilter("error", AccuracyWarning)
            self.variables = run_notebook(path, samples=6, most_cycles=4, **parameters)


def optimal_paths(charts):
    """Each chart's title, or its column's, with the line that it offers as the errors of an optimal plan."""
    titles = [chart.title for chart in charts if chart.title] or [""]
    for index, chart in enumerate(charts):
        for layer in chart.layers:
            if chart.ylabel == views.AXES["m"] and layer.kind == "line" and layer.label in ("", "optimal"):
                yield titles[index % len(titles)], chart.xlabel, layer


@pytest.mark.parametrize("scenario", SCENARIOS)
@pytest.mark.parametrize(
    "name", [pytest.param(p.stem, marks=pytest.mark.xdist_group(f"scenarios {p.stem}")) for p in NOTEBOOKS]
)
def test_every_figure_is_about_the_project_or_says_otherwise(name, scenario, monkeypatch):
    values = sw.BASELINE.to_dict() | {"N": 100, "T": 200} | SCENARIOS[scenario]
    run = Reading(monkeypatch, name, draw=scenario in HARD_TO_DRAW, **values)
    manifest = json.loads((ROOT / "figures" / "manifest.json").read_bytes())
    assert run.order == list(manifest["notebooks"][name]["figures"])
    assert all(run.skipped.values()) and not re.search(r"\b(nan|inf)\b", run.text)
    if "explorer" in run.variables and scenario != "k3 N is 1000":
        assert run.variables["explorer"].shown, run.variables["explorer"].message.value

    N, T = values.pop("N"), values.pop("T")
    model = sw.Model(**values)
    for figure, charts in run.charts.items():
        assert all(chart.values("x").size for chart in charts), figure
        own = []
        for title, xlabel, line in optimal_paths(charts):
            own.append("example" not in title.lower())
            if own[-1]:
                plan = sw.solve(model, N, T)
            else:
                plan = sw.solve(model, *map(float, re.findall(r"= ([\d.e+-]+)", title)))
            end = plan.T if xlabel == views.TIME else plan.N
            digits = 1e-9 if own[-1] else 1e-3  # a title is rounded
            assert (line.x[-1], line.y[-1]) == close((end, plan.final_errors), rel=digits), figure
        assert any(own) or not own or re.search("Your .* is left out", run.text), figure


@pytest.mark.parametrize(
    ("parameters", "errors"), [({"N": 1300, "T": 40000}, "5763"), ({"T": 150}, "7171"), (SLOW_TEAM, "4791")]
)
def test_the_start_and_the_plane_answer_for_the_project(parameters, errors, monkeypatch):
    assert f"ships **{errors}** errors" in Reading(monkeypatch, "start", **parameters).text
    optimal = Reading(monkeypatch, "a", **parameters).charts["a_plane"][0].layers[0]
    assert words.amount(optimal.y[-1]) == errors


@pytest.mark.parametrize(
    ("parameters", "safer"),
    [({}, "overestimate"), ({"schedule_cost": 500}, "underestimate"), (SLOW_TEAM, "underestimate")],
)
def test_the_advice_on_misjudging_follows_the_numbers(parameters, safer, monkeypatch):
    assert f"safer to **{safer}**" in Reading(monkeypatch, "g", **parameters).text


def test_without_breeding_nothing_is_blamed_on_floats_and_T0_has_no_indices(monkeypatch):
    text = Reading(monkeypatch, "f", k3=0).text
    assert "$a$ is exactly zero" in text and "range of a float" not in text
    (chart,) = Reading(monkeypatch, "e", k3=0).charts["e_sobol"]
    assert "final errors" in chart.xlabel


def test_an_event_that_changes_nothing_is_not_told_as_one(monkeypatch):
    run = Reading(monkeypatch, "replanning", T=160)  # the burst takes all the slack
    assert run.text.count("changes nothing") == 2
    marks = [layer.label for layer in run.charts["replanning_story"][0].layers if layer.kind == "vertical"]
    assert marks == ["burst"]


def test_a_project_that_is_left_out_is_named(monkeypatch):
    text = Reading(monkeypatch, "verification", T=1e6).text
    assert "Your relaxed project ($N$ = 100, $T$ = 1e+06) is left out" in text


def test_a_large_project_gets_a_grid_that_is_fine_enough(monkeypatch):
    monkeypatch.setattr(assumptions, "INTERVALS", 200)  # too few
    plan = sw.solve(sw.BASELINE, 1300, 40000)
    with grids.own_checks():
        found = assumptions.optimise(plan)
    assert found.error < 1e-3 and found.final_errors == close(plan.final_errors, rel=5e-3)


def test_the_recipe_gives_the_papers_answer_when_no_errors_go_cold(monkeypatch):
    recipe = Reading(monkeypatch, "assumptions").variables["fewest_errors"]
    assert recipe(0, 200) == close(sw.solve(sw.BASELINE, 100, 200).final_errors, rel=5e-4)


@pytest.mark.parametrize("k2", [0.5, 5])
@pytest.mark.parametrize("k3", [0.05, 0.1, 0.5])
def test_undebugged_errors_never_seem_fewer_than_the_optimal_ones(k2, k3):
    chart = views.plane(sw.solve(sw.Model(k2=k2, k3=k3), 100, 200))
    optimal, undebugged = chart.layers[:2]
    assert undebugged.x[-1] == 100 or undebugged.y[-1] > chart.ylim[1]  # it ends at an edge of the panel
    assert np.all(np.interp(optimal.x, undebugged.x, undebugged.y) >= optimal.y * (1 - 1e-9))
