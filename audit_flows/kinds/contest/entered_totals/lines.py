"""What each line of a hand count means: a choice, cards with no vote, or a total to check."""

import re
import reprlib
import warnings
from collections.abc import Sequence
from numbers import Real
from typing import Any

from audit_flows.errors import AuditWarning, InputError
from audit_flows.kinds.contest.audited_contest import AuditedContest
from audit_flows.kinds.contest.entered_totals.count import CARDS_COUNTED, OTHER_LINES, Count
from audit_flows.kinds.totals_rule import GivenCount
from audit_flows.labels import label_key, name_key
from audit_flows.populations.elections.marks import NO_VOTE, NOT_ON_CARD, OVERVOTE, SOMEONE_ELSE
from audit_flows.populations.elections.names import alike, is_total, is_write_in, words_of
from audit_flows.tables.table import listing

_NO_COUNT = re.compile(r"registered voters|(voter )?turnout|precincts reporting")
_MEANINGS = {
    SOMEONE_ELSE: r"someone else",
    NO_VOTE: r"(total )?(no votes?|under ?vote[sd]?|blanks?( votes| ballots| cards)?)",
    OVERVOTE: r"(total )?(over ?vote[sd]?|invalid( votes| ballots| cards)?)",
    NOT_ON_CARD: r"not on (the )?(card|ballot)",
    CARDS_COUNTED: r"(total |number of )?(cards|ballots)( counted| cast)?",
}
_GROUPED = re.compile(r"\d{1,15}|\d{1,3}([, ]\d{3}){1,4}")


def count_from(contest: AuditedContest, given: GivenCount, manifest: int) -> Count:
    name = f"The hand count of {contest.reported.name!r}"
    votes: dict[str, int] = {}
    others: dict[str, int] = {}
    sums, seen = [], set()
    for label, figure in given.lines:
        if not isinstance(label, str):
            raise InputError(f"{name} has the line {reprlib.repr(label)}; name each by text.")
        if (key := name_key(label)) in seen:
            raise InputError(f"{name} has {label!r} twice; give it once.")
        seen.add(key)
        number, words = _whole(f"{name} has for {label!r}", figure), " ".join(words_of(label))
        if (choice := _choice(contest, label)) is not None:
            votes[choice] = votes.get(choice, 0) + number
        elif line := _other_line(label, words):
            _add_other(name, others, line, number)
        elif is_total(label):
            sums.append((label, number))
        elif _NO_COUNT.fullmatch(words):
            warnings.warn(f"{name}: left out the line {label!r}.", AuditWarning, stacklevel=2)
        else:
            raise _unknown(name, label, contest.choices)
    _check_write_ins(name, [str(label) for label, _ in given.lines])
    if given.items is not None:
        _add_other(name, others, CARDS_COUNTED, _whole(f"{name} has for its cards", given.items))
    if lacking := [it for it in contest.choices if it not in votes]:
        raise InputError(
            f"{name} leaves out {listing(lacking, 8)}. Give every choice, with 0 if it has no "
            "votes."
        )
    count = Count(contest, votes, others, manifest)
    _check_sums(name, count, sums)
    return count


def _choice(contest: AuditedContest, label: str) -> str | None:
    for key in (label_key, name_key):
        if len(found := [it for it in contest.choices if key(it) == key(label)]) == 1:
            return found[0]
    return next(iter(contest.write_in_lines), None) if is_write_in(label) else None


def _other_line(label: str, words: str) -> str | None:
    if is_write_in(label):
        return SOMEONE_ELSE
    return next((line for line, it in _MEANINGS.items() if re.fullmatch(it, words)), None)


def _add_other(name: str, others: dict[str, int], line: str, number: int) -> None:
    if line in (NO_VOTE, OVERVOTE) and line in others:
        raise InputError(
            f"{name} has two lines for {line!r}, and one may include the other. Make them one."
        )
    if line != CARDS_COUNTED:
        others[line] = others.get(line, 0) + number
    elif (first := others.setdefault(CARDS_COUNTED, number)) != number:
        raise InputError(f"{name} gives both {first:,} and {number:,} cards counted; give one.")


def _whole(what: str, figure: object) -> int:
    if isinstance(figure, str) and _GROUPED.fullmatch(figure.strip()):
        return int(re.sub("[, ]", "", figure.strip()))
    if isinstance(figure, Real) and not isinstance(figure, bool):
        number: Any = figure
        if 0 <= number < 1e15 and number == int(number):
            return int(number)
    raise InputError(f"{what} {reprlib.repr(figure)}; give a whole number, 0 or more.")


def _unknown(name: str, label: str, choices: Sequence[str]) -> InputError:
    near = [it for it in choices if alike(it, label)]
    hint = f"If it is {near[0]!r}, spell it so." if near else f"They are {listing(choices, 12)}."
    return InputError(
        f"{name} has {reprlib.repr(label)}, which is none of its choices. {hint} The other lines "
        f"that it may have are {listing(OTHER_LINES)}."
    )


def _check_write_ins(name: str, labels: list[str]) -> None:
    lines = list(filter(is_write_in, labels))
    if lines[1:] and any({"total", "totals"} & set(words_of(it)) for it in lines):
        raise InputError(f"{name} has {listing(lines)}, and one may include the other. Give one.")


def _check_sums(name: str, count: Count, sums: list[tuple[str, int]]) -> None:
    """A total may or may not take in the cards with no valid vote."""
    marks = count.marks
    for label, number in sums:
        if number not in (count.valid_votes, marks, marks + count.line(NOT_ON_CARD), count.cards):
            raise InputError(
                f"{name} has {number:,} for {label!r}, but its votes come to "
                f"{count.valid_votes:,}. Correct the figure that is wrong. If that is the number "
                f"of cards, call it {CARDS_COUNTED!r}."
            )
