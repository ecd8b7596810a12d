"""The fields that a plan and a check share: about values, claims, methods and items."""

import math
from fractions import Fraction
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from audit_flows.claims import Claim, parse_claim
from audit_flows.errors import InputError
from audit_flows.labels import label_key
from audit_flows.plans.field_types import (
    Amount,
    Bounds,
    Description,
    Labels,
    Name,
    Sizes,
    Typed,
    Where,
)
from audit_flows.stats.engine.method import ValueKind
from audit_flows.stats.methods import METHODS
from audit_flows.stats.numerics.exact import as_written


class CheckFields(BaseModel):
    """What a check and a plan have in common, since a plan without checks is a single check."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )

    name: Name
    description: Description | None = None
    """What a value is, in your words, such as: the invoice is signed."""
    bounds: Bounds | None = None
    """The least and the most that a value can be. Without this or categories, values are yes/no."""
    categories: Labels | None = None
    """The labels that a value can be."""
    quantities: Labels | None = None
    """With bounds: each item gives one number for each of these names."""
    claim: str | None = None
    """The hypothesis to confirm or refute, such as mean > 0.5 or median < 30."""
    width: Annotated[float, Field(gt=0), Typed] | None = None
    """Stop once the interval is this narrow."""
    method: Annotated[str, AfterValidator(label_key)] = Field(
        default="auto", json_schema_extra={"enum": ["auto", *METHODS]}
    )
    """The statistical method."""
    prior: tuple[float, ...] | Literal["threshold"] | None = None
    """For ppr: (a, b), a weight for each category or count, or "threshold" to peak there."""
    tuned_for: Sizes | None = None
    """For hoeffding and bernstein: the sample size, or sizes, at which to be tightest."""
    expected: Amount | dict[str, Amount] | None = None
    """For betting: the mean that you expect, or a mean, share or count for each label."""
    prediction_column: str | None = None
    """A column with a guess at each item's value. Good ones save items; bad ones add no risk."""
    book_column: str | None = None
    """For an audit in money: the column of book amounts. A value is then the audited amount."""
    where: Where = None
    """Audit only the items that have, in each of these columns, one of these values."""
    by: str | None = None
    """A column: decide the claim for each of its groups."""

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise InputError(_explain(error, type(self))) from None

    @property
    def kind(self) -> ValueKind:
        if self.categories:
            return "categories"
        if self.quantities:
            return "quantities"
        return "bounded" if self.bounds or is_money(self) or quantile_of(self) else "yes/no"

    @property
    def labels(self) -> tuple[str, ...]:
        """The categories or the quantities, if there are any."""
        return self.categories or self.quantities or ()


def claim_of(plan: CheckFields) -> Claim | None:
    return None if plan.claim is None else parse_claim(plan.claim)


def quantile_of(plan: CheckFields) -> Fraction | None:
    claim = claim_of(plan)
    return claim.quantile if claim else None


def is_money(plan: CheckFields) -> bool:
    claim = claim_of(plan)
    return plan.book_column is not None or bool(claim and claim.on_money)


def is_controlled(plan: CheckFields) -> bool:
    """Whether it is about an effect. A check learns of its control group from its plan."""
    claim = claim_of(plan)
    return getattr(plan, "control_share", None) is not None or bool(claim and claim.on_effect)


def is_numeric(plan: CheckFields) -> bool:
    return plan.kind in ("bounded", "quantities")


def value_bounds(plan: CheckFields) -> tuple[float, float]:
    """What a recorded number may be. An open end is infinite."""
    if is_money(plan):
        return 0.0, math.inf
    low, high = plan.bounds or ((None, None) if quantile_of(plan) else (0.0, 1.0))
    return -math.inf if low is None else low, math.inf if high is None else high


def figure_bounds(plan: CheckFields) -> tuple[float, float]:
    """What the mean, share, quantile or effect may be. In money, that is the share overstated."""
    if is_controlled(plan):
        low, high = map(as_written, value_bounds(plan))
        return float(low - high), float(high - low)
    return (0.0, 1.0) if is_money(plan) else value_bounds(plan)


def open_end(plan: CheckFields) -> Literal["low", "high"] | None:
    """The bound that a mean's test must do without. A quantile's needs neither."""
    if not plan.bounds or quantile_of(plan) or None not in plan.bounds:
        return None
    return "low" if plan.bounds[0] is None else "high"


def _explain(error: ValidationError, model: type[BaseModel]) -> str:
    noun = "plan" if "population" in model.model_fields else "check"
    lines: dict[str, str] = {}
    for problem in error.errors():
        field = str(problem["loc"][0]) if problem["loc"] else ""
        if isinstance(cause := problem.get("ctx", {}).get("error"), InputError):
            line = str(cause)
        elif problem["type"] == "missing" and len(problem["loc"]) == 1:
            line = f"The {noun} needs a {field}."
        elif problem["type"] == "extra_forbidden":
            line = f"A {noun} has no {field!r}; its fields are {', '.join(model.model_fields)}."
        else:
            line = f"The {noun}'s {field} is {problem['input']!r}. {problem['msg']}."
        if field in ("checks", "contests") and len(problem["loc"]) > 1:
            line = f"{field[:-1].capitalize()} {int(problem['loc'][1]) + 1}: {line}"
        lines.setdefault(field, line)
    return " ".join(lines.values())
