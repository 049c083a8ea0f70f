"""The problem on one grid, handed to IPOPT by direct transcription.

The control is constant on each interval, and the states follow Radau collocation. Radau's points exclude
an interval's left end, so the 0/0 in m / n is never evaluated, and the scheme is stable however stiff.
"""

import time
from typing import Any, NamedTuple

import casadi
import numpy as np

from ..core.validation import Array, Mask
from .problem import Problem
from .replay import TINY, Steps, replay

DEGREE = 3  # collocation points in each interval; the last is the interval's end
POINTS = casadi.collocation_points(DEGREE, "radau")
SLOPE_WEIGHTS = np.array(casadi.collocation_coeff(POINTS)[0])  # of node i in the slope at point j
AREA_WEIGHTS = np.array(casadi.collocation_coeff(POINTS)[2]).ravel()  # of point j in an integral
ROUGHLY = 1e-6  # the tolerance to which a first guess is integrated
LEAST_STATE = 1e-30  # the guess scales the unknowns, so a state of zero is replaced by this
NEARLY_CLEAN = 1e-4  # errors below this share of those that N modules bring forbid any more building
AT_BOUND = 1e-6  # a share this close to its bound was only kept off it by IPOPT's barrier

IPOPT = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-11,
    "acceptable_iter": 0,
    "bound_relax_factor": 0,
}
COLD = {"mu_strategy": "adaptive"}
CAUTIOUS = {"mu_strategy": "monotone"}
WARM = {"mu_strategy": "monotone", "mu_init": 1e-5, "bound_push": 1e-5, "bound_frac": 1e-5}
"""A weak barrier from the start, so that IPOPT stays near its guess."""


class Attempt(NamedTuple):
    """One way to run IPOPT.

    With `logarithmic`, the polynomials follow log m. That suits errors that grow or decay by many powers
    of ten, but not errors that stay at zero.
    """

    guess: Steps
    logarithmic: bool
    barrier: dict[str, Any]


class Optimum(NamedTuple):
    """IPOPT's answer: the control, and the states and costates at its edges."""

    steps: Steps
    n: Array
    m: Array
    lambda1: Array
    lambda2: Array
    objective: float


class Outcome(NamedTuple):
    """How an attempt ended. `optimum` is None unless it converged."""

    optimum: Optimum | None
    status: str
    seconds: float


