"""What each `swdev` command does. Each returns its exit status."""

import hashlib
import tempfile
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from ..core.validation import whole
from ..report.page import page
from . import execute, parameters, publish, suite

LONGEST_FOLDER_NAME = 59
Settings = dict[Path, dict[str, object]]
"""Each notebook's parameters."""


def figures(args: Namespace) -> int:
    """Run the notebooks, and write or check their figures."""
    settings = _settings(args)
    workers = None if args.jobs is None else whole("--jobs", args.jobs)
    out = args.out or _default_folder(args)
    stored = publish.read_manifest(out)
    if args.check and not stored:
        raise ValueError(f"There are no figures to check in {out}: it has no manifest.json.")

    out.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(prefix=".swdev-", dir=None if args.check else out) as folder:
            staging = Path(folder).resolve()
            fresh = _draw(settings, staging, workers)
            if not args.check:
                count = publish.publish(staging, out, fresh)
                print(f"Wrote {count} figures to {out}")
                return 0
            problems = publish.check(staging, out, fresh)
    finally:
        with suppress(OSError):
            out.rmdir()  # succeeds only if a failed run left it empty
    for problem in problems:
        print(problem)
    print(f"The figures in {out} are {'out of date' if problems else 'up to date'}.")
    return 1 if problems else 0


def _settings(args: Namespace) -> Settings:
    """The chosen notebooks, each with its checked parameters."""
    given = parameters.read_scenario(args.scenario) if args.scenario else {}
    given.update(args.parameters)
    folder = args.notebooks.resolve()
    declared = {path: suite.defaults(path) for path in suite.find(folder)}
    settings = parameters.resolve(given, declared, suite.find(folder, args.only))
    for name, _ in args.parameters:
        if not any(name in values for values in settings.values()):
            raise ValueError(f"None of the notebooks that --only chose takes the parameter {name}.")
    return settings


def _draw(settings: Settings, staging: Path, workers: int | None) -> publish.Entries:
    """Run the notebooks, which write into `staging`. Returns what the manifest records of each."""
    jobs = {path: dict(values) for path, values in settings.items()}
    for path, values in jobs.items():
        if suite.OUTPUT_FOLDER in suite.defaults(path):
            values[suite.OUTPUT_FOLDER] = str(staging)
    entries = {}
    for path, executed in execute.run(jobs, workers).items():
        entries[path.stem] = publish.entry(executed, settings[path])
        for text in entries[path.stem]["notes"]:
            print(f"note on {path.stem}: {text}")
    return entries


def _default_folder(args: Namespace) -> Path:
    """figures/ for the baseline, and a folder under runs/ for anything else."""
    parts = []
    if args.notebooks.resolve() != suite.HOME:
        parts.append(args.notebooks.resolve().name)
    if args.scenario:
        parts.append(args.scenario.stem)
    for name, value in args.parameters:
        parts.append(f"{name}-{value}")
    if not parts:
        return Path("figures")

    name = "_".join(parts)
    plain = all(character.isalnum() or character in "-_.+ " for character in name)
    if plain and name.strip(".") and len(name) <= LONGEST_FOLDER_NAME:
        return Path("runs", name)
    return Path("runs", hashlib.sha256(name.encode(errors="replace")).hexdigest()[:12])


def init(args: Namespace) -> int:
    """Copy the notebooks out for editing. Nothing is overwritten."""
    copied, kept = suite.copy_out(args.folder)
    print(f"Copied {len(copied)} files to {args.folder}.")
    if kept:
        print(f"Kept your own {', '.join(kept)}.")
    print(f"Edit them with: jupyter lab {args.folder}")
    print(f"Run them with: swdev figures --notebooks {args.folder}")
    return 0


def report(args: Namespace) -> int:
    """Write one page of advice from a project's log."""
    if args.out.suffix.lower() not in (".html", ".htm") or args.out.is_dir():
        raise ValueError(f"--out must name an .html file, not {args.out}.")
    read_options = {
        "columns": dict(args.column),
        "cumulative": True if args.cumulative == [] else args.cumulative,
        "decimal": args.decimal,
        "newest_first": args.newest_first,
        "encoding": args.encoding,
        "sheet": args.sheet,
    }
    given = {
        "log": str(args.log.resolve(strict=True)),
        "modules": args.modules,
        "effort": args.effort,
        "sprint": args.sprint,
        "seed": args.seed,
        "read_options": read_options,
    }
    (notebook,) = suite.find(only=["plan_your_project"])
    jobs = parameters.resolve(given, {notebook: suite.defaults(notebook)})
    args.out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".swdev-", dir=args.out.parent) as folder:
        executed = execute.run(jobs)[notebook]
        draft = Path(folder, "page")
        draft.write_text(page(executed, args.log.name), encoding="utf-8", errors="replace")
        draft.replace(args.out)
    print(f"Wrote {args.out}")
    return 0


def refresh(args: Namespace) -> int:
    """Run the notebooks in place, and store them with normalised outputs."""
    paths = suite.find(args.notebooks.resolve(), args.only)
    for path, executed in execute.run({path: {} for path in paths}).items():
        suite.store(executed, path)
    return 0
