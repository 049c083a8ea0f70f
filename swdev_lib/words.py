"""Numbers for sentences, which stay true however large or small they are."""

from collections.abc import Sequence

from .core.formats import SMALLEST, amount, percent
from .core.plan import Plan
from .core.varying.plan import VaryingPlan

__all__ = ["SMALLEST", "amount", "listed", "more", "percent", "steps"]

STEPS = {"build": "build", "concurrent": "build and debug together", "debug": "debug"}


def more(ratio: float) -> str:
    """How one number of errors compares with a smaller one.

    >>> more(1.034), more(250.0), more(1.0)
    ('3.4% more', '250 times as many', 'no more')
    """
    if ratio < 1 + 1e-7:  # as close as an integrator gets
        return "no more"
    if ratio < 1.99:
        return f"{percent(ratio - 1)} more"
    return f"{amount(ratio)} times as many"


def listed(items: Sequence[str]) -> str:
    """The items with commas, and "and" before the last."""
    if len(items) == 1:
        return items[0]
    return f"{', '.join(items[:-1])} and {items[-1]}"


def steps(plan: Plan | VaryingPlan) -> str:
    """The plan's phases in order."""
    return ", then ".join(STEPS[phase.kind] for phase in plan.phases)
