"""The options of each `swdev` command."""

import argparse
from pathlib import Path
from typing import Any

from .. import __version__
from . import advising, commands, suite


def _add_choice_of_notebooks(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--only",
        action="append",
        default=[],
        metavar="NOTEBOOK",
        help="a name, part of one, or an appendix's letter",
    )
    parser.add_argument(
        "--notebooks", type=Path, default=suite.HOME, metavar="DIR", help="run your own copies"
    )


def _add_figures_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--scenario", type=Path, metavar="FILE.toml", help="parameters, one `name = value` a line")
    add(
        "-p",
        dest="parameters",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set one parameter",
    )
    add("--out", type=Path, metavar="DIR", help="where to write (figures, or runs/NAME for a scenario)")
    add("--check", action="store_true", help="write nothing; fail if the stored data is out of date")
    add("--jobs", type=int, metavar="N", help="notebooks to run at once (one per core, up to 8)")
    _add_choice_of_notebooks(parser)


def _add_init_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--no-answers", action="store_true", help="a student's copy: exercises only")


def _add_report_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file", type=Path, metavar="FILE", help="a log with a row per period, or an export with one per issue"
    )
    add("--modules", metavar="N", help="modules in the whole project, built ones included (an export has it)")
    target = parser.add_mutually_exclusive_group().add_argument
    target("--effort", metavar="T", help="effort for the whole project, spent effort included")
    target("--deadline", metavar="DATE", help="such as 2027-03-01, reached at the recent weekly effort")
    add("--existing", metavar="N", help="modules that were there before the log began; N includes them")
    add("--routine", metavar="SHARE", help="the share always kept on debugging (default: from the log)")
    add("--out", type=Path, default=Path("report.html"), metavar="FILE.html", help="default: report.html")
    add("--sprint", metavar="EFFORT", help="effort in one sprint (default: two weeks or periods)")
    add("--seed", default=0, help="for the fit (default: 0)")
    _add_reading_options(parser)


def _add_log_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="EXPORT", help="a CSV file or workbook with a row per issue"
    )
    parser.add_argument(
        "--out", type=Path, default=Path("log.csv"), metavar="FILE.csv", help="default: log.csv"
    )
    _add_reading_options(parser)


def _add_reading_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file").add_argument
    add(
        "--column",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "HEADER"),
        help="your header for a column",
    )
    add(
        "--cumulative",
        nargs="*",
        action="extend",
        metavar="NAME",
        help="running totals (no name: all columns)",
    )
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, . or ,")
    add("--newest-first", action=argparse.BooleanOptionalAction, help="the order of the rows")
    add("--encoding", help="such as cp1251")
    add("--sheet", help="the sheet of a workbook")
    add("--all-rows", action="store_true", help="keep rows that look like plans")
    add("--as-of", metavar="DATE", help="leave out all that happened after this day")

    add = parser.add_argument_group("reading a tracker's export").add_argument
    pairs: dict[str, Any] = {"nargs": 2, "action": "append", "default": []}
    add("--type", **pairs, metavar=("NAME", "KIND"), help="module, error, debugging, building or ignore")
    add("--status", **pairs, metavar=("NAME", "OUTCOME"), help="open, done or dropped")
    add("--project", metavar="KEY", help="the one to read, if there are several")
    add("--date-by-work", action="store_true", help="take an issue as finished at its last work entry")
    add("--day-first", action=argparse.BooleanOptionalAction, help="how to read 01/02/2026")
    add("--unit", choices=["seconds", "minutes", "hours", "days"], help="of plain numbers in time columns")


COMMANDS = {
    commands.figures: _add_figures_options,
    commands.init: _add_init_options,
    advising.report: _add_report_options,
    advising.log: _add_log_options,
    commands.refresh: _add_choice_of_notebooks,
}


def parser() -> argparse.ArgumentParser:
    """The whole command line."""
    top = argparse.ArgumentParser(prog="swdev", description="When to build and when to debug.")
    top.add_argument("--version", action="version", version=__version__)
    subparsers = top.add_subparsers(required=True, metavar="COMMAND")
    for command, add_options in COMMANDS.items():
        subparser = subparsers.add_parser(command.__name__, help=command.__doc__, description=command.__doc__)
        subparser.set_defaults(command=command)
        add_options(subparser)
    return top
