"""The original problem, handed to IPOPT by direct transcription. It knows nothing of phases or adjoints.

The control is constant on each interval, and the states follow Radau collocation. Radau's points exclude
an interval's left end, so the 0/0 in m / n is never evaluated, and the scheme is stable however stiff.
"""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import casadi
import numpy as np
import scipy

from ..core.display import Summarised
from ..core.model import ORIGIN, Model, State, check_types
from ..core.validation import Array, ConvergenceError, InfeasibleError, number, whole

Rate = Callable[[Any, Any, Any, Any], Any]
"""A function of (t, n, m, u), written with arithmetic and NumPy functions. It gets floats and symbols."""

DEGREE = 3  # collocation points in each interval; the last is the interval's end
POINTS = casadi.collocation_points(DEGREE, "radau")
NEARLY_NONE = 0.02  # IPOPT only approaches its bounds, so a smaller share of the effort counts as none
ROUNDING = 1e-12  # a deadline short of the building time by this share is still feasible

# The first guess. Its shares lie strictly between 0 and 1, where IPOPT must start.
LEAST_SHARE = 1e-3
MOST_TRIAL_SHARE = 0.9
MOST_SHARE = 0.999
SEED_SIZE = 1e-9  # an empty project starts at this share of N, since m / n is 0/0 at the origin
LEAST_STATE = 1e-30  # the guess scales the unknowns, so none of it may be zero
TINY = 1e-300  # stands in for a divisor of zero

IPOPT = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-11,
    "acceptable_iter": 0,
    "bound_relax_factor": 0,
}


@dataclass(frozen=True, eq=False, repr=False)
class Direct(Summarised):
    """A numerical optimum. `t`, `n` and `m` are at the intervals' edges; `u` has one value for each.

    `seconds` is IPOPT's own time, without that for setting up the problem.
    """

    t: Array
    n: Array
    m: Array
    u: Array
    seconds: float

    @property
    def final_errors(self) -> float:
        """m(T)."""
        return float(self.m[-1])

    @property
    def schedule(self) -> list[tuple[float, float]]:
        """The (duration, u) pairs that `simulate` takes."""
        return list(zip(np.diff(self.t).tolist(), self.u.tolist(), strict=True))

    @property
    def concurrency(self) -> float:
        """The share of the time in which building and debugging each get at least 2% of the effort."""
        return float(np.mean((self.u > NEARLY_NONE) & (self.u < 1 - NEARLY_NONE)))

    def summary(self) -> tuple[str, dict[str, str]]:
        rows = {
            "final errors": f"{self.final_errors:.4g}",
            "time spent on both at once": f"{self.concurrency:.0%}",
        }
        return f"A direct solution on {len(self.u)} intervals", rows


class _Grid:
    """Equal intervals from the start to T, and the times of their collocation points."""

    def __init__(self, start: float, T: float, intervals: int) -> None:
        self.intervals = intervals
        self.step = (T - start) / intervals
        self.edges = np.linspace(start, T, intervals + 1)
        by_interval = self.edges[:-1, None] + self.step * np.array(POINTS)
        self.times = np.minimum(by_interval.ravel(), T)  # rounding may put the last one beyond T


class _Guess(NamedTuple):
    """A constant share of building, and under it n and m (the rows) at each collocation point."""

    share: float
    states: Array


class _Optimum(NamedTuple):
    """IPOPT's answer: the control on each interval, n and m at each collocation point, and its time."""

    u: Array
    states: Array
    seconds: float


def _traced(name: str, rate: Rate, symbols: list[casadi.SX], probe: list[float]) -> casadi.SX:
    """The rate as a CasADi expression. It is tried out, since `math.exp` turns a symbol into NaN."""
    advice = f"{name}(t, n, m, u) must use only arithmetic and NumPy functions, with no `math` and no `if`"
    try:
        with warnings.catch_warnings():  # CasADi's notice about NumPy functions concerns matrices only
            warnings.filterwarnings("ignore", r"\s*casadi: a numpy function", FutureWarning)
            expression = casadi.SX(rate(*symbols))
            expected = float(rate(*probe))
    except Exception as error:
        raise ValueError(f"{advice}. It raised {type(error).__name__}: {str(error)[:200]}") from error
    traced = casadi.Function(name, symbols, [expression])
    if not np.isclose(float(traced(*probe)), expected, rtol=1e-9):
        raise ValueError(f"{advice}, and give a finite number.")
    return expression


