"""Adding totals to the contests of the records, and marking the cards that they are of."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit_flows.errors import InputError
from audit_flows.labels import label_key
from audit_flows.populations.elections.cards import Deck
from audit_flows.populations.elections.joining import Joined
from audit_flows.populations.elections.marks import NO_VOTE
from audit_flows.populations.elections.names import alike, is_write_in
from audit_flows.populations.elections.only_totals.files import Figure, TotalsTable
from audit_flows.populations.elections.only_totals.places import Place, Places
from audit_flows.populations.elections.parts import Part
from audit_flows.populations.elections.renames import Renames, rename_option
from audit_flows.populations.elections.reported import TOTALS, Reported, Totals
from audit_flows.populations.elections.seats import seats_option
from audit_flows.populations.elections.tally import Tally
from audit_flows.populations.manifest_batches import Listing
from audit_flows.tables.bundles import Bundle, Paths
from audit_flows.tables.table import column_key, listing

_IF_HELD = "If those cards hold such votes, add them, or the winner here may be the wrong one."


class OnlyTotals:
    def __init__(self, manifest: Listing, contests: list[Joined], renames: Renames) -> None:
        """`contests` are those of the records. Any that only the totals have are added to them."""
        self._manifest, self._contests, self._renames = manifest, contests, renames
        self._recorded = list(contests)
        self._places = Places(manifest.batches)
        self._named = {column_key(it.name): it for it in contests}
        self._votes: dict[str, dict[Place, dict[str, Figure]]] = {}
        """By contest, place and choice."""
        self._parts: dict[tuple[str, str, str], Part] = {}
        self._given: dict[tuple[str, Place], set[str]] = {}
        """The files' own names. Two that get one name are added up, but a repeat is refused."""
        self._files: dict[tuple[str, Place], str] = {}
        self._notices: list[str] = []

    def read(self, paths: Paths) -> None:
        with Bundle(paths) as bundle:
            for member in bundle.members:
                table = TotalsTable(member, self._manifest, self._recorded, self._renames)
                for figure in table.figures(self._places):
                    self._add(table.name, figure)
                self._notices += map(bundle.relabel, table.notices)
            for name, places in self._votes.items():
                for place, figures in places.items():
                    _check_whole(self._named[column_key(name)], place, figures)

    def joined_with(
        self, deck: Deck, counted: Tally, styles: NDArray[np.int64]
    ) -> tuple[Deck, Tally, NDArray[np.int64]]:
        """Each card gets its place's name and style, and each contest its totals."""
        of_card, names = self._places_of(deck.records), [*(it.name for it in self.places), None]
        own = self._styles(first=int(counted.styles.max()) + 1)

        def card(index: int, record: int) -> list[Any]:
            return [*deck.card(index, record), names[of_card[index]]]

        return (
            deck._replace(columns=[*deck.columns, TOTALS], card=card),
            counted._replace(contests=[self._added_to(it, own) for it in counted.contests]),
            np.where(of_card < 0, styles, np.array([*own, 0])[of_card]),
        )

    def _places_of(self, records: NDArray[np.int64]) -> NDArray[np.int64]:
        """From each card's record, its index in `places`, or -1."""
        counts = [it.cards for it in self._manifest.batches]
        batch_of = np.repeat(np.arange(len(counts)), counts)
        recorded = batch_of[records[: len(batch_of)] >= 0]
        self._places.refuse_recorded(np.bincount(recorded, minlength=len(counts)).tolist())
        of_batch = np.full(len(counts), -1)
        for index, place in enumerate(self.places):
            of_batch[list(place.batches)] = index
        return np.concatenate([of_batch[batch_of], np.full(len(records) - len(batch_of), -1)])

    @cached_property
    def places(self) -> list[Place]:
        """Those with cards, in the manifest's order."""
        each = {place for places in self._votes.values() for place in places if place.cards}
        return sorted(each, key=lambda it: it.batches)

    @property
    def batches(self) -> set[int]:
        return {index for place in self.places for index in place.batches}

    def _styles(self, first: int) -> list[int]:
        """For each place, a number from `first` up, which those with the same contests share."""
        known: dict[tuple[bool, ...], int] = {}
        held = (tuple(it in places for places in self._votes.values()) for it in self.places)
        return [known.setdefault(it, first + len(known)) for it in held]

    def _added_to(self, contest: Reported, styles: list[int]) -> Reported:
        votes = self._votes.get(contest.name, {})
        own = [(it, style) for it, style in zip(self.places, styles, strict=True) if it in votes]
        totals = [
            Totals(it.name, it.cards, [_votes_for(votes[it], choice) for choice in contest.votes])
            for it, _ in own
        ]
        held = sorted({*contest.styles, *(style for _, style in own)})
        return replace(contest, totals=totals, styles=held)

    def notices(self) -> Iterator[str]:
        places = self.places
        yield (
            f"{sum(it.cards for it in places):,} cards have only totals: "
            f"{listing([f'{it.name} ({it.cards:,})' for it in places], 12)}."
        )
        yield from self._notices
        lacking = {
            name: [it.name for it in places if it not in self._votes.get(name, ())]
            for name in (contest.name for contest in self._recorded)
        }
        if absent := [name for name, where in lacking.items() if len(where) == len(places)]:
            yield f"The totals have no votes in {listing(absent, 20)}. {_IF_HELD}"
        for name, where in lacking.items():
            if 0 < len(where) < len(places):
                yield f"The totals have no votes in {name!r} for {listing(where, 12)}. {_IF_HELD}"
        if own := [it.name for it in self._contests[len(self._recorded) :]]:
            yield f"Only the totals have {listing(own, 20)}. Rename any that the records have too."

    def _add(self, file: str, figure: Figure) -> None:
        contest = self._contest(figure)
        choice, place = self._choice(contest, figure), figure.place
        own = self._votes.setdefault(contest.name, {}).setdefault(place, {})
        given = self._given.setdefault((contest.name, place), set())
        earlier = own.get(choice)
        if earlier and (
            label_key(figure.given) in given or file != self._files[contest.name, place]
        ):
            raise InputError(
                f"{figure.where} has the votes of {choice!r} in {place.name}, as {earlier.where} "
                "does. Give one total for each choice in each county or batch."
            )
        given.add(label_key(figure.given))
        self._files[contest.name, place] = file
        own[choice] = figure._replace(votes=figure.votes + _votes_for(own, choice))
        if (key := (contest.name, file, place.county)) not in self._parts:
            self._parts[key] = Part(file, contest.heading, 0, listed=True, county=place.county)
            contest.parts.append(self._parts[key])
        self._parts[key].offer([choice])
        self._parts[key].summed[choice] += figure.votes

    def _contest(self, figure: Figure) -> Joined:
        heading = figure.contest
        if (contest := self._named.get(column_key(heading.name))) is None:
            contest = self._named[column_key(heading.name)] = Joined(heading)
            contest.kept = self._renames.keeps(heading.name)
            self._contests.append(contest)
        if heading.stated and heading.seats != contest.heading.seats:
            raise InputError(
                f"{figure.where}: {contest.name!r} has {heading.seats} for seats, but "
                f"{contest.heading.seats} elsewhere. Make them agree."
            )
        return contest

    def _choice(self, contest: Joined, figure: Figure) -> str:
        """A name that the records lack is more often another spelling than another candidate."""
        name = figure.choice
        if known := next((it for it in contest.choices if label_key(it) == label_key(name)), None):
            return known
        lines = list(filter(is_write_in, contest.choices))
        if is_write_in(name) and lines:
            return lines[0]
        recorded = any(contest is it for it in self._recorded)
        if recorded and not (figure.renamed or is_write_in(name)):
            near = next((it for it in contest.choices if alike(it, name)), "NAME")
            raise InputError(
                f"{figure.where}: the records have no {name!r} in {contest.name!r}, only "
                f"{listing(contest.choices, 12)}. If it is one of those, give "
                f"{rename_option(name, near)}. If it is another candidate, give "
                f"{rename_option(name, name)}; if none, {rename_option(name, NO_VOTE)}."
            )
        contest.choices.append(name)
        contest.kept_choices.update([name] if figure.renamed else [])
        return name


def _votes_for(figures: dict[str, Figure], choice: str) -> int:
    return figures[choice].votes if choice in figures else 0


def _check_whole(contest: Joined, place: Place, figures: dict[str, Figure]) -> None:
    votes, where = [it.votes for it in figures.values()], next(iter(figures.values())).where
    if lacking := [it for it in contest.choices if it not in figures and not is_write_in(it)]:
        raise InputError(
            f"{where}: {place.name} has no votes for {listing(lacking, 5)} in {contest.name!r}. "
            "Give every choice's, if only as 0."
        )
    if max(votes) > place.cards or sum(votes) > contest.heading.seats * place.cards:
        seats = seats_option(contest.name, contest.name, 2)
        raise InputError(
            f"{where}: {sum(votes):,} votes in {contest.name!r} are more than the "
            f"{place.cards:,} cards of {place.name} in the manifest can hold. Correct the one that "
            f"is wrong{'' if contest.heading.stated else f', or give its seats, as in {seats}'}."
        )
