"""The plan: what an audit asks of which population, and at what risk and cost."""

import unicodedata
from datetime import UTC, datetime
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from audit_flows.claims import Claim, parse_claim, typed_number
from audit_flows.docstrings import describe_fields
from audit_flows.errors import InputError
from audit_flows.labels import check_labels, find_label, label_key
from audit_flows.stats.engine.method import Method, ValueKind
from audit_flows.stats.engine.question import check_alpha, check_bounds
from audit_flows.stats.methods import METHODS, automatic_method, tuned_method
from audit_flows.stats.methods.betting.betting import Betting
from audit_flows.stats.methods.ppr.ppr import peaked_prior
from audit_flows.stats.numerics.exact import as_written

_LONGEST_NAME = 200


def check_name(name: str) -> str:
    if not name or name != name.strip() or not name.isprintable() or len(name) > _LONGEST_NAME:
        raise InputError(
            f"{name!r} cannot be a name; use 1 to {_LONGEST_NAME} printable characters with no "
            "space at either end."
        )
    return name


def in_utc(moment: datetime) -> datetime:
    """A time with no zone is taken as UTC, so that it means the same on every machine."""
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def _from_text(given: Any) -> Any:
    """Options and plan files may give a number as 5%, 2/3 or 1,000."""
    number = typed_number(given) if isinstance(given, str) else None
    return float(number) if number is not None and abs(number) < 10**300 else given


def _as_text(seed: Any) -> Any:
    if isinstance(seed, int | float):
        raise InputError(
            f'The seed is text, in which every character counts: put it in quotes, seed = "{seed}".'
        )
    return seed


def _one_line(description: str) -> str | None:
    text = " ".join(description.split())
    if len(text) > _LONGEST_NAME or any(unicodedata.category(c) in ("Cc", "Cs") for c in text):
        raise InputError(f"The description must be plain text of at most {_LONGEST_NAME} letters.")
    return text or None


Typed = BeforeValidator(_from_text)
Amount = Annotated[float, Typed]
Name = Annotated[str, AfterValidator(check_name)]
Labels = Annotated[tuple[str, ...], AfterValidator(check_labels)]
Sizes = Annotated[tuple[int, ...], BeforeValidator(lambda n: (n,) if isinstance(n, int) else n)]


class AuditPlan(BaseModel):
    """What to audit and when to stop. It needs a name, a population, and a claim, a width or both.

    Examples
    --------
    >>> from audit_flows import AuditPlan
    >>> plan = AuditPlan(name="growth", population="schools", bounds=(-200, 200), claim="mean > 25")
    >>> plan.kind, plan.alpha
    ('bounded', 0.05)
    >>> AuditPlan(name="mayor", population="cards", categories=["A", "B"], claim="winner").kind
    'categories'
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )

    name: Name
    """The audit's name. Starting the same plan again resumes it."""
    population: Name
    """The name of a registered population."""
    description: Annotated[str, AfterValidator(_one_line)] | None = None
    """What a value is, in your words, such as: the invoice is signed."""
    bounds: Annotated[tuple[Amount, Amount], AfterValidator(check_bounds)] | None = None
    """The least and the most that a value can be. Without this or categories, values are yes/no."""
    categories: Labels | None = None
    """The labels that a value can be."""
    quantities: Labels | None = None
    """With bounds: each item gives one number for each of these names."""
    claim: str | None = None
    """The hypothesis to confirm or refute, such as mean > 0.5."""
    width: Annotated[float, Field(gt=0), Typed] | None = None
    """Stop once the interval for the mean is this narrow."""
    alpha: Annotated[Amount, AfterValidator(check_alpha)] = 0.05
    """The chance of a wrong verdict."""
    budget: Annotated[int, Field(ge=1), Typed] | None = None
    """The most items to draw."""
    cost_budget: Annotated[float, Field(gt=0), Typed] | None = None
    """The most to spend, adding up cost_column over the items drawn."""
    cost_column: str | None = None
    """The population's column that says what each item costs to inspect."""
    deadline: Annotated[datetime, AfterValidator(in_utc)] | None = None
    """Draw nothing after this time (UTC unless it names a zone)."""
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
    weight_column: str | None = None
    """Draw items in proportion to this column (monetary-unit sampling)."""
    seed: Annotated[str, Field(min_length=1), BeforeValidator(_as_text)] | None = None
    """Text that fixes the draw order. By default, 20 random digits."""
    seed_later: bool = False
    """Freeze the plan with no seed, so that it can be published before the seed is rolled."""

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise InputError(_explain(error)) from None

    @property
    def kind(self) -> ValueKind:
        if self.categories:
            return "categories"
        if self.quantities:
            return "quantities"
        return "bounded" if self.bounds else "yes/no"

    @property
    def labels(self) -> tuple[str, ...]:
        """The categories or the quantities, if there are any."""
        return self.categories or self.quantities or ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.categories and (self.bounds or self.quantities):
            raise InputError("Values are labels or numbers: give categories or bounds, not both.")
        if self.quantities and not self.bounds:
            raise InputError("Quantities need bounds: give the least and the most that any can be.")
        if self.claim is None and self.width is None:
            raise InputError("The plan has no way to end: give a claim, a width or both.")
        if (self.cost_budget is None) != (self.cost_column is None):
            raise InputError("cost_budget and cost_column go together: give both or neither.")
        if self.quantities and self.prediction_column:
            raise InputError(
                "One prediction_column cannot predict several quantities; leave it out."
            )
        if self.claim is not None:
            _check_claim(self, parse_claim(self.claim))
        expected_means(self)
        resolve_method(self)
        return self


