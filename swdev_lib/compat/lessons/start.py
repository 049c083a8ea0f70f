"""For the start notebook."""

from collections.abc import Mapping, Sequence

from ... import words
from ...core.plan import Plan
from ...core.simulation import simulate
from ...plots import Figures, say, views


def show_plan(figures: Figures, plan: Plan) -> None:
    """The share building, the modules and the errors."""
    caption = f"The optimal plan for {plan.N:g} modules by time {plan.T:g}, a {plan.regime} project."
    figures.show("start_plan", caption, *views.plan_charts(plan))
    say(f"This plan is to {words.steps(plan)}. It ships **{words.amount(plan.final_errors)}** errors.")


def compare(plan: Plan, habits: Mapping[str, Sequence[tuple[float, float]]]) -> None:
    """Say what each schedule ships, and check that none beats the plan."""
    if plan.slack == 0:
        say("Building takes all the time there is, so both habits are the plan itself.")
        return
    for name, schedule in habits.items():
        try:
            errors = simulate(plan.model, schedule).final_errors
        except OverflowError:
            say(f"{name} lets the errors pass $10^{{308}}$ on the way, where a float cannot follow them.")
            continue
        assert errors >= plan.final_errors * (1 - 1e-6) - words.SMALLEST
        sentence = f"{name} ships {words.amount(errors)} errors"
        if plan.final_errors > words.SMALLEST:
            sentence += f": {words.more(errors / plan.final_errors)}"
        say(sentence + ".")
