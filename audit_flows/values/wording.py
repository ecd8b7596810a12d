"""The words that people use for an item that has no value."""

import re

from audit_flows.labels import NOT_FOUND, label_key

DOES_NOT_APPLY = "not applicable"
"""What people write for NOT_APPLICABLE."""
WHICH_IS_WHICH = (
    "MISSING if the item cannot be had, which counts as the worst case, or NOT_APPLICABLE if the "
    "question does not apply to it, which leaves it out of the claim"
)

_PUNCTUATION = re.compile(r"[\s_./#\\\u2013\u2014-]")
_UNCLEAR = frozenset(("", "na", "void", "voided", "notavailable", "unavailable"))


def says_not_applicable(text: object) -> bool:
    return isinstance(text, str) and _letters(text) == "notapplicable"


def is_unclear(text: object) -> bool:
    """Whether it could mean either MISSING or NOT_APPLICABLE, as "n/a" and a dash could."""
    return isinstance(text, str) and bool(text.strip()) and _letters(text) in _UNCLEAR


def as_people_write(message: str) -> str:
    """Errors speak to programmers of True, MISSING and the like. A quoted one is a user's text."""
    message = message.replace(" (MISSING)", "")
    message = message.replace("give True or False (or 1 or 0)", "give yes or no")
    message = re.sub(r"(?<![\w'])MISSING\b", repr(NOT_FOUND), message)
    return re.sub(r"(?<![\w'])NOT_APPLICABLE\b", repr(DOES_NOT_APPLY), message)


def _letters(text: str) -> str:
    return _PUNCTUATION.sub("", label_key(text))