describe_fields(AuditPlan, "Parameters")


def value_bounds(plan: AuditPlan) -> tuple[float, float]:
    return plan.bounds or (0.0, 1.0)


def check_thresholds(plan: AuditPlan, claim: Claim, scale: Fraction) -> None:
    """Refuse a threshold that no mean, or no total of `scale` times the mean, could reach."""
    low, high = (as_written(bound) * scale for bound in value_bounds(plan))
    if not all(low <= threshold <= high for threshold in claim.thresholds):
        remedy = "the claim or the bounds" if plan.bounds else "the claim, or give bounds"
        raise InputError(
            f"The claim {claim.text!r} lies outside the bounds: the {claim.figures[0].statistic} "
            f"can only be {_shown(low)} to {_shown(high)}. Change {remedy}."
        )


def _shown(bound: Fraction) -> str:
    return f"{float(bound):.15g}" if abs(bound) < 10**300 else "beyond 1e300"


def expected_means(plan: AuditPlan) -> tuple[float, ...] | None:
    """The plan's `expected` as one mean for each column."""
    if plan.expected is None:
        return None
    return column_means(plan, plan.expected, "expected")


def column_means(plan: AuditPlan, means: float | dict[str, float], what: str) -> tuple[float, ...]:
    """Check a user's guess at the mean, or at the mean of each label, and put it in order."""
    if isinstance(means, dict) != bool(plan.labels):
        wanted = f"a number for each of {list(plan.labels)}" if plan.labels else "one number"
        raise InputError(f"{what} is {means}; give {wanted}.")
    if isinstance(means, dict):
        given = {find_label(label, plan.labels): mean for label, mean in means.items()}
        if absent := [label for column, label in enumerate(plan.labels) if column not in given]:
            raise InputError(f"{what} leaves out {absent}; give a number for every label.")
        ordered = tuple(given[column] for column in range(len(plan.labels)))
    else:
        ordered = (means,)
    if plan.categories and min(ordered) >= 0 and max(ordered) > 1:  # counts, such as reported votes
        ordered = tuple(count / sum(ordered) for count in ordered)
    low, high = value_bounds(plan)
    if not all(low <= mean <= high for mean in ordered):
        hint = "" if plan.bounds else ", as in 0.55 or 55%"
        raise InputError(f"{what} is {means}; a mean must lie within {low:g} to {high:g}{hint}.")
    return ordered


