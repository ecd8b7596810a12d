"""Refusing a start entry whose reported results no election's files could have given."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any

from audit_flows.errors import require
from audit_flows.kinds.contest.election import AuditedContest
from audit_flows.populations.elections.marks import valid_votes
from audit_flows.populations.elections.reported import STYLE, Reported

_Test = Callable[[Any], bool]


def _is_count(value: Any) -> bool:
    return type(value) is int and 0 <= value < 2**53


def _is_text(value: Any) -> bool:
    return type(value) is str


def _list_of(test: _Test) -> _Test:
    return lambda value: type(value) is list and all(map(test, value))


def _counts_of(test: _Test) -> _Test:
    return _list_of(
        lambda it: type(it) is list and len(it) == 2 and test(it[0]) and _is_count(it[1])
    )


_FORMS: dict[str, tuple[_Test, str]] = {
    "name": (_is_text, "text"),
    "votes": (_counts_of(_is_text), "a list of choices, each with a count"),
    "seats": (lambda seats: _is_count(seats) and seats > 0, "a count of 1 or more"),
    "cards": (_is_count, "a count"),
    "ranked": (lambda ranked: type(ranked) is bool, "true or false"),
    "marks": (_counts_of(_list_of(_is_text)), "a list of sets of choices, each with a count"),
    "styles": (_list_of(_is_count), "a list of style numbers"),
}


def stated_in(entry: Mapping[str, Any]) -> list[Reported]:
    contests, known = entry.get("contests"), {it.name for it in fields(Reported)}
    objects = _list_of(lambda it: type(it) is dict)
    require(objects(contests), "its 'contests' is not a list of reported results")
    for number, stated in enumerate(contests or (), 1):
        for key, (test, form) in _FORMS.items():
            require(test(stated.get(key)), f"in its contest {number}, {key!r} is not {form}")
        extra = sorted(stated.keys() - known)
        require(not extra, f"its contest {number} should not have {', '.join(map(repr, extra))}")
        marked = stated["marks"] or not stated["styles"]
        require(marked, f"its contest {number} has card styles, but no marks")
    if "margin_weight" in (weights := entry.get("weights", {})):
        weight = weights["margin_weight"]
        require(_is_count(weight) and weight, "its 'margin_weight' is not a count of 1 or more")
        require(contests, "it draws batches, but has no reported results")
    return Reported.all_in(entry)


def verify_against_marks(reported: Reported, size: int) -> None:
    """The votes are those of the records' marks, and any redacted sums of the other cards."""
    name, places = f"in {reported.name!r}", {it: n for n, it in enumerate(reported.votes)}
    for marked, cards in reported.marks:
        known = sorted(places.keys() & marked, key=places.__getitem__)
        require(list(marked) == known, f"{name}, the marks {marked} are not its choices in order")
        require(cards, f"{name}, no record has the marks {marked}")
    sets = {tuple(marked) for marked, _ in reported.marks}
    require(len(sets) == len(reported.marks), f"{name}, a set of marks is listed twice")
    records = sum(cards for _, cards in reported.marks)
    require(
        records == reported.cards,
        f"{name}, the marks are of {records:,} records, but it states {reported.cards:,}",
    )
    styles = reported.styles
    fitting = styles == sorted(set(styles) - {0}) and bool(records) <= len(styles) <= records
    require(fitting, f"{name}, the card styles cannot be those of its records")

    surplus, spare = _votes_beyond_marks(reported), size - records
    for choice, votes in reported.votes.items():
        require(
            0 <= surplus[choice] <= spare,
            f"{name}, the votes and the marks disagree: {choice!r} has {votes:,} votes, but is "
            f"marked on {votes - surplus[choice]:,} records, and {spare:,} cards have no record",
        )
    require(
        surplus.total() <= spare * reported.seats,
        f"{name}, the votes and the marks disagree: {surplus.total():,} votes are on no record, "
        f"but only {spare:,} cards have none",
    )


def _votes_beyond_marks(reported: Reported) -> Counter[str]:
    surplus = Counter(reported.votes)
    for marked, cards in reported.marks:
        surplus.subtract(dict.fromkeys(valid_votes(list(marked), reported.seats), cards))
    return surplus


def verify_record(contest: AuditedContest, cells: Mapping[str, Any], marks: set[str]) -> None:
    """`marks` has the `repr` of each list of choices that the records mark."""
    reported = contest.reported
    record = cells[reported.name]
    require(
        record is None or repr(record) in marks,
        f"by entry 1, no record of {reported.name!r} has the marks {record!r}",
    )
    if STYLE in cells:
        style = cells[STYLE]
        require(_is_count(style), "its card style is not a number")
        require(
            (style in reported.styles) == (record is not None),
            f"its card style and its record disagree on whether it holds {reported.name!r}",
        )
