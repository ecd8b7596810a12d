"""Checks on a lift: the mean outcome if treated, over the mean if not, less one."""

import math
from dataclasses import replace
from fractions import Fraction
from statistics import fmean

from audit_flows.checks.asked import Asked
from audit_flows.claims import Claim, Comparison, Number, Statistic, Term
from audit_flows.errors import InputError
from audit_flows.figures.figure import Subject
from audit_flows.figures.formatting import ungrouped
from audit_flows.figures.result_fields import ResultFields
from audit_flows.kinds.effect.effect import Effect
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.kinds.lift.monitor import LiftMonitor
from audit_flows.kinds.lift.segment import MOST_RATIO
from audit_flows.kinds.lift.tally import LiftTally
from audit_flows.kinds.lift.words import LiftWords, percentage
from audit_flows.kinds.mean.sample_size import too_few
from audit_flows.kinds.report_parts import Headline
from audit_flows.kinds.scenario import Scenario, Situation
from audit_flows.stats.numerics.exact import as_written

_SUBJECT = Subject("lift")
_INTERVAL_WORK = 40  # it takes ten sets of bets on an effect
_WIDEST = 2  # a width of 2 or more was probably meant in percent
_ANY_EFFECT = Claim(
    "effect > 0", (Comparison(Term(Effect.statistics[0]), Number(Fraction(0), False), True),)
)


class Lift(Effect):
    statistics = (Statistic("lift", ("lift > 5%",), stands_alone=True),)
    words = LiftWords
    monitor = LiftMonitor
    arms_tally = LiftTally
    since_edition = 4

    def __init__(self, asked: Asked) -> None:
        super().__init__(asked)
        self.item_work = _INTERVAL_WORK if self.width else 1

    def figure_bounds(self) -> tuple[float, float]:
        low, high = self.value.bounds
        if not 0 < low < high < MOST_RATIO * low:
            return -1.0, math.inf
        ratio = as_written(high) / as_written(low)
        return float(1 / ratio - 1), float(ratio - 1)

    @property
    def open_end(self) -> None:
        """The lift may have no upper bound, but it is tested as an effect, which has both."""

    @property
    def tuned_width(self) -> None:
        """A width's scale turns on the controls' mean, so the stakes follow it item by item."""

    @classmethod
    def takes(cls, asked: Asked) -> bool:
        return bool(asked.term and asked.term.statistic in cls.statistics)

    def validate_own(self) -> None:
        super().validate_own()
        if self.value.bounds[0] < 0:
            raise InputError(
                "A lift is a ratio of two means, which misleads if either may be negative: from -2 "
                "to -1 is a gain, yet a lift of -50%. If no outcome is below zero, give 0 as the "
                "lower bound. Otherwise claim an effect, as in effect > 5."
            )
        if self.fields.expected is not None:
            raise InputError(
                "An expected lift cannot guide the stakes, since its size turns on the controls' "
                "mean. Leave expected out; a sample_size aims the audit too."
            )
        for number in self.claim.numbers if self.claim else ():
            self._validate_number(number)

    def _validate_number(self, number: Number) -> None:
        claim, value = self.fields.claim, number.value
        if not number.percent and abs(value) >= 1:
            raise InputError(
                f"In the claim {claim!r}, {number.typed} would mean a change of "
                f"{percentage(value)}. Did you mean {ungrouped(value)}%? Write the change with a "
                "percent sign: 1.05 times the controls' mean is a lift of 5%."
            )
        low, high = self.bounds[0], min(self.bounds[1], MOST_RATIO - 1)
        if not as_written(low) < value < as_written(high):
            raise InputError(
                f"The claim {claim!r} cannot be tested: a threshold for this lift must lie between "
                f"{percentage(low)} and {percentage(high)}. Change the claim."
            )

    def validate_new(self) -> None:
        if self.width and self.width >= _WIDEST:
            raise InputError(
                f"The width is {ungrouped(self.width)}, which for a lift is "
                f"{percentage(self.width)}. Did you mean {ungrouped(self.width)}%? Give a width "
                f"under {percentage(_WIDEST)}, as in 0.05 or 5%."
            )
        super().validate_new()

    def validate_percentage(self, claim: Claim) -> None:
        """A lift is a percentage, whatever the outcome's unit."""

    def width_remedy(self) -> str:
        return "Give a narrower one, as in 0.05 or 5%."

    @classmethod
    def produced(cls, result: ResultFields, claim: Claim | None) -> bool:
        return result.control_share is not None and result.figure == _SUBJECT.name

    def subject(self, check: FrozenCheck, label: str | None) -> Subject:
        return _SUBJECT

    def figure_words(self, check: FrozenCheck, label: str | None, *, total: bool) -> str:
        return "the lift (the change in the mean if treated, as a share of the mean if not)"

    def amount_words(self, amount: Fraction, *, scale: Fraction | None, total: bool) -> str:
        return f"{ungrouped(100 * amount)}%"

    def readings(self, check: FrozenCheck) -> list[str]:
        """Every statement is tested as an effect against zero, so needs as many items as that."""
        effect = Effect(self.asked._replace(claim=self.claim and _ANY_EFFECT, alone=None))
        return too_few(replace(check, kind=effect), self._control(check).share)

    def headline(self, result: ResultFields) -> Headline:
        headline, words = super().headline(result), LiftWords(result, self.claim)
        if not result.observed:
            return headline
        estimate = words.quoted_estimate().strip(" ()")
        return headline._replace(figure=words.interval(), estimate=estimate)

    def scenario(self, check: FrozenCheck, situation: Situation) -> Scenario:
        """`effect` is the lift to suppose, and `mean` the controls'."""
        assumed, lift = situation.assumed, situation.assumed.effect
        if lift is None or isinstance(lift, dict) or isinstance(assumed.mean, dict):
            return super().scenario(check, situation)
        mean = self._usual_mean(check, situation) if assumed.mean is None else assumed.mean
        if mean <= 0:
            raise InputError(
                "The items that a lift takes turn on the controls' mean. Suppose a `mean` above "
                "zero too; `effect` is the lift, as in 0.1 or 10%."
            )
        if not self.value.bounds[0] <= mean * (1 + lift) <= self.value.bounds[1]:
            raise InputError(
                f"A lift of {percentage(lift)} on a mean of {mean:g} would take the treated's mean "
                "outside the bounds. Here `effect` is the lift, as in 0.1 or 10%."
            )
        supposed = replace(assumed, effect=mean * lift, mean=mean)
        found = super().scenario(check, situation._replace(assumed=supposed))
        words = f"a lift of {percentage(lift)}, which is {found.words}"
        return found._replace(words=words, figures=[as_written(lift)])

    def _usual_mean(self, check: FrozenCheck, situation: Situation) -> float:
        """The controls' mean so far, or else the baselines', or else 0."""
        controls = [it for it in situation.counted if it.arm == "control"]
        outcomes = self.observe(check, controls).values[0].tolist() if controls else []
        seen = [it for it in outcomes if not math.isnan(it)]
        baseline = self._control(check).baseline
        return fmean(seen or [baseline.means[0] if baseline else 0.0])