def _state_equations(
    model: Model, building: Rate | None, errors: Rate | None, debugging: Rate | None, probe: list[float]
) -> casadi.Function:
    """The function from [t, n, m, u] to [n', m']. A rate that is not given is the model's."""
    k0, k1, k2, k3, k4, k5 = model.to_dict().values()
    building = building or (lambda t, n, m, u: u / (k0 + k1 * n))
    errors = errors or (lambda t, n, m, u: k2 + k3 * m + k4 * n)
    debugging = debugging or (lambda t, n, m, u: k5 * (1 - u) * m / n)

    symbols = [casadi.SX.sym(name) for name in ("t", "n", "m", "u")]
    n_dot = _traced("building", building, symbols, probe)
    added = _traced("errors", errors, symbols, probe)
    removed = _traced("debugging", debugging, symbols, probe)
    m_dot = added * n_dot - removed
    return casadi.Function("rates", [casadi.vertcat(*symbols)], [casadi.vertcat(n_dot, m_dot)])


def _hold_share(rates: casadi.Function, u: float, start: State, N: float, times: Array) -> Array:
    """n and m (the rows) at the times, roughly, under the constant share `u`."""
    first_n = start.n or SEED_SIZE * N

    def slope(t: float, state: Array) -> list[float]:
        n, m = np.maximum(state, [first_n, 0])  # a trial step may overshoot
        return rates([t, n, m, u]).nonzeros()

    result = scipy.integrate.solve_ivp(
        slope,
        t_span=(start.t, times[-1]),
        y0=[first_n, start.m],
        method="LSODA",
        t_eval=times,
        rtol=1e-3,
        atol=1e-12 * N,
    )
    if not result.success or not np.isfinite(result.y).all():
        raise ConvergenceError(
            "These rates could not be integrated, even under a constant share of building."
        )
    return result.y


def _guess(rates: casadi.Function, start: State, N: float, times: Array) -> _Guess:
    """A constant share that just about finishes: a trial from the pace needed, corrected once."""
    to_build = N - start.n
    needed_pace = to_build / (times[-1] - start.t)
    full_pace = float(rates([start.t, N, 0, 1])[0])  # n' at the final size, with no errors and u = 1
    trial = float(np.clip(needed_pace / max(full_pace, TINY), LEAST_SHARE, MOST_TRIAL_SHARE))

    n, _m = _hold_share(rates, trial, start, N, times)
    built = n[-1] - start.n
    share = float(np.clip(trial * to_build / max(built, TINY), LEAST_SHARE, MOST_SHARE))
    states = _hold_share(rates, share, start, N, times)
    return _Guess(share, np.maximum(states, LEAST_STATE))


def _transcribe(
    rates: casadi.Function, start: State, N: float, grid: _Grid, scale: Array
) -> dict[str, casadi.SX]:
    """The problem in CasADi's terms: find "x" that minimises "f" subject to "g" = 0.

    The unknowns are the controls, and then n and m at each point in turn. Each state is a multiple of its
    `scale`, since the errors can span many orders of magnitude.
    """
    count = len(grid.times)
    multiples = casadi.SX.sym("x", 2, count)
    u = casadi.SX.sym("u", 1, grid.intervals)
    states = multiples * scale
    u_at_points = casadi.vec(casadi.repmat(u, DEGREE, 1)).T
    slopes = rates.map(count)(casadi.vertcat(grid.times[None], states, u_at_points))

    # On each interval a polynomial passes through the left end (node 0) and the collocation points.
    with_start = casadi.horzcat(casadi.DM([start.n, start.m]), states)
    nodes = [with_start[:, i : i + count - DEGREE + 1 : DEGREE] for i in range(DEGREE + 1)]
    weights = np.array(casadi.collocation_coeff(POINTS)[0])  # of node i in the slope at point j

    # Its slope must equal that of the state equations at each of those points.
    defects = []
    for j in range(DEGREE):
        polynomial_slope = sum(weights[i, j] * node for i, node in enumerate(nodes))
        required_slope = grid.step * slopes[:, j::DEGREE]
        defects.append((polynomial_slope - required_slope) / scale[:, j::DEGREE])
    unfinished = states[0, -1] / N - 1

    return {
        "x": casadi.veccat(u, multiples),
        "f": grid.intervals * casadi.log(multiples[1, -1]),  # scaled, so that one interval's effect is near 1
        "g": casadi.veccat(*defects, unfinished),
    }


