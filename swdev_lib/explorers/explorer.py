"""The one mechanism behind every explorer."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ..core.display import Summarised
from ..core.model import BASELINE, MEANINGS, Model
from ..core.validation import unknown
from ..plots.chart import Chart
from .live import LiveFigure

View = Callable[..., tuple[Sequence[Chart], Summarised | Mapping[str, str]]]
_SUBSCRIPTS = str.maketrans("012345", "₀₁₂₃₄₅")


@dataclass(frozen=True)
class Slider:
    """A slider that starts at `value`.

    With no `limits` it is logarithmic, a factor of ten either way. With them it is linear, and takes
    whole numbers if `value` is an int.
    """

    label: str
    value: float
    limits: tuple[float, float] | None = None

    def widget(self) -> Any:
        """The ipywidgets slider."""
        look = {
            "description": self.label,
            "style": {"description_width": "205px"},
            "layout": {"width": "490px"},
        }
        if self.limits is None:
            centre = math.log10(self.value)
            return widgets.FloatLogSlider(
                self.value, min=centre - 1, max=centre + 1, step=0.01, readout_format=".4g", **look
            )
        low, high = min(self.limits[0], self.value), max(self.limits[1], self.value)
        if isinstance(self.value, int):
            return widgets.IntSlider(self.value, low, high, **look)
        return widgets.FloatSlider(
            self.value, min=low, max=high, step=(high - low) / 100, readout_format=".4g", **look
        )


class Explorer:
    """Sliders that redraw `view(model, N, T, **extra)`, which returns charts and the numbers to show.

    Parameters
    ----------
    model, N, T
        Where the sliders start.
    sliders
        Which of k0 to k5, N and T get a slider.
    **extra
        More sliders. Name each after a notebook parameter, so that a saved scenario can set it.

    A callback draws before it returns. The browser sends a slider's next value only when the kernel is
    idle, and then only the latest, so dragging builds no queue.
    """

    def __init__(
        self,
        view: View,
        model: Model,
        N: float,
        T: float,
        sliders: Sequence[str] = tuple(MEANINGS),
        **extra: Slider,
    ) -> None:
        for name in set(sliders) - MEANINGS.keys():
            raise unknown("slider", name, MEANINGS)
        self.view, self.figure = view, LiveFigure()
        self.initial = (
            model.to_dict() | {"N": float(N), "T": float(T)} | {name: s.value for name, s in extra.items()}
        )
        standard = {name: self._standard(name) for name in sliders}
        self.sliders = {name: slider.widget() for name, slider in (standard | extra).items()}
        self.shown: tuple[Sequence[Chart], dict[str, str]] | None = None
        self.pinned: tuple[Sequence[Chart], dict[str, str]] | None = None
        self._resetting = False

        self.image = widgets.Image(format="png", layout={"max_width": "100%", "object_fit": "contain"})
        self.message, self.numbers, self.status = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self.file = widgets.Text("scenario.toml", layout={"width": "150px"})
        self.buttons = {
            "reset": widgets.Button(description="Reset"),
            "pin": widgets.Button(description="Pin to compare"),
            "save": widgets.Button(description="Save scenario as"),
        }
        self.buttons["reset"].on_click(lambda _: self.reset())
        self.buttons["pin"].on_click(lambda _: self.pin())
        self.buttons["save"].on_click(lambda _: self.save())
        for slider in self.sliders.values():
            slider.observe(lambda _: self.redraw(), "value")
        picture = widgets.VBox(
            [self.message, self.image],
            layout={"flex": "1 1 600px", "min_height": "240px", "align_items": "flex-start"},
        )
        rows = (
            self.sliders.values(),
            [*self.buttons.values(), self.file, self.status],
            [picture, self.numbers],
        )
        self.widget = widgets.VBox([widgets.Box(list(row), layout={"flex_flow": "row wrap"}) for row in rows])
        self.redraw()

    def _standard(self, name: str) -> Slider:
        value = self.initial[name]
        limits = None if value else (0, 2 * getattr(BASELINE, name))  # a logarithmic scale has no zero
        return Slider(f"{MEANINGS[name]} {name.translate(_SUBSCRIPTS)}", value, limits)

    @property
    def values(self) -> dict[str, float]:
        """Every parameter, as the sliders now stand."""
        return self.initial | {name: slider.value for name, slider in self.sliders.items()}

    def redraw(self) -> None:
        """Show the current setting, or a sentence on why it has no answer."""
        if self._resetting:
            return
        values = self.values
        try:
            charts, result = self.view(Model(*(values.pop(name) for name in BASELINE.to_dict())), **values)
            rows = result.summary()[1] if isinstance(result, Summarised) else dict(result)
            self.image.value = self.figure.png(self._with_pinned(charts))
            self.shown, self.message.value, self.numbers.value = (charts, rows), "", self._table(rows)
        except Exception as error:  # a traceback from a callback would go unseen, and leave a stale plot
            kind = "" if isinstance(error, ValueError | OverflowError) else f"{type(error).__name__}: "
            self.shown, self.image.value, self.numbers.value = None, b"", ""
            self.message.value = f'<p role="alert"><b>{escape(kind + str(error))}</b></p>'
        self.image.layout.display = None if self.shown else "none"
        self.buttons["pin"].disabled = not (self.shown or self.pinned)
        self.buttons["save"].disabled = not self.shown

    def _with_pinned(self, charts: Sequence[Chart]) -> Sequence[Chart]:
        if not self.pinned or len(self.pinned[0]) != len(charts):
            return charts
        combined = []
        for chart, old in zip(charts, self.pinned[0], strict=True):
            ghosts = [
                replace(layer, color="grey", style="--") for layer in old.layers if layer.kind == "line"
            ]
            ghosts += [
                replace(b, kind="points", x=b.z, color="grey", style="O")
                for b in old.layers
                if b.kind == "bars"
            ]
            ghosts = [replace(layer, label="" if index else "pinned") for index, layer in enumerate(ghosts)]
            combined.append(replace(chart, layers=chart.layers + ghosts))
        return combined

    def _table(self, rows: dict[str, str]) -> str:
        columns = [rows, self.pinned[1]] if self.pinned else [rows]
        lines = [["", "now", "pinned"]] if self.pinned else []
        lines += [[name, *(c.get(name, "–") for c in columns)] for name in rows | columns[-1]]
        cell = '<td style="padding:0 6px">{}</td>'.format
        body = "".join(f"<tr>{''.join(cell(escape(text)) for text in line)}</tr>" for line in lines)
        return f'<table class="swdev-numbers" style="line-height:1.6">{body}</table>'

    def reset(self) -> None:
        """Return every slider to its start, and redraw once."""
        self._resetting = True
        for name, slider in self.sliders.items():
            slider.value = self.initial[name]
        self._resetting = False
        self.redraw()

    def pin(self) -> None:
        """Keep the current plan in view to compare with the next, or let go of the one kept."""
        self.pinned = None if self.pinned else self.shown
        self.buttons["pin"].description = "Unpin" if self.pinned else "Pin to compare"
        self.redraw()

    def save(self) -> None:
        """Write the current values as a scenario. An existing file is never overwritten."""
        name = self.file.value.strip() or "scenario"
        path = Path(name if name.endswith(".toml") else f"{name}.toml")
        try:
            with path.open("x", encoding="utf-8") as file:
                file.writelines(f"{name} = {value!r}\n" for name, value in self.values.items())
            text = f"Saved beside this notebook. Run it with: swdev figures --scenario {path}"
        except FileExistsError:
            text = f"{path} exists already. Choose another name."
        except (OSError, ValueError) as error:
            text = f"Not saved: {error}"
        self.status.value = escape(text)

    def __repr__(self) -> str:
        return f"Run this notebook in JupyterLab to get sliders for {', '.join(self.sliders)}."

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        return self.widget._repr_mimebundle_(**options) | {"text/plain": repr(self)}
