"""Which names may be two spellings of one, and which are no candidate's."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from audit_flows.populations.elections.seats import NUMBERS, without_seats

_UNNAMED = (
    r"(totals?|(un|non ?|not )(resolved|qualified|declared|certified|assigned)|(all )?others?"
    r"|scatter(ed|ing)|misc(ellaneous)?)"
)
_WRITE_IN = re.compile(
    rf"({_UNNAMED} )?write ?ins?( votes| {_UNNAMED})?( \d+)?|uwi|scatter(ed|ing)"
)
_WRITTEN = re.compile(
    r"(.+ )?write ?ins?( .+)?|.+ wi?|(all )?others?( candidates| votes)?|misc(ellaneous)?"
    r"|not assigned"
)
_PLACEHOLDER = re.compile(
    r"|0|na|nan|nil|none|null|empty|missing|unknown|unmarked|masked|withheld|suppressed|illegible"
    r"|unreadable|error|not voted|did not vote"
)
_METHOD = re.compile(
    r"\b(election[ _]?day|absentee( by mail)?|(vote )?by[ -]mail|mail([ -]in)?|vbm|postal"
    r"|(early|advanced?)( voting)?|provisionals?|in[ -]person|one[ -]stop|overseas)\b( votes?\b)?",
    re.I,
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
    r"|working|families"
)
_NEGATIONS = {"no", "not", "non", "against", "dont"}
_ANSWERS = _NEGATIONS | {"yes", "for", "si", "approve", "approved", "reject", "rejected"}
_SIDES = (
    {"yes", "y", "for", "si", "aye", "yea", "approve", "approved", "true"},
    {"no", "n", "against", "nay", "reject", "rejected", "false"},
)
_NO_PERSON = _ANSWERS | {"retain", "uncommitted", "noncommitted", "none", "other", "others"}
_FILLERS = {"of", "the", "for", "to", "in", "and", "no", "number"}
_SHORTEST_WITH_A_SLIP = 4
_UNITS = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
_NUMERALS = NUMBERS | {"x" * (n // 10) + _UNITS[n % 10]: n for n in range(1, 40)}


@lru_cache(maxsize=1 << 14)
def words_of(name: str) -> tuple[str, ...]:
    """Without case, accents, punctuation or leading zeros."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    bare = re.sub("[\u0300-\u036f'\u2019]", "", letters)
    return tuple(it.lstrip("0") or "0" for it in re.findall(r"\d+|[^\W\d_]+", bare))


def is_write_in(name: str) -> bool:
    """The line for writing a name in, as against a candidate whose name was written there."""
    return bool(_WRITE_IN.fullmatch(" ".join(words_of(name))))


def may_be_written_in(name: str) -> bool:
    """As official results list those on the write-in line: `Ada (W)`, or `All Others`."""
    return is_write_in(name) or bool(_WRITTEN.fullmatch(" ".join(words_of(name))))


def is_placeholder(name: str) -> bool:
    """What a program or a clerk puts in a cell that has nothing to say, such as a dash."""
    return bool(_PLACEHOLDER.fullmatch(" ".join(words_of(name))))


def without_method(heading: str) -> str:
    """`Ada` for `Ada Absentee`. A heading that names no way of voting is left as it is."""
    bare, found = _METHOD.subn("", heading.replace("_", " "))
    return " ".join(bare.replace("()", "").split()).strip(" -\u2013\u2014:|,") if found else heading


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


def side_of(name: str) -> int | None:
    """0 for any way to say yes, and 1 for no."""
    words = words_of(name)
    return next((side for side, it in enumerate(_SIDES) if words and it.issuperset(words)), None)


def is_measure(choices: Iterable[str]) -> bool:
    return set(map(side_of, choices)) >= {0, 1}


def is_person(name: str) -> bool:
    """Unrelated contests share their other choices, such as Yes."""
    return _NO_PERSON.isdisjoint(words_of(name)) and not is_write_in(name)


def namesakes(one: str, other: str) -> bool:
    """Whether they are one answer, or differ only in a party or in brackets at the end."""
    return _same_side(one, other) or _without_party(one) == _without_party(other) != ()


def _same_side(one: str, other: str) -> bool:
    return side_of(one) is not None and side_of(one) == side_of(other)


@lru_cache(maxsize=1 << 10)
def _without_party(name: str) -> tuple[str, ...]:
    name = name.partition("(")[0] if name.endswith(")") else name
    words = words_of(re.sub(r"^[A-Z]{3} (?=[A-Z][a-z]+ \w)", "", name))  # any party's short form
    bare = tuple(it for it in words if not is_party(it))
    # Beside a single word, a letter is rather an initial, and Green a surname.
    doubtful = len(bare) < 2 and any(len(it) == 1 or it == "green" for it in words)
    return words if doubtful else bare or words


def alike(one: str, other: str) -> bool:
    """Whether two choices differ only by order, added words, initials or a slip of typing."""
    if _same_side(one, other):
        return True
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
    telling = ([word for word in _title_words(it) if word not in _FILLERS] for it in (one, other))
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
    words = _title_words(re.sub(r"\b(\w)\.(\w)\b", r"\1\2", title))  # U.S. is a word
    return frozenset(it for it in words if re.fullmatch(r"\d+|.|[ivx]+", it))


@lru_cache(maxsize=1 << 14)
def _title_words(title: str) -> tuple[str, ...]:
    """With 2 for II or Two."""
    return tuple(str(_NUMERALS.get(it, it)) for it in words_of(without_seats(title)))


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
