"""`solve`, and the plan that it returns."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import sprints
from .display import Summarised
from .elementwise import Values
from .formulas import build_time, log_errors_after_building
from .model import ORIGIN, Model, State, check_types
from .path import Kind, Path, Phase, evaluate
from .solver import REGIMES, ROUNDING, Solution, next_block, optimum
from .validation import Array, InfeasibleError, number, numbers, representable

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Plan(Summarised):
    """The optimal way to build N modules by time T.

    Attributes
    ----------
    regime
        "small" (N <= N0), "relaxed" (building ends by T with no debugging given up) or "tight".
    final_errors
        m(T).
    time_value
        H = -dm(T)/dT, the errors that one more unit of time would save.
    N0
        The model's threshold, the root of (A.24).
    T1
        When the opening stretch of building ends: (A.10), or (A.10a) if small.
    T0
        The shortest deadline that is not tight, (A.12). None if small.
    N2, T2
        The size and time at which debugging stops for good, (A.15) and (A.16). None unless tight.
    phases
        The stretches of "build", "concurrent" and "debug", in order. None of them is empty, unless the
        plan starts at its deadline.

    From a later start the switching times keep these meanings; docs/model.md has the details.
    """

    model: Model
    N: float
    T: float
    start: State
    regime: str
    final_errors: float
    time_value: float
    N0: float
    T1: float | None
    T0: float | None
    N2: float | None
    T2: float | None
    phases: tuple[Phase, ...]

    def at(self, t: ArrayLike) -> Path:
        """States, control and adjoints at a time or an array of times."""
        times, margin = numbers("t", t), ROUNDING * self.T
        if np.any(times < self.start.t - margin) or np.any(times > self.T + margin):
            raise ValueError(f"t must lie within the plan, from {self.start.t:g} to {self.T:g}.")
        return evaluate(self.model, self.phases, self.time_value, np.clip(times, self.start.t, self.T))

    def state(self, t: float) -> State:
        """Where the project stands at time `t`, as a `start` to replan from."""
        path = self.at(t)
        return State(path.t, path.n, path.m)

    def times(self, points: int = 60) -> Array:
        """Times to draw: `points` in each phase, with both sides of every switch."""
        spans = [(p.start, max(p.start, p.end * (1 - ROUNDING))) for p in self.phases[:-1]]
        spans.append((self.phases[-1].start, self.T))
        return np.concatenate([np.linspace(start, end, points) for start, end in spans])

    def sprints(self, length: float) -> sprints.Sprints:
        """The plan in sprints of the given length, with one share of effort in each."""
        edges = sprints.boundaries(self.start.t, self.T, length)
        sizes = self.at(edges).n
        effort = build_time(self.model.k0, self.model.k1, self.start.n, sizes - self.start.n)
        rates = np.array(self.model.k)
        return replace(
            sprints.hold(self.start, edges, effort, effort[-1:], lambda _: rates, self.final_errors),
            n=sizes[1:],
        )

    def to_pandas(self, t: ArrayLike | None = None) -> "pd.DataFrame":
        """The path as a table, at the times `t` or throughout."""
        return self.at(self.times() if t is None else t).to_pandas()

    def plot(self, ax: Any = None) -> Any:
        """Draw u, n and m over time, on new axes or on the three in `ax`. Returns the axes."""
        from ..plots import render, views

        return render.plot(views.plan_charts(self), ax)

    def summary(self) -> tuple[str, dict[str, str]]:
        rows = {
            "regime": self.regime,
            "final errors": f"{self.final_errors:.4g}",
            "time value H": f"{self.time_value:.4g}",
        }
        marks = {"N0": self.N0, "T1": self.T1, "T0": self.T0, "N2": self.N2, "T2": self.T2}
        rows |= {name: f"{value:.4g}" for name, value in marks.items() if value is not None}
        rows |= {f"{i}. {p.kind}": f"t = {p.start:.4g} to {p.end:.4g}" for i, p in enumerate(self.phases, 1)}
        return f"The best plan for N = {self.N:g} modules by T = {self.T:g}", rows


def solve(model: Model, N: float, T: float, start: State | None = None) -> Plan:
    """Find the plan that builds N modules by time T with the fewest errors left (Theorem 1).

    Parameters
    ----------
    model
        The rates k0 to k5.
    N, T
        The final size and the deadline.
    start
        Where the project stands, on the same clock as T. By default it is empty, at time zero.

    Raises
    ------
    InfeasibleError
        If building alone overruns T.
    OverflowError
        If a result is too large for a float.

    Examples
    --------
    >>> plan = solve(Model(), N=100, T=200)
    >>> plan.regime, round(plan.final_errors), [phase.kind for phase in plan.phases]
    ('tight', 2679, ['build', 'concurrent', 'build'])
    """
    start = ORIGIN if start is None else start
    check_types(model, start)
    N, T = number("N", N, positive=True), number("T", T)
    if start.n > N * (1 + ROUNDING):
        raise ValueError(f"The start has more modules (n = {start.n:g}) than the project (N = {N:g}).")
    if start.n > N:
        start = replace(start, n=N)
    with np.errstate(all="ignore"):
        raw = optimum(model.k, *map(np.float64, (N, T, start.t, start.n, start.m)))
    s, regime = Solution(*map(float, raw)), REGIMES[raw.regime]
    representable("The building time", s.least_T)
    if regime == "infeasible" or start.t > T:
        raise InfeasibleError(T, s.least_T, start.t)
    representable("The final number of errors, or its rate of change with T,", s.final_errors, s.time_value)
    representable("The switching time T0", s.T0)
    tight = regime == "tight"
    return Plan(
        *(model, N, T, start, regime, s.final_errors, s.time_value, s.N0),
        T1=None if s.cut_short else s.T1,
        T0=None if regime == "small" else s.T0,
        N2=s.N2 if tight else None,
        T2=s.T2 if tight else None,
        phases=_phases(model, N, T, start, s),
    )


def debug_threshold(model: Model, N: float, n: ArrayLike) -> Values:
    """The errors above which a project of size `n` should debug before it builds on towards N.

    This is the singular arc (A.6) once n >= 1 / k3 - k2 / k4, and lies above the arc before that. It does
    not depend on the deadline, as long as there is any slack.

    Examples
    --------
    >>> debug_threshold(Model(), N=100, n=[3, 50]).round(1).tolist()
    [3.1, 275.0]
    """
    check_types(model)
    N = number("N", N, positive=True)
    sizes = numbers("n", n, at_most=N)[()]
    with np.errstate(all="ignore"):
        errors = sizes * next_block(model.k[2], model.k[3], model.k[4], N, sizes)[1]
    return errors if np.ndim(errors) else float(errors)


def _phases(model: Model, N: float, T: float, start: State, s: Solution) -> tuple[Phase, ...]:
    """Turn the solver's five stages into phases: drop the empty ones and join neighbours of one kind."""
    k0, k1, k2, k3, k4, k5 = model.k
    n, (N1, N2) = start.n, (N, N) if s.cut_short else (s.N1, max(s.N1, s.N2))
    with np.errstate(all="ignore"):
        m = start.m * np.exp(-s.first / n) if s.first else start.m
        m1, m2 = (k2 + k4 * N1) * N1, (k2 + k4 * N2) * N2
        built = m2 if N1 < N else np.exp(log_errors_after_building(k2 + k4 * n, k3, k4, m, N - n))
    stages: list[tuple[Kind, float, float, float, float]] = [
        ("debug", s.first / k5, n, n, start.m),
        ("build", build_time(k0, k1, n, N1 - n), n, N1, m),
        ("concurrent", build_time(k0, k1, N1, N2 - N1) + s.middle / k5, N1, N2, m1),
        ("build", build_time(k0, k1, N2, N - N2), N2, N, m2),
        ("debug", s.last / k5, N, N, built),
    ]
    rows: list[list[Any]] = []
    clock = start.t
    for kind, duration, n_start, n_end, m_start in stages:
        if duration > 1e-14 * clock:
            end = float(clock + duration)
            if rows and rows[-1][0] == kind:
                rows[-1][2], rows[-1][4] = end, n_end
            else:
                rows.append([kind, clock, end, n_start, n_end, float(m_start)])
            clock = end
    rows = rows or [["debug", T, T, N, N, start.m]]
    rows[-1][2], rows[-1][4] = T, N
    return tuple(Phase(*row) for row in rows)
