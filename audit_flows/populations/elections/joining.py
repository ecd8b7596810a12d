"""Joining each file's part of a contest into the whole, under the user's new names."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from audit_flows.errors import InputError
from audit_flows.labels import label_key
from audit_flows.populations.elections.marks import NO_VOTE, OVERVOTE
from audit_flows.populations.elections.parts import Heading, Part
from audit_flows.populations.elections.rank_columns import join_rank_columns
from audit_flows.populations.elections.ranks import NO_CHOICE, entry_of
from audit_flows.populations.elections.records import Records
from audit_flows.populations.elections.renames import Renames, rename_option
from audit_flows.tables.earlier_rules import before_rankings, by_earlier_rules
from audit_flows.tables.table import column_key


@dataclass
class Joined:
    """A contest. Its parts have been given its names for their choices."""

    heading: Heading
    parts: list[Part] = field(default_factory=list)
    choices: list[str] = field(default_factory=list)
    kept: bool = False
    """The user has said that it is right as it stands."""
    kept_choices: set[str] = field(default_factory=set)
    given: dict[str, str] = field(default_factory=dict)
    """For each choice, a name that the files give it."""
    words: dict[str, str] = field(default_factory=dict)
    """In a ranked contest, the files' own words for a skipped rank or an overvote."""

    @property
    def name(self) -> str:
        return self.heading.name

    def votes(self, part: Part | None = None) -> Counter[str]:
        """The valid votes in one part, or in all. In a ranked contest, any rank is a vote."""
        votes: Counter[str] = Counter()
        for it in [part] if part else self.parts:
            votes.update(it.summed)
            for marked, cards in it.counted():
                for choice in self._voted_for(marked):
                    votes[choice] += cards
        return votes

    def _voted_for(self, marked: tuple[str, ...]) -> Iterable[str]:
        if self.heading.has_ranks:
            return {it: 0 for it in marked if it not in NO_CHOICE}
        return marked if len(marked) <= self.heading.most_marks else ()

    def votes_to_win(self, votes: Counter[str]) -> int:
        """The votes of the last choice that takes a seat."""
        return min((n for _, n in votes.most_common(self.heading.seats)), default=0)

    def rename_choice(self, choice: str, new: str) -> str:
        """The option that gives a choice a new name in this contest alone."""
        old = self.given.get(choice, choice)
        return rename_option(f"{self.name}: {old}" if self.name else old, new)


def join(records: Records, renames: Renames) -> list[Joined]:
    contests: dict[str, Joined] = {}
    if not before_rankings():
        join_rank_columns(records, renames)
    for part in _by_county(records):
        old = part.heading
        part.renamed = renames.find(part.keys(), county=part.county)
        new = old.renamed(part.renamed) if part.renamed else old
        if not new.name or new.seats < 1:
            raise InputError(f"{part.file}: the contest {new.name!r} needs a name and a seat.")
        contest = contests.setdefault(column_key(new.name), Joined(new))
        if (new.seats, new.ranked) != (contest.heading.seats, contest.heading.ranked):
            raise _other_seats(contest, part, new)
        contest.heading = contest.heading._replace(stated=contest.heading.stated or new.stated)
        contest.kept |= bool(part.renamed) and column_key(new.name) == column_key(old.name)
        contest.parts.append(part)
    for contest in contests.values():
        contest.kept |= renames.keeps(contest.name)
        _rename_choices(contest, renames)
    return list(contests.values())


def _by_county(records: Records) -> Iterator[Part]:
    """A table with a column of counties is taken as a file for each."""
    counties: dict[str, dict[str, list[int]]] = {}
    for group, number in records.groups.items():
        counties.setdefault(group.file, {}).setdefault(group.county, []).append(number)
    rows = {
        (file, county): np.flatnonzero(np.isin(np.asarray(records.group), groups))
        for file, own in counties.items()
        for county, groups in own.items()
        if len(own) > 1
    }
    while records.parts:  # each is let go once it is divided
        part = records.parts.pop(0)
        own = counties[part.file]
        some = [part.within(it, rows[part.file, it]) for it in own] if len(own) > 1 else []
        if some := [it for it in some if it.marks]:
            yield from some
        else:
            part.county = next(iter(own))
            yield part


