"""An election audit's result in the field's words: risk limit, measured risk, margin."""

from collections import Counter
from collections.abc import Container, Sequence
from fractions import Fraction

from audit_flows.claims import Claim
from audit_flows.figures.formatting import count, outcome_words, risk, rounded
from audit_flows.figures.result_fields import ResultFields, rests_on_totals
from audit_flows.kinds.contest.audited_contest import NO_CONSENSUS
from audit_flows.labels import NOT_FOUND
from audit_flows.populations.elections.marks import NOT_ON_CARD
from audit_flows.stats.numerics.exact import as_written
from audit_flows.tables.table import listing
from audit_flows.words.audit_words import AuditWords
from audit_flows.words.check_words import CheckWords, Panel
from audit_flows.words.sentence import CONTRADICTED
from audit_flows.words.words import Line, Row

HAND_COUNT = "It takes a full hand count to settle"
COUNTED_IN_VAIN = "A full hand count has not settled"
_BY_TOTALS = " (by entered totals)"
_MANY_CONTESTS = 3


class ContestWords(CheckWords):
    caveat = (
        "It is about who won, not the exact totals. It supposes that the paper was kept safe, "
        "that the manifest lists every card, and that any count of a contest's cards is right."
    )
    charts = ("p-value",)
    p_value_name, alpha_name = "measured risk", "risk limit"

    def __init__(self, result: ResultFields, claim: Claim | None) -> None:
        super().__init__(result, claim)
        assert result.contest is not None
        self.contest = result.contest
        self.by_batch = self.contest.design == "batch comparison"

    @property
    def thresholds(self) -> Sequence[Fraction]:
        return [] if self.by_batch else [Fraction(0)]

    def claim(self) -> str:
        return self.contest.reported_outcome

    def sentence(self) -> str:
        result, contest = self.result, self.contest
        claim, limit = f"that {contest.reported_outcome}", f"risk limit of {risk(result.alpha)}"
        if contest.hand_count is not None:
            votes = ", ".join(f"{choice} {count(n)}" for choice, n in contest.hand_count.items())
            counted = f"a full hand count, {contest.true_outcome} ({votes})."
            if result.outcome not in ("confirmed", "refuted"):  # in an earlier edition
                return f"By {counted}"
            return " ".join([f"{result.outcome.capitalize()} {claim}: by {counted}", *self.basis()])
        found = f"the measured risk is {self.measured_risk()}"
        if contest.design != "polling":
            differing = contest.discrepancy_count
            found += f", with {count(differing)} discrepanc{'y' if differing == 1 else 'ies'}"
        seen = f"After {_seen(result, self.by_batch)}, {found}."
        but = CONTRADICTED * result.contradicted
        if result.outcome == "confirmed":
            return f"Confirmed {claim}, within the {limit}{but}. {seen}"
        if not contest.targeted:
            return f"Not targeted: it is not confirmed {claim}. {seen}"
        if result.outcome == "open":
            return f"Still open: it is not yet confirmed {claim}, at the {limit}. {seen}"
        why = {"refuted": "the cards speak against it", "budget_spent": "the budget is spent"}
        unknown = "what is not found" if result.missing else "votes whose choice is not known"
        reason = why.get(result.outcome, f"{unknown} could change it")
        settle = HAND_COUNT if self.awaits_hand_count else COUNTED_IN_VAIN
        return f"Not confirmed {claim}: {reason}{but}. {seen} {settle} it."

    def basis(self) -> list[str]:
        """Whose word the verdict rests on, if not on the sample."""
        if not (entered := self.result.entered_count) or not entered.settles:
            return []
        return [
            f"That rests on totals that {entered.who} entered at {entered.at:%Y-%m-%d %H:%M} UTC, "
            "not on the sample."
        ]

    def outcome(self) -> str:
        return super().outcome() + _BY_TOTALS * rests_on_totals(self.result)

    @property
    def awaits_hand_count(self) -> bool:
        return self.result.observed < self.result.size

    def measured_risk(self) -> str:
        """Never rounded down, and on the right side of the risk limit."""
        found, alpha = self.contest.measured_risk, self.result.alpha
        if 0 < found < min(1e-4, alpha):
            return f"under {risk(min(1e-4, alpha))}"
        return f"{rounded(100 * found, 100 * found, 'upper', [100 * as_written(alpha)])}%"

    def lines(self) -> list[Line]:
        contest = self.contest
        bound = [("Error bound (U)", f"{contest.error_bound:.6f}")] if contest.error_bound else []
        votes = [("Reported votes", _listed(contest.votes))]
        if ranked := contest.ranked:
            votes = [
                ("First round", _listed(ranked.rounds[0])),
                ("Last round", _listed(ranked.rounds[-1])),
            ]
        return [
            *votes,
            ("Margin", f"{_votes(contest.margin)} votes"),
            *bound,
            *([("Hand count", _listed(contest.hand_count))] if contest.hand_count else []),
            ("Risk limit", risk(self.result.alpha)),
            ("Measured risk", self.measured_risk()),
        ]

    def row(self) -> Row:
        result, contest = self.result, self.contest
        outcome = outcome_words(result.outcome)
        if not contest.targeted:
            outcome = "not targeted" + ", confirmed" * (result.outcome == "confirmed")
        if rests_on_totals(result):
            outcome = "not targeted, " * (not contest.targeted) + result.outcome + _BY_TOTALS
        differing = "" if contest.design == "polling" else count(contest.discrepancy_count)
        figures = count(result.observed), differing, self.measured_risk()
        return result.name, outcome, contest.reported_outcome, _votes(contest.margin), *figures

    def assertions(self) -> list[Row]:
        each = self.contest.ranked.assertions if self.contest.ranked else []
        return [(it.sentence, count(it.margin)) for it in each]

    def row_notes(self) -> list[str]:
        truth = self.contest.true_outcome
        counted = [" ".join([f"By a full hand count, {truth}.", *self.basis()])] if truth else []
        return [*counted, *super().row_notes()]

    def panel(self, check: str) -> Panel:
        if self.by_batch:
            return super().panel(check)
        return Panel("the narrowest margin, as a share of the cards")


