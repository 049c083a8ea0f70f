"""States, control and adjoints along an optimal plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import formulas
from .elementwise import Values
from .model import Model
from .solver import ROUNDING
from .validation import Array, numbers, representable

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["build", "concurrent", "debug"]


@dataclass(frozen=True)
class Phase:
    """A stretch of one kind of work from time `start` to `end`, entered with `m_start` errors."""

    kind: Kind
    start: float
    end: float
    n_start: float
    n_end: float
    m_start: float


@dataclass(frozen=True, eq=False)
class Path:
    """A plan at the times `t`. Each field has the shape of `t`.

    `lambda1` is the final errors saved by one more module built, `-lambda2` the final errors that one
    more error causes, `H_u` the switching function and `H` the Hamiltonian.
    """

    t: Values
    n: Values
    m: Values
    u: Values
    lambda1: Values
    lambda2: Values
    H_u: Values
    H: Values

    def to_pandas(self) -> "pd.DataFrame":
        """One row per time."""
        import pandas as pd

        return pd.DataFrame({name: np.ravel(values) for name, values in vars(self).items()})


def times_within(t: ArrayLike, start: float, end: float) -> Array:
    """The times `t`, checked to lie within a plan. One that is outside only by rounding is moved in."""
    times = numbers("t", t)
    margin = ROUNDING * end
    if np.any(times < start - margin) or np.any(times > end + margin):
        raise ValueError(f"t must lie within the plan, from {start:g} to {end:g}.")
    return np.clip(times, start, end)


def _states(model: Model, phase: Phase, t: Array) -> tuple[Array, Array, Array]:
    """n, m and u at the times `t` within one phase."""
    k0, k1, k2, k3, k4, k5 = model.k
    n0 = phase.n_start
    modules = phase.n_end - n0
    elapsed = t - phase.start
    if phase.kind == "debug":
        m = phase.m_start * np.exp(-k5 * elapsed / n0)  # (A.9)
        return np.full_like(t, n0), m, np.zeros_like(t)

    if phase.kind == "build":
        y = np.minimum(formulas.modules_built(k0, k1, n0, elapsed), modules)
        y = np.where(t < phase.end, y, modules)
        m = np.exp(formulas.log_errors_after_building(k2 + k4 * n0, k3, k4, phase.m_start, y))
        return np.minimum(n0 + y, phase.n_end), m, np.ones_like(t)

    debugging = formulas.Arc.debugging(k2, k3, k4, np.float64(n0))
    with_building = formulas.Arc(
        linear=debugging.linear + k5 * (k0 + k1 * n0),
        quadratic=debugging.quadratic + k5 * k1 / 2,
        weight=debugging.weight,
        b=debugging.b,
    )
    n = np.minimum(n0 + with_building.reach(k5 * elapsed, modules), phase.n_end)
    n = np.where(t < phase.end, n, phase.n_end)
    u = 1 / (1 + n * formulas.concurrent_rate(k2, k3, k4, n) / (k5 * (k0 + k1 * n)))  # (A.8)
    return n, model.singular_errors(n), u


def _log_growth(model: Model, phase: Phase, t: Values, n: Values) -> Values:
    """ln of the factor by which an error at (t, n) multiplies until the phase ends: (A.17)'s exponent."""
    if phase.kind == "debug":
        return -model.k5 * (phase.end - t) / n
    if phase.kind == "build":
        return model.k3 * (phase.n_end - n)
    return np.log1p(model.k4 * (phase.n_end - n) / (model.k2 + model.k4 * n))


def _switch_time(model: Model, phases: Sequence[Phase], index: int) -> float:
    """The time in a debugging phase at which H_u = 0: where it borders on building.

    With nothing left to build it is where H_u peaks, which by (A.5) is nearest to the curve (A.6).
    """
    phase = phases[index]
    if len(phases) > 1:
        return phase.start if index > 0 else phase.end
    wait = phase.n_end / model.k5 * np.log(np.float64(phase.m_start) / model.singular_errors(phase.n_end))
    return float(np.clip(phase.start + wait, phase.start, phase.end))


def _within_phase(
    model: Model, phases: Sequence[Phase], index: int, H: float, later: float, t: Array
) -> Path:
    """The path at the times `t` in one phase, at whose end ln(-lambda2) is `later`."""
    k0, k1, k2, k3, k4, k5 = model.k
    phase = phases[index]
    n, m, u = _states(model, phase, t)
    pace = k0 + k1 * n
    c = k2 + k4 * n
    lambda2 = -np.exp(later + _log_growth(model, phase, t, n))
    if phase.kind == "debug":
        switch = _switch_time(model, phases, index)
        at_switch = -np.exp(later + _log_growth(model, phase, switch, n))
        lambda1 = H * (pace + k3 * n / k5 + (t - switch) / n) - at_switch * c  # (A.21)
        H_u = (H * (t - switch) / n + (lambda2 - at_switch) * c) / pace
    else:
        lambda1 = H * pace - lambda2 * (c + k3 * m)  # (A.18) and (A.20)
        if phase.kind == "build":
            density = np.where(n > 0, m / n, k2)
            H_u = H + lambda2 * k5 * density
        else:
            H_u = np.zeros_like(t)
    return Path(t=t, n=n, m=m, u=u, lambda1=lambda1, lambda2=lambda2, H_u=H_u, H=H)


def evaluate(model: Model, phases: Sequence[Phase], H: float, times: Array) -> Path:
    """The path at `times`, which lie within the phases. A switching time belongs to the later phase."""
    switches = [phase.start for phase in phases[1:]]
    phase_of_time = np.searchsorted(switches, times, side="right")
    columns = {name: np.empty(times.shape) for name in ("n", "m", "u", "lambda1", "lambda2", "H_u")}
    later = 0.0  # ln(-lambda2) at the end of the phase in hand
    with np.errstate(all="ignore"):
        for index in reversed(range(len(phases))):
            phase = phases[index]
            inside = phase_of_time == index
            part = _within_phase(model, phases, index, H, later, np.asarray(times)[inside])
            for name, values in columns.items():
                values[inside] = getattr(part, name)
            later += _log_growth(model, phase, phase.start, phase.n_start)
    representable("An adjoint on this path", list(columns.values()))
    columns["t"] = times
    columns["H"] = np.full(times.shape, H)
    if times.ndim == 0:
        return Path(**{name: float(value) for name, value in columns.items()})
    return Path(**columns)
