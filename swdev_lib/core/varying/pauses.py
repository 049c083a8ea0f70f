"""The best debugging if the team pauses only at the cells' edges: the backlog's problem, and its solution.

Every array has an entry for each edge. That entry stands for the pause there, and for the block of work that
ends there: a cell or, at the first edge, all that was built before the start.
"""

from typing import NamedTuple

import numpy as np

from ..validation import Array, Mask
from ..waterfilling import share_budget, sums_from_here_on
from .cells import Cells

STANDS_OUT = 4
"""A pause that is this many times longer than those nearby is a phase of its own."""


class Pauses(NamedTuple):
    """The optimum on one grid."""

    time: Array
    drop: Array  # ln of the factor by which the pause cuts the errors
    log_survival: Array  # ln of the factor by which an error just before the pause multiplies until release
    share: Array  # the block's part of the final errors
    log_errors: float
    time_value: float  # H, as a share of the final errors


def best(cells: Cells, m: float, slack: float) -> Pauses:
    """Share the slack among the edges, for a project that has `m` errors at the first."""
    finding = cells.at_edges.finding
    growth = np.append(sums_from_here_on(cells.growth), 0)
    log_made = np.append(np.log(m), cells.log_made)
    g = np.minimum.accumulate(1 / finding[::-1])[::-1]  # errors can wait for the size where they are cheapest

    # A block that does not raise g joins the one before. Beyond the last finite g, nothing can be found.
    reach = np.count_nonzero(np.isfinite(g))
    time = np.zeros(len(g))
    if reach:
        firsts = np.flatnonzero(np.diff(g[:reach], prepend=0) > 0)
        lasts = np.append(firsts[1:], reach) - 1
        weights = np.diff(g[firsts], prepend=0)
        log_masses = np.logaddexp.reduceat((log_made + growth)[:reach], firsts)
        time[lasts] = share_budget(log_masses - np.log(weights), weights, slack).spent
    else:
        time[-1] = slack

    drop = time * finding
    log_survival = growth - sums_from_here_on(drop)
    log_left = log_made + log_survival
    top = log_left.max()
    if top == -np.inf:  # no error ever arises
        return Pauses(time, drop, log_survival, share=np.zeros(len(g)), log_errors=top, time_value=0.0)
    left = np.exp(log_left - top)
    share = left / left.sum()
    time_value = np.max(np.cumsum(share) / g)  # one more moment goes wherever it finds the most
    return Pauses(time, drop, log_survival, share, float(top + np.log(left.sum())), float(time_value))


def intensity(cells: Cells, pauses: Pauses) -> Array:
    """At each inner edge, the debugging time per module of the two cells beside it."""
    return 2 * pauses.time[1:-1] / (cells.edges[2:] - cells.edges[:-2])


def real_stops(cells: Cells, pauses: Pauses) -> Mask:
    """The edges at which the team really stops. The other pauses stand for concurrent work.

    Those shrink with the cells, and so resemble their neighbours. A stop may be shared by two edges, so it is
    compared with the next edges but one.
    """
    here = intensity(cells, pauses)
    padded = np.concatenate([[0, 0], here, [0, 0]])
    stands_out = here > STANDS_OUT * np.maximum(padded[:-4], padded[4:])
    return np.concatenate([[True], stands_out, [True]])


def before_edge(cells: Cells) -> Array:
    """When a pause is spread over the two cells beside it, the share that falls in the first."""
    widths = np.diff(cells.edges)
    return np.concatenate([[0], widths[:-1] / (widths[:-1] + widths[1:]), [1]])


def spread(cells: Cells, at_edges: Array) -> Array:
    """Amounts at the edges, spread over the cells."""
    before = before_edge(cells)
    return at_edges[1:] * before[1:] + at_edges[:-1] * (1 - before[:-1])


def staircase_loss(cells: Cells, pauses: Pauses, inner: Mask) -> Array:
    """The share of the final errors that each cell loses because the `inner` pauses are not spread over it.

    Where the depth should fall by d across a cell but is level, the errors are higher by the mean of
    exp(d x) over -1/2 < x < 1/2, which is 1 + d^2 / 24.
    """
    fall = spread(cells, pauses.drop * inner)
    return pauses.share[1:] * fall**2 / 24
