"""A kept figure that redraws quickly: its axes are reused as a bitmap for as long as the data fits them."""

import io
import zlib
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..plots import labels, render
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


@lru_cache(maxsize=256)
def _stamp(label: labels.Label) -> Image.Image:
    """A label as a small transparent picture, since setting text is the slowest part of a redraw."""
    figure = Figure(((labels.text_width(label.text) + 12) / 72, 0.3), DPI, facecolor="none")
    figure.add_artist(label.artist(figure.transFigure))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.array(canvas.buffer_rgba()))


class LiveFigure:
    """Turns charts into PNG bytes, again and again."""

    def __init__(self) -> None:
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
                self.axes, self.frames = render.lay_out(figure, charts), [None] * len(charts)
            for index, (ax, chart, old) in enumerate(zip(self.axes, charts, self.frames, strict=True)):
                if old is None or not _still_fits(old, chart):
                    self.frames[index] = new = render.frame(chart, pad=0.2, xpad=0.12)
                    render.apply(ax, new)
                    self.background = None
            if self.background is None:
                self.canvas.draw()
                self.background = self.canvas.copy_from_bbox(figure.bbox)
            self.canvas.restore_region(self.background)
            renderer, texts = self.canvas.get_renderer(), []
            for ax, chart in zip(self.axes, charts, strict=True):
                for artist in sorted(
                    (render.artist(ax, layer) for layer in chart.layers), key=lambda a: a.zorder
                ):
                    artist.set_figure(figure)
                    artist.draw(renderer)
                texts += [
                    (ax.transAxes.transform(label[:2]), label) for label in labels.place(ax, chart.layers)
                ]
            picture = Image.fromarray(np.asarray(self.canvas.buffer_rgba())).convert("RGB")
            for (x, y), label in texts:
                stamp = _stamp(label._replace(x=0.5, y=0.5))
                picture.paste(
                    stamp, (round(x - stamp.width / 2), round(picture.height - y - stamp.height / 2)), stamp
                )
        file = io.BytesIO()
        picture.save(file, "png", compress_level=1, compress_type=zlib.Z_RLE)
        return file.getvalue()
