"""The swdev command, on small notebooks made for the purpose and on one of the suite's."""

import json
import shutil
import signal
import subprocess
import sys
import time

import nbformat
import psutil
import pytest

from swdev_lib.runner import cli, execute, parameters, suite

DRAW = """
from swdev_lib.plots import Chart, Figures
figures = Figures(out)
if k3:
    figures.show("{name}", "A line.", Chart("x", "y").line([0, 1], [0, k3]))
else:
    figures.skip("{name}", "flat")
"""


def write_notebook(folder, name, *cells):
    folder.mkdir(exist_ok=True)
    first = nbformat.v4.new_code_cell("k3 = 0.05\nout = None", metadata={"tags": ["parameters"]})
    code = [nbformat.v4.new_code_cell(source) for source in (DRAW.format(name=name), *cells)]
    suite.store(nbformat.v4.new_notebook(cells=[first, *code]), folder / f"{name}.ipynb")


def snapshot(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("my {project} é")
    for name in ("one", "two"):
        write_notebook(folder / "nb", name)
    assert cli.main(["figures", "--notebooks", str(folder / "nb"), "--out", str(folder / "figures")]) == 0
    return folder


@pytest.fixture
def project(original, tmp_path):
    """A folder with two notebooks and the figures that they made."""
    return shutil.copytree(original, tmp_path / "my {project} é")


def test_two_runs_of_a_real_notebook_give_the_same_bytes(tmp_path, swdev):
    for out in ("first", "second"):
        assert swdev("figures", "--only", "f", "--out", out, cwd=tmp_path).returncode == 0
    files = snapshot(tmp_path / "first")
    assert files == snapshot(tmp_path / "second")
    assert {"f_gain.png", "f_gain.pdf", "f_gain.csv", "manifest.json", "README.md"} <= files.keys()


def test_a_scenario_leaves_the_baseline_alone_unless_told(project, swdev):
    before = snapshot(project / "figures")
    (project / "calm.toml").write_bytes("k3 = 0\r\n".encode("utf-16"))
    assert (
        swdev(
            "figures", "--notebooks", "nb", "--scenario", "calm.toml", "-p", "k3", "1e-3", cwd=project
        ).returncode
        == 0
    )
    assert json.loads((project / "runs/nb_calm_k3-1e-3/manifest.json").read_text())["parameters"] == {
        "k3": 0.001
    }
    assert snapshot(project / "figures") == before

    (project / "figures" / "mine.png").write_text("kept")
    swdev(
        "figures",
        "--notebooks",
        "nb",
        "--scenario",
        "calm.toml",
        "--only",
        "one",
        "--out",
        "figures",
        cwd=project,
    )
    after = snapshot(project / "figures")
    assert "one.png" not in after and after["two.png"] == before["two.png"] and after["mine.png"] == b"kept"
    notebooks = json.loads(after["manifest.json"])["notebooks"]
    assert [entry["parameters"]["k3"] for entry in notebooks.values()] == [0, 0.05]


@pytest.mark.parametrize(("stored", "code"), [("0.05000000001", 0), ("0.0501", 1), ("oops", 1)])
def test_check_compares_the_data_within_a_tolerance(project, stored, code, swdev):
    data = project / "figures" / "two.csv"
    data.write_text(data.read_text().replace("0.05", stored))
    before = snapshot(project / "figures")
    result = swdev("figures", "--notebooks", "nb", "--out", "figures", "--check", cwd=project)
    assert (result.returncode, "two.csv: line 3" in result.stdout) == (code, bool(code))
    assert snapshot(project / "figures") == before


NOT_ON_WINDOWS = pytest.mark.skipif(
    sys.platform == "win32", reason="Windows cannot send these signals to another process"
)
SIGNALS = [pytest.param(number, marks=NOT_ON_WINDOWS) for number in (signal.SIGINT, signal.SIGTERM)]


@pytest.mark.parametrize("ending", ["1 / 0", "import os; os._exit(1)", *SIGNALS])
def test_a_run_that_fails_or_is_stopped_leaves_no_trace(project, ending):
    before = snapshot(project / "figures")
    wait = "import os, pathlib, time\npathlib.Path('pid').write_text(str(os.getpid()))\ntime.sleep(600)"
    write_notebook(project / "nb", "one", wait)
    if isinstance(ending, str):
        write_notebook(
            project / "nb", "two", "import os, time\nwhile not os.path.exists('pid'): time.sleep(0.1)", ending
        )
    command = [
        sys.executable,
        "-m",
        "swdev_lib",
        "figures",
        "--notebooks",
        "nb",
        "--jobs",
        "2",
        "-p",
        "k3",
        "1",
        "--out",
        "figures",
    ]
    with subprocess.Popen(command, cwd=project, stderr=subprocess.PIPE, text=True) as process:
        while not (project / "nb" / "pid").exists() and process.poll() is None:
            time.sleep(0.1)
        if not isinstance(ending, str):
            time.sleep(0.2)
            process.send_signal(ending)
        message = process.communicate(timeout=120)[1]
    expected = (1, "two.ipynb, cell 4") if isinstance(ending, str) else (130, "one.ipynb, cell 3")
    assert process.returncode == expected[0] and expected[1] in message and "Traceback" not in message
    assert snapshot(project / "figures") == before
    assert not psutil.pid_exists(int((project / "nb" / "pid").read_text()))


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ("-p K3 0.04", "Did you mean 'k3'"),
        ("-p cylces 2", "Did you mean 'cycles'"),
        ("-p k3 -1", "k3 must be zero or more"),
        ("-p k3 nan", "k3 must be finite"),
        ("-p k5 fast", "k5 must be a number"),
        ("-p cycles 2.5", "cycles must be a whole number"),
        ("-p cycles 0 --only a", "cycles must be a whole number"),
        ("-p T 100", "least feasible T is 150"),
        ("-p N 20000 -p T 2020000", "too large for a float"),
        ("-p out elsewhere", "Unknown parameter 'out'"),
        ("--only appendix", "could be any"),
        ("--only apendix_b_adjoints", "Did you mean 'appendix_b_adjoints'"),
        ("--scenario missing.toml", "missing.toml: No such file"),
        ("-p cycles 5 --only start", "takes the parameter cycles"),
        ("--jobs 0", "--jobs"),
        ("--check", "no manifest.json"),
    ],
)
def test_bad_input_is_refused_before_any_kernel_starts(args, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(execute, "run", lambda *_: pytest.fail("a kernel would have started"))
    assert cli.main(["figures", *args.split()]) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_scenarios_saved_on_windows(encoding, tmp_path):
    (tmp_path / "s.toml").write_bytes("# café\r\nk3 = 0.04\r\nN = 90\r\n".encode(encoding))
    assert parameters.read_scenario(tmp_path / "s.toml") == {"k3": 0.04, "N": 90}


@pytest.mark.parametrize(("text", "message"), [("k3 = 0,04", "line 1"), ("[model]\nk3 = 1", "flat")])
def test_a_malformed_scenario_is_explained(text, message, tmp_path):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(ValueError, match=message):
        parameters.read_scenario(tmp_path / "s.toml")


def test_init_overwrites_nothing(tmp_path, capsys):
    (tmp_path / "00_start_here.ipynb").write_text("mine")
    assert cli.main(["init", str(tmp_path)]) == 0
    assert (tmp_path / "00_start_here.ipynb").read_text() == "mine"
    assert [path.name for path in suite.find(tmp_path)] == [path.name for path in suite.find()]
    assert "Kept your own 00_start_here.ipynb" in capsys.readouterr().out


def test_a_stand_in_project_is_announced_everywhere(tmp_path, swdev):
    result = swdev("figures", "--only", "start", "-p", "T", 150, "--out", ".", cwd=tmp_path)
    texts = [result.stdout, *((tmp_path / name).read_text() for name in ("manifest.json", "README.md"))]
    assert all("What follows uses (100, 200)" in text for text in texts)
