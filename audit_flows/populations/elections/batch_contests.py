"""A contest's votes in each batch, gathered from every file, and whether they can be right."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from audit_flows.errors import InputError
from audit_flows.populations.elections.batch_files import TotalsFile
from audit_flows.populations.elections.batch_headings import VoteColumn, is_titled_write_in
from audit_flows.populations.elections.joining import Joined
from audit_flows.populations.elections.marks import NO_VOTE
from audit_flows.populations.elections.names import is_write_in
from audit_flows.populations.elections.parts import Heading, Part
from audit_flows.populations.elections.questions import Question
from audit_flows.populations.elections.renames import rename_option
from audit_flows.populations.elections.reported import Reported
from audit_flows.populations.elections.write_ins import WriteIns
from audit_flows.populations.manifest_batches import Batch
from audit_flows.tables.earlier_rules import Rules, by_earlier_rules
from audit_flows.tables.table import column_key, listing

_ENOUGH_SUMS = 3
"""It takes this many different sums to show that a column adds up the others."""


class BatchContest:
    def __init__(
        self, heading: Heading, batches: Sequence[Batch], cards: NDArray[np.int64]
    ) -> None:
        self.joined = Joined(heading)
        self.votes: dict[str, NDArray[np.int64]] = {}
        """By choice, for each batch of the manifest."""
        self._batches, self._cards = batches, cards
        self._choices: dict[str, str] = {}
        self._files: list[TotalsFile] = []

    def add(self, file: TotalsFile, columns: list[VoteColumn]) -> None:
        """Columns that have one choice's name are added up."""
        joined, name = self.joined, file.table.name
        own = {column_key(it.choice): it.choice for it in columns}
        self._choices = self._choices or own
        if own.keys() != self._choices.keys():
            raise self._other_choices(file, columns)
        part = Part(name, joined.heading, 0, listed=True, county=file.county)
        for it in columns:
            if it.contest.stated and joined.heading.stated and it.contest[1:] != joined.heading[1:]:
                raise InputError(
                    f"{name}: {it.heading!r} has other seats than another column of "
                    f"{joined.name!r}. Make the headings agree."
                )
            if it.contest.stated:
                joined.heading = it.contest._replace(name=joined.name)
            choice, votes = self._choices[column_key(it.choice)], file.votes(it.heading)
            if choice not in self.votes:
                self.votes[choice] = np.zeros(len(self._cards), np.int64)
            self.votes[choice][list(file.rows)] += np.array(votes, np.int64)
            part.offer([choice])
            part.summed[choice] += sum(votes)
            joined.kept_choices.update([choice] if it.renamed else [])
            joined.kept |= it.retitled
        joined.parts.append(part)
        joined.choices = list(self.votes)
        self._files.append(file)

    def reported(self) -> Reported:
        name, seats, ranked, _ = self.joined.heading
        votes = {choice: int(each.sum()) for choice, each in self.votes.items()}
        return Reported(name, votes, seats, int(self._cards.sum()), ranked)

    def questions(self) -> Iterator[Question]:
        """Columns that are probably no candidate's."""
        joined, total = self.joined, self._total()
        for choice, votes in self.votes.items():
            others = total - votes
            if choice in joined.kept_choices or not others.any():
                continue
            sums = (votes == others).all() and len(np.unique(votes)) >= _ENOUGH_SUMS
            if (votes == self._cards).all() or (sums and len(self.votes) > 2):
                yield Question(
                    f"In every batch, {self._heading(choice)!r} is "
                    f"{'the sum of the other choices' if sums else 'the number of cards'}. If it "
                    f"is no candidate, give {joined.rename_choice(choice, NO_VOTE)}. If it is one, "
                    f"give {joined.rename_choice(choice, choice)}."
                )
        yield from self._titled_write_ins()
        if (written := WriteIns(joined)).would_win():
            yield Question(
                f"{f'In {joined.name!r}, ' if joined.name else ''}{written.names()} would take a "
                "seat, but is no candidate. Give each person who was written in a column, or give "
                f"{written.options('NAME')} if all are for one. If none is a valid vote, give "
                f"{written.options(NO_VOTE)}."
            )

    def _titled_write_ins(self) -> Iterator[Question]:
        """As candidates, one could win, and two could divide one person's votes."""
        choices = [it for it in self.votes if it not in self.joined.kept_choices]
        titled = (
            []
            if by_earlier_rules(Rules.BEFORE_RANKINGS)
            else [*filter(is_titled_write_in, choices)]
        )
        lines = [*titled, *filter(is_write_in, self.votes)]
        if titled and (lines[1:] or titled[0] in self.reported().winners):
            options = " ".join(rename_option(it, "Write-in") for it in titled)
            yield Question(
                f"{listing(titled, 5)} may be for writing names in. If so, give {options}. If it "
                f"is a candidate's, give {rename_option(titled[0], titled[0])}."
            )

    def overfull(self, *, alone: bool) -> Iterator[Question]:
        """Unless a heading gives the seats, only the plan will. A contest needs a loser, though."""
        heading, total = self.joined.heading, self._total()
        choices = len(self.votes)
        most = heading.seats if heading.stated else max(choices - alone, 1)
        worst = np.max(list(self.votes.values()), axis=0)
        for seats in (most,) if heading.stated else (most, 1):
            over = np.flatnonzero((total > seats * self._cards) | (worst > self._cards))
            if not len(over):
                continue
            index = int(over[0])
            batch, file = self._batches[index], next(it for it in self._files if index in it.rows)
            found = (
                f"{file.table.place(file.rows[index][0])}: {total[index]:,} votes"
                f"{f' in {heading.name!r}' if heading.name else ''} are more than the batch's "
                f"{batch.cards:,} cards in {batch.place} can hold"
            )
            if seats == most:
                yield Question(f"{found}. Correct the one that is wrong.")
            else:
                least = int(np.max(-(-total[over] // self._cards[over].clip(1))))
                remedy = f"So the plan must give the contest its seats: at least {least}."
                yield Question(f"{found} at one vote each. {remedy}", pressing=False)
            return

    def _total(self) -> NDArray[np.int64]:
        total: NDArray[np.int64] = np.sum(list(self.votes.values()), axis=0)
        return total

    def _heading(self, choice: str) -> str:
        return Reported(self.joined.name, {}).column(choice)

    def _other_choices(self, file: TotalsFile, columns: list[VoteColumn]) -> InputError:
        keys = {column_key(it.choice) for it in columns}
        new = [it.heading for it in columns if column_key(it.choice) not in self._choices]
        lacking = [name for key, name in self._choices.items() if key not in keys]
        remedy = "Make the headings agree"
        if new and lacking:
            remedy += f", in the files or as in {rename_option(new[0], self._heading(lacking[0]))}"
        return InputError(
            f"{file.table.name} has the candidates {listing([it.heading for it in columns])}, but "
            f"an earlier file has {listing(list(map(self._heading, self._choices.values())))}. "
            f"{remedy}."
        )
