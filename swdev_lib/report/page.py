"""An executed notebook as one page: its outputs and the prose tagged "report", with no code."""

from html import escape

import mistune
import nbformat

PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
body {{ font: 17px/1.5 system-ui, sans-serif; color: #1a1a1a; background: white; max-width: 52rem;
        margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }}
h1 {{ font-size: 1.6rem; }}
h2 {{ font-size: 1.25rem; margin-top: 2rem; border-bottom: 1px solid #ccc; }}
img {{ max-width: 100%; }}
table {{ border-collapse: collapse; border: 0; font-size: 0.9rem; display: block; overflow-x: auto; }}
th, td {{ border: 0; border-bottom: 1px solid #ddd; padding: 0.25rem 0.7rem; text-align: right; }}
</style>
<h1>{title}</h1>
{body}
</html>
"""


def _from_markdown(text: str) -> str:
    """Markdown as HTML. Any HTML within it is shown as text."""
    return str(mistune.markdown(text, escape=True))


def _from_output(output: nbformat.NotebookNode) -> str | None:
    """One of a cell's outputs as HTML, or None if it is no figure, sentence or table."""
    data = output.get("data", {})
    if "image/png" in data:
        caption = escape(output.metadata["swdev"]["caption"])
        return f'<img alt="{caption}" src="data:image/png;base64,{data["image/png"]}">'
    if "text/markdown" in data:
        return _from_markdown(data["text/markdown"])
    return data.get("text/html")


def page(notebook: nbformat.NotebookNode, log_name: str) -> str:
    """The HTML. The notebook escapes the user's text in its HTML outputs, and keeps it out of Markdown."""
    parts = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and "report" in cell.metadata.get("tags", []):
            parts.append(_from_markdown(cell.source))
        for output in cell.get("outputs", []):
            html = _from_output(output)
            if html is not None:
                parts.append(html)
    return PAGE.format(title=escape(f"A plan from {log_name}"), body="\n".join(parts))
