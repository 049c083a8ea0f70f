"""One readable display for results, in a terminal and in Jupyter."""

from html import escape


class Summarised:
    """A result that shows itself as a heading over a two-column table."""

    def summary(self) -> tuple[str, dict[str, str]]:
        """The heading and the rows."""
        raise NotImplementedError

    def __repr__(self) -> str:
        heading, rows = self.summary()
        width = max(len(name) for name in rows)
        lines = [heading]
        for name, value in rows.items():
            lines.append(f"  {name.ljust(width)}  {value}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        heading, rows = self.summary()
        body = "".join(f"<tr>{_cell(name)}{_cell(value)}</tr>" for name, value in rows.items())
        return f"<p><b>{escape(heading)}</b></p><table>{body}</table>"


def _cell(text: str) -> str:
    return f'<td style="text-align:left">{escape(text)}</td>'
