"""Telling a ballot measure from a race. Only a measure's yes needs the required majority."""

import re
from collections import Counter
from collections.abc import Callable, Collection

from audit_flows.labels import label_key

YesFinder = Callable[[Collection[str]], str | None]
"""Given a contest's choices, the yes of a measure, or None if the contest is no measure."""

_YES, _NO = (re.compile(rf"({words})\b", re.IGNORECASE) for words in ("yes|for", "no|against"))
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
    """A measure's two choices differ only in their yes and no, like "Bonds Yes" and "Bonds No"."""
    if len(choices) != 2:
        return None
    first, second = choices
    for yes, no in ((first, second), (second, first)):
        only_yes, only_no = _words_only_in(yes, no), _words_only_in(no, yes)
        if only_yes <= _YES_WORDS and only_no and only_no <= _NO_WORDS:
            return yes
    return yes_by_first_word(choices)


def _words_only_in(choice: str, other: str) -> set[str]:
    own, others = (Counter(re.findall(r"[^\W_]+", label_key(it))) for it in (choice, other))
    return set(own - others) - _FILLERS
