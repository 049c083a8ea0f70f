"""The work is in the cells, where a reader can see and change it."""

import ast
import re

import pytest
from support import ROOT

from swdev_lib.runner import suite

MOST_LINES = 16
each_notebook = pytest.mark.parametrize("path", suite.find(), ids=lambda path: path.stem)


def code_cells(path):
    return [cell for cell in suite.read(path).cells if cell.cell_type == "code"]


def nodes(path, kind):
    trees = [ast.parse(cell.source) for cell in code_cells(path)]
    return [node for tree in trees for node in ast.walk(tree) if isinstance(node, kind)]


def names_from_swdev(path):
    """The full name of everything that the notebook imports from swdev, or takes from a module of it."""
    imported = {}
    for node in nodes(path, ast.Import | ast.ImportFrom):
        prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        imported |= {alias.asname or alias.name: prefix + alias.name for alias in node.names}
    ours = {local: name for local, name in imported.items() if name.startswith("swdev")}
    used = set(ours.values())
    for node in nodes(path, ast.Attribute):
        if isinstance(node.value, ast.Name) and node.value.id in ours:
            used.add(f"{ours[node.value.id]}.{node.attr}")
    return used


def documented():
    """The names on the helpers' page, each under the heading of its module, and those in `sw`."""
    import swdev_lib

    names = {"swdev_lib", *(f"swdev_lib.{name}" for name in swdev_lib.__all__)}
    for section in re.split(r"^## ", (ROOT / "docs" / "helpers.md").read_text("utf-8"), flags=re.MULTILINE):
        if module := re.match(r"`(swdev[\w.]*)`", section):
            entries = " ".join(re.findall(r"^\| (.*?) \|", section, flags=re.MULTILINE))
            names |= {module[1], *(f"{module[1]}.{name}" for name in re.findall(r"`@?(\w+)", entries))}
    return names


@each_notebook
def test_it_imports_only_what_the_manual_documents(path):
    assert names_from_swdev(path) - documented() == set()


def test_the_manual_documents_nothing_that_is_frozen_or_missing():
    import pkgutil

    for name in documented():
        found = pkgutil.resolve_name(name)
        assert "compat" not in str(getattr(found, "__module__", getattr(found, "__name__", ""))), name


@each_notebook
def test_nine_cells_in_ten_are_short(path):
    lengths = [len(cell.source.splitlines()) for cell in code_cells(path)]
    assert sum(length > MOST_LINES for length in lengths) <= len(lengths) / 10, lengths


@each_notebook
def test_it_makes_claims_and_each_has_a_message(path):
    claims = nodes(path, ast.Assert)
    assert claims and [ast.unparse(claim) for claim in claims if claim.msg is None] == []
