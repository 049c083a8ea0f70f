"""What the pages need to be a site: navigation, a home page, and equations and signatures as written."""

import shutil

from docutils import nodes
from numpy.typing import ArrayLike
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx
from sphinx.util.typing import stringify_annotation

# Patterns, so that a new notebook or page needs no entry. Matches come in the order of their names.
NAVIGATION = {
    "Notebooks": ["notebooks/*"],
    "Manual": ["docs/*", "docs/team/*"],
    "Reference": ["figures/README", "site/api"],
}


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Give the home page the lists that fill the sidebar."""
    if page != app.config.root_doc:
        return
    for caption, patterns in NAVIGATION.items():
        lines = ["```{toctree}", f":caption: {caption}", ":glob:", ":hidden:", "", *patterns, "```"]
        source[0] += "\n\n" + "\n".join(lines)


def keep_equations_whole(app: Sphinx, tree: nodes.document) -> None:
    """Sphinx would put an equation of several lines into a `split`, in which MathJax refuses a tag."""
    for equation in tree.findall(nodes.math_block):
        equation.children = [nodes.Text(rf"\[{equation.astext()}\]")]
        equation["no-wrap"] = equation["nowrap"] = True


def shorten_signature(
    app: Sphinx,
    kind: str,
    name: str,
    value: object,
    options: object,
    arguments: str | None,
    result: str | None,
) -> tuple[str, str | None] | None:
    """Sphinx spells out NumPy's ArrayLike as seven types, and cannot parse a dataclass's `<factory>`."""
    if not arguments:
        return None
    spelled_out = stringify_annotation(ArrayLike, "smart")
    return arguments.replace(spelled_out, "ArrayLike").replace("<factory>", "..."), result


def write_index(app: Sphinx, error: Exception | None) -> None:
    """A web server looks for index.html."""
    if error is None:
        shutil.copyfile(app.outdir / f"{app.config.root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", add_navigation)
    app.connect("doctree-read", keep_equations_whole)
    app.connect("autodoc-process-signature", shorten_signature)
    app.connect("build-finished", write_index)
