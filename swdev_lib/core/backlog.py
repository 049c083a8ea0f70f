"""The exact plan for a backlog of unequal items. This is ours, not the paper's."""

import difflib
import warnings
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from . import blocks, sprints
from .display import Summarised
from .formulas import build_time
from .model import ORIGIN, Model, State, check_types
from .solver import slack
from .validation import Array, InfeasibleError, column, number, representable

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("name", "size", "risk", "build_time")


@dataclass(frozen=True, eq=False, repr=False)
class BacklogPlan(Summarised):
    """When to pause for debugging, and for how long.

    `debug_first` is the debugging time before the first item, which only a later start can call for.
    """

    model: Model
    T: float
    start: State
    final_errors: float
    debug_first: float
    columns: dict[str, Any]

    def to_pandas(self) -> "pd.DataFrame":
        """One row per item.

        It is built from `start` to `built`, and then comes `debug_time` until `end`. `modules` is the size
        of the system with it, and `errors_built` and `errors` are the errors before and after the debugging.
        """
        import pandas as pd

        return pd.DataFrame(self.columns)

    def sprints(self, length: float) -> sprints.Sprints:
        """The plan in sprints. These debug while an item is half built, so they can beat the plan."""
        c, edges = self.columns, sprints.boundaries(self.start.t, self.T, length)
        done = np.cumsum(c["build_time"])
        effort = np.interp(
            edges, np.ravel([c["start"], c["built"]], "F"), np.ravel([np.append(0, done[:-1]), done], "F")
        )
        pace = c["build_time"] / build_time(self.model.k0, self.model.k1, c["modules"] - c["size"], c["size"])

        def rates(i: int) -> Array:
            return np.multiply(self.model.k, [pace[i], pace[i], c["risk"][i], 1, c["risk"][i], 1])

        result = sprints.hold(self.start, edges, effort, done, rates, self.final_errors)
        return replace(result, n=np.append(result.n[:-1], c["modules"][-1]))

    def plot(self, ax: Any = None) -> Any:
        """Draw the timeline, on new axes or on `ax`. Returns the axes."""
        from ..plots import render, views

        return render.plot([views.timeline(self)], ax)

    def summary(self) -> tuple[str, dict[str, str]]:
        pauses = np.append(self.debug_first, self.columns["debug_time"])
        rows = {
            "final errors": f"{self.final_errors:.4g}",
            "pauses to debug": str(np.count_nonzero(pauses)),
            "debugging time": f"{pauses.sum():.4g}",
        }
        if self.debug_first:
            rows["of that, before the first item"] = f"{self.debug_first:.4g}"
        return f"The best plan for {len(pauses) - 1} items by T = {self.T:g}", rows


def _columns(backlog: Any) -> dict[str, Any]:
    """The known columns of a table, validated."""
    import pandas as pd

    if isinstance(backlog, str | PathLike):
        raise TypeError("backlog must be a table. Read a file with swdev_lib.read_backlog first.")
    table, found = pd.DataFrame(backlog), dict[str, Any]()
    for header, values in table.items():
        name = "_".join(str(header).lower().split())
        if name in found:
            raise ValueError(f"The backlog has two columns called {name}.")
        if name in COLUMNS:
            found[name] = values.to_numpy(copy=True)
        elif near := difflib.get_close_matches(name, COLUMNS, 1, 0.75):
            warnings.warn(
                f"The backlog's column {header!r} is ignored. Did you mean {near[0]!r}?", stacklevel=3
            )
    if "size" not in found or table.empty:
        raise ValueError("The backlog needs a column called size, and at least one row.")
    for name in [name for name in COLUMNS[1:] if name in found]:
        found[name] = column(name, found[name], "of item", positive=name != "risk")
    return {"name": np.arange(1, len(table) + 1), "risk": np.ones(len(table))} | found


def solve_backlog(model: Model, backlog: Any, T: float, start: State | None = None) -> BacklogPlan:
    """Find the best debugging time after each item of a backlog that is built in the order given.

    Parameters
    ----------
    backlog
        A DataFrame, or anything that makes one. `size` is in modules. Optional: `name`; `risk`, which
        multiplies k2 + k4 n while the item is built; and `build_time`, which replaces the model's.
    start
        Where the project stands. The backlog then lists what is still to build.

    Examples
    --------
    >>> plan = solve_backlog(Model(), {"size": [30, 30, 40], "risk": [3, 1, 1]}, T=200)
    >>> plan.to_pandas()["debug_time"].round(1).tolist()
    [31.2, 18.8, 0.0]
    """
    start = ORIGIN if start is None else start
    check_types(model, start)
    c, T = _columns(backlog), number("T", T)
    with np.errstate(all="ignore"):
        modules = start.n + np.cumsum(c["size"])
        begins = np.append(start.n, modules[:-1])
        building: Any = c.get("build_time", build_time(model.k0, model.k1, begins, c["size"]))
        least_T = start.t + building.sum()
        representable("The building time", least_T)
        if (spare := slack(T, least_T)) < 0:
            raise InfeasibleError(T, float(least_T), start.t)

        sizes, levels = c["size"], blocks.log_density(model, begins, c["size"]) + np.log(c["risk"])
        if start.n:  # the work so far is one more block, at the front
            sizes, levels = (
                np.append(start.n, sizes),
                np.append(np.log(start.m / start.n) - model.k3 * start.n, levels),
            )
        filled, items = blocks.fill(model, sizes, levels, spare), slice(int(start.n > 0), None)
        log_built = np.logaddexp.accumulate(levels + np.log(sizes) - filled.depth) + filled.depth
        errors_built = np.exp(log_built[items] + model.k3 * modules)
    representable("The number of errors", errors_built)

    debug_first, debug_time = float(filled.debug_time[0]) if start.n else 0.0, filled.debug_time[items]
    ends = np.minimum(start.t + debug_first + np.cumsum(building + debug_time), T)
    ends[-1] = T
    errors = errors_built * np.exp(-model.k5 * debug_time / modules)
    columns = {name: c[name] for name in COLUMNS[:3]} | {
        "build_time": building,
        "debug_time": debug_time,
        "start": np.append(start.t + debug_first, ends[:-1]),
        "built": ends - debug_time,
        "end": ends,
        "modules": modules,
        "errors_built": errors_built,
        "errors": errors,
    }
    return BacklogPlan(model, T, start, float(errors[-1]), debug_first, columns)
