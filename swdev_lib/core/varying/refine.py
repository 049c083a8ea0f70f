"""The grid's error, and the cells to split so as to bring it down."""

import numpy as np

from ..validation import Array, ConvergenceError, Mask
from . import pauses as pausing
from .cells import ROUGHNESS, Cells
from .pauses import Pauses

TOLERANCE = 1e-6
"""For the relative error of the final errors, before the staircase's loss is taken off."""
CAUTION = 10  # the integrals' errors cannot be taken off, so they count this many times
BUILD_TIME_WEIGHT = 100  # at the least, which makes the building time good to 1e-9
SLIVER = 1e-5  # the share of the modules left to within which a switch between phases is located
MOST_PARTS = 24  # into which a cell is split at once
MOST_CELLS = 2_000_000
NARROWEST = 1e-13  # as a share of the size: floats can hardly tell the nodes of a narrower cell apart
ROUGH_COST = 1e-6  # if 1 / finding is rougher than this, a better size for debugging may hide within a cell


def _beside(edges: Mask) -> Mask:
    """The cells on either side of the marked edges."""
    return edges[:-1] | edges[1:]


def _off_the_peak(cells: Cells, pauses: Pauses) -> Array:
    """For each cell, what a stop at its edge may lose by just missing the size where finding is best."""
    here = cells.at_edges.finding[1:-1]
    nearest = np.minimum(abs(cells.finding[:-1, -2] - here), abs(cells.finding[1:, 1] - here))
    stop_time = (pauses.time * pausing.real_stops(cells, pauses))[1:-1]
    loss = np.where(stop_time > 0, pauses.time_value * stop_time * nearest / here, 0)
    return np.append(loss, 0) + np.append(0, loss)


def errors(cells: Cells, pauses: Pauses) -> Array:
    """Each cell's part in the relative error of the final errors."""
    time_weight = max(pauses.time_value, BUILD_TIME_WEIGHT / cells.build_time.sum())
    integrals = time_weight * cells.build_time_error
    if pauses.log_errors == -np.inf:
        return CAUTION * integrals
    integrals += np.cumsum(pauses.share)[1:] * cells.growth_error
    integrals += np.exp(cells.log_made_error + pauses.log_survival[1:] - pauses.log_errors)
    inner = np.ones(len(cells.edges), dtype=bool)
    inner[[0, -1]] = False
    return pausing.staircase_loss(cells, pauses, inner) + CAUTION * (integrals + _off_the_peak(cells, pauses))


def _needs_locating(cells: Cells, pauses: Pauses) -> Mask:
    """The cells that hold a switch between phases."""
    here = pausing.intensity(cells, pauses)
    padded = np.concatenate([here[:1], here, here[-1:]])
    uneven = np.maximum(padded[:-2], padded[2:]) > 2 * here
    uneven |= np.minimum(padded[:-2], padded[2:]) < here / 2
    return _beside(np.concatenate([here[:1] > 0, uneven, here[-1:] > 0]))


def _cost_roughness(cells: Cells) -> Array:
    """How far 1 / finding is from smooth in each cell, as a share of its value."""
    cost = 1 / cells.finding
    roughness = abs(cost @ ROUGHNESS) / cost[:, 2]
    blind_throughout = ~cells.finding.any(axis=1)
    return np.where(blind_throughout, 0, np.fmin(roughness, 1))


def parts(cells: Cells, pauses: Pauses) -> Array:
    """The number of parts to split each cell into. All are 1 once the grid is fine enough."""
    widths = np.diff(cells.edges)
    slivers = widths / (SLIVER * (cells.edges[-1] - cells.edges[0]))
    wanted = np.where(_needs_locating(cells, pauses), slivers, 1)
    wanted = np.maximum(wanted, np.minimum(np.sqrt(_cost_roughness(cells) / ROUGH_COST), slivers))
    error = errors(cells, pauses)
    if not error.sum() <= TOLERANCE:
        # A cell in k parts has 1 / k^2 of its error. This halves the tolerance with the fewest cells.
        root = np.cbrt(np.fmin(error, 1))
        wanted = np.maximum(wanted, root * np.sqrt(2 * root.sum() / TOLERANCE))
    counts = np.ceil(np.clip(wanted, 1, MOST_PARTS))
    too_narrow = (counts > 1) & (widths < NARROWEST * cells.edges[1:])
    if counts.sum() > MOST_CELLS or too_narrow.any():
        raise unsettled(cells, pauses)
    return counts


def unsettled(cells: Cells, pauses: Pauses) -> ConvergenceError:
    """The error for a grid that cannot be made fine enough."""
    worst = cells.edges[np.argmax(errors(cells, pauses))]
    return ConvergenceError(
        f"The answer does not settle on {len(cells.edges) - 1:,} cells. The grid is at its worst near "
        f"n = {worst:.6g}: a rate may be unbounded or random there, or the errors may change too fast."
    )
