"""What each tracker calls things. The words themselves are in vocabulary.toml."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from ..tables import key

_TABLES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")).values()


@dataclass(frozen=True)
class Habits:
    """What holds for one tracker only. The top of vocabulary.toml explains each field."""

    unit: str = ""
    points: list[str] = field(default_factory=list)
    own_types: dict[str, str] = field(default_factory=dict)
    own_statuses: dict[str, str] = field(default_factory=dict)
    cut_at: list[int] = field(default_factory=list)
    if_cut: str = ""


def plain(text: str) -> str:
    """The text in lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def plain_key(text: str) -> str:
    """The text without its case, accents, spacing and punctuation."""
    return key(plain(text))


def plain_words(text: str) -> list[str]:
    """The words of the text, without their case and accents."""
    return re.findall(r"[^\W_]+", plain(text))


def pooled(group: str) -> dict[str, list[str]]:
    """The lists of a group such as "headers", from all the trackers, with and without their accents."""
    lists: dict[str, list[str]] = {}
    for table in _TABLES:
        for name, texts in table.get(group, {}).items():
            for text in texts:
                lists.setdefault(name, []).extend([text, plain(text)])
    return lists


def habits_of(header: Iterable[str]) -> Habits:
    """The habits of the tracker that writes this header, if it is known."""
    present = {plain(cell) for cell in header}
    for table in _TABLES:
        if any(plain(sign) in present for sign in table.get("known_by", [])):
            return Habits(**{name: table[name] for name in Habits.__annotations__ if name in table})
    return Habits()
