"""The figures folder: its manifest and gallery, replacing its files, and checking them."""

import csv
import json
import math
import platform
import signal
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat

from . import suite

FORMAT = 1
PACKAGES = ("swdev", "numpy", "scipy", "matplotlib", "pandas", "sympy", "casadi", "papermill")
Entries = dict[str, dict[str, Any]]
"""What the manifest records of each notebook."""


def entry(notebook: nbformat.NotebookNode, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The record of one executed notebook."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    records = [dict(output.metadata["swdev"]) for output in outputs if "swdev" in output.get("metadata", {})]
    figures = {record.pop("name"): record for record in records}
    notes = [
        output.metadata["swdev_note"] for output in outputs if "swdev_note" in output.get("metadata", {})
    ]
    return {
        "title": suite.title(notebook),
        "parameters": dict(parameters),
        "notes": notes,
        "figures": figures,
    }


def _drawn(entries: Entries) -> dict[str, dict[str, Any]]:
    return {name: f for e in entries.values() for name, f in e["figures"].items() if "skipped" not in f}


def read_manifest(folder: Path) -> Entries:
    """The notebooks recorded in a figures folder, each with the versions that made it."""
    path = folder / "manifest.json"
    if not path.exists():
        return {}
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["format"] > FORMAT:
            raise ValueError("it comes from a later swdev")
        entries = {name: {"versions": manifest["versions"]} | e for name, e in manifest["notebooks"].items()}
        _drawn(entries)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise ValueError(
            f"{path} is not a manifest that swdev can update ({error}). Choose another --out."
        ) from None
    return entries


def _manifest(entries: Entries) -> str:
    versions = {"python": platform.python_version()} | {name: version(name) for name in PACKAGES}
    settings = [e["parameters"] for e in entries.values()]
    shared = {
        name: v
        for s in settings
        for name, v in s.items()
        if all(other.get(name, v) == v for other in settings)
    }
    notebooks = {
        name: {k: v for k, v in e.items() if (k, v) != ("versions", versions)} for name, e in entries.items()
    }
    manifest = {"format": FORMAT, "parameters": shared, "versions": versions, "notebooks": notebooks}
    return json.dumps(manifest, indent=2) + "\n"


def _gallery(entries: Entries) -> str:
    parts = [
        "# Figures",
        "`swdev figures` writes this page. [manifest.json](manifest.json) has the parameters and versions.",
    ]
    for e in entries.values():
        parts += [f"## {e['title']}"] * bool(e["figures"])
        parts += [f"**Note:** {text}" for text in e.get("notes", [])]
        for name, figure in e["figures"].items():
            if "skipped" in figure:
                parts.append(f"There is no `{name}`: {figure['skipped']}")
            else:
                parts += [
                    f"![{name}]({name}.png)",
                    f"{figure['caption']} [PDF]({name}.pdf), [data]({name}.csv).",
                ]
    return "\n\n".join(parts) + "\n"


def publish(staging: Path, out: Path, fresh: Entries) -> int:
    """Move the staged figures into `out`, and drop those that their notebooks no longer draw.

    Other files stay as they are. Returns the number of figures written.
    """
    before = read_manifest(out)
    entries = dict(sorted((before | fresh).items(), key=lambda item: suite.rank(item[0])))
    (staging / "manifest.json").write_text(_manifest(entries), encoding="utf-8", newline="\n")
    page = out / "README.md"
    if not page.exists() or b"`swdev figures` writes this page" in page.read_bytes():
        (staging / "README.md").write_text(_gallery(entries), encoding="utf-8", newline="\n")
    stale = {
        f"{name}.{kind}"
        for name in _drawn(before).keys() - _drawn(entries).keys()
        for kind in ("png", "pdf", "csv")
    }
    # These few renames must not be cut short, or the folder would mix two runs.
    handlers = {s: signal.signal(s, signal.SIG_IGN) for s in (signal.SIGINT, signal.SIGTERM)}
    try:
        for path in list(staging.iterdir()):
            path.replace(out / path.name)
        for path in list(out.iterdir()):
            if path.name in stale:
                path.unlink()
    finally:
        for s, handler in handlers.items():
            signal.signal(s, handler)
    return len(_drawn(fresh))


def _difference(new: Path, old: Path, rtol: float) -> str:
    """The first disagreement between two data files, or ""."""
    ours, theirs = (list(csv.reader(p.read_text("utf-8-sig", "replace").splitlines())) for p in (new, old))
    if [row[:3] for row in ours] != [row[:3] for row in theirs] or {len(row) for row in theirs} != {6}:
        return "its series or their lengths differ"
    scale: dict[tuple[str, ...], float] = {}
    for row in ours[1:]:
        for column in (3, 4, 5):
            key = (*row[:3], str(column))
            scale[key] = max(scale.get(key, 0), abs(float(row[column] or 0)))
    for line, (row, stored) in enumerate(zip(ours[1:], theirs[1:], strict=True), 2):
        for column in (3, 4, 5):
            a, b = row[column], stored[column]
            floor = rtol * rtol**0.5 * scale[(*row[:3], str(column))]  # for values that cross zero
            try:
                same = a == b or math.isclose(float(a), float(b), rel_tol=rtol, abs_tol=floor)
            except ValueError:
                same = False
            if not same:
                return f"line {line} has {ours[0][column]} = {b}, but the notebook now gives {a}"
    return ""


def check(staging: Path, out: Path, fresh: Entries) -> list[str]:
    """How the stored figures differ from the staged ones."""
    stored = {name: e for name, e in read_manifest(out).items() if name in fresh}
    problems = [
        f"{name}: stored, but no longer drawn" for name in _drawn(stored).keys() - _drawn(fresh).keys()
    ]
    for name, figure in _drawn(fresh).items():
        if missing := [kind for kind in ("csv", "png", "pdf") if not (out / f"{name}.{kind}").is_file()]:
            problems.append(f"{name}.{missing[0]}: missing")
        elif difference := _difference(staging / f"{name}.csv", out / f"{name}.csv", figure["rtol"]):
            problems.append(f"{name}.csv: {difference}")
    return sorted(problems)
