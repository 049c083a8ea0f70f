"""The manual's commands, links and cross-references. Its Python examples run as doctests."""

import importlib
import re
import shlex
from functools import reduce

import nbformat
import pytest
from support import ROOT

from swdev_lib.runner import suite

DOCS = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "figures" / "README.md", *DOCS]


def relative(page):
    return page.relative_to(ROOT).as_posix()


def markdown(path):
    if path.suffix == ".ipynb":
        return "\n".join(cell.source for cell in suite.read(path).cells if cell.cell_type == "markdown")
    return path.read_text("utf-8")


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def anchors(path):
    """The anchors that GitHub gives to a page's headings."""
    headings = re.findall(r"^#+ (.*)", markdown(path).lower(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [p for p in PAGES if "```console" in markdown(p)], ids=relative)
def test_the_commands_run(page, tmp_path, swdev, no_kernels):
    text = page.read_text("utf-8")
    for name, content in re.findall(r"`([\w.]+)`:\n\n```(?:toml|csv|ini)\n(.*?)```", text, re.DOTALL):
        (tmp_path / name).write_text(content)
    (tmp_path / "notebooks").mkdir()
    for example in (suite.EXAMPLE_LOG, suite.EXAMPLE_EXPORT):
        (tmp_path / "notebooks" / example.name).write_bytes(example.read_bytes())
    if cells := [nbformat.v4.new_code_cell(source) for source in blocks(text, "python")]:
        cells[0].metadata["tags"] = ["parameters"]
        cells[1].metadata["tags"] = ["checks"]
        path = tmp_path / re.search(r"`([\w/]+\.ipynb)`", text)[1]
        path.parent.mkdir()
        suite.store(nbformat.v4.new_notebook(cells=cells), path)
    for command in "".join(blocks(text, "console")).splitlines():
        result = swdev(*shlex.split(command)[1:], cwd=tmp_path)
        assert result.returncode == 0, (command, result.stderr)


@pytest.mark.parametrize("page", [*PAGES, *sorted(ROOT.glob("notebooks/*.ipynb"))], ids=relative)
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", markdown(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), (target, anchor)


def test_the_index_lists_every_page_once():
    index = ROOT / "docs" / "README.md"
    rows = re.findall(r"^\| \[.*?\]\((?!\.\./)(.*?)\)", markdown(index), re.MULTILINE)
    assert sorted([index, *(index.parent / row for row in rows)]) == DOCS


def test_the_pages_that_the_code_names_exist():
    for path in ROOT.glob("swdev_*/**/*.py"):
        for page in re.findall(r"docs/[\w/]+\.md", path.read_text("utf-8")):
            assert (ROOT / page).exists(), (relative(path), page)


def test_the_map_of_equations_is_complete_and_current():
    rows = [
        line.split(" | ")
        for line in (ROOT / "docs/equations.md").read_text().splitlines()
        if line.startswith("| A.")
    ]
    tests = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("*.py"))
    assert {label for row in rows for label in row[0][2:].split(", ")} == {
        "A.10a",
        *(f"A.{i}" for i in range(1, 39)),
    }
    for _, _, function, _, test in rows:
        module, *names = function.strip("`").split(".")
        assert callable(reduce(getattr, names, importlib.import_module(f"swdev_lib.core.{module}")))
        assert f"def {test.strip('`| ')}(" in tests
