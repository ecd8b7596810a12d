"""Refusing a start entry whose reported results no election's files could have given."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any

from audit_flows.errors import require
from audit_flows.kinds.contest.audited_contest import AuditedContest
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


def _is_totals(value: Any) -> bool:
    tests: list[_Test] = [_is_text, lambda it: _is_count(it) and it > 0, _list_of(_is_count)]
    fits = type(value) is list and len(value) == len(tests)
    return fits and all(test(it) for test, it in zip(tests, value, strict=True))


_FORMS: dict[str, tuple[_Test, str]] = {
    "name": (_is_text, "text"),
    "votes": (_counts_of(_is_text), "a list of choices, each with a count"),
    "seats": (lambda seats: _is_count(seats) and seats > 0, "a count of 1 or more"),
    "cards": (_is_count, "a count"),
    "ranked": (lambda ranked: type(ranked) is bool, "true or false"),
    "marks": (_counts_of(_list_of(_is_text)), "a list of sets of choices, each with a count"),
    "styles": (_list_of(_is_count), "a list of style numbers"),
}
_LATER_FORMS: dict[str, tuple[_Test, str]] = {
    "has_ranks": (lambda kept: kept is True, "true"),
    "totals": (_list_of(_is_totals), "a list of names, each with its cards and votes"),
}


def stated_in(entry: Mapping[str, Any]) -> list[Reported]:
    contests, known = entry.get("contests"), {it.name for it in fields(Reported)}
    objects = _list_of(lambda it: type(it) is dict)
    require(objects(contests), "its 'contests' is not a list of reported results")
    for number, stated in enumerate(contests or (), 1):
        later = {key: it for key, it in _LATER_FORMS.items() if key in stated}
        for key, (test, form) in (_FORMS | later).items():
            require(test(stated.get(key)), f"in its contest {number}, {key!r} is not {form}")
        extra = sorted(stated.keys() - known)
        require(not extra, f"its contest {number} should not have {', '.join(map(repr, extra))}")
        require(stated["ranked"] or "has_ranks" not in stated, f"its contest {number} has no ranks")
        marked = stated["marks"] or stated.get("totals") or not stated["styles"]
        require(marked, f"its contest {number} has card styles, but no marks")
    if "margin_weight" in (weights := entry.get("weights", {})):
        weight = weights["margin_weight"]
        require(_is_count(weight) and weight, "its 'margin_weight' is not a count of 1 or more")
        require(contests, "it draws batches, but has no reported results")
    return Reported.all_in(entry)


def verify_against_marks(contest: AuditedContest, size: int) -> None:
    """The votes are those of the records' marks, and any redacted sums of the other cards."""
    reported, name = contest.reported, f"in {contest.reported.name!r}"
    for marked, cards in reported.marks:
        possible = contest.could_be_recorded(marked)
        require(possible, f"{name}, the marks {marked} are not its choices in order")
        require(cards, f"{name}, no record has the marks {marked}")
    sets = {tuple(marked) for marked, _ in reported.marks}
    require(len(sets) == len(reported.marks), f"{name}, a set of marks is listed twice")
    records = sum(cards for _, cards in reported.marks)
    require(
        records == reported.cards,
        f"{name}, the marks are of {records:,} records, but it states {reported.cards:,}",
    )
    _verify_totals(reported)
    styles, known = reported.styles, reported.known_cards
    fitting = styles == sorted(set(styles) - {0}) and bool(known) <= len(styles) <= known
    require(fitting, f"{name}, the card styles cannot be those of its records")

    surplus, spare = _votes_beyond_marks(contest), size - known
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


def _verify_totals(reported: Reported) -> None:
    name = f"in {reported.name!r}"
    for whose, cards, votes in reported.totals:
        fits = len(votes) == len(reported.votes) and sum(votes) <= cards * reported.seats
        require(
            fits and max(votes) <= cards, f"{name}, no cards could give the totals of {whose!r}"
        )


def _votes_beyond_marks(contest: AuditedContest) -> Counter[str]:
    reported = contest.reported
    surplus = Counter(reported.votes)
    for it in reported.totals:
        surplus.subtract(dict(zip(reported.votes, it.votes, strict=True)))
    for marked, cards in reported.marks:
        surplus.subtract(dict.fromkeys(contest.votes_recorded(marked), cards))
    return surplus


def verify_record(contest: AuditedContest, cells: Mapping[str, Any], marks: set[str]) -> None:
    """`marks` has the `repr` of each list of choices that the records mark."""
    reported = contest.reported
    record = cells[reported.name]
    require(
        record is None or repr(record) in marks,
        f"by entry 1, no record of {reported.name!r} has the marks {record!r}",
    )
    in_totals = contest.has_only_totals(cells)
    require(
        not in_totals or record is None, f"it has both a record and totals in {reported.name!r}"
    )
    if STYLE in cells:
        style = cells[STYLE]
        require(_is_count(style), "its card style is not a number")
        require(
            (style in reported.styles) == (record is not None or in_totals),
            f"its card style and its record disagree on whether it holds {reported.name!r}",
        )
