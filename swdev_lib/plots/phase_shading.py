"""The phases and switching times behind a result's line, on axes that the user may go on changing."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from ..core.plottable import Course
from .chart import COLORS
from .labels import POINTS_PER_INCH
from .render import SHADING

BEHIND = 0.4  # a zorder below the grid and the lines
GAP = 2  # points between a label and anything else
RAISE = 4  # points from the top of the axes to the baseline of the labels above it, to clear subscripts
HEIGHTS_INSIDE = (0.88, 0.04, 0.76, 0.16, 0.64, 0.28, 0.52, 0.4)  # shares of the axes, the best first


@dataclass(frozen=True)
class Span:
    """A named stretch of time. A switching time is one that ends where it starts."""

    name: str
    start: float
    end: float


class Place(NamedTuple):
    """Where a label might go: a share of the axes' height, and an offset from there in points."""

    height: float
    offset: tuple[float, float]
    alignment: str


def _phases(course: Course) -> list[Span]:
    """The phases that take any time, with neighbours of one kind joined."""
    spans: list[Span] = []
    for phase in course.phases:
        if phase.end <= phase.start:
            continue
        if spans and spans[-1].name == phase.kind:
            spans[-1] = replace(spans[-1], end=phase.end)
        else:
            spans.append(Span(phase.kind, phase.start, phase.end))
    return spans


def _switches(course: Course) -> list[Span]:
    return [Span(symbol, time, time) for symbol, time in course.switches.items()]


def _with_twins(ax: Axes) -> list[Axes]:
    """The axes, and any that `twinx` laid over or under it."""
    sharing = ax.get_shared_x_axes().get_siblings(ax)
    return [other for other in sharing if other.figure is ax.figure and other.bbox.bounds == ax.bbox.bounds]


def _places(span: Span, above: bool) -> list[Place]:
    """The places to try for a label, the best first. Inside the axes, a symbol stands beside its rule."""
    if above:
        return [Place(1, (0, RAISE), "center")]
    places = []
    for height in HEIGHTS_INSIDE:
        if span.start < span.end:
            places.append(Place(height, (0, GAP), "center"))
        else:
            places.append(Place(height, (GAP, GAP), "left"))
            places.append(Place(height, (-GAP, GAP), "right"))
    return places


