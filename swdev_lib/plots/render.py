"""Charts to matplotlib figures, in the suite's one style."""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import Transform
from numpy.typing import NDArray

from ..core.formats import compact
from ..core.validation import Array
from . import labels
from .chart import COLORS, Chart, Layer

TITLE_SIZE = 10
STYLE = {
    "font.size": 9.5,
    "axes.titlesize": TITLE_SIZE,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#444444",
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
    "pdf.fonttype": 42,
}
MARKERS: dict[str, dict[str, Any]] = {
    "o": {"markersize": 5},
    ".": {"markersize": 3, "alpha": 0.4, "markeredgewidth": 0},
    "O": {"markersize": 5, "markerfacecolor": "none"},
}
RULE: dict[str, Any] = {"linestyle": ":", "linewidth": 1, "zorder": 1.5}  # over shading, under lines
SHADING = 0.2  # the opacity of bands and phases
HALF_BAR = 0.35  # half a bar's thickness, in rows

# Limits and ticks.
HALF_END_ROW = 0.6  # the room beyond the first and the last category, in rows
MARKER_PAD = 0.04  # the share of the width kept spare, so that a marker at either end is whole
FLAT = 1e-9  # data that varies by less than this share is a constant with rounding errors
MOST_DECADES = 300  # either side of 1: a float holds little more
SHORT_NUMBERS = (0.01, 1e4)  # outside this range, tick labels are long and fewer fit side by side
FEW_DECADES = 0.9  # a shorter log axis may hold no power of ten, and gets evenly spaced ticks
MANY_DECADES = 2.2  # a longer one has no room for ticks at 2 and 5

# The layout, in inches. The margins have room for the tick labels and the axis label in STYLE's fonts.
MOST_COLUMNS = 3
LEFT_MARGIN = 0.75
RIGHT_MARGIN = 0.22  # half of a tick label such as 40000
BOTTOM_MARGIN = 0.5
TOP_MARGIN = 0.22  # for the names of the phases
TOP_MARGIN_WITH_TITLE = 0.45
CATEGORY_MARGIN = 0.25  # beside the longest category's name
YLABEL_WIDTH = 0.2
CATEGORY_HEIGHT = 0.22  # a line of text
HEIGHT_BESIDES_CATEGORIES = 1  # both margins, and a little to spare
STACKED_HEIGHT = 2.3  # of each panel when there are several rows, so that three fit on a page


class Size(NamedTuple):
    """The room for one panel with its margins, in inches."""

    width: float
    height: float


PANEL_SIZES = {1: Size(6.8, 3.7), 2: Size(4.5, 3.3), 3: Size(3.3, 2.9)}  # by the number of columns

Panels = Axes | Sequence[Axes] | NDArray[np.object_]
"""One axes or several, as `plt.subplots` returns them."""


def style() -> AbstractContextManager[None]:
    """The style, whatever the user's own matplotlib settings are."""
    return matplotlib.style.context(["default", STYLE])


class Scale(NamedTuple):
    """One axis of a panel. Its `kind` is "linear" or "log"."""

    label: str
    kind: str
    limits: tuple[float, float]


class Frame(NamedTuple):
    """The parts of a panel that do not depend on its layers."""

    title: str
    x: Scale
    y: Scale
    categories: tuple[str, ...]
    xticks: tuple[tuple[float, str], ...]


def _padded_range(values: Array, pad: float) -> tuple[float, float]:
    """The range of the values, widened at each end by the share `pad`. It is never a single point."""
    low, high = 0.0, 1.0
    if values.size:
        low, high = float(values.min()), float(values.max())
    if high - low <= FLAT * abs(high):
        low -= (abs(low) or 1) / 2
        high += (abs(high) or 1) / 2
    spare = pad * (high - low)
    return low - spare, high + spare


def _limits(values: Array, kind: str, pad: float, stop_at_zero: bool) -> tuple[float, float]:
    """Limits around the values. With `stop_at_zero` they go below zero only if some value does."""
    if kind == "log":
        low, high = _padded_range(np.log10(values), pad)
        return 10 ** max(low, -MOST_DECADES), 10 ** min(high, MOST_DECADES)
    low, high = _padded_range(values, pad)
    unpadded_low, _ = _padded_range(values, pad=0)
    if stop_at_zero and unpadded_low >= 0:
        low = max(low, 0)
    return low, high


def _xlim(chart: Chart, pad: float) -> tuple[float, float]:
    if chart.xlim:
        return chart.xlim
    kinds = {layer.kind for layer in chart.layers}
    if ("points" in kinds or "bars" in kinds) and "phase" not in kinds:
        pad = max(pad, MARKER_PAD)
    return _limits(chart.values("x"), chart.xscale, pad, stop_at_zero=not chart.categories)


