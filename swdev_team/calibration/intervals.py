"""Uncertain numbers, and how they are written."""

from typing import NamedTuple

import numpy as np

from swdev_lib.core.formats import rounded
from swdev_lib.core.validation import Array


class Interval(NamedTuple):
    """A median and a 90% interval."""

    median: float
    low: float
    high: float

    @classmethod
    def of(cls, values: Array) -> "Interval":
        """From a sample."""
        median, low, high = np.quantile(values, [0.5, 0.05, 0.95], method="inverted_cdf").tolist()
        return cls(median=median, low=low, high=high)

    def __str__(self) -> str:
        return f"{rounded(self.median)} ({rounded(self.low)} to {rounded(self.high)})"
