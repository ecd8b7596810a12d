"""Checks on an effect. A value is an item's outcome in its arm; a prediction is its baseline."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from audit_flows.checks.asked import Asked
from audit_flows.checks.plan_fields import PlanFields
from audit_flows.claims import Claim, Statistic
from audit_flows.editions import Edition
from audit_flows.errors import InputError
from audit_flows.figures.figure import Subject
from audit_flows.figures.formatting import ungrouped
from audit_flows.figures.result_fields import Findings, ResultFields
from audit_flows.kinds.effect.monitor import EffectMonitor
from audit_flows.kinds.effect.scenarios import in_two_arms
from audit_flows.kinds.effect.segment import Control, with_arms
from audit_flows.kinds.effect.tally import ArmsTally, BaselineAgreement
from audit_flows.kinds.effect.words import EffectWords
from audit_flows.kinds.frozen_predictions import FrozenPredictions
from audit_flows.kinds.kind import FrozenCheck, Kind, Observations, Tally
from audit_flows.kinds.mean.mean import Mean
from audit_flows.kinds.mean.predictions import Predictor
from audit_flows.kinds.mean.sample_size import too_few
from audit_flows.kinds.mean.thresholds import percentage_in
from audit_flows.kinds.mean.validation import NO_USEFUL_BOUND
from audit_flows.kinds.report_parts import Listing
from audit_flows.kinds.scenario import Scenario, Situation
from audit_flows.ledger import Draw
from audit_flows.orders.order import Members
from audit_flows.stats.engine.method import Method
from audit_flows.stats.engine.predictions import BANDS
from audit_flows.stats.engine.question import Question
from audit_flows.stats.methods.betting.effects import EffectBetting
from audit_flows.stats.numerics.exact import as_written
from audit_flows.stats.numerics.sums import Floats


class Effect(Mean):
    statistics = (Statistic("effect", ("effect > 0",)),)
    words = EffectWords
    monitor = EffectMonitor
    arms_tally = ArmsTally
    agreement = BaselineAgreement
    since_edition = 2
    next_step = "`audit-flows draw` writes a wave's sheet, and the list of whom to treat."
    least_batch = 10

    def __init__(self, asked: Asked) -> None:
        super().__init__(asked)
        self.estimate_options |= {"effect"}

    def figure_bounds(self) -> tuple[float, float]:
        if math.isinf(self.value.bounds[1] - self.value.bounds[0]):
            return -math.inf, math.inf
        low, high = map(as_written, self.value.bounds)
        return float(low - high), float(high - low)

    @classmethod
    def takes(cls, asked: Asked) -> bool:
        return bool(asked.plan and asked.plan.control_share) or super().takes(asked)

    @classmethod
    def validate_plan(cls, plan: PlanFields, checks: Sequence[Kind]) -> None:
        if plan.control_share is None and (own := [it for it in checks if isinstance(it, cls)]):
            raise InputError(
                f"The claim {own[0].fields.claim!r} compares treated items with untreated ones, so "
                "it needs a control group: give a control_share, such as 0.5."
            )
        if plan.control_share is not None and (plan.weight_column or plan.book_column):
            raise InputError(
                "An effect is the average over items that all have the same chance, so a control "
                "group cannot go with a weight_column or a book_column; leave that out."
            )

    def validate_own(self) -> None:
        fields = self.fields
        term = self.asked.term
        if fields.claim and not (term and term.statistic in self.statistics):
            raise InputError(
                f"With a control group the values are a mix of treated and untreated, so the claim "
                f"{fields.claim!r} would be about neither. Claim an effect: effect > 0 for a "
                "benefit, effect < 0.02 to rule out a harm, or lift > 5% for a change in percent."
            )
        open_end = None in (fields.bounds or ()) and not self.approximate
        if self.labels or fields.book_column is not None or open_end:
            raise InputError(
                "An effect is a difference in one outcome: yes/no, or a number with both bounds. "
                "For several outcomes, or for each category, give a check each."
                + f" {NO_USEFUL_BOUND}"
                * open_end
            )
        exact = fields.method in ("auto", "betting") and not (fields.prior or fields.tuned_for)
        if not exact and not self.approximate:
            raise InputError(
                "Only betting can test an effect exactly; leave the method as auto, with no "
                "prior or tuned_for."
            )

    def validate_percentage(self, claim: Claim) -> None:
        if (number := percentage_in(claim)) and not self.value.is_fraction:
            raise InputError(
                f"In the claim {claim.text!r}, {number.typed} would mean {ungrouped(number.value)} "
                "in the outcome's own unit: an effect is a difference between the arms, not a "
                "change in percent. Write the difference that you mean, as in effect > 5, or "
                "claim a lift, as in lift > 5%."
            )

    def why_every_item_applies(self) -> str:
        return (
            "The treatment may change which items apply, and the arms would then not be alike. "
            "Record the outcome that the item had, such as 0, or MISSING if it is not known."
        )

    def method(self, size: int, edition: Edition) -> Method:
        if self.approximate:
            return super().method(size, edition)
        return self.aimed(EffectBetting(self.tuned_width).tuned(edition), edition)

    def frozen_predictions(
        self, check: FrozenCheck, members: Members, predictor: Predictor
    ) -> FrozenPredictions:
        frozen = super().frozen_predictions(check, members, predictor)
        baselines = predictor.everything[:, slice(None) if members is None else members]
        bands = np.bincount(frozen.summary.band_of(baselines), minlength=BANDS)
        return frozen._replace(bands=tuple(bands.tolist()))

    def possible_bands(self, check: FrozenCheck, bands: tuple[int, ...]) -> bool:
        whole = all(type(it) is int and it >= 0 for it in bands)
        return whole and (len(bands), sum(bands)) == (BANDS, check.size)

    def question(self, check: FrozenCheck, plain: Question) -> Question:
        asked = super().question(check, plain)
        return asked.recast(self.monitor.follows, predictions=None, control=self._control(check))

    def observe(self, check: FrozenCheck, draws: Sequence[Draw]) -> Observations:
        outcomes, _, baselines, *_ = super().observe(check, draws)
        return Observations(with_arms(outcomes, [it.arm == "treated" for it in draws], baselines))

    def tallies(self, check: FrozenCheck) -> list[Tally]:
        return [self.arms_tally(), *super().tallies(check)]

    @classmethod
    def produced(cls, result: ResultFields, claim: Claim | None) -> bool:
        return result.control_share is not None

    @classmethod
    def audit_findings(cls, checks: Sequence[ResultFields]) -> Findings:
        """No check of an effect has an e-value, so the audit has none."""
        return {"e_value": None}

    def subject(self, check: FrozenCheck, label: str | None) -> Subject:
        return Subject("effect")

    def figure_words(self, check: FrozenCheck, label: str | None, *, total: bool) -> str:
        return "the effect (the mean if treated, less the mean if not)"

    def amount_words(self, amount: Fraction, *, scale: Fraction | None, total: bool) -> str:
        if self.value.numeric or not amount:
            return ungrouped(amount) + " in the outcome's own unit" * bool(amount)
        return f"{ungrouped(amount)} ({ungrouped(100 * amount)} percentage points)"

    def readings(self, check: FrozenCheck) -> list[str]:
        if not self.claim or not (number := percentage_in(self.claim)):
            return super().readings(check)
        amount = self.amount_words(number.value, scale=None, total=False)
        return [
            f"The threshold {number.typed} is read as a difference of {amount}, not as a change "
            "relative to the controls. For that, claim a lift.",
            *too_few(check, self._control(check).share),
        ]

    def listings(self, check: FrozenCheck) -> list[Listing]:
        why = (
            "An effect is a difference between the arms. Each item shows only one of its two "
            "outcomes, so none is an exception."
        )
        return [Listing.of_none(why)]

    def under_audit(self, column: str) -> str | None:
        return "the baseline" if super().under_audit(column) else None

    def scenario(self, check: FrozenCheck, situation: Situation) -> Scenario:
        """Each arm's outcomes are simulated in the same way as the values of a `Mean` check."""
        fields = self.fields.model_copy(update={"claim": None, "expected": None})
        outcomes = replace(check, kind=Mean(Asked(fields, None, self.asked.plan)))
        return in_two_arms(outcomes, self._control(check), self.fields.expected, situation)

    def projected_question(self, check: FrozenCheck, values: Floats, times: Floats) -> Question:
        """Repeated baselines would overfill the population's bands, so these get their own."""
        control = self._control(check)
        if control.baseline:
            own = np.bincount(control.baseline.band_of(values[2:]), times, BANDS)
            bands = np.ceil(own * (check.question.float_size / times.sum()))
            control = control._replace(bands=tuple(bands.tolist()))
        return check.question.recast(self.monitor.follows, control=control)

    def _control(self, check: FrozenCheck) -> Control:
        share = self.asked.plan and self.asked.plan.control_share
        assert share
        summary, bands = (it.summary, it.bands) if (it := check.predictions) else (None, ())
        return Control(share, self.value.bounds, summary, bands)
