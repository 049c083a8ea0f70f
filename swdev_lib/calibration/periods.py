"""A log as validated arrays."""

from os import PathLike
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.validation import Array, Mask, column, representable


class Periods(NamedTuple):
    """One value for each period."""

    modules_built: Array
    build_effort: Array
    debug_effort: Array
    errors_found: Array

    @classmethod
    def of(cls, log: Any, required: tuple[str, ...]) -> "Periods":
        """From a table, whose other columns count as zero if they are absent."""
        if isinstance(log, str | PathLike):
            raise TypeError("The log must be a table. Read a file with swdev_lib.read_log first.")
        table = pd.DataFrame(log)
        if missing := [name for name in required if name not in table]:
            raise ValueError(f"The log has no column {', '.join(missing)}.")
        columns = []
        for name in cls._fields:
            values = table[name].to_numpy() if name in table else np.zeros(len(table))
            columns.append(column(name, values, "in period"))
            representable(f"The sum of {name}", sum(columns[-1].tolist(), 0.0))
        return cls(*columns)

    @property
    def spent(self) -> float:
        """All the effort, on building and on debugging."""
        return self.build_effort.sum() + self.debug_effort.sum()

    @property
    def started(self) -> Mask:
        """The periods by whose end there is something to debug."""
        return (np.cumsum(self.modules_built) > 0) & (np.cumsum(self.build_effort) > 0)

    @property
    def informative(self) -> Mask:
        """The periods in which the model can find errors."""
        return (self.debug_effort > 0) & self.started

    def merged(self, most: int) -> "Periods":
        """At most `most` periods, by adding up neighbours."""
        starts = np.arange(0, len(self.debug_effort), -(-len(self.debug_effort) // most))
        return Periods(*(np.add.reduceat(values, starts) for values in self))