class _Transcription:
    """The problem in CasADi's terms. The unknowns are the controls, and then n and m at each point in turn.

    Each state is measured against its value under the guess, since it can span many orders of magnitude.
    """

    def __init__(self, problem: Problem, attempt: Attempt) -> None:
        self.problem = problem
        self.guess = attempt.guess
        self.logarithmic = attempt.logarithmic
        edges = self.guess.edges
        self.widths = np.diff(edges)
        self.intervals = len(self.widths)
        by_interval = edges[:-1, None] + self.widths[:, None] * np.array(POINTS)
        self.times = np.minimum(by_interval, edges[1:, None]).ravel()  # rounding may pass an edge
        path = replay(problem, self.guess, self.times, rtol=ROUGHLY)
        self.n_scale = np.where(path.n > TINY, path.n, LEAST_STATE)
        self.m_scale = np.where(path.m > TINY, path.m, LEAST_STATE)
        self.objective_scale = self.m_scale[-1] + np.abs(path.cost).max()

        # The logarithm of no errors is no use as the left end of the first interval.
        self.in_logarithms = np.full(self.intervals, self.logarithmic)
        self.in_logarithms[0] &= problem.start.m > 0

    def _mismatch(self, first: float, values: casadi.SX, slopes: casadi.SX) -> casadi.SX:
        """At each point (rows) of each interval (columns), a polynomial's slope less the one required.

        The polynomial passes through the interval's left end and its collocation points.
        """
        inside = casadi.reshape(values, DEGREE, self.intervals)
        left_ends = casadi.horzcat(first, inside[-1, :-1])
        polynomial_slopes = casadi.mtimes(SLOPE_WEIGHTS.T, casadi.vertcat(left_ends, inside))
        required = casadi.reshape(slopes, DEGREE, self.intervals) * np.tile(self.widths, (DEGREE, 1))
        return polynomial_slopes - required

    def programme(self) -> dict[str, casadi.SX]:
        """Find "x" that minimises "f" subject to "g" = 0."""
        start, count = self.problem.start, len(self.times)
        u = casadi.SX.sym("u", self.intervals)
        unknowns = casadi.SX.sym("x", 2, count)
        n_multiple, m_unknown = unknowns[0, :].T, unknowns[1, :].T
        m_multiple = casadi.exp(m_unknown) if self.logarithmic else m_unknown
        n, m = n_multiple * self.n_scale, m_multiple * self.m_scale
        u_at_points = casadi.vec(casadi.repmat(u.T, DEGREE, 1))
        slopes = self.problem.traced.map(count)(casadi.horzcat(self.times, n, m, u_at_points).T)
        n_dot, m_dot, cost = casadi.horzsplit(slopes.T)

        n_defects = self._mismatch(start.n, n, n_dot) / self.n_scale.reshape(-1, DEGREE).T
        m_defects = self._mismatch(start.m, m, m_dot) / self.m_scale.reshape(-1, DEGREE).T
        if self.logarithmic:
            growth = m_dot / self.m_scale / m_multiple
            log_defects = self._mismatch(np.log(start.m or 1), m_unknown + np.log(self.m_scale), growth)
            first = 0 if self.in_logarithms[0] else 1
            m_defects[:, first:] = log_defects[:, first:]
        unfinished = n[-1] / self.problem.N - 1

        if self.problem.has_cost:  # the total may be negative, and so have no logarithm
            total = m[-1] + casadi.dot(cost, casadi.DM(np.outer(self.widths, AREA_WEIGHTS).ravel()))
            goal = total / self.objective_scale
        else:
            goal = m_unknown[-1] if self.logarithmic else casadi.log(m_multiple[-1])
        return {
            "x": casadi.veccat(u, unknowns),
            "f": self.intervals * goal,  # scaled, so that one interval's effect is near 1
            "g": casadi.veccat(n_defects, m_defects, unfinished),
        }

    def held(self) -> Mask:
        """The intervals whose share is held at zero, since the guess has almost no errors left there.

        IPOPT only approaches a bound, and the errors that a share of 1e-20 brings may swamp those left.
        """
        problem = self.problem
        if not self.logarithmic or problem.least_u > 0:
            return np.zeros(self.intervals, dtype=bool)
        n, m = self.n_scale[::DEGREE], self.m_scale[::DEGREE]
        n_dot, m_dot, _cost = problem.slopes_along(self.times[::DEGREE], n, 0 * m, problem.most_u)
        return (self.guess.u < AT_BOUND) & (m * n_dot < NEARLY_CLEAN * m_dot * n)

    def arguments(self, held: Mask) -> dict[str, Array | float]:
        """The first values of the unknowns, and all the bounds."""
        count = len(self.times)
        first_states = [1.0, 0.0] if self.logarithmic else [1.0, 1.0]
        least_states = [0.0, -np.inf] if self.logarithmic else [0.0, 0.0]
        return {
            "x0": np.append(self.guess.u, np.tile(first_states, count)),
            "lbx": np.append(np.full(self.intervals, self.problem.least_u), np.tile(least_states, count)),
            "ubx": np.append(np.where(held, 0, self.problem.most_u), np.full(2 * count, np.inf)),
            "lbg": 0.0,
            "ubg": 0.0,
        }

    def read(self, found: dict[str, casadi.DM]) -> Optimum:
        """IPOPT's unknowns and multipliers, in the problem's own terms."""
        problem = self.problem
        unknowns = np.array(found["x"]).ravel()
        u = unknowns[: self.intervals].clip(problem.least_u, problem.most_u)
        n_multiple, m_unknown = unknowns[self.intervals :].reshape(-1, 2).T
        m_multiple = np.exp(m_unknown) if self.logarithmic else m_unknown
        ends = slice(DEGREE - 1, None, DEGREE)
        n = np.append(problem.start.n, (n_multiple * self.n_scale)[ends])
        m = np.append(problem.start.m, (m_multiple * self.m_scale)[ends])
        if problem.has_cost:
            objective = float(found["f"]) / self.intervals * self.objective_scale
            worth = self.objective_scale / self.intervals  # of one unit of "f"
        else:
            objective = m[-1]
            worth = objective / self.intervals

        # A costate is minus the objective's slope in a state. A state at an edge acts on what follows
        # only as the left end of the next polynomial, so that interval's multipliers give the slope.
        multipliers = worth * np.array(found["lam_g"]).ravel()
        of_n, of_m = multipliers[:-1].reshape(2, self.intervals, DEGREE)
        m_divisor = np.where(self.in_logarithms[:, None], m[:-1, None], self.m_scale.reshape(-1, DEGREE))
        lambda1 = -(of_n / self.n_scale.reshape(-1, DEGREE)) @ SLOPE_WEIGHTS[0]
        lambda2 = -(of_m / m_divisor) @ SLOPE_WEIGHTS[0]
        return Optimum(
            steps=Steps(self.guess.edges, u),
            n=n,
            m=m,
            lambda1=np.append(lambda1, -multipliers[-1] / problem.N),
            lambda2=np.append(lambda2, -1.0),
            objective=float(objective),
        )


def run(problem: Problem, attempt: Attempt, max_iterations: int) -> Outcome:
    """Run IPOPT once, on the grid of the attempt's guess."""
    transcription = _Transcription(problem, attempt)
    held = transcription.held()
    options: dict[str, Any] = {
        "print_time": False,
        "show_eval_warnings": False,
        "calc_lam_p": False,
        "no_nlp_grad": True,
        "ipopt": IPOPT | attempt.barrier | {"max_iter": max_iterations},
    }
    solver = casadi.nlpsol("direct", "ipopt", transcription.programme(), options)
    arguments = transcription.arguments(held)
    began = time.perf_counter()
    found = solver(**arguments)
    seconds = time.perf_counter() - began
    status = solver.stats()["return_status"]
    if status == "NonIpopt_Exception_Thrown":  # what CasADi makes of Ctrl-C
        raise KeyboardInterrupt
    if status != "Solve_Succeeded":
        return Outcome(None, status, seconds)
    wants_to_rise = np.array(found["lam_x"]).ravel()[: len(held)] > 0
    if np.any(held & wants_to_rise):
        return Outcome(None, "a share was wrongly held at zero", seconds)
    return Outcome(transcription.read(found), status, seconds)
