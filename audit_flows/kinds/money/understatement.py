"""The figures in money that take in understatement, and so rest on an assumed bound for it."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import ClassVar, Literal

import numpy as np

from audit_flows.checks.asked import Asked
from audit_flows.checks.plan_fields import PlanFields
from audit_flows.claims import Claim
from audit_flows.errors import InputError
from audit_flows.figures.figure import Subject
from audit_flows.figures.formatting import count, full
from audit_flows.kinds.kind import FrozenCheck, Kind, Tally
from audit_flows.kinds.mean.mean import Mean
from audit_flows.kinds.mean.thresholds import percentage_reading
from audit_flows.kinds.money.assumption import assumed_words
from audit_flows.kinds.money.capped import CappedMonitor, CappedQuestion
from audit_flows.kinds.money.money import MoneyKind, money_statistic
from audit_flows.kinds.money.scenarios import errors_one_way
from audit_flows.kinds.money.tally import Misstatements, excess_of, misstatements
from audit_flows.kinds.money.words import MisstatementWords, UnderstatementWords
from audit_flows.kinds.scenario import Scenario, Situation
from audit_flows.labels import name_key
from audit_flows.ledger import Draw
from audit_flows.stats.engine.question import Question
from audit_flows.stats.methods.aimed.clean_run import fewest_items
from audit_flows.stats.numerics.sums import Floats
from audit_flows.words.words import Row

AUDITED = "audited"
"""The name of the value that a plan's checks in money share."""
_LEAST_CAP, _MOST_CAP = 0.0001, 1000.0
_TO_LEARN = 5  # about so many items go by before the stakes suit values that hardly vary


class AssumesBound(MoneyKind):
    monitor = CappedMonitor
    since_edition = 4
    assumed_end: ClassVar[Literal["low", "high"]]

    def __init__(self, asked: Asked) -> None:
        # A check on its own may yet get its plan's bound, so no threshold is ruled out for it.
        inherited = (asked.plan.max_understatement or 1.0) if asked.plan else _MOST_CAP
        self.cap = asked.fields.max_understatement or inherited
        super().__init__(asked)

    @classmethod
    def takes(cls, asked: Asked) -> bool:
        return bool(asked.term and asked.term.statistic in cls.statistics)

    @classmethod
    def share_values(cls, checks: Sequence[Kind]) -> None:
        """An item has one audited amount. Plans with only overstatement keep their names."""
        in_money = [it for it in checks if isinstance(it, MoneyKind)]
        named = {it.value_name for it in in_money if not it.asked.value_is_unnamed}
        if len(in_money) < 2 or len(named) > 1 or not any(isinstance(it, cls) for it in in_money):
            return
        taken = {name_key(it.value_name) for it in checks if it not in in_money}
        name = next(iter(named), in_money[0].name if AUDITED in taken else AUDITED)
        for check in in_money:
            check.value_name, check.value_is_shared = name, True

    @classmethod
    def validate_plan(cls, plan: PlanFields, checks: Sequence[Kind]) -> None:
        own = {it.name: it for it in checks if isinstance(it, AssumesBound)}
        others = [it for it in plan.checks or () if it.name not in own]
        if any(it.max_understatement for it in (others if own else [plan, *others])):
            raise InputError(
                "max_understatement is an assumption for a claim on understatement or "
                "misstatement, such as understatement < 3%; leave it out of any other."
            )
        each_has_one = plan.checks and all(it.fields.max_understatement for it in own.values())
        if plan.max_understatement and each_has_one:
            raise InputError("No check takes the plan's max_understatement; leave it out.")

    def validate_own(self) -> None:
        if not _LEAST_CAP <= self.cap <= _MOST_CAP:
            raise InputError(
                f"max_understatement is {full(self.cap)}, but it is a multiple of the book amount, "
                f"from {full(_LEAST_CAP)} to {full(_MOST_CAP)}. Give 2 if an item that is booked "
                "at 100 could be worth 300."
            )
        if self.fields.clip:
            raise InputError(
                "An item beyond max_understatement is counted in full, so leave clip out."
            )
        super().validate_own()

    def validate_percentage(self, claim: Claim) -> None:
        """A percentage is of the book total, however wide the bounds are."""

    def readings(self, check: FrozenCheck) -> list[str]:
        usual = percentage_reading(self.claim, self.bounds) if self.claim else []
        return [it for it in super().readings(check) if it not in usual]

    def threshold_remedy(self) -> str:
        return "the claim, or max_understatement"

    def question(self, check: FrozenCheck, plain: Question) -> Question:
        answers = self.claim.answers((), check.scale) if self.claim else ()
        asked = super().question(check, plain)
        return asked.recast(CappedQuestion, answers=answers, assumed_end=self.assumed_end)

    def tallies(self, check: FrozenCheck) -> list[Tally]:
        own = Misstatements(self.book_column, self.words.figure, self.cap)
        return [*Mean.tallies(self, check), own]

    def question_words(self, check: FrozenCheck, scale: Fraction | None) -> str:
        return f"{super().question_words(check, scale)}, assuming that {assumed_words(self.cap)}"

    def _listed(self, draw: Draw) -> Row | None:
        row = super()._listed(draw)
        for _, gap in misstatements([draw], self.value_name, self.book_column):
            if row and excess_of(gap, draw.cells[self.book_column], self.cap):
                return *row[:-1], f"{row[-1]}, which is more than was assumed"
        return row


