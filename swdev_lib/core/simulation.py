"""Numerical integration of the state equations. It shares no formula with the solver, so it can check it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import scipy

from .model import ORIGIN, Model, State, check_types
from .path import Kind, Phase
from .validation import Array, ConvergenceError, number, representable, whole

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated path. Each switching time appears twice, once with either value of `u`.

    `phases` has one entry for each step of the schedule.
    """

    t: Array
    n: Array
    m: Array
    u: Array
    phases: tuple[Phase, ...]

    @property
    def final_errors(self) -> float:
        """m at the end."""
        return float(self.m[-1])

    def to_pandas(self) -> "pd.DataFrame":
        """One row per time."""
        import pandas as pd

        return pd.DataFrame({"t": self.t, "n": self.n, "m": self.m, "u": self.u})


def simulate(
    model: Model, schedule: Iterable[tuple[float, float]], start: State | None = None, points: int = 41
) -> Simulation:
    """Integrate the state equations under a schedule of (duration, u) pairs, with `points` times in each.

    Examples
    --------
    >>> run = simulate(Model(), [(22, 1.0), (18, 0.0)])
    >>> round(float(run.n[-1]), 6), round(run.final_errors, 6)
    (20.0, 11.902781)
    """
    start = ORIGIN if start is None else start
    check_types(model, start)
    points = whole("points", points, least=2)
    t, n, m = start.t, start.n, start.m
    pieces, phases = [], []
    for index, pair in enumerate(schedule, 1):
        try:
            duration, u = pair
        except (TypeError, ValueError):
            raise ValueError(
                f"Step {index} of the schedule must be a (duration, u) pair, not {pair!r}."
            ) from None
        duration, u = (
            number(f"duration in step {index}", duration),
            number(f"u in step {index}", u, at_most=1),
        )
        elapsed = np.linspace(0, duration, points)
        sizes, errors = integrate(model.k, n, m, u, elapsed)
        pieces.append((t + elapsed, sizes, errors, np.full(points, u)))
        kind: Kind = "build" if u == 1 else "debug" if u == 0 else "concurrent"
        phases.append(Phase(kind, t, t + duration, float(n), float(sizes[-1]), float(m)))
        t, n, m = t + duration, sizes[-1], errors[-1]
    if not pieces:
        raise ValueError("The schedule is empty: give at least one (duration, u) pair.")
    return Simulation(*np.concatenate(pieces, axis=1), tuple(phases))  # type: ignore[call-arg]


def integrate(k: Sequence[float], n: float, m: float, u: float, elapsed: Array) -> tuple[Array, Array]:
    """n and m at the times `elapsed`, which rise from zero, under a constant `u`."""
    k0, k1, k2, k3, k4, k5 = map(float, k)
    duration = float(elapsed[-1])
    if u == 0 or duration == 0:
        with np.errstate(over="ignore"):
            return np.full_like(elapsed, n), m * np.exp(-k5 * elapsed / (n or 1))

    def rates(_: float, state: Array) -> tuple[float, float]:
        n, m = state.tolist()
        representable("The number of errors", 1e3 * m)
        pace = u / (k0 + k1 * n)
        return duration * pace, duration * ((k2 + k3 * m + k4 * n) * pace - k5 * (1 - u) * m / n)

    # m / n is 0/0 in an empty project, and stiff just after. So start from a negligible size, and keep
    # the absolute tolerances far below anything that this stretch adds.
    added = min(u * duration / (k0 + k1 * n), math.sqrt(u * duration / k1) if k1 else math.inf)
    speck, stiffness = 1e-15 * added, k5 * (1 - u) * duration / (n + added)
    first = n or speck
    floor = max(1e-3 * speck * (k2 + k4 * first) / (1 + stiffness), 1e-300)
    step = 1e-6 / (1 + duration * (k5 * (1 - u) + u / k0) / first)
    # LSODA is much the faster, but can miss extreme stiffness and crawl.
    method, rtol = ("Radau", 1e-10) if stiffness > 1e5 else ("LSODA", 1e-13)
    options = {"rtol": rtol, "atol": (1e-3 * speck, floor), "first_step": step}
    result = scipy.integrate.solve_ivp(rates, (0, 1), (first, m), method, elapsed / duration, **options)
    if not result.success:
        raise ConvergenceError(f"The integration failed: {result.message}")
    result.y[:, 0] = n, m
    return result.y[0], np.maximum(result.y[1], 0)
