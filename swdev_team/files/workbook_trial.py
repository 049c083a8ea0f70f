"""Opening a workbook in a process of its own first, to see whether it fits into memory.

calamine holds each sheet as a full rectangle, so one far cell in a tiny file can ask for gigabytes, and
failing to get them ends the whole process. This file imports little, since it also runs as that script.
"""

import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

MAX_CELLS = 20_000_000  # in all the sheets that are read; calamine takes 32 bytes a cell
_MAX_BYTES = 1_800_000_000
_ORDINARY_EXITS = (0, 1)  # after an exception, which the reader proper will meet too, and explain
_TOO_LARGE = 3
_OWN_REFUSAL = b"Cell limit exceeded"  # calamine's, at 100 million


def fits(path: Path, sheet: str | None) -> bool:
    """Whether the chosen sheet, or all of them, can be held."""
    command = [sys.executable, "-P", __file__, str(path), sheet or ""]
    trial = subprocess.run(command, capture_output=True, check=False)
    return trial.returncode in _ORDINARY_EXITS and _OWN_REFUSAL not in trial.stderr


def _try(path: str, sheet: str) -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError):  # there is a lower limit already, or the system has no such limits
            resource.setrlimit(resource.RLIMIT_AS, (_MAX_BYTES, _MAX_BYTES))
    try:
        with Path(path).open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
    except CalamineError:
        book = CalamineWorkbook.from_path(path)  # only this way does it say why it refuses an ods file
    cells = 0
    for title in [sheet] if sheet else book.sheet_names:
        try:
            last_row, last_column = book.get_sheet_by_name(title).end or (0, 0)
            cells += (last_row + 1) * (last_column + 1)
        except CalamineError as error:  # a damaged sheet must not hide those after it
            print(error, file=sys.stderr)
        if cells > MAX_CELLS:
            sys.exit(_TOO_LARGE)


if __name__ == "__main__":
    _try(*sys.argv[1:])
