"""Print, as JSON, what the `swdev_lib` on the path reads from each file in a folder.

The release check runs this with a release's library and with today's, so it uses only what all releases have.
"""

import json
import sys
import warnings
from pathlib import Path

import swdev_lib as sw
from swdev_lib.runner.parameters import read_scenario


def amounts(table):
    """The rows of a table, and the total of each column of numbers."""
    totals = table.select_dtypes("number").sum()
    return {"rows": len(table)} | {name: float(total) for name, total in totals.items()}


def scenario(path):
    return read_scenario(path)


def log(path):
    return amounts(sw.read_log(path))


def backlog(path):
    return amounts(sw.read_backlog(path))


def export(path):
    tracker = sw.read_tracker(path)
    return amounts(tracker.log) | {"modules": tracker.modules}


def readings(path):
    """What each reader makes of the file: a dictionary of amounts, or the text of its refusal."""
    found = {}
    for reader in [scenario] if path.suffix == ".toml" else [log, backlog, export]:
        try:
            found[reader.__name__] = reader(path)
        except Exception as error:  # an early release may also lack the reader, or crash in it
            found[reader.__name__] = f"{type(error).__name__}: {error}"
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    files = {path.name: readings(path) for path in sorted(Path(sys.argv[1]).iterdir())}
    print(json.dumps({"library": sw.__file__, "files": files}))
