"""Numbers for sentences, which stay true however large or small they are."""

import math
from collections.abc import Sequence

from ..core.plan import Plan
from ..core.varying.plan import VaryingPlan

SMALLEST = 1e-300
"""Below about this, a float loses its digits and then becomes zero."""
STEPS = {"build": "build", "concurrent": "build and debug together", "debug": "debug"}


def amount(value: float) -> str:
    r"""A positive quantity to four digits, as Markdown.

    >>> amount(2679.01), amount(21142.3), amount(3.2e-9)
    ('2679', '21,140', '$3.2 \\times 10^{-9}$')
    """
    if value < SMALLEST:
        return "under $10^{-300}$"
    if math.isinf(value):
        return "over $10^{308}$"
    rounded = float(f"{value:.4g}")
    if 1e-3 <= rounded < 1e4:
        return f"{rounded:g}"
    if 1e4 <= rounded < 1e9:
        return f"{rounded:,.0f}"
    mantissa, exponent = f"{value:.3e}".split("e")
    return rf"${float(mantissa):g} \times 10^{{{int(exponent)}}}$"


def percent(share: float) -> str:
    """A share of a whole, which is never rounded to all of it or to none.

    >>> percent(0.0723), percent(0.99999), percent(1e-6), percent(0)
    ('7.2%', 'over 99.9%', 'under 0.1%', '0%')
    """
    if abs(share) < 1e-9:  # rounding
        return "0%"
    if share < 0.001:
        return "under 0.1%"
    if 0.999 < share <= 1:
        return "over 99.9%"
    return f"{share:.1%}"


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
