"""The base class of a contest's check, whether cards or batches are drawn."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from audit_flows.editions import Edition
from audit_flows.errors import InputError
from audit_flows.figures.formatting import count, risk
from audit_flows.figures.result_fields import Findings, ResultFields, rests_on_totals
from audit_flows.kinds.contest.audited_contest import AuditedContest
from audit_flows.kinds.contest.election import Election
from audit_flows.kinds.contest.entered_totals.rule import ContestTotals
from audit_flows.kinds.contest.titles import refuse_misleading_title
from audit_flows.kinds.contest.words import ContestWords, ElectionWords, wrong_card_notes
from audit_flows.kinds.kind import FrozenCheck, Kind
from audit_flows.kinds.report_parts import Headline
from audit_flows.kinds.scenario import Assumptions
from audit_flows.kinds.totals_rule import TotalsRule
from audit_flows.orders.order import Members, Order
from audit_flows.stats.engine.method import Method
from audit_flows.stats.methods.betting.betting import Betting

_MOST_CHOICES = 6


class ContestCheck(Kind):
    words = ContestWords
    audit_words = ElectionWords
    next_step = (
        "`audit-flows estimate` sizes a round, and `audit-flows draw` writes its sheet. Boards can "
        "also enter cards at `audit-flows desk`."
    )
    in_rounds = True

    def __init__(self, election: Election, contest: AuditedContest, all_cards: int) -> None:
        self.election, self.contest, self.all_cards = election, contest, all_cards
        self.name = self.value_name = contest.reported.name
        self.targeted, self.listed = contest.asked.targeted, contest.listed
        self.alpha = contest.asked.alpha
        self.estimate_options = frozenset([] if contest.design == "polling" else ["agreement"])

    def method(self, size: int, edition: Edition) -> Method:
        return Betting().tuned(edition)

    def validate_new(self) -> None:
        if self.listed:
            refuse_misleading_title(self.contest)

    def why_every_item_applies(self) -> str | None:
        return (
            "Every card or batch counts in a contest, even one with no vote in it. Record what it "
            "shows, or MISSING if it cannot be had."
        )

    def groups(self, order: Order, whose: str) -> dict[str | None, Members]:
        """The reported results give the contest's size, so its items need not be listed."""
        return {None: None}

    def entry_data(self, check: FrozenCheck) -> dict[str, Any]:
        """Only the first contest's data is stored, so it holds every contest's reported results."""
        return self.election.entry_data()

    def totals_rule(self, check: FrozenCheck) -> TotalsRule | str:
        return ContestTotals(self.contest, check.size, self.all_cards)

    @property
    def population_parts(self) -> tuple[str, ...]:
        return () if self.contest.design == "polling" else ("reported votes",)

    @classmethod
    def audit_findings(cls, checks: Sequence[ResultFields]) -> Findings:
        """A card that is not found is missing from each of its contests, but is one card."""
        return {"notes": wrong_card_notes(checks), "missing": max(it.missing for it in checks)}

    def question_words(self, check: FrozenCheck, scale: Fraction | None) -> str:
        contest, asked = self.contest, self.contest.asked
        with_totals = contest.reported.known_cards - contest.reported.cards
        said = {
            self.reported_words(): True,
            f"{count(asked.uncounted or 0)} cards are uncounted": asked.uncounted,
            f"{count(with_totals)} cards have only totals": with_totals,
            f"its risk limit is {risk(check.alpha)}": asked.alpha,
            "it is not targeted": not self.targeted,
        }
        details = "; ".join(filter(said.get, said))
        return f"whether {contest.assertions.outcome}, as reported ({details})"

    def reported_words(self) -> str:
        """The votes, and the rule by which they give the outcome."""
        reported, asked = self.contest.reported, self.contest.asked
        leading, share = reported.ranking[:_MOST_CHOICES], asked.required_share
        votes = ", ".join(f"{it} {count(reported.votes[it])}" for it in leading)
        votes += ", and others" * (len(reported.votes) > _MOST_CHOICES)
        rule = f"{reported.seats} seat{'s' * (reported.seats > 1)}"
        rule += f", with a majority of {share}" if share else ""
        if asked.advance:
            rule = f"{rule}, or else " if share else f"{reported.seats} to vote for, and "
            rule += f"the top {asked.advance} to go through"
        return f"{votes}; {rule}"

    def readings(self, check: FrozenCheck) -> list[str]:
        """Cards that are uncounted in one contest are likely to hold the others."""
        if not self.listed or self.contest.asked.uncounted is not None:
            return []
        others = [it.reported.name for it in self.election.contests if it.asked.uncounted]
        if not others:
            return []
        return [
            f"{others[0]!r} has uncounted cards, but {self.name!r} is taken to have none. If that "
            "is right, give it uncounted=0."
        ]

    def subset_words(self) -> str | None:
        return "whose styles hold it" if self.contest.by_style else None

    def value_words(self) -> str:
        if self.contest.design == "batch comparison":
            return "a batch's hand count, for each choice"
        return "what people read on the paper card"

    def headline(self, result: ResultFields) -> Headline:
        words, name = ContestWords(result, None), "The measured risk"
        basis = f"risk limit {risk(result.alpha)}"
        if rests_on_totals(result):
            basis = "by entered totals, not by the sample"
        return Headline(
            words.sentence(), name, words.measured_risk(), basis, column="Measured risk"
        )

    def under_audit(self, column: str) -> str | None:
        """Every column of records or totals came from the voting system."""
        return None if self.contest.design == "polling" else "the reported votes"

    def validate_assumptions(self, assumed: Assumptions) -> None:
        if (assumed.mean, assumed.sd, assumed.column) != (None,) * 3:
            raise InputError("Contests are supposed to be as reported; give only an agreement.")
