"""What a check on a mean refuses, before it has seen its population."""

import math
from fractions import Fraction

from audit_flows.claims import Claim, Number
from audit_flows.editions import latest_edition
from audit_flows.errors import InputError
from audit_flows.kinds.mean import thresholds
from audit_flows.kinds.mean.base import MeanBase
from audit_flows.kinds.mean.clipping import validate_clip, validate_clipped_claim
from audit_flows.kinds.mean.validation import (
    validate_end,
    validate_labels,
    validate_open_end,
    validate_thresholds,
    validate_values,
)
from audit_flows.stats.engine.left_out.rest import zero_is_possible
from audit_flows.stats.engine.method import check_rivals
from audit_flows.values.value_types import (
    is_fraction,
)


class MeanRefusals(MeanBase):
    def validate(self) -> None:
        validate_values(self.fields)
        validate_end(self.asked)
        self.validate_own()
        validate_clip(self.fields)
        if self.claim:
            validate_labels(self.fields, self.claim)
            if not self.claim.on_total:
                self._validate_thresholds(self.claim, Fraction(1))
        if self.open_end and not self.approximate:
            validate_open_end(self.fields, self.claim)
        self.expected_means()
        self.method(1, latest_edition())

    def validate_own(self) -> None:
        """For a subclass: refuse the fields that it has no use for."""
        return

    def validate_new(self) -> None:
        low, high = self.bounds
        if self.width and self.width >= high - low:
            raise InputError(
                f"The width is {self.width:.15g}, but the figure can only be {low:.15g} to "
                f"{high:.15g}, so the audit would end at once. {self.width_remedy()}"
            )
        if claim := self.claim:
            if not claim.comparisons and claim.winner is None:  # before the pairs are made
                check_rivals(len(self.labels))
            thresholds.refuse_only_zeros(claim)
            self.validate_percentage(claim)
            validate_clipped_claim(self.fields, claim, self.bounds)
            doubtful = self._may_be_thousands(claim) if claim.on_total or high < math.inf else ()
            for number in filter(thresholds.has_idle_zeros, doubtful):
                raise thresholds.thousands_refusal(claim, number)

    def validate_percentage(self, claim: Claim) -> None:
        thresholds.refuse_percentage(claim, self.bounds)

    def width_remedy(self) -> str:
        share = ", as in 0.05 or 5%" if is_fraction(self.bounds) else ""
        return f"Give it on that scale{share}; for a total, divide it by the number of items."

    def threshold_remedy(self) -> str:
        """What to change if the claim lies outside the bounds."""
        return "the claim or the bounds" if self.fields.bounds else "the claim, or give bounds"

    def validate_weighted(self) -> None:
        if not (method := self.method(1, latest_edition())).takes_weights:
            raise InputError(
                f"The {method.name} method cannot take weights; leave the method as auto, or draw "
                "with no weight_column or book_column."
            )

    def why_every_item_applies(self) -> str | None:
        if not (method := self.method(1, latest_edition())).takes_left_out:
            return (
                f"The {method.name} method needs to know how many items the claim is about. Give "
                "MISSING, or start an audit with the method as auto, and no prior."
            )
        if self.claim and self.claim.on_total and not zero_is_possible(self.bounds):
            return (
                "An item that is left out adds 0 to a total, but the bounds say that none can. "
                "Start an audit whose bounds take in 0."
            )
        return None

    def _may_be_thousands(self, claim: Claim) -> list[Number]:
        reach = (-math.inf, math.inf) if claim.on_total else self.bounds
        return thresholds.may_be_thousands(claim, reach)

    def _validate_thresholds(self, claim: Claim, scale: Fraction) -> None:
        validate_thresholds(claim, self.bounds, scale, self.threshold_remedy())
