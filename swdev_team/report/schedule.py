"""The answers that a log can give: what was read, whether the team will finish, and what debugging fits."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np

from swdev_lib.core.formats import rounded
from swdev_lib.core.validation import Array

from ..calibration.intervals import Interval
from ..files.tracker.export_reader import Tracker
from ..flags import option
from . import charts
from .clock import written
from .page_parts import Block, Folded, Paragraph, Picture, Section, Table
from .project import Project

EVEN, SAFE = 0.5, 0.85
STALE = 60  # days since the end of the log, after which its dates deserve a warning
FAR_AHEAD = 2  # times what the log holds: the back-test goes no further
FURTHEST_BY_RATE = 4  # times the debugging so far: a steady rate cannot know when the errors run out
FURTHEST_BY_MODEL = 50
FORECAST_ROWS = 12


def chance(p: float) -> str:
    """A probability, no more exactly than it is known."""
    if p < 0.05:
        return "under 5%"
    if p > 0.95:
        return "over 95%"
    return f"about {5 * round(20 * p)}%"


def spread(interval: Interval) -> str:
    """A median with its 90% range."""
    return f"{rounded(interval.median, 2)} ({rounded(interval.low, 2)} to {rounded(interval.high, 2)})"


def own_warnings(project: Project) -> list[str]:
    """What deserves a second look, beyond what the file's reader has said."""
    clock, built = project.clock, project.built.sum()
    found = []
    already_said = any(option("existing") in text for text in project.log.attrs.get("warnings", []))
    if not already_said or project.existing:
        found += [note for note in project.fit.notes if option("existing") in note]
    if project.left > FAR_AHEAD * built:
        hint = (
            ""
            if project.existing or isinstance(project.source, Tracker)
            else f" If some of those were there before the log began, give {option('existing')}."
        )
        found.append(
            f"The {rounded(project.left)} modules left are far more than the {built:g} in the log.{hint}"
        )
    if project.routine > project.usual + 0.01 and project.available and project.left:
        found.append(
            f"{option('routine')} is {project.routine:.0%}, above your usual {project.usual:.0%}. If you "
            f"keep to it, the chance of finishing is {chance(project.chance(project.routine))} at best."
        )
    if clock.idle:
        found.append(
            f"The last {clock.idle:.0f} {clock.step}s have no effort, so the rate of work is an older one."
        )
    is_live = project.deadline is not None and project.deadline > date.today()
    if is_live and clock.today and (date.today() - clock.today).days > STALE:
        found.append(f"The log ends on {written(clock.today)}, and the time available is counted from then.")
    return found


def what_was_read(project: Project) -> Section:
    """Two lines, any warnings, and the rest folded."""
    attrs = project.log.attrs
    read = attrs.get("read", [f"A log of {len(project.log)} periods."])
    still_stand = [text for text in attrs.get("warnings", []) if text in project.fit.notes]
    warnings = [*still_stand, *own_warnings(project)]
    blocks: list[Block] = [Paragraph(text, "Check:", warning=True) for text in warnings]
    shown = 2 if isinstance(project.source, Tracker) else len(read)  # an export's types and columns are long
    details = [*read[shown:], *(note for note in attrs.get("notes", []) if note not in attrs["warnings"])]
    if details:
        blocks.append(Folded("How the file was read", details))
    return Section("What was read", Paragraph(" ".join(read[:shown])), blocks)


def _target(project: Project) -> str:
    if project.deadline:
        return f"by {written(project.deadline)}"
    return f"within the {project.clock.effort(project.available or 0)} left"


class _Way(NamedTuple):
    """A way of working from here on: its share of debugging, and any drag on its calendar."""

    project: Project
    debugging: float
    drag: Array | float

    @property
    def _drag_on_target(self) -> Array | float:
        return self.project.on_target(self.drag)

    @property
    def chance(self) -> float:
        return self.project.chance(self.debugging, self._drag_on_target)

    def done(self, confidence: float) -> str:
        return self.project.clock.when(self.project.needed(self.debugging, confidence, self.drag))

    def scope(self, confidence: float) -> str:
        """The modules that are finished in time with that chance."""
        built = self.project.built_with(self.project.available or 0, self.debugging, self._drag_on_target)
        return f"{math.floor(np.quantile(built, 1 - confidence) + 1e-9):,}"

    def extra(self, confidence: float) -> str:
        """The time or the effort to add, so that all is finished with that chance."""
        project = self.project
        extra = project.needed(self.debugging, confidence, self._drag_on_target) - (project.available or 0)
        if extra <= 0:
            return "none"
        return project.clock.duration(extra) if project.deadline else project.clock.effort(extra)


def _finish_answer(project: Project, usual: _Way) -> Paragraph:
    left = rounded(project.left, 4)
    dates = f"{usual.done(EVEN)}, or {usual.done(SAFE)} to be 85% sure"
    if project.available is None:
        text = f"At your usual split, the {left} modules left should be done {dates}."
        return Paragraph(text, "No deadline was given.")
    text = (
        "At your usual split, "
        f"the chance of finishing the {left} modules left {_target(project)} is {chance(usual.chance)}."
    )
    if usual.chance >= SAFE:
        return Paragraph(f"{text} Expect to be done {dates}.", "You should finish in time.")
    text += f" To be 85% sure, cut them to {usual.scope(SAFE)} or add {usual.extra(SAFE)}."
    if usual.chance >= EVEN:
        return Paragraph(text, "You will probably finish, but it is far from sure.")
    if project.chance(0) >= EVEN:
        return Paragraph(text, "To finish, you need more building than usual, less scope or more time.")
    return Paragraph(text, "Cut the scope or add time: the work probably does not fit.")