def _optimise(problem: dict[str, casadi.SX], guess: _Guess, intervals: int, max_iterations: int) -> _Optimum:
    """Run IPOPT. Its adaptive barrier is the faster, and its monotone one the safer."""
    first = [guess.share] * intervals + [1.0] * guess.states.size
    upper = [1.0] * intervals + [np.inf] * guess.states.size
    seconds = 0.0
    for barrier in ("adaptive", "monotone"):
        settings = IPOPT | {"max_iter": max_iterations, "mu_strategy": barrier}
        options: dict[str, Any] = {"print_time": False, "show_eval_warnings": False, "ipopt": settings}
        solver = casadi.nlpsol("direct", "ipopt", problem, options)
        began = time.perf_counter()
        found = solver(x0=first, lbx=0, ubx=upper, lbg=0, ubg=0)
        seconds += time.perf_counter() - began
        status = solver.stats()["return_status"]
        if status == "Solve_Succeeded":
            unknowns = np.array(found["x"]).ravel()
            u = unknowns[:intervals].clip(0, 1)
            multiples = unknowns[intervals:].reshape(-1, 2).T
            return _Optimum(u=u, states=multiples * guess.states, seconds=seconds)
    raise ConvergenceError(
        f"IPOPT did not converge ({status}). The rates must be smooth, with no kink such as a minimum, "
        "and able to build N by T. More intervals may help."
    )


def solve_direct(
    model: Model,
    N: float,
    T: float,
    intervals: int = 200,
    start: State | None = None,
    *,
    building: Rate | None = None,
    errors: Rate | None = None,
    debugging: Rate | None = None,
    max_iterations: int = 1000,
) -> Direct:
    """Minimise m(T) subject to n' = building, m' = errors * building - debugging and n(T) = N.

    Parameters
    ----------
    building, errors, debugging
        Smooth functions of (t, n, m, u) that replace the model's: modules built per unit of time, errors per
        module built, and errors removed per unit of time. With your own rates the optimum may be local.

    Raises
    ------
    ConvergenceError
        Unless IPOPT meets its tolerance.

    Examples
    --------
    >>> round(solve_direct(Model(), N=100, T=200).final_errors)
    2679
    """
    start = ORIGIN if start is None else start
    check_types(model, start)
    N, T = number("N", N, positive=True), number("T", T)
    intervals = whole("intervals", intervals, least=2, at_most=20_000)
    max_iterations = whole("max_iterations", max_iterations)
    if start.n > N or start.t >= T:
        raise ValueError("The start must have n <= N and t < T.")
    least_T = start.t + model.build_time(N) - model.build_time(start.n)
    if building is None and least_T * (1 - ROUNDING) > T:
        raise InfeasibleError(T, least_T)

    probe = [(start.t + T) / 2, N / 2, N / 3, 0.4]  # an ordinary (t, n, m, u), to try the rates at
    rates = _state_equations(model, building, errors, debugging, probe)
    grid = _Grid(start.t, T, intervals)
    guess = _guess(rates, start, N, grid.times)
    problem = _transcribe(rates, start, N, grid, scale=guess.states)
    optimum = _optimise(problem, guess, intervals, max_iterations)

    n, m = optimum.states[:, DEGREE - 1 :: DEGREE]  # at the end of each interval
    return Direct(
        t=grid.edges, n=np.append(start.n, n), m=np.append(start.m, m), u=optimum.u, seconds=optimum.seconds
    )
