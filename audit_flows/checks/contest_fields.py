"""A contest as a plan names it."""

from fractions import Fraction
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from audit_flows.checks.field_types import Amount, Typed
from audit_flows.claim_grammar import typed_number
from audit_flows.docstrings import describe_fields
from audit_flows.errors import InputError
from audit_flows.stats.engine.question import check_alpha

_FINEST = 10_000


def _share(given: Any) -> Any:
    if given is None:
        return None
    exact = typed_number(given) if isinstance(given, str) else given
    number = float(exact) if isinstance(exact, float | Fraction) else 0.0
    if not 0.5 <= number < 1:
        raise InputError(f"The majority is {given!r}; give a share from 1/2 up to 1, like 2/3.")
    if abs(float(Fraction(number).limit_denominator(_FINEST)) - number) > 1e-12:
        raise InputError(f"The majority is {given!r}; give it as a fraction, like '2/3'.")
    return number


class Contest(BaseModel):
    """A contest whose reported outcome an election audit checks.

    Examples
    --------
    >>> from audit_flows import AuditPlan, Contest
    >>> contests = [Contest("Mayor"), Contest("Bond issue", cards=5200, majority="2/3")]
    >>> AuditPlan(name="november", population="cards", contests=contests).contests[1].cards
    5200
    """

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    name: Annotated[str, Field(min_length=1)]
    """As the cast-vote records have it, without its (Vote For=k)."""
    cards: Annotated[int, Field(ge=1)] | None = None
    """An independent count of the cards that hold it. Only cards of its styles are then drawn."""
    majority: Annotated[float | None, BeforeValidator(_share)] = None
    """The share of the valid votes that the winner, or yes, must pass."""
    votes: dict[str, Annotated[int, Field(ge=0)]] | None = None
    """Each choice's reported total, to poll the cards where there are no records."""
    seats: Annotated[int, Field(ge=1)] | None = None
    """How many win, and how many marks a card may have, where the files do not say. Usually 1."""
    targeted: bool = True
    """If not, it draws no cards, and gets its measured risk from those drawn for others."""
    advance: Annotated[int, Field(ge=1), Typed] | None = None
    """How many go through to the next round. With `majority`, only if nobody has it."""
    alpha: Annotated[Amount, AfterValidator(check_alpha)] | None = None
    """A risk limit of its own, in place of the plan's."""
    uncounted: Annotated[int, Field(ge=0), Typed] | None = None
    """Cards that are not yet counted, nor in the manifest. They count for the loser."""
    overvote: Literal["stop", "skip"] | None = None
    """If it is ranked: whether a rank with several marks ends the ranking. Usually "stop"."""
    skipped_ranks: Annotated[int, Field(ge=0), Typed] | Literal["any"] | None = None
    """If it is ranked: how many blank ranks in a row the count passes over. Usually "any"."""

    def __init__(
        self,
        name: str | None = None,
        cards: int | None = None,
        majority: float | Fraction | str | None = None,
        **fields: Any,
    ) -> None:
        try:
            super().__init__(name=name, cards=cards, majority=majority, **fields)
        except ValidationError as error:
            raise InputError(_explain(name, error)) from None

    @property
    def required_share(self) -> Fraction | None:
        return Fraction(self.majority).limit_denominator(_FINEST) if self.majority else None


describe_fields(Contest, "Parameters")


def _explain(name: str | None, error: ValidationError) -> str:
    problem = error.errors()[0]
    field = problem["loc"][0]
    if isinstance(cause := problem.get("ctx", {}).get("error"), InputError):
        return str(cause)
    if problem["type"] == "extra_forbidden":
        return f"A contest has no {field!r}; its fields are {', '.join(Contest.model_fields)}."
    if field == "name":
        return "A contest needs a name."
    return f"The contest {name!r} has {problem['input']!r} in its {field}. {problem['msg']}."
