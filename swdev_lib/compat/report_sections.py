"""What "Plan your project" in release 0.2 took from `report.page`."""

from IPython.display import display

from swdev_team.report.page_parts import Picture, Section

from ..plots import Figures


def show(section: Section, figures: Figures) -> None:
    """Show a section in a notebook. Its text may quote the user's file, so none of it is read as TeX."""
    for block in [section.answer, *section.blocks]:
        if isinstance(block, Picture):
            figures.show(block.name, block.caption, *block.charts, rtol=1e-3)
        elif block:
            html = f'<div class="tex2jax_ignore mathjax_ignore">{block.html()}</div>'
            display({"text/html": html, "text/plain": block.plain()}, raw=True)
