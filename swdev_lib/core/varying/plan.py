"""The plan that `solve_varying` returns."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..display import Summarised
from ..elementwise import Values
from ..model import State
from ..path import Kind, Phase, times_within
from ..plottable import Course, Plottable
from ..validation import Array, representable
from . import pauses as pausing
from .cells import Cells
from .pauses import Pauses
from .rates import Rates
from .refine import SLIVER

if TYPE_CHECKING:
    import pandas as pd

KINDS: tuple[Kind, ...] = ("build", "concurrent", "debug")
TOO_SHORT = 4 * SLIVER  # the share of the modules left below which work is part of a switch, and no phase
NO_TIME = 1e-9  # a step that takes less than this share of the building time is joined to the next
PHASES_SHOWN = 12


class Point(NamedTuple):
    """A plan at the times `t`. Each field has the shape of `t`."""

    t: Values
    n: Values
    m: Values
    u: Values


class Steps(NamedTuple):
    """The path as steps of constant `u`. The times, states and rates are at their ends, so one more."""

    t: Array
    n: Array
    m: Array
    rates: Rates
    u: Array
    kind: Array  # an index into KINDS


def _steps(cells: Cells, pauses: Pauses, start: State, T: float, u_max: float) -> Steps:
    """Turn pauses into steps: a stop at each edge, which may be empty, and then the work on a cell."""
    if len(cells.edges) == 1:  # everything is built
        rates = Rates(*(np.repeat(rate, 2) for rate in cells.at_edges))
        t, n, m = (
            np.array([start.t, T]),
            np.repeat(cells.edges, 2),
            np.array([start.m, np.exp(pauses.log_errors)]),
        )
        return Steps(t, n, m, rates, u=np.zeros(1), kind=np.array([KINDS.index("debug")]))
    stops = pausing.real_stops(cells, pauses)
    alongside = pausing.spread(cells, pauses.time * ~stops)
    working = cells.build_time + alongside

    log_left = np.append(np.log(start.m), cells.log_made) + pauses.log_survival
    log_m = np.logaddexp.accumulate(log_left) - pauses.log_survival  # just before each pause
    partway = pauses.drop * pausing.before_edge(cells)
    arriving = log_m - np.where(stops, 0, partway)
    leaving = log_m - np.where(stops, pauses.drop, partway)

    def in_turn(at_edges: ArrayLike, in_cells: Array) -> Array:
        values = np.empty(2 * len(in_cells) + 1)
        values[0::2], values[1::2] = at_edges, in_cells
        return values

    durations = in_turn(pauses.time * stops, working)
    u = in_turn(0, u_max * (cells.build_time / working))
    kind = in_turn(KINDS.index("debug"), np.where(alongside > 0, KINDS.index("concurrent"), 0))
    kept = durations > NO_TIME * cells.build_time.sum()
    ends = np.append(0, np.flatnonzero(kept) + 1)
    ends[-1] = len(durations)

    t = start.t + np.append(0, np.cumsum(durations))[ends]
    n = np.repeat(cells.edges, 2)[ends]
    m = np.exp(np.column_stack([arriving, leaving]).ravel()[ends])
    t[-1], n[0] = T, start.n
    rates = Rates(*(np.repeat(rate, 2)[ends] for rate in cells.at_edges))
    return Steps(t, n, m, rates, u[kept], kind[kept])


def _hermite(share: Array, before: Array, after: Array, rise_before: Array, rise_after: Array) -> Array:
    """The cubic through two values, whose tangents there rise by so much across the step."""
    change = after - before
    bend = (1 - share) * (rise_before - change) - share * (rise_after - change)
    return before + share * change + share * (1 - share) * bend


@dataclass(frozen=True, eq=False, repr=False)
class VaryingPlan(Summarised, Plottable):
    """The optimal way to build N modules by time T, under rates that vary with size.

    Attributes
    ----------
    final_errors
        m(T), to one part in a million or better.
    time_value
        H = -dm(T)/dT, the errors that one more unit of time would save.
    slack
        The time left for debugging after building at the share `u_max`.
    """

    N: float
    T: float
    start: State
    u_max: float
    final_errors: float
    time_value: float
    slack: float
    _cells: Cells
    _pauses: Pauses

    @cached_property
    def _path(self) -> Steps:
        with np.errstate(all="ignore"):
            steps = _steps(self._cells, self._pauses, self.start, self.T, self.u_max)
        representable("The number of errors on the way", steps.m)
        steps.m[-1] = self.final_errors
        return steps

    @cached_property
    def phases(self) -> tuple[Phase, ...]:
        """The stretches of "build", "concurrent" and "debug", in order. To build is to work at `u_max`."""
        path = self._path
        firsts = np.flatnonzero(np.diff(path.kind, prepend=-1))
        phases: list[Phase] = []
        for first, last in zip(firsts, [*firsts[1:], len(path.kind)], strict=True):
            kind = KINDS[int(path.kind[first])]
            end, n_end = float(path.t[last]), float(path.n[last])
            too_short = self._too_short(kind, end - path.t[first], n_end - path.n[first])
            if phases and (too_short or phases[-1].kind == kind):
                phases[-1] = replace(phases[-1], end=end, n_end=n_end)
            elif phases:
                phases.append(Phase(kind, phases[-1].end, end, phases[-1].n_end, n_end, float(path.m[first])))
            elif not too_short:
                phases.append(Phase(kind, self.start.t, end, self.start.n, n_end, self.start.m))
        return tuple(phases)

    def _too_short(self, kind: Kind, time: float, modules: float) -> bool:
        """Whether a stretch is only the grid's way of making a switch."""
        if kind == "debug":
            return time < TOO_SHORT * self.slack
        return modules < TOO_SHORT * (self.N - self.start.n) and time < TOO_SHORT * (self.T - self.start.t)

    @property
    def schedule(self) -> list[tuple[float, float]]:
        """The plan as (duration, u) pairs. Concurrent work comes as many short steps."""
        path = self._path
        firsts = np.flatnonzero(np.diff(path.u, prepend=-1))
        durations = np.diff(path.t[firsts], append=self.T)
        return list(zip(durations.tolist(), path.u[firsts].tolist(), strict=True))

    def at(self, t: ArrayLike) -> Point:
        """The states and the control at a time or an array of times. A switch belongs to the later phase."""
        times = times_within(t, self.start.t, self.T)
        path = self._path
        step = np.searchsorted(path.t[1:-1], times, side="right")
        u, elapsed, length = path.u[step], times - path.t[step], path.t[step + 1] - path.t[step]

        def rises(end: NDArray[np.intp]) -> tuple[Array, Array]:
            """What n and m would gain over the step, at the rates of one of its ends."""
            effort, fresh, breeding, finding = (rate[end] for rate in path.rates)
            m, built = path.m[end], length * u / effort
            return built, (fresh + breeding * m) * built - length * finding * (1 - u) * m

        (dn_before, dm_before), (dn_after, dm_after) = rises(step), rises(step + 1)
        with np.errstate(all="ignore"):
            n = _hermite(elapsed / length, path.n[step], path.n[step + 1], dn_before, dn_after)
            m = _hermite(elapsed / length, path.m[step], path.m[step + 1], dm_before, dm_after)
            decayed = path.m[step] * np.exp(-path.rates.finding[step + 1] * elapsed)
        n = np.clip(n, path.n[step], path.n[step + 1])
        m = np.where(u > 0, np.maximum(m, 0), decayed)
        m = np.where(times == self.T, self.final_errors, m)
        if times.ndim == 0:
            return Point(float(times), float(n), float(m), float(u))
        return Point(times, n, m, u)

    def state(self, t: float) -> State:
        """Where the project stands at time `t`, as a `start` to replan from."""
        point = self.at(t)
        return State(point.t, point.n, point.m)

    def times(self, points: int = 60) -> Array:
        """Times to draw: `points` in each phase, just clear of the switches on either side."""
        pieces = []
        for phase in self.phases:
            sliver = TOO_SHORT * self._cells.build_time.sum()
            if phase.kind == "concurrent":  # its outer steps hold part of a switch, and may be slow
                steps = np.diff(self._path.t[(phase.start <= self._path.t) & (self._path.t <= phase.end)])
                sliver = max(sliver, 1.01 * steps[0], 1.01 * steps[-1])
            margin = min(sliver, (phase.end - phase.start) / 100)
            pieces.append(np.linspace(phase.start + margin, phase.end - margin, points))
        times = np.concatenate(pieces)
        times[0], times[-1] = self.start.t, self.T
        return times

    def to_pandas(self, t: ArrayLike | None = None) -> "pd.DataFrame":
        """The path as a table, at the times `t` or throughout."""
        import pandas as pd

        point = self.at(self.times() if t is None else t)
        return pd.DataFrame({name: np.ravel(values) for name, values in point._asdict().items()})

    def _course(self) -> Course:
        point = self.at(self.times())
        return Course(point.t, {"u": point.u, "n": point.n, "m": point.m}, phases=self.phases)

    def summary(self) -> tuple[str, dict[str, str]]:
        rows = {"final errors": f"{self.final_errors:.4g}", "time value H": f"{self.time_value:.4g}"}
        for number, phase in enumerate(self.phases[:PHASES_SHOWN], 1):
            rows[f"{number}. {phase.kind}"] = f"t = {phase.start:.4g} to {phase.end:.4g}"
        if len(self.phases) > PHASES_SHOWN:
            rows["and then"] = f"{len(self.phases) - PHASES_SHOWN} more phases"
        return f"The best plan for N = {self.N:g} modules by T = {self.T:g}", rows