def resolve_method(plan: AuditPlan, size: int = 1) -> Method:
    """The method and tuning that this release gives the plan, on a population of this size."""
    prior = _peaked(plan, size) if plan.prior == "threshold" else plan.prior
    options = {"prior": prior, "tuned_for": plan.tuned_for, "expected": plan.expected}
    if plan.method == "auto":
        low, high = value_bounds(plan)
        method = automatic_method(options, plan.width and plan.width / (high - low))
    else:
        method = tuned_method(plan.method, options)
    name = method.name
    if plan.kind not in method.kinds:
        able = [other.name for other in METHODS.values() if plan.kind in other.kinds]
        raise InputError(f"The {name} method cannot take {plan.kind} values; use one of {able}.")
    if plan.weight_column is not None and not method.takes_weights:
        raise InputError(f"The {name} method cannot take weights; leave the method as auto.")
    if plan.prediction_column is not None and not method.takes_predictions:
        raise InputError(
            f"The {name} method cannot take predictions; leave the method as auto, with no prior "
            "or tuned_for."
        )
    return method


def released_methods(plan: AuditPlan, size: int) -> list[Method]:
    """What each edition has resolved the plan to, from the first."""
    latest = resolve_method(plan, size)
    return [*Betting.released(latest.width)] if isinstance(latest, Betting) else [latest] * 2


def _peaked(plan: AuditPlan, size: int) -> tuple[float, ...]:
    if plan.claim is None:
        raise InputError('The prior "threshold" needs a claim to take the threshold from.')
    claim, columns = parse_claim(plan.claim), len(plan.labels)
    if not claim.thresholds:  # the close call is then a tie
        return (peaked_prior(1 / columns)[0],) * columns
    middle = sum(claim.thresholds) / len(claim.thresholds) / (size if claim.on_total else 1)
    named, rest = peaked_prior(min(max(float(middle), 0), 1))
    if not columns:
        return named, rest
    column = find_label(claim.labels[0], plan.labels)
    return tuple(named if c == column else rest / (columns - 1) for c in range(columns))


def _check_claim(plan: AuditPlan, claim: Claim) -> None:
    unnamed = any(figure.label is None for figure in claim.figures)
    shares = any(figure.statistic == "share" for figure in claim.figures)
    if not plan.labels and (claim.labels or not claim.comparisons):
        raise InputError(f"The claim {claim.text!r} needs categories or quantities in the plan.")
    if shares and not plan.categories:
        raise InputError(f"The claim {claim.text!r} needs categories; otherwise use mean.")
    if plan.labels and unnamed:
        example = f'{"share" if plan.categories else "mean"}("{plan.labels[0]}")'
        raise InputError(f"The claim {claim.text!r} must say which label it means: {example}.")
    for label in claim.labels:
        find_label(label, plan.labels)
    if not claim.on_total:
        check_thresholds(plan, claim, Fraction(1))


def _explain(error: ValidationError) -> str:
    lines: dict[str, str] = {}
    for problem in error.errors():
        field = str(problem["loc"][0]) if problem["loc"] else ""
        if isinstance(cause := problem.get("ctx", {}).get("error"), InputError):
            line = str(cause)
        elif problem["type"] == "missing" and len(problem["loc"]) == 1:
            line = f"The plan needs a {field}."
        elif problem["type"] == "extra_forbidden":
            line = f"A plan has no {field!r}; its fields are {', '.join(AuditPlan.model_fields)}."
        else:
            line = f"The plan's {field} is {problem['input']!r}. {problem['msg']}."
        lines.setdefault(field, line)
    return " ".join(lines.values())


def check_count(what: str, number: object, *, least: int = 1) -> None:
    if isinstance(number, bool) or not hasattr(number, "__index__") or number.__index__() < least:
        raise InputError(f"{what} is {number!r}; give a whole number of {least} or more.")
