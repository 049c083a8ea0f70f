"""One readable display for results, in a terminal and in Jupyter."""

from html import escape


class Summarised:
    """A result that shows itself as a heading over a two-column table."""

    def summary(self) -> tuple[str, dict[str, str]]:
        """The heading and the rows."""
        raise NotImplementedError

    def __repr__(self) -> str:
        heading, rows = self.summary()
        width = max(map(len, rows))
        return "\n".join([heading, *(f"  {name:<{width}}  {value}" for name, value in rows.items())])

    def _repr_html_(self) -> str:
        heading, rows = self.summary()
        cell = '<td style="text-align:left">{}</td>'.format
        body = "".join(f"<tr>{cell(escape(name))}{cell(escape(value))}</tr>" for name, value in rows.items())
        return f"<p><b>{escape(heading)}</b></p><table>{body}</table>"
