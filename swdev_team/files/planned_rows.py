"""Rows of a log that are plans, and not yet facts."""

import re
from collections.abc import Sequence
from datetime import date

from .cells import readings
from .tables import Row, Table, about_rows

_PLAN = r"plan|planned|forecasts?|projected|projections?|budget|target|future|upcoming|geplant|prognose|prévu"
_HEADING = re.compile(rf"(\w+\W+){{0,2}}({_PLAN})(\W+\w+){{0,4}}\W*", re.IGNORECASE)  # "Plan for next year"
_STATUS = re.compile(rf"{_PLAN}|estimated?|expected|not started|to ?do", re.IGNORECASE)
_IN_LABEL = re.compile(rf"\b({_PLAN})\b", re.IGNORECASE)  # "Week 9 (planned)"
_REMAINDER = re.compile(  # "Remaining:" or "Work left to do", but not "Week 9 (Ann left)"
    r"((work|effort|still|total)\W+)?(remaining|remainder|left|to (go|do)|outstanding)"
    r"(\W+[a-z]+){0,2}\W*",
    re.IGNORECASE,
)
_FEWEST_COPIES = 3  # identical last rows; two happen by chance
_KEEP = "To read them all the same, give `all_rows`."


def today() -> date:
    """The day from which on a log can hold only plans."""
    return date.today()


def _heading(row: Row) -> str:
    """The text of a row that has nothing else."""
    filled = [cell for cell in row.cells if cell != ""]
    if len(filled) == 1 and isinstance(filled[0], str) and not readings(filled[0]):
        return filled[0].strip("-=*#_ ")
    return ""


def _is_marked(row: Row, period: int | None) -> bool:
    if period is not None and _IN_LABEL.search(str(row.cells[period])):
        return True
    return any(isinstance(cell, str) and _STATUS.fullmatch(cell) for cell in row.cells)


def drop_marked(table: Table, period: int | None) -> None:
    """Leave out the rows under a heading such as "Forecast", and those with a status such as "planned"."""
    under_plan = bool(table.repeated_headers and _HEADING.fullmatch(table.title))
    facts: list[Row] = []
    planned: list[Row] = []
    for row in table.rows:
        heading = _heading(row)
        if heading and (_HEADING.fullmatch(heading) or not re.search(r"\d", heading)):
            under_plan = _HEADING.fullmatch(heading) is not None
            if (
                not under_plan
                and {row.number + 1, row.number + 2} & set(table.repeated_headers)
                and not planned
            ):
                table.doubt(
                    f"Row {row.number}, {heading!r}, starts another table, "
                    "which was read as more of the first. "
                    "If it is something else, move it to a sheet of its own."
                )
        elif any(readings(row.cells[column]) for column in table.found.values()):
            if under_plan or _is_marked(row, period):
                planned.append(row)
            else:
                facts.append(row)
    if planned and facts:
        table.remove(planned)
        table.doubt(
            f"{about_rows(planned, 'is', 'are')} marked as planned or forecast, and left out. {_KEEP}"
        )
    elif planned:
        table.doubt(
            "Every row is marked as planned or forecast, but was read as what happened. Check the file."
        )


def drop_remainders(table: Table, period: int | None) -> None:
    """Leave out the rows, such as "Remaining", that give what is still to come in place of a period."""
    remainders = []
    for row in table.rows:
        label = row.cells[period or 0]
        if _REMAINDER.fullmatch(str(label)):
            remainders.append(row)
    if remainders:
        table.remove(remainders)
        table.doubt(
            f"{about_rows(remainders, 'gives', 'give')} what remains, not a period: left out. {_KEEP}"
        )


def drop_future(table: Table, days: Sequence[date]) -> None:
    """Leave out the rows dated after today, and today's too if it starts them or has found nothing yet."""
    now = today()
    errors = readings(table.column("errors_found")[-1]).get(".", 0)
    today_is_fact = max(days) <= now and errors > 0
    late = [
        row
        for row, day in zip(table.rows, days, strict=True)
        if day > now or (day == now and not today_is_fact)
    ]
    if len(late) == len(table.rows):
        table.doubt(
            f"No row is dated before today, {now}, but all were read as what happened. Check the dates."
        )
    elif late:
        table.remove(late)
        table.doubt(
            f"{about_rows(late, 'is', 'are')} dated {now} or later, so taken as planned, and left out. "
            f"{_KEEP}"
        )


def question_copies(table: Table, columns: Sequence[int]) -> None:
    """Warn if a log whose effort varied ends in identical rows, as a plan filled down the page does."""
    numbers = [[row.cells[column] for column in columns] for row in table.rows]
    copies = 1
    while copies < len(numbers) and numbers[-1 - copies] == numbers[-1]:
        copies += 1
    nonzero = [cell for cell in numbers[-1] if any(readings(cell).values())]
    if _FEWEST_COPIES <= copies < len(numbers) and len(nonzero) >= 2 and len(columns) > 2:
        table.doubt(
            f"The last {about_rows(table.rows[-copies:], 'has', 'have')} the same numbers, "
            "and were read as what "
            "happened. If they are a plan, delete them."
        )
