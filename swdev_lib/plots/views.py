"""Charts that several notebooks, explorers or results share."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..core.backlog import BacklogPlan
from ..core.model import BASELINE, MEANINGS, Model
from ..core.path import Path
from ..core.plan import Plan, debug_threshold
from ..core.sensitivity import elasticities, sobol_indices
from ..core.simulation import Simulation
from ..core.sweeps import sweep
from ..core.validation import Array
from .chart import Chart, as_text

TIME = "time $t$ (team effort)"
DEADLINE = "deadline $T$ (team effort)"
SIZE = "project size $N$ (modules)"
FINAL = "final errors $m(T)$"
AXES = {
    "u": "share building $u$",
    "n": "modules built $n$",
    "m": "errors present $m$",
    "lambda1": r"$\lambda_1$ (errors per module)",
    "lambda2": r"$\lambda_2$ (errors per error)",
    "H_u": "$H_u$ (errors per effort)",
}
SHARE_LIMITS = (-0.04, 1.08)  # so that a share of 0 or of 1 is clear of the panel's edge
NEARLY_ZERO = 1e-6  # a map starts at this share of its largest size, since a project needs some modules
MOST_DRAWN_GROWTH = 8  # by k3 n = 8, errors that nobody debugs have left the top of the panel
MOST_NAMED_ITEMS = 40  # more names than this do not fit on a page
CLOUD_SPREAD = 0.3  # how far, in rows, dots are moved up or down so that they do not hide each other


def title(plan: Plan) -> str:
    """The regime, size and deadline."""
    return f"{plan.regime.capitalize()}: $N$ = {plan.N:.4g}, $T$ = {plan.T:.4g}"


def _switches(plan: Plan) -> dict[str, float]:
    """The switching times that fall inside the plan, by their symbols."""
    if len(plan.phases) == 1:
        return {}
    first = "$T_1'$" if plan.regime == "small" else "$T_1$"
    times = {first: plan.T1, "$T_0$": plan.T0, "$T_2$": plan.T2}
    return {name: time for name, time in times.items() if time is not None and plan.start.t < time < plan.T}


def _path(plan: Plan) -> Path:
    """The plan at the times to draw. Panels of one plan share it, since it is most of their work."""
    return plan.at(plan.times())


def _over_time(
    plan: Plan, path: Path, name: str, title: str = "", named: bool = True, label: str = ""
) -> Chart:
    """`path_chart`, for a path that is already evaluated."""
    chart = Chart(TIME, AXES[name], title, ylim=SHARE_LIMITS if name == "u" else None)
    chart.phases(plan.phases, named)
    chart.line(path.t, getattr(path, name), label)
    for switch, time in _switches(plan).items():
        chart.mark(switch if named else "", x=time)
    return chart


def path_chart(plan: Plan, name: str, title: str = "", named: bool = True, label: str = "") -> Chart:
    """One field of `plan.at` over time, on the shaded phases, with the switching times marked."""
    return _over_time(plan, _path(plan), name, title=title, named=named, label=label)


def plan_charts(plan: Plan, names: tuple[str, ...] = ("u", "n", "m")) -> list[Chart]:
    """A row of charts for one plan."""
    path = _path(plan)
    return [_over_time(plan, path, name) for name in names]


def regime_grid(plans: Mapping[str, Plan], names: tuple[str, ...]) -> list[Chart]:
    """A column for each plan and a row for each field. Only the top row has titles and names."""
    paths = {regime: _path(plan) for regime, plan in plans.items()}
    charts = []
    for row, name in enumerate(names):
        for regime, plan in plans.items():
            if row == 0:
                charts.append(_over_time(plan, paths[regime], name, title=title(plan)))
            else:
                charts.append(_over_time(plan, paths[regime], name, named=False))
    return charts


def plane(plan: Plan) -> Chart:
    """The (n, m) plane: the plan between the curves (A.4) and (A.6)."""
    model, path = plan.model, _path(plan)
    n = np.linspace(0, plan.N, 101)
    growth = model.k3 * plan.N
    early = n * (MOST_DRAWN_GROWTH / growth) if growth > MOST_DRAWN_GROWTH else n
    top = 1.15 * max(path.m.max(), model.singular_errors(plan.N))
    chart = Chart(AXES["n"], AXES["m"], xlim=(0, 1.03 * plan.N), ylim=(0, top))
    chart.line(path.n, path.m, "optimal", "black")
    chart.line(early, model.errors_without_debugging(early), "no debugging (A.4)", "red", "--")
    chart.line(n, model.singular_errors(n), "concurrent (A.6)", "blue", "--")
    if 0 < plan.N0 < plan.N:
        chart.mark("$N_0$", x=plan.N0)
    return chart


def crossing(model: Model) -> Chart:
    """The gap between (A.4) and (A.6) near the threshold."""
    n = np.linspace(0, 1.25 * model.N0, 82)  # no point falls on N0, where the gap is all rounding
    gap = model.errors_without_debugging(n) - model.singular_errors(n)
    chart = Chart(AXES["n"], "(A.4) minus (A.6) (errors)")
    chart.line(n, gap, color="red")
    chart.mark(y=0)
    chart.mark("$N_0$", x=model.N0)
    return chart


def against_optimum(plan: Plan, run: Simulation, label: str) -> list[Chart]:
    """The control and the errors of a simulated policy, over those of the optimal plan."""
    path = _path(plan)
    control = _over_time(plan, path, "u", label="optimal")
    control.line(run.t, run.u, label, "red")
    errors = _over_time(plan, path, "m", label="optimal")
    errors.line(run.t, run.m, label, "red")
    return [control, errors]


def regime_map(model: Model, largest: float) -> Chart:
    """The regimes over (N, T), up to size `largest`."""
    N0 = model.N0
    N = np.linspace(NEARLY_ZERO * largest, largest, 81)
    if 0 < N0 < largest:
        N = np.union1d(N, [N0])  # so that the regions meet
    B = model.build_time(N)
    T0 = np.fmax(sweep(model, N, B).T0, B)  # B where a project is small, and has no T0
    top = 1.1 * T0[-1]
    small, large = N <= N0, N >= N0

    chart = Chart(SIZE, DEADLINE, xlim=(0, largest), ylim=(0, top))
    chart.band(N, 0, B, "infeasible", "grey")
    if small.sum() > 1:
        chart.band(N[small], B[small], top, "small", "purple")
    if large.sum() > 1:
        chart.band(N[large], T0[large], top, "relaxed", "blue")
        chart.band(N[large], B[large], T0[large], "tight", "red")
        chart.line(N[large], T0[large], "$T_0$ (A.12)", "black")
    chart.line(N, B, "$B(N)$", "grey")
    if 0 < N0 < largest:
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


def timeline(plan: BacklogPlan) -> Chart:
    """A row for each item: building, then debugging. Past 40 items the rows go by number."""
    items = plan.columns
    rows = np.arange(len(items["size"]))
    chart = Chart(TIME, xlim=(plan.start.t, plan.T))
    if len(rows) <= MOST_NAMED_ITEMS:
        chart.categories = tuple(as_text(str(name)) for name in items["name"])
    else:
        chart.ylabel = "item"
    chart.bars(rows, left=items["start"], right=items["built"], label="build", color="build")

    # Debugging may follow each item. It may also come before the first, and is then drawn in that row.
    debug_rows = np.append(0, rows)
    begins = np.append(plan.start.t, items["built"])
    ends = np.append(items["start"][0], items["end"])
    happens = ends > begins
    chart.bars(debug_rows[happens], left=begins[happens], right=ends[happens], label="debug", color="debug")
    return chart


def step_corners(edges: Array) -> Array:
    """The start and the end of each interval in turn: 0, 1, 2 gives 0, 1, 1, 2."""
    return np.repeat(edges, 2)[1:-1]


def steps(chart: Chart, edges: Array, values: Array, label: str = "", color: str = "") -> Chart:
    """Add a quantity that is constant between each pair of edges."""
    return chart.line(step_corners(edges), np.repeat(values, 2), label, color)


def symbol(name: str) -> str:
    """A parameter's name in TeX."""
    return f"${name[0]}_{name[1]}$" if len(name) == 2 else f"${name}$"


