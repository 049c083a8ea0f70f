"""When to build and when to debug: the model of Ji, Mookerjee and Sethi (2005), solved exactly.

>>> import swdev_lib as sw
>>> sw.solve(sw.BASELINE, N=100, T=330).regime
'relaxed'
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .moved import forward_old_names

if TYPE_CHECKING:
    from .calibration.fitting import Fit, fit
    from .calibration.goel_okumoto import fit_goel_okumoto
    from .calibration.synthetic import simulate_log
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
    from .core.varying.plan import VaryingPlan
    from .core.varying.solver import solve_varying
    from .files.reading import read_backlog, read_log
    from .files.tracker.reading import Tracker, read_tracker
    from .verification.direct import solve_direct

__version__ = "0.2.0"

# Each name loads when it is first used. Some need pandas or CasADi, which are slow to import, and the command
# must be running before anything slow, so that it can answer Ctrl-C.
_MODULES = {
    "Fit": "calibration.fitting",
    "fit": "calibration.fitting",
    "fit_goel_okumoto": "calibration.goel_okumoto",
    "simulate_log": "calibration.synthetic",
    "Alternating": "core.alternating",
    "best_alternating": "core.alternating",
    "BacklogPlan": "core.backlog",
    "solve_backlog": "core.backlog",
    "fixed_policy_errors": "core.fixed",
    "BASELINE": "core.model",
    "Model": "core.model",
    "State": "core.model",
    "Path": "core.path",
    "Phase": "core.path",
    "Plan": "core.plan",
    "debug_threshold": "core.plan",
    "solve": "core.plan",
    "Release": "core.release",
    "optimal_release": "core.release",
    "elasticities": "core.sensitivity",
    "sensitivities": "core.sensitivity",
    "sobol_indices": "core.sensitivity",
    "Simulation": "core.simulation",
    "simulate": "core.simulation",
    "Sprints": "core.sprints",
    "Sweep": "core.sweeps",
    "sweep": "core.sweeps",
    "ConvergenceError": "core.validation",
    "InfeasibleError": "core.validation",
    "VaryingPlan": "core.varying.plan",
    "solve_varying": "core.varying.solver",
    "read_backlog": "files.reading",
    "read_log": "files.reading",
    "Tracker": "files.tracker.reading",
    "read_tracker": "files.tracker.reading",
    "solve_direct": "verification.direct",
}

forward_old_names()


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = getattr(import_module(f".{_MODULES[name]}", __name__), name)
    globals()[name] = value  # Python finds it here from now on
    return value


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
    "Tracker",
    "VaryingPlan",
    "best_alternating",
    "debug_threshold",
    "elasticities",
    "fit",
    "fit_goel_okumoto",
    "fixed_policy_errors",
    "optimal_release",
    "read_backlog",
    "read_log",
    "read_tracker",
    "sensitivities",
    "simulate",
    "simulate_log",
    "sobol_indices",
    "solve",
    "solve_backlog",
    "solve_direct",
    "solve_varying",
    "sweep",
]
