"""The command's flag for each option that a message names between backticks."""

import re

FLAGS = {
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
    "date_by_work": "--date-by-work",
    "day_first": "--day-first or --no-day-first",
    "unit": "--unit",
    "existing": "--existing",
    "routine": "--routine",
    "modules": "--modules",
    "effort": "--effort",
    "sprint": "--sprint",
    "deadline": "--deadline",
}


def with_flags(message: str) -> str:
    """The message, with each option under its name on the command line."""
    return re.sub(r"`(\w+)`", lambda match: FLAGS.get(match[1], match[0]), message)
