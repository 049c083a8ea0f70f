"""Whether a log can be fitted, and the targets set for it make sense."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..calibration.fitting import check_fittable
from ..core.solver import ROUNDING
from ..core.sprints import boundaries
from ..files.reading import read_log


def check_targets(
    log: str | Path, read_options: Mapping[str, Any], modules: float, effort: float, sprint: float
) -> None:
    """Raise an error that says why no plan can be made from these, if none can."""
    try:
        periods = check_fittable(read_log(log, **read_options))
    except TypeError as error:
        raise ValueError(f"read_options: {error}") from None
    _check_total("modules", modules, periods.modules_built.sum())
    _check_total("effort", effort, periods.spent)
    if sprint:
        boundaries(periods.spent, effort, sprint)


def _check_total(name: str, total: float, done: float) -> None:
    if total < done * (1 - ROUNDING):
        raise ValueError(
            f"{name} is {total:g}, but the log already has {done:.12g}. Give the total for the whole project."
        )
