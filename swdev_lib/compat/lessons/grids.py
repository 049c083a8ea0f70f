"""The direct solver in a notebook, where a doubt or a failure becomes a sentence."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from ... import cases
from ...core.plan import Plan
from ...core.validation import ConvergenceError
from ...plots import note
from ...verification.result import MOST_ERROR, AccuracyWarning, Direct

MOST_INTERVALS = 800  # more would keep the reader waiting


@contextmanager
def own_checks() -> Iterator[None]:
    """Hold back the solver's warnings, for code that reads `error` and `chatters` itself."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)
        yield


def trusted(result: Direct) -> bool:
    """Whether the result agrees with a replay of its own schedule."""
    return result.error <= MOST_ERROR


def too_coarse(result: Direct) -> ConvergenceError:
    """The reason for showing no number from this result."""
    return ConvergenceError(
        f"On {len(result.u)} intervals, the result and its replay differ by over {MOST_ERROR:.1%}."
    )


def require_trusted(*results: Direct) -> None:
    """Raise ConvergenceError unless every result agrees with its replay."""
    for result in results:
        if not trusted(result):
            raise too_coarse(result)


@contextmanager
def or_left_out(plan: Plan, name: str = "") -> Iterator[None]:
    """Run a block with `own_checks`. If it raises ConvergenceError, a note gives the reason."""
    try:
        with own_checks():
            yield
    except ConvergenceError as error:
        note(f"{cases.describe(name or plan.regime, plan)} is left out here. {error}")
