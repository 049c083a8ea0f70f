"""Appendices D and E: how the threshold, the switching times and the final errors move with each input."""

from typing import TYPE_CHECKING

import numpy as np
import scipy

from . import formulas
from .elementwise import Values, patch
from .model import MEANINGS, Model
from .plan import Plan, solve
from .sweeps import sweep
from .validation import Array, number, representable, unknown, whole

if TYPE_CHECKING:
    import pandas as pd

ROWS = ("N0", "T1", "T0", "final_errors")


def _moment(j: int, power: int, v: Values) -> Values:
    """The integral of s^j / (1 + v s)^power over [0, 1]."""
    mean = np.log1p(v) / v
    closed = {(0, 1): mean, (1, 1): (1 - mean) / v, (1, 2): (mean - 1 / (1 + v)) / v}[j, power]
    return patch(closed, v < 0.5, lambda v: scipy.special.hyp2f1(power, j + 1, j + 2, -v) / (j + 1), v)


def _threshold_row(model: Model) -> Array:
    """(A.25) with (A.26) to (A.28). N0 stays at zero throughout the footnote's case."""
    _, _, k2, k3, k4, _ = model.k
    N0, row = model.N0, np.zeros(8)
    if N0 > 0:
        rise = formulas.concurrent_rate(k2, k3, k4, N0) * (k2 + k4 * N0)  # ds/dn over N0
        common = k3 * N0 / (k4 + k2 * k3) / rise
        row[2:5] = -k4 * common, -(N0 + k2 * k4 * common) / k3, k2 * common
    return row


def _finish_row(plan: Plan, dN0: Array) -> Array:
    """(A.29) to (A.34), and the derivative in N."""
    k0, k1, k2, k3, k4, k5 = plan.model.k
    N, N0 = plan.N, plan.N0
    c, y = k2 + k4 * N0, N - N0
    v = k4 * y / c
    shared = y * (N0 / (1 + v) + y * _moment(1, 2, v)) / c / c  # the integral of n / (k2 + k4 n)^2
    debugging = formulas.Arc.debugging(k2, k3, k4, np.float64(N0)).cost(y) / k5
    at_N0, at_N = (n * formulas.concurrent_rate(k2, k3, k4, n) for n in (N0, N))
    arc = np.array([0, 0, k4 * shared, y * (N + N0) / 2, -k2 * shared, -debugging, at_N, 0]) - at_N0 * dN0
    return np.array([N, N * N / 2, 0, 0, 0, 0, k0 + k1 * N, 0]) + arc / k5


def _errors_row(plan: Plan) -> Array:
    """By the envelope theorem: k2, k3 and k4 cost the integrals of -lambda2 times 1, m and n over n."""
    _, _, k2, k3, k4, k5 = plan.model.k
    N, H, rates = plan.N, plan.time_value, np.zeros(3)
    for phase in plan.phases:
        n, m, y = phase.n_start, phase.m_start, phase.n_end - phase.n_start
        c = k2 + k4 * n
        if phase.kind == "build":
            i0, i1, i2 = (y**j * scipy.special.hyp1f1(j, j + 1, -k3 * y) / j for j in (1, 2, 3))
            bred = m * y + y * (c * i0 + k4 * i1) - (c * i1 + k4 * i2)
            rates -= plan.at(phase.start).lambda2 * np.array([i0, bred, n * i0 + i1])
        elif phase.kind == "concurrent":
            i0, i1 = (y ** (j + 1) * _moment(j, 1, k4 * y / c) / c for j in (0, 1))
            rates += H / k5 * np.array([i0, y * (n + y / 2), n * i0 + i1])
    spare = max(0, plan.T - plan.model.build_time(N))
    return np.array([H * N, H * N * N / 2, *rates, -H * spare / k5, plan.at(plan.T).lambda1, -H])


def _derivatives(plan: Plan) -> dict[str, Array]:
    """The rows that exist for this plan."""
    model, rows = plan.model, {}
    with np.errstate(all="ignore"):
        if np.isfinite(plan.N0):
            rows["N0"] = _threshold_row(model)
        n, dn = (plan.N, np.eye(8)[6]) if plan.regime == "small" else (plan.N0, rows["N0"])
        rows["T1"] = np.array([n, n * n / 2, 0, 0, 0, 0, 0, 0]) + (model.k0 + model.k1 * n) * dn
        if plan.regime != "small":
            rows["T0"] = _finish_row(plan, dn)
        rows["final_errors"] = _errors_row(plan)
    for name, row in rows.items():
        representable(f"A derivative of {name}", row)
    return rows


def _table(rows: dict[str, Array]) -> "pd.DataFrame":
    import pandas as pd

    table = pd.DataFrame.from_dict(rows, orient="index", columns=list(MEANINGS)).reindex(list(ROWS)) + 0.0
    return table if len(rows) == len(ROWS) else table.astype("Float64")


def sensitivities(model: Model, N: float, T: float) -> "pd.DataFrame":
    """Analytic derivatives of N0, T1, T0 and the final errors (rows) in k0 to k5, N and T (columns).

    A quantity that does not exist has a row of `pandas.NA`: T0 for a small project, N0 when k3 = 0.

    Examples
    --------
    >>> round(float(sensitivities(Model(), N=100, T=200).loc["N0", "k3"]), 2)
    -703.21
    """
    return _table(_derivatives(solve(model, N, T)))


def elasticities(model: Model, N: float, T: float) -> "pd.DataFrame":
    """`sensitivities` in per cent per per cent. A quantity that is zero has a row of `pandas.NA` too."""
    plan = solve(model, N, T)
    inputs = np.array([*model.k, plan.N, plan.T])
    rows = _derivatives(plan).items()
    return _table({name: row / getattr(plan, name) * inputs for name, row in rows if getattr(plan, name)})


def sobol_indices(
    model: Model, N: float, T: float, output: str = "final_errors", spread: float = 1.5, seed: int = 0
) -> "pd.DataFrame":
    """First-order and total Sobol indices of one result, for each rate (rows), from SciPy.

    Each rate is log-uniform within a factor `spread` of the model's. The deadline moves with the building
    time, so that the slack is T - B(N) throughout and every point is feasible. The final errors enter as
    their logarithm, and T0 as B(N) where a project is small. The sampling error is about 0.001.

    Examples
    --------
    >>> sobol_indices(Model(), N=100, T=200, output="N0")["total"].idxmax()
    'k3'
    """
    import pandas as pd

    plan, spread = solve(model, N, T), number("spread", spread)
    if output not in ROWS:
        raise unknown("output", output, ROWS)
    if spread <= 1:
        raise ValueError(f"spread must be above 1, not {spread:g}.")
    names, spare = list(model.to_dict()), max(0, plan.T - model.build_time(plan.N))

    def result(x: Array) -> Array:
        k = np.array(model.k)[:, None] * spread ** (2 * x - 1)
        B = formulas.build_time(k[0], k[1], 0, plan.N)
        values = getattr(sweep(model, plan.N, B + spare, **dict(zip(names, k, strict=True))), output)
        with np.errstate(divide="ignore"):
            values = {"T0": np.fmax(values, B), "final_errors": np.log(values)}.get(output, values)
        representable(f"{output}, somewhere in this range,", values)
        return values

    found = scipy.stats.sobol_indices(
        func=result, n=2**13, dists=[scipy.stats.uniform()] * 6, rng=whole("seed", seed, least=0)
    )
    return pd.DataFrame({"first_order": found.first_order, "total": found.total_order}, index=names)