class ElectionWords(AuditWords):
    parts = counted_parts = "contests"

    def __init__(self, result: ResultFields, checks: Sequence[CheckWords]) -> None:
        super().__init__(result, checks)
        self.contests = [it for it in checks if isinstance(it, ContestWords)]
        self.targeted = [it for it in self.contests if it.contest.targeted]

    @property
    def limits_differ(self) -> bool:
        return not self.result.joint and len({it.result.alpha for it in self.contests}) > 1

    @property
    def by_totals(self) -> list[str]:
        return [it.result.name for it in self.targeted if rests_on_totals(it.result)]

    def outcome(self) -> str:
        ended = bool(self.by_totals) and self.result.outcome in ("confirmed", "refuted")
        partly = " (partly by entered totals)"
        return super().outcome() + ended * (
            _BY_TOTALS if len(self.by_totals) == len(self.targeted) else partly
        )

    def worst_first(self) -> list[CheckWords]:
        return sorted(super().worst_first(), key=lambda it: it not in self.targeted)

    def sentence(self) -> str:
        result, (first, *others) = self.result, self.targeted
        if not others:
            return f"{first.result.name}: {first.sentence()}"
        met = sum(it.result.outcome == "confirmed" for it in self.targeted)
        head = {"open": "Still open", "confirmed": "Confirmed"}.get(result.outcome, "Not confirmed")
        limit = f"the {'joint ' * result.joint}risk limit of {risk(result.alpha)}"
        limit = "their risk limits" if self.limits_differ else limit
        said = (
            f"{head}: {count(met)} of {count(len(self.targeted))} targeted contests meet "
            f"{limit}, after {_seen(result, first.by_batch)}{CONTRADICTED * result.contradicted}."
        )
        if self.by_totals:
            said += f" Entered totals, not the sample, settle {listing(self.by_totals, 10)}."
        left = [
            it
            for it in self.targeted
            if it.result.outcome not in ("open", "confirmed") and it.contest.hand_count is None
        ]
        for words, awaiting in ((HAND_COUNT, True), (COUNTED_IN_VAIN, False)):
            if names := [it.result.name for it in left if it.awaits_hand_count == awaiting]:
                more = f"; and {count(len(names) - 10)} more" if names[10:] else ""
                said += f" {words} {'; '.join(names[:10])}{more}."
        return said

    def whole_risk(self) -> str:
        if not self.by_totals:
            return self._sample_risk()
        said = f"The verdict on {listing(self.by_totals, 10)} is certain if the totals are right."
        return (
            said if len(self.by_totals) == len(self.targeted) else f"{self._sample_risk()} {said}"
        )

    def _sample_risk(self) -> str:
        chance = f"at most a {risk(self.result.alpha)} chance that this audit confirms"
        if self.result.joint:
            return f"There is {chance} any targeted outcome that is wrong."
        if self.limits_differ:
            chance = "at most the chance of its risk limit that this audit confirms"
        return f"If a contest's reported outcome is wrong, there is {chance} it."

    def claim(self) -> str:
        first, *others = self.targeted
        if others:
            return f"{count(len(self.targeted))} contests"
        return f"{first.result.name}: {first.contest.reported_outcome}"

    def interval(self) -> str:
        if len(self.by_totals) == len(self.targeted):
            return "a hand count's totals"
        worst = max(self.targeted, key=lambda it: it.contest.measured_risk / it.result.alpha)
        return f"measured risk {worst.measured_risk()}"

    def lines(self) -> list[Line]:
        if not self.limits_differ:
            return [("Risk limit", risk(self.result.alpha))]
        names: dict[float, list[str]] = {}
        for it in self.contests:
            names.setdefault(it.result.alpha, []).append(it.result.name)
        each = (f"{risk(alpha)} for {listing(names[alpha], 10)}" for alpha in sorted(names))
        return [("Risk limits", "; ".join(each))]

    def method(self) -> str:
        return f"{self.contests[0].contest.design}, by {self.result.method}"

    def heading(self) -> Row:
        counts = "Audited", "Discrepancies"
        return "Contest", "Outcome", "Reported", "Margin", *counts, "Measured risk"

    def bars(self) -> list[str]:
        return []

    def discrepancies(self) -> list[Row]:
        each = [(it, own.result.name) for own in self.contests for it in own.contest.discrepancies]
        rows = [
            (count(it.draw), it.id, name, it.reported, it.found, margin_effect(it.overstatement))
            for it, name in sorted(each, key=lambda pair: pair[0].draw)
        ]
        heading = "Draw", "Item", "Contest", "Reported", "Found", "Discrepancy"
        return [heading, *rows] if rows else []

    def introduction(self, warned: Container[str]) -> list[str]:
        def reported(it: ContestWords) -> str:
            outcome, margin = it.contest.reported_outcome, _votes(it.contest.margin)
            if not it.contest.ranked:
                return f"{outcome}, by {margin} votes."
            first, second = it.contest.ranked.rounds[-1].values()
            return (
                f"{outcome}, by {count(first - second)} votes in the last round. The narrowest "
                f"assertion holds by {margin}."
            )

        def notes(it: ContestWords) -> list[str]:
            return [note for note in it.result.notes if note not in warned]

        return [" ".join([f"{it.result.name}: {reported(it)}", *notes(it)]) for it in self.contests]

    @classmethod
    def held(cls) -> str:
        return "the drawn cards' votes"

    def export_notice(self) -> str | None:
        notice = "it holds the records of unread cards, so keep it from the audit board."
        return notice if self.result.pending else None


