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

    def _add(self, kind: str, label: str, color: str, *columns: ArrayLike, style: str = "-") -> Self:
        color = color or CYCLE[sum(layer.kind == kind for layer in self.layers) % len(CYCLE)]
        padded = (np.array(c, dtype=float, ndmin=1) for c in (*columns, np.nan)[:3])
        x, y, z = np.broadcast_arrays(*padded)
        self.layers.append(Layer(kind, label, color, x, y, z, style))
        return self

    def line(self, x: ArrayLike, y: ArrayLike, label: str = "", color: str = "", style: str = "-") -> Self:
        """A line, labelled directly. A label that starts with an underscore goes to the CSV file only."""
        return self._add("line", label, color, x, y, style=style)

    def points(self, x: ArrayLike, y: ArrayLike, label: str = "", color: str = "", style: str = "o") -> Self:
        """Markers: "o" for dots, "." for a cloud, "O" for rings."""
        return self._add("points", label, color, x, y, style=style)

    def band(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, label: str = "", color: str = "") -> Self:
        """A shaded region, with its label inside."""
        return self._add("band", label, color, x, low, high)

    def bars(
        self, rows: ArrayLike, right: ArrayLike, left: ArrayLike = 0, label: str = "", color: str = "blue"
    ) -> Self:
        """Horizontal bars in the numbered `rows`, which `categories` names from the top."""
        return self._add("bars", label, color, left, rows, right)

    def phases(self, phases: Iterable[Phase], named: bool = True) -> Self:
        """Shade the phases of a plan, and name them above the panel."""
        for phase in phases:
            self._add("phase", "_" * (not named) + phase.kind, phase.kind, phase.start, np.nan, phase.end)
        return self

    def mark(self, label: str = "", x: float | None = None, y: float | None = None) -> Self:
        """A dotted rule at `x` or at `y`. With neither it adds nothing."""
        if x is not None:
            self._add("vertical", label, "grey", x, np.nan)
        if y is not None:
            self._add("horizontal", label, "grey", np.nan, y)
        return self

    def values(self, axis: str) -> Array:
        """Every finite value on the "x" or "y" axis that its scale can show."""
        ends = {"x": ("bars", "phase"), "y": ("band",)}[axis]
        parts = [getattr(layer, axis) for layer in self.layers]
        values = np.concatenate([[], *parts, *(layer.z for layer in self.layers if layer.kind in ends)])
        return values[np.isfinite(values) & ((values > 0) | (getattr(self, f"{axis}scale") != "log"))]


def as_text(text: str, longest: int = 28) -> str:
    """A user's text as a label: on one line, cut to length, and never read as TeX."""
    text = " ".join(text.split())
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")


def rows(charts: Sequence[Chart]) -> list[list[str]]:
    """The plotted data as a table: panel, series, kind, x, y, z."""
    table = [["panel", "series", "kind", "x", "y", "z"]]
    for panel, chart in enumerate(charts, 1):
        for layer in chart.layers:
            for point in zip(layer.x, layer.y, layer.z, strict=True):
                name = layer.label.lstrip("_") or (
                    "" if layer.kind in ("vertical", "horizontal") else chart.ylabel
                )
                if chart.categories and np.isfinite(point[1]):
                    name = f"{chart.categories[round(point[1])]} {name}".strip()
                name = "'" * name.startswith(("=", "+", "-", "@")) + name  # or a spreadsheet would run it
                table.append(
                    [str(panel), name, layer.kind, *("" if np.isnan(v) else f"{v + 0.0:.10g}" for v in point)]
                )
    return table
