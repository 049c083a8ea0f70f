"""Numbers as people write them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import time, timedelta
from typing import Any

import numpy as np

from ..core.validation import Array
from .tables import Table

_NUMBER = {
    point: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}([{group} ']\d{{2,3}})*[{group} ']\d{{3}}|(?=\{point}\d))"
        rf"(\{point}\d*)?([eE][+-]?\d+)?"
    )
    for point, group in (".,", ",.")
}


def readings(cell: Any) -> dict[str, float]:
    """A cell's value under each decimal mark that makes sense of it. A duration is in hours.

    >>> readings("1.234,5"), readings("1,234"), readings("soon")
    ({',': 1234.5}, {'.': 1234.0, ',': 1.234}, {})
    """
    if isinstance(cell, time | timedelta):
        cell = str(cell) if isinstance(cell, time) else cell / timedelta(hours=1)
    if clock := re.fullmatch(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?", str(cell)):
        cell = int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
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
