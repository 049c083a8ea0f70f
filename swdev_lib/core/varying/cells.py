"""The sizes still to build, cut into cells, with the integrals of the rates over each.

A cap on the building share changes nothing in the method. Call work at the cap "building": a module then
takes effort / u_max, and the reviews that go on meanwhile act as negative breeding.
"""

from typing import NamedTuple

import numpy as np

from ..validation import Array
from . import rates
from .rates import Rate, Rates

NODES = np.linspace(0, 1, 5)  # where the rates are evaluated within a cell
BOOLE = np.array([7, 32, 12, 32, 7]) / 90  # the mean over a cell, by Boole's rule
TO_THE_END = (  # the integral from each node (a column) to the end of a cell of width 1, by the same quartic
    np.array(
        [
            [224, -27, -8, -19, 0],
            [1024, 378, 32, 106, 0],
            [384, 648, 192, -264, 0],
            [1024, 918, 992, 646, 0],
            [224, 243, 232, 251, 0],
        ]
    )
    / 2880
)
ROUGHNESS = np.array([1, -4, 6, -4, 1]) / 4
"""A quarter of the fourth difference. It bounds the mean's error at a jump, and far exceeds it elsewhere."""
FIRST_SIZE = 1e-18  # as a share of N. Rates such as k5 / n are never evaluated at zero.


class Cells(NamedTuple):
    """One entry for each cell, except that `edges` and `at_edges` have one more."""

    edges: Array
    at_edges: Rates
    finding: Array  # a row of values at the nodes
    build_time: Array
    growth: Array  # ln of the factor by which the errors present multiply across the cell
    log_made: Array  # ln of the errors that the cell adds, counted at its end
    build_time_error: Array
    growth_error: Array
    log_made_error: Array  # ln of the error in those errors


def first_edges(n: float, N: float, count: int) -> Array:
    """Equal cells from n to N, but that the first is halved again and again on the way towards zero."""
    edges = np.linspace(n, N, count + 1)
    smallest = max(n, FIRST_SIZE * N)
    halvings = int(np.log2(edges[1] / smallest))
    graded = edges[1] / 2.0 ** np.arange(halvings, 0, -1)
    return np.concatenate([[smallest], graded[graded > 1.01 * smallest], edges[1:]])


def split(edges: Array, parts: Array) -> Array:
    """The edges after each cell is cut into so many equal parts."""
    ends = np.append(0, np.cumsum(parts))
    return np.interp(np.arange(ends[-1] + 1), ends, edges)


def _rows(values: Array) -> Array:
    """Values along the whole grid as a row for each cell. Neighbours share the value at their edge."""
    step = len(NODES) - 1
    return np.column_stack([values[:-1].reshape(-1, step), values[step::step]])


def integrate(functions: dict[str, Rate], edges: Array, u_max: float) -> Cells:
    """Evaluate the rates on the cells, and integrate them."""
    widths = np.diff(edges)
    sizes = np.append(edges[:-1, None] + widths[:, None] * NODES[:-1], edges[-1])
    values = rates.evaluate(functions, sizes)
    effort = values.effort / u_max
    breeding = values.breeding - values.finding * effort * (1 - u_max)
    effort_rows, breeding_rows = _rows(effort), _rows(breeding)

    growth_to_end = widths[:, None] * (breeding_rows @ TO_THE_END)
    scale = np.maximum(growth_to_end[:, 0], 0)  # taken out, so that a coarse cell does not overflow
    made = _rows(values.fresh) * np.exp(np.minimum(growth_to_end - scale[:, None], 100))
    return Cells(
        edges=edges,
        at_edges=Rates(*(rate[:: len(NODES) - 1] for rate in values)),
        finding=_rows(values.finding),
        build_time=widths * (effort_rows @ BOOLE),
        growth=growth_to_end[:, 0],
        log_made=np.log(widths * (made @ BOOLE)) + scale,
        build_time_error=widths * abs(effort_rows @ ROUGHNESS),
        growth_error=widths * abs(breeding_rows @ ROUGHNESS),
        log_made_error=np.log(widths * abs(made @ ROUGHNESS)) + scale,
    )
