"""What a notebook shows: figures with captions, and sentences with computed numbers."""

import base64
import csv
import io
import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from pathlib import Path

from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import render
from .chart import Chart, rows

DPI = 130
# Embedding matplotlib's own mathematical fonts in a PDF draws a warning about their dates.
logging.getLogger("fontTools.ttLib.tables._h_e_a_d").setLevel(logging.ERROR)


def _one_line(text: str) -> str:
    """The text without the line breaks and indentation that it had in its cell."""
    return " ".join(text.split())


def say(text: str) -> None:
    """Show Markdown, so that the numbers in a sentence can be computed."""
    text = _one_line(text)
    display({"text/markdown": text, "text/plain": text}, raw=True)


def note(text: str) -> None:
    """Say something that qualifies the figures. It also goes into the manifest and the gallery."""
    display(
        {"text/markdown": f"**Note:** {text}", "text/plain": text}, metadata={"swdev_note": text}, raw=True
    )


def listing(items: Iterable[str]) -> None:
    """Show a list whose items stay plain text, so they may quote a user's file."""
    items = list(items)
    html = "".join(f"<li>{escape(item)}</li>" for item in items)
    display(
        {
            "text/html": f'<ul class="tex2jax_ignore mathjax_ignore">{html}</ul>',
            "text/plain": "\n".join(items),
        },
        raw=True,
    )


def _write(folder: Path, name: str, png: bytes, figure: Figure, charts: Sequence[Chart]) -> None:
    """Write a figure's three files. They hold no date, so that a rerun gives the same bytes."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.png").write_bytes(png)
    figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})
    with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(rows(charts))


def _lines_of(ax: Axes) -> Chart:
    """The lines that were plotted on matplotlib axes, as a chart."""
    chart = Chart(ax.get_xlabel(), ax.get_ylabel())
    for line in ax.get_lines():
        if line.get_transform() == ax.transData:  # and not a rule across the panel
            label = str(line.get_label())
            chart.line(
                line.get_xdata(orig=False), line.get_ydata(orig=False), "" if label.startswith("_") else label
            )
    return chart


class NothingToShow(Exception):
    """A figure would mean nothing for these parameters. The message says why."""


class Figures:
    """Shows a notebook's figures, and writes them as PNG, PDF and CSV if `out` names a folder."""

    def __init__(self, out: str | Path | None = None) -> None:
        self.out = Path(out) if out else None

    def show(
        self, name: str, caption: str, *charts: Chart, columns: int | None = None, rtol: float = 1e-6
    ) -> None:
        """Show the charts as one figure. `rtol` is how far `swdev figures --check` lets its data move."""
        with render.style():
            self._publish(name, caption, render.to_figure(charts, columns), charts, rtol)

    def keep(self, name: str, caption: str, figure: Figure, rtol: float = 1e-6) -> None:
        """Show a figure that was drawn with matplotlib itself. Its data file holds the lines of its axes."""
        import matplotlib.pyplot as plt

        plt.close(figure)  # or the notebook would show it twice
        with plt.rc_context(
            {"pdf.fonttype": render.STYLE["pdf.fonttype"]}
        ):  # the font type that journals take
            self._publish(name, caption, figure, [_lines_of(ax) for ax in figure.axes], rtol)

    def _publish(self, name: str, caption: str, figure: Figure, charts: Sequence[Chart], rtol: float) -> None:
        if not re.fullmatch(r"[\w-]+", name):
            raise ValueError(f"A figure's name is a file name of letters, digits, _ and -, not {name!r}.")
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=DPI, metadata={"Software": None})
        if self.out:
            _write(self.out, name, png.getvalue(), figure, charts)
        caption = _one_line(caption)
        record = {"name": name, "caption": caption, "rtol": rtol}
        picture = {"image/png": base64.b64encode(png.getvalue()).decode(), "text/plain": f"<Figure {name}>"}
        display(picture, metadata={"swdev": record}, raw=True)
        say(f"*{caption}*")

    def skip(self, name: str, reason: str) -> None:
        """Say why a figure does not apply to these parameters."""
        reason = _one_line(reason)
        text = f"**No figure here:** {reason}"
        record = {"name": name, "skipped": reason}
        display({"text/markdown": text, "text/plain": text}, metadata={"swdev": record}, raw=True)

    @contextmanager
    def or_skip(self, name: str) -> Iterator[None]:
        """Skip the figure if the block raises `NothingToShow`, or needs a number beyond a float's range."""
        try:
            yield
        except NothingToShow as reason:
            self.skip(name, str(reason))
        except OverflowError:
            self.skip(name, "for this project it needs numbers beyond $10^{308}$, which a float cannot hold.")
