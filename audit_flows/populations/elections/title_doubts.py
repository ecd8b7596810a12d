"""Contests that share a title, and titles that may be one contest's."""

from collections.abc import Hashable, Iterator
from itertools import combinations

import numpy as np

from audit_flows.populations.elections.joining import Joined
from audit_flows.populations.elections.names import (
    alike,
    alike_titles,
    is_person,
    numbered_apart,
    title_numbers,
    words_of,
)
from audit_flows.populations.elections.parts import Part
from audit_flows.populations.elections.questions import Question
from audit_flows.populations.elections.renames import rename_option
from audit_flows.tables.table import listing

_MOST_COMPARED, _MOST_PAIRS, _LEADERS = 300, 200_000, 5


def shared_titles(contests: list[Joined]) -> Iterator[Question]:
    """Two contests of one file that have one title."""
    for contest in contests:
        firsts: dict[tuple[str, str], Part] = {}
        for part in (it for it in contest.parts if it.number):
            first = firsts.setdefault((part.file, part.county), part)
            if first is not part and not part.renamed:
                yield Question(
                    f"{part.file} has two contests called {contest.name!r}: one of "
                    f"{listing(list(first.choices), 3)}, and one of "
                    f"{listing(list(part.choices), 3)}. To tell them apart, give "
                    f"{rename_option(part.key(), part.other_name())}. If they are one, give "
                    f"{rename_option(part.key(), contest.name)}."
                )


def title_questions(contests: list[Joined]) -> Iterator[Question]:
    """A contest with two titles would be audited on only some of its cards."""
    each = [_Title(it) for it in contests if not it.kept and not all(p.renamed for p in it.parts)]
    for one, other in _likely_pairs([it for it in each if it.leaders]):
        if one.may_be(other):
            name, old = one.contest.name, other.contest.name
            yield Question(
                f"{name!r} in {one.contest.parts[0].where} and {old!r} in "
                f"{other.contest.parts[0].where} have like choices, and no card in common. If "
                f"they are one contest, give {rename_option(old, name)}. If they are two, give "
                f"{rename_option(old, old)}."
            )
    joined = [it.contest for it in each if it.leaders and not it.people and len(it.parts) > 1]
    if joined:
        part = joined[0].parts[-1]
        yield Question(
            f"Each of these is taken as one contest in all the counties that have it: "
            f"{listing([it.name for it in joined], 12)}. If one is local, give it a name of its "
            f"own, as in {rename_option(part.key(), part.other_name())}.",
            pressing=False,
        )


class _Title:
    def __init__(self, contest: Joined) -> None:
        self.contest = contest
        self.leaders = [name for name, votes in contest.votes().most_common(_LEADERS) if votes]
        self.people = list(filter(is_person, self.leaders))
        self.parts = {(part.file, part.county): part for part in contest.parts}

    def may_be(self, other: "_Title") -> bool:
        names = self.contest.name, other.contest.name
        places = self.parts.keys() & other.parts.keys()
        if any(self.parts[it].listed or self.parts[it].exact for it in places):
            return False
        if numbered_apart(*names):
            return False
        if bool(self.people) != bool(other.people):
            return False
        if (places or not self.people) and not alike_titles(*names):
            return False
        fewer, more = sorted((it.people or it.leaders for it in (self, other)), key=len)
        shared = sum(any(alike(name, it) for it in more) for name in fewer)
        return 2 * shared >= len(fewer) and not any(
            np.logical_and(self.parts[it].codes, other.parts[it].codes).any() for it in places
        )


def _likely_pairs(titles: list[_Title]) -> Iterator[tuple[_Title, _Title]]:
    """Those that share a leading candidate, and those whose titles have the same numbers."""
    groups: dict[Hashable, list[int]] = {}
    for index, it in enumerate(titles):
        keys: set[Hashable] = {*map(words_of, it.people), title_numbers(it.contest.name)}
        for key in keys:
            groups.setdefault(key, []).append(index)
    pairs: set[tuple[int, int]] = set()
    for group in sorted(groups.values(), key=lambda it: (len(it), it)):
        if len(pairs) < _MOST_PAIRS:
            pairs.update(combinations(group[:_MOST_COMPARED], 2))
    return ((titles[first], titles[second]) for first, second in sorted(pairs))
