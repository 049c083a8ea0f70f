"""The `swdev` command."""

import argparse
import hashlib
import signal
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from ..core.validation import whole
from . import execute, parameters, publish, suite


def figures(args: argparse.Namespace) -> int:
    """Run the notebooks, and write or check their figures."""
    given = (parameters.read_scenario(args.scenario) if args.scenario else {}) | dict(args.parameters)
    declared = {path: suite.defaults(path) for path in suite.find(args.notebooks.resolve())}
    settings = parameters.resolve(given, declared)
    settings = {path: settings[path] for path in suite.find(args.notebooks.resolve(), args.only)}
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
    if not (given or args.scenario):
        return Path("figures")
    parts = [args.scenario.stem] if args.scenario else []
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
    for action in (figures, init, refresh):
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
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Exit with 0 on success, 1 if a run or check fails, 2 on bad input and 130 if interrupted."""
    args = _parser().parse_args(argv)
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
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
    print(f"swdev: {message}", file=sys.stderr)
    return code
