"""Direct labels: each goes beside its line or inside its region, wherever it covers the least."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Transform
from numpy.typing import ArrayLike

from ..core.validation import Array
from .chart import COLORS, RULES, Layer

# Lengths are in points, unless they are said to be shares of the panel.
POINTS_PER_INCH = 72
FONT_SIZE = 9
HALF_HEIGHT = 0.6 * FONT_SIZE  # of a label, with room for subscripts
PALE = ("build", "concurrent", "debug")  # colours too light to write in

# A layer's ink is followed by a trail of spots.
SPOT_SPACING = 4  # less than a label's height, so that no label slips between two spots
MOST_SPOTS = 600  # keeps a redraw quick
FARTHEST = 3  # panels beyond the edge; a line that shoots further off would use up the spots

# The places tried for a label: on each side of some anchors along its layer.
ANCHORS = 21
SIDES = np.array([(0, 1), (0, -1), (-1, 1), (1, -1), (1, 1), (-1, -1), (1, 0), (-1, 0)])  # the best first
GAP_TO_LINE = 3
GAP_TO_MARKER = 5
LIKED = {"line": 0.7, "points": 0.7, "band": 0.5, "vertical": 0.95, "horizontal": 0.95}  # of the way along

# What a place costs. Being a whole line's length from the liked anchor costs 1.
COST_OF_SIDE = 0.01  # for each step down SIDES: it only settles near ties
COST_NEAR_INK = 0.1  # for each spot of another layer within NEAR, whose label it might seem to be
COST_ON_INK = 5  # for each spot within TOUCHING
COST_OUTSIDE = 20  # for each point by which it sticks out of the panel
COST_ON_LABEL = 100  # for each label that it covers
TOUCHING = 2
NEAR = 10

# The key to bars, from the top right corner, and the names of phases, above the panel.
KEY_RIGHT = 8
KEY_TOP = 10
KEY_SPACING = 16
PHASE_RAISE = 6
PHASE_FONT_SIZE = FONT_SIZE - 1


class Label(NamedTuple):
    """A text and its centre, in shares of the panel."""

    x: float
    y: float
    text: str
    color: str
    size: float = FONT_SIZE
    background: str = ""

    def artist(self, transform: Transform) -> Text:
        """The matplotlib text."""
        box = {"facecolor": COLORS[self.background], "linewidth": 0, "pad": 2} if self.background else None
        return Text(
            self.x,
            self.y,
            self.text,
            color=COLORS[self.color],
            ha="center",
            va="center",
            size=self.size,
            bbox=box,
            transform=transform,
            zorder=5,
            clip_on=False,
        )


@lru_cache(maxsize=1024)
def text_width(label: str) -> float:
    """The width of a label, in points."""
    dollars = label.count("$") - label.count(r"\$")
    font = FontProperties(size=FONT_SIZE)
    width, _height, _descent = text_to_path.get_text_width_height_descent(label, font, ismath=dollars >= 2)
    return width


def _half_size(text: str) -> Array:
    """Half the width and half the height of a label."""
    return np.array([text_width(text) / 2, HALF_HEIGHT])


class _Panel:
    """A panel's size in points, and the way from its data to shares of its width and height."""

    def __init__(self, ax: Axes) -> None:
        self.size = np.array(ax.bbox.size) * POINTS_PER_INCH / ax.figure.dpi
        self.width, self.height = self.size
        self.left = ax.get_xlim()[0]
        self.bottom = ax.get_ylim()[0]
        self._transform = ax.transScale + ax.transLimits

    def shares(self, x: ArrayLike, y: ArrayLike) -> Array:
        """A row for each point: (0, 0) at the lower left corner, and (1, 1) at the upper right."""
        return self._transform.transform(np.column_stack([x, y]))


def _middle_of_band(panel: _Panel, layer: Layer) -> Array:
    """The line midway up what shows of a band, where that is at least half as tall as at its tallest."""
    lower_edge = panel.shares(layer.x, layer.y)
    upper_edge = panel.shares(layer.x, layer.z)
    low = lower_edge[:, 1].clip(0, 1)
    height = upper_edge[:, 1].clip(0, 1) - low
    middle = np.column_stack([lower_edge[:, 0], low + height / 2])
    return middle[height >= np.nanmax(height) / 2]


def _course(panel: _Panel, layer: Layer) -> Array:
    """The points that a layer passes through, in shares of the panel. A rule runs down or to the left."""
    if layer.kind == "band":
        return _middle_of_band(panel, layer)
    if layer.kind not in RULES:
        return panel.shares(layer.x, layer.y)
    if layer.kind == "vertical":
        foot = panel.shares(layer.x, [panel.bottom])
        across = np.array([0, 1])
    else:
        foot = panel.shares([panel.left], layer.y)
        across = np.array([1, 0])
    return np.vstack([foot + across, foot])


def _evenly_spaced(corners: Array) -> Array:
    """Spots at equal distances along the line through the corners."""
    x, y = corners.T
    lengths = np.hypot(np.diff(x), np.diff(y))
    along = np.append(0, np.cumsum(lengths))
    between_ends = int(min(along[-1] / SPOT_SPACING, MOST_SPOTS))
    even = np.linspace(0, along[-1], between_ends + 2)
    return np.column_stack([np.interp(even, along, x), np.interp(even, along, y)])