def _ylim(chart: Chart, pad: float) -> tuple[float, float]:
    if chart.ylim:
        return chart.ylim
    if chart.categories:
        last_row = len(chart.categories) - 1
        return last_row + HALF_END_ROW, -HALF_END_ROW  # upside down, so that the first is on top
    return _limits(chart.values("y"), chart.yscale, pad, stop_at_zero=True)


def frame(chart: Chart, pad: float = 0.06, xpad: float = 0.0) -> Frame:
    """A frame for the whole chart, with the shares `pad` of its height and `xpad` of its width to spare."""
    return Frame(
        title=chart.title,
        x=Scale(label=chart.xlabel, kind=chart.xscale, limits=_xlim(chart, xpad)),
        y=Scale(label=chart.ylabel, kind=chart.yscale, limits=_ylim(chart, pad)),
        categories=chart.categories,
        xticks=chart.xticks,
    )


def _set_ticks(axis: Axis, scale: Scale) -> None:
    low, high = scale.limits
    decades = math.log10(high) - math.log10(low) if scale.kind == "log" else 0
    if decades <= FEW_DECADES:
        long_numbers = (
            isinstance(axis, XAxis) and not SHORT_NUMBERS[0] <= max(abs(low), abs(high)) < SHORT_NUMBERS[1]
        )
        axis.set_major_locator(MaxNLocator(nbins=4 if long_numbers else 6, steps=[1, 2, 5, 10]))
    elif decades < MANY_DECADES:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=7))
    else:
        axis.set_major_locator(LogLocator(subs=(1,), numticks=7))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _position: compact(value)))


def _title_size(ax: Axes, title: str) -> float:
    """The usual font size, or a smaller one if the title would reach beyond its panel's margin."""
    if not title:
        return TITLE_SIZE
    room = (ax.bbox.width / ax.figure.dpi + RIGHT_MARGIN / 2) * labels.POINTS_PER_INCH
    return min(TITLE_SIZE, labels.FONT_SIZE * room / labels.text_width(title))


def apply(ax: Axes, frame: Frame) -> None:
    """Set up the axes of a panel."""
    ax.set(xscale=frame.x.kind, yscale=frame.y.kind, xlabel=frame.x.label, ylabel=frame.y.label)
    ax.set(xlim=frame.x.limits, ylim=frame.y.limits)
    ax.set_title(frame.title, loc="left", pad=15, y=1, size=_title_size(ax, frame.title))  # above the phases
    _set_ticks(ax.xaxis, frame.x)
    _set_ticks(ax.yaxis, frame.y)
    if frame.xticks:
        ax.set_xticks([x for x, _ in frame.xticks], [text for _, text in frame.xticks])
    if frame.categories:
        ax.set_yticks(range(len(frame.categories)), frame.categories)


def _coordinates(ax: Axes, layer: Layer) -> Transform:
    """Those of the data, except that phases and rules cross the whole panel, from 0 to 1."""
    if layer.kind in ("phase", "vertical"):
        return ax.get_xaxis_transform()
    if layer.kind == "horizontal":
        return ax.get_yaxis_transform()
    return ax.transData


def _rectangles(left: Array, right: Array, low: Array, high: Array) -> Array:
    """The four corners of each rectangle, indexed by rectangle, corner, and x or y."""
    x = np.column_stack([left, right, right, left])
    y = np.column_stack([low, low, high, high])
    return np.stack([x, y], axis=-1)


def bar_corners(layer: Layer) -> Array:
    """The four corners of each bar."""
    return _rectangles(layer.x, layer.z, low=layer.y - HALF_BAR, high=layer.y + HALF_BAR)


def _outline(layer: Layer) -> Path:
    """The edge of a band, of bars or of a phase."""
    if layer.x.size == 0:
        return Path(np.empty((0, 2)))
    if layer.kind == "band":
        lower_edge = np.column_stack([layer.x, layer.y])
        upper_edge = np.column_stack([layer.x, layer.z])
        polygons = np.array([np.vstack([lower_edge, upper_edge[::-1]])])
    elif layer.kind == "bars":
        polygons = bar_corners(layer)
    else:
        polygons = _rectangles(layer.x, layer.z, low=np.zeros(1), high=np.ones(1))
    return Path.make_compound_path_from_polys(polygons)


