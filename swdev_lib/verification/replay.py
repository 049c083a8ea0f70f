"""A schedule, integrated under the user's own functions. It does not use the collocation grid."""

import warnings
from typing import NamedTuple

import numpy as np
import scipy

from ..core.validation import Array, ConvergenceError
from .problem import Problem, ignore_casadis_notice

SEED_SIZE = 1e-12  # an empty project starts at this share of N, since m / n is 0/0 at the origin
FIRST_STEP = 1e-20  # from there, as a share of the stretch: short enough for the stiffness of m / n
NEGLIGIBLE = 1e-20  # the absolute tolerance on m, as a share of the fresh errors that a stretch brings
TINY = 1e-220  # stands in for zero; with a smaller tolerance, LSODA's Jacobian overflows
MOST_ERRORS = 1e290  # more would overflow inside the integrator
MOST_STEPS = 20_000  # enough to follow m through the whole range of a float


class Steps(NamedTuple):
    """A control that is `u[i]` from `edges[i]` to `edges[i + 1]`."""

    edges: Array
    u: Array

    def merged(self) -> "Steps":
        """The same control, with neighbours of equal share joined."""
        changes = np.append(True, np.diff(self.u) != 0)
        return Steps(np.append(self.edges[:-1][changes], self.edges[-1]), self.u[changes])


class Replay(NamedTuple):
    """n, m and the running cost so far, at a row of times."""

    n: Array
    m: Array
    cost: Array

    @property
    def objective(self) -> float:
        """The errors plus the running cost, at the last time."""
        return float(self.m[-1] + self.cost[-1])


def replay(problem: Problem, steps: Steps, times: Array | None = None, rtol: float = 1e-11) -> Replay:
    """The path under `steps`, at rising `times` after the start. By default, at the end of each step."""
    times = steps.edges[1:] if times is None else times
    edges, shares = steps.merged()
    times_by_step = np.split(times, np.searchsorted(times, edges[1:-1], side="right"))
    state = np.array([problem.start.n or SEED_SIZE * problem.N, problem.start.m, 0.0])
    rows = []
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("error", scipy.integrate.ODEintWarning)
        ignore_casadis_notice()
        for begin, end, u, wanted in zip(edges[:-1], edges[1:], shares, times_by_step, strict=True):
            elapsed = np.concatenate([[begin], wanted, [end]]) - begin
            try:
                path = _hold(problem, float(begin), state, float(u), elapsed, rtol)
            except (scipy.integrate.ODEintWarning, ArithmeticError, TypeError) as error:
                raise ConvergenceError(
                    f"The rates could not be integrated from t = {begin:g} to {end:g} under u = {u:g}: "
                    f"{_obstacle(error)}."
                ) from error
            rows.append(path[1:-1])
            state = path[-1]
    n, m, cost = np.concatenate(rows).T
    return Replay(n=n, m=m, cost=cost)


def _obstacle(error: Exception) -> str:
    if isinstance(error, OverflowError):
        return "the errors or a rate grow too large for a float"
    return "a rate is not a finite number there, or changes too abruptly"


def _hold(problem: Problem, t: float, state: Array, u: float, elapsed: Array, rtol: float) -> Array:
    """n, m and the cost (the columns) under a constant share, with LSODA."""
    seed = SEED_SIZE * problem.N
    duration = float(elapsed[-1])

    def slopes(state: Array, elapsed: float) -> tuple[float, float, float]:
        n, m, _cost = state.tolist()
        if m > MOST_ERRORS:
            raise OverflowError
        return problem.slopes(t + elapsed, max(n, seed), max(m, 0.0), u)  # a trial step may overshoot

    fresh_errors = abs(float(problem.slopes(t, max(state[0], seed), 0.0, u)[1])) * duration
    if not np.isfinite(fresh_errors):  # a rate may have no value at m = 0
        fresh_errors = 0.0
    cost_scale = abs(state[2]) + state[1] + fresh_errors
    tolerances = np.array([rtol * seed, NEGLIGIBLE * fresh_errors, rtol * cost_scale]) + TINY
    from_nothing = state[0] <= seed or state[1] == 0
    first_step = FIRST_STEP * duration if from_nothing else 0.0  # zero leaves it to LSODA
    path = scipy.integrate.odeint(
        slopes, state, elapsed, rtol=rtol, atol=tolerances, h0=first_step, tcrit=[duration], mxstep=MOST_STEPS
    )
    if not np.isfinite(path).all():
        raise FloatingPointError
    return path