def _trace(panel: _Panel, layer: Layer) -> Array:
    """Spots that the layer covers, or for a band its middle, in points from the panel's corner."""
    course = _course(panel, layer)
    finite = np.isfinite(course).all(axis=1)
    spots = course[finite].clip(-FARTHEST, 1 + FARTHEST) * panel.size
    if layer.kind != "points" and len(spots) > 1:
        spots = _evenly_spaced(spots)
    inside = (spots > -1) & (spots < panel.size + 1)  # a line along the edge counts
    return spots[inside.all(axis=1)]


def _candidates(layer: Layer, trace: Array) -> tuple[Array, Array]:
    """The centres to try for a layer's label, and what each would cost in an otherwise empty panel."""
    along = np.linspace(0, 1, min(len(trace), ANCHORS))
    anchors = trace[np.round(along * (len(trace) - 1)).astype(int)]
    sides = np.zeros((1, 2)) if layer.kind == "band" else SIDES  # a band's label sits on its middle
    gap = GAP_TO_MARKER if layer.kind == "points" else GAP_TO_LINE
    offsets = sides * (_half_size(layer.label) + gap)
    centres = anchors[:, None] + offsets  # a row for each anchor, and a column for each side
    cost = abs(along - LIKED[layer.kind])[:, None] + COST_OF_SIDE * np.arange(len(sides))
    return centres.reshape(-1, 2), cost.ravel()


def _clearance(centres: Array, half_size: Array, spots: Array) -> Array:
    """How far each spot (a column) is from the edge of a label at each centre (a row)."""
    half_width, half_height = half_size
    sideways = abs(centres[:, :1] - spots[:, 0]) - half_width
    upwards = abs(centres[:, 1:] - spots[:, 1]) - half_height
    return np.maximum(sideways, upwards)


def _best_spot(panel: _Panel, layer: Layer, trace: Array, other_ink: Array, placed: list[Label]) -> Array:
    """The centre for a label: inside the panel, clear of ink and labels, and away from other lines."""
    half_size = _half_size(layer.label)
    centres, cost = _candidates(layer, trace)

    margin = half_size + 1
    outside = np.maximum(margin - centres, 0) + np.maximum(centres + margin - panel.size, 0)
    cost += COST_OUTSIDE * outside.sum(axis=1)

    to_others = _clearance(centres, half_size, other_ink)
    cost += COST_ON_INK * np.count_nonzero(to_others < TOUCHING, axis=1)
    cost += COST_NEAR_INK * np.count_nonzero(to_others < NEAR, axis=1)
    if layer.kind != "band":
        to_own = _clearance(centres, half_size, trace)
        cost += COST_ON_INK * np.count_nonzero(to_own < TOUCHING, axis=1)

    for other in placed:
        apart = abs(centres - panel.size * (other.x, other.y))
        overlaps = (apart < half_size + _half_size(other.text) + TOUCHING).all(axis=1)
        cost[overlaps] += COST_ON_LABEL
    return centres[np.argmin(cost.round(6))]  # rounded, so that every machine breaks a tie the same way


def _key_to_bars(panel: _Panel, layers: list[Layer]) -> list[Label]:
    """The names of the bars, on their colours, in the top right corner."""
    bars = [layer for layer in layers if layer.kind == "bars" and layer.labelled]
    labels = []
    for row, layer in enumerate(bars):
        x = 1 - (KEY_RIGHT + text_width(layer.label) / 2) / panel.width
        y = 1 - (KEY_TOP + KEY_SPACING * row) / panel.height
        labels.append(Label(x, y, layer.label, color="black", background=layer.color))
    return labels


def _direct_labels(panel: _Panel, layers: list[Layer], key: list[Label]) -> list[Label]:
    """The labels of lines, points, rules and bands, clear of the key and of one another."""
    drawn = [layer for layer in layers if layer.kind not in ("phase", "bars")]
    if not any(layer.labelled for layer in drawn):
        return []
    traces = {layer: _trace(panel, layer) for layer in drawn}
    waiting = [layer for layer in drawn if layer.labelled and len(traces[layer]) > 0]
    waiting.sort(key=lambda layer: len(traces[layer]))  # the least room to choose goes first
    labels: list[Label] = []
    for layer in waiting:
        others = [traces[other] for other in drawn if other is not layer and other.kind != "band"]
        other_ink = np.vstack(others) if others else np.empty((0, 2))
        x, y = _best_spot(panel, layer, traces[layer], other_ink, placed=key + labels) / panel.size
        color = "black" if layer.color in PALE else layer.color
        labels.append(Label(x, y, layer.label, color))
    return labels


def _phase_names(panel: _Panel, layers: list[Layer]) -> list[Label]:
    """The name of each phase that is wide enough for it, above the panel."""
    phases = [layer for layer in layers if layer.kind == "phase" and layer.labelled]
    y = 1 + PHASE_RAISE / panel.height
    labels = []
    for layer in phases:
        ends = panel.shares(np.append(layer.x, layer.z), [panel.bottom, panel.bottom])
        left, right = ends[:, 0].clip(0, 1)
        needed = 0.9 * text_width(layer.label)  # its font is a tenth smaller than the one measured
        if (right - left) * panel.width > needed:
            labels.append(Label((left + right) / 2, y, layer.label, color="grey", size=PHASE_FONT_SIZE))
    return labels


def place(ax: Axes, layers: list[Layer]) -> list[Label]:
    """The labels for the layers on `ax`, whose limits are already set."""
    panel = _Panel(ax)
    key = _key_to_bars(panel, layers)
    return key + _direct_labels(panel, layers, key) + _phase_names(panel, layers)
