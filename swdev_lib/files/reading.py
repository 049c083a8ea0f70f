"""Logs and backlogs from files."""

import difflib
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..core.validation import Array, Mask, unknown
from . import cells, dates, rows
from .tables import Aliases, Table, key, read_table

LOG = {
    "modules_built": ["modules_built", "modules"],
    "build_effort": ["build_effort", "building_effort", "build_hours"],
    "debug_effort": ["debug_effort", "debugging_effort", "debug_hours"],
    "errors_found": [
        "errors_found",
        "defects_found",
        "bugs_found",
        "errors",
        "defects",
        "bugs",
        "faults",
        "failures",
        "FC",
    ],
}
BACKLOG = {
    "size": ["size"],
    "name": ["name", "item", "title", "task"],
    "risk": ["risk", "risk_factor"],
    "build_time": ["build_time", "build_effort", "build_hours"],
}


class LogWarning(UserWarning):
    """A file was read, but something in it deserves a second look."""


def _open(
    path: str | Path,
    known: Aliases,
    columns: Mapping[str, str] | None,
    encoding: str | None,
    sheet: str | None,
) -> Table:
    """The file's table. A column that is declared, or is nearly spelled right, must be there."""
    columns = dict(columns or {})
    for name in columns.keys() - known.keys():
        raise unknown("key of `columns`", name, known)
    taken = {key(header) for header in columns.values()}
    aliases = {
        name: [columns[name]] if name in columns else [name, *(a for a in known[name] if key(a) not in taken)]
        for name in known
    }
    table = read_table(Path(path), aliases, encoding, sheet)
    if len(set(table.found.values())) < len(table.found):
        raise ValueError(
            f"{table.name}: one column would serve for two of {', '.join(table.found)}. Check `columns`."
        )
    spare = {key(header): header for i, header in enumerate(table.header) if i not in table.found.values()}
    for name in [name for name in known if name not in table.found]:
        if name in columns:
            raise ValueError(f"{table.name}: {unknown('column', columns[name], table.header)}")
        if near := difflib.get_close_matches(key(name), spare, 1, 0.75 if name == "risk" else 0.85):
            raise ValueError(
                f"{table.name} has no column {name}. Is it {spare[near[0]]!r}? "
                "Rename that, or declare it with `columns`."
            )
    return table


def _require(table: Table, name: str) -> None:
    if name not in table.found:
        raise ValueError(
            f"{table.name} has no column {name}, only {table.header}. Declare it with `columns`."
        )


def _refuse(table: Table, name: str, bad: Mask, cause: str) -> None:
    for index in np.flatnonzero(bad)[:1]:
        number, row = table.rows[index]
        raise ValueError(f"{table.place(number, table.found[name])}: {row[table.found[name]]!r} {cause}.")


def _finish(table: Table, columns: Mapping[str, object], notes: list[str], doubts: list[str]) -> pd.DataFrame:
    if not table.rows:
        raise ValueError(f"{table.name} has a header, but no rows of numbers.")
    for doubt in doubts:
        warnings.warn(doubt, LogWarning, stacklevel=3)
    frame = pd.DataFrame(columns)
    frame.attrs["warnings"] = doubts
    frame.attrs["notes"] = (
        doubts + notes[:20] + [f"There are {len(notes) - 20} more such notes."] * (len(notes) > 20)
    )
    return frame


def _unused(table: Table, period: int | None = None) -> list[str]:
    headers = [h[:40] for i, h in enumerate(table.header) if h and i not in (period, *table.found.values())]
    return [f"These columns are not used: {', '.join(map(repr, headers[:20]))}."] if headers else []


def _mixed_units(table: Table) -> list[str]:
    headers = [
        table.header[table.found[name]] for name in ("build_effort", "debug_effort") if name in table.found
    ]
    units = {key(unit[1])[:1] for header in headers if (unit := re.search(r"[(\[](.*)[)\]]", header))}
    return [f"{table.name}: {headers} must be in one unit, since they are added."] if len(units) > 1 else []


def _looks_cumulative(header: str, values: Array, counts: bool) -> bool:
    """Its header says so, or it often rises and hardly ever falls. Effort must also grow a good deal."""
    steps = np.diff(values)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if re.search(r"cumul|kumul|running|to date|so far", header, re.IGNORECASE):
        return True
    return bool(rises >= 4 and falls <= rises / 10 and (counts or values[-1] >= 2.5 * values[values > 0][0]))


