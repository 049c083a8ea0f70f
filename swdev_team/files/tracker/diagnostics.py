"""What the reader of an export should be told: how its types were taken, and what may be wrong."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from ...flags import option
from . import kinds, weeks
from .export import Export
from .issues import Issues

MOST_LISTED = 8
BULK = 10  # so many closed on one day, long after the work, is tidying up
LONG_AFTER = 90  # days
BULK_SHARE = 0.2  # with no work entries to go by, this share of all the modules on one day is suspect too
LEAST_LOGGED = 0.8  # if a smaller share of the finished modules have time on them, the effort is too low
MOST_BACKWARDS = 0.1  # if more than this share end before they begin, the dates are not what they seem
LONG_SILENCE = 26  # weeks


def tally(names: pd.Series) -> str:
    """The commonest values with their counts, as in "Story (12), Task (3)"."""
    counts = names.replace("", "none").value_counts()
    parts = [f"{str(name)[:40]} ({count:,})" for name, count in counts.head(MOST_LISTED).items()]
    if len(counts) > MOST_LISTED:
        parts.append(f"and {len(counts) - MOST_LISTED} more")
    return ", ".join(parts)


def how_types_were_taken(issues: Issues) -> pd.DataFrame:
    """A row for each type and what it was taken as, with its number of issues."""
    table = issues.table
    taken_as = table["kind"].map(kinds.KINDS).mask(table["owner"] != table.index, "part of their parents")
    counts = table.groupby([table["type"], taken_as.rename("taken_as")]).size()
    return counts.sort_values(ascending=False, kind="stable").rename("issues").reset_index()


def _endings(table: pd.DataFrame) -> Iterator[str]:
    if table["reopened"].any():
        yield (
            "These have a date of resolution but an open status, and are taken as open: "
            f"{tally(table['status'][table['reopened']])}. {option('statuses')} changes that."
        )
    undated = table["undated"] & ~table["dropped"]
    if undated.any():
        yield (
            "These are done but have no date of resolution, and are dated at their last activity: "
            f"{tally(table['status'][undated])}."
        )
    unclear = (table["outcome"] == "") & table["closed"].isna() & (table["status"] != "")
    if unclear.any():
        yield (
            "These statuses are not known, and are taken as open: "
            f"{tally(table['status'][unclear])}. {option('statuses')} changes that."
        )
    closed = table.dropna(subset="closed")
    if (resolutions := closed["unclear_resolution"]).any():
        yield (
            "These resolutions are not known, and are taken as done: "
            f"{tally(resolutions[resolutions != ''])}. {option('statuses')} changes that."
        )
    backwards = (closed["closed"] < closed["created"]).sum()
    if backwards > MOST_BACKWARDS * len(closed):
        yield (
            f"{backwards:,} issues were resolved before they were created. "
            f"Check {option('columns')} and {option('day_first')}."
        )


def _bulk_closing(issues: Issues) -> Iterator[str]:
    modules = weeks.counted(issues, "module").dropna(subset="closed")
    table = issues.table
    late = table[table["closed"] > table["last_work"] + LONG_AFTER]
    by_day = late["closed"].value_counts()
    if len(late) and by_day.iloc[0] >= BULK:
        yield (
            f"{by_day.iloc[0]:,} issues were closed on {date.fromordinal(int(by_day.index[0]))}, over "
            f"{LONG_AFTER} days after their last work: a bulk closing. Modules count as built when they were "
            f"closed. To date each at its last work entry, use {option('date_by_work')}."
        )
    elif issues.work.empty and len(modules):
        by_day = modules["closed"].value_counts()
        if by_day.iloc[0] >= max(BULK, BULK_SHARE * len(modules)):
            yield (
                f"{by_day.iloc[0]:,} of the {len(modules):,} modules were closed on "
                f"{date.fromordinal(int(by_day.index[0]))}. If that was a bulk closing, "
                "they were built earlier."
            )


def _stale(issues: Issues, today: int) -> Iterator[str]:
    modules = weeks.counted(issues, "module")
    last_work = issues.table.groupby("owner")["last_work"].max().loc[modules.index]
    stale = (modules["closed"].isna() & (last_work < today - LONG_AFTER)).sum()
    if stale >= max(BULK, BULK_SHARE * modules["closed"].notna().sum()):
        yield (
            f"{stale:,} open modules were last worked on over {LONG_AFTER} days ago. "
            "If they are done but not closed, the work left is overstated."
        )


def _effort(issues: Issues, effort: pd.DataFrame, log: pd.DataFrame) -> Iterator[str]:
    if effort.empty:
        return
    totals = issues.table["unentered"]
    if totals.any():
        yield (
            f"{totals.sum():,.0f} hours on {(totals > 0).sum():,} issues have no dates of their own. "
            "They are spread evenly from each issue's start to its finish."
        )
    finished = weeks.items(issues, effort, finished=True)
    if (finished["spent"] > 0).sum() < LEAST_LOGGED * len(finished):
        yield (
            f"Only {(finished['spent'] > 0).sum():,} of the {len(finished):,} finished modules have "
            "time logged, so the effort is probably understated."
        )
    worked = (log["build_effort"] + log["debug_effort"]).to_numpy().nonzero()[0]
    if len(log) - 1 - worked[-1] > LONG_SILENCE:
        yield (
            f"No time was logged after the week of {log.attrs['dates'][worked[-1]]}. "
            f"{option('as_of')} ends the log earlier."
        )


def notes(export: Export, issues: Issues, effort: pd.DataFrame) -> Iterator[str]:
    """What the export lacks, as many do."""
    if "type" not in export.headers and "labels" in export.headers:
        yield (
            f"It has no column of types, so they come from {export.headers['labels']!r}. "
            f"{option('types')} changes them."
        )
    if undated := weeks.counted(issues, "error")["created"].isna().sum():
        yield f"Errors with no date are in no week of the log: {undated:,}."
    if effort.empty:
        yield "No time is logged, so the effort columns are empty."
    if weeks.counted(issues, "error").empty:
        yield (
            "No issue is of a type that counts as an error. "
            f"If some are bugs, say which with {option('types')}."
        )


def warnings(
    export: Export, issues: Issues, effort: pd.DataFrame, log: pd.DataFrame, today: int
) -> Iterator[str]:
    """What may well be wrong, each with the way to change it."""
    projects = issues.table["project"]
    if projects[projects != ""].nunique() > 1:
        yield (
            f"It holds several projects, which are added together: {tally(projects)}. "
            f"Choose one with {option('project')}."
        )
    table = issues.table
    if not export.headers.keys() & {"type", "labels"} and (table["kind"] == "module").any():
        yield (
            "It has no column of types, so all are modules. "
            f"If all are bugs, take * as error with {option('types')}."
        )
    if len(export.table.rows) in export.habits.cut_at:
        yield f"It has just {len(export.table.rows):,} rows, so may be cut short. {export.habits.if_cut}"
    if len(epics := table["key"][table["childless"] & table["closed"].isna()]):
        yield (
            f"Open epics with no children count as no work: {len(epics):,}, such as {epics.iloc[0]}. "
            "Break them into stories, or the work left is understated."
        )
    yield from _endings(issues.table)
    yield from _bulk_closing(issues)
    yield from _stale(issues, today)
    yield from _effort(issues, effort, log)
