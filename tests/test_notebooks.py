"""The notebooks as stored, and under parameters far from their defaults."""

import functools
import json
import re

import pytest
from support import REFERENCE, ROOT, run_notebook

import swdev_lib as sw
from swdev_lib.plots import Figures, render
from swdev_lib.runner import suite
from swdev_lib.verification import direct, symbolic

NOTEBOOKS = suite.find()
BASELINE = sw.BASELINE.to_dict() | {"N": 100, "T": 200}
SCENARIOS = {case["name"]: case["model"] | {"N": case["N"], "T": case["T"]} for case in REFERENCE["plans"]}
SCENARIOS |= {
    "ample time": {"T": 1e6},
    "one module": {"N": 1, "T": 1.1},
    "in seconds": {"k0": 1e5, "k1": 900, "k5": 2e-5, "T": 2e7},
}
del SCENARIOS["tight"]
WITH_SCENARIO = [path for path in NOTEBOOKS if "k3" in suite.defaults(path)]
VERIFY_ONCE = functools.cache(symbolic.verify)
DIRECT_ONCE = functools.cache(direct.solve_direct)


def stem(path):
    return path.stem


@pytest.mark.parametrize("path", NOTEBOOKS, ids=stem)
def test_stored_executed_and_normalised(path, tmp_path):
    notebook = suite.read(path)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert all(output.output_type != "error" and output.get("name") != "stderr" for output in outputs)
    suite.store(notebook, tmp_path / path.name)
    assert json.loads((tmp_path / path.name).read_bytes()) == json.loads(path.read_bytes()), (
        "run make notebooks"
    )


@pytest.mark.parametrize("path", WITH_SCENARIO, ids=stem)
def test_defaults_are_the_baseline_and_papermill_sees_them_all(path):
    import papermill

    defaults = suite.defaults(path)
    assert {name: defaults[name] for name in BASELINE} == BASELINE and defaults["out"] is None
    assert papermill.inspect_notebook(str(path)).keys() == defaults.keys()


def test_the_start_notebook_links_to_every_other():
    text = "".join(cell.source for cell in suite.read(NOTEBOOKS[0]).cells)
    assert set(re.findall(r"\((\w+\.ipynb)\)", text)) == {path.name for path in NOTEBOOKS[1:]}


@pytest.mark.parametrize("scenario", SCENARIOS)
@pytest.mark.parametrize("path", WITH_SCENARIO, ids=stem)
def test_every_figure_is_drawn_or_explained_in_any_scenario(path, scenario, monkeypatch):
    seen = []

    def show(self, name, caption, *charts, columns=None, rtol=None):
        render.to_figure(charts, columns)
        assert all(chart.values("x").size for chart in charts), name
        seen.append(name)

    monkeypatch.setattr(Figures, "show", show)
    monkeypatch.setattr(symbolic, "verify", VERIFY_ONCE)  # the algebra does not depend on the scenario
    monkeypatch.setattr(direct, "solve_direct", DIRECT_ONCE)  # scenarios share some of their examples
    monkeypatch.setattr(Figures, "skip", lambda self, name, reason: seen.append(reason and name))
    variables = run_notebook(path, samples=6, most_cycles=4, **SCENARIOS[scenario])
    manifest = json.loads((ROOT / "figures" / "manifest.json").read_bytes())
    assert seen == list(manifest["notebooks"][path.stem]["figures"])
    if "explorer" in variables and scenario != "k3 N is 1000":
        assert variables["explorer"].shown, variables["explorer"].message.value
