import pandas as pd
import pytest

from swdev_lib.runner import cli, suite


@pytest.mark.parametrize(
    ("modules", "effort", "advised"), [(100, 5200, "next sprint"), (300, 3000, "Cut the scope")]
)
def test_the_report_is_one_page_in_which_names_stay_text(modules, effort, advised, tmp_path, swdev):
    header, name = "week <script>x</script> $a$ ![](b)", "a&b {x} $y$.csv"
    table = pd.read_csv(suite.EXAMPLE_LOG, skiprows=1).rename(
        columns={"week": header, "errors_found": "Tickets"}
    )
    table[::-1].to_csv(tmp_path / name, index=False)
    result = swdev(
        "report",
        name,
        "--modules",
        modules,
        "--effort",
        effort,
        "--column",
        "errors_found",
        "Tickets",
        "--out",
        "new/r.html",
        cwd=tmp_path,
    )
    assert result.returncode == 0, result.stderr
    page = (tmp_path / "new/r.html").read_text(encoding="utf-8")
    assert page.index(advised) < page.index("<img") < page.index("Caveats")
    assert "a&amp;b {x} $y$.csv" in page and "&lt;script&gt;x&lt;/script&gt; $a$ ![](b)" in page
    assert not any(text in page for text in ("<script", "://", "import ", str(tmp_path)))
    assert page.count("<img") == page.count('src="data:image/png') == 3


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ("--modules 10 --effort 5200", "the log already has"),
        ("--modules 100 --effort nan", "effort must be finite"),
        ("--modules 100 --effort 5200 --out log.csv", ".html"),
        ("--modules 100 --effort 5200 --sprint 1e-6", "sprints"),
    ],
)
def test_the_report_refuses_bad_targets(args, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert cli.main(["report", str(suite.EXAMPLE_LOG), *args.split()]) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())
