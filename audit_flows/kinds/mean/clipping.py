"""Checks whose values are brought within the bounds: refusing `clip`, and counting its work."""

from collections.abc import Sequence
from dataclasses import dataclass

from audit_flows.checks.check_fields import SharedFields
from audit_flows.claims import Claim
from audit_flows.errors import InputError
from audit_flows.figures.result_fields import Findings, ResultFields
from audit_flows.kinds.kind import FrozenCheck, Observations, Tally
from audit_flows.ledger import Draw
from audit_flows.stats.engine.monitor import Monitor

_MOSTLY = (
    "Most values lay outside the bounds, so the result says little about the values as given. "
    "Are the bounds in the values' unit?"
)


def validate_clip(fields: SharedFields) -> None:
    if fields.clip and fields.bounds in (None, (None, None)):
        remedy = "Labels have none, so" if fields.categories else "Give bounds, or"
        raise InputError(f"clip brings numbers within their bounds. {remedy} leave clip out.")


def validate_clipped_claim(fields: SharedFields, claim: Claim, bounds: tuple[float, float]) -> None:
    if fields.clip and not claim.on_total and any(float(it) in bounds for it in claim.thresholds):
        raise InputError(
            f"No clipped value can pass the threshold of the claim {claim.text!r}, since it is a "
            "bound, so the verdict would say nothing. Give bounds well beyond the threshold."
        )


@dataclass
class Clipping(Tally):
    clipped: int = 0

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        value, name = check.kind.value, check.kind.value_name
        given, (low, high) = value.unclipped([it.values[name] for it in draws]), value.bounds
        self.clipped += int(((given < low) | (given > high)).any(axis=0).sum())

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        mostly = 2 * self.clipped > result.observed - result.missing - result.not_applicable >= 5
        return {
            "clipped": self.clipped,
            "clipped_to": check.kind.value.bounds,
            "doubts": [*result.doubts, *[_MOSTLY] * mostly],
        }
