"""The parts of the advice, which show alike in a notebook and on the page. All their text is escaped."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from typing import NamedTuple

from swdev_lib.plots.chart import Chart


class Paragraph(NamedTuple):
    """Text, after a `lead` in bold. A `warning` stands out."""

    text: str
    lead: str = ""
    warning: bool = False

    def html(self) -> str:
        lead = f"<strong>{escape(self.lead)}</strong> " if self.lead else ""
        return f"""<p{' class="warning"' if self.warning else ""}>{lead}{escape(self.text)}</p>"""

    def plain(self) -> str:
        return f"{self.lead} {self.text}".strip()


class Table(NamedTuple):
    """Rows of text. The first row and the first column are headings."""

    rows: Sequence[Sequence[str]]

    def html(self) -> str:
        header, *body = self.rows
        lines = ["".join(f'<th scope="col">{escape(text)}</th>' for text in header)]
        for name, *cells in body:
            lines.append(
                f'<th scope="row">{escape(name)}</th>' + "".join(f"<td>{escape(c)}</td>" for c in cells)
            )
        return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"

    def plain(self) -> str:
        return "\n".join(" | ".join(row) for row in self.rows)


class Folded(NamedTuple):
    """A list that opens on a click."""

    title: str
    items: Sequence[str]

    def html(self) -> str:
        items = "".join(f"<li>{escape(item)}</li>" for item in self.items)
        return f"<details><summary>{escape(self.title)}</summary><ul>{items}</ul></details>"

    def plain(self) -> str:
        return "\n".join([f"{self.title}:", *self.items])


class Picture(NamedTuple):
    """Charts, with the figure's name and caption."""

    name: str
    caption: str
    charts: Sequence[Chart]


Block = Paragraph | Table | Folded | Picture


@dataclass
class Section:
    """A question, its answer in a sentence or two, and the grounds for it."""

    question: str
    answer: Paragraph | None = None
    blocks: list[Block] = field(default_factory=list)
