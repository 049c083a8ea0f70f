"""The answers that weekly counts give: the finish, how much will be closed, and the bugs."""

import math

import numpy as np

from swdev_lib.core.formats import rounded
from swdev_lib.core.validation import Array

from ..calibration.forecast import FAR, FEWEST_WEEKS, NEAR, Throughput, recent
from ..calibration.history import DAYS_IN_WEEK, History
from ..files.tracker.export_reader import Tracker
from ..flags import option
from . import by_hours, charts
from .page_parts import Paragraph, Picture, Section
from .project import STALLED, Project
from .wording import EVEN, FURTHEST_TESTED, SAFE, chance, day_after, span, weekly, written

GROWTH_WEEKS = 12  # over which the growth of the scope is measured
NOTABLE_GROWTH = 0.1  # as a share of the pace
FEWEST_ADDED = 3
CLEARLY = 1.25  # one weekly rate must exceed another by this factor, and by LEAST_GAP, to differ from it
LEAST_GAP = 0.25


def _bugs_apart(past: History) -> Array | int:
    """The bugs a week to leave out of the growth. 0 if none are known, or if all issues are bugs."""
    if past.added is None or past.reported is None or not (past.added > past.reported).any():
        return 0
    return past.reported


def growth(past: History) -> float:
    """The issues added a week of late, without bugs unless all are. 0 if that is too few to mention."""
    if past.added is None:
        return 0.0
    added = past.added - _bugs_apart(past)
    later = np.trim_zeros(added, "f")[1:][-GROWTH_WEEKS:]  # the first week's are the scope, and no growth
    if len(later) < FEWEST_WEEKS or later.sum() < FEWEST_ADDED:
        return 0.0
    if past.closed.any() and later.mean() < NOTABLE_GROWTH * recent(past.closed):
        return 0.0
    return float(later.mean())


def _is_weighed(past: History) -> bool:
    """Whether story points make the open work differ from its count."""
    return round(past.work) != round(past.open or 0)


def _arithmetic(pace: Throughput) -> str:
    """What the open work takes at the recent pace."""
    past = pace.history
    count, work, rate, of_what = past.open or 0, past.work, weekly(pace.rate), "open"
    if pace.feature_rate:
        count, work = count - past.open_bugs, work - past.bug_work
        rate = f"{weekly(pace.feature_rate)} a week besides bugs"
        of_what = "open that are not bugs" if past.open_bugs else "open"
    else:
        rate += " a week"
    if _is_weighed(past):
        of_what += f", which by their points weigh as much as {rounded(work)} of those closed,"
    verb = "takes" if count == 1 else "take"
    return (
        f"At your pace of {rate}, the {rounded(count, 6)} {of_what} {verb} {span(pace.plain_weeks)}, "
        "if nothing is added."
    )


def _dates(project: Project, pace: Throughput) -> Paragraph:
    """The odds, the plain arithmetic, and the dates that real projects met."""
    if pace.plain_weeks > FURTHEST_TESTED:
        text = f"{_arithmetic(pace)} No finished project that we know was so far from done."
        if isinstance(project.source, Tracker):
            text += f" If the export has versions or milestones, {option('release')} chooses one."
        return Paragraph(text, "No finish is in sight.")
    even, safe = (written(day_after(pace.history.today, pace.weeks_left(level))) for level in (EVEN, SAFE))
    lead = f"The odds are even by {even}."
    if project.deadline:
        odds = chance(pace.chance(project.deadline))
        lead = f"The chance of finishing by {written(project.deadline)} is {odds}."
    text = (
        f"{_arithmetic(pace)} Of real projects in that position, half were done by {even}, "
        f"and 85% by {safe}. They took longer because work gets added, and the last issues linger."
    )
    return Paragraph(text, lead)


def _finish_answer(project: Project) -> Paragraph:
    past = project.history
    if past and not past.open:
        if isinstance(project.source, Tracker):
            return Paragraph("If more is to come, see that the export has it.", "Nothing is open.")
        return Paragraph(f"If more is to come, raise {option('modules')}.", "Nothing is open.")
    if project.pace:
        answer = _dates(project, project.pace)
    else:
        answer = Paragraph(project.no_pace, "We cannot tell yet.")
    if past and growth(past):
        lead = f"{answer.lead} The scope has been growing by {weekly(growth(past))} a week."
        if project.pace and growth(past) >= (project.pace.feature_rate or project.pace.rate):
            lead += " That outruns your pace, so any finish needs it to slow."
        if np.any(_bugs_apart(past)):
            lead += " New bugs come on top."
        return Paragraph(answer.text, lead)
    return answer


