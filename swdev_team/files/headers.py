"""What a header means: the usual names of each column, and the words from which teams make others."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import NamedTuple

from swdev_lib.core.validation import unknown

from ..flags import option
from .vocabulary import WORDS, key

Aliases = Mapping[str, Sequence[str]]
"""For each of our columns, the headers that it may have, best first."""

LONGEST_HEADER = 200  # characters
_IN_BRACKETS = re.compile(r"\(.*\)|\[.*\]")  # (hours) or [h]
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")

_TOPICS = {  # a header is about a column if it has a word of each pattern
    "modules_built": [WORDS.modules],
    "build_effort": [WORDS.building, WORDS.effort],
    "debug_effort": [WORDS.debugging, WORDS.effort],
    "errors_found": [WORDS.errors],
    "size": [WORDS.size],
}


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
    if name in ("modules_built", "errors_found") and has_word(header, WORDS.effort):
        return False
    return all(has_word(header, pattern) for pattern in _TOPICS[name])


def means_otherwise(name: str, header: str) -> bool:
    """Whether a word such as "planned" or "open" says that the column is not a record of `name`."""
    if name == "size":
        return False  # a backlog is all estimates and plans
    if name == "errors_found" and has_word(header, WORDS.finished):
        return True
    return name in _TOPICS and has_word(header, WORDS.other_meaning)


def _in_other_words(name: str, header: str) -> bool:
    if not is_about(name, header):
        return False
    known = "|".join([*_TOPICS[name], WORDS.filler, WORDS.finished])
    return all(re.fullmatch(known, word) for word in words(header)) and not means_otherwise(name, header)


@lru_cache(maxsize=4096)
def _keys(header: str) -> tuple[str, str]:
    """The header's key, with and without what it has in brackets."""
    header = header.replace("∑", "Σ")  # as a letter it stays in the key, so "Σ Time" is not "Time"
    return key(header), key(_IN_BRACKETS.sub("", header))


@dataclass(frozen=True)
class Wanted:
    """The columns to look for: the usual headers of each, and those that the user declared instead."""

    aliases: Aliases
    declared: Mapping[str, str]
    most_columns: int
    guess: bool = True  # whether a header in other words will do
    exclusive: bool = True  # whether a header that is declared for one column serves for no other

    def __post_init__(self) -> None:
        for name in self.declared:
            if name not in self.aliases:
                raise unknown(f"key of {option('columns')}", name, self.aliases)

    @cached_property
    def _preferences(self) -> dict[str, dict[str, int]]:
        """For each column, the keys of its headers, each with its place in the list."""
        preferences = {}
        for name, usual in self.aliases.items():
            headers = [self.declared[name]] if name in self.declared else usual
            preferences[name] = {_keys(header)[0]: place for place, header in enumerate(headers)}
        return preferences

    def _rank(self, name: str, header: str) -> Rank | None:
        whole, bare = _keys(header)
        usual = self._preferences[name]
        declared = name in self.declared
        reworded = self.guess and not declared and _in_other_words(name, header)
        if reworded and name != "size" and has_word(header, "actuals?"):  # work to do has no actual size
            return Rank(Fit.ACTUAL)
        if whole in usual:
            return Rank(Fit.USUAL, usual[whole])
        if bare in usual:
            doubtful = not declared and means_otherwise(name, header)
            return Rank(Fit.DOUBTFUL if doubtful else Fit.USUAL, usual[bare], has_brackets=True)
        if reworded:
            return Rank(Fit.IN_OTHER_WORDS, preference=int(has_word(header, "cum|cumulative|total|actuals?")))
        return None

    def match(self, cells: Sequence[object]) -> dict[str, Match]:
        """The columns that a row names."""
        taken = {key(header) for header in self.declared.values()} if self.exclusive else set()
        ranks: dict[str, dict[int, Rank]] = {name: {} for name in self.aliases}
        for position, cell in enumerate(cells[: self.most_columns]):
            if not isinstance(cell, str) or not cell:
                continue
            header = cell[:LONGEST_HEADER]
            for name in self.aliases:
                rank = self._rank(name, header)
                if rank and (name in self.declared or key(header) not in taken):
                    ranks[name][position] = rank
        matches = {}
        for name, ranked in ranks.items():
            if ranked:
                best = min(ranked.values())
                matches[name] = Match([position for position in ranked if ranked[position] == best], best.fit)
        return matches
