"""A message gives the true cause, calls each option as the user would, and leaves the user's text alone."""

import ast
import re
from pathlib import Path

import pytest

import swdev_team
from swdev_lib.runner import cli
from swdev_team.flags import FLAGS
from swdev_team.report import team_file

pytestmark = pytest.mark.filterwarnings("ignore::swdev_team.files.log_reader.LogWarning")
FOLDER = Path(__file__).parent / "files" / "awkward"


def test_no_message_spells_out_an_option_for_itself():
    spelled_out = []
    for path in Path(swdev_team.__file__).parent.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and node not in docstrings:
                names = FLAGS.keys() & re.findall(r"`(\w+)`", str(node.value))
                spelled_out += [f"{path.name}, line {node.lineno}: write option({name!r})" for name in names]
    assert not spelled_out


def test_a_users_backticks_stay_as_typed(tmp_path, capsys):
    header, *rows = (FOLDER / "log_date_serial.csv").read_text().splitlines()[1:]
    rows = [f"{row},x" for row in rows]
    rows[3] = rows[3].replace(",x", ",plan")
    log = tmp_path / "my `sheet`.csv"
    log.write_text("\n".join([f"{header},per `unit`", *rows]))
    assert cli.main(["report", str(log), "--modules", "100", "--out", str(tmp_path / "plan.html")]) == 0
    for text in (capsys.readouterr().out, (tmp_path / "plan.html").read_text(encoding="utf-8")):
        assert "my `sheet`.csv" in text
        assert "per `unit`" in text
    assert "with --all-rows" in text


def test_the_notebook_is_told_where_a_readers_option_goes():
    log = team_file.read(FOLDER / "log_day_first.csv")
    assert "`day_first` in `read_options`" in log.attrs["warnings"][0]
