"""A notebook run in this process, with its figures caught as charts and its sentences as text."""

import warnings

import matplotlib.pyplot as plt
from shortcuts import CONSTANTS, SHORTCUTS

from swdev_lib.explorers.live_figure import LiveFigure
from swdev_lib.plots import Figures, plotted_data, render
from swdev_lib.runner import suite
from swdev_lib.verification.direct import AccuracyWarning

SLOW_TEAM = {"N": 5000, "T": 70000, "k0": 8, "k1": 0.001, "k3": 0.0005, "k4": 0.0005, "k5": 0.5}


class Reading:
    """A notebook's run: its figures by name, all that it says, and its variables.

    `parameters` may also name a constant in any cell. With `run=False`, call `run_cell` yourself.
    """

    def __init__(self, monkeypatch, name, draw=False, run=True, **parameters):
        self.charts, self.skipped, self.order, self.text = {}, {}, [], ""
        self.variables = {}
        (self.path,) = suite.find(only=[name])
        self.cells = [cell for cell in suite.read(self.path).cells if cell.cell_type == "code"]
        self._to_replace = CONSTANTS | parameters

        def show(figures, name, caption, *charts, columns=None, rtol=None):
            figures._shown[name] = render.to_figure(charts, columns) if draw else object()
            self.order.append(name)
            self.charts[name] = charts
            self.text += caption

        def keep(_, name, caption, figure):
            plt.close(figure)
            self.order.append(name)
            self.charts[name] = [plotted_data.read(ax)[0] for ax in figure.axes]

        def skip(_, name, reason):
            self.order.append(name)
            self.skipped[name] = reason

        def display(shown, metadata=None):
            self.text += shown["text/plain"] + "\n"

        for method in (show, keep, skip):
            monkeypatch.setattr(Figures, method.__name__, method)
        monkeypatch.setattr("swdev_lib.plots.outputs.display", display)
        for replacement in SHORTCUTS.get(self.path.stem.split("_")[-1], []):
            monkeypatch.setattr(*replacement)
        if not draw:
            monkeypatch.setattr(LiveFigure, "png", lambda *_: b"")
        for cell in self.cells if run else []:
            if "algebra" not in cell.metadata.get("tags", []):  # which depends on no parameter
                self.run_cell(cell)

    def run_cell(self, cell):
        """Run one cell. Then replace any parameter or constant that it is the first to set."""
        known = set(self.variables)
        with warnings.catch_warnings():
            warnings.simplefilter("error", AccuracyWarning)
            exec(compile(cell.source, f"{self.path.stem} {cell.id}", "exec"), self.variables)
        for name in (self.variables.keys() - known) & self._to_replace.keys():
            self.variables[name] = self._to_replace[name]
