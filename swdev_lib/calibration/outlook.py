"""A plan that carries the fit's uncertainty: every posterior draw is planned as if it were the truth."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.course import Course, Plottable
from ..core.display import Summarised
from ..core.formulas import build_time
from ..core.model import Model, State
from ..core.path import Path, Phase
from ..core.plan import Plan, solve
from ..core.solver import ROUNDING, next_block
from ..core.sprints import Sprints, boundaries, building_shares
from ..core.sweeps import sweep
from ..core.validation import Array, InfeasibleError, Mask, number, numbers

TRILLION = 1e12
BAND_DRAWS = 300
"""The draws behind the band on the sprints' shares. Each is solved on its own, so not all are used."""
PACE_STREAM = 2
"""Keeps the random numbers for the pace apart from others that come from the same seed."""


def rounded(value: float, digits: int = 3) -> str:
    """A number to a few digits, written out in full unless it is huge."""
    if value < TRILLION:
        short = float(f"{value:.{digits}g}")
        return f"{short:,.{digits + 9}g}"  # with room for every digit, so that no exponent appears
    return "over a trillion"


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


def _future_draws(model: Model, draws: pd.DataFrame, seed: int) -> dict[str, Array]:
    """The rates and m in each draw. The pace may be off by as much as stretches of the log were, for good."""
    future = {name: draws[name].to_numpy() for name in [*model.to_dict(), "m"]}
    spread = np.sqrt(np.log1p(draws["pace_scatter"].to_numpy() ** 2))
    random = np.random.default_rng([seed, PACE_STREAM])
    luck = np.exp(spread * random.standard_normal(len(draws)))
    future["k0"] = future["k0"] * luck
    future["k1"] = future["k1"] * luck
    return future


