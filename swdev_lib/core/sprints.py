"""A plan as sprints, each with one share of effort on building. This is ours, not the paper's."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .display import Summarised
from .model import State
from .simulation import integrate
from .validation import Array, number

if TYPE_CHECKING:
    import pandas as pd

MAX_SPRINTS = 10_000


@dataclass(frozen=True, eq=False, repr=False)
class Sprints(Summarised):
    """Each sprint's `start`, `end` and building share `u`, and the modules `n` and errors `m` at its end.

    The share is the plan's average over the sprint, so every sprint ends at the plan's size. The errors
    are integrated under that share.
    """

    start: Array
    end: Array
    u: Array
    n: Array
    m: Array
    optimal_errors: float

    @property
    def final_errors(self) -> float:
        """The errors at the deadline."""
        return float(self.m[-1])

    @property
    def excess(self) -> float:
        """What holding the share constant costs, as a share of the plan's final errors."""
        return self.final_errors / self.optimal_errors - 1 if self.optimal_errors else 0.0

    @property
    def schedule(self) -> list[tuple[float, float]]:
        """The (duration, u) pairs that `simulate` takes."""
        return list(zip((self.end - self.start).tolist(), self.u.tolist(), strict=True))

    def to_pandas(self) -> "pd.DataFrame":
        """One row per sprint."""
        import pandas as pd

        columns = {
            "start": self.start,
            "end": self.end,
            "build_share": self.u,
            "modules": self.n,
            "errors": self.m,
        }
        return pd.DataFrame(columns, pd.RangeIndex(1, len(self.u) + 1, name="sprint"))

    def summary(self) -> tuple[str, dict[str, str]]:
        shares = ", ".join(f"{u:.0%}" for u in self.u[:12]) + ", ..." * (len(self.u) > 12)
        rows = {"shares building": shares, "final errors": f"{self.final_errors:.4g}"}
        return f"{len(self.u)} sprints", rows | {"against the plan": f"{round(self.excess, 8) + 0:+.2%}"}


def boundaries(t: float, T: float, length: float) -> Array:
    """The edges of sprints from `t` to `T`. The last sprint is short if `length` does not divide the time."""
    count = (T - t) / number("length", length, positive=True)
    if count > MAX_SPRINTS:
        raise ValueError(f"length = {length:g} would make more than {MAX_SPRINTS} sprints.")
    return np.append(t + length * np.arange(max(1, math.ceil(count - 1e-9))), T)


def hold(
    start: State,
    edges: Array,
    effort: Array,
    item_ends: Array,
    rates: Callable[[int], Array],
    optimal_errors: float,
) -> Sprints:
    """Integrate through sprints, given the building `effort` spent by each edge.

    The work is a row of items. Item i is built under `rates(i)`, until the effort reaches `item_ends[i]`.
    """
    lengths = np.diff(edges)
    shares = np.diff(effort) / np.where(lengths > 0, lengths, 1)
    shares = np.where(shares > 1 - 1e-11, 1, shares.clip(0))
    n, m, states = start.n, start.m, []
    for length, u, before, after in zip(lengths, shares, effort, effort[1:], strict=False):
        first, last = np.searchsorted(item_ends[:-1], [before, after], side="right")
        cuts = ((item_ends[first:last] - before) / (u or 1)).clip(0, length)
        for item, duration in enumerate(np.diff([0, *cuts, length]), first):
            if duration > 1e-13 * length:
                n, m = (
                    values[-1] for values in integrate(rates(item).tolist(), n, m, u, np.array([0, duration]))
                )
        states.append((n, m))
    sizes, errors = np.transpose(states)
    return Sprints(edges[:-1], edges[1:], shares, sizes, errors, optimal_errors)
