"""What an issue counts as, by its type, and how it ended, by its status and resolution."""

import re
from collections.abc import Collection, Iterable, Mapping

from ...core.validation import unknown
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
DROPPED = re.compile(
    r"duplic|duplik|reject|rechaz|abgelehnt|rejet|declin|abandon|cancel|annul|abgebroch|withdrawn|removed|"
    r"wont|willnot|nose(hará|corregirá|arreglará)|wirdnicht|invalid|notabug|notanissue|notaproblem|notplanned|"
    r"asdesigned|bydesign|asintended|worksforme|reproduc|reproduz|incomplet|obsolet|outofdate|outdated|"
    r"outofscope|deferred|superseded"
)
DONE = re.compile(
    r"(done|closed|resolved|complete|finished|released|fixed|shipped|deployed|verified|accepted|"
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
    """For an export with no types: the first label that tells the kind."""
    for label in split_labels(labels):
        if is_named(label, choices):
            return label
    return "any other label"


def outcome(status: str, category: str, resolution: str, choices: Mapping[str, str]) -> str:
    """One of OUTCOMES, or "" if the words do not tell and the date of resolution must."""
    for word in (resolution, status):
        if key(word) in choices:
            return choices[key(word)]
    standing = key(category or status)
    if OPEN.match(standing):
        return "open"
    if DROPPED.search(key(resolution)) or DROPPED.search(key(status)):
        return "dropped"
    if DONE.match(standing):
        return "done"
    return choices.get(OTHERS, "")
