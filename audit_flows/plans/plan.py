"""The plan: what an audit asks of which population, and at what risk and cost."""

from collections import Counter
from datetime import datetime
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from audit_flows.docstrings import describe_fields
from audit_flows.elections.contest import Contest
from audit_flows.errors import InputError
from audit_flows.labels import label_key
from audit_flows.plans.field_types import Amount, Name, Typed, Where, in_utc, seed_as_text
from audit_flows.plans.fields import CheckFields, is_controlled, is_money, quantile_of
from audit_flows.plans.tuning import resolve_method
from audit_flows.plans.validation import check_fields
from audit_flows.stats.engine.question import check_alpha

SOLE_VALUE = "value"
"""What the one value of a plan without checks is called."""
BUDGETS = ("budget", "cost_budget", "deadline")
MOST_CHECKS = 1_000
_LEAST_ARM = 0.0001
_INHERITED = ("description", "book_column", "where", "by")


class Check(CheckFields):
    """One of several questions that an audit asks of one sample. Each ends on its own.

    Examples
    --------
    >>> from audit_flows import AuditPlan, Check, register_population, run_audit
    >>> _ = register_population("invoices", [{"signed": True, "days": 12}] * 500)
    >>> checks = [
    ...     Check(name="signed", claim="mean > 0.5"),
    ...     Check(name="prompt", value="days", claim="median < 30"),
    ... ]
    >>> plan = AuditPlan(name="may", population="invoices", checks=checks)
    >>> result = run_audit(plan, lambda item: {name: item[name] for name in item.wanted})
    >>> result.outcome, result.checks["prompt"].estimate
    ('confirmed', 12.0)
    """

    name: Name
    """What the result calls it."""
    value: Name | None = None
    """Which of the measure's values it reads. By default, the one of its own name."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_fields(self, "check")
        resolve_method(self)
        return self


class Controlled(Check):
    """A check of a plan that has a control group."""

    control_share: float


def _check_share(share: float) -> float:
    if not _LEAST_ARM <= share <= 1 - _LEAST_ARM:
        raise InputError(
            f"control_share is {share:g}; an effect needs both treated items and controls, so give "
            f"a share between 0 and 1 ({_LEAST_ARM} to {1 - _LEAST_ARM}). 0.5 takes fewest items."
        )
    return share


def _by_name(contest: Any) -> Any:
    return Contest(contest) if isinstance(contest, str) else contest


class AuditPlan(CheckFields):
    """What to audit and when to stop. It needs a name, a population, and a claim or a width.

    To ask several questions of one sample, give `checks` in place of those two.

    Examples
    --------
    >>> from audit_flows import AuditPlan
    >>> plan = AuditPlan(name="growth", population="schools", bounds=(-200, 200), claim="mean > 25")
    >>> plan.kind, plan.alpha
    ('bounded', 0.05)
    >>> AuditPlan(name="mayor", population="cards", categories=["A", "B"], claim="winner").kind
    'categories'
    """

    name: Name
    """The audit's name. Starting the same plan again resumes it."""
    population: Name
    """The name of a registered population."""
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
    weight_column: str | None = None
    """Draw items in proportion to this column (monetary-unit sampling)."""
    seed: Annotated[str, Field(min_length=1), BeforeValidator(seed_as_text)] | None = None
    """Text that fixes the draw order. By default, 20 random digits."""
    seed_later: bool = False
    """Freeze the plan with no seed, so that it can be published before the seed is rolled."""
    checks: tuple[Check, ...] | None = None
    """Several questions of one sample. The measure then returns a value for each, by name."""
    contests: tuple[Annotated[Contest, BeforeValidator(_by_name)], ...] | None = None
    """For an election audit, in place of a claim. A value is then the list of choices marked."""
    joint: bool = False
    """Share alpha among the checks and groups, so that all their verdicts hold together."""
    control_share: Annotated[Amount, AfterValidator(_check_share)] | None = None
    """In a rollout: the share of items that a coin leaves untreated, for claims like effect > 0."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.cost_budget is None) != (self.cost_column is None):
            raise InputError("cost_budget and cost_column go together: give both or neither.")
        if self.joint and not (self.checks or self.by or self.contests):
            raise InputError(
                "joint shares alpha among checks or groups; give some, or leave it out."
            )
        if self.contests is not None:
            _check_contests(self, self.contests)
            return self
        if self.checks is None:
            check_fields(self, "plan")
            resolve_method(self)
        else:
            _check_checks(self, self.checks)
        _check_control(self)
        _check_draws(self)
        weighted = draw_column(self) is not None
        for check in checks_of(self):
            if is_money(check) and check.book_column is None:
                raise InputError(f"The claim {check.claim!r} needs a book_column.")
            if weighted and quantile_of(check):
                raise InputError(
                    f"The claim {check.claim!r} needs every item to have the same chance, so "
                    "cannot go with a weight_column or a book_column; give it its own audit."
                )
            resolve_method(check, weighted=weighted)
        return self


describe_fields(Check, "Parameters")
describe_fields(AuditPlan, "Parameters")


def checks_of(plan: AuditPlan) -> list[Check]:
    """Each with its value's name, and with what it inherits from the plan.

    Contests become checks only once the population is known.
    """
    if plan.contests:
        return []
    if plan.checks is None:
        own: dict[str, Any] = {name: getattr(plan, name) for name in CheckFields.model_fields}
        own.update(name=SOLE_VALUE, value=SOLE_VALUE)
        return [_with_control(plan, Check.model_construct(**own))]

    def inherited(check: Check) -> dict[str, Any]:
        return {
            "value": check.value or check.name,
            "book_column": check.book_column or (plan.book_column if is_money(check) else None),
            "where": _both(plan.where, check.where),
            "by": check.by or plan.by,
        }

    return [_with_control(plan, it.model_copy(update=inherited(it))) for it in plan.checks]


def _with_control(plan: AuditPlan, check: Check) -> Check:
    if plan.control_share is None:
        return check
    return Controlled.model_construct(**dict(check), control_share=plan.control_share)


def draw_column(plan: AuditPlan) -> str | None:
    """The column that items are drawn in proportion to."""
    books = (check.book_column for check in plan.checks or ())
    return plan.weight_column or plan.book_column or next(filter(None, books), None)


def _both(outer: Where, inner: Where) -> Where:
    where = {**(outer or {}), **(inner or {})}
    for column in (outer or {}).keys() & (inner or {}).keys():
        allowed = set(map(label_key, (outer or {})[column]))
        where[column] = tuple(value for value in where[column] if label_key(value) in allowed)
    return where or None


def _check_checks(plan: AuditPlan, checks: tuple[Check, ...]) -> None:
    if not 0 < len(checks) <= MOST_CHECKS:
        raise InputError(f"The plan has {len(checks):,} checks; give from 1 to {MOST_CHECKS:,}.")
    for name, field in CheckFields.model_fields.items():
        if name not in ("name", *_INHERITED) and getattr(plan, name) != field.default:
            raise InputError(f"A plan with checks has no {name} of its own; give it to each check.")
    names = Counter(label_key(check.name) for check in checks)
    if twice := [check.name for check in checks if names[label_key(check.name)] > 1]:
        raise InputError(f"Two checks are named {twice[0]!r}; give each a name of its own.")
    readers: dict[str, Check] = {}
    for check in checks_of(plan):
        first = readers.setdefault(_spelling(check.value or ""), check)
        if (first.value, first.kind, first.labels) != (check.value, check.kind, check.labels):
            raise InputError(
                f"The checks {first.name!r} and {check.name!r} read the value {first.value!r}, but "
                "differ on its spelling or its kind; make them agree, or give each its own value."
            )


def _check_contests(plan: AuditPlan, contests: tuple[Contest, ...]) -> None:
    for name in (*CheckFields.model_fields, "checks", "weight_column", "control_share"):
        given = getattr(plan, name) != AuditPlan.model_fields[name].default
        if given and name not in ("name", "description"):
            raise InputError(f"Contests settle what is tested, on which cards; leave {name} out.")
    if len(contests) > MOST_CHECKS or not any(contest.targeted for contest in contests):
        raise InputError(f"Give from 1 to {MOST_CHECKS:,} contests, at least one of them targeted.")
    names = Counter(label_key(contest.name) for contest in contests)
    if twice := [contest.name for contest in contests if names[label_key(contest.name)] > 1]:
        raise InputError(f"The contest {twice[0]!r} is given twice; give it once.")


def _check_control(plan: AuditPlan) -> None:
    for check in checks_of(plan):
        if plan.control_share is not None:
            check_fields(check, "check")
        elif is_controlled(check):
            raise InputError(
                f"The claim {check.claim!r} compares treated items with untreated ones, so it "
                "needs a control group: give a control_share, such as 0.5."
            )
    if plan.control_share is not None and draw_column(plan):
        raise InputError(
            "An effect is the average over items that all have the same chance, so a control group "
            "cannot go with a weight_column or a book_column; leave that out."
        )


def _check_draws(plan: AuditPlan) -> None:
    """One sample has one way of drawing, which must not change what a check means unasked."""
    checks = checks_of(plan)
    books = [check.book_column for check in checks]
    named = {
        _spelling(column) for column in (plan.weight_column, plan.book_column, *books) if column
    }
    if len(named) > 1:
        raise InputError(f"Items can be drawn by only one of the columns {sorted(named)}.")
    if plan.book_column and not any(books):
        raise InputError("The plan has a book_column, but no check with a claim on overstatement.")
    if named and not all(books) and not (plan.weight_column or plan.book_column):
        raise InputError(
            "An audit in money draws items by their book amounts, so its other checks are about "
            "shares of the money. If you mean that, give the book_column to the plan itself."
        )


def _spelling(name: str) -> str:
    return " ".join(label_key(name).replace("_", " ").split())


class Marks(Check):
    """The kind of a contest's value on a card. Its categories are the choices."""

    seats: int = 1


class Counts(Check):
    """The kind of a contest's value for a batch. Its quantities are the choices."""
