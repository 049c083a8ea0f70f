"""Numbers as people write them, and the rows of a table that are not data."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.validation import Array
from .tables import Table

_SUMMARY = re.compile(
    r"\W*((grand|sub)\W?)?(totals?|sums?|average|mean|"
    r"summe|gesamt(summe)?|somme|totale|totaal|suma|summa|合計|合计|итого)\W*",
    re.IGNORECASE,
)
_NUMBER = {
    point: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}([{group} ']\d{{2,3}})*[{group} ']\d{{3}}|(?=\{point}\d))"
        rf"(\{point}\d*)?([eE][+-]?\d+)?"
    )
    for point, group in (".,", ",.")
}


def readings(cell: Any) -> dict[str, float]:
    """A cell's value under each decimal mark that makes sense of it.

    >>> readings("1.234,5"), readings("1,234"), readings("soon")
    ({',': 1234.5}, {'.': 1234.0, ',': 1.234}, {})
    """
    if not isinstance(cell, str):
        return dict.fromkeys(".,", float(cell)) if type(cell) in (int, float) and abs(cell) < 1e300 else {}
    if any(unicodedata.category(c) == "No" for c in cell if not c.isascii()) or len(cell) > 60:
        return {}
    text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2019", "'")
    text = re.sub(r'^\'|^="(.*)"$', r"\1", text)  # how spreadsheets mark a number as text
    values = {
        p: float(re.sub(rf"[^\d\{p}eE+-]", "", text).replace(",", "."))
        for p in ".,"
        if _NUMBER[p].fullmatch(text)
    }
    return {point: value for point, value in values.items() if math.isfinite(value)}


def data_rows(table: Table, columns: Sequence[int], label: int | None, notes: list[str]) -> None:
    """Drop the rows that have no numbers or that sum up the others, and note each.

    `label` is the column of dates or names. A last row without one is a total if it adds up.
    """
    kept = []
    for number, cells in table.rows:
        texts = [cell for cell in cells if isinstance(cell, str) and cell]
        leading = [cells[0], *([cells[label]] if label is not None else [])]
        if any(
            isinstance(cell, str) and _SUMMARY.fullmatch(cell)
            for cell in leading + texts[:1] * (leading[-1] == "")
        ):
            notes.append(f"Row {number} is a summary, and was left out.")
        elif str(cells[0]).startswith("# ") and not any(readings(cell) for cell in cells):
            continue  # a comment
        elif (
            number == table.rows[0][0]
            and len(texts) > 1
            and leading[-1] == ""
            and not re.search(r"\d", str(cells))
        ):
            notes.append(f"Row {number} holds units or labels, and was left out.")
        elif all(cells[column] == "" for column in columns):
            notes.append(f"Row {number} has no numbers, and was left out.")
        else:
            kept.append((number, cells))
    if len(kept) > 2:
        *others, (number, last) = kept
        unlabelled = (
            label is not None
            and not re.search(r"\d", str(last[label]))
            and (last[label] == "" or len(columns) > 2)
        )
        no_accident = label is None and len(columns) > 2 and len(others) > 2
        if (unlabelled or no_accident) and _adds_up([cells for _, cells in others], last, columns):
            notes.append(f"Row {number} is the sum of the rows above, and was left out.")
            kept.pop()
    table.rows = kept


def _adds_up(rows: list[list[Any]], total: list[Any], columns: Sequence[int]) -> bool:
    def adds_up(column: int, point: str) -> bool:
        expected = readings(total[column]).get(point, math.nan)
        return math.isclose(
            sum(readings(cells[column]).get(point, 0) for cells in rows), expected, rel_tol=2e-3
        )

    return any(all(adds_up(column, point) for column in columns if total[column] != "") for point in ".,")


def parse_numbers(
    table: Table, names: Sequence[str], decimal: str | None, counts: str = ""
) -> dict[str, Array]:
    """The named columns as floats. One decimal mark holds for the file: `decimal`, or what its cells show.

    The column `counts` holds whole numbers, which is evidence too.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}.")
    values: dict[str, list[dict[str, float]]] = {name: [] for name in names}
    evidence: dict[str, str] = {}
    doubt = ""
    for number, cells in table.rows:
        for name in names:
            cell = cells[table.found[name]]
            options = readings(cell)
            if decimal:
                options = {decimal: options[decimal]} if decimal in options else {}
            whole = {point: value for point, value in options.items() if name != counts or value.is_integer()}
            if len(whole) != 2 or whole["."] != whole[","]:
                where = f"{table.place(number, table.found[name])}: {str(cell)[:40]!r}"
                if not whole:
                    cause = (
                        "is empty. Write 0 if that is meant"
                        if cell == ""
                        else f"is not a {'whole ' * bool(options)}number"
                    )
                    raise ValueError(f"{where} {cause}.")
                if len(whole) == 1:
                    evidence.setdefault(next(iter(whole)), where)
                elif not doubt and not (table.delimiter == "," and "." in cell):  # as programs write CSV
                    doubt = f"{where} could be {options['.']:g} or {options[',']:g}"
            values[name].append(options)
    if len(evidence) == 2:
        raise ValueError(f"{evidence['.']} needs a decimal point, but {evidence[',']} needs a decimal comma.")
    if doubt and not evidence:
        raise ValueError(f"{doubt}. Say which mark is the decimal one with `decimal`.")
    point = next(iter(evidence), ".")
    return {name: np.array([options[point] for options in column]) for name, column in values.items()}
