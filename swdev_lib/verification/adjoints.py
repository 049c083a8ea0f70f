"""The adjoint equations, integrated numerically."""

import numpy as np
import scipy

from ..core.plan import Plan
from ..core.validation import Array, ConvergenceError


def integrate_adjoints(plan: Plan, points: int = 6) -> tuple[Array, Array, Array]:
    """t, lambda1 and lambda2 at `points` times within each phase, from lambda' = -dH/d(n, m).

    The integration runs back from T along the plan's states and control. n(T) is fixed, so lambda1(T) is
    a multiplier and not a boundary condition: it alone is taken from the plan's adjoints.
    """
    k0, k1, k2, k3, k4, k5 = plan.model.k
    end = plan.at(plan.T)
    values, pieces = np.array([end.lambda1, -1.0]), []
    for phase in reversed(plan.phases):

        def rates(
            t: float, adjoints: Array, last: float = np.nextafter(phase.end, 0), first: float = phase.start
        ) -> list[float]:
            p, (lambda1, lambda2) = plan.at(min(max(t, first), last)), adjoints
            pace, removal = p.u / (k0 + k1 * p.n), k5 * (1 - p.u) / p.n
            slowing = -k1 * pace / (k0 + k1 * p.n)
            dH_dn = (lambda1 + lambda2 * (k2 + k3 * p.m + k4 * p.n)) * slowing + lambda2 * (
                k4 * pace + removal * p.m / p.n
            )
            return [-dH_dn, -lambda2 * (k3 * pace - removal)]

        t = phase.end - (phase.end - phase.start) * (np.arange(points) + 0.5) / points
        span = (phase.end, phase.start if phase.n_start else t[-1])  # m / n is 0/0 at the origin
        result = scipy.integrate.solve_ivp(
            rates, span, values, "DOP853", dense_output=True, rtol=1e-10, atol=1e-300
        )
        if not result.success:
            raise ConvergenceError(f"The adjoint equations could not be integrated: {result.message}")
        values = result.y[:, -1]
        pieces.append(np.vstack([t, result.sol(t)]))
    t, lambda1, lambda2 = np.hstack(pieces)[:, ::-1]
    return t, lambda1, lambda2
