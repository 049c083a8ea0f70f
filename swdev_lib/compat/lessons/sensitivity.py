"""For Appendices D and E."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from IPython.display import display

from ... import cases
from ...core.model import BASELINE, Model
from ...core.plan import Plan, solve
from ...core.sensitivity import sensitivities
from ...core.sweeps import sweep
from ...core.validation import Array
from ...plots import Chart, Figures, NothingToShow, say
from .. import examples
from .. import views as old_views

Signs = Mapping[str, int]
"""For each rate, +1 if the result should rise with it and -1 if it should fall."""

RATIOS = np.geomspace(1, 1000, 91)  # of k4 to k2 k3
RATIO_AXIS = "$k_4 / (k_2 k_3)$"
SOBOL_KEY = "each rate alone (bars), and with its interactions (rings)."


def random_rates(count: int, seed: int) -> dict[str, Array]:
    """So many values of each rate, within a factor of three of the baseline's."""
    rng = np.random.default_rng(seed)
    return {name: value * 3 ** rng.uniform(-1, 1, count) for name, value in BASELINE.to_dict().items()}


def _responses(plan: Plan, output: str, signs: Signs) -> list[Chart]:
    """A chart for each rate. The derivatives are checked, and shown beside central differences."""
    analytic = sensitivities(plan.model, plan.N, plan.T).loc[output, list(signs)].astype(float)
    assert np.all(analytic * pd.Series(signs) >= 0)
    display(examples.beside_differences(plan, output, analytic))
    return [old_views.response(plan, output, name, slope) for name, slope in analytic.items()]


def _check_signs(plans: list[Plan], output: str, signs: Signs) -> None:
    for plan in plans:
        derivatives = sensitivities(plan.model, plan.N, plan.T).loc[output, list(signs)]
        assert np.all(np.sign(derivatives) == pd.Series(signs))


def _most_important(chart: Chart) -> str:
    """The rate with the largest total index in a chart of Sobol indices."""
    totals = chart.layers[-1].x
    return chart.categories[np.argmax(totals)]


def threshold_response(figures: Figures, plan: Plan, signs: Signs) -> None:
    """N0 as each error rate varies."""
    with figures.or_skip("d_response"):
        if reason := examples.why_no_threshold(plan.model):
            raise NothingToShow(reason)
        caption = "The threshold as each error rate varies, with the tangent that (A.25) gives."
        figures.show("d_response", caption, *_responses(plan, "N0", signs))


def threshold_signs(figures: Figures, signs: Signs, samples: int, seed: int) -> None:
    """The elasticities of N0 in random models."""
    plans = [plan for plan in examples.sample(samples, seed) if plan.N0 > 0]
    _check_signs(plans, "N0", signs)
    caption = (
        f"Elasticities of $N_0$ in {len(plans)} random models near the baseline. None has the wrong sign."
    )
    figures.show("d_signs", caption, old_views.elasticity_cloud(plans, "N0", list(signs), xlim=(-5, 5)))


def threshold_limit(figures: Figures, plan: Plan) -> None:
    """N0 as k4 grows."""
    model = plan.model
    own_errors = model.k2 * model.k3
    if own_errors == 0:
        figures.skip(
            "d_limit", "with $k_2 k_3 = 0$ the threshold does not depend on $k_4$ in the first place."
        )
        return
    N0 = sweep(model, plan.N, plan.T, k4=RATIOS * own_errors).N0
    limit = Model(k2=0, k3=model.k3).N0
    z = model.k3 * limit
    assert np.isclose(np.exp(z), 1 + z + z**2) and 0.99 < N0[-1] / limit < 1

    chart = (
        Chart(RATIO_AXIS, "$N_0$ (modules)", xscale="log").line(RATIOS, N0).mark("$1.7933 / k_3$", y=limit)
    )
    if RATIOS[0] < model.k4 / own_errors < RATIOS[-1]:
        chart.points(model.k4 / own_errors, model.N0, "this model", "red")
    figures.show(
        "d_limit", "As interface errors come to dominate, the threshold stops depending on them.", chart
    )


