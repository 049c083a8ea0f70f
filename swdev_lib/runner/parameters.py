"""Scenarios and -p values, checked before any kernel starts. papermill itself accepts anything."""

import math
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..core.model import BASELINE, MEANINGS, Model
from ..core.plan import solve
from ..core.solver import ROUNDING
from ..core.sprints import boundaries
from ..core.validation import number, unknown, whole
from ..files.text import decode, read_bytes
from .suite import EXAMPLE_LOG

LIMITS = {"most_cycles": 200, "cycles": 200, "samples": 10_000, "share_built": 1, "seed": 2**32 - 1}


def read_scenario(path: Path) -> dict[str, Any]:
    """A scenario: flat TOML, one `name = value` a line."""
    text, _ = decode(read_bytes(path), path.name)
    try:
        values = tomllib.loads(text.replace("\xa0", " "))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(
            f"{path.name} is not valid TOML: {error}. A line should look like k3 = 0.04."
        ) from None
    for name, value in values.items():
        if isinstance(value, dict) and name != "read_options":
            raise ValueError(
                f"{path.name} has a table [{name}], but a scenario is flat: one name = value a line."
            )
    return values


def _convert(name: str, value: Any, default: Any) -> Any:
    """`value` as the built-in type that the notebook's default has."""
    if isinstance(default, bool):
        if str(value).lower() not in ("true", "false"):
            raise ValueError(f"{name} must be true or false, not {value!r}.")
        return str(value).lower() == "true"
    if not isinstance(default, int | float):
        if isinstance(default, str) and not isinstance(value, str):
            raise ValueError(f"{name} must be text, not {value!r}.")
        return value
    if isinstance(value, str):
        try:
            value = float(value)
        except ValueError:
            raise ValueError(f"{name} must be a number, not {value!r}.") from None
    if name in MEANINGS:
        return number(name, value)
    if isinstance(default, int):
        return whole(name, value, least=min(default, 1), at_most=LIMITS.get(name, 2**53))
    return number(
        name, value, positive=default > 0 and name != "share_built", at_most=LIMITS.get(name, math.inf)
    )


def _project(values: Mapping[str, Any], changed: bool) -> str:
    """Check a log against the targets set for it. Returns its absolute path, since kernels run elsewhere."""
    if changed:
        from ..calibration.fitting import check_fittable
        from ..files.reading import read_log

        try:
            log = check_fittable(read_log(values["log"] or EXAMPLE_LOG, **values["read_options"]))
        except TypeError as error:
            raise ValueError(f"read_options: {error}") from None
        for name, done in {"modules": log.modules_built.sum(), "effort": log.spent}.items():
            if values[name] < done * (1 - ROUNDING):
                raise ValueError(
                    f"{name} is {values[name]:g}, but the log already has {done:.12g}. "
                    "Give the total for the whole project."
                )
        if values["sprint"]:
            boundaries(log.spent, values["effort"], values["sprint"])
    return values["log"] and str(Path(values["log"]).resolve())


def resolve(
    given: Mapping[str, Any], declared: Mapping[Path, Mapping[str, Any]]
) -> dict[Path, dict[str, Any]]:
    """Each notebook's parameters: its defaults in `declared`, with the `given` values that it takes."""
    known = dict.fromkeys(name for defaults in declared.values() for name in defaults if name != "out")
    for name in given:
        if name not in known:
            raise unknown("parameter", name, known)
    resolved = {}
    for path, defaults in declared.items():
        values = {
            name: _convert(name, given[name], default) if name in given else default
            for name, default in defaults.items()
            if name != "out"
        }
        model = Model(**{name: values.get(name, k) for name, k in BASELINE.to_dict().items()})
        if values.keys() >= MEANINGS.keys():
            solve(model, values["N"], values["T"])
        if values.keys() >= {"log", "modules", "effort", "read_options"}:
            values["log"] = _project(values, changed=bool(given.keys() & values.keys()))
        resolved[path] = values
    return resolved