def wrong_card_notes(contests: Sequence[ResultFields]) -> list[str]:
    each = [it for result in contests if result.contest for it in result.contest.discrepancies]
    differing = Counter(
        it.id
        for it in each
        if it.found not in (NOT_FOUND, NO_CONSENSUS) and it.reported != NOT_ON_CARD
    )
    return [
        f"Card {card} differs from its record in {count(times)} contests, so may be the wrong "
        "card. Pull it again by its id, and correct the reading only if it was."
        for card, times in differing.most_common(20)
        if times >= _MANY_CONTESTS
    ]


def margin_effect(overstatement: float) -> str:
    if not overstatement:
        return "no margin overstated"
    side = "overstatement" if overstatement > 0 else "understatement"
    return f"{_votes(abs(overstatement))}-vote {side}"


def _seen(result: ResultFields, by_batch: bool) -> str:
    lost = f" ({count(result.missing)} not found)" if result.missing else ""
    waiting = f", with {count(result.pending)} still to read" if result.pending else ""
    things = "batches" if by_batch else "cards"
    return f"{count(result.observed)} of {count(result.size)} {things}{lost}{waiting}"


def _listed(votes: dict[str, int]) -> str:
    return "; ".join(f"{it} {count(n)}" for it, n in votes.items())


def _votes(margin: float) -> str:
    return f"{margin:,.2f}".rstrip("0").rstrip(".")