def threshold_sobol(figures: Figures, plan: Plan, seed: int) -> None:
    """Which rate the threshold's variance comes from."""
    with figures.or_skip("d_sobol"):
        if reason := examples.why_no_threshold(plan.model):
            raise NothingToShow(reason)
        chart = old_views.sobol_bars(plan.model, plan.N, plan.T, "N0", seed)
        figures.show("d_sobol", f"Sobol indices of the threshold: {SOBOL_KEY}", chart, rtol=1e-3)
        say(f"For these rates, the one most worth measuring is the {_most_important(chart)}.")


def _with_finish(plan: Plan) -> tuple[Plan, str]:
    """The plan or, if it has no T0, an example that does. The title says which."""
    if plan.T0 is not None:
        return plan, f"$N$ = {plan.N:g}"
    example = cases.relaxed_example(plan)
    say(f"Your project is small, so it has no $T_0$. This example has its rates, and $N$ = {example.N:g}.")
    return example, f"Example: $N$ = {example.N:g}"


def finish_response(figures: Figures, plan: Plan, signs: Signs) -> None:
    """T0 as each rate varies."""
    with figures.or_skip("e_response"):
        large, title = _with_finish(plan)
        charts = _responses(large, "T0", signs)
        charts[0].title = title
        caption = "The end of building as each rate varies, with the tangents (A.29) to (A.34)."
        figures.show("e_response", caption, *charts)


def finish_signs(figures: Figures, signs: Signs, samples: int, seed: int) -> None:
    """The elasticities of T0 in random large projects."""
    plans = examples.sample(samples, seed, ("relaxed", "tight"))
    _check_signs(plans, "T0", signs)
    caption = f"Elasticities of $T_0$ in {samples} large projects near the baseline. No sign is wrong."
    figures.show("e_signs", caption, old_views.elasticity_cloud(plans, "T0", list(signs)))


def finish_limit(figures: Figures, plan: Plan) -> None:
    """T0 as k4 grows."""
    model = plan.model
    with figures.or_skip("e_limit"):
        if model.k2 * model.k3 == 0:
            raise NothingToShow("with $k_2 k_3 = 0$ nothing about $T_0$ depends on $k_4$ in the first place.")
        large, title = _with_finish(plan)
        N = large.N
        limit = solve(model.replace(k2=0, k4=1), N, large.T)
        if limit.T0 is None:
            raise NothingToShow("with many interface errors this project would be small, and have no $T_0$.")
        debugging = (model.k3 * (N**2 - limit.N0**2) / 2 - (N - limit.N0)) / model.k5
        assert np.isclose(limit.T0, model.build_time(N) + debugging)

        T0 = sweep(model, N, large.T, k4=RATIOS * model.k2 * model.k3).T0
        chart = Chart(RATIO_AXIS, "$T_0$ (team effort)", title, xscale="log").line(RATIOS, T0)
        caption = "As interface errors come to dominate, $T_0$ stops depending on them."
        figures.show("e_limit", caption, chart.mark("limit", y=limit.T0))


def finish_sobol(figures: Figures, plan: Plan, seed: int) -> None:
    """Which rates the variance of T0 and of the final errors comes from, for those that the project has."""
    charts = {}
    if plan.T0 is None:
        say("Your project is small, so it has no $T_0$ whose variance could be split.")
    else:
        charts["$T_0$"] = old_views.sobol_bars(plan.model, plan.N, plan.T, "T0", seed)
    try:
        charts["the final errors"] = old_views.sobol_bars(plan.model, plan.N, plan.T, "final_errors", seed)
    except OverflowError:
        say("Within this range of rates, the final errors become too many or too few for a float to hold.")
    if not charts:
        figures.skip("e_sobol", "this project has no $T_0$, and its final errors leave the range of a float.")
        return
    figures.show("e_sobol", f"Sobol indices: {SOBOL_KEY}", *charts.values(), rtol=1e-3)
    for what, chart in charts.items():
        say(f"For {what}, the rate that matters most is the {_most_important(chart)}.")