class Outlook(Summarised, Plottable):
    """The way from a fitted state to N modules within a total effort T.

    Attributes
    ----------
    plan
        The optimum for the central estimate, or None if that cannot finish. Its attributes, such as
        `final_errors` and `phases`, can be read from the outlook too, and raise InfeasibleError if it
        is None.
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
        self.N = number("N", N, positive=True)
        self.T = number("T", T)
        if state.n * (1 - ROUNDING) > self.N:
            raise ValueError(
                f"N = {self.N:g} is less than the {state.n:g} modules in the log. N counts those too."
            )
        self.N = max(self.N, state.n)
        left = self.N - state.n
        if state.t * (1 - ROUNDING) > self.T:
            raise InfeasibleError(self.T, state.t + build_time(model.k0, model.k1, state.n, left), state.t)
        self.T = max(self.T, state.t)

        self._draws = _future_draws(model, draws, seed)
        least_effort = state.t + build_time(self._draws["k0"], self._draws["k1"], state.n, left)
        swept = sweep(model, self.N, self.T, t=state.t, n=state.n, **self._draws)
        self.least_effort = Interval.of(least_effort)
        self.chance_feasible = float(swept.feasible.mean())
        self.chance_debug_now = self._chance_debug_now(has_time=least_effort < self.T)
        self.errors = Interval.of(swept.final_errors[swept.feasible]) if swept.feasible.any() else None
        self.plan: Plan | None
        try:
            self.plan = solve(model, self.N, self.T, state)
        except InfeasibleError:
            self.plan = None

    def _chance_debug_now(self, has_time: Mask) -> float:
        draws, n = self._draws, self.state.n
        if n == self.N:  # only debugging is left
            return float(has_time.mean())
        with np.errstate(all="ignore"):
            _, density = next_block(draws["k2"], draws["k3"], draws["k4"], self.N, n)
            above_threshold = draws["m"] >= n * density
        return float(np.mean(above_threshold & has_time))

    def _central(self) -> Plan:
        """The central plan. If there is none, solving again raises the InfeasibleError that says why."""
        if self.plan is None:
            return solve(self.model, self.N, self.T, self.state)
        return self.plan

    @property
    def start(self) -> State:
        """Where the central plan starts."""
        return self._central().start

    @property
    def regime(self) -> str:
        """The central plan's regime."""
        return self._central().regime

    @property
    def final_errors(self) -> float:
        """The central plan's m(T)."""
        return self._central().final_errors

    @property
    def time_value(self) -> float:
        """The errors that one more unit of effort would save in the central plan."""
        return self._central().time_value

    @property
    def N0(self) -> float:
        """The central estimate's threshold."""
        return self._central().N0

    @property
    def T1(self) -> float | None:
        """When the central plan's opening stretch of building ends."""
        return self._central().T1

    @property
    def T0(self) -> float | None:
        """The central plan's shortest deadline that is not tight."""
        return self._central().T0

    @property
    def N2(self) -> float | None:
        """The size at which the central plan stops debugging for good."""
        return self._central().N2

    @property
    def T2(self) -> float | None:
        """The time at which the central plan stops debugging for good."""
        return self._central().T2

    @property
    def phases(self) -> tuple[Phase, ...]:
        """The central plan's phases."""
        return self._central().phases

    def at(self, t: ArrayLike) -> Path:
        """The central plan at a time or an array of times."""
        return self._central().at(t)

    def times(self, points: int = 60) -> Array:
        """Times at which to draw the central plan."""
        return self._central().times(points)

    def sprints(self, length: float) -> Sprints:
        """The central plan in sprints of the given length."""
        return self._central().sprints(length)

    def to_pandas(self, t: ArrayLike | None = None) -> pd.DataFrame:
        """The central plan as a table, at the times `t` or throughout."""
        return self._central().to_pandas(t)

    def _course(self) -> Course:
        return self._central()._course()

    def _shares(self, model: Model, m: float, edges: Array) -> Array:
        """The best share of building in each sprint. With no time to spare, or to any effect, it is 1."""
        start = State(t=self.state.t, n=self.state.n, m=m)
        try:
            sizes = solve(model, self.N, self.T, start).at(edges).n
        except (InfeasibleError, OverflowError):
            return np.ones(len(edges) - 1)
        effort = build_time(model.k0, model.k1, start.n, sizes - start.n)
        return building_shares(edges, effort)

    def next_share(self, length: float) -> float:
        """The central share of building in the next sprint: the first `build_share` of `shares`."""
        first_sprint = boundaries(self.state.t, self.T, length)[:2]
        return float(self._shares(self.model, self.state.m, first_sprint)[0])

    def shares(self, length: float) -> pd.DataFrame:
        """Each sprint's `start` and `end`, the central `build_share`, and a 90% band on the best share."""
        edges = boundaries(self.state.t, self.T, length)
        by_draw = []
        for draw in pd.DataFrame(self._draws).head(BAND_DRAWS).to_dict("records"):
            m = draw.pop("m")
            by_draw.append(self._shares(Model(**draw), m, edges))
        low, high = np.quantile(by_draw, [0.05, 0.95], axis=0)
        columns = {
            "start": edges[:-1],
            "end": edges[1:],
            "build_share": self._shares(self.model, self.state.m, edges),
            "low": low,
            "high": high,
        }
        return pd.DataFrame(columns, index=pd.RangeIndex(1, len(edges), name="sprint"))

    def trade_off(self, efforts: ArrayLike) -> pd.DataFrame:
        """For each total effort, the `chance` of finishing and the final errors (missing if it cannot)."""
        T = numbers("efforts", efforts).ravel()
        swept = sweep(self.model, self.N, T[:, None], t=self.state.t, n=self.state.n, **self._draws)
        rows: list[tuple[float | None, ...]] = []
        for errors, feasible in zip(swept.final_errors, swept.feasible, strict=True):
            if feasible.any():
                rows.append(tuple(Interval.of(errors[feasible])))
            else:
                rows.append((None, None, None))
        table = pd.DataFrame(
            rows, index=pd.Index(T, name="effort"), columns=Interval._fields, dtype="Float64"
        )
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
