"""The board's own count of a ranked contest."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from audit_flows.figures.result_fields import Findings, RankedCount, ResultFields, Stated
from audit_flows.kinds.contest.hand_count import HandCount, TrueOutcome
from audit_flows.kinds.contest.ranked.full_count import certain_winner, possible_winners
from audit_flows.kinds.contest.ranked.ranked_contest import Counted, RankedContest
from audit_flows.kinds.contest.tally import CardTally
from audit_flows.kinds.kind import FrozenCheck, Observations
from audit_flows.ledger import Draw
from audit_flows.populations.elections.instant_runoff import Runoff, instant_runoff
from audit_flows.stats.engine.monitor import Monitor


@dataclass(frozen=True)
class RankedHandCount(HandCount):
    """Its `votes` are those of the last round."""

    rankings: Counted

    def outcome(self) -> TrueOutcome | None:
        return self._outcome

    @cached_property
    def _outcome(self) -> TrueOutcome | None:
        choices = self.contest.choices
        winner = certain_winner(self.rankings, len(choices), self.unread)
        if winner is None:
            tied = not self.unread and len(possible_winners(self.rankings, len(choices)) or ()) > 1
            return TrueOutcome([], "a tie decides it", as_reported=False) if tied else None
        if (name := choices[winner]) in self.contest.write_in_lines:
            return None
        same = [name] == self.contest.assertions.winners
        return TrueOutcome([name], f'"{name}" wins the last round', same)

    @property
    def on_lines(self) -> int:
        return sum(self.votes.get(it, 0) for it in self.contest.write_in_lines)


@dataclass
class RankedTally(CardTally):
    contest: RankedContest
    rankings: dict[str, int] = field(default_factory=dict, kw_only=True)
    """The cards that were read, by their ranking as it counts: its choices' numbers, as JSON."""

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        contest = self.contest
        for value in (draw.values[contest.reported.name] for draw in draws):
            if isinstance(value, list) and not contest.counts_for_the_loser(value):
                key = json.dumps(contest.numbered(contest.rule.counted(value)))
                self.rankings[key] = self.rankings.get(key, 0) + 1
        super().add(check, draws, seen, monitor)

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        found, contest = super().findings(check, monitor, result), self.contest
        ranked = RankedCount(
            rounds=_rounds(contest, contest.runoff),
            assertions=[
                Stated(sentence=it.sentence(contest.choices), margin=margin)
                for it, margin in zip(contest.claims, contest.margins, strict=True)
            ],
        )
        return found | {"contest": found["contest"].model_copy(update={"ranked": ranked})}

    def _hand_count(self, check: FrozenCheck, monitor: Monitor) -> HandCount | None:
        if monitor.observed < check.drawable:
            return None
        contest = self.contest
        rankings = [(tuple(json.loads(key)), cards) for key, cards in self.rankings.items()]
        *_, last = _rounds(contest, instant_runoff(rankings, len(contest.choices)))
        return RankedHandCount(contest, last, self.unread + contest.outside, 0, rankings)


def _rounds(contest: RankedContest, runoff: Runoff) -> list[dict[str, int]]:
    """Each with the leader first."""
    return [
        {contest.choices[it]: votes[it] for it in sorted(votes, key=lambda it: -votes[it])}
        for votes in runoff.rounds
    ]
