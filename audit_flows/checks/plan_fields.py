"""The fields of a plan, apart from their validation, which needs the kinds."""

from datetime import date, datetime
from numbers import Integral
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from audit_flows.checks.check_fields import CheckFields, SharedFields
from audit_flows.checks.contest_fields import Contest
from audit_flows.checks.field_types import (
    Amount,
    Name,
    Names,
    Typed,
    Where,
    check_name,
    in_utc,
    seed_as_text,
)
from audit_flows.errors import InputError
from audit_flows.stats.engine.question import check_alpha

BUDGETS = ("budget", "cost_budget", "deadline")
MOST_CHECKS = 1_000
_LEAST_ARM = 0.0001
_LONGEST_VERSION = 200


def _check_share(share: float) -> float:
    if not _LEAST_ARM <= share <= 1 - _LEAST_ARM:
        raise InputError(
            f"control_share is {share:g}; an effect needs both treated items and controls, so give "
            f"a share between 0 and 1 ({_LEAST_ARM} to {1 - _LEAST_ARM}). 0.5 takes fewest items."
        )
    return share


def _or_blank(given: Any) -> Any:
    return "" if given is None else given


def _name_or_blank(name: str) -> str:
    return name and check_name(name)


def _by_name(contest: Any) -> Any:
    return Contest(contest) if isinstance(contest, str) else contest


def _version_text(version: Any) -> str:
    """A blank is refused: an unset variable would otherwise make every version the same."""
    if not isinstance(version, bool) and isinstance(version, date | Integral):
        return str(version)
    if not isinstance(version, str):
        raise InputError(
            f"The version is {version!r}; give it as text, in quotes, so that 1.10 is not 1.1."
        )
    text = version.strip()
    if not text or not text.isprintable() or len(text) > _LONGEST_VERSION:
        raise InputError(
            f"The version is {version[:_LONGEST_VERSION]!r}; give one line of 1 to "
            f"{_LONGEST_VERSION} characters, such as a tag or a commit, or leave it out."
        )
    return text


class PlanFields(SharedFields):
    name: Name
    """The audit's name. Starting the same plan again resumes it."""
    population: Annotated[str, BeforeValidator(_or_blank), AfterValidator(_name_or_blank)] = ""
    """The name of a registered population. Leave it out to take all those of builds_on together."""
    alpha: Annotated[Amount, AfterValidator(check_alpha)] = 0.05
    """The chance of a wrong verdict: 0.05 by default."""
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
    focus_column: str | None = None
    """Draw items in proportion to this score of your own, without changing the question."""
    key_items: Where = None
    """Examine these items first and in full, such as {"amount": ">= 50,000"}. Sample the rest."""
    cluster_column: str | None = None
    """Draw the items that share a cell in this column together. The claim stays about items."""
    builds_on: Names | None = None
    """Earlier audits whose orders and values this one keeps, so that no item is inspected twice."""
    seed: Annotated[str, Field(min_length=1), BeforeValidator(seed_as_text)] | None = None
    """Text that fixes the draw order. By default, 20 random digits."""
    seed_later: bool = False
    """Freeze the plan with no seed, so that it can be published before the seed is rolled."""
    checks: tuple[CheckFields, ...] | None = None
    contests: tuple[Annotated[Contest, BeforeValidator(_by_name)], ...] | None = None
    """For an election audit, in place of a claim. A value is then the list of choices marked."""
    joint: bool = False
    """Share alpha among the checks and groups, so that all their verdicts hold together."""
    control_share: Annotated[Amount, AfterValidator(_check_share)] | None = None
    """In a rollout: the share of items that a coin leaves untreated, for claims like effect > 0."""
    version: Annotated[str, BeforeValidator(_version_text)] | None = None
    """The model or data that is audited, such as a tag. Another version is another plan."""


def plan_data(plan: PlanFields, left_out: set[str]) -> dict[str, Any]:
    """The plan as JSON, without what was not given. Earlier releases wrote no false flag."""
    data = plan.model_dump(mode="json", exclude_none=True, exclude=left_out)
    for fields in (data, *data.get("checks", ())):
        for flag in ("clip", "per_item"):
            if not fields[flag]:
                del fields[flag]
    return data


def has_named_values(plan: PlanFields) -> bool:
    """Whether a measure returns a value for each name, and not one bare value."""
    return bool(plan.checks or plan.contests)
