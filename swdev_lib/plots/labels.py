"""Direct labels: each goes beside its line or inside its region, wherever it covers the least."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Transform

from ..core.validation import Array
from .chart import COLORS, Layer

FONT_SIZE = 9
_SIDES = np.array([(0, 1), (0, -1), (-1, 1), (1, -1), (1, 1), (-1, -1), (1, 0), (-1, 0)])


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
    is_math = label.count("$") - label.count(r"\$") >= 2
    return text_to_path.get_text_width_height_descent(label, FontProperties(size=FONT_SIZE), is_math)[0]


def _trace(ax: Axes, to_panel: Transform, layer: Layer, size: Array) -> Array:
    """Spots that the layer covers, or for a band its middle, in points from the panel's corner."""
    (left, _), (bottom, _) = ax.get_xlim(), ax.get_ylim()
    x = np.full(1, left) if layer.kind == "horizontal" else layer.x
    y = np.full(1, bottom) if layer.kind == "vertical" else layer.y
    spots = to_panel.transform(np.column_stack([x, y]))
    if layer.kind == "band":
        top = to_panel.transform(np.column_stack([x, layer.z]))
        height = top[:, 1].clip(0, 1) - spots[:, 1].clip(0, 1)
        spots[:, 1] = spots[:, 1].clip(0, 1) + height / 2
        spots = spots[height >= 0.5 * np.nanmax(height)]
    elif layer.kind in ("vertical", "horizontal"):
        spots = np.vstack([spots + np.array([0, 1] if layer.kind == "vertical" else [1, 0]), spots])
    spots = spots[np.isfinite(spots).all(axis=1)].clip(-3, 4) * size
    if layer.kind != "points" and len(spots) > 1:
        along = np.append(0, np.cumsum(np.hypot(*np.diff(spots, axis=0).T)))
        even = np.linspace(0, along[-1], int(min(along[-1] / 4, 600)) + 2)
        spots = np.column_stack([np.interp(even, along, column) for column in spots.T])
    return spots[((spots > -1) & (spots < size + 1)).all(axis=1)]


def _best_spot(layer: Layer, trace: Array, others: Array, placed: list[Label], size: Array) -> Array:
    """The centre for a label: inside the panel, clear of ink and labels, and away from other lines."""
    half = np.array([text_width(layer.label) / 2, 0.6 * FONT_SIZE])
    along = np.linspace(0, 1, min(len(trace), 21))
    sides = np.zeros((1, 2)) if layer.kind == "band" else _SIDES
    anchors = trace[np.round(along * (len(trace) - 1)).astype(int)]
    centres = (anchors[:, None] + sides * (half + (5 if layer.kind == "points" else 3))).reshape(-1, 2)
    x, y = centres[:, :1], centres[:, 1:]

    def distance(ink: Array) -> Array:
        return np.maximum(abs(x - ink[:, 0]) - half[0], abs(y - ink[:, 1]) - half[1])

    liked = {"band": 0.5, "vertical": 0.95, "horizontal": 0.95}.get(layer.kind, 0.7)
    cost = (abs(along - liked)[:, None] + np.arange(len(sides)) / 100).ravel()
    outside = np.maximum(half + 1 - centres, 0) + np.maximum(centres + half + 1 - size, 0)
    gap = distance(others)
    cost += 20 * outside.sum(axis=1) + 5 * (gap < 2).sum(axis=1) + 0.1 * (gap < 10).sum(axis=1)
    if layer.kind != "band":
        cost += 5 * (distance(trace) < 2).sum(axis=1)
    for other in placed:
        reach = half + np.array([text_width(other.text) / 2, 0.6 * FONT_SIZE]) + 2
        cost += 100 * (abs(centres - size * (other.x, other.y)) < reach).all(axis=1)
    return centres[np.argmin(cost.round(6))]


def place(ax: Axes, layers: list[Layer]) -> list[Label]:
    """The labels for the layers on `ax`, whose limits are already set."""
    size, to_panel = np.array(ax.bbox.size) * 72 / ax.figure.dpi, ax.transScale + ax.transLimits
    labels: list[Label] = []
    named = [layer for layer in layers if layer.label[:1] not in ("", "_")]
    for index, layer in enumerate(layer for layer in named if layer.kind == "bars"):  # a key in the corner
        x = 1 - (8 + text_width(layer.label) / 2) / size[0]
        labels.append(Label(x, 1 - (10 + 16 * index) / size[1], layer.label, "black", background=layer.color))

    drawn = [layer for layer in layers if layer.kind not in ("phase", "bars")]
    traces = {layer: _trace(ax, to_panel, layer, size) for layer in drawn if set(named) & set(drawn)}
    for layer in sorted(traces, key=lambda layer: len(traces[layer])):  # the least room to choose goes first
        if layer in named and len(traces[layer]):
            others = [trace for other, trace in traces.items() if other is not layer and other.kind != "band"]
            x, y = (
                _best_spot(layer, traces[layer], np.vstack([np.empty((0, 2)), *others]), labels, size) / size
            )
            pale = layer.color in ("build", "concurrent", "debug")
            labels.append(Label(x, y, layer.label, "black" if pale else layer.color))

    for layer in (layer for layer in named if layer.kind == "phase"):
        left, right = to_panel.transform([(layer.x[0], 1), (layer.z[0], 1)])[:, 0].clip(0, 1)
        if (right - left) * size[0] > 0.9 * text_width(layer.label):
            labels.append(Label((left + right) / 2, 1 + 6 / size[1], layer.label, "grey", FONT_SIZE - 1))
    return labels
