"""What a panel shows, as plain data. The picture and its CSV file are both made from this."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..core.path import Phase
from ..core.validation import Array

COLORS = {
    # Okabe and Ito's palette, which colour-blind readers can tell apart
    "black": "#1a1a1a",
    "grey": "#707070",
    "blue": "#0072b2",
    "red": "#d55e00",
    "green": "#009e73",
    "purple": "#b5588c",
    # shading for the phases
    "build": "#56b4e9",
    "concurrent": "#009e73",
    "debug": "#e69f00",
}
CYCLE = ("black", "blue", "red", "green", "purple", "grey")
RULES = ("vertical", "horizontal")  # the kinds of layer that `mark` adds
FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet runs a cell that starts with one of these


@dataclass(frozen=True, eq=False)
class Layer:
    """One series. `z` is the upper edge of a band, or the right end of a bar or a phase."""

    kind: str
    label: str
    color: str
    x: Array
    y: Array
    z: Array
    style: str = "-"

    @property
    def labelled(self) -> bool:
        """Whether the picture shows the label. One that starts with an underscore is for the CSV file."""
        return self.label != "" and not self.label.startswith("_")


@dataclass
class Chart:
    """One panel. Each method adds a layer and returns the chart. Labels take TeX between dollar signs.

    >>> chart = Chart("time $t$", "errors $m$").line([0, 1], [0, 5], "optimal").mark("$T_1$", x=0.5)
    >>> [layer.kind for layer in chart.layers]
    ['line', 'vertical']
    """

    xlabel: str
    ylabel: str = ""
    title: str = ""
    xscale: str = "linear"
    yscale: str = "linear"
    xlim: tuple[float, float] | None = None
    ylim: tuple[float, float] | None = None
    categories: tuple[str, ...] = ()
    layers: list[Layer] = field(default_factory=list)
    xticks: tuple[tuple[float, str], ...] = ()  # places and their texts, such as dates, instead of numbers

    def _add(
        self,
        kind: str,
        label: str,
        color: str,
        x: ArrayLike = np.nan,
        y: ArrayLike = np.nan,
        z: ArrayLike = np.nan,
        style: str = "-",
    ) -> Self:
        """Add a layer. With no colour it takes the next in the cycle, and a single number is repeated."""
        if not color:
            earlier = [layer for layer in self.layers if layer.kind == kind]
            color = CYCLE[len(earlier) % len(CYCLE)]
        columns = [np.array(column, dtype=float, ndmin=1) for column in (x, y, z)]
        xs, ys, zs = np.broadcast_arrays(*columns)
        self.layers.append(Layer(kind=kind, label=label, color=color, x=xs, y=ys, z=zs, style=style))
        return self

    def line(self, x: ArrayLike, y: ArrayLike, label: str = "", color: str = "", style: str = "-") -> Self:
        """A line, labelled directly. A label that starts with an underscore goes to the CSV file only."""
        return self._add("line", label, color, x, y, style=style)

    def points(self, x: ArrayLike, y: ArrayLike, label: str = "", color: str = "", style: str = "o") -> Self:
        """Markers: "o" for dots, "." for a cloud, "O" for rings."""
        return self._add("points", label, color, x, y, style=style)

    def band(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, label: str = "", color: str = "") -> Self:
        """A shaded region, with its label inside."""
        return self._add("band", label, color, x=x, y=low, z=high)

    def bars(
        self, rows: ArrayLike, right: ArrayLike, left: ArrayLike = 0, label: str = "", color: str = "blue"
    ) -> Self:
        """Horizontal bars in the numbered `rows`, which `categories` names from the top."""
        return self._add("bars", label, color, x=left, y=rows, z=right)

    def phases(self, phases: Iterable[Phase], named: bool = True) -> Self:
        """Shade the phases of a plan, and name them above the panel."""
        for phase in phases:
            label = phase.kind if named else f"_{phase.kind}"
            self._add("phase", label, color=phase.kind, x=phase.start, z=phase.end)
        return self

    def mark(self, label: str = "", x: float | None = None, y: float | None = None) -> Self:
        """A dotted rule at `x` or at `y`. With neither it adds nothing."""
        if x is not None:
            self._add("vertical", label, "grey", x=x)
        if y is not None:
            self._add("horizontal", label, "grey", y=y)
        return self

    def values(self, axis: str) -> Array:
        """Every finite value on the "x" or "y" axis that its scale can show."""
        if axis == "x":
            scale = self.xscale
            columns = [layer.x for layer in self.layers]
            columns += [layer.z for layer in self.layers if layer.kind in ("bars", "phase")]
        elif axis == "y":
            scale = self.yscale
            columns = [layer.y for layer in self.layers]
            columns += [layer.z for layer in self.layers if layer.kind == "band"]
        else:
            raise ValueError(f'The axis is "x" or "y", not {axis!r}.')
        values = np.concatenate(columns) if columns else np.empty(0)
        values = values[np.isfinite(values)]
        return values[values > 0] if scale == "log" else values


def as_text(text: str, longest: int = 28) -> str:
    """A user's text as a label: on one line, cut to length, and never read as TeX."""
    text = " ".join(text.split())
    if len(text) > longest:
        text = text[: longest - 1] + "…"
    return text.replace("$", r"\$")


def _series_name(chart: Chart, layer: Layer, y: float) -> str:
    """What the CSV file calls a point of the layer at height `y`."""
    name = layer.label.lstrip("_")
    if not name and layer.kind not in RULES:
        name = chart.ylabel
    if chart.categories and np.isfinite(y):
        name = f"{chart.categories[round(y)]} {name}".strip()
    if name.startswith(FORMULA_STARTS):
        name = "'" + name
    return name


def _cell(value: float) -> str:
    """A number for the CSV file, or nothing if the layer has none."""
    if np.isnan(value):
        return ""
    if value == 0:
        return "0"  # never "-0"
    return f"{value:.10g}"


def rows(charts: Sequence[Chart]) -> list[list[str]]:
    """The plotted data as a table: panel, series, kind, x, y, z."""
    table = [["panel", "series", "kind", "x", "y", "z"]]
    for panel, chart in enumerate(charts, 1):
        for layer in chart.layers:
            for x, y, z in zip(layer.x, layer.y, layer.z, strict=True):
                name = _series_name(chart, layer, y)
                table.append([str(panel), name, layer.kind, _cell(x), _cell(y), _cell(z)])
    return table
