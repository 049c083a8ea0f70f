"""The issues of an export as one table, and as they stood on a given day.

Days are ordinal numbers, times are hours, and NaN means no day. The table's columns are:

    key, title, type, status, project   text
    kind                                one of kinds.KINDS
    owner                               the row of the issue that a sub-task belongs to, or its own
    created, started, closed            days
    dropped                             whether it was closed without being done
    undated, reopened                   whether its status and its date of resolution disagree
    estimate, unentered                 the hours estimated, and those spent that have no work entry
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from swdev_lib.core.validation import Array

from . import kinds, values
from .export import Export

LEAST_UNENTERED = 1 / 50  # hours: Jira rounds a total to the minute


@dataclass(frozen=True)
class Options:
    """`read_tracker`'s options on what the cells mean."""

    types: dict[str, str] | None
    statuses: dict[str, str] | None
    day_first: bool | None
    unit: str | None
    decimal: str | None


class Issues(NamedTuple):
    """The `table` of issues, and the `work` entries: each one's issue, day and hours."""

    table: pd.DataFrame
    work: pd.DataFrame

    @property
    def last_day(self) -> int:
        """The latest date of any kind."""
        days = self.table[["created", "started", "closed"]].to_numpy().ravel()
        return int(np.nanmax(np.append(days, self.work["day"])))

    def only(self, chosen: pd.Series) -> "Issues":
        """The chosen issues, with their work. A sub-task whose parent is not among them stands alone."""
        table = self.table[chosen].copy()
        orphans = ~table["owner"].isin(table.index)
        table.loc[orphans, "owner"] = table.index[orphans]
        table.loc[orphans, "kind"] = table.loc[orphans, "own_kind"]
        return Issues(table, self.work[self.work["issue"].isin(table.index)])


def _types(export: Export, options: Options) -> pd.DataFrame:
    """Each issue's type, the kind that this alone gives, and whether that is final."""
    if "type" in export.headers:
        names = [name or "no type" for name in export.texts("type")]
        choices = kinds.checked(options.types, kinds.KINDS, set(names), "types")
    else:
        labels = export.texts("labels")
        present = kinds.split_labels(",".join(set(labels)))
        choices = kinds.checked(options.types, kinds.KINDS, present, "types")
        by_labels = {cell: kinds.type_from_labels(cell, choices) for cell in set(labels)}
        names = [by_labels[cell] for cell in labels]
    table = pd.DataFrame({"type": names})
    table["own_kind"] = table["type"].map({name: kinds.kind(name, choices) for name in set(names)})
    table["is_named"] = table["type"].map({name: kinds.is_named(name, choices) for name in set(names)})
    return table


def _owners(export: Export, types: pd.DataFrame) -> list[int]:
    """For each issue, the topmost one that it is a part of. An epic's children stand alone.

    An issue that has stories under it is marked in `types` as an epic is.
    """
    rows = {name: row for column in ("key", "id") for row, name in enumerate(export.texts(column)) if name}
    parents = [rows.get(name) for name in export.texts("parent")]
    is_story = types["type"].str.contains(kinds.STORY)
    above_stories = {parent for parent, story in zip(parents, is_story, strict=True) if story}
    is_container = types.index.isin(above_stories) & (types["own_kind"] == "module") & ~is_story
    types.loc[is_container, "own_kind"] = "building"
    own_kinds = types["own_kind"].tolist()
    is_part = ((~types["is_named"] | (types["own_kind"] == "module")) & ~is_story & ~is_container).tolist()
    owners = []
    for row in range(len(parents)):
        owner, seen = row, {row}
        while is_part[owner]:
            parent = parents[owner]
            if parent is None or parent in seen or own_kinds[parent] == "building":
                break
            owner = parent
            seen.add(owner)
        owners.append(owner)
    return owners


