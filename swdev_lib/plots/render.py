"""Charts to matplotlib figures, in the suite's one style."""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from . import labels
from .chart import COLORS, Chart, Layer

STYLE = {
    "font.size": 9.5,
    "axes.titlesize": 10,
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


def style() -> AbstractContextManager[None]:
    """The style, whatever the user's own matplotlib settings are."""
    return matplotlib.style.context(["default", STYLE])


class Frame(NamedTuple):
    """The parts of a panel that do not depend on its layers."""

    texts: tuple[str, str, str]
    scales: tuple[str, str]
    categories: tuple[str, ...]
    xlim: tuple[float, float]
    ylim: tuple[float, float]


def _limits(chart: Chart, axis: str, pad: float) -> tuple[float, float]:
    if fixed := getattr(chart, f"{axis}lim"):
        return fixed
    if axis == "y" and chart.categories:
        return len(chart.categories) - 0.4, -0.6
    values, log = chart.values(axis), getattr(chart, f"{axis}scale") == "log"
    values = np.log10(values) if log else values
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    if high - low <= 1e-9 * abs(high):
        low, high = low - (abs(low) or 1) / 2, high + (abs(high) or 1) / 2
    pad *= high - low
    if log:
        return 10 ** max(low - pad, -300), 10 ** min(high + pad, 300)
    return max(low - pad, 0) if low >= 0 and not chart.categories else low - pad, high + pad


def frame(chart: Chart, pad: float = 0.06, xpad: float = 0.0) -> Frame:
    """A frame for the whole chart, with the shares `pad` of its height and `xpad` of its width to spare."""
    markers = any(layer.kind in ("points", "bars") for layer in chart.layers)
    markers &= not any(layer.kind == "phase" for layer in chart.layers)
    texts, scales = (chart.xlabel, chart.ylabel, chart.title), (chart.xscale, chart.yscale)
    return Frame(
        texts,
        scales,
        chart.categories,
        _limits(chart, "x", max(xpad, 0.04 * markers)),
        _limits(chart, "y", pad),
    )


def _tick(value: float, _: int) -> str:
    """A short plain number. TeX in tick labels would triple the time to draw."""
    text = f"{value:.6g}" if abs(value) < 1e5 and (abs(value) >= 1e-3 or value == 0) else f"{value:.3e}"
    mantissa, _e, exponent = text.partition("e")
    return (f"{float(mantissa):g}e{int(exponent)}" if exponent else text).replace("-", "−")


def apply(ax: Axes, frame: Frame) -> None:
    """Set up the axes of a panel."""
    ax.set(xscale=frame.scales[0], yscale=frame.scales[1], xlabel=frame.texts[0], ylabel=frame.texts[1])
    ax.set(xlim=frame.xlim, ylim=frame.ylim)
    ax.set_title(frame.texts[2], loc="left", pad=15, y=1)
    for axis, scale, limits in zip((ax.xaxis, ax.yaxis), frame.scales, (frame.xlim, frame.ylim), strict=True):
        decades = math.log10(limits[1]) - math.log10(limits[0]) if scale == "log" else 0
        if decades > 0.9:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 2.2 else (1,), numticks=7))
        else:
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(FuncFormatter(_tick))
    if frame.categories:
        ax.set_yticks(range(len(frame.categories)), frame.categories)


def artist(ax: Axes, layer: Layer) -> Artist:
    """A layer's artist, ready to be added to `ax` or drawn over it."""
    x, y, z = layer.x, layer.y, layer.z
    across = {
        "phase": ax.get_xaxis_transform(),
        "vertical": ax.get_xaxis_transform(),
        "horizontal": ax.get_yaxis_transform(),
    }
    look: dict[str, Any] = {
        "color": COLORS[layer.color],
        "transform": across.get(layer.kind, ax.transData),
        "clip_box": ax.bbox,
    }
    if layer.kind == "line":
        look["linestyle"] = layer.style
        return Line2D(x, y, linewidth=1.6, **look)
    if layer.kind == "points":
        return Line2D(x, y, linestyle="", marker="o", zorder=3, **look | MARKERS[layer.style])
    if layer.kind in ("vertical", "horizontal"):
        ends = ([x[0]] * 2, [0, 1]) if layer.kind == "vertical" else ([0, 1], [y[0]] * 2)
        return Line2D(*ends, linestyle=":", linewidth=1, zorder=1.5, **look)
    shapes: Any = np.column_stack([np.append(x, x[::-1]), np.append(y, z[::-1])])[None]
    if layer.kind != "band":
        low, high = (y - 0.35, y + 0.35) if layer.kind == "bars" else (np.zeros(1), np.ones(1))
        shapes = np.transpose([(x, low), (z, low), (z, high), (x, high)], (2, 0, 1))
    outline = Path.make_compound_path_from_polys(shapes) if shapes.size else Path(np.empty((0, 2)))
    return PathPatch(outline, linewidth=0, alpha=1 if layer.kind == "bars" else 0.2, **look)


def lay_out(figure: Figure, charts: Sequence[Chart], columns: int | None = None) -> list[Axes]:
    """Size the figure and add one panel per chart. The margins are fixed, so nothing is measured."""
    columns = columns or min(len(charts), 3)
    rows = math.ceil(len(charts) / columns)
    width = {1: 6.8, 2: 4.5}.get(columns, 3.3)
    height = max(
        2.3 if rows > 1 else {1: 3.7, 2: 3.3}.get(columns, 2.9),
        1 + 0.22 * max(len(c.categories) for c in charts),
    )
    figure.set_size_inches(columns * width, rows * height)
    axes = []
    for index, chart in enumerate(charts):
        row, column = divmod(index, columns)
        left = max(
            [
                0.75,
                *(
                    labels.text_width(name) / 72 + 0.25 + 0.2 * bool(chart.ylabel)
                    for name in chart.categories
                ),
            ]
        )
        top = 0.45 if any(c.title for c in charts[row * columns : (row + 1) * columns]) else 0.22
        corner = (column + left / width) / columns, (rows - 1 - row + 0.5 / height) / rows
        axes.append(
            figure.add_axes(
                (*corner, (1 - (left + 0.17) / width) / columns, (1 - (top + 0.5) / height) / rows)
            )
        )
    return axes


def to_figure(charts: Sequence[Chart], columns: int | None = None) -> Figure:
    """A finished figure that pyplot knows nothing of."""
    with style():
        figure = Figure()
        FigureCanvasAgg(figure)
        plot(charts, lay_out(figure, charts, columns))
    return figure


def plot(charts: Sequence[Chart], ax: Any = None) -> Any:
    """Draw on the given axes, one per chart, or on a new pyplot figure. One axes takes the last chart."""
    with style():
        if ax is None:
            import matplotlib.pyplot as plt

            axes = lay_out(plt.figure(), charts)
            ax = axes[0] if len(axes) == 1 else np.array(axes)
        axes = list(np.ravel(ax))
        if len(axes) not in (1, len(charts)):
            raise ValueError(f"ax must be one axes or {len(charts)} of them, not {len(axes)}.")
        for panel, chart in zip(axes, charts[-len(axes) :], strict=True):
            apply(panel, frame(chart))
            for layer in chart.layers:
                drawn = artist(panel, layer)
                panel.add_line(drawn) if isinstance(drawn, Line2D) else panel.add_artist(drawn)
            for label in labels.place(panel, chart.layers):
                panel.add_artist(label.artist(panel.transAxes))
    return ax
