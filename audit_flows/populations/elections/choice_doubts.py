"""Choices that may be one candidate's, or nobody's, and marks that may be no overvotes."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import combinations

from audit_flows.labels import label_key
from audit_flows.populations.elections.joining import Joined
from audit_flows.populations.elections.marks import NO_VOTE
from audit_flows.populations.elections.names import (
    alike,
    is_measure,
    is_person,
    is_placeholder,
    is_write_in,
    namesakes,
    no_candidates,
    side_of,
)
from audit_flows.populations.elections.parts import Part
from audit_flows.populations.elections.questions import Question
from audit_flows.populations.elections.rank_doubts import rank_questions
from audit_flows.populations.elections.ranks import NO_CHOICE, entry_of
from audit_flows.populations.elections.renames import rename_option
from audit_flows.populations.elections.seats import seats_in, seats_option, without_seats
from audit_flows.populations.elections.write_ins import WriteIns

_MOST_COMPARED = 50
_MINOR_SHARE = 0.1
"""Choices with under this share of the last winner's votes get a notice, and no question."""
_ENOUGH_VOTES = 20
"""A table lists only what is marked, so it takes this many votes to show a choice absent."""
_SEPARATOR = re.compile(r"\s*(?:[,|/&+>]|\band\b)\s*")


def choice_questions(contest: Joined) -> Iterator[Question]:
    yield from _seats_in_title(contest) or _overvotes(contest)
    yield from WriteIns(contest).doubts()
    if contest.heading.has_ranks:
        yield from rank_questions(contest)
    if contest.heading.has_ranks or not contest.heading.ranked:
        choices = _Choices(contest)
        yield from choices.nobodys()
        yield from choices.run_together() or choices.spelt_twice() or choices.not_everywhere()


class _Choices:
    def __init__(self, contest: Joined) -> None:
        self._contest, self._votes = contest, contest.votes()
        self._to_win = contest.votes_to_win(self._votes)
        self._names = [it for it, n in self._votes.most_common() if n and not is_write_in(it)]
        self._open = [it for it in self._names if it not in contest.kept_choices]
        self._where = f"{contest.name!r} has" if contest.name else "The totals have"

    def nobodys(self) -> Iterator[Question]:
        """They would count as valid votes, on which a measure's majority depends."""
        counts = no_candidates(self._contest.choices)
        # Two candidates' columns beside a measure's are asked about as two contests.
        columns = all(part.listed for part in self._contest.parts)
        measure = is_measure(self._names) and not (columns and sum(map(is_person, self._names)) > 1)
        for name in self._open:
            if name in counts or is_placeholder(name) or (measure and side_of(name) is None):
                yield Question(
                    f"{self._where} the choice {name!r}. If it is no candidate, give "
                    f"{self._option(name, NO_VOTE)}. If it is one, give {self._option(name)}.",
                    measure or self._votes[name] >= _MINOR_SHARE * self._to_win,
                )

    def run_together(self) -> list[Question]:
        """A table's cell such as `Ada, Ben`, where each of the names is in other cells too."""
        if all(part.listed or part.exact for part in self._contest.parts):
            return []
        pieces = {name: _SEPARATOR.split(name) for name in self._names}
        times = Counter(label_key(it) for some in pieces.values() for it in set(some))
        has_ranks = self._contest.heading.has_ranks

        def is_mark(piece: str) -> bool:
            return times[label_key(piece)] > 1 or (has_ranks and entry_of(piece) in NO_CHOICE)

        return [
            Question(
                f"{self._where} the choice {name!r}. If that is several marks, give "
                f"{self._option(name, ';'.join(pieces[name]))}. If it is one, give "
                f"{self._option(name)}."
            )
            for name in self._open
            if len(pieces[name]) > 1 and all(map(is_mark, pieces[name]))
        ]

    def spelt_twice(self) -> list[Question]:
        return [
            self._one_or_two(name, other)
            for name, other in combinations(self._open[:_MOST_COMPARED], 2)
            if namesakes(name, other)
            or (alike(name, other) and not self._side_by_side(name, other))
        ]

    def not_everywhere(self) -> list[Question]:
        """Two counties, each with a leading choice that the other lacks."""
        contest, found = self._contest, []
        if contest.kept or len(contest.parts) < 2:
            return []
        each = {part: contest.votes(part) for part in contest.parts}
        each = {it: own for it, own in each.items() if it.listed or own.total() >= _ENOUGH_VOTES}
        least = _MINOR_SHARE * self._to_win
        local = {it for own in each.values() for it in _leaders(own)}
        leading = [it for it in self._open if self._votes[it] >= least or it in local]
        offers: dict[tuple[str, ...], Part] = {}
        for part in each:
            offers.setdefault(
                tuple(it for it in leading[:_MOST_COMPARED] if it in part.choices), part
            )
        for (first, one), (second, other) in combinations(list(offers.items())[:_MOST_COMPARED], 2):
            own = [it for it in first if it not in second], [it for it in second if it not in first]
            if all(own):
                found.append(
                    Question(
                        f"{self._where} {own[0][0]!r} in {one.where} but not in {other.where}, "
                        f"and {own[1][0]!r} the other way round. If these are two contests, give "
                        f"{rename_option(other.key(), other.other_name())}. If they are one "
                        f"candidate, give {self._option(own[1][0], own[0][0])}. If all is right, "
                        f"give {rename_option(contest.name, contest.name)}."
                    )
                )
        return found[:1]

    def _side_by_side(self, name: str, other: str) -> bool:
        """Two names on one ballot are two choices."""
        return any(
            part.listed
            or part.exact
            or any(name in marked and other in marked for marked in part.marks)
            for part in self._contest.parts
            if name in part.choices and other in part.choices
        )

    def _one_or_two(self, name: str, other: str) -> Question:
        votes = self._votes
        return Question(
            f"{self._where} {name!r} with {votes[name]:,} votes and {other!r} with "
            f"{votes[other]:,}, which count as two choices. If they are one, give "
            f"{self._option(other, name)}. If they are two, give {self._option(other)}.",
            votes[name] + votes[other] >= _MINOR_SHARE * self._to_win,
        )

    def _option(self, choice: str, new: str = "") -> str:
        return self._contest.rename_choice(choice, new or choice)