def parameter(name: str) -> str:
    """A parameter's meaning and symbol."""
    return f"{MEANINGS[name]} {symbol(name)}"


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


def _elasticities(plan: Plan, output: str, names: Sequence[str]) -> Array:
    """The elasticity of one result to each of the inputs: NaN where it has none."""
    table = elasticities(plan.model, plan.N, plan.T)
    return table.loc[output, list(names)].to_numpy(float)


def elasticity_bars(plan: Plan, output: str, names: Sequence[str]) -> Chart:
    """The per cent change in one result for one per cent more of each input."""
    values = _elasticities(plan, output, names)
    rows = np.arange(len(names))
    rises, falls = values > 0, values <= 0
    what = "final errors" if output == "final_errors" else symbol(output)
    chart = Chart(f"elasticity of {what} (% per %)", categories=tuple(symbol(name) for name in names))
    chart.bars(rows[rises], values[rises], color="red")
    chart.bars(rows[falls], values[falls], color="blue")
    chart.mark(x=0)
    return chart


def elasticity_cloud(
    plans: Sequence[Plan], output: str, names: Sequence[str], xlim: tuple[float, float] | None = None
) -> Chart:
    """The same for many plans, one dot each."""
    values = np.empty((len(plans), len(names)))
    for index, plan in enumerate(plans):
        values[index] = _elasticities(plan, output, names)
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
