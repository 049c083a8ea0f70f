"""What an issue counts as, by its type, and how it ended, by its status and resolution."""

import re
from collections.abc import Collection, Iterable, Mapping

from swdev_lib.core.validation import unknown

from ..tables import key

KINDS = {
    "module": "modules",
    "error": "errors",
    "debugging": "debugging time",
    "building": "building time",
    "ignore": "left out",
}
"""What a type can be taken as, with its words for the summary."""
OUTCOMES = ("open", "done", "dropped")
OTHERS = "*"  # stands for every type or status that the user has not named

USUAL_TYPES = {  # words in a type's name. The first match decides, and any other type is a module.
    "error": r"bugs?|bugfix|defects?|errors?|faults?|regression|defecto|fehler|bogue|anomalie",
    "debugging": r"tests?|testing|reviews?|inspections?|qa|pruebas?|revisión",
    "building": r"epic|épica|épique|initiative|theme",
}
STORY = re.compile(r"story|backlog item|requirement|historia", re.IGNORECASE)
"""A type that is never a sub-task. What it stands under, such as a feature, is no more than an epic."""
_GIVEN_UP = (
    r"duplic|duplik|reject|rechaz|descartad|abgelehnt|rejet|declin|abandon|cancel|annul|abgebroch|withdrawn|"
    r"removed|wont|willnot|nose(hará|corregirá|arreglará)|wirdnicht|invalid|not(abug|anissue|aproblem)|"
    r"not(planned|needed|required)|noaction|(works)?(asdesigned|bydesign|asintended)|worksforme|"
    r"(can(no)?t|couldnot|unableto|not|nosepuede|nicht|impossiblede)reprodu|obsolet|outofdate|outdated|"
    r"outofscope|superseded"
)
DROPPED_STATUS = re.compile(f"(closed)?({_GIVEN_UP})")  # at the start: "Possible duplicate" is still open
DROPPED_RESOLUTION = re.compile(f"{_GIVEN_UP}|incomplet|deferred")
_LABEL_PREFIX = re.compile(r"^(type|kind|category|t|c)\s*(::?|/|-)\s*", re.IGNORECASE)
DONE = re.compile(
    r"(done|closed|resolved|complete|finished|released|fixed|shipped|deployed|verified|implemented|"
    r"cerrad|resuelt|finalizad|hech[oa]|listo|erledigt|geschlossen|fertig|termin|fermé|résolu)"
)
OPEN = re.compile(
    r"(open|reopen|new|todo|backlog|triage|selected|ready|blocked|onhold|waiting|active|unresolved|"
    r"in(progress|review|test|qa|dev|arbeit)|(re)?abiert|encurso|enprogreso|porhacer|offen|ouvert|encours)"
)


def checked(
    given: Mapping[str, str] | None, allowed: Collection[str], present: Iterable[str], option: str
) -> dict[str, str]:
    """The user's choices, by `key`. A name that the file lacks is a mistake, or it would do nothing."""
    names = {key(name): name for name in present if name}
    choices = {}
    for name, choice in (given or {}).items():
        if choice not in allowed:
            raise unknown(f"choice in `{option}`", choice, allowed)
        if name != OTHERS and key(name) not in names:
            raise unknown(f"name in `{option}`", name, list(names.values())[:40])
        choices[name if name == OTHERS else key(name)] = choice
    return choices


def _named_kind(name: str, choices: Mapping[str, str]) -> str | None:
    if key(name) in choices:
        return choices[key(name)]
    for kind, words in USUAL_TYPES.items():
        if re.search(rf"(?<![^\W_])({words})(?![^\W_])", name, re.IGNORECASE):
            return kind
    return None


def kind(name: str, choices: Mapping[str, str]) -> str:
    """What issues of this type are."""
    return _named_kind(name, choices) or choices.get(OTHERS, "module")


def is_named(name: str, choices: Mapping[str, str]) -> bool:
    """Whether the type's own name settles its kind. If not, a sub-task takes its parent's."""
    return _named_kind(name, choices) is not None


def split_labels(labels: str) -> list[str]:
    """The labels in a cell."""
    return [label.strip() for label in re.split(r"[,;]", labels) if label.strip()]


def type_from_labels(labels: str, choices: Mapping[str, str]) -> str:
    """For an export with no types. A label must be a kind's name and no more: "needs-review" is no review."""
    names = split_labels(labels)
    for label in names:
        if key(label) in choices:
            return label
    for words in USUAL_TYPES.values():
        for label in names:
            if re.fullmatch(words, _LABEL_PREFIX.sub("", label), re.IGNORECASE):
                return label
    return "any other label"


def resolution_from_labels(labels: str) -> str:
    """A label such as "wontfix", or "" if there is none."""
    return next((label for label in split_labels(labels) if DROPPED_STATUS.match(key(label))), "")


def is_understood(resolution: str, choices: Mapping[str, str]) -> bool:
    """Whether the resolution is empty, or known to mean either done or dropped."""
    word = key(resolution)
    return not word or word in choices or any(p.search(word) for p in (DONE, OPEN, DROPPED_RESOLUTION))


def outcome(status: str, category: str, resolution: str, choices: Mapping[str, str]) -> str:
    """One of OUTCOMES, or "" if the words do not tell and the date of resolution must."""
    for word in (resolution, status):
        if key(word) in choices:
            return choices[key(word)]
    standing = key(category or status)
    if OPEN.match(standing):
        return "open"
    if DROPPED_RESOLUTION.search(key(resolution)) or DROPPED_STATUS.match(key(status)):
        return "dropped"
    if DONE.match(standing):
        return "done"
    return choices.get(OTHERS, "")
