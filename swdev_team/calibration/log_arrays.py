"""A log as validated arrays."""

import math
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from swdev_lib.core.validation import Array, Mask, column, representable

Log: TypeAlias = pd.DataFrame | Mapping[str, ArrayLike] | Sequence[Mapping[str, float]]
"""A table with a row for each period: a DataFrame, its columns by name, or a list of its rows."""


class Periods(NamedTuple):
    """One value for each period."""

    modules_built: Array
    build_effort: Array
    debug_effort: Array
    errors_found: Array

    @classmethod
    def of(cls, log: Log, required: tuple[str, ...]) -> "Periods":
        """From a table, whose other columns count as zero if they are absent."""
        if isinstance(log, str | PathLike):
            raise TypeError("The log must be a table. Read a file with swdev_lib.read_log first.")
        table = pd.DataFrame(log)
        if missing := [name for name in required if name not in table]:
            raise ValueError(f"The log has no column {', '.join(missing)}.")
        columns = {}
        for name in cls._fields:
            values = table[name].to_numpy() if name in table else np.zeros(len(table))
            columns[name] = column(name, values, "in period")
            total = sum(columns[name].tolist(), 0.0)  # Python's floats overflow without a warning
            representable(f"The sum of {name}", total)
        return cls(**columns)

    @property
    def spent(self) -> float:
        """All the effort, on building and on debugging."""
        return self.build_effort.sum() + self.debug_effort.sum()

    def informative(self, existing: float = 0) -> Mask:
        """The periods in which the paper's model can find errors: with debugging, and something to debug."""
        started = (np.cumsum(self.modules_built) > 0) & (np.cumsum(self.build_effort) > 0)
        return (self.debug_effort > 0) & (started | (existing > 0))

    def with_errors_at_their_work(self) -> "Periods":
        """Errors from a period with no debugging go to the next that has some, or else to the last.

        A tracker dates a bug when it is reported, and the work on it when that is done.
        """
        active = np.flatnonzero(self.debug_effort)
        if not active.size:
            return self
        following = np.searchsorted(active, np.arange(len(self.debug_effort))).clip(max=len(active) - 1)
        moved = np.bincount(active[following], self.errors_found, minlength=len(self.debug_effort))
        return self._replace(errors_found=moved.astype(float))

    def merged(self, most: int) -> "Periods":
        """At most `most` periods, by adding up neighbours."""
        count = len(self.debug_effort)
        starts = np.arange(0, count, math.ceil(count / most))
        return Periods(*(np.add.reduceat(values, starts) for values in self))

    def followed_by(self, later: "Periods") -> "Periods":
        """These periods, and then the `later` ones."""
        return Periods(*(np.append(ours, theirs) for ours, theirs in zip(self, later, strict=True)))
