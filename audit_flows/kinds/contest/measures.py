"""Telling a ballot measure from a race. Only a measure's yes needs the required majority."""

import re
from collections import Counter
from collections.abc import Callable, Collection

from audit_flows.labels import label_key

YesFinder = Callable[[Collection[str]], str | None]
"""Given a contest's choices, the yes of a measure, or None if the contest is no measure."""

_YES, _NO = (re.compile(rf"({words})\b", re.IGNORECASE) for words in ("yes|for", "no|against"))
_SAYS_YES, _SAYS_NO = (
    re.compile(rf"{word}\s*($|[,:;/(\u2013\u2014]|-\s)", re.IGNORECASE) for word in ("yes", "no")
)
_YES_WORDS = {
    *("yes", "for", "favor", "favour", "approve", "approved", "approval", "adopt", "adoption"),
    *("sí", "si", "oui"),
}
_NO_WORDS = {
    *("no", "not", "against", "oppose", "opposed", "reject", "rejected", "rejection"),
    *("disapprove", "disapproved", "non"),
}
_FILLERS = {"in", "of", "to", "the", "do", "i", "am"}


def yes_by_first_word(choices: Collection[str]) -> str | None:
    """The rule of the second edition."""
    yes = [choice for choice in choices if _YES.match(choice)]
    is_measure = len(choices) == 2 and len(yes) == 1 and any(map(_NO.match, choices))
    return yes[0] if is_measure else None


def yes_by_difference(choices: Collection[str]) -> str | None:
    """Only if the sides are plain: a measure that is taken for a race is never wrongly confirmed,
    but one whose yes is mistaken can be.
    """
    if len(choices) != 2:
        return None
    first, second = choices
    for yes, no in ((first, second), (second, first)):
        if _differ_in_yes_and_no(yes, no) or (_SAYS_YES.match(yes) and _SAYS_NO.match(no)):
            return yes
    return None


def _differ_in_yes_and_no(yes: str, no: str) -> bool:
    """As "Bonds Yes" and "Bonds No" do, or "Approved" and "Not approved"."""
    whole = _words_only_in(yes, "")
    only_yes, only_no = _words_only_in(yes, no) or whole, _words_only_in(no, yes)
    if only_yes == {"si"} != whole:  # Si and No are surnames too
        return False
    return bool(only_yes and only_no) and only_yes <= _YES_WORDS and only_no <= _NO_WORDS


def _words_only_in(choice: str, other: str) -> set[str]:
    own, others = (Counter(re.findall(r"[^\W_]+", label_key(it))) for it in (choice, other))
    return set(own - others) - _FILLERS