def artist(ax: Axes, layer: Layer) -> Artist:
    """A layer's artist, ready to be added to `ax` or drawn over it."""
    x, y = layer.x, layer.y
    look: dict[str, Any] = {
        "color": COLORS[layer.color],
        "transform": _coordinates(ax, layer),
        "clip_box": ax.bbox,
    }
    if layer.kind == "line":
        look["linestyle"] = layer.style
        return Line2D(x, y, linewidth=1.6, **look)
    if layer.kind == "points":
        return Line2D(x, y, linestyle="", marker="o", zorder=3, **look, **MARKERS[layer.style])
    if layer.kind == "vertical":
        return Line2D([x[0], x[0]], [0, 1], **look, **RULE)
    if layer.kind == "horizontal":
        return Line2D([0, 1], [y[0], y[0]], **look, **RULE)
    opacity = 1 if layer.kind == "bars" else SHADING
    return PathPatch(_outline(layer), linewidth=0, alpha=opacity, **look)


def panel_size(charts: Sequence[Chart], rows: int, columns: int) -> Size:
    """The room that every panel gets. It grows to hold the longest list of categories."""
    usual = PANEL_SIZES[min(columns, MOST_COLUMNS)]
    height = STACKED_HEIGHT if rows > 1 else usual.height
    categories = max(len(chart.categories) for chart in charts)
    return Size(usual.width, max(height, HEIGHT_BESIDES_CATEGORIES + CATEGORY_HEIGHT * categories))


def _left_margin(chart: Chart) -> float:
    """The inches to the left of a panel: more than usual if its categories have long names."""
    if not chart.categories:
        return LEFT_MARGIN
    longest = max(labels.text_width(name) for name in chart.categories)
    needed = longest / labels.POINTS_PER_INCH + CATEGORY_MARGIN
    if chart.ylabel:
        needed += YLABEL_WIDTH
    return max(LEFT_MARGIN, needed)


def _top_margin(row: Sequence[Chart]) -> float:
    """The inches above a row of panels."""
    return TOP_MARGIN_WITH_TITLE if any(chart.title for chart in row) else TOP_MARGIN


def lay_out(
    figure: Figure, charts: Sequence[Chart], columns: int | None = None, size: Size | None = None
) -> list[Axes]:
    """Size the figure and add one panel per chart. The margins are fixed, so nothing is measured."""
    columns = columns or min(len(charts), MOST_COLUMNS)
    rows = math.ceil(len(charts) / columns)
    size = size or panel_size(charts, rows, columns)
    figure.set_size_inches(columns * size.width, rows * size.height)
    axes = []
    for index, chart in enumerate(charts):
        row, column = divmod(index, columns)
        rows_below = rows - 1 - row
        left_margin = _left_margin(chart)
        top_margin = _top_margin(charts[row * columns : (row + 1) * columns])
        # matplotlib takes these as shares of the whole figure
        left = (column + left_margin / size.width) / columns
        bottom = (rows_below + BOTTOM_MARGIN / size.height) / rows
        width = (1 - (left_margin + RIGHT_MARGIN) / size.width) / columns
        height = (1 - (top_margin + BOTTOM_MARGIN) / size.height) / rows
        axes.append(figure.add_axes((left, bottom, width, height)))
    return axes


def _draw(ax: Axes, chart: Chart) -> None:
    """Draw one chart: its frame, its layers, and then its labels."""
    apply(ax, frame(chart))
    for layer in chart.layers:
        drawn = artist(ax, layer)
        if isinstance(drawn, Line2D):
            ax.add_line(drawn)
        else:
            ax.add_artist(drawn)
    for label in labels.place(ax, chart.layers):
        ax.add_artist(label.artist(ax.transAxes))


def to_figure(charts: Sequence[Chart], columns: int | None = None, size: Size | None = None) -> Figure:
    """A finished figure that pyplot knows nothing of."""
    with style():
        figure = Figure()
        FigureCanvasAgg(figure)
        plot(charts, lay_out(figure, charts, columns, size))
    return figure


def _new_panels(charts: Sequence[Chart]) -> Panels:
    """Axes for the charts on a new pyplot figure."""
    import matplotlib.pyplot as plt

    figure = plt.figure()  # not within `style`, which would undo the interactive mode that this may turn on
    with style():
        axes = lay_out(figure, charts)
    return axes[0] if len(axes) == 1 else np.array(axes)


def plot(charts: Sequence[Chart], ax: Panels | None = None) -> Panels:
    """Draw on the given axes, one per chart, or on a new pyplot figure. One axes takes the last chart."""
    if ax is None:
        ax = _new_panels(charts)
    with style():
        axes = np.array(ax).ravel()
        if len(axes) == 1:
            charts = charts[-1:]
        if len(axes) != len(charts):
            raise ValueError(f"ax must be one axes or {len(charts)} of them, not {len(axes)}.")
        for panel, chart in zip(axes, charts, strict=True):
            _draw(panel, chart)
    return ax