def _add_endings(table: pd.DataFrame, export: Export, days: dict[str, Array], options: Options) -> None:
    """When and how each issue was closed. Its status outweighs a date of resolution, or the lack of one."""
    resolutions = export.texts("resolution")
    if "type" not in export.headers:  # trackers that have only labels give the reason for closing in those
        labels = export.texts("labels")
        by_labels = {cell: kinds.resolution_from_labels(cell) for cell in set(labels)}
        resolutions = [by_labels[cell] or own for cell, own in zip(labels, resolutions, strict=True)]
    words = list(zip(export.texts("status"), export.texts("status_category"), resolutions, strict=True))
    present = {word for three in set(words) for word in three}
    choices = kinds.checked(options.statuses, kinds.OUTCOMES, present, "statuses")
    by_words = {three: kinds.outcome(three[0], three[1], three[2], choices) for three in set(words)}
    outcome = pd.Series([by_words[three] for three in words])
    cancelled = pd.Series(days["cancelled"])
    closed = pd.Series(days["resolved"]).fillna(cancelled)

    table["outcome"] = outcome
    unclear = {name for name in set(resolutions) if not kinds.is_understood(name, choices)}
    table["unclear_resolution"] = [name if name in unclear else "" for name in resolutions]
    table["dropped"] = (outcome == "dropped") | ((outcome == "") & cancelled.notna())
    table["reopened"] = (outcome == "open") & closed.notna()
    table["undated"] = outcome.isin(["done", "dropped"]) & closed.isna()
    last_sign = table[["last_work", "started", "created"]].max(axis=1)
    table["closed"] = closed.mask(table["reopened"]).mask(table["undated"], last_sign)


def _projects(export: Export) -> list[str]:
    """From their column or, failing that, from keys such as PAY-12."""
    if "project" in export.headers:
        return export.texts("project")
    prefixes = (re.fullmatch(r"([A-Z]\w*)-\d+", name) for name in export.texts("key"))
    return [prefix[1] if prefix else "" for prefix in prefixes]


def build(export: Export, options: Options) -> Issues:
    """Every row of the export, as it stood when it was made."""
    days = values.days(export, options.day_first)
    owners_of_work = np.array([issue for issue, _ in export.work], dtype=int)
    work = pd.DataFrame({"issue": owners_of_work, "day": days["work"], "hours": values.work_hours(export)})
    by_issue = work.groupby("issue")

    table = _types(export, options)
    table["row"] = [row.number for row in export.table.rows]
    for name in ("key", "title", "status", "release"):
        table[name] = export.texts(name)
    table["project"] = _projects(export)
    table["owner"] = _owners(export, table)
    table["kind"] = table["own_kind"].to_numpy()[table["owner"]]
    table["started"] = days["started"]
    table["last_work"] = by_issue["day"].max()
    table["points"] = values.points(export)
    table["created"] = days["created"]
    table["created"] = table["created"].fillna(table["started"]).fillna(by_issue["day"].min())
    _add_endings(table, export, days, options)
    table["created"] = table["created"].fillna(table["closed"])

    table["estimate"] = values.hours(export, "estimate", options.unit, options.decimal)
    entered = by_issue["hours"].sum().reindex(table.index, fill_value=0)
    unentered = values.hours(export, "spent", options.unit, options.decimal) - entered
    table["unentered"] = unentered.where(unentered > LEAST_UNENTERED * (entered > 0), 0)
    return Issues(table, work)


def as_of(issues: Issues, day: int) -> Issues:
    """The issues at the end of that day, with nothing from later."""
    table, work = issues.only(issues.table["created"] <= day)
    work = work[work["day"] <= day]
    later = table["closed"] > day
    if day < issues.last_day:  # with neither a date nor a work entry, it may have been done at any time
        later |= table["undated"] & ~table["dropped"] & table["last_work"].isna()
    table.loc[later, "closed"] = np.nan
    table.loc[later, ["dropped", "undated"]] = False
    table.loc[later, "outcome"] = "open"
    table.loc[table["started"] > day, "started"] = np.nan
    table["last_work"] = work.groupby("issue")["day"].max()
    if day < issues.last_day:  # the total of an open issue does not say how much of it was spent by then
        table.loc[table["closed"].isna(), "unentered"] = 0
    return Issues(table, work)