def finishing(project: Project) -> Section:
    """When the work will be finished. A target in effort is answered first, from the hours."""
    section = Section("When will we finish?", _finish_answer(project))
    if (
        project.hours
        and project.hours.left
        and project.deadline is None
        and project.hours.available is not None
    ):
        section.blocks = [section.answer] if section.answer and project.history else []
        section.answer = by_hours.within_effort(project.hours)
    if project.history and (project.history.closed.any() or np.any(project.history.added)):
        chart = charts.burn_up(project, project.history)
        section.blocks.append(
            Picture("project_burn_up", "The scope and the issues closed, over time.", [chart])
        )
    return section


def _horizon(project: Project, past: History) -> tuple[float, str]:
    """The weeks to look ahead, also in words: to the deadline, unless there is none or it is far off."""
    weeks: float = NEAR
    if project.deadline:
        weeks = (project.deadline - past.today).days / DAYS_IN_WEEK
        if weeks <= FAR:
            return weeks, "by the deadline"
    weeks = min(weeks, FAR)
    return weeks, f"in the next {weeks:.0f} weeks"


def closing(project: Project) -> Section:
    """How many issues will be closed by the deadline, or in the next weeks."""
    pace = project.pace
    if pace is None or not pace.history.open:
        return Section("How much will be closed?")
    past = pace.history
    weeks, when = _horizon(project, past)
    even, safe = round(pace.closed(weeks, EVEN)), math.floor(pace.closed(weeks, 1 - SAFE))
    lead = f"At least {even:,} (50% sure), or {safe:,} (85% sure)."
    text = "Those are issues of the size closed so far" if _is_weighed(past) else "That counts all issues"
    text += ", bugs too." if past.fixed is not None and past.fixed.any() else "."
    if even >= min(past.open or 0, past.work):
        text += " Some will be new ones, so closing as many as are open need not finish the work."
    return Section(f"How much will be closed {when}?", Paragraph(text, lead))


def _keeping_up(reported: float, fixed: float) -> str:
    if reported > max(CLEARLY * fixed, fixed + LEAST_GAP):
        return "No: bugs come faster than they are closed."
    if fixed > max(CLEARLY * reported, reported + LEAST_GAP):
        return "Yes: bugs are closed faster than they come."
    return "The number open is about level."


def bugs(project: Project) -> Section:
    """The bugs that are open, those reported and closed a week, and how many more to expect."""
    section, past = Section("Are we keeping up with the bugs?"), project.history
    if past is None:
        return section
    if past.reported is None:
        hint = (
            f" If a type stands for them, name it with {option('types')}." if past.added is not None else ""
        )
        section.answer = Paragraph(f"No bug is among the issues read.{hint}")
        return section
    if not past.reported.any():
        section.answer = Paragraph(
            f"Open bugs: {past.open_bugs:,.0f}. The file does not say when any was reported."
        )
        return section

    reported = recent(past.reported)
    lead = f"Lately, {weekly(reported)} a week were found."
    text = "A log does not say how many are open, or closed."
    if past.fixed is not None:
        lead = _keeping_up(reported, recent(past.fixed)) if past.open_bugs else "Yes: none is open."
        text = f"Lately {weekly(reported)} a week were reported, and {weekly(recent(past.fixed))} closed."
        if past.open_bugs:
            text = f"Open now: {past.open_bugs:,.0f}. {text}"
    if len(past.reported) >= FEWEST_WEEKS and past.reported[-STALLED:].any():
        weeks, when = _horizon(project, past)
        even, safe = (Throughput(past).reported(weeks, level) for level in (EVEN, SAFE))
        text += f" Expect about {round(even):,} more {when}, and at most {math.ceil(safe):,} (85% sure)."
        if CLEARLY * (even + 1) < reported * weeks:
            text += " That is below the recent rate, which tended to fall in real projects."
    elif len(past.reported) < FEWEST_WEEKS:
        lead, text = "It is too early to tell.", f"Reported so far: {past.reported.sum():,.0f}."
        text += f" Open now: {past.open_bugs:,.0f}." if past.fixed is not None else ""
    section.answer = Paragraph(text, lead)
    return section
