"""The original problem, handed to IPOPT by direct transcription. It knows nothing of phases or adjoints.

The control is constant on each interval, and the states follow Radau collocation. Radau's points exclude
an interval's left end, so the 0/0 in m / n is never evaluated, and the scheme is stable however stiff.
"""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np
import scipy

from ..core.display import Summarised
from ..core.model import ORIGIN, Model, State, check_types
from ..core.validation import Array, ConvergenceError, InfeasibleError, number, whole

Rate = Callable[[Any, Any, Any, Any], Any]
"""A function of (t, n, m, u), written with arithmetic and NumPy functions."""

POINTS = casadi.collocation_points(3, "radau")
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
        return float(np.mean((self.u > 0.02) & (self.u < 0.98)))

    def summary(self) -> tuple[str, dict[str, str]]:
        rows = {
            "final errors": f"{self.final_errors:.4g}",
            "time spent on both at once": f"{self.concurrency:.0%}",
        }
        return f"A direct solution on {len(self.u)} intervals", rows


def _traced(name: str, rate: Rate, symbols: list[Any], probe: list[float]) -> Any:
    """The rate as a CasADi expression. It is tried out, since `math.exp` turns a symbol into NaN."""
    advice = f"{name}(t, n, m, u) must use only arithmetic and NumPy functions, with no `math` and no `if`"
    try:
        with warnings.catch_warnings():  # CasADi's notice about NumPy functions concerns matrices only
            warnings.filterwarnings("ignore", r"\s*casadi: a numpy function", FutureWarning)
            expression, expected = casadi.SX(rate(*symbols)), float(rate(*probe))
    except Exception as error:
        raise ValueError(f"{advice}. It raised {type(error).__name__}: {str(error)[:200]}") from error
    if not np.isclose(float(casadi.Function(name, symbols, [expression])(*probe)), expected, rtol=1e-9):
        raise ValueError(f"{advice}, and give a finite number.")
    return expression


def _guess(rates: casadi.Function, start: State, N: float, times: Array) -> tuple[float, Array]:
    """A constant share that just about finishes, and the states under it."""
    first = [start.n or 1e-9 * N, start.m]

    def run(u: float) -> Array:
        def slope(t: float, x: Array) -> list[float]:
            return rates([t, *np.maximum(x, [first[0], 0]), u]).nonzeros()

        result = scipy.integrate.solve_ivp(
            slope, (start.t, times[-1]), first, "LSODA", times, rtol=1e-3, atol=1e-12 * N
        )
        if not result.success or not np.isfinite(result.y).all():
            raise ConvergenceError(
                "These rates could not be integrated, even under a constant share of building."
            )
        return result.y

    u = float(
        np.clip(
            (N - start.n) / (times[-1] - start.t) / max(float(rates([start.t, N, 0, 1])[0]), 1e-300),
            1e-3,
            0.9,
        )
    )
    states = run(u)
    u = float(np.clip(u * (N - start.n) / max(states[0, -1] - start.n, 1e-300), 1e-3, 0.999))
    return u, np.maximum(run(u), 1e-30)


def _optimise(
    problem: dict[str, Any], guess: list[float], upper: list[float], limit: int
) -> tuple[Array, float]:
    """The solution and IPOPT's time. Its adaptive barrier is the faster, and its monotone one the safer."""
    seconds = 0.0
    for barrier in ("adaptive", "monotone"):
        settings = IPOPT | {"max_iter": limit, "mu_strategy": barrier}
        options: dict[str, Any] = {"print_time": False, "show_eval_warnings": False, "ipopt": settings}
        solver = casadi.nlpsol("direct", "ipopt", problem, options)
        began = time.perf_counter()
        found = solver(x0=guess, lbx=0, ubx=upper, lbg=0, ubg=0)
        seconds += time.perf_counter() - began
        if (status := solver.stats()["return_status"]) == "Solve_Succeeded":
            return np.array(found["x"]).ravel(), seconds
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
    k0, k1, k2, k3, k4, k5 = model.to_dict().values()
    if start.n > N or start.t >= T:
        raise ValueError("The start must have n <= N and t < T.")
    least_T = start.t + model.build_time(N) - model.build_time(start.n)
    if building is None and least_T * (1 - 1e-12) > T:
        raise InfeasibleError(T, least_T)

    symbols, probe = [casadi.SX.sym(name) for name in "tnmu"], [(start.t + T) / 2, N / 2, N / 3, 0.4]
    dn = _traced("building", building or (lambda t, n, m, u: u / (k0 + k1 * n)), symbols, probe)
    added = _traced("errors", errors or (lambda t, n, m, u: k2 + k3 * m + k4 * n), symbols, probe)
    removed = _traced("debugging", debugging or (lambda t, n, m, u: k5 * (1 - u) * m / n), symbols, probe)
    rates = casadi.Function("rates", [casadi.vertcat(*symbols)], [casadi.vertcat(dn, added * dn - removed)])

    edges, step = np.linspace(start.t, T, intervals + 1), (T - start.t) / intervals
    times = np.minimum((edges[:-1, None] + step * np.array(POINTS)).ravel(), T)
    share, scale = _guess(rates, start, N, times)

    # Each unknown state is a multiple of its guess, since the errors can span many orders of magnitude.
    x, u = casadi.SX.sym("x", 2, len(times)), casadi.SX.sym("u", 1, intervals)
    states = x * scale
    slopes = rates.map(len(times))(casadi.vertcat(times[None], states, casadi.vec(casadi.repmat(u, 3, 1)).T))
    nodes = casadi.horzcat(casadi.DM([start.n, start.m]), states)
    derivative = np.array(casadi.collocation_coeff(POINTS)[0])
    defects = [
        (
            sum(derivative[i, j] * nodes[:, i : i + len(times) - 2 : 3] for i in range(4))
            - step * slopes[:, j::3]
        )
        / scale[:, j::3]
        for j in range(3)
    ]
    problem = {
        "x": casadi.veccat(u, x),
        "f": intervals * casadi.log(x[1, -1]),
        "g": casadi.veccat(*defects, states[0, -1] / N - 1),
    }
    guess, upper = [share] * intervals + [1] * x.numel(), [1] * intervals + [np.inf] * x.numel()
    values, seconds = _optimise(problem, guess, upper, whole("max_iterations", max_iterations))
    n, m = (values[intervals:].reshape(-1, 2).T * scale)[:, 2::3]
    return Direct(edges, np.append(start.n, n), np.append(start.m, m), values[:intervals].clip(0, 1), seconds)
