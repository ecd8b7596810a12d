"""The board's own count of a ranked contest."""

import json
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

from audit_flows.figures.result_fields import Findings, RankedCount, ResultFields, Stated
from audit_flows.kinds.contest.hand_count import HandCount, TrueOutcome
from audit_flows.kinds.contest.ranked.full_count import certain_winner, possible_winners
from audit_flows.kinds.contest.ranked.ranked_contest import Counted, RankedContest
from audit_flows.kinds.contest.tally import CardTally
from audit_flows.kinds.kind import FrozenCheck, Observations
from audit_flows.ledger import Draw
from audit_flows.populations.elections.instant_runoff import instant_runoff
from audit_flows.stats.engine.monitor import Monitor


@dataclass(frozen=True)
class RankedHandCount(HandCount):
    """Its `votes` are the last round's, and its `write_ins` the cards that rank a name written in.

    Nothing says where those cards stand in each round, so they are allowed for as if unread.
    """

    rankings: Counted
    """Of the other cards that were read."""

    def outcome(self) -> TrueOutcome | None:
        return self._outcome

    @cached_property
    def _outcome(self) -> TrueOutcome | None:
        choices, unknown = self.contest.choices, self.unread + self.write_ins
        winner = certain_winner(self.rankings, len(choices), unknown)
        if winner is None:
            tied = not unknown and len(possible_winners(self.rankings, len(choices)) or ()) > 1
            return TrueOutcome([], "a tie decides it", as_reported=False) if tied else None
        same = [choices[winner]] == self.contest.assertions.winners
        return TrueOutcome([choices[winner]], f'"{choices[winner]}" wins the last round', same)

    @property
    def on_lines(self) -> int:
        return 0

    def leads(self, cards: int) -> dict[str, tuple[float, float]]:
        return {}

    def other_cards(self) -> dict[str, int]:
        return {"not found or not agreed on": self.unread, "with a name written in": self.write_ins}


@dataclass
class RankedTally(CardTally):
    contest: RankedContest
    _: KW_ONLY
    rankings: dict[str, int] = field(default_factory=dict)
    """The cards that were read, by their ranking as it counts: its choices' numbers, as JSON."""
    written_in: dict[str, int] = field(default_factory=dict)
    """Likewise for the cards that rank a name written in, with that rank passed over."""
    unknown: int = 0
    """The cards that were drawn, and could show anything."""

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        contest = self.contest
        named = set(contest.choices) - set(contest.write_in_lines)
        for value in (draw.values[contest.reported.name] for draw in draws):
            if isinstance(value, list):
                counted = contest.rule.counted(value)
                cards = self.rankings if named.issuperset(counted) else self.written_in
                key = json.dumps(contest.numbered([it for it in counted if it in named]))
                cards[key] = cards.get(key, 0) + 1
            else:
                self.unknown += contest.counts_for_the_loser(value)
        super().add(check, draws, seen, monitor)

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        found, contest = super().findings(check, monitor, result), self.contest
        ranked = RankedCount(
            rounds=contest.named_rounds(contest.runoff),
            assertions=[
                Stated(sentence=it, margin=margin)
                for it, margin in zip(contest.sentences(), contest.margins, strict=True)
            ],
        )
        return found | {"contest": found["contest"].model_copy(update={"ranked": ranked})}

    def _hand_count(self, check: FrozenCheck, monitor: Monitor) -> HandCount | None:
        if monitor.observed < check.drawable:
            return None
        contest = self.contest
        named, written_in = (
            [(tuple(json.loads(key)), count) for key, count in cards.items()]
            for cards in (self.rankings, self.written_in)
        )
        *_, last = contest.named_rounds(instant_runoff([*named, *written_in], len(contest.choices)))
        unnamed = sum(self.written_in.values())
        return RankedHandCount(contest, last, self.unknown + contest.outside, unnamed, named)
