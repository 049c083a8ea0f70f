"""The house style. It is a default: whatever the user has set in matplotlib's rcParams wins."""

from contextlib import AbstractContextManager
from typing import Any

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.colors import to_rgba

from .chart import COLORS, CYCLE

# As matplotlib types them, these take no name that is held in a variable.
rcParams: Any = matplotlib.rcParams
rcParamsDefault: Any = matplotlib.rcParamsDefault

FONT_SIZE = 9.5
SETTINGS: dict[str, Any] = {
    "font.size": FONT_SIZE,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#444444",
    "axes.titlelocation": "left",
    "figure.dpi": 130,
    "lines.linewidth": 1.6,
    "lines.markersize": 5,
    "pdf.fonttype": 42,  # the font type that journals take
}
TEXT_SIZES = {"axes.titlesize": 10, "xtick.labelsize": 8.5, "ytick.labelsize": 8.5}  # these follow font.size
SELDOM_SET = "figure.labelweight"  # if even this was assigned to, all were, as by `plt.rcdefaults()`
WATCHED = [*SETTINGS, *TEXT_SIZES, SELDOM_SET]

# A user may ask for what is matplotlib's default anyway, such as a top spine, and rcParams keeps no record
# of who set what. So each default is swapped for an equal NumPy value, which any assignment then replaces.


def _is_marked(name: str) -> bool:
    return isinstance(rcParams[name], np.generic)


def _mark_defaults(names: list[str]) -> None:
    for name in names:
        if rcParams[name] == rcParamsDefault[name]:
            rcParams._set(name, np.array(rcParamsDefault[name])[()])  # `_set` is a stable part of matplotlib


def is_set(name: str) -> bool:
    """Whether the user has chosen this setting."""
    if not _is_marked(SELDOM_SET):
        _mark_defaults(WATCHED)
    if name in WATCHED:
        return not _is_marked(name)
    return bool(rcParams[name] != rcParamsDefault[name])


def style(*names: str) -> AbstractContextManager[None]:
    """The house's value for each setting that the user has not chosen: for all, or only for those named."""
    font_size = rcParams["font.size"] if is_set("font.size") else FONT_SIZE
    house = SETTINGS | {name: size * font_size / FONT_SIZE for name, size in TEXT_SIZES.items()}
    unset: Any = {name: house[name] for name in names or house if not is_set(name)}
    return matplotlib.rc_context(unset)


def start_afresh(settings: dict[str, str] | None = None) -> None:
    """Forget all personal settings, and take only those given."""
    matplotlib.style.use("default")
    _mark_defaults(WATCHED)
    matplotlib.style.use(settings or {})


def color_of(color: Any) -> tuple[float, float, float, float]:
    """A layer's colour: a place in the cycle, a name in the house's palette, or any matplotlib colour."""
    if isinstance(color, int):
        color = f"C{color}" if is_set("axes.prop_cycle") else CYCLE[color % len(CYCLE)]
    if color == "black" and is_set("text.color"):  # so that it shows on a dark background
        return to_rgba(rcParams["text.color"])
    return to_rgba(COLORS.get(color, color))


_IN_MATPLOTLIBRC = matplotlib.rc_params_from_file(matplotlib.matplotlib_fname(), use_default_template=False)
_mark_defaults([name for name in WATCHED if name not in _IN_MATPLOTLIBRC])
