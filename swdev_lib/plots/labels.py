"""Direct labels: each goes beside its line or inside its region, wherever it covers the least."""

from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from ..core.validation import Array
from .chart import COLORS, Layer

FONT_SIZE = 9
_SIDES = np.array([(0, 1), (0, -1), (-1, 1), (1, -1), (1, 1), (-1, -1), (1, 0), (-1, 0)])


@lru_cache(maxsize=1024)
def text_width(label: str) -> float:
    """The width of a label, in points."""
    is_math = label.count("$") - label.count(r"\$") >= 2
    return text_to_path.get_text_width_height_descent(label, FontProperties(size=FONT_SIZE), is_math)[0]


def _trace(ax: Axes, layer: Layer, size: Array) -> Array:
    """Spots that the layer covers, or for a band its middle, in points from the panel's corner."""
    to_panel = ax.transData + ax.transAxes.inverted()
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


def place(ax: Axes, layers: list[Layer]) -> list[Text]:
    """Label the layers on `ax`, whose limits are already set."""
    size = np.array(ax.bbox.size) * 72 / ax.figure.dpi
    texts = []
    for layer in layers:
        if layer.kind == "phase" and not layer.label.startswith("_"):
            ends = (
                (ax.transData + ax.transAxes.inverted())
                .transform([(layer.x[0], 1), (layer.z[0], 1)])[:, 0]
                .clip(0, 1)
            )
            if np.ptp(ends) * size[0] > 0.9 * text_width(layer.label):
                style = {"ha": "center", "va": "bottom", "color": COLORS["grey"], "size": FONT_SIZE - 1}
                texts.append(
                    ax.text(ends.mean(), 1 + 2 / size[1], layer.label, style, transform=ax.transAxes)
                )

    keys = [layer for layer in layers if layer.kind == "bars" and layer.label[:1] not in ("", "_")]
    for index, layer in enumerate(keys):  # bars have no room for labels, so they get a key in the corner
        style = {"ha": "right", "va": "top", "size": FONT_SIZE}
        box = {"facecolor": COLORS[layer.color], "linewidth": 0, "pad": 2}
        texts.append(
            ax.text(
                0.98, 1 - (4 + 16 * index) / size[1], layer.label, style, bbox=box, transform=ax.transAxes
            )
        )

    traces = [(layer, _trace(ax, layer, size)) for layer in layers if layer.kind not in ("phase", "bars")]
    inked = [(layer, trace) for layer, trace in traces if layer.kind != "band"]
    ink = np.vstack([np.empty((0, 2)), *(trace for _, trace in inked)])
    boxes: list[tuple[Array, Array]] = []
    for layer, trace in sorted(traces, key=lambda pair: len(pair[1])):  # the least room to choose goes first
        if not layer.label or layer.label.startswith("_") or not len(trace):
            continue
        half = np.array([text_width(layer.label) / 2, 0.6 * FONT_SIZE])
        along = np.linspace(0, 1, min(len(trace), 21))
        sides = np.zeros((1, 2)) if layer.kind == "band" else _SIDES
        anchors = trace[np.round(along * (len(trace) - 1)).astype(int)]
        centres = (anchors[:, None] + sides * (half + (5 if layer.kind == "points" else 3))).reshape(-1, 2)
        liked = {"band": 0.5, "vertical": 0.95, "horizontal": 0.95}.get(layer.kind, 0.7)
        cost = np.repeat(abs(along - liked), len(sides)) + np.tile(np.arange(len(sides)) / 100, len(along))
        cost += 20 * (np.maximum(half + 1 - centres, 0) + np.maximum(centres + half + 1 - size, 0)).sum(
            axis=1
        )
        gap = np.maximum(abs(centres[:, :1] - ink[:, 0]) - half[0], abs(centres[:, 1:] - ink[:, 1]) - half[1])
        foreign = np.repeat([other is not layer for other, _ in inked], [len(spots) for _, spots in inked])
        cost += 5 * (gap < 2).sum(axis=1) + 0.1 * ((gap < 10) & foreign.astype(bool)).sum(axis=1)
        for centre, other in boxes:
            cost += 100 * (abs(centres - centre) < half + other + 2).all(axis=1)
        boxes.append((centres[np.argmin(cost.round(6))], half))
        color = COLORS["black" if layer.color in ("build", "concurrent", "debug") else layer.color]
        style = {"ha": "center", "va": "center", "color": color, "size": FONT_SIZE}
        x, y = boxes[-1][0] / size
        texts.append(ax.text(x, y, layer.label, style, transform=ax.transAxes, zorder=5))
    return texts