class Understatement(AssumesBound):
    statistics = (money_statistic("understatement", "understatement < 3%"),)
    words = UnderstatementWords
    assumed_end = "high"

    def figure_bounds(self) -> tuple[float, float]:
        return 0.0, self.cap

    def series(self, values: Floats, amounts: Floats | None) -> Floats:
        assert amounts is not None
        shares: Floats = np.maximum(values - amounts, 0) / np.where(amounts > 0, amounts, 1)
        return shares

    def error(self, gap: Decimal) -> Decimal:
        return max(gap.copy_negate(), Decimal(0))

    def subject(self, check: FrozenCheck, label: str | None) -> Subject:
        return Subject("understated share")


class Misstatement(AssumesBound):
    """Overstatements less understatements."""

    statistics = (
        money_statistic("misstatement", "misstatement < 50000")._replace(either_way=True),
    )
    words = MisstatementWords
    assumed_end = "low"

    def figure_bounds(self) -> tuple[float, float]:
        return -self.cap, 1.0

    def series(self, values: Floats, amounts: Floats | None) -> Floats:
        assert amounts is not None
        shares: Floats = (amounts - values) / np.where(amounts > 0, amounts, 1)
        return shares

    def error(self, gap: Decimal) -> Decimal:
        return gap

    def validate_own(self) -> None:
        super().validate_own()
        if self.claim and len(self.claim.comparisons) == 1:
            raise InputError(
                f"The claim {self.claim.text!r} could be about the net error's size or its "
                "direction. Claim misstatement < 50000, which is refuted if it is that large "
                "either way. Or give a range, with overstatement as positive, as in "
                "-1% < misstatement < 3%."
            )

    def subject(self, check: FrozenCheck, label: str | None) -> Subject:
        return Subject("net misstated share")

    def figure_words(self, check: FrozenCheck, label: str | None, *, total: bool) -> str:
        words = super().figure_words(check, label, total=total)
        return f"{words} (overstatements less understatements)"

    def too_few(self, check: FrozenCheck) -> list[str]:
        """Each end of the range has another best value, so go by a sample with no error."""
        statements = check.question.answers[0] if check.question.answers else ()
        if not check.sample_size or not statements or any(it.threshold >= 0 for it in statements):
            return []
        shares = (it.threshold / check.question.range_of(it.series)[0] for it in statements)
        fewest = fewest_items(
            check.question.float_size, max(1 - float(min(shares)), 0), check.alpha
        )
        if (fewest := min(fewest + _TO_LEARN, check.drawable)) <= check.sample_size:
            return []
        whose = "the sample size" if check.group is None else "a group's part of the sample size"
        return [
            f"At {count(check.sample_size)}, {whose} is too small: even with no error, confirming "
            f"the claim takes about {count(fewest)} items."
        ]

    def scenario(self, check: FrozenCheck, situation: Situation) -> Scenario:
        return errors_one_way(check, situation, super().scenario(check, situation))