def _leaders(votes: Counter[str]) -> list[str]:
    """A small county's leading choices may have few of the contest's votes."""
    least = _MINOR_SHARE * votes.total()
    return [it for it, n in votes.items() if n > least]


def _seats_in_title(contest: Joined) -> list[Question]:
    name, seats = contest.name, seats_in(contest.name) or 1
    if seats == 1 or contest.heading.stated or is_measure(contest.choices):
        return []
    old, bare = contest.parts[0].heading.name, without_seats(name)
    return [
        Question(
            f"The title {name!r} seems to give {seats} seats. If so, give "
            f"{seats_option(old, bare, seats)}. If it has one, give {seats_option(old, bare, 1)}."
        )
    ]


def _overvotes(contest: Joined) -> Iterator[Question]:
    """Real overvotes are rare, so many suggest more seats, a ranking, or two contests in one."""
    if contest.heading.ranked:
        return
    by_marks: Counter[int] = Counter()
    for part in contest.parts:
        for marked, cards in part.counted():
            by_marks[len(marked)] += cards
    voted = by_marks.total() - by_marks[0]
    over = sum(cards for marks, cards in by_marks.items() if marks > contest.heading.most_marks)
    if over <= 0.02 * voted:
        return
    name, old = contest.name, contest.parts[0].heading.name
    found = (
        f"In {name!r}, {over:,} of the {voted:,} marked cards have more marks than seats "
        f"({contest.heading.seats}), so count for nobody."
    )
    as_they_are = seats_option(old, name, contest.heading.seats)
    most, some = over >= 3 and over > 0.5 * voted, over >= 10 and over > 0.1 * voted
    if not contest.heading.stated:
        seats = max([2, *(marks for marks, cards in by_marks.items() if cards >= 0.1 * over)])
        yield Question(
            f"{found} If a voter may mark {seats}, give "
            f"{seats_option(old, name, seats)}. If the marks are a ranking, give "
            f"{rename_option(old, f'{name} (Ranked)')}. If they are overvotes, give {as_they_are}.",
            most or (some and (len(contest.choices) > 2 or _in_several_orders(contest))),
        )
    elif most and some and any(it.listed and not it.renamed for it in contest.parts):
        yield Question(
            f"{found} If two contests share that title, change one's in the file. If they are "
            f"overvotes, give {as_they_are}."
        )
    else:
        yield Question(found, pressing=False)


def _in_several_orders(contest: Joined) -> bool:
    marks = {marked for part in contest.parts for marked in part.marks}
    return len(set(map(frozenset, marks))) < len(marks)
