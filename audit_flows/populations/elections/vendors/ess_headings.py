"""Which columns of an ES&S export are one contest's: its seats, or its ranks."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from audit_flows.errors import InputError
from audit_flows.populations.elections.names import is_person
from audit_flows.populations.elections.parts import Heading, Part
from audit_flows.populations.elections.rank_columns import rank_in
from audit_flows.populations.elections.ranks import ORDINALS
from audit_flows.populations.elections.vendors.layouts import ESS_COLUMNS, Rows, heading_key

_CODE = re.compile(r"(.+?) ?\(((?=[A-Z]*\d)[A-Z\d]{4,})\)")
_BLANK = re.compile(r"|Unnamed: \d+|\.\.\.\d+|(Column|Field) ?\d+", re.I)
"""As other programs fill in an empty heading."""
_RANK = re.compile(
    rf"\b(?:(\d{{1,2}})(?:st|nd|rd|th) (?:choice|rank)|({'|'.join(ORDINALS)}) (?:choice|rank)"
    r"|rank (\d{1,2})|choice (\d{1,2}) of \d{1,2})\b",
    re.I,
)
_NUMBERED = re.compile(rf"\W*(round\W*)?(\d\d?(st|nd|rd|th)?|{'|'.join(ORDINALS)})\W*$", re.I)
_NO_TITLES = ("contest", "race", "office")
_FEW_REPEATS = 0.2


class Title(NamedTuple):
    heading: Heading
    """Its seats are those that the text gives, if any."""
    columns: list[int]
    repeats: list[str]
    """Each column's own heading, or "" where it has none."""


def without_codes(names: Iterable[str]) -> dict[str, str]:
    """`Ada (CND0001)` is `Ada`, unless it takes the code to tell two apart."""
    coded = {name: _CODE.fullmatch(name) for name in names}
    uses = Counter(it[1].casefold() for it in coded.values() if it)
    return {
        name: it[1] if it and uses[it[1].casefold()] == 1 else name for name, it in coded.items()
    }


def titles_of(rows: Rows) -> list[Title]:
    names = without_codes(rows.headings)
    titles: list[Title] = []
    for column, given in enumerate(rows.headings):
        if heading_key(given) in ESS_COLUMNS:
            continue
        last = titles[-1] if titles and titles[-1].columns[-1] == column - 1 else None
        text = "" if _BLANK.fullmatch(given) else names[given]
        rank, name = _rank(text)
        if last and _continues(last, text, rank, name):
            last.columns.append(column)
            last.repeats.append(text)
        elif rank > 1:
            raise _ranks_unclear(rows, given)
        else:
            heading = Heading.parse(name)._replace(ranked=bool(rank))
            titles.append(Title(heading, [column], [text]))
    for title in titles:
        if title.heading.ranked and sum(map(bool, title.repeats)) == 1:
            raise _ranks_unclear(rows, title.repeats[0])
    _refuse_numbered(rows, [it.repeats[0] for it in titles if not it.heading.ranked])
    return titles


def _refuse_numbered(rows: Rows, headings: list[str]) -> None:
    """`Council Choice 1` and `Council Choice 2` could be ranks, or seats."""
    numbers: dict[str, int] = {}
    for text in headings:
        rank = rank_in(text)
        if rank and numbers.setdefault(rank.title, rank.number) != rank.number:
            raise _ranks_unclear(rows, text)


def refuse_one_contest(rows: Rows, parts: Iterable[Part]) -> None:
    """`Council` and `Council2`, with the same candidates, may be one contest's seats or ranks."""
    earlier: dict[str, Part] = {}
    for part in (it for it in parts if not it.number):
        title = _NUMBERED.sub("", part.heading.name).casefold()
        if title in earlier and title not in _NO_TITLES and _are_one(earlier[title], part):
            raise _ranks_unclear(rows, part.heading.name)
        earlier[title] = part


def _are_one(one: Part, other: Part) -> bool:
    """Seats and ranks are on the same cards, and few of those mark one person in both."""
    if sum(map(is_person, one.choices.keys() & other.choices.keys())) < 2:
        return False
    pairs = Counter(zip(one.codes, other.codes, strict=True))
    if any(bool(a) != bool(b) for a, b in pairs):
        return False
    marked = {(one.marks[a - 1], other.marks[b - 1]): n for (a, b), n in pairs.items() if a}
    both = {(a, b): cards for (a, b), cards in marked.items() if a and b}
    return sum(n for (a, b), n in both.items() if a == b) < _FEW_REPEATS * sum(both.values())


def _continues(last: Title, text: str, rank: int, name: str) -> bool:
    if not text:
        return True
    if last.heading.ranked:
        same = Heading.parse(name).name.casefold() == last.heading.name.casefold()
        return same and rank == len(last.columns) + 1
    return last.repeats[0] in (text, re.sub(r"(\.|_|\.\.\.)\d+$", "", text))


def _rank(text: str) -> tuple[int, str]:
    """The rank that a heading gives, or 0, and the rest of it."""
    if not (found := _RANK.search(text)):
        return 0, text
    word = next(filter(None, found.groups())).lower()
    coded = _CODE.fullmatch(rest := text[: found.start()] + text[found.end() :])
    name = " ".join(re.sub(r"\(\s*\)", "", coded[1] if coded else rest).split()).strip(" -:,")
    return int(word) if word.isdecimal() else ORDINALS[word], name


def _ranks_unclear(rows: Rows, heading: str) -> InputError:
    return InputError(
        f"{rows.name}: {heading!r} may be a rank or a seat, and no other heading shows which. "
        "Head a contest's ranks 'Mayor 1st Choice', 'Mayor 2nd Choice' and so on, side by side. "
        "Head each of its seats with the title alone."
    )
