"""What a message calls an option: a keyword in Python, a flag in a command, or a notebook's parameter.

The name is chosen as the message is written. No finished text is rewritten, so a user's stays as typed.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_FOR_READING = {
    "columns": "--column NAME HEADER",
    "cumulative": "--cumulative",
    "decimal": "--decimal",
    "newest_first": "--newest-first or --no-newest-first",
    "encoding": "--encoding",
    "sheet": "--sheet",
    "all_rows": "--all-rows",
    "as_of": "--as-of",
    "types": "--type NAME KIND",
    "statuses": "--status NAME OUTCOME",
    "project": "--project",
    "release": "--release",
    "date_by_work": "--date-by-work",
    "day_first": "--day-first or --no-day-first",
    "unit": "--unit",
}
FLAGS = _FOR_READING | {
    "existing": "--existing",
    "routine": "--routine",
    "modules": "--modules",
    "effort": "--effort",
    "sprint": "--sprint",
    "deadline": "--deadline",
}
IN_NOTEBOOK = {name: f"`{name}` in `read_options`" for name in _FOR_READING}

_names: ContextVar[Mapping[str, str] | None] = ContextVar("names", default=None)


@contextmanager
def options_called(names: Mapping[str, str]) -> Iterator[None]:
    """Call the options by these names, unless a caller further out has chosen others."""
    before = _names.set(_names.get() or names)
    try:
        yield
    finally:
        _names.reset(before)


def option(name: str) -> str:
    """The option as the user would give it.

    >>> with options_called(FLAGS):
    ...     option("as_of")
    '--as-of'
    """
    names = _names.get() or {}
    return names.get(name, f"`{name}`")
