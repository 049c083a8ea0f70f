"""Each kind of layer reaches matplotlib's artists, with its data in order, its colour and its label."""

import io

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

import swdev_lib as sw
from swdev_lib.explorers.live_figure import LiveFigure
from swdev_lib.plots import Chart, render
from swdev_lib.plots.chart import COLORS, as_text, rows

X, Y, TOP = [1.0, 2.0, 4.0], [3.0, 5.0, 9.0], [6.0, 9.0, 14.0]


def drawn(chart):
    figure = render.to_figure([chart])
    figure.canvas.draw()
    return figure.axes[0]


def texts(ax):
    return {text.get_text(): text for text in ax.texts if text.get_visible()}


def centre(ax, label):
    """Where a label stands, in the data's coordinates."""
    box = texts(ax)[label].get_window_extent()
    return ax.transData.inverted().transform(box.get_points().mean(axis=0))


def covers(patch, x, y):
    return patch.contains_point(patch.axes.transData.transform((x, y)), radius=0)


def test_a_line():
    ax = drawn(Chart("x", "y").line(X, Y, "rising", "red", "--"))
    (line,) = ax.lines
    assert line.get_xydata().T.tolist() == [X, Y] and line.get_transform() == ax.transData
    assert (to_rgb(line.get_color()), line.get_linestyle()) == (to_rgb(COLORS["red"]), "--")
    assert to_rgb(texts(ax)["rising"].get_color()) == to_rgb(COLORS["red"])


def test_each_label_stands_beside_its_own_line():
    ax = drawn(Chart("x", "y").line([0, 1], [1, 2], "low").line([0, 1], [9, 8], "high"))
    x, y = centre(ax, "low")
    assert abs(y - (1 + x)) < 1
    x, y = centre(ax, "high")
    assert abs(y - (9 - x)) < 1


@pytest.mark.parametrize(("style", "filled"), [("o", True), (".", True), ("O", False)])
def test_points(style, filled):
    ax = drawn(Chart("x", "y").points(X, Y, "seen", "blue", style))
    (points,) = ax.lines
    assert points.get_xydata().T.tolist() == [X, Y]
    assert (points.get_linestyle(), points.get_marker()) == ("None", "o")
    assert (points.get_markerfacecolor() != "none") == filled
    assert to_rgb(points.get_color()) == to_rgb(COLORS["blue"]) and "seen" in texts(ax)


def test_a_band():
    ax = drawn(Chart("x", "y").band(X, Y, TOP, "likely", "green"))
    (band,) = ax.patches
    assert covers(band, 2, 7) and covers(band, 3.9, 13)
    assert not covers(band, 2, 4.5) and not covers(band, 2, 9.5)
    assert to_rgb(band.get_facecolor()) == to_rgb(COLORS["green"])
    assert covers(band, *centre(ax, "likely"))


def test_bars():
    chart = Chart("x", categories=("first", "second"))
    ax = drawn(chart.bars([0, 1], right=[5, 9], left=[1, 6], label="work", color="red"))
    (bars,) = ax.patches
    assert covers(bars, 3, 0) and covers(bars, 7, 1)
    assert not covers(bars, 7, 0) and not covers(bars, 3, 1)
    assert [tick.get_text() for tick in ax.get_yticklabels()] == ["first", "second"] and ax.yaxis_inverted()
    assert to_rgb(bars.get_facecolor()) == to_rgb(COLORS["red"]) and "work" in texts(ax)


def test_phases():
    plan = sw.solve(sw.BASELINE, 100, 330)
    ax = drawn(Chart("t", "y").phases(plan.phases))
    for phase, shading in zip(plan.phases, ax.patches, strict=True):
        edges = ax.transData.inverted().transform(shading.get_window_extent().get_points())
        assert edges == pytest.approx(np.transpose([(phase.start, phase.end), ax.get_ylim()]), abs=1e-9)
        assert to_rgb(shading.get_facecolor()) == to_rgb(COLORS[phase.kind])
        assert phase.start < centre(ax, phase.kind)[0] < phase.end


def test_rules():
    ax = drawn(Chart("x", "y", xlim=(0, 10), ylim=(0, 20)).mark("when", x=3).mark("level", y=7))
    ends = [(rule.get_transform() - ax.transData).transform(rule.get_xydata()) for rule in ax.lines]
    assert np.allclose(ends, [[(3, 0), (3, 20)], [(0, 7), (10, 7)]])
    assert abs(centre(ax, "when")[0] - 3) < 1 and abs(centre(ax, "level")[1] - 7) < 1.5


def test_the_frame():
    ax = drawn(Chart("across", "up", "Heading", yscale="log", xlim=(0, 5)).line(X, Y, "_hidden"))
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_title("left")) == ("across", "up", "Heading")
    assert (ax.get_xscale(), ax.get_yscale(), ax.get_xlim()) == ("linear", "log", (0, 5))
    assert ax.get_ylim()[0] < min(Y) and max(Y) < ax.get_ylim()[1]
    assert not texts(ax)


def test_an_explorer_paints_the_line_where_its_data_is_and_labels_it():
    live = LiveFigure()

    def picture(label):
        chart = Chart("x", "y").line([0, 1], [0, 1], label, "red")
        return np.asarray(Image.open(io.BytesIO(live.png([chart]))), dtype=float) / 255

    def is_red(pixels, x, y):
        column, height = live.axes[0].transData.transform((x, y)).round().astype(int)
        row = len(pixels) - height
        patch = pixels[row - 2 : row + 3, column - 2 : column + 3]
        return abs(patch - to_rgb(COLORS["red"])).max(axis=-1).min() < 0.05

    bare = picture("")
    assert is_red(bare, 0.2, 0.2) and is_red(bare, 0.9, 0.9) and not is_red(bare, 0.2, 0.8)
    assert (picture("a label") != bare).any()


def test_a_dollar_sign_is_escaped_for_the_picture_and_not_in_the_data():
    chart = Chart("x", categories=(as_text("Pay $5 or $6"),))
    chart.points([1.0], [0.0])
    assert chart.categories == (r"Pay \$5 or \$6",)
    assert rows([chart])[1][1] == "Pay $5 or $6"
