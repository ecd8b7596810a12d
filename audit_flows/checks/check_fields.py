"""The fields that a plan and a check share: about values, claims, methods and items."""

import reprlib
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from audit_flows.checks.field_types import (
    Amount,
    Bounds,
    Description,
    Labels,
    Name,
    Sizes,
    Typed,
    Where,
    check_depth,
)
from audit_flows.errors import InputError
from audit_flows.labels import label_key
from audit_flows.stats.engine.question import MOST_SAMPLE_SIZE
from audit_flows.stats.methods import METHODS

_FORMS = {
    "categories": 'a list of labels, as in ["bug", "other"]',
    "quantities": 'a list of names, as in ["before", "after"]',
    "bounds": "two numbers, the least and the most, as in [0, 100]",
    "where": 'values by column, as in {"region": "North"}, or in TOML {region = "North"}',
    "key_items": 'values by column, as in {"amount": ">= 500"}, or in TOML {amount = ">= 500"}',
    "deadline": 'a date and a time, as in "2030-01-31T17:00"',
}


class SharedFields(BaseModel):
    """What a check and a plan have in common, since a plan without checks is a single check."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,  # only `Check` and `AuditPlan` validate, so only they pay to be built
    )

    name: Name
    description: Description | None = None
    """What a value is, in your words, such as: the invoice is signed."""
    bounds: Bounds | None = None
    """The least and the most that a value can be. Without this or categories, values are yes/no."""
    clip: bool = False
    """Bring values within the bounds. The verdict is then about the clipped values."""
    categories: Labels | None = None
    """The labels that a value can be."""
    quantities: Labels | None = None
    """With bounds: each item gives one number for each of these names."""
    claim: str | None = None
    """The hypothesis to confirm or refute, such as mean > 0.5 or median < 30."""
    width: Annotated[float, Field(gt=0), Typed] | None = None
    """Stop once the interval is this narrow."""
    sample_size: Annotated[int, Field(ge=1, le=MOST_SAMPLE_SIZE), Typed] | None = None
    """Be strongest at this many items. It is the budget, unless you give a larger one."""
    method: Annotated[str, AfterValidator(label_key)] = Field(
        default="auto", json_schema_extra={"enum": ["auto", *METHODS]}
    )
    """The statistical method. normal is approximate, and takes any numbers, with no bounds."""
    prior: tuple[float, ...] | Literal["threshold"] | None = None
    """For ppr: (a, b), a weight for each category or count, or "threshold" to peak there."""
    tuned_for: Sizes | None = None
    """For hoeffding, bernstein and normal: the sample size, or sizes, at which to be tightest."""
    expected: Amount | dict[str, Amount] | None = None
    """For betting: the mean that you expect, or a mean, share or count for each label."""
    prediction_column: str | None = None
    """A column with a guess at each item's value. Good ones save items; bad ones add no risk."""
    cutoff: Annotated[float, Typed] | None = None
    """For claims like recall > 0.8: the model says yes where its score is at least this."""
    book_column: str | None = None
    """For an audit in money: the column of book amounts. A value is then the audited amount."""
    per_item: bool = False
    """On a sample drawn by money or by weight: let each item count alike, whatever its amount."""
    max_understatement: Annotated[float, Field(gt=0), Typed] | None = None
    """Assume no item is understated by more than this multiple of its book amount: 1 by default."""
    where: Where = None
    """Audit only the items that have, in each of these columns, one of these values or ranges."""
    by: str | None = None
    """A column: decide the claim for each of its groups."""

    def __new__(cls, /, *unnamed: Any, **fields: Any) -> Self:
        # Not in __init__, from which pydantic makes the signature that editors show.
        if unnamed:
            population = 'population="invoices", ' * ("population" in cls.model_fields)
            raise InputError(
                f'Give each field by name, as in {cls.__name__}(name="signed", {population}'
                'claim="mean > 0.5").'
            )
        return super().__new__(cls)

    def __init__(self, /, **fields: Any) -> None:
        for field, given in fields.items():
            check_depth(field, given)
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise InputError(_explain(error, type(self), fields)) from None

    @property
    def labels(self) -> tuple[str, ...]:
        """The categories or the quantities, if there are any."""
        return self.categories or self.quantities or ()


class CheckFields(SharedFields):
    name: Name
    """What the result calls it."""
    value: Name | None = None
    """Which of the measure's values it reads. By default, the one of its own name."""


def _explain(error: ValidationError, model: type[BaseModel], given: Mapping[str, Any]) -> str:
    noun = "plan" if "population" in model.model_fields else "check"
    lines: dict[str, str] = {}
    for problem in error.errors():
        field = str(problem["loc"][0]) if problem["loc"] else ""
        if (field, noun) == ("checks", "plan") and isinstance(given[field], BaseModel | Mapping):
            lines[field] = (
                "Give checks as a list, even of one: [Check(...)], or in TOML [[checks]]."
            )
            continue
        if isinstance(cause := problem.get("ctx", {}).get("error"), InputError):
            line = str(cause)
        elif problem["type"] == "missing" and len(problem["loc"]) == 1:
            line = f"The {noun} needs a {field}."
        elif problem["type"] == "extra_forbidden":
            line = f"A {noun} has no {field!r}{_instead(field, list(model.model_fields))}"
        elif field in _FORMS:
            line = f"The {noun}'s {field} is {reprlib.repr(given[field])}; give {_FORMS[field]}."
        else:
            line = f"The {noun}'s {field} is {problem['input']!r}. {problem['msg']}."
        if field in ("checks", "contests") and len(problem["loc"]) > 1:
            line = f"{field[:-1].capitalize()} {int(problem['loc'][1]) + 1}: {line}"
        lines.setdefault(field, line)
    return " ".join(lines.values())


def _instead(unknown: str, fields: list[str]) -> str:
    near = get_close_matches(unknown.lower(), fields, 1, 0.8)
    return f". Did you mean {near[0]!r}?" if near else f"; its fields are {', '.join(fields)}."