def read_log(
    path: str | Path,
    *,
    columns: Mapping[str, str] | None = None,
    cumulative: bool | str | Sequence[str] | None = None,
    decimal: str | None = None,
    newest_first: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read a log with a row per period from CSV, TSV or xlsx. docs/files.md gives the rules in full.

    Parameters
    ----------
    columns
        Your headers for ours, such as {"errors_found": "Tickets"}.
    cumulative
        The columns that hold running totals, True for all or False for none.
    decimal, newest_first, encoding, sheet
        Needed only where the file is ambiguous. The error says so.

    Returns
    -------
    DataFrame
        modules_built, build_effort, debug_effort and errors_found, oldest first. `.attrs["notes"]` lists
        whatever was left out or assumed, and `.attrs["warnings"]` those notes that raised a LogWarning.
    """
    table = _open(path, LOG, columns, encoding, sheet)
    _require(table, "errors_found")
    if table.found.keys() & {"modules_built", "build_effort"}:
        _require(table, "debug_effort")
    present = [name for name in LOG if name in table.found]
    own = {key(table.header[table.found[name]]): name for name in present} | {
        key(name): name for name in present
    }
    running = (
        present
        if cumulative is True
        else [cumulative]
        if isinstance(cumulative, str)
        else list(cumulative or [])
    )
    for name in running:
        if key(name) not in own:
            raise unknown("cumulative column", name, present)
    running = [own[key(name)] for name in running]

    period = dates.period_column(table)
    notes, doubts = rows.keep_data(table, [table.found[name] for name in present], period, items=False)
    notes += _unused(table, period)
    doubts += _mixed_units(table)
    doubts += dates.put_in_order(table, period, newest_first, notes) if table.rows else []
    values = cells.parse_numbers(table, present, decimal, counts="errors_found")
    for name, column in values.items():
        header = table.header[table.found[name]]
        _refuse(table, name, column < 0, "is negative")
        if name in running:
            falls = np.diff(column, prepend=0) < 0
            if name != "modules_built":
                _refuse(
                    table,
                    name,
                    falls,
                    "is less than the total before it, though the column is declared cumulative",
                )
            elif falls.any():
                notes.append(
                    f"{header!r} falls {falls.sum()} times. "
                    "Only growth beyond its earlier peak counts as building."
                )
            values[name] = np.diff(np.maximum.accumulate(column), prepend=0)
        elif cumulative is not False and _looks_cumulative(header, column, name == "errors_found"):
            doubts.append(
                f"{table.name}: column {header!r} looks cumulative, but is read as per period. "
                "If it is a running total, declare it with `cumulative`."
            )
    for name in [name for name in LOG if name not in present]:
        values[name] = np.full(len(table.rows), float(name == "debug_effort"))
        notes.append(f"There is no column {name}, so it is {int(name == 'debug_effort')} in every period.")
    if len(present) == 3:
        doubts.append(notes.pop())
    return _finish(table, {name: values[name] for name in LOG}, notes, doubts)


def read_backlog(
    path: str | Path,
    *,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read a backlog for `solve_backlog`: size, and optionally name, risk and build_time, in build order.

    The options are those of `read_log`. An empty risk is 1.
    """
    table = _open(path, BACKLOG, columns, encoding, sheet)
    _require(table, "size")
    numeric = [name for name in BACKLOG if name in table.found and name != "name"]
    summed = [table.found[name] for name in numeric if name != "risk"]
    notes, doubts = rows.keep_data(table, summed, table.found.get("name"), items=True)
    notes += _unused(table)
    for number, row in table.rows:
        if "risk" in table.found and row[table.found["risk"]] == "":
            row[table.found["risk"]] = 1
            notes.append(f"Row {number} has no risk, so it is 1.")
    values = cells.parse_numbers(table, numeric, decimal)
    for name, column in values.items():
        _refuse(
            table,
            name,
            *((column < 0, "is negative") if name == "risk" else (column <= 0, "is not positive")),
        )
    names = (
        {"name": [str(row[table.found["name"]]) for _, row in table.rows]} if "name" in table.found else {}
    )
    if table.guessed_encoding and not "".join(names.get("name", [])).isascii():
        doubts.append(
            f"{table.name} is not UTF-8, and was read as Windows-1252. "
            "If the names look wrong, give `encoding`."
        )
    return _finish(table, names | values, notes, doubts)
