"""Stored notebooks as pages to read: a download, folded code, alt text, and directions for an explorer."""

import ast
import re

import nbformat
from docutils import nodes
from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.util import logging

GALLERY = "figures/README"
EXPLORER_OUTPUT = "Run this notebook in JupyterLab"
DIRECTIONS = """\
```{{admonition}} An explorer stands here
:class: tip

{sentence} In a clone, run `make lab`. With the package installed, run `swdev init DIR` and then
`jupyter lab DIR`. Open `{notebook}`, and run all its cells.
```"""


def is_folded(cell: NotebookNode) -> bool:
    """True for code that teaches nothing: imports, checks of parameters, and an explorer's parts."""
    if "checks" in cell.metadata.get("tags", []):
        return True
    if re.search(r"\bExplorer\(|^def view\(", cell.source, re.MULTILINE):
        return True
    python = TransformerManager().transform_cell(cell.source)  # a cell may hold %magics
    statements = ast.parse(python).body
    return all(isinstance(each, ast.Import | ast.ImportFrom) for each in statements)


def prepare_notebook(app: Sphinx, page: str, source: list[str]) -> None:
    """Change the copy that Sphinx has read. The file stays as it is."""
    path = app.env.doc2path(page)
    if path.suffix != ".ipynb":
        return
    notebook = nbformat.reads(source[0], as_version=4)
    opening = notebook.cells[0]
    title, _, rest = opening.source.partition("\n")
    opening.source = f"{title}\n\n{{download}}`Download this notebook <{path.name}>`\n{rest}"
    for cell in notebook.cells:
        if cell.cell_type != "code":
            continue
        if is_folded(cell):
            cell.metadata["tags"] = [*cell.metadata.get("tags", []), "hide-input"]
        captions = []
        for output in cell.outputs:
            data = output.get("data", {})
            if data.get("text/plain", "").startswith(EXPLORER_OUTPUT):
                data["text/markdown"] = DIRECTIONS.format(sentence=data["text/plain"], notebook=path.name)
            if "image/png" in data:
                captions.append(output.metadata.get("swdev", {}).get("caption", ""))
        cell.metadata["captions"] = captions
    source[0] = nbformat.writes(notebook)


def spoken(caption: str) -> str:
    """A caption without TeX's punctuation, which a screen reader would spell out."""
    return re.sub(r"\$([^$]+)\$", lambda formula: re.sub(r"[\\_{}]", "", formula[1]), caption)


def describe_outputs(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Give each figure of a notebook its caption as alt text."""
    for cell in tree.findall(nodes.container):
        if cell.get("nb_element") != "cell_code":
            continue
        captions = cell["cell_metadata"]["captions"]
        for image, caption in zip(cell.findall(nodes.image), captions, strict=True):
            if not caption:
                logging.getLogger(__name__).warning("A figure has no caption.", location=cell)
            image["alt"] = spoken(caption)


def describe_gallery(app: Sphinx, page: str, source: list[str]) -> None:
    """In the gallery, a figure's caption is the paragraph under it, up to the links."""

    def described(figure: re.Match[str]) -> str:
        alt = re.sub(r"[\[\]]", r"\\\g<0>", spoken(figure["caption"]))
        return f"![{alt}]{figure['rest']}"

    if page == GALLERY:
        source[0] = re.sub(r"!\[.*?\](?P<rest>\(.*\)\n\n(?P<caption>.*) \[PDF\])", described, source[0])


def setup(app: Sphinx) -> None:
    app.connect("source-read", prepare_notebook)
    app.connect("source-read", describe_gallery)
    app.connect("doctree-resolved", describe_outputs)
