"""Drawing cards. Each assertion is a series, and a card's record, if any, is its prediction."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

from audit_flows.checks.coverage import Subset
from audit_flows.editions import Edition
from audit_flows.errors import InputError
from audit_flows.figures.figure import Subject
from audit_flows.kinds.contest.audited_contest import AuditedContest
from audit_flows.kinds.contest.contest_check import ContestCheck
from audit_flows.kinds.contest.discrepancies import discrepancies, unreported_votes
from audit_flows.kinds.contest.election import Election
from audit_flows.kinds.contest.predictions import CardPredictions
from audit_flows.kinds.contest.scenarios import as_reported, polled, with_votes_dealt
from audit_flows.kinds.contest.stated_results import verify_against_marks, verify_record
from audit_flows.kinds.contest.tally import CardTally
from audit_flows.kinds.contest.value_types import Marks
from audit_flows.kinds.frozen_predictions import FrozenPredictions
from audit_flows.kinds.kind import FrozenCheck, Observations, Tally
from audit_flows.kinds.report_parts import Axis, Listing
from audit_flows.kinds.scenario import Scenario, Situation
from audit_flows.ledger import Draw
from audit_flows.orders.order import Members, Order
from audit_flows.populations.elections.reported import CARDS, STYLE, TOTALS
from audit_flows.stats.engine.method import Method
from audit_flows.stats.engine.question import Question, Series, Statement
from audit_flows.stats.numerics.sums import Floats


class CardCheck(ContestCheck):
    def __init__(self, election: Election, contest: AuditedContest, population: int) -> None:
        super().__init__(election, contest, population)
        _validate_size(contest, population)
        self._predictions = CardPredictions(contest)
        reported, (low, high) = contest.reported, contest.assertions.bounds
        self.value = Marks(tuple(contest.choices), reported.seats, contest.counts_someone_else)
        self.labels = tuple(assertion.lead for assertion in contest.assertions.each)
        self.bounds = float(low), float(high)
        self.prediction_column = self.name if contest.design == "comparison" else None
        if contest.by_style:
            self.subset = Subset({STYLE: tuple(map(str, reported.styles))})

    def method(self, size: int, edition: Edition) -> Method:
        method = super().method(size, edition)
        use = "betting on cast-vote records"
        return method.tuned(edition, use) if self.prediction_column else method

    def freeze(
        self, groups: Sequence[tuple[FrozenCheck, Members]], order: Order
    ) -> list[FrozenCheck]:
        checks = [self.restored(check, {}) for check, _ in groups]
        if not self.contest.by_style:
            return checks
        styleless = order.columns.kept(STYLE).count(0)
        return [it.with_facts(styleless=styleless) for it in checks]

    def readings(self, check: FrozenCheck) -> list[str]:
        """Only a new audit knows how many cards have no style, so only `start` says this."""
        contest, said = self.contest, super().readings(check)
        outside = check.facts.get("styleless", 0) - contest.unrecorded
        if min(contest.least_margins) + outside * contest.assertions.bounds[0] <= 0:
            said.append(
                f"With cards={contest.asked.cards}, {outside:,} cards that have neither a record "
                f"nor totals are taken to lack {self.name!r}, and cannot be drawn. If they hold "
                "it, the verdict may be wrong. Take that count from the election's own figures, "
                "never from the records, or start again with cards left out."
            )
        return said

    def restored(self, check: FrozenCheck, data: dict[str, Any]) -> FrozenCheck:
        if not self.prediction_column:
            return check
        size = self.contest.reported.known_cards if self.contest.by_style else check.size
        predictions = FrozenPredictions(self._predictions.summary(size), 0)
        return replace(check, size=size, predictions=predictions)

    @property
    def cell_columns(self) -> list[str]:
        return [*super().cell_columns, *[TOTALS] * bool(self.contest.reported.totals)]

    def verify_frozen(self, check: FrozenCheck) -> None:
        if self.prediction_column:
            verify_against_marks(self.contest, self.all_cards)

    def verify_draw(self, check: FrozenCheck, data: dict[str, Any]) -> None:
        if check.predictions:
            verify_record(self.contest, data["cells"], self._marks)
            check.predictions.summary.check(self._predictions.of_cards([data["cells"]]))

    @cached_property
    def _marks(self) -> set[str]:
        return {repr(list(marked)) for marked, _ in self.contest.reported.marks}

    def question(self, check: FrozenCheck, plain: Question) -> Question:
        contest = self.contest
        leads = tuple(
            Statement(Series(column, None), Fraction(0), it.strict)
            for column, it in enumerate(contest.assertions.each)
        )
        polled = tuple(margin / check.size for margin in contest.margins)
        expected = None if self.prediction_column else polled
        return replace(plain, answers=(leads,), expected=expected, outside=contest.outside)

    def observe(self, check: FrozenCheck, draws: Sequence[Draw]) -> Observations:
        contest, predictions = self.contest, None
        if check.predictions:
            predictions = self._predictions.of_cards([draw.cells for draw in draws])
        scores = contest.card_scores([draw.values[self.name] for draw in draws])
        return Observations(scores, None, predictions)

    def tallies(self, check: FrozenCheck) -> list[Tally]:
        return [CardTally(self.contest)]

    def subject(self, check: FrozenCheck, label: str | None) -> Subject:
        return Subject("lead", label or "")

    def axis(self, check: FrozenCheck) -> Axis:
        return Axis("lead", 1 / self.contest.assertions.unit, [Fraction(0)], with_limits=False)

    def listings(self, check: FrozenCheck) -> list[Listing]:
        if not self.prediction_column:
            return [unreported_votes(self.contest)]
        what = "Each card that was read otherwise than its cast-vote record, or was not found."
        return [discrepancies(CardTally(self.contest), what)]

    def hidden_columns(self, spec: Mapping[str, Any], predictions: bool) -> list[str]:
        """The audit board must not see the reported votes, in any contest."""
        return [
            STYLE,
            TOTALS,
            *(it["name"] for it in spec.get("contests", ()) if it["name"] != CARDS),
        ]

    def all_predictions(self, order: Order) -> Floats:
        return self._predictions.of_all(order.columns)

    def scenario(self, check: FrozenCheck, situation: Situation) -> Scenario:
        if situation.predictions is None:
            return Scenario("the reported votes", partial(polled, self.contest, check.size))
        scores = situation.predictions
        if self.contest.reported.totals:
            totals = self._predictions.totals_of_all(situation.order.columns)
            scores = with_votes_dealt(self.contest, scores, totals)
        return as_reported(scores, self.bounds[0], "cards", situation.assumed)


def _validate_size(contest: AuditedContest, size: int) -> None:
    reported = contest.reported
    if len(contest.totals_by_name) < len(reported.totals):
        raise InputError(f"In {reported.name!r}, two counties or batches with totals share a name.")
    least = max(*reported.votes.values(), -(-sum(reported.votes.values()) // reported.seats))
    least = max(
        least if contest.design == "polling" else reported.known_cards, contest.asked.cards or 0
    )
    if least > size:
        raise InputError(
            f"The contest {reported.name!r} takes at least {least:,} cards, but the population "
            f"has {size:,}. Check the figures, or declare the cards cast with --total-cards."
        )
