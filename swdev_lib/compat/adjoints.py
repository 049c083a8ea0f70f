"""The adjoint equations, integrated numerically."""

import numpy as np
import scipy

from ..core.path import Phase
from ..core.plan import Plan
from ..core.validation import Array, ConvergenceError


def _adjoint_rates(t: float, adjoints: Array, plan: Plan, phase: Phase) -> list[float]:
    """lambda1' = -dH/dn and lambda2' = -dH/dm, at a time within the phase."""
    k0, k1, k2, k3, k4, k5 = plan.model.k
    lambda1, lambda2 = adjoints
    last_instant = np.nextafter(phase.end, 0)  # at the end itself, u is already the next phase's
    here = plan.at(min(max(t, phase.start), last_instant))
    n, m, u = here.n, here.m, here.u

    pace = u / (k0 + k1 * n)
    dpace_dn = -k1 * pace / (k0 + k1 * n)
    errors_per_module = k2 + k3 * m + k4 * n
    removal = k5 * (1 - u) / n
    dH_dn = (lambda1 + lambda2 * errors_per_module) * dpace_dn + lambda2 * (k4 * pace + removal * m / n)
    dH_dm = lambda2 * (k3 * pace - removal)
    return [-dH_dn, -dH_dm]


def integrate_adjoints(plan: Plan, points: int = 6) -> tuple[Array, Array, Array]:
    """t, lambda1 and lambda2 at `points` times within each phase, from lambda' = -dH/d(n, m).

    The integration runs back from T along the plan's states and control. n(T) is fixed, so lambda1(T) is
    a multiplier and not a boundary condition: it alone is taken from the plan's adjoints.
    """
    adjoints = np.array([plan.at(plan.T).lambda1, -1.0])
    pieces = []
    for phase in reversed(plan.phases):
        t = phase.end - (phase.end - phase.start) * (np.arange(points) + 0.5) / points
        earliest = phase.start if phase.n_start > 0 else t[-1]  # m / n is 0/0 at the origin
        result = scipy.integrate.solve_ivp(
            _adjoint_rates,
            t_span=(phase.end, earliest),
            y0=adjoints,
            args=(plan, phase),
            method="DOP853",
            dense_output=True,
            rtol=1e-10,
            atol=1e-300,  # only relative errors count, since lambda2 can be tiny
        )
        if not result.success:
            raise ConvergenceError(f"The adjoint equations could not be integrated: {result.message}")
        adjoints = result.y[:, -1]
        pieces.append(np.vstack([t, result.sol(t)]))
    backwards = np.hstack(pieces)
    t, lambda1, lambda2 = np.flip(backwards, axis=1)
    return t, lambda1, lambda2
