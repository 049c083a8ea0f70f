"""The unit of effort, from the headers, a row of units, or cells such as "80h" and "1w 2d"."""

import re
from datetime import time, timedelta

from swdev_lib.core.validation import Array

from .cells import HOURS_IN, duration, time_unit
from .headers import words
from .tables import Table, quoted
from .workbooks import Cell

_WORKING_TIME = "a day is 8 hours and a week 5 days"
_WITH_SUFFIX = re.compile(r"(?P<number>[\d.,' ]{1,30}?)\s*(?P<unit>[^\W\d]+)\.?")  # 1,200.5 h
_RATE = re.compile(r"(\bper\b|/|\bthis\b)\s*\w+", re.IGNORECASE)  # in "hours per week", the unit is hours
_BY_PEOPLE = re.compile(r"^(person|man|staff)")  # personhours
_OTHER_UNITS = {"ph": "hours", "mh": "hours", "pd": "days", "md": "days", "pt": "days", "months": "months"}
_IN_BRACKETS = re.compile(r"[(\[](?!actual|cum|plan|total|running)(.*)[)\]]", re.IGNORECASE)


def _named_in(text: str) -> str:
    for word in words(_RATE.sub("", text)):
        word = _BY_PEOPLE.sub("", word)
        if unit := time_unit(word) or _OTHER_UNITS.get(word):
            return unit
    return ""


def _stated_unit(table: Table, name: str) -> str:
    """The unit of time in the header or under it, or else whatever the header has in brackets."""
    header = table.header_of(name)
    below = str(table.units.cells[table.found[name]]) if table.units else ""
    bracket = _IN_BRACKETS.search(header)
    return _named_in(header) or _named_in(below) or (bracket[1].casefold() if bracket else "")


def _in_hours(cell: Cell) -> Cell | None:
    """The cell as a plain number of hours, if it states its own unit."""
    if isinstance(cell, time | timedelta) or re.fullmatch(r"\d+:\d\d(:\d\d)?", str(cell)):
        return cell
    if not isinstance(cell, str):
        return None
    single = _WITH_SUFFIX.fullmatch(cell)
    if single and time_unit(single["unit"]) == "hours":
        return single["number"]  # still text, since the file's decimal mark is not yet known
    return duration(cell)


def read_durations(table: Table, names: list[str]) -> dict[str, set[int]]:
    """Turn the cells that state a unit into hours. Returns the numbers of their rows, for each column."""
    converted: dict[str, set[int]] = {name: set() for name in names}
    in_days = ""
    for name in names:
        for row in table.rows:
            cell = row.cells[table.found[name]]
            if (hours := _in_hours(cell)) is None:
                continue
            row.cells[table.found[name]] = hours
            converted[name].add(row.number)
            units = (
                {time_unit(word) for word in re.findall(r"[^\W\d]+", cell)}
                if isinstance(cell, str)
                else set()
            )
            if units & {"days", "weeks"}:
                in_days = in_days or quoted(cell)
    if in_days:
        table.doubt(
            f"Durations such as {in_days} were read as hours, where {_WORKING_TIME}. "
            "If yours differ, write hours."
        )
    return converted


def _column_unit(table: Table, name: str, values: Array, converted: set[int]) -> str:
    stated = _stated_unit(table, name)
    if not any(row.number in converted for row in table.rows):
        return stated
    if stated in HOURS_IN:  # the header's unit holds for the cells that have none of their own
        for index, row in enumerate(table.rows):
            if row.number not in converted:
                values[index] *= HOURS_IN[stated]
        if stated != "hours":
            table.doubt(
                f"{table.header_of(name)!r} has durations, so all of it was put into hours: {_WORKING_TIME}."
            )
    return "hours"


def common_unit(table: Table, values: dict[str, Array], converted: dict[str, set[int]]) -> str:
    """The unit of time of the effort columns, if the file gives one. Two different ones become hours."""
    units = {name: _column_unit(table, name, values[name], rows) for name, rows in converted.items()}
    stated = set(units.values()) - {""}
    if len(stated) <= 1:
        return next((unit for unit in stated if unit in HOURS_IN or unit == "months"), "")
    mixed = " and ".join(f"{table.header_of(name)!r} is in {unit}" for name, unit in units.items())
    if not stated <= HOURS_IN.keys():
        table.doubt(f"{mixed}, but they must be in one unit, since they are added. Convert one of them.")
        return ""
    for name, unit in units.items():
        values[name] = values[name] * HOURS_IN[unit]
    table.doubt(
        f"{mixed}, but they must be in one unit. Both were put into hours, where {_WORKING_TIME}. "
        "If yours differ, convert them in the file."
    )
    return "hours"
