import importlib
import tomllib

import pytest
import yaml
from support import ROOT

import swdev_lib as sw
from swdev_lib.moved import MOVED

PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PROJECT = PYPROJECT["project"]


def test_the_conda_environment_is_in_step_with_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert conda == [f"python{PROJECT['requires-python']}", "pip"]
    assert pip == {"pip": [f"-e .[{','.join(PROJECT['optional-dependencies'])}]"]}


def test_the_lock_file_is_in_step_with_pyproject():
    locked = next(p for p in tomllib.loads((ROOT / "uv.lock").read_text())["package"] if p["name"] == "swdev")
    required = {entry["name"] + entry["specifier"] for entry in locked["metadata"]["requires-dist"]}
    assert required == {*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["dev"]}
    for_site = {entry["name"] + entry["specifier"] for entry in locked["metadata"]["requires-dev"]["site"]}
    assert for_site == set(PYPROJECT["dependency-groups"]["site"])


def test_the_citation_has_the_current_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == PROJECT["version"]
    assert sw.__version__ == PROJECT["version"]


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_a_moved_module_is_the_same_one_under_its_old_name(old, new):
    assert importlib.import_module(old) is importlib.import_module(new)
