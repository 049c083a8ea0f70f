"""Charts that were in `swdev_lib.plots.views`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core.model import BASELINE, Model
from ..core.plan import Plan, debug_threshold
from ..core.sensitivity import elasticities, sobol_indices
from ..core.sweeps import sweep
from ..core.validation import Array
from ..plots.chart import Chart
from ..plots.views import AXES, DEADLINE, SIZE, parameter, symbol

NEARLY_ZERO = 1e-6  # a map starts at this share of its largest size, since a project needs some modules
CLOUD_SPREAD = 0.3  # how far, in rows, dots are moved up or down so that they do not hide each other


def crossing(model: Model) -> Chart:
    """The gap between (A.4) and (A.6) near the threshold."""
    n = np.linspace(0, 1.25 * model.N0, 82)  # no point falls on N0, where the gap is all rounding
    gap = model.errors_without_debugging(n) - model.singular_errors(n)
    chart = Chart(AXES["n"], "(A.4) minus (A.6) (errors)")
    chart.line(n, gap, color="red")
    chart.mark(y=0)
    chart.mark("$N_0$", x=model.N0)
    return chart


def regime_map(model: Model, largest: float, latest: float = 0, smallest: float = 0) -> Chart:
    """The regimes over (N, T), up to size `largest` and at least to the deadline `latest`.

    With a `smallest` size, both axes are logarithmic.
    """
    N0 = model.N0
    N = np.geomspace(smallest, largest, 81) if smallest else np.linspace(NEARLY_ZERO * largest, largest, 81)
    if smallest < N0 < largest:
        N = np.union1d(N, [N0])  # so that the regions meet
    B = model.build_time(N)
    T0 = np.fmax(sweep(model, N, B).T0, B)  # B where a project is small, and has no T0
    top = max(1.1 * T0[-1], latest)
    small, large = N <= N0, N >= N0

    chart = Chart(SIZE, DEADLINE, xlim=(0, largest), ylim=(0, top))
    if smallest:
        chart = Chart(SIZE, DEADLINE, xscale="log", yscale="log", xlim=(smallest, largest), ylim=(B[0], top))
    chart.band(N, B[0] if smallest else 0, B, "infeasible", "grey")
    if small.sum() > 1:
        chart.band(N[small], B[small], top, "small", "purple")
    if large.sum() > 1:
        chart.band(N[large], T0[large], top, "relaxed", "blue")
        chart.band(N[large], B[large], T0[large], "tight", "red")
        chart.line(N[large], T0[large], "$T_0$ (A.12)", "black")
    chart.line(N, B, "$B(N)$", "grey")
    if smallest < N0 < largest:
        chart.mark("$N_0$", x=N0)
    return chart


def action_map(model: Model, N: float, largest: float, per_module: bool = False) -> Chart:
    """The best action in each state (n, m) up to size `largest`, or in each (n, m / n) beside (A.6)."""
    n = np.linspace(NEARLY_ZERO * largest, largest, 121)
    unit = n if per_module else 1
    edge = debug_threshold(model, N, n) / unit
    arc = model.singular_errors(n) / unit
    # The edge is the arc beyond n = 1 / k3 - k2 / k4. The margin keeps rounding from deciding a tie.
    on_arc = (model.k3 * (model.k2 + model.k4 * n) >= model.k4 * (1 + 1e-9)) & (model.k3 > 0)
    top = 1.2 * edge.max()

    ylabel = "errors per module $m/n$" if per_module else AXES["m"]
    chart = Chart(AXES["n"], ylabel, xlim=(0, largest), ylim=(0, top))
    chart.band(n, 0, edge, "build", color="build")
    chart.band(n, edge, top, "debug", color="debug")
    chart.line(n, edge, "_boundary")
    chart.line(n[on_arc], edge[on_arc], "concurrent", "green")
    if per_module:
        chart.line(n[~on_arc], arc[~on_arc], "(A.6)", "blue", "--")
    return chart


def _values_around(name: str, value: float) -> Array:
    """Values of a rate within half of `value` either way or, if that is zero, up to the baseline's."""
    if value == 0:
        return np.linspace(0, getattr(BASELINE, name), 61)
    return np.linspace(0.5, 1.5, 61) * value


def response(plan: Plan, output: str, name: str, slope: float) -> Chart:
    """One of the plan's results as one rate varies, with the tangent of the given slope."""
    value = getattr(plan.model, name)
    result = getattr(plan, output)
    values = _values_around(name, value)
    ample_T = 1e3 * plan.T  # so that every one of these projects is feasible
    curve = getattr(sweep(plan.model, plan.N, ample_T, **{name: values}), output)
    reach = np.ptp(values) / 4
    near = np.array([max(value - reach, 0), value + reach])

    unit = "modules" if output == "N0" else "team effort"
    chart = Chart(parameter(name), f"{symbol(output)} ({unit})")
    chart.line(values, curve)
    chart.line(near, result + slope * (near - value), "tangent", "red", "--")
    chart.points(value, result)
    return chart


def elasticity_cloud(
    plans: Sequence[Plan], output: str, names: Sequence[str], xlim: tuple[float, float] | None = None
) -> Chart:
    """The same for many plans, one dot each."""
    values = np.empty((len(plans), len(names)))
    for index, plan in enumerate(plans):
        values[index] = elasticities(plan.model, plan.N, plan.T).loc[output, list(names)].to_numpy(float)
    shifts = np.linspace(-CLOUD_SPREAD, CLOUD_SPREAD, len(plans))
    heights = np.arange(len(names)) + shifts[:, None]
    rises, falls = values > 0, values <= 0
    categories = tuple(parameter(name) for name in names)
    chart = Chart(f"elasticity of {symbol(output)} (% per %)", xlim=xlim, categories=categories)
    chart.points(values[rises], heights[rises], color="red", style=".")
    chart.points(values[falls], heights[falls], color="blue", style=".")
    chart.mark(x=0)
    return chart


def sobol_bars(model: Model, N: float, T: float, output: str, seed: int = 0) -> Chart:
    """The share of one result's variance that is due to each rate: alone, and with its interactions."""
    indices = sobol_indices(model, N, T, output, seed=seed)
    indices = indices.clip(lower=0).round(6)  # a rate with no effect gets zero, and not sampling noise
    rows = np.arange(len(indices))
    what = "log final errors" if output == "final_errors" else symbol(output)
    categories = tuple(parameter(name) for name in indices.index)
    chart = Chart(f"variance share, {what}", xlim=(-0.02, 1.05), categories=categories)
    chart.bars(rows, indices["first_order"], label="_first order")
    chart.points(indices["total"], rows, "_total", style="O")
    return chart


def log_if_needed(chart: Chart) -> Chart:
    """Make the vertical axis logarithmic if a tenth of the values would be lost at the foot of the panel."""
    if replace(chart, yscale="auto").scale("y") == "log":
        chart.yscale = "log"
    return chart
