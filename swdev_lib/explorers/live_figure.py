"""A kept figure that redraws quickly: its axes are reused as a bitmap for as long as the data fits them."""

import io
import zlib
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..plots import frames, labels, layout, render
from ..plots.chart import Chart
from ..plots.style import style

DPI = 96
# Shares of a panel kept spare. A new frame has plenty, so that it outlasts many moves of a slider.
NEW_PAD = 0.2
NEW_XPAD = 0.12
LEAST_PAD = 0.02
STAMP_MARGIN = 12  # points, besides the text's own width
STAMP_HEIGHT = 2.4  # in font sizes: a line of text with its subscripts


def _ends(scale: frames.Scale) -> tuple[float, float]:
    """The lower and the upper limit, measured as the axis measures them."""
    low, high = sorted(scale.limits)
    if scale.kind == "log":
        return np.log(low), np.log(high)
    return low, high


def _scale_fits(old: frames.Scale, needed: frames.Scale) -> bool:
    """Whether the needed axis lies within the old one, and fills at least half of it."""
    if old.label != needed.label or old.kind != needed.kind:
        return False
    old_low, old_high = _ends(old)
    low, high = _ends(needed)
    return old_low <= low and high <= old_high and high - low >= (old_high - old_low) / 2


def _still_fits(old: frames.Frame, chart: Chart) -> bool:
    """Whether the old frame will do for the chart."""
    needed = frames.frame(chart, pad=LEAST_PAD)
    if old.title != needed.title or old.categories != needed.categories:
        return False
    return _scale_fits(old.x, needed.x) and _scale_fits(old.y, needed.y)


@lru_cache(maxsize=256)
def _stamp(label: labels.Label) -> Image.Image:
    """A label as a small transparent picture, since setting text is the slowest part of a redraw."""
    width = (labels.text_width(label.text, label.font) + STAMP_MARGIN) / labels.POINTS_PER_INCH
    height = STAMP_HEIGHT * label.font.get_size_in_points() / labels.POINTS_PER_INCH
    figure = Figure(figsize=(width, height), dpi=DPI, facecolor="none")
    figure.add_artist(label.artist(figure.transFigure))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.array(canvas.buffer_rgba()))


def _paste_labels(picture: Image.Image, ax: Axes, chart: Chart) -> None:
    """Put the labels of one panel on the picture."""
    for label in labels.place(ax, chart.layers):
        stamp = _stamp(label._replace(x=0.5, y=0.5))  # centred, so that one stamp serves wherever it goes
        x, y = ax.transAxes.transform((label.x, label.y))
        left = round(x - stamp.width / 2)
        top = round(picture.height - y - stamp.height / 2)  # a picture's rows count from the top
        picture.paste(stamp, (left, top), mask=stamp)


def _encode(picture: Image.Image) -> bytes:
    """The picture as a PNG file, compressed for speed rather than size."""
    file = io.BytesIO()
    picture.save(file, "png", compress_level=1, compress_type=zlib.Z_RLE)
    return file.getvalue()


class LiveFigure:
    """Turns charts into PNG bytes, again and again."""

    def __init__(self) -> None:
        self.canvas = FigureCanvasAgg(Figure(dpi=DPI))
        self.axes: list[Axes] = []
        self.frames: list[frames.Frame | None] = []
        self.background: object | None = None  # matplotlib's bitmap of the empty panels

    def png(self, charts: Sequence[Chart]) -> bytes:
        """The picture."""
        with style():
            self._update_frames(charts)
            self._show_empty_panels()
            for ax, chart in zip(self.axes, charts, strict=True):
                self._draw_layers(ax, chart)
            picture = Image.fromarray(np.asarray(self.canvas.buffer_rgba())).convert("RGB")
            for ax, chart in zip(self.axes, charts, strict=True):
                _paste_labels(picture, ax, chart)
        return _encode(picture)

    def _update_frames(self, charts: Sequence[Chart]) -> None:
        """Give each chart a panel that it fits. Any change puts the kept background out of date."""
        if len(charts) != len(self.axes):
            self.canvas.figure.clear()
            self.axes = layout.lay_out(self.canvas.figure, charts)
            self.frames = [None] * len(charts)
        for index, chart in enumerate(charts):
            old = self.frames[index]
            if old is None or not _still_fits(old, chart):
                new = frames.frame(chart, pad=NEW_PAD, xpad=NEW_XPAD)
                self.frames[index] = new
                frames.apply(self.axes[index], new)
                self.background = None

    def _show_empty_panels(self) -> None:
        """Wipe the canvas back to the bare axes, which are drawn only if no bitmap of them is kept."""
        if self.background is None:
            self.canvas.draw()
            self.background = self.canvas.copy_from_bbox(self.canvas.figure.bbox)
        self.canvas.restore_region(self.background)

    def _draw_layers(self, ax: Axes, chart: Chart) -> None:
        """Paint the layers on the canvas. They are not added to `ax`, which stays empty for next time."""
        renderer = self.canvas.get_renderer()
        artists = [render.artist(ax, layer) for layer in chart.layers]
        for artist in sorted(artists, key=lambda artist: artist.zorder):
            artist.set_figure(self.canvas.figure)
            artist.draw(renderer)