def _other_seats(contest: Joined, part: Part, heading: Heading) -> InputError:
    """`heading` is the part's, under its new name."""
    name, first = contest.name, contest.parts[0]
    if heading.ranked == contest.heading.ranked:
        differs = f"is Vote For={heading.seats}, but Vote For={contest.heading.seats} in"
        option = rename_option(part.heading.name, f"{name} (Vote For=N)")
        remedy = f"give {option}, with its seats for N; a card with more marks is an overvote"
    else:
        differs = "is ranked, but not in" if heading.ranked else "is not ranked, but is in"
        plain = [it for it in (contest.parts if heading.ranked else [part]) if not it.as_written]
        remedy = (
            f"export {plain[0].file} again with its ranks"
            if plain
            else f"give {rename_option(part.heading.name, f'{name} (Ranked)')}"
        )
    return InputError(
        f"{part.file}: {name!r} {differs} {first.file}. If they are two contests, give "
        f"{rename_option(part.key(), part.other_name())}. If they are one, {remedy}."
    )


def _rename_choices(contest: Joined, renames: Renames) -> None:
    """A board's readings match in any case, so a choice keeps the first spelling that is met."""
    offers = [(part, name) for part in contest.parts for name in part.choices]
    offers.sort(key=lambda it: (it[0].start, it[0].choices[it[1]]))
    spellings: dict[str, str] = {}
    has_ranks = contest.heading.has_ranks
    new: dict[Part, dict[str, list[str]]] = {part: {} for part in contest.parts}
    for part, old in offers:
        renamed = renames.find([old], [*part.keys(), contest.name], part.county)
        if not has_ranks:
            names = _marks(renamed) if renamed and renamed != old else [old]
        elif (names := _entries(part, old, renamed))[0] in NO_CHOICE and not renamed:
            contest.words.update({old: names[0]} if old not in NO_CHOICE else {})
        new[part][old] = [
            it if has_ranks and it in NO_CHOICE else spellings.setdefault(label_key(it), it)
            for it in names
        ]
        for name in new[part][old]:
            contest.given.setdefault(name, old)
            if renames.keeps(name, contest.name) or label_key(renamed) == label_key(old):
                contest.kept_choices.add(name)
    contest.choices = list(spellings.values())
    for part, names_of in new.items():
        _rename_marks(part, contest.heading, names_of)


def _rename_marks(part: Part, heading: Heading, new: dict[str, list[str]]) -> None:
    """Only a table's cell can be read both as a set of marks and as a ranking."""
    if heading.has_ranks:
        if not part.as_written and not part.heading.ranked:
            raise InputError(
                f"{part.file} gives no ranks in {part.heading.name!r}, so it cannot be read as "
                "ranked. Export it again with its ranks, or leave '(Ranked)' out of its new name."
            )
        part.rename_ranks(new)
        return
    if part.heading.has_ranks and not part.as_written:
        firsts = (it[: heading.seats] for it in part.marks)
        part.marks = [() if OVERVOTE in it else it for it in firsts]
    part.rename(new)
    if heading.ranked and not part.listed and not by_earlier_rules():
        part.marks = [marked[:1] for marked in part.marks]


def _entries(part: Part, old: str, renamed: str) -> list[str]:
    """What a choice of a ranked contest becomes. Several names at one rank are an overvote."""
    if part.listed and label_key(old) in NO_CHOICE and entry_of(renamed) != label_key(old):
        raise InputError(
            f"{part.file}: in the ranked contest {part.heading.name!r}, the candidate {old!r} "
            "cannot be told from a rank that has no valid vote. Give the candidate a fuller name "
            f"in the file. If it is no candidate, give {rename_option(old, label_key(old))}."
        )
    if renamed and (renamed != old or label_key(old) in NO_CHOICE):
        names = [it.strip() for it in renamed.strip("; ").split(";")]
        entries = [entry_of(it or NO_VOTE) for it in names]
        return entries if part.as_written or len(entries) == 1 else [OVERVOTE]
    return [old if part.listed or renamed else entry_of(old)]


def _marks(text: str) -> list[str]:
    """A new name is read as a table's cell is."""
    names: Iterable[str] = map(str.strip, text.split(";"))
    return [it for it in names if it and label_key(it) != NO_VOTE]
