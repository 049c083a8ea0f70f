"""The `swdev` command."""

import argparse
import hashlib
import re
import signal
import sys
import tempfile
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from ..core.validation import whole
from ..report.page import page
from . import execute, parameters, publish, suite


def figures(args: argparse.Namespace) -> int:
    """Run the notebooks, and write or check their figures."""
    given = (parameters.read_scenario(args.scenario) if args.scenario else {}) | dict(args.parameters)
    declared = {path: suite.defaults(path) for path in suite.find(args.notebooks.resolve())}
    settings = parameters.resolve(given, declared)
    settings = {path: settings[path] for path in suite.find(args.notebooks.resolve(), args.only)}
    for name, _ in args.parameters:
        if not any(name in values for values in settings.values()):
            raise ValueError(f"None of the notebooks that --only chose takes the parameter {name}.")
    workers = None if args.jobs is None else whole("--jobs", args.jobs)
    out = args.out or _default_folder(args, given)
    if not publish.read_manifest(out) and args.check:
        raise ValueError(f"There are no figures to check in {out}: it has no manifest.json.")

    out.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(prefix=".swdev-", dir=None if args.check else out) as folder:
            staging = Path(folder).resolve()
            jobs = {
                path: values | ({"out": str(staging)} if "out" in declared[path] else {})
                for path, values in settings.items()
            }
            fresh = {
                path.stem: publish.entry(done, settings[path])
                for path, done in execute.run(jobs, workers).items()
            }
            for name, entry in fresh.items():
                print("".join(f"note on {name}: {text}\n" for text in entry["notes"]), end="")
            if not args.check:
                print(f"Wrote {publish.publish(staging, out, fresh)} figures to {out}")
                return 0
            problems = publish.check(staging, out, fresh)
    finally:
        with suppress(OSError):
            out.rmdir()  # succeeds only if a failed run left it empty
    print("\n".join([*problems, f"The figures in {out} are {'out of date' if problems else 'up to date'}."]))
    return 1 if problems else 0


def _default_folder(args: argparse.Namespace, given: dict[str, object]) -> Path:
    """figures/ for the baseline, and a folder under runs/ for anything else."""
    own = args.notebooks.resolve() != suite.HOME
    if not (given or args.scenario or own):
        return Path("figures")
    parts = [args.notebooks.resolve().name] * own + ([args.scenario.stem] if args.scenario else [])
    name = "_".join(parts + [f"{name}-{value}" for name, value in args.parameters])
    safe = len(name) < 60 and name.strip(".") and all(c.isalnum() or c in "-_.+ " for c in name)
    return Path("runs", name if safe else hashlib.sha256(name.encode(errors="replace")).hexdigest()[:12])


def init(args: argparse.Namespace) -> int:
    """Copy the notebooks out for editing. Nothing is overwritten."""
    copied, kept = suite.copy_out(args.folder)
    print(f"Copied {len(copied)} files to {args.folder}." + f" Kept your own {', '.join(kept)}." * bool(kept))
    print(
        f"Edit them with: jupyter lab {args.folder}\nRun them with: swdev figures --notebooks {args.folder}"
    )
    return 0


def report(args: argparse.Namespace) -> int:
    """Write one page of advice from a project's log."""
    if args.out.suffix.lower() not in (".html", ".htm") or args.out.is_dir():
        raise ValueError(f"--out must name an .html file, not {args.out}.")
    options = {
        "columns": dict(args.column),
        "cumulative": True if args.cumulative == [] else args.cumulative,
        **{name: getattr(args, name) for name in ("decimal", "newest_first", "encoding", "sheet")},
    }
    given = {name: getattr(args, name) for name in ("modules", "effort", "sprint", "seed")}
    (notebook,) = suite.find(only=["plan_your_project"])
    jobs = parameters.resolve(
        given | {"log": str(args.log), "read_options": options}, {notebook: suite.defaults(notebook)}
    )
    args.out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".swdev-", dir=args.out.parent) as folder:
        draft = Path(folder, "page")
        draft.write_text(page(execute.run(jobs)[notebook], args.log.name), encoding="utf-8", errors="replace")
        draft.replace(args.out)
    print(f"Wrote {args.out}")
    return 0


def refresh(args: argparse.Namespace) -> int:
    """Run the notebooks in place, and store them with normalised outputs."""
    for path, done in execute.run(
        {path: {} for path in suite.find(args.notebooks.resolve(), args.only)}
    ).items():
        suite.store(done, path)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="swdev", description="When to build and when to debug.")
    parser.add_argument("--version", action="version", version=version("swdev"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    sub = {}
    for action in (figures, init, report, refresh):
        sub[action.__name__] = commands.add_parser(
            action.__name__, help=action.__doc__, description=action.__doc__
        )
        sub[action.__name__].set_defaults(action=action)

    add = sub["figures"].add_argument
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
    for add in (sub["figures"].add_argument, sub["refresh"].add_argument):
        add(
            "--only",
            action="append",
            default=[],
            metavar="NOTEBOOK",
            help="a name, part of one, or an appendix's letter",
        )
        add("--notebooks", type=Path, default=suite.HOME, metavar="DIR", help="run your own copies")
    sub["init"].add_argument("folder", type=Path, metavar="DIR")

    add = sub["report"].add_argument
    add("log", type=Path, metavar="LOG", help="a CSV, TSV or xlsx file with a row per period")
    add("--modules", required=True, metavar="N", help="modules in the whole project, built ones included")
    add("--effort", required=True, metavar="T", help="effort for the whole project, spent effort included")
    add("--out", type=Path, default=Path("report.html"), metavar="FILE.html", help="default: report.html")
    add("--sprint", default=0, metavar="EFFORT", help="effort in one sprint (default: about two periods)")
    add("--seed", default=0, help="for the fit (default: 0)")
    add = sub["report"].add_argument_group("reading the log").add_argument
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
    return parser


def _as_flag(option: re.Match[str]) -> str:
    """An option of `read_log` under its name on the command line."""
    special = {"columns": "--column NAME HEADER", "newest_first": "--newest-first or --no-newest-first"}
    return special.get(option[1], f"--{option[1]}")


def main(argv: Sequence[str] | None = None) -> int:
    """Exit with 0 on success, 1 if a run or check fails, 2 on bad input and 130 if interrupted."""
    args = _parser().parse_args(argv)
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(
                f"swdev: warning: {message}", file=sys.stderr
            )
            return args.action(args)
    except execute.RunError as error:
        message, code = f"{error}\nNothing was written.", 130 if error.interrupted else 1
    except KeyboardInterrupt:
        message, code = "Interrupted.", 130
    except OSError as error:
        message, code = f"{error.filename}: {error.strerror}." if error.filename else str(error), 2
    except (ValueError, OverflowError) as error:
        message, code = str(error), 2
    finally:
        signal.signal(signal.SIGTERM, previous)
    message = re.sub(r"`(columns|cumulative|decimal|newest_first|encoding|sheet)`", _as_flag, message)
    print(f"swdev: {message}", file=sys.stderr)
    return code
