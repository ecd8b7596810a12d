"""Which names may be two spellings of one, and which are no candidate's."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

_WRITE_IN = re.compile(
    r"(total |(un|non ?)(resolved|qualified|declared|certified|assigned) |other |scattered )?"
    r"write ?ins?( votes| totals?)?( \d+)?|uwi|scatter(ed|ing)"
)
_TOTAL = re.compile(r"(.+ )?(sub ?)?totals?|totals? .+|sum|all (candidates|choices|counties)")
_COUNT = re.compile(
    r"(number of )?((over|under) ?vote[sd]?|(over|under) and (over|under) votes|no votes?|blanks?"
    r"|(blank|invalid|spoiled|spoilt|void|rejected|valid|cast)( votes| ballots)?"
    r"|(ballots|cards|votes)( cast| counted)?|times (cast|counted|blank voted)"
    r"|registered voters|(voter )?turnout|precincts reporting"
    r"|(.+ )?(over|under) ?votes|under|over|no (selection|mark|choice)s?|n a)"
)
_COUNTED = {"ballot", "ballots", "cards", "sheets", "voters", "count", "size", "registered"}
_COUNTING = _COUNTED | {"card", "sheet", "vote", "votes", "number", "no", "num", "of", "in", "the"}
_COUNTING |= {"batch", "total", "cast", "counted", "scanned", "tabulated", "read", "accepted"}
_PARTY = re.compile(
    r"[dgilr]|np[ap]?|una|wfp|gop|grn|lbr|dem(ocrat(ic)?)?|rep(ublican)?|lib(ertarian|eral)?"
    r"|ind(ependent)?|green|lab(ou?r)?|con(servative)?|nonpartisan|unaffiliated|party"
)
_NEGATIONS = {"no", "not", "non", "against", "dont"}
_ANSWERS = _NEGATIONS | {"yes", "for", "si", "approve", "approved", "reject", "rejected"}
_NO_PERSON = _ANSWERS | {"retain", "uncommitted", "noncommitted", "none", "other", "others"}
_FILLERS = {"of", "the", "for", "to", "in", "and", "no", "number"}
_SHORTEST_WITH_A_SLIP = 4


@lru_cache(maxsize=1 << 14)
def words_of(name: str) -> tuple[str, ...]:
    """Without case, accents, punctuation or leading zeros."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    bare = re.sub("[\u0300-\u036f'\u2019]", "", letters)
    return tuple(it.lstrip("0") or "0" for it in re.findall(r"\d+|[^\W\d_]+", bare))


def is_write_in(name: str) -> bool:
    """The line for writing a name in, as against a candidate whose name was written there."""
    return bool(_WRITE_IN.fullmatch(" ".join(words_of(name))))


def is_total(name: str) -> bool:
    return bool(_TOTAL.fullmatch(" ".join(words_of(name)))) and not is_write_in(name)


def is_no_candidate(name: str) -> bool:
    """A total, or a count of ballots, undervotes or the like."""
    words = words_of(name)
    counts_ballots = _COUNTING.issuperset(words) and not _COUNTED.isdisjoint(words)
    return is_total(name) or counts_ballots or bool(_COUNT.fullmatch(" ".join(words)))


def no_candidates(names: Sequence[str]) -> list[str]:
    """Beside "Yes Votes" or "Approved", "No Votes" or "Rejected" is a measure's other answer."""
    words = {word for name in names for word in words_of(name)}
    answers = {"no"} if "yes" in words else set()
    answers |= {"rejected"} if words & {"approved", "accepted"} else set()
    return [it for it in names if is_no_candidate(it) and answers.isdisjoint(words_of(it)[:1])]


def is_party(name: str) -> bool:
    return bool(_PARTY.fullmatch(" ".join(words_of(name))))


def is_answer(name: str) -> bool:
    """As Yes, or No/Against."""
    return bool(words_of(name)) and _ANSWERS.issuperset(words_of(name))


def is_person(name: str) -> bool:
    """Unrelated contests share their other choices, such as Yes."""
    return _NO_PERSON.isdisjoint(words_of(name)) and not is_write_in(name)


def namesakes(one: str, other: str) -> bool:
    """Whether they differ only in brackets at the end, as one person on two parties' lines."""
    return _without_brackets(one) == _without_brackets(other) != ()


@lru_cache(maxsize=1 << 10)
def _without_brackets(name: str) -> tuple[str, ...]:
    return words_of(name.partition("(")[0] if name.endswith(")") else name)


def alike(one: str, other: str) -> bool:
    """Whether two choices differ only by order, added words, initials or a slip of typing."""
    short, long = sorted((words_of(one), words_of(other)), key=len)
    if not short or "".join(short) == "".join(long):
        return "".join(short) == "".join(long) != ""
    if _NEGATIONS.isdisjoint(short) != _NEGATIONS.isdisjoint(long):
        return False
    own, others = _apart(short, long)
    if not own:
        return True
    if len(own) > 1:
        return False
    if len(short) == 1:
        return len(own[0]) > _SHORTEST_WITH_A_SLIP and any(_slip(own[0], it) for it in others)
    return any(_shortened(own[0], it) or _slip(own[0], it) for it in others)


def alike_titles(one: str, other: str) -> bool:
    """Whether two contests' titles differ only by added words, short forms or slips of typing."""
    if title_numbers(one) != title_numbers(other):
        return False
    telling = ([word for word in words_of(it) if word not in _FILLERS] for it in (one, other))
    short, long = sorted(map(tuple, telling), key=len)
    own, others = _apart(short, long)
    return all(any(_shortened(word, it) or _slip(word, it) for it in others) for word in own)


def numbered_apart(one: str, other: str) -> bool:
    """As District 1 is from District 2, or Question 1A from 1B."""
    first, second = title_numbers(one), title_numbers(other)
    return bool(first - second and second - first)


@lru_cache(maxsize=1 << 14)
def title_numbers(title: str) -> frozenset[str]:
    """The numbers and single letters that tell a contest from others of its sort."""
    words = words_of(re.sub(r"\b(\w)\.(\w)\b", r"\1\2", title))  # U.S. is a word
    return frozenset(it for it in words if re.fullmatch(r"\d+|.|[ivx]+", it))


def _apart(one: tuple[str, ...], other: tuple[str, ...]) -> tuple[list[str], list[str]]:
    return [it for it in one if it not in other], [it for it in other if it not in one]


def _shortened(one: str, other: str) -> bool:
    short, long = sorted((one, other), key=len)
    return long.startswith(short) and not short.isdecimal() and len(long) > 2


def _slip(one: str, other: str) -> bool:
    """One letter added or changed, or two swapped."""
    short, long = sorted((one, other), key=len)
    if len(long) < _SHORTEST_WITH_A_SLIP or long.isdecimal() or len(long) > len(short) + 1:
        return False
    at = next((i for i, (a, b) in enumerate(zip(short, long, strict=False)) if a != b), len(short))
    swapped = long[at : at + 2][::-1] + long[at + 2 :]
    return short[at:] in (long[at + 1 :], swapped) or (
        len(short) == len(long) and short[at + 1 :] == long[at + 1 :]
    )
