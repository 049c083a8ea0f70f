"""Charts that several notebooks, explorers or results share."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..core.backlog import BacklogPlan
from ..core.model import MEANINGS, Model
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


def title(plan: Plan) -> str:
    """The regime, size and deadline."""
    return f"{plan.regime.capitalize()}: $N$ = {plan.N:.4g}, $T$ = {plan.T:.4g}"


def path_chart(plan: Plan, name: str, title: str = "", named: bool = True, label: str = "") -> Chart:
    """One field of `plan.at` over time, on the shaded phases, with the switching times marked."""
    path = plan.at(plan.times())
    chart = Chart(TIME, AXES[name], title, ylim=(-0.04, 1.08) if name == "u" else None)
    chart.phases(plan.phases, named).line(path.t, getattr(path, name), label)
    switches = {"T_1'" if plan.regime == "small" else "T_1": plan.T1, "T_0": plan.T0, "T_2": plan.T2}
    for switch, time in switches.items():
        if time and len(plan.phases) > 1 and plan.start.t < time < plan.T:
            chart.mark(f"${switch}$" if named else "", x=time)
    return chart


def plan_charts(plan: Plan, names: tuple[str, ...] = ("u", "n", "m")) -> list[Chart]:
    """A row of charts for one plan."""
    return [path_chart(plan, name) for name in names]


def regime_grid(plans: Mapping[str, Plan], names: tuple[str, ...]) -> list[Chart]:
    """A column for each plan and a row for each field."""
    return [
        path_chart(plan, name, title(plan) if row == 0 else "", named=row == 0)
        for row, name in enumerate(names)
        for plan in plans.values()
    ]


def plane(plan: Plan) -> Chart:
    """The (n, m) plane: the plan between the curves (A.4) and (A.6)."""
    model, path = plan.model, plan.at(plan.times())
    n = np.linspace(0, plan.N, 101)
    early = n * min(1, 8 / (model.k3 * plan.N or 1))
    top = 1.15 * max(path.m.max(), model.singular_errors(plan.N))
    chart = Chart(AXES["n"], AXES["m"], xlim=(0, 1.03 * plan.N), ylim=(0, top))
    chart.line(path.n, path.m, "optimal", "black")
    chart.line(early, model.errors_without_debugging(early), "no debugging (A.4)", "red", "--")
    chart.line(n, model.singular_errors(n), "concurrent (A.6)", "blue", "--")
    return chart.mark("$N_0$", x=plan.N0 if 0 < plan.N0 < plan.N else None)


def crossing(model: Model) -> Chart:
    """The gap between (A.4) and (A.6) near the threshold."""
    n = np.linspace(0, 1.25 * model.N0, 82)
    gap = model.errors_without_debugging(n) - model.singular_errors(n)
    return (
        Chart(AXES["n"], "(A.4) minus (A.6) (errors)")
        .line(n, gap, color="red")
        .mark(y=0)
        .mark("$N_0$", x=model.N0)
    )


def against_optimum(plan: Plan, run: Simulation, label: str) -> list[Chart]:
    """The control and the errors of a simulated policy, over those of the optimal plan."""
    charts = [path_chart(plan, name, label="optimal") for name in ("u", "m")]
    return [
        chart.line(run.t, values, label, "red") for chart, values in zip(charts, (run.u, run.m), strict=True)
    ]


def regime_map(model: Model, largest: float) -> Chart:
    """The regimes over (N, T), up to size `largest`."""
    N0 = model.N0
    N = np.union1d(np.linspace(1e-6 * largest, largest, 81), [min(N0, largest)])
    N = N[N > 0]
    B, small, large = model.build_time(N), N <= N0, N >= N0
    T0 = np.fmax(sweep(model, N, B).T0, B)
    top = 1.1 * T0[-1]
    chart = Chart(SIZE, DEADLINE, xlim=(0, largest), ylim=(0, top)).band(N, 0, B, "infeasible", "grey")
    if small.sum() > 1:
        chart.band(N[small], B[small], top, "small", "purple")
    if large.sum() > 1:
        chart.band(N[large], T0[large], top, "relaxed", "blue").band(
            N[large], B[large], T0[large], "tight", "red"
        )
        chart.line(N[large], T0[large], "$T_0$ (A.12)", "black")
    return chart.line(N, B, "$B(N)$", "grey").mark("$N_0$", x=N0 if 0 < N0 < largest else None)


def action_map(model: Model, N: float, largest: float, per_module: bool = False) -> Chart:
    """The best action in each state (n, m) up to size `largest`, or in each (n, m / n) beside (A.6)."""
    n = np.linspace(1e-6 * largest, largest, 121)
    unit = n if per_module else 1
    edge, arc = debug_threshold(model, N, n) / unit, model.singular_errors(n) / unit
    top = 1.2 * edge.max()
    chart = Chart(
        AXES["n"], "errors per module $m/n$" if per_module else AXES["m"], xlim=(0, largest), ylim=(0, top)
    )
    chart.band(n, 0, edge, "build", "build").band(n, edge, top, "debug", "debug").line(n, edge, "_boundary")
    on_arc = (model.k3 * (model.k2 + model.k4 * n) >= model.k4 * (1 + 1e-9)) & (model.k3 > 0)
    chart.line(n[on_arc], edge[on_arc], "concurrent", "green")
    return chart.line(n[~on_arc], arc[~on_arc], "(A.6)", "blue", "--") if per_module else chart


def timeline(plan: BacklogPlan) -> Chart:
    """A row for each item: building, then debugging. Past 40 items the rows go by number."""
    c = plan.columns
    rows, named = np.arange(len(c["size"])), len(c["size"]) <= 40
    names = tuple(as_text(str(name)) for name in c["name"]) if named else ()
    chart = Chart(TIME, "" if named else "item", xlim=(plan.start.t, plan.T), categories=names)
    chart.bars(rows, c["built"], c["start"], "build", "build")
    left, right = np.append(plan.start.t, c["built"]), np.append(c["start"][0], c["end"])
    pauses = right > left
    return chart.bars(np.append(0, rows)[pauses], right[pauses], left[pauses], "debug", "debug")


def steps(chart: Chart, edges: Array, values: Array, label: str = "", color: str = "") -> Chart:
    """Add a quantity that is constant between each pair of edges."""
    return chart.line(np.repeat(edges, 2)[1:-1], np.repeat(values, 2), label, color)


def symbol(name: str) -> str:
    """A parameter's name in TeX."""
    return f"${name[0]}_{name[1]}$" if len(name) == 2 else f"${name}$"


