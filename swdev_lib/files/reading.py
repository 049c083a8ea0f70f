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
from .tables import MOST_LISTED, Aliases, Table, key, quoted, read_table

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

_IF_ABSENT = {"modules_built": 0, "build_effort": 0, "debug_effort": 1}  # a record of debugging alone
_UNIT = re.compile(r"[(\[](?P<unit>.*)[)\]]")  # (hours) or [h]
_SAYS_CUMULATIVE = re.compile(r"cumul|kumul|running|to date|so far", re.IGNORECASE)

# How alike, from 0 to 1, a header must be to count as misspelled. One wrong letter is a quarter of "risk".
_NEARLY = 0.85
_NEARLY_RISK = 0.75

# What a running total looks like.
_FEWEST_RISES = 4  # fewer happen by chance
_RISES_PER_FALL = 10  # it may be corrected now and then
_LEAST_GROWTH = 2.5  # last over first; effort per period also rises, as a team grows, but by less


class LogWarning(UserWarning):
    """A file was read, but something in it deserves a second look."""


def _aliases(known: Aliases, declared: Mapping[str, str]) -> Aliases:
    """The headers to look for: the declared one, or else the usual ones that no declaration has taken."""
    for name in declared:
        if name not in known:
            raise unknown("key of `columns`", name, known)
    taken = {key(header) for header in declared.values()}
    aliases = {}
    for name, usual in known.items():
        if name in declared:
            aliases[name] = [declared[name]]
        else:
            aliases[name] = [name] + [header for header in usual if key(header) not in taken]
    return aliases


def _refuse_misspelling(table: Table, name: str) -> None:
    spare = {key(table.header[i]): table.header[i] for i in table.spare_columns()}
    cutoff = _NEARLY_RISK if name == "risk" else _NEARLY
    if near := difflib.get_close_matches(key(name), spare, n=1, cutoff=cutoff):
        raise ValueError(
            f"{table.name} has no column {name}. Is it {spare[near[0]]!r}? "
            "Rename that, or declare it with `columns`."
        )


def _open(
    path: str | Path,
    known: Aliases,
    columns: Mapping[str, str] | None,
    encoding: str | None,
    sheet: str | None,
) -> Table:
    """The file's table. A column that is declared, or is nearly spelled right, must be there."""
    declared = dict(columns or {})
    aliases = _aliases(known, declared)
    table = read_table(Path(path), aliases, encoding, sheet)
    if len(set(table.found.values())) < len(table.found):
        raise ValueError(
            f"{table.name}: one column would serve for two of {', '.join(table.found)}. Check `columns`."
        )
    for name in known:
        if name in table.found:
            continue
        if name in declared:
            raise ValueError(f"{table.name}: {unknown('column', declared[name], table.header)}")
        _refuse_misspelling(table, name)
    return table


def _require(table: Table, name: str) -> None:
    if name not in table.found:
        raise ValueError(
            f"{table.name} has no column {name}, only {table.header}. Declare it with `columns`."
        )


def _refuse(table: Table, name: str, bad: Mask, cause: str) -> None:
    """Raise an error that names the column's first bad cell, if it has one."""
    if bad.any():
        row = table.rows[np.flatnonzero(bad)[0]]
        column = table.found[name]
        raise ValueError(f"{table.place(row.number, column)}: {row.cells[column]!r} {cause}.")


def _finish(table: Table, columns: Mapping[str, object], notes: list[str], doubts: list[str]) -> pd.DataFrame:
    """The columns as a DataFrame that carries the notes. Each doubt is also raised as a warning."""
    if not table.rows:
        raise ValueError(f"{table.name} has a header, but no rows of numbers.")
    for doubt in doubts:
        warnings.warn(doubt, LogWarning, stacklevel=3)
    listed = notes[:MOST_LISTED]
    if len(notes) > MOST_LISTED:
        listed.append(f"There are {len(notes) - MOST_LISTED} more such notes.")
    frame = pd.DataFrame(columns)
    frame.attrs["warnings"] = doubts
    frame.attrs["notes"] = doubts + listed
    return frame


def _unused(table: Table, period: int | None = None) -> list[str]:
    headers = [quoted(table.header[i]) for i in table.spare_columns() if table.header[i] and i != period]
    if not headers:
        return []
    return [f"These columns are not used: {', '.join(headers[:MOST_LISTED])}."]