def _finish_table(project: Project, usual: _Way) -> Table:
    ways = usual, _Way(project, debugging=0, drag=1)
    rows = [["", f"Usual split: {project.usual:.0%} on debugging", "At best: steady building only"]]
    if project.available is not None:
        rows.append([f"Chance of finishing {_target(project)}", *(chance(way.chance) for way in ways)])
    for level in (EVEN, SAFE):
        rows.append([f"Done, {level:.0%} sure", *(way.done(level) for way in ways)])
    if project.available is not None and usual.chance < SAFE:
        for level in (EVEN, SAFE):
            rows.append([f"Modules that fit, {level:.0%} sure", *(way.scope(level) for way in ways)])
        for level in (EVEN, SAFE):
            rows.append([f"To add for all, {level:.0%} sure", *(way.extra(level) for way in ways)])
    return Table(rows)


def _basis(project: Project) -> str:
    """Where the building left and the rate of work come from."""
    clock, estimates = project.clock, project.fit.work.estimates
    source = "the pace per module in your log"
    if estimates:
        source = f"your own estimates times {estimates.overrun:.2f}, as the finished work ran"
    start = f"from the end of {written(clock.today)}" if clock.today else "from the end of the log"
    return (
        f"The building left is about {spread(Interval.of(project.outlook.building))} {clock.unit}, "
        f"going by {source}. Ranges are 90% ranges, and suppose that no scope is added. Times count {start}, "
        f"at your recent {clock.effort(clock.rate)} a {clock.step}. Except at best, they allow for building "
        "that is as uneven as yours has been, and that eases off towards the end. "
        "Even so, real projects have met such dates less often than stated, so take them as a little hopeful."
    )


def finishing(project: Project) -> Section:
    """The chance and the date, and what would make it fit."""
    section = Section("Will we finish, and when?")
    if project.left == 0:
        text = f"Give {option('modules')} if more are to come."
        if isinstance(project.source, Tracker):
            text = f"The export has no open modules, so check that its filter let them in. {text}"
        section.answer = Paragraph(text, "Everything is built.")
        return section
    usual = _Way(project, project.usual, project.drag)
    section.answer = _finish_answer(project, usual)
    caption = "Modules built so far, and from here at your usual split, with the 90% range."
    picture = Picture("project_burn_up", caption, [charts.burn_up(project)])
    section.blocks = [picture, _finish_table(project, usual), Paragraph(_basis(project))]
    return section


def _finds(project: Project, debugging: float) -> str:
    """The errors that so much debugging finds, if it is spread evenly over the building."""
    times_so_far = debugging / project.log["debug_effort"].sum()
    if times_so_far > (FURTHEST_BY_MODEL if project.fit.constant_rates > EVEN else FURTHEST_BY_RATE):
        return "too far ahead to tell"
    rows = {"modules_built": project.left / FORECAST_ROWS, "debug_effort": debugging / FORECAST_ROWS}
    try:
        return spread(project.fit.forecast([rows] * FORECAST_ROWS))
    except OverflowError:
        return "too far ahead to tell"


def affordable(project: Project) -> Section:
    """The debugging that the deadline leaves room for, beside the team's usual."""
    section = Section("How much debugging can we afford?")
    clock, available = project.clock, project.available
    if not available:
        reason = (
            f"Give {option('deadline')} or {option('effort')} to find out."
            if available is None
            else "No time is left."
        )
        section.answer = Paragraph(reason)
        return section
    drag = project.on_target(project.drag)
    even, safe = (max(available - project.needed(0, level, drag), 0) for level in (EVEN, SAFE))
    usual = project.usual * available
    amounts = {
        "At your usual split": usual,
        "The most that fits, 50% sure": even,
        "The most that fits, 85% sure": safe,
    }
    if project.left == 0:
        amounts = {"All the time that is left": available}
        section.answer = Paragraph(f"All {clock.effort(available)} can go to debugging.")
    elif even == 0:
        section.answer = Paragraph(
            f"You usually spend {project.usual:.0%} on it.",
            "At this scope there is probably no time for debugging.",
        )
    else:
        section.answer = Paragraph(
            f"That is {clock.effort(even)}, "
            "for an even chance of finishing. "
            f"You usually spend {project.usual:.0%}. "
            + (f"To be 85% sure, keep it to {safe / available:.0%}." if safe else "No share is 85% safe."),
            f"Up to {even / available:.0%} of the time left can go to debugging.",
        )
    rows = [["", "Share", clock.unit.capitalize(), "Errors it should find"]]
    for name, amount in amounts.items():
        rows.append(
            [name, f"{amount / available:.0%}", rounded(amount), _finds(project, amount) if amount else "0"]
        )
    section.blocks.append(Table(rows))
    so_far = project.log["debug_effort"].sum()
    text = (
        f"Debugging has so far taken {clock.effort(so_far)}, "
        f"and found {project.log['errors_found'].sum():,.0f} errors."
    )
    if max(amounts.values()) > FAR_AHEAD * so_far:
        text += (
            " Forecasts for several times as much were never tested, and are too high if the errors run out."
        )
    section.blocks.append(Paragraph(text))
    return section
