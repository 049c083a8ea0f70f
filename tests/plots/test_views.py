import swdev_lib as sw
from swdev_lib.plots import chart, render, views


def test_names_stay_text():
    names = [r"costs $\oops{$ to $5", "=SUM(A1)", "<b>"]
    timeline = views.timeline(sw.solve_backlog(sw.BASELINE, {"name": names, "size": [30, 30, 40]}, 200))
    render.to_figure([timeline]).canvas.draw()
    assert "'=SUM(A1) build" in [row[1] for row in chart.rows([timeline])]
