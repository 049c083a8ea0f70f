"""A kept figure that redraws quickly: its axes are reused as a bitmap for as long as the data fits them."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..plots import render
from ..plots.chart import Chart

DPI = 96


def _still_fits(old: render.Frame, chart: Chart) -> bool:
    """Whether the chart lies within the old frame, and fills at least half of it each way."""
    new = render.frame(chart, pad=0.02)
    if old[:3] != new[:3]:
        return False
    for scale, *limits in zip(old.scales, (old.xlim, old.ylim), (new.xlim, new.ylim), strict=True):
        (a, b), (c, d) = np.sort(np.log(limits) if scale == "log" else limits)
        if c < a or d > b or d - c < (b - a) / 2:
            return False
    return True


class LiveFigure:
    """Turns charts into PNG bytes, again and again."""

    def __init__(self, columns: int | None = None) -> None:
        self.columns = columns
        self.canvas = FigureCanvasAgg(Figure(dpi=DPI))
        self.axes: list[Axes] = []
        self.frames: list[render.Frame | None] = []
        self.background: Any = None

    def png(self, charts: Sequence[Chart]) -> bytes:
        """The picture."""
        figure = self.canvas.figure
        with render.style():
            if len(charts) != len(self.axes):
                figure.clear()
                self.axes, self.frames = render.lay_out(figure, charts, self.columns), [None] * len(charts)
            for index, (ax, chart, old) in enumerate(zip(self.axes, charts, self.frames, strict=True)):
                if old is None or not _still_fits(old, chart):
                    self.frames[index] = new = render.frame(chart, pad=0.2, xpad=0.12)
                    render.apply(ax, new)
                    self.background = None
            if self.background is None:
                self.canvas.draw()
                self.background = self.canvas.copy_from_bbox(figure.bbox)
            self.canvas.restore_region(self.background)
            for ax, chart in zip(self.axes, charts, strict=True):
                for artist in sorted(render.draw(ax, chart), key=lambda artist: artist.get_zorder()):
                    ax.draw_artist(artist)
                    artist.remove()
        file = io.BytesIO()
        Image.fromarray(np.asarray(self.canvas.buffer_rgba())).convert("RGB").save(
            file, "png", compress_level=1
        )
        return file.getvalue()
