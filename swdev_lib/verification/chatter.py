"""Whether the best control takes turns as fast as it can, so that no grid can hold it."""

from itertools import groupby

import numpy as np

from ..core.validation import Array, ConvergenceError, Mask
from .collocation import Optimum
from .problem import Problem
from .replay import Steps
from .search import Search

NEAR_BOUND = 0.25  # within this share of the range from a bound, the control is on that side
BRIEF = 2  # a visit to one side of at most so many intervals is as short as the grid can make it
MANY_VISITS = 4  # a switch or two can make fewer brief visits than this
MIXED = 0.02  # beyond this share of the range from both bounds, the control mixes them
LEAST_ARC = 3  # mixing on fewer intervals in a row is only a switch that falls between two edges
OFF_BOUND = 1e-4  # beyond this share, an interval may hide a stretch of mixing
PARTS = 8  # into which such an interval is cut
CLOSER_LOOKS = 2
ROUNDING = 1e-9  # the Hamiltonian is linear in u if it bends by less than this share of its terms
SAME = 1e-3  # objectives this close may differ only by the grid


def _position(problem: Problem, optimum: Optimum) -> Array:
    """The control, on a scale from 0 at its lower bound to 1 at its upper."""
    return (optimum.steps.u - problem.least_u) / (problem.most_u - problem.least_u)


def flips(problem: Problem, optimum: Optimum) -> bool:
    """Whether the control goes from one bound to the other and straight back, again and again."""
    position = _position(problem, optimum)
    at_a_side = position[(position < NEAR_BOUND) | (position > 1 - NEAR_BOUND)]
    visits = [len(list(visit)) for _, visit in groupby(at_a_side > 0.5)]
    return sum(length <= BRIEF for length in visits[1:-1]) >= MANY_VISITS


def _mixing_costs(problem: Problem, optimum: Optimum) -> Mask:
    """The intervals at whose end the Hamiltonian prefers half the time at each bound to the mean share."""
    t, n, m = optimum.steps.edges[1:], optimum.n[1:], optimum.m[1:]
    prices = np.array([optimum.lambda1[1:], optimum.lambda2[1:], np.full_like(t, -1)])
    low = prices * problem.slopes_along(t, n, m, problem.least_u)
    high = prices * problem.slopes_along(t, n, m, problem.most_u)
    middle = prices * problem.slopes_along(t, n, m, (problem.least_u + problem.most_u) / 2)
    gain = np.sum((low + high) / 2 - middle, axis=0)
    return gain > ROUNDING * np.sum(abs(low) + abs(high), axis=0)


def limit(problem: Problem, optimum: Optimum, max_iterations: int) -> Optimum | None:
    """The optimum under ever faster turns, if mixing has a cost and that limit is a match for `optimum`.

    Real schedules come as close to it as one likes, so it shows up a local optimum.
    """
    if not problem.own_rates or not _mixing_costs(problem, optimum).any():
        return None
    try:
        best = Search(problem.taking_turns(), max_iterations).optimum(optimum.steps.edges)
    except ConvergenceError:
        return None
    return best if best.objective < optimum.objective + SAME * abs(optimum.objective) else None


def taking_turns(problem: Problem, limit: Optimum, max_iterations: int) -> Optimum | None:
    """The limit, if it mixes the two bounds for a while where a steady share would do worse.

    This finds the chatter even when IPOPT's own local optimum switches only a few times. A stretch of mixing
    that is short beside the intervals looks like a switch, so those intervals are cut up and solved again.
    """
    search = Search(problem.taking_turns(), max_iterations)
    for closer_looks in range(CLOSER_LOOKS + 1):
        position = _position(problem, limit)
        to_a_bound = np.minimum(position, 1 - position) * _mixing_costs(problem, limit)
        if any(mixes and len(list(run)) >= LEAST_ARC for mixes, run in groupby(to_a_bound > MIXED)):
            return limit
        if closer_looks == CLOSER_LOOKS or to_a_bound.max() < OFF_BOUND:
            break
        parts = np.where(to_a_bound > OFF_BOUND, PARTS, 1)
        edges = np.interp(np.arange(parts.sum() + 1), np.append(0, np.cumsum(parts)), limit.steps.edges)
        try:
            limit = search.optimum(edges, Steps(edges, limit.steps.u.repeat(parts)))
        except ConvergenceError:
            break
    return None
