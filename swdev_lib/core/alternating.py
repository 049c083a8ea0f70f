"""Appendix C: the best that a team can do by switching between pure building and pure debugging."""

from dataclasses import dataclass

import numpy as np
import scipy

from . import blocks
from .display import Summarised
from .formulas import build_time
from .model import Model
from .plan import Plan, solve
from .solver import slack
from .validation import Array, ConvergenceError, representable, whole


@dataclass(frozen=True, repr=False)
class Alternating(Summarised):
    """The best policy with at most `cycles` cycles. `schedule` holds the pairs that `simulate` takes."""

    cycles: int
    final_errors: float
    schedule: list[tuple[float, float]]
    optimum: Plan

    @property
    def excess(self) -> float:
        """The extra final errors, as a share of the optimum's."""
        return (
            max(0.0, self.final_errors / self.optimum.final_errors - 1) if self.optimum.final_errors else 0.0
        )

    def summary(self) -> tuple[str, dict[str, str]]:
        rows = {
            "regime": self.optimum.regime,
            "final errors": f"{self.final_errors:.4g}",
            "above the optimum by": f"{self.excess:.2%}",
        }
        return f"The best policy with {self.cycles} build-debug cycles", rows


def best_alternating(model: Model, N: float, T: float, cycles: int) -> Alternating:
    """Optimise `cycles` rounds of u = 1 then u = 0, the policies that Corollary 1 rules out.

    Given the sizes at which building pauses, the best pauses are exact. Those sizes are found by a
    gradient search that starts from an even spread over the optimal plan's concurrent phase.

    Examples
    --------
    >>> f"{best_alternating(Model(), N=100, T=200, cycles=2).excess:.1%}"
    '3.4%'
    """
    cycles, plan = whole("cycles", cycles, at_most=1000), solve(model, N, T)
    spare = float(slack(plan.T, model.build_time(plan.N)))
    arcs = [phase for phase in plan.phases if phase.kind == "concurrent"]
    edges = np.array([0, plan.N])
    with np.errstate(all="ignore"):
        if arcs and cycles > 1:
            edges = np.unique(_search(plan, spare, cycles, arcs[0].n_start, arcs[0].n_end))
        best = _fill(model, edges, spare)
        final_errors = float(np.exp(best.log_errors))
    representable(f"The final number of errors with {cycles} cycles", final_errors)
    schedule: list[tuple[float, float]] = []
    for building, debugging in zip(
        build_time(model.k0, model.k1, edges[:-1], np.diff(edges)), best.debug_time, strict=True
    ):
        if schedule and schedule[-1][1] == 1:
            building += schedule.pop()[0]
        schedule += [(float(building), 1.0)] + [(float(debugging), 0.0)] * bool(debugging > 0)
    return Alternating(cycles, final_errors, schedule, plan)


def _fill(model: Model, edges: Array, spare: float) -> blocks.Filled:
    sizes = np.maximum(np.diff(edges), 1e-14 * edges[-1])
    return blocks.fill(model, sizes, blocks.log_density(model, edges[:-1], sizes), spare)


def _search(plan: Plan, spare: float, cycles: int, low: float, high: float) -> Array:
    """The best edges of the blocks, from 0 to N. The search runs on ln(size), which keeps them in order."""
    model, N = plan.model, plan.N

    def edges_of(x: Array) -> Array:
        return np.concatenate([[0], np.minimum(N * np.cumsum(scipy.special.softmax(x))[:-1], N), [N]])

    def objective(x: Array) -> tuple[float, Array]:
        edges = edges_of(x)
        filled, inner, share = _fill(model, edges, spare), edges[1:-1], scipy.special.softmax(x)
        D, scale = filled.depth, model.k3 * N - filled.log_errors
        # By the envelope theorem, moving an edge trades errors at w(x) for budget at the water level.
        sizes = np.maximum(np.diff(edges), 1e-14 * N)
        pause = int(np.argmax(filled.debug_time > 0)) + 1
        levels = blocks.log_density(model, edges[:pause], sizes[:pause])
        water = np.average(np.exp(levels - D[0] + scale), weights=sizes[:pause])
        w = blocks.log_density(model, inner, 0 * inner) + scale
        slope = np.exp(w - D[:-1]) - np.exp(w - D[1:]) + water * (D[:-1] - D[1:])
        by_size = N * np.append(np.cumsum(slope[::-1])[::-1], 0)
        return filled.log_errors, share * (by_size - share @ by_size)

    results = []
    for reach in (0.0, 0.5):  # the last pause falls inside the concurrent phase, or at its end
        inner = low + (high - low) * (np.arange(cycles - 1) + 0.5) / (cycles - 1 + reach)
        guess = np.log(np.maximum(np.diff([0, *inner, N]), 1e-12 * N))
        options = {"ftol": 1e-15, "gtol": 1e-10, "maxiter": 20_000, "maxfun": 50_000}
        results.append(
            scipy.optimize.minimize(objective, guess, jac=True, method="L-BFGS-B", options=options)
        )
    best = min(results, key=lambda result: result.fun)
    if best.status == 1 or not np.isfinite(best.fun):
        raise ConvergenceError(f"The search over {cycles} cycles did not converge: {best.message}")
    return edges_of(best.x)
