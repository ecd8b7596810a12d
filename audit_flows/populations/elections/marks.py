"""What a card shows in one contest."""

import reprlib
from collections.abc import Iterable, Sequence

from audit_flows.errors import InputError
from audit_flows.labels import label_key

NO_VOTE, OVERVOTE, NOT_ON_CARD = "no vote", "overvote", "not on the card"
SOMEONE_ELSE = "someone else"
"""A valid vote for a choice that the records lack. It counts for the loser, which covers them."""
WORDS = (NO_VOTE, OVERVOTE, NOT_ON_CARD, SOMEONE_ELSE)

Reading = list[str] | str
"""The choices marked, in the contest's order, and any SOMEONE_ELSE last; or one of the WORDS."""

MEANINGS: dict[str, Reading] = {
    **{words: [] for words in (NO_VOTE, "undervote", "blank")},
    OVERVOTE: OVERVOTE,
    **dict.fromkeys((NOT_ON_CARD, "not on card"), NOT_ON_CARD),
}


def reading_of(given: object, choices: Sequence[str]) -> Reading:
    """From choices, None for a contest that is not on the card, or text as a board types it."""
    if given is None:
        return NOT_ON_CARD
    keys = {label_key(choice): choice for choice in choices}
    given = marks_in(given, keys)
    marked = list(map(label_key, given))
    if SOMEONE_ELSE in marked and SOMEONE_ELSE not in keys:
        return SOMEONE_ELSE
    if len(marked) == 1 and marked[0] not in keys and marked[0] in MEANINGS:
        return MEANINGS[marked[0]][:]
    for mark, key in zip(given, marked, strict=True):
        if key not in keys:
            raise InputError(
                f"{reprlib.repr(mark)} is not a choice. Give some of {'; '.join(choices)}, or else "
                f"one of: {', '.join(WORDS)}."
            )
        if marked.count(key) > 1:
            raise InputError(f"{mark!r} is given twice; give each choice that is marked once.")
    return [choice for key, choice in keys.items() if key in marked]


def marks_in(given: object, choices: Iterable[str]) -> list[object]:
    """Each mark as it was given. A choice's own name may hold a semicolon."""
    if isinstance(given, str):
        whole = label_key(given) in map(label_key, choices)
        return [given] if whole else [*given.strip("; ").split(";")]
    if not isinstance(given, list | tuple | set | frozenset):
        raise InputError(f"{reprlib.repr(given)} is no reading; give the list of choices marked.")
    return list(given)


def as_counted(reading: Reading, seats: int) -> Reading:
    return OVERVOTE if isinstance(reading, list) and len(reading) > seats else reading


def valid_votes(reading: Reading, seats: int) -> list[str]:
    """More marks than allowed are no vote, on paper as in the record."""
    return reading if isinstance(reading, list) and len(reading) <= seats else []


def reading_words(reading: Reading) -> str:
    return reading if isinstance(reading, str) else "; ".join(reading) or NO_VOTE