def parameter(name: str) -> str:
    """A parameter's meaning and symbol."""
    return f"{MEANINGS[name]} {symbol(name)}"


def response(plan: Plan, output: str, name: str, slope: float) -> Chart:
    """One of the plan's results as one rate varies, with the tangent of the given slope."""
    value, here = getattr(plan.model, name), getattr(plan, output)
    values = np.linspace(0.5, 1.5, 61) * value if value else np.linspace(0, getattr(Model(), name), 61)
    curve = getattr(sweep(plan.model, plan.N, 1e3 * plan.T, **{name: values}), output)
    near = np.clip(value + np.array([-0.25, 0.25]) * np.ptp(values), 0, None)
    chart = Chart(parameter(name), f"{symbol(output)} ({'modules' if output == 'N0' else 'team effort'})")
    return (
        chart.line(values, curve)
        .line(near, here + slope * (near - value), "tangent", "red", "--")
        .points(value, here)
    )


def elasticity_bars(plan: Plan, output: str, names: Sequence[str]) -> Chart:
    """The per cent change in one result for one per cent more of each input."""
    row = elasticities(plan.model, plan.N, plan.T).loc[output, list(names)].dropna()
    what = "final errors" if output == "final_errors" else symbol(output)
    chart = Chart(f"elasticity of {what} (% per %)", categories=tuple(map(symbol, names)))
    for color, chosen in (("red", row > 0), ("blue", row <= 0)):
        chart.bars(
            [names.index(name) for name in row.index[chosen]], row[chosen].to_numpy(float), color=color
        )
    return chart.mark(x=0)


def elasticity_cloud(
    plans: Sequence[Plan], output: str, names: Sequence[str], xlim: tuple[float, float] | None = None
) -> Chart:
    """The same for many plans, one dot each."""
    values = np.array(
        [elasticities(p.model, p.N, p.T).loc[output, list(names)].to_numpy(float) for p in plans]
    ).reshape(-1, len(names))
    rows = np.arange(len(names)) + np.linspace(-0.3, 0.3, len(plans))[:, None]
    chart = Chart(
        f"elasticity of {symbol(output)} (% per %)", xlim=xlim, categories=tuple(map(parameter, names))
    )
    for color, chosen in (("red", values > 0), ("blue", values <= 0)):
        chart.points(values[chosen], rows[chosen], color=color, style=".")
    return chart.mark(x=0)


def sobol_bars(model: Model, N: float, T: float, output: str, seed: int = 0) -> Chart:
    """The share of one result's variance that is due to each rate: alone, and with its interactions."""
    indices = sobol_indices(model, N, T, output, seed=seed).clip(lower=0).round(6)
    what = "log final errors" if output == "final_errors" else symbol(output)
    chart = Chart(
        f"variance share, {what}",
        xlim=(-0.02, 1.05),
        categories=tuple(map(parameter, indices.index)),
    )
    return chart.bars(range(6), indices["first_order"], label="_first order").points(
        indices["total"], range(6), "_total", style="O"
    )
