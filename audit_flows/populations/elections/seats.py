"""Seats that a title gives in words of its own, such as `Vote for Two` or `(2 seats)`."""

import re

from audit_flows.populations.elections.renames import rename_option

_WORDS = "one two three four five six seven eight nine ten eleven twelve"
NUMBERS = {word: number for number, word in enumerate(_WORDS.split(), 1)}
_COUNT = rf"\b(\d{{1,3}}|{'|'.join(NUMBERS)})\b(?: ?\(\d{{1,3}}\))?"
_SEATS = re.compile(
    rf"\b(?:vote for|elect|choose|select|pick|(?:number of )?seats(?= ?[=:]))[ =:]{{1,3}}"
    rf"(?:(?:not? more than|up to|at most|any|only) )?{_COUNT}(?: seats?| candidates?)?"
    rf"|{_COUNT}[ -](?:seats|positions|vacancies|to be elected|to elect"
    r"|(?:(?<=\b1 )|(?<=one ))(?:seat|position))",
    re.I,
)


def seats_in(title: str) -> int | None:
    if not (found := _SEATS.search(title)):
        return None
    count = (found[1] or found[2]).casefold()
    return int(count) if count.isdecimal() else NUMBERS.get(count)


def without_seats(title: str) -> str:
    if not _SEATS.search(title):
        return title
    bare = re.sub(r"[(\[] ?[)\]]", "", _SEATS.sub("", title))
    return " ".join(bare.split()).strip(" -\u2013\u2014,:;.") or title


def seats_option(old: str, name: str, seats: int) -> str:
    return rename_option(old, f"{name} (Vote For={seats})")
