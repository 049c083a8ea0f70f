"""Key press to new picture in real JupyterLab: an explorer against plain `interact` on the same figure."""

import statistics
import sys
import tempfile
from pathlib import Path

import nbformat

from swdev_lib.runner import suite

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
import lab

SETUP = """
import ipywidgets, matplotlib.pyplot as plt
import swdev_lib as sw
from swdev_lib.explorers import Explorer, Slider
from swdev_lib.plots import views

def view(model, N, T):
    plan = sw.solve(model, N, T)
    return views.plan_charts(plan), plan

def draw(T):
    sw.solve(sw.BASELINE, 100, T).plot()
    plt.show()
"""
CELLS = {
    "explorer": "Explorer(view, sw.BASELINE, 100, 200, ['T'])",
    "interact": "ipywidgets.interact(draw, T=Slider('T', 200).widget())",
}
# From the key going down until a different picture has been decoded.
WATCH = """() => {
    const picture = () => document.querySelector('.jp-OutputArea img'), before = picture().src;
    window.latency = new Promise(done => document.addEventListener('keydown', () => {
        const began = performance.now(), timer = setInterval(() => {
            const now = picture();
            if (now && now.src != before && now.complete && now.naturalWidth) {
                clearInterval(timer);
                done(performance.now() - began);
            }
        }, 2);
    }, {once: true, capture: true}));
}"""


def latency(kind: str, presses: int = 30) -> tuple[float, float]:
    """The median and the mean in milliseconds, as the deadline doubles. Some presses rescale the axes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "bench.ipynb")
        suite.store(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(SETUP + CELLS[kind])]), path)
        with lab.running(path) as page:
            page.wait_for_selector(".jp-OutputArea img")
            page.focus(".widget-slider .noUi-handle")
            times = []
            for _ in range(presses):
                page.wait_for_timeout(400)
                page.evaluate(WATCH)
                page.keyboard.press("ArrowRight")
                times.append(page.evaluate("window.latency"))
    return statistics.median(times), statistics.mean(times)
