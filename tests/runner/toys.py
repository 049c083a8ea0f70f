"""Notebooks that run in no time."""

import nbformat

from swdev_lib.runner import suite

# What Figures.show leaves behind, without the second that matplotlib takes to load and draw.
DRAW = """
import pathlib
from swdev_lib.plots.outputs import display
record = {{"name": "{name}", "skipped": "flat"}}
if k3:
    record = {{"name": "{name}", "caption": "A line.", "rtol": 1e-6}}
    data = f"panel,series,kind,x,y,z\\n1,y,line,0,0,\\n1,y,line,1,{{k3}},\\n"
    for kind, text in dict(csv=data, png=f"{{k3:.3g}}", pdf=f"{{k3}} %%EOF").items():
        pathlib.Path(out, f"{name}.{{kind}}").write_text(text)
display({{"text/plain": f"into {{out}}"}}, {{"swdev": record}})
"""


def write_notebook(folder, name, *cells, figure=None):
    """A notebook with the parameter k3, which draws one figure unless k3 is 0, and then runs the cells."""
    folder.mkdir(exist_ok=True)
    first = nbformat.v4.new_code_cell("k3 = 0.05\nout = None", metadata={"tags": ["parameters"]})
    code = [nbformat.v4.new_code_cell(source) for source in (DRAW.format(name=figure or name), *cells)]
    suite.store(nbformat.v4.new_notebook(cells=[first, *code]), folder / f"{name}.ipynb")


def snapshot(folder):
    """Everything in the folder, hidden or not, at any depth."""
    paths = folder.rglob("*")
    return {path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes() for path in paths}
