"""When to build and when to debug: the model of Ji, Mookerjee and Sethi (2005), solved exactly.

>>> import swdev_lib as sw
>>> sw.solve(sw.BASELINE, N=100, T=330).regime
'relaxed'
"""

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

__all__ = [
    "BASELINE",
    "Alternating",
    "BacklogPlan",
    "ConvergenceError",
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
    "fixed_policy_errors",
    "optimal_release",
    "sensitivities",
    "simulate",
    "sobol_indices",
    "solve",
    "solve_backlog",
    "sweep",
]
