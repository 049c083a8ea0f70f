"""What was `cases.without`."""

from collections.abc import Callable

from ...cases import Cases, or_left_out, require
from ...core.plan import Plan


def without(cases: Cases, obstacle: Callable[[Plan], str]) -> Cases:
    """The cases for which `obstacle` gives no reason. A note tells of each that is left out."""
    kept = {}
    for name, plan in cases.items():
        with or_left_out(name, plan):
            require(not obstacle(plan), obstacle(plan))
            kept[name] = plan
    return kept
