"""A plan that carries the fit's uncertainty: every posterior draw is planned as if it were the truth."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.display import Summarised
from ..core.formulas import build_time
from ..core.model import Model, State
from ..core.plan import Plan, solve
from ..core.solver import ROUNDING, next_block
from ..core.sprints import boundaries
from ..core.sweeps import sweep
from ..core.validation import Array, InfeasibleError, number, numbers


def rounded(value: float, digits: int = 3) -> str:
    """A number to a few digits, written out in full unless it is huge."""
    return f"{float(f'{value:.{digits}g}'):,.{digits + 9}g}" if value < 1e12 else "over a trillion"


class Interval(NamedTuple):
    """A median and a 90% interval."""

    median: float
    low: float
    high: float

    @classmethod
    def of(cls, values: Array) -> "Interval":
        """From a sample."""
        return cls(*np.quantile(values, [0.5, 0.05, 0.95], method="inverted_cdf").tolist())

    def __str__(self) -> str:
        return f"{rounded(self.median)} ({rounded(self.low)} to {rounded(self.high)})"


class Outlook(Summarised):
    """The way from a fitted state to N modules within a total effort T.

    Attributes
    ----------
    plan
        The optimum for the central estimate, or None if that cannot finish. Its attributes, such as
        `final_errors` and `phases`, can be read from the outlook too.
    least_effort
        The total effort needed with no more debugging.
    chance_feasible
        The chance that this is within T.
    errors
        The final errors if the deadline is feasible, or None if it is in no draw. Each draw follows its own
        best plan, so this is a little optimistic for any one plan.
    chance_debug_now
        The chance that some debugging now leaves fewer errors than building first: that there is time for
        it, and that the errors are above `debug_threshold`.
    """

    def __init__(
        self, model: Model, state: State, draws: pd.DataFrame, N: float, T: float, seed: int
    ) -> None:
        self.model, self.state = model, state
        self.N, self.T = number("N", N, positive=True), number("T", T)
        if state.n * (1 - ROUNDING) > self.N:
            raise ValueError(
                f"N = {self.N:g} is less than the {state.n:g} modules in the log. N counts those too."
            )
        self.N = max(self.N, state.n)
        left = self.N - state.n
        if state.t * (1 - ROUNDING) > self.T:
            raise InfeasibleError(self.T, state.t + build_time(model.k0, model.k1, state.n, left), state.t)
        self.T = max(self.T, state.t)

        # The pace to come may be off by as much as stretches of the log were, and stay so.
        k = {name: draws[name].to_numpy() for name in (*model.to_dict(), "m")}
        spread = np.sqrt(np.log1p(draws["pace_scatter"].to_numpy() ** 2))
        luck = np.exp(spread * np.random.default_rng([seed, 2]).standard_normal(len(draws)))
        self._draws = k | {"k0": k["k0"] * luck, "k1": k["k1"] * luck}
        self._least = state.t + build_time(self._draws["k0"], self._draws["k1"], state.n, left)

        swept = sweep(model, self.N, self.T, t=state.t, n=state.n, **self._draws)
        with np.errstate(all="ignore"):
            crowded = k["m"] >= state.n * next_block(k["k2"], k["k3"], k["k4"], self.N, state.n)[1]
        self.least_effort = Interval.of(self._least)
        self.chance_feasible = float(swept.feasible.mean())
        self.chance_debug_now = float(np.mean((crowded | (left == 0)) & (self._least < self.T)))
        self.errors = Interval.of(swept.final_errors[swept.feasible]) if swept.feasible.any() else None
        self.plan: Plan | None = None
        with suppress(InfeasibleError):
            self.plan = solve(model, self.N, self.T, state)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not (hasattr(Plan, name) or name in Plan.__annotations__):
            raise AttributeError(name)
        return getattr(self.plan or solve(self.model, self.N, self.T, self.state), name)

    def _shares(self, model: Model, m: float, edges: Array) -> Array:
        """The best share of building in each sprint. With no time to spare, or to any effect, it is 1."""
        try:
            sizes = solve(model, self.N, self.T, State(self.state.t, self.state.n, m)).at(edges).n
        except (InfeasibleError, OverflowError):
            return np.ones(len(edges) - 1)
        effort = build_time(model.k0, model.k1, sizes[:-1], np.diff(sizes))
        return (effort / np.maximum(np.diff(edges), 1e-300)).clip(0, 1).round(9)

    def shares(self, length: float) -> pd.DataFrame:
        """Each sprint's `start` and `end`, the central `build_share`, and a 90% band on the best share."""
        edges = boundaries(self.state.t, self.T, length)
        draws = pd.DataFrame(self._draws).head(300).to_numpy()
        low, high = np.quantile([self._shares(Model(*k), m, edges) for *k, m in draws], [0.05, 0.95], axis=0)
        columns = {
            "start": edges[:-1],
            "end": edges[1:],
            "build_share": self._shares(self.model, self.state.m, edges),
        }
        return pd.DataFrame(columns | {"low": low, "high": high}, pd.RangeIndex(1, len(edges), name="sprint"))

    def trade_off(self, efforts: ArrayLike) -> pd.DataFrame:
        """For each total effort, the `chance` of finishing and the final errors (missing if it cannot)."""
        T = numbers("efforts", efforts).ravel()
        swept = sweep(self.model, self.N, T[:, None], t=self.state.t, n=self.state.n, **self._draws)
        rows = [
            Interval.of(e[ok]) if ok.any() else [None] * 3
            for e, ok in zip(swept.final_errors, swept.feasible, strict=True)
        ]
        table = pd.DataFrame(list(map(tuple, rows)), pd.Index(T, name="effort"), Interval._fields, "Float64")
        return table.assign(chance=swept.feasible.mean(axis=1))

    def summary(self) -> tuple[str, dict[str, str]]:
        rows = {
            "chance of finishing": f"{self.chance_feasible:.0%}",
            "least total effort": str(self.least_effort),
            "final errors": str(self.errors or "it cannot finish"),
            "chance that debugging now pays": f"{self.chance_debug_now:.0%}",
        }
        if self.plan:
            rows["central plan"] = ", then ".join(phase.kind for phase in self.plan.phases)
        return f"The outlook for N = {self.N:g} modules within T = {self.T:g}", rows
