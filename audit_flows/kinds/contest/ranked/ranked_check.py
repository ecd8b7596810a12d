"""Auditing a ranked contest: cards are drawn as for any other, and scored by its assertions."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from audit_flows.errors import require
from audit_flows.figures.formatting import count
from audit_flows.kinds.contest.audited_contest import AuditedContest
from audit_flows.kinds.contest.cards import CardCheck
from audit_flows.kinds.contest.election import Election
from audit_flows.kinds.contest.ranked.ranked_contest import RankedContest
from audit_flows.kinds.contest.ranked.ranked_tally import RankedTally
from audit_flows.kinds.contest.ranked.ranking import Ranking
from audit_flows.kinds.contest.ranked.refusals import (
    assumed_rules,
    refuse_unclear,
    refuse_unfit,
    refuse_unofficial,
    rule_words,
)
from audit_flows.kinds.kind import FrozenCheck, Tally
from audit_flows.orders.order import Members, Order
from audit_flows.stats.engine.question import Question


def with_ranks(entry: Mapping[str, Any] | None, contest: AuditedContest) -> RankedContest:
    """`entry` is the audit's first, if it has been started."""
    refuse_unfit(contest)
    own = {it.name: getattr(contest, it.name) for it in fields(contest)}
    if entry is not None:
        stated = entry.get("assertions")
        require(type(stated) is dict, "it has a ranked contest, but no assertions")
        return RankedContest(**own, stated=entry["assertions"].get(contest.reported.name) or [])
    refuse_unclear(ranked := RankedContest(**own))
    ranked.check_sufficient()
    return ranked


class RankedCheck(CardCheck):
    contest: RankedContest
    verified = "that the assertions of each ranked contest rule out every other winner"

    def __init__(self, election: Election, contest: RankedContest, population: int) -> None:
        super().__init__(election, contest, population)
        choices = tuple(contest.choices)
        longest = max(len(ranking) for ranking, _ in contest.reported.marks)
        # A form has a spare rank, in case a card has more than any record.
        self.value = Ranking(choices, max(longest + (longest < len(choices)), 2))
        self.item_work = 1 + len(self.labels) // 10

    def freeze(
        self, groups: Sequence[tuple[FrozenCheck, Members]], order: Order
    ) -> list[FrozenCheck]:
        if (origin := order.columns.origin) and self.name in origin.official_rounds:
            refuse_unofficial(self.contest, origin.official_rounds[self.name])
        return super().freeze(groups, order)

    def verify_frozen(self, check: FrozenCheck) -> None:
        super().verify_frozen(check)
        contest = self.contest
        contest.check_sufficient()
        # Other sets may suffice too, but a choice among them could be made after seeing the cards.
        usual = contest.claims == contest.found()
        require(usual, f"in {self.name!r}, the assertions are not those that its records give")

    def question(self, check: FrozenCheck, plain: Question) -> Question:
        """An assertion can be false and the winner right, so only a full count refutes."""
        return replace(super().question(check, plain), refutable=False)

    def tallies(self, check: FrozenCheck) -> list[Tally]:
        return [RankedTally(self.contest)]

    def totals_rule(self, check: FrozenCheck) -> str:
        return (
            f"The contest {self.name!r} is ranked, and totals of first choices do not tell who "
            "wins it. To count it in full, draw past the verdict and record every card."
        )

    def readings(self, check: FrozenCheck) -> list[str]:
        return [*super().readings(check), *assumed_rules(self.contest)]

    def reported_words(self) -> str:
        contest = self.contest
        last = sorted(contest.runoff.rounds[-1].items(), key=lambda it: -it[1])
        votes = ", ".join(f"{contest.choices[it]} {count(votes)}" for it, votes in last)
        return f"{votes} in the last round; {rule_words(contest.rule)}"

    def value_words(self) -> str:
        return "the ranks that people read on the paper card, in order"
