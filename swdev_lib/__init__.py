"""When to build and when to debug: the model of Ji, Mookerjee and Sethi (2005), solved exactly.

>>> import swdev_lib as sw
>>> sw.solve(sw.BASELINE, N=100, T=330).regime
'relaxed'
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .core.alternating import Alternating, best_alternating
from .core.backlog import BacklogPlan, solve_backlog
from .core.fixed import fixed_policy_errors
from .core.model import BASELINE, Model, State
from .core.path import Path, Phase
from .core.plan import Plan, debug_threshold, solve
from .core.release import Release, optimal_release
from .core.sensitivity import elasticities, sensitivities, sobol_indices
from .core.simulation import Simulation, simulate
from .core.sprints import Sprints
from .core.sweeps import Sweep, sweep
from .core.validation import ConvergenceError, InfeasibleError
from .moved import forward_old_names

if TYPE_CHECKING:
    from .calibration.fitting import Fit, fit
    from .calibration.goel_okumoto import fit_goel_okumoto
    from .calibration.synthetic import simulate_log
    from .files.reading import read_backlog, read_log
    from .verification.direct import solve_direct

__version__ = "0.1.0"

forward_old_names()

# These need pandas or CasADi, so they load when first used.
_LAZY = {
    "Fit": "calibration.fitting",
    "fit": "calibration.fitting",
    "fit_goel_okumoto": "calibration.goel_okumoto",
    "read_backlog": "files.reading",
    "read_log": "files.reading",
    "simulate_log": "calibration.synthetic",
    "solve_direct": "verification.direct",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_LAZY[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


__all__ = [
    "BASELINE",
    "Alternating",
    "BacklogPlan",
    "ConvergenceError",
    "Fit",
    "InfeasibleError",
    "Model",
    "Path",
    "Phase",
    "Plan",
    "Release",
    "Simulation",
    "Sprints",
    "State",
    "Sweep",
    "best_alternating",
    "debug_threshold",
    "elasticities",
    "fit",
    "fit_goel_okumoto",
    "fixed_policy_errors",
    "optimal_release",
    "read_backlog",
    "read_log",
    "sensitivities",
    "simulate",
    "simulate_log",
    "sobol_indices",
    "solve",
    "solve_backlog",
    "solve_direct",
    "sweep",
]
