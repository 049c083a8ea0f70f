"""Charts that several notebooks, explorers or results share."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..core.backlog import BacklogPlan
from ..core.formulas import log_errors_after_building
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
WIDE_RANGE = 1e4  # values that differ by more than this factor need a logarithmic axis
SHORT_PART = 0.05  # if building is over within this share of the time, time needs one too
LONG_ARC = 10  # in units of 1 / k3, the sizes over which the control on the arc settles
SAFE_GROWTH = 8  # up to k3 n = 8, errors that nobody debugs are never too many to compute
MOST_NAMED_ITEMS = 40  # more names than this do not fit on a page
CLOUD_SPREAD = 0.3  # how far, in rows, dots are moved up or down so that they do not hide each other


def title(plan: Plan, name: str = "") -> str:
    """The plan's name or else its regime, with its size and deadline."""
    return f"{(name or plan.regime).capitalize()}: $N$ = {plan.N:.6g}, $T$ = {plan.T:.6g}"


def log_if_needed(chart: Chart) -> Chart:
    """Make the vertical axis logarithmic if a tenth of the values would be lost at the foot of the panel."""
    values = chart.values("y")
    positive = values[values > 0]
    if positive.size and values.min() >= 0 and positive.max() / WIDE_RANGE > np.quantile(positive, 0.1):
        chart.yscale = "log"
    return chart


def time_scale(plan: Plan) -> str:
    """The scale for time: "log" if all the building would be lost at the left edge of a linear axis."""
    last = plan.phases[-1]
    if last.kind == "debug" and plan.start.t < last.start < SHORT_PART * plan.T:
        return "log"
    return "linear"


def times(plan: Plan) -> Array:
    """The times to draw: `plan.times`, and more wherever a long phase bends sharply near its start."""
    pieces = [plan.times()]
    for phase in plan.phases:
        on_log_axis = phase is plan.phases[-1] and time_scale(plan) == "log"
        long_arc = phase.kind == "concurrent" and plan.model.k3 * phase.n_end > LONG_ARC
        if on_log_axis or long_arc:
            shares = np.geomspace(1e-5, 1, 100, endpoint=False)
            pieces.append(phase.start + shares * (phase.end - phase.start))
    return np.sort(np.concatenate(pieces))


def _path(plan: Plan) -> Path:
    """The plan at the times to draw. Panels of one plan share it, since it is most of their work."""
    return plan.at(times(plan))


def _over_time(
    plan: Plan, path: Path, name: str, title: str = "", named: bool = True, label: str = ""
) -> Chart:
    """`path_chart`, for a path that is already evaluated."""
    chart = Chart(TIME, AXES[name], title, time_scale(plan), ylim=SHARE_LIMITS if name == "u" else None)
    chart.phases(plan.phases, named)
    chart.line(path.t, getattr(path, name), label)
    for switch, time in plan.switches().items():
        chart.mark(switch if named else "", x=time)
    return log_if_needed(chart) if name in ("m", "lambda1") else chart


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
                charts.append(_over_time(plan, paths[regime], name, title=title(plan, regime)))
            else:
                charts.append(_over_time(plan, paths[regime], name, named=False))
    return charts


def _size_with_errors(model: Model, errors: float, N: float) -> float:
    """The size, at most N, by which a system that nobody debugs has more than so many errors."""
    if model.k3 * N <= SAFE_GROWTH:
        return N
    n = np.linspace(0, N, 2001)[1:]
    with np.errstate(all="ignore"):
        beyond = log_errors_after_building(model.k2, model.k3, model.k4, 0.0, n) > np.log(errors)
    return n[beyond][0] if beyond.any() else N


def plane(plan: Plan) -> Chart:
    """The (n, m) plane: the plan and the curves (A.4) and (A.6)."""
    model, path = plan.model, _path(plan)
    n = np.linspace(0, plan.N, 101)
    chart = Chart(AXES["n"], AXES["m"], xlim=(0, 1.03 * plan.N))
    chart.line(path.n, path.m, "optimal", "black")
    log_if_needed(chart)

    highest = max(path.m.max(), model.singular_errors(plan.N))
    if chart.yscale == "log":
        chart.ylim = (max(path.m[path.m > 0].min(), model.singular_errors(n[1]) / WIDE_RANGE), 5 * highest)
    else:
        chart.ylim = (0, 1.15 * highest)
    early = np.linspace(0, _size_with_errors(model, chart.ylim[1], plan.N), 101)  # until it leaves the panel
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
    return [control, log_if_needed(errors)]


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
