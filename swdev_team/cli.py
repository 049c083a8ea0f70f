"""The commands that read a team's file: `swdev report` and `swdev log`. They start no kernel."""

import itertools
import shutil
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from swdev_lib import checks
from swdev_lib.runner import replacing

from . import options
from .flags import FLAGS, options_called
from .report import cautions, page, project, team_file


def _read(args: Namespace) -> team_file.Source:
    """Read the file, and say what was read."""
    found = team_file.read(
        args.file,
        args.as_of,
        columns=dict(args.column),
        cumulative=True if args.cumulative == [] else args.cumulative,
        decimal=args.decimal,
        newest_first=args.newest_first,
        encoding=args.encoding,
        sheet=args.sheet,
        all_rows=args.all_rows or None,
        types=dict(args.type),
        statuses=dict(args.status),
        project=args.project,
        release=args.release,
        date_by_work=args.date_by_work or None,
        day_first=args.day_first,
        unit=args.unit,
    )
    attrs = team_file.log_of(found).attrs
    for line in [*attrs["read"], *(note for note in attrs["notes"] if note not in attrs["warnings"])]:
        print(line)
    return found


def report(args: Namespace) -> int:
    """Write one page of advice from a log or a tracker's export."""
    if args.out.suffix.lower() not in (".html", ".htm") or args.out.is_dir():
        raise ValueError(f"--out must name an .html file, not {args.out}.")
    numbers = {
        name: checks.number(name, getattr(args, name), positive=name in ("modules", "effort"))
        for name in ("modules", "effort", "existing", "routine", "sprint")
        if getattr(args, name) is not None
    }
    prepared = project.prepare(_read(args), deadline=args.deadline, seed=checks.seed(args.seed), **numbers)
    if prepared.hours is None and numbers.keys() & {"routine", "sprint"}:
        warnings.warn("--routine and --sprint need logged hours, so they change nothing here.", stacklevel=1)
    for caution in cautions.own_warnings(prepared):
        warnings.warn(caution, stacklevel=1)
    text = page.page(prepared, args.file.name)
    args.out.parent.mkdir(parents=True, exist_ok=True)
    replacing.write_text(args.out, text)
    print(f"Wrote {args.out}")
    return 0


def _rows_with_effort(text: str) -> set[str]:
    return {row for row in text.splitlines()[1:] if row.split(",")[2:4] != ["", ""]}


def _protect_effort(out: Path, text: str) -> None:
    """Effort that the team has typed into a log cannot be had again from the export."""
    old = out.read_text(encoding="utf-8", errors="replace")
    if _rows_with_effort(old) <= _rows_with_effort(text):
        return
    if not _rows_with_effort(text):
        raise ValueError(f"{out} has effort filled in, which this would erase. Choose another --out.")
    names = (out.with_stem(f"{out.stem}_before_{number}") for number in itertools.count(1))
    copy = next(name for name in names if not name.exists())
    shutil.copyfile(out, copy)
    warnings.warn(f"{out} had effort that differs from the export's, so it is kept as {copy}.", stacklevel=1)


def log(args: Namespace) -> int:
    """Write a tracker's export as a weekly log. With no time logged, the effort is yours to fill in."""
    if args.out.suffix.lower() != ".csv" or args.out.is_dir():
        raise ValueError(f"--out must name a .csv file, not {args.out}.")
    table = team_file.log_of(_read(args))
    if args.out.exists() and args.out.samefile(args.file):
        raise ValueError(f"--out would replace {args.file} itself. Choose another name.")
    if table.attrs["dates"]:
        table = table.set_axis(table.attrs["dates"]).rename_axis("week")
    if unit := table.attrs["unit"]:
        table = table.rename(columns={name: f"{name} ({unit})" for name in ("build_effort", "debug_effort")})
    text = table.round(4).to_csv(
        index=table.index.name is not None, float_format="%.10g", lineterminator="\n"
    )
    if args.out.is_file():
        _protect_effort(args.out, text)
    args.out.parent.mkdir(parents=True, exist_ok=True)
    replacing.write_text(args.out, text)
    print(f"Wrote {len(table)} rows to {args.out}")
    return 0


COMMANDS = {"report": (report, options.add_report_options), "log": (log, options.add_log_options)}


def run(name: str, argv: Sequence[str]) -> int:
    """Run one command. Its warnings and errors call the readers' options by their flags."""
    command, add_options = COMMANDS[name]
    parser = ArgumentParser(prog=f"swdev {name}", description=command.__doc__)
    add_options(parser)
    args = parser.parse_args(argv)
    with options_called(FLAGS):
        return command(args)