def _mixed_units(table: Table) -> list[str]:
    headers = [table.header_of(name) for name in ("build_effort", "debug_effort") if name in table.found]
    initials = set()  # so that "h", "hrs" and "hours" agree
    for header in headers:
        if match := _UNIT.search(header):
            initials.add(key(match["unit"])[:1])
    if len(initials) > 1:
        return [f"{table.name}: {headers} must be in one unit, since they are added."]
    return []


def _looks_cumulative(header: str, values: Array, counts: bool) -> bool:
    """Its header says so, or it often rises and hardly ever falls. Effort must also grow a good deal."""
    if _SAYS_CUMULATIVE.search(header):
        return True
    steps = np.diff(values)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if rises < _FEWEST_RISES or falls > rises / _RISES_PER_FALL:
        return False
    first = values[values > 0][0]
    return counts or bool(values[-1] >= _LEAST_GROWTH * first)


def _declared_cumulative(
    table: Table, present: list[str], cumulative: bool | str | Sequence[str] | None
) -> list[str]:
    """Our names for the columns in `cumulative`, which may use ours or the file's."""
    if cumulative is True:
        return present
    if isinstance(cumulative, str):
        cumulative = [cumulative]
    ours = {key(table.header_of(name)): name for name in present}
    ours.update({key(name): name for name in present})
    names = []
    for given in cumulative or []:
        if key(given) not in ours:
            raise unknown("cumulative column", given, present)
        names.append(ours[key(given)])
    return names


def _per_period(table: Table, name: str, totals: Array, notes: list[str]) -> Array:
    """A running total's growth in each period. Only the modules may fall, since code can be deleted."""
    falls = np.diff(totals, prepend=0) < 0
    if name != "modules_built":
        cause = "is less than the total before it, though the column is declared cumulative"
        _refuse(table, name, falls, cause)
    elif falls.any():
        notes.append(
            f"{table.header_of(name)!r} falls {falls.sum()} times. "
            "Only growth beyond its earlier peak counts as building."
        )
    peaks = np.maximum.accumulate(totals)
    return np.diff(peaks, prepend=0)


def _fill_absent(table: Table, values: dict[str, Array], notes: list[str], doubts: list[str]) -> None:
    """Add the columns that the log lacks. If it lacks only one, that is more likely a slip."""
    absent = [name for name in LOG if name not in table.found]
    for name in absent:
        values[name] = np.full(len(table.rows), float(_IF_ABSENT[name]))
        note = f"There is no column {name}, so it is {_IF_ABSENT[name]} in every period."
        if len(absent) == 1:
            doubts.append(note)
        else:
            notes.append(note)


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
    if "modules_built" in table.found or "build_effort" in table.found:
        _require(table, "debug_effort")
    present = [name for name in LOG if name in table.found]
    running = _declared_cumulative(table, present, cumulative)

    period = dates.period_column(table)
    notes, doubts = rows.keep_data(table, [table.found[name] for name in present], period, items=False)
    notes += _unused(table, period)
    doubts += _mixed_units(table)
    if table.rows:
        doubts += dates.put_in_order(table, period, newest_first, notes)

    values = cells.parse_numbers(table, present, decimal, counts="errors_found")
    for name, column in values.items():
        header = table.header_of(name)
        _refuse(table, name, column < 0, "is negative")
        if name in running:
            values[name] = _per_period(table, name, column, notes)
        elif cumulative is not False and _looks_cumulative(header, column, counts=(name == "errors_found")):
            doubts.append(
                f"{table.name}: column {header!r} looks cumulative, but is read as per period. "
                "If it is a running total, declare it with `cumulative`."
            )
    _fill_absent(table, values, notes, doubts)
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
    if "risk" in table.found:
        for row in table.rows:
            if row.cells[table.found["risk"]] == "":
                row.cells[table.found["risk"]] = 1
                notes.append(f"Row {row.number} has no risk, so it is 1.")

    values = cells.parse_numbers(table, numeric, decimal)
    for name, column in values.items():
        if name == "risk":
            _refuse(table, name, column < 0, "is negative")
        else:
            _refuse(table, name, column <= 0, "is not positive")
    if "name" not in table.found:
        return _finish(table, values, notes, doubts)

    names = [str(row.cells[table.found["name"]]) for row in table.rows]
    if table.guessed_encoding and not all(name.isascii() for name in names):
        doubts.append(
            f"{table.name} is not UTF-8, and was read as Windows-1252. "
            "If the names look wrong, give `encoding`."
        )
    return _finish(table, {"name": names, **values}, notes, doubts)
