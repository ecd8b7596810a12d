"""One check on one group of items, with all that was settled for it at the start."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Self

from audit_flows.audit.frozen.predictions import FrozenPredictions
from audit_flows.claims import Claim
from audit_flows.editions import Edition, latest_edition
from audit_flows.elections.election import AuditedContest
from audit_flows.plans.fields import claim_of, figure_bounds, quantile_of, value_bounds
from audit_flows.plans.plan import AuditPlan, Check, Controlled
from audit_flows.plans.validation import expected_means
from audit_flows.stats.engine.method import Method
from audit_flows.stats.engine.question import LARGEST_BOUND, Control, Question, Series, Statement
from audit_flows.stats.numerics.exact import as_written

BLANK_GROUP = "(blank)"
_WEIGHTS = ("total_weight", "weight_decimals", "weightless", "weight_error")


class SetAside(NamedTuple):
    """In money: the credit notes and zero amounts, which lie outside the audit."""

    items: int
    amount: float


@dataclass(frozen=True)
class FrozenCheck:
    plan: Check
    name: str
    """What the result calls it."""
    method: Method
    alpha: float
    size: int
    """How many items it covers."""
    group: str | None = None
    edition: Edition = field(default_factory=latest_edition)
    total_weight: int | None = None
    """The sum of their weights, in units of 10 ** -weight_decimals."""
    weight_decimals: int = 0
    weightless: int = 0
    """How many weigh nothing, and so lie outside the audit."""
    weight_error: float = 0.0
    """At most how many units were moved by rounding the weights."""
    set_aside: SetAside | None = None
    predictions: FrozenPredictions | None = None
    contest: AuditedContest | None = None
    """If set, `plan` describes the series that the readings are turned into."""
    margin_weight: int | None = None
    """For batches: the weight of an error as large as the margin."""

    def with_parts(self, data: dict[str, Any]) -> Self:
        """The inverse of `parts`."""
        predictions, aside = data.get("predictions"), data.get("set_aside")
        return replace(
            self,
            predictions=predictions and FrozenPredictions.from_data(predictions),
            set_aside=aside and SetAside(**aside),
            **{name: data["weights"][name] for name in _WEIGHTS if name in data.get("weights", {})},
        )

    def parts(self) -> dict[str, Any]:
        """What the ledger holds of it that only the population can confirm."""
        data: dict[str, Any] = {}
        if self.total_weight is not None:
            names = _WEIGHTS if self.weight_error else _WEIGHTS[:-1]
            data["weights"] = {name: getattr(self, name) for name in names}
        if self.set_aside:
            data["set_aside"] = self.set_aside._asdict()
        if self.predictions:
            data["predictions"] = self.predictions.data()
        return data

    @cached_property
    def value(self) -> str:
        return self.plan.value or ""

    @property
    def targeted(self) -> bool:
        """Whether it draws items, waits for values, and bears on the audit's outcome."""
        return self.contest is None or self.contest.asked.targeted

    @property
    def drawable(self) -> int:
        return self.size - self.weightless

    @cached_property
    def scale(self) -> Fraction:
        """A total over its mean: the count of items, or their weight in the column's own units."""
        if self.total_weight is None:
            return Fraction(self.size)
        return self.total_weight / Fraction(10) ** self.weight_decimals

    @cached_property
    def total_scale(self) -> float | None:
        """`scale`, if the result gives a total: one that was asked for, and that a float holds."""
        wanted = self.total_weight is not None or (self.claim and self.claim.on_total)
        largest = max(1.0, *(min(abs(bound), LARGEST_BOUND) for bound in figure_bounds(self.plan)))
        return float(self.scale) if wanted and self.scale * as_written(largest) < 10**305 else None

    @property
    def claim(self) -> Claim | None:
        return claim_of(self.plan)

    @cached_property
    def question(self) -> Question:
        plan = self.plan
        answers = self.claim.answers(plan.labels, self.scale) if self.claim else ()
        if self.contest:
            each = (Statement(Series(c, None), Fraction(0), True) for c in range(len(plan.labels)))
            answers = (tuple(each),)
        if self.margin_weight:
            most = Fraction(self.margin_weight, self.total_weight)
            answers = ((Statement(Series(None, 0), -most, True),),)
        summary, bands = (it.summary, it.bands) if (it := self.predictions) else (None, ())
        control = None
        if isinstance(plan, Controlled):
            control = Control(plan.control_share, value_bounds(plan), summary, bands)
        return Question(
            size=self.drawable,
            bounds=figure_bounds(plan),
            alpha=self.alpha,
            columns=len(plan.labels) or 1,
            categorical=plan.categories is not None,
            total_weight=self.total_weight,
            predictions=None if control else summary,
            weight_error=as_written(self.weight_error),
            plain_estimate=not self.edition.weighted_estimate,
            answers=answers,
            width=plan.width,
            expected=expected_means(plan),
            quantile=quantile_of(plan),
            outside=self.contest.unrecorded if self.contest else 0,
            refutable=not self.margin_weight,
            control=control,
        )


def name_of(plan: AuditPlan, check: Check, group: str | None) -> str:
    if group is None:
        return check.name if plan.checks else plan.name
    return f"{check.name}[{group or BLANK_GROUP}]" if plan.checks else group or BLANK_GROUP


def shared_alpha(plan: AuditPlan, checks: int) -> float:
    return plan.alpha / checks if plan.joint else plan.alpha
