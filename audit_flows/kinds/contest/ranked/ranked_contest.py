"""A ranked contest of an audit: its rule for counting a card, its winner and its assertions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit_flows.errors import InputError, require
from audit_flows.kinds.contest.assertions import Assertion, Assertions
from audit_flows.kinds.contest.audited_contest import AuditedContest
from audit_flows.kinds.contest.ranked.assertions import RankedAssertion, from_json
from audit_flows.kinds.contest.ranked.search import (
    OtherWinnerError,
    SearchLimitError,
    find_assertions,
)
from audit_flows.kinds.contest.ranked.sufficiency import unexcluded_order
from audit_flows.kinds.contest.ranked.write_ins import wary_scores, without_lines
from audit_flows.populations.elections.instant_runoff import Runoff, instant_runoff
from audit_flows.populations.elections.marks import (
    NO_VOTE,
    NOT_ON_CARD,
    OVERVOTE,
    SOMEONE_ELSE,
    Reading,
)
from audit_flows.populations.elections.names import is_write_in
from audit_flows.populations.elections.ranks import RankRule, trimmed
from audit_flows.populations.elections.renames import rename_option
from audit_flows.stats.numerics.sums import Floats
from audit_flows.tables.table import listing

Counted = list[tuple[tuple[int, ...], int]]
"""Rankings as they count, by the choices' numbers, each with its number of cards."""
_AT_ONCE = 4096


@dataclass(frozen=True)
class RankedContest(AuditedContest):
    stated: Any = field(default=None, kw_only=True, hash=False)
    """The assertions in the audit's first entry. None if they are still to be found."""

    @cached_property
    def rule(self) -> RankRule:
        skipped = self.asked.skipped_ranks
        return RankRule(
            self.asked.overvote or "stop", skipped if isinstance(skipped, int) else None
        )

    @cached_property
    def rankings(self) -> Counted:
        return self.rule.numbered(self.reported.marks, self.choices)

    def numbered(self, choices: Sequence[str]) -> tuple[int, ...]:
        return tuple(map(self._numbers.__getitem__, choices))

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {choice: number for number, choice in enumerate(self.choices)}

    @cached_property
    def runoff(self) -> Runoff:
        return instant_runoff(self.rankings, len(self.choices))

    @cached_property
    def claims(self) -> list[RankedAssertion]:
        """What `assertions` names."""
        if self.stated is None:
            return self.found()
        require(type(self.stated) is list and self.stated, "a ranked contest has no assertions")
        return [from_json(it, len(self.choices)) for it in self.stated]

    @cached_property
    def assertions(self) -> Assertions:
        winner = self.choices[self.runoff.winner]
        each = [Assertion(it.label(self.choices), {}) for it in self.claims]
        return Assertions(f'"{winner}" wins by instant runoff', [winner], each, (-1, 1))

    @cached_property
    def margins(self) -> list[int]:
        sums = np.zeros(len(self.claims), np.int64)
        for start in range(0, len(self.rankings), _AT_ONCE):
            rankings, cards = zip(*self.rankings[start : start + _AT_ONCE], strict=True)
            sums += self._scores(rankings) @ np.array(cards, np.int64)
        if self.stated is None and (sums.min() <= 0 or self._leans_on_a_line):
            line = self.choices[min(self.lines)]
            raise InputError(
                f"The contest {self.reported.name!r} may turn on whose votes those for {line!r} "
                "are. Give them in the records under the names written in. If the count passes "
                f"over them, register the records again with {rename_option(line, NO_VOTE)}."
            )
        require(not self._leans_on_a_line, "an assertion takes a write-in line for a candidate")
        require(sums.min() > 0, f"in {self.reported.name!r}, the records contradict an assertion")
        return list(map(int, sums))

    @cached_property
    def lines(self) -> frozenset[int]:
        return frozenset(number for it, number in self._numbers.items() if is_write_in(it))

    @property
    def _leans_on_a_line(self) -> bool:
        return any(it.winner in self.lines for it in self.claims)

    def _scores(self, rankings: Sequence[Sequence[int]]) -> NDArray[np.int8]:
        return wary_scores(self.claims, rankings, len(self.choices), self.lines)

    def sentences(self) -> list[str]:
        plain = [
            (it.sentence(self.choices), without_lines(it, self.lines) == it) for it in self.claims
        ]
        return [it if same else f"{it[:-1]}, whichever write-ins are out." for it, same in plain]

    def check_sufficient(self) -> None:
        name, claims = self.reported.name, self.claims
        require(len(set(claims)) == len(claims), f"in {name!r}, an assertion is listed twice")
        order = unexcluded_order(claims, len(self.choices), self.runoff.winner)
        require(
            not order, f"in {name!r}, the assertions leave open that {self._won_by(order or ())}"
        )

    def entry_data(self) -> list[dict[str, Any]]:
        return [it.to_json() for it in self.claims]

    def record_in(self, cells: Mapping[str, Any]) -> Reading:
        record = cells[self.reported.name]
        return NOT_ON_CARD if record is None else list(record)

    def could_be_recorded(self, marked: Sequence[str]) -> bool:
        known = all(it in self._numbers or it in (NO_VOTE, OVERVOTE) for it in marked)
        return known and trimmed(marked) == tuple(marked)

    def votes_recorded(self, marked: Sequence[str]) -> list[str]:
        return [it for it in marked[:1] if it in self._numbers]

    def as_counted(self, reading: Reading) -> Reading:
        return reading if isinstance(reading, str) else list(self.rule.counted(reading))

    def counts_for_the_loser(self, reading: Reading | None) -> bool:
        """A card that ranks someone else could go anywhere once they are out."""
        if isinstance(reading, list):
            return SOMEONE_ELSE not in self._numbers and SOMEONE_ELSE in self.rule.counted(reading)
        return super().counts_for_the_loser(reading)

    def named_rounds(self, runoff: Runoff) -> list[dict[str, int]]:
        """Each with the leader first."""
        return [
            {self.choices[it]: votes[it] for it in sorted(votes, key=lambda it: -votes[it])}
            for votes in runoff.rounds
        ]

    def votes_on(self, reading: Reading) -> dict[str, int]:
        """Its first choice."""
        first = self.rule.counted(reading)[:1] if isinstance(reading, list) else ()
        return {it: 1 for it in first if it in self._numbers}

    def card_scores(self, readings: Sequence[Reading | None]) -> Floats:
        unknown = list(map(self.counts_for_the_loser, readings))
        rankings = [
            () if lost or not isinstance(it, list) else self.numbered(self.rule.counted(it))
            for it, lost in zip(readings, unknown, strict=True)
        ]
        return np.where(unknown, np.nan, self._scores(rankings))

    def found(self) -> list[RankedAssertion]:
        name = f"The contest {self.reported.name!r}"
        remedy = "Count it in full by hand, and leave it out."
        try:
            return find_assertions(self.rankings, len(self.choices), self.runoff.winner)
        except OtherWinnerError as error:
            raise InputError(
                f"{name} is reported with a tie, which could be broken so that "
                f"{self._won_by(error.order)}. No sample can confirm a tie. {remedy}"
            ) from None
        except SearchLimitError:
            raise InputError(
                f"{name} has too many candidates, or too many close rounds: the search for "
                f"assertions reached its limit. {remedy}"
            ) from None

    def _won_by(self, order: Sequence[int]) -> str:
        names = [self.choices[it] for it in order]
        return f"{listing(names[-1:])} wins, once {listing(names[:-1], 30)} go out in that order"