class Backdrop(Artist):
    """One result's shading, rules and labels. The labels are placed anew whenever the figure is drawn."""

    zorder = BEHIND  # so that it is drawn, and places the labels, before they are

    def __init__(self, ax: Axes, course: Course, named: bool) -> None:
        super().__init__()
        self.ax = ax
        self.phases = _phases(course)
        self.switches = _switches(course)
        self.shapes = [self._shade(), self._rule()]
        self.labels: dict[Span, Annotation] = {}
        if named:
            self.labels = {span: self._annotate(span) for span in self.switches + self.phases}
        self.set_clip_on(False)  # or the layout would leave no room for the labels

    def _shade(self) -> Artist:
        corners = [[(span.start, 0), (span.end, 0), (span.end, 1), (span.start, 1)] for span in self.phases]
        shading = PolyCollection(
            corners,
            facecolors=[COLORS[span.name] for span in self.phases],
            alpha=SHADING,
            linewidths=0,
            transform=self.ax.get_xaxis_transform(),
            zorder=BEHIND,
        )
        return self.ax.add_collection(shading, autolim=False)

    def _rule(self) -> Artist:
        rules = LineCollection(
            [[(span.start, 0), (span.start, 1)] for span in self.switches],
            colors=COLORS["grey"],
            linestyles=":",
            linewidths=1,
            transform=self.ax.get_xaxis_transform(),
            zorder=BEHIND,
        )
        return self.ax.add_collection(rules, autolim=False)

    def _annotate(self, span: Span) -> Annotation:
        return self.ax.annotate(
            span.name,
            xy=((span.start + span.end) / 2, 1),
            xycoords=("data", "axes fraction"),
            xytext=(0, RAISE),
            textcoords="offset points",
            color=rcParams["text.color"],
            alpha=0.7,
            fontsize="small",
            annotation_clip=False,
            in_layout=False,  # `get_tightbbox` reports them, once they are placed
        )

    def describes(self, course: Course) -> bool:
        """Whether this is true of that result too."""
        return self.phases == _phases(course) and self.switches == _switches(course)

    def wipe(self) -> None:
        """Take everything off the axes. The empty backdrop stays, so that no later result adds another."""
        for artist in [*self.shapes, *self.labels.values()]:
            if artist.axes is not None:  # the user may have removed it
                artist.remove()
        self.shapes, self.labels = [], {}

    def _pixels(self, time: float) -> float:
        return self.ax.get_xaxis_transform().transform((time, 0))[0]

    def _obstacles(self, renderer: RendererBase | None) -> list[Bbox]:
        """The legends, the user's own texts, and the power of ten above an axis."""
        artists: list[Artist | None] = []
        for ax in _with_twins(self.ax):
            ax.yaxis.get_tightbbox(renderer)  # which brings the power of ten up to date
            artists.append(ax.get_legend())
            artists += [text for text in [*ax.texts, ax.yaxis.get_offset_text()] if text.get_text()]
        return [artist.get_window_extent(renderer) for artist in artists if artist and artist.get_visible()]

    def _crosses_a_line(self, box: Bbox) -> bool:
        for ax in _with_twins(self.ax):
            for line in ax.lines:
                if line.get_transform().transform_path(line.get_path()).intersects_bbox(box, filled=False):
                    return True
        return False

    def _place(
        self, span: Span, above: bool, taken: list[Bbox], renderer: RendererBase | None
    ) -> Bbox | None:
        """Move a label to the first clear place, and return its box. None if out of view, or if crowded."""
        earliest, latest = sorted(self.ax.get_xlim())
        start, end = max(span.start, earliest), min(span.end, latest)
        is_phase = span.start < span.end
        if start > end:
            return None
        left, right = self._pixels(start), self._pixels(end)
        middle = start
        if is_phase:  # the middle of what shows, on a log axis too
            middle = self.ax.get_xaxis_transform().inverted().transform(((left + right) / 2, 0))[0]
        label = self.labels[span]
        for place in _places(span, above):
            label.xy = (middle, place.height)
            label.set(position=place.offset, horizontalalignment=place.alignment)
            box = label.get_window_extent(renderer)
            if is_phase and box.width > abs(right - left):
                return None
            padded = box.padded(GAP / 2 * self.ax.figure.dpi / POINTS_PER_INCH)
            if padded.count_overlaps(taken):
                continue
            if above:
                return padded
            inside = self.ax.bbox.containsx(box.x0) and self.ax.bbox.contains(box.x1, box.y1)
            if inside and not self._crosses_a_line(padded):
                return padded
        return None

    def _arrange(self, renderer: RendererBase | None) -> list[Bbox]:
        """Show the labels that have room: above the axes, or inside if a title or numbers are there."""
        for label in self.labels.values():
            label.set_visible(False)
        titles = [ax.get_title(side) for ax in _with_twins(self.ax) for side in ("left", "center", "right")]
        above = not any(titles) and self.ax.xaxis.get_ticks_position() != "top"
        obstacles = self._obstacles(renderer)
        boxes: list[Bbox] = []
        for span, label in self.labels.items():
            if label.axes is None:
                continue
            label.set_visible(True)  # a hidden text has no size
            box = self._place(span, above, obstacles + boxes, renderer)
            if box is None:
                label.set_visible(False)
            else:
                boxes.append(box)
        return boxes

    def get_tightbbox(self, renderer: RendererBase | None = None) -> Bbox | None:
        """The room that the labels need, for tight and constrained layout."""
        boxes = self._arrange(renderer) if self.labels else []
        return Bbox.union(boxes) if boxes else None

    def draw(self, renderer: RendererBase) -> None:
        """Place the labels. They and the shapes belong to the axes, which draws them."""
        if self.labels:
            self._arrange(renderer)


def add(ax: Axes, course: Course, named: bool) -> None:
    """Put a result's phases behind its line, as long as they are true of every result on the axes."""
    for twin in _with_twins(ax):
        for artist in twin.artists:
            if isinstance(artist, Backdrop):
                if not artist.describes(course):
                    artist.wipe()
                return
    ax.add_artist(Backdrop(ax, course, named))
