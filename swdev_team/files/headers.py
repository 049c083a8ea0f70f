"""What a header means: the usual names of each column, and the words from which teams make others."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from .tables import key

Aliases = Mapping[str, Sequence[str]]
"""For each of our columns, the headers that it may have, best first."""

LONGEST_HEADER = 200  # characters
_IN_BRACKETS = re.compile(r"\(.*\)|\[.*\]")  # (hours) or [h]
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")

EFFORT_WORDS = (
    r"effort|time|(person|man|staff)?(hours|days)|hrs?|h|minutes|mins?|seconds|weeks|aufwand|stunden"
)
_BUILDING = r"build(ing)?|dev|develop(ment|ers?)|coding|implementation"
_DEBUGGING = r"debug(ging)?|qa|test(s|ing|ers?)?|reviews?|(bug)?fix(ing)?|verification|execution|cpu"
_TOPICS = {  # a header is about a column if it has a word of each pattern
    "modules_built": [r"modules|stories|points|pts|sp|tasks|features|velocity"],
    "build_effort": [_BUILDING, EFFORT_WORDS],
    "debug_effort": [_DEBUGGING, EFFORT_WORDS],
    "errors_found": [r"errors|defects|bugs|faults|failures|(error|defect|bug|fault|failure)count"],
    "size": [r"size|points|pts|sp"],
}
_FILLER = (  # words that leave the meaning as it is
    r"actuals?|found|new|raised|reported|detected|discovered|opened|created|logged|spent|built|story|user|bug|"
    r"number|num|no|n|of|count|total|per|this|in|on|and|week|weekly|day|daily|sprint|person|man|staff|"
    r"cum|cumulative|custom|field"
)
_FINISHED = r"done|completed?|finished|delivered|closed"  # right for modules, but not for errors found
_OTHER_MEANING = (
    r"open|fixed|resolved|remaining|left|outstanding|reopened|backlog|wip|progress|rate|density|"
    r"plan|planned|budget(ed)?|target|forecast|expected|committed|estimated?|est"
)


class Fit(IntEnum):
    """How well a header suits a column, best first."""

    ACTUAL = 0  # "build effort (actual)", which makes a plain "build effort" the plan
    USUAL = 1
    IN_OTHER_WORDS = 2  # "New bugs"
    DOUBTFUL = 3  # "Bugs (open)"


class Rank(NamedTuple):
    """Sorts the headers that could serve for a column, best first."""

    fit: Fit
    preference: int = 0
    has_brackets: bool = False


class Match(NamedTuple):
    """The positions of the headers that suit a column best, and how well."""

    positions: list[int]
    fit: Fit


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    """The words of a header, in lower case. "Bug count" is one word, since "Bug" alone is no count."""
    text = _CAMEL_HUMP.sub(" ", unicodedata.normalize("NFKC", header[:LONGEST_HEADER])).casefold()
    text = re.sub(r"(error|defect|bug|fault|failure)[\W_]count", r"\1count", text)
    return tuple(re.findall(r"[^\W_]+|%", text))


def has_word(header: str, pattern: str) -> bool:
    """Whether some whole word of the header matches."""
    return any(re.fullmatch(pattern, word) for word in words(header))


def is_about(name: str, header: str) -> bool:
    """Whether the header speaks of what the column `name` holds, in whatever sense."""
    if name not in _TOPICS:
        return False
    if name in ("modules_built", "errors_found") and has_word(header, EFFORT_WORDS):
        return False
    return all(has_word(header, pattern) for pattern in _TOPICS[name])


def means_otherwise(name: str, header: str) -> bool:
    """Whether a word such as "planned" or "open" says that the column is not a record of `name`."""
    if name == "size":
        return False  # a backlog is all estimates and plans
    if name == "errors_found" and has_word(header, _FINISHED):
        return True
    return name in _TOPICS and has_word(header, _OTHER_MEANING)


def _in_other_words(name: str, header: str) -> bool:
    if not is_about(name, header):
        return False
    known = "|".join([*_TOPICS[name], _FILLER, _FINISHED])
    return all(re.fullmatch(known, word) for word in words(header)) and not means_otherwise(name, header)


@lru_cache(maxsize=4096)
def _keys(header: str) -> tuple[str, str]:
    """The header's key, with and without what it has in brackets."""
    return key(header), key(_IN_BRACKETS.sub("", header))


def _rank(name: str, header: str, usual: Sequence[str], declared: bool) -> Rank | None:
    whole, bare = _keys(header[:LONGEST_HEADER])
    reworded = not declared and _in_other_words(name, header)
    if reworded and has_word(header, "actuals?"):
        return Rank(Fit.ACTUAL)
    for preference, option in enumerate(usual):
        wanted, _ = _keys(option)
        if wanted == whole:
            return Rank(Fit.USUAL, preference)
        if wanted == bare:
            doubtful = not declared and means_otherwise(name, header)
            return Rank(Fit.DOUBTFUL if doubtful else Fit.USUAL, preference, has_brackets=True)
    if reworded:
        return Rank(Fit.IN_OTHER_WORDS, preference=int(has_word(header, "cum|cumulative|total")))
    return None


def match(cells: Sequence[object], aliases: Aliases, declared: Collection[str] = ()) -> dict[str, Match]:
    """The columns that a row names. A header that is `declared` for one column serves for no other."""
    texts = {i: cell for i, cell in enumerate(cells) if isinstance(cell, str) and cell}
    taken = {key(aliases[name][0]) for name in declared}
    matches = {}
    for name, usual in aliases.items():
        ranks = {}
        for position, text in texts.items():
            rank = _rank(name, text, usual, declared=name in declared)
            if rank and (name in declared or key(text) not in taken):
                ranks[position] = rank
        if ranks:
            best = min(ranks.values())
            matches[name] = Match([position for position in ranks if ranks[position] == best], best.fit)
    return matches
