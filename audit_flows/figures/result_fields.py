"""The fields of an audit's result, apart from the words that are made of them."""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainSerializer

from audit_flows.figures.formatting import Side
from audit_flows.stats.engine.method import Withheld

Outcome = Literal["open", "confirmed", "refuted", "estimated", "budget_spent", "inconclusive"]
MoneyFigure = Literal["overstatement", "understatement", "misstatement"]


Findings = dict[str, Any]
"""New values for some of a result's fields."""

# An open end is infinite, which JSON can only give as null.
_AS_JSON = PlainSerializer(lambda end: end if math.isfinite(end) else None, when_used="json")
Lower = Annotated[float, BeforeValidator(lambda end: -math.inf if end is None else end), _AS_JSON]
Upper = Annotated[float, BeforeValidator(lambda end: math.inf if end is None else end), _AS_JSON]


class Fields(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """A result that an earlier release pickled lacks the fields that were added since."""
        super().__setstate__(state)
        for name in type(self).model_fields.keys() - vars(self).keys():
            vars(self)[name] = type(self).model_fields[name].get_default()


class Interval(BaseModel):
    model_config = ConfigDict(frozen=True)

    estimate: float | None
    lower: Lower
    upper: Upper
    exact: bool = False
    """Whether `lower` and `upper` are the true figure, to the last digit."""


class Limit(BaseModel):
    """A one-sided limit: the figure is at least, or at most, this value."""

    model_config = ConfigDict(frozen=True)

    figure: str
    """What is bounded, in words: "the mean", 'the lead of "A" over "B"'."""
    side: Side
    value: float


class Difference(BaseModel):
    model_config = ConfigDict(frozen=True)

    id: str
    prediction: float | str
    value: float | str


class PredictionQuality(BaseModel):
    """How the predictions compare with the values counted so far."""

    model_config = ConfigDict(frozen=True)

    column: str
    predicted: float
    """The result's figure according to the whole population's predictions: the reported one."""
    compared: int
    """How many counted items have both a prediction and a value."""
    agreement: float | None
    """The share of those predicted rightly. A probability goes by its likelier side."""
    correlation: float | None
    """Between predictions and values, if they are numbers or probabilities and both vary."""
    differences: list[Difference]
    """The ten items that differed most; among equals, the first."""
    blank: int
    clipped: int
    """How many of the population's predictions were blank, and how many outside the bounds."""
    scale: tuple[float, float] | None = None
    """If they are scores on another scale: those that were mapped to the values' bounds. Then
    `predicted` is only the mapped scores' mean, and there is no agreement and no differences.
    """


class Confusion(Fields):
    """The counted items, by their true labels and the model's."""

    column: str
    counts: dict[str, dict[str, int]]
    """`counts[true label][model's label]`. A pair with no item is left out."""
    right: int
    wrong: int
    uniform: bool
    """Whether every item had the same chance. If not, these are not the population's shares."""
    only: str | None
    """Which items the check draws, in words, if the others' labels cannot matter."""


class ModelComparison(Fields):
    """Two models. The result's `size` is how many items they differ on."""

    items: int
    """How many items the gain in accuracy is over."""
    right: dict[str, int]
    """For each model's column: how many of the counted items it labels rightly."""
    neither: int


class Money(Fields):
    """An audit in money, in the book column's units."""

    figure: MoneyFigure = "overstatement"
    """What `most_likely` and the limits are of. A misstatement is net: negative if understated."""
    book_total: float
    most_likely: float | None
    """The estimate of the figure: the gross overstatement, unless the claim names another."""
    upper_limit: float
    """The upper limit on the figure: one-sided if the claim is that it is small."""
    lower_limit: float | None = None
    """The lower limit, one-sided unless there is only a width. Each limit holds alone; those of a
    claim on the misstatement hold together. None only in a result that an earlier release saved.
    """
    overstated: int
    overstated_by: float
    understated: int
    understated_by: float
    """The misstated items found so far, and their sums. Understatements are never netted."""
    uncounted: int = 0
    """How many of those items wait for an earlier draw's value, so are not in the limits yet."""
    set_aside: int
    set_aside_amount: float
    """The credit notes and zero amounts, which lie outside the audit."""
    not_applicable_amount: float = 0.0
    """The book amount of the counted items that are left out. `book_total` includes it."""
    max_understatement: float | None = None
    """If the figure rests on one: the most understatement assumed, as a multiple of the book."""
    beyond: int = 0
    beyond_by: float = 0.0
    """How many items found are understated by more than that, and by how much more in all."""


class KeyItems(Fields):
    """The items that are examined first and in full. With labels, figures are the main label's."""

    items: int
    examined: int
    """How many of them are counted so far."""
    missing: list[str]
    """The ids of those that are missing, which count at their worst."""
    not_applicable: int
    amount: float | None
    """Their book amount, or their weight. None if items count alike."""
    known: float | None
    """What they add to the result's `total`, if it has one: in money, their known error."""
    projected: float | None
    """The estimate of the total, less `known`. None until a sampled item is counted."""
    mean: float | None
    rest_mean: float | None
    """The result's `figure` among them, and its estimate among the other items."""


class ClusterCounts(Fields):
    """The result's other counts are of items."""

    column: str
    size: int
    drawn: int
    observed: int | None
    """How many clusters count: all their items do. With checks or groups, see each."""


class ArmResult(BaseModel):
    model_config = ConfigDict(frozen=True)

    count: int
    """How many of the items counted are in this arm."""
    missing: int
    mean: float | None
    """The mean of the arm's outcomes that are not missing."""


class Discrepancy(BaseModel):
    """A card or batch that the board read otherwise than it was reported."""

    model_config = ConfigDict(frozen=True)

    draw: int
    id: str
    reported: str
    found: str
    overstatement: float
    """The most, in votes, by which it overstated any margin. An understatement is negative."""


class Stated(BaseModel):
    """An assertion about a ranked contest, and the votes by which the records bear it out."""

    model_config = ConfigDict(frozen=True)

    sentence: str
    margin: int


class RankedCount(BaseModel):
    """A ranked contest's reported rounds, and assertions that rule out every other winner."""

    model_config = ConfigDict(frozen=True)

    rounds: list[dict[str, int]]
    assertions: list[Stated]


class ContestResult(Fields):
    design: str
    """comparison, polling or batch comparison."""
    targeted: bool
    reported_outcome: str
    reported_winners: list[str]
    votes: dict[str, int]
    margin: float
    """The least reported margin, in votes."""
    measured_risk: float
    """The p-value. The outcome is confirmed once it is within the risk limit, alpha."""
    discrepancies: list[Discrepancy]
    discrepancy_count: int
    """How many there are in all. `discrepancies` lists only the first 2,000."""
    error_bound: float | None = None
    """For batches, U: how many times over they could have overstated the margin."""
    hand_count: dict[str, int] | None = None
    """The votes counted, once a full count settles the outcome."""
    true_outcome: str | None = None
    ranked: RankedCount | None = None
    """For a ranked contest, whose `votes` are first ranks, and `hand_count` the last round."""


class Part(Fields):
    """One check's items in an audit that this one builds on, or in none, and what was found."""

    audit: str | None
    """The first audit named that has these items. None for the new rows."""
    check: str
    size: int
    share: float
    weight_share: float | None
    """With weights or money: its share of those. `size` then leaves out items that have none."""
    drawn: int
    reused: int
    missing: int = 0
    errors: int | None = None
    """The exceptions found. None if the check takes no value for one."""
    error_share: float | None = None
    """Its share of all the parts' `errors`, if there are any."""
    key_errors: int | None = None
    """How many of its `errors` are key items, if the check has any."""
    errors_are: str | None = None
    """The title of the report's table that lists them."""
    overstated_by: float | None = None
    understated_by: float | None = None
    """In money: the sums of the misstatements found."""
    means: dict[str, float] = {}
    """In place of `errors`: the sampled values' plain mean, by label or under "value"."""


class SignOff(Fields):
    """A reviewer's latest sign-off."""

    who: str
    at: datetime
    head: str
    """The ledger's head that was signed."""
    current: bool
    """False once anything but another sign-off has been recorded."""
    recorded_values: bool
    """Whether the reviewer had also recorded, read or corrected a value."""


class EnteredCount(Fields):
    """The latest count of all a check's items that someone entered as totals."""

    who: str
    at: datetime
    totals: str
    """Its lines, in words."""
    settles: bool
    """Whether the verdict rests on it. If not, what it leaves out could change the outcome."""
    rechecked: bool
    """Whether it was entered again unchanged, with a reason, which answers signs of a slip."""


class ResultFields(Fields):
    model_config = ConfigDict(defer_build=True)  # only its subclass is ever made

    name: str
    outcome: Outcome
    """open, confirmed, refuted, estimated (at width or sample_size), budget_spent, inconclusive."""
    decided_at: int | None
    """The draw whose value gave the verdict, or reached the width."""
    started_at: datetime | None = None
    """When the plan was frozen, in UTC. None only in a result that an earlier release saved."""
    ended_at: datetime | None = None
    """When the last value, correction or limit behind the outcome was recorded. None while open."""
    observed: int
    """How many values count, in an unbroken run from the first. With checks: draws not pending."""
    drawn: int
    reused: int = 0
    """How many of those had their values from an audit that it builds on."""
    parts: list[Part] = []
    """With builds_on: each part's `share` of the items, its `errors`, their `error_share`."""
    pending: int
    """Draws that have no value yet."""
    uncounted: int = 0
    """Values that are recorded, but wait for an earlier draw's. With checks, see each check."""
    missing: int
    not_applicable: int = 0
    """How many counted items the claim leaves out. With checks: drawn items that any leaves out."""
    clipped: int | None = None
    """With clip: how many counted values lay outside the bounds. With checks, summed over them."""
    clipped_to: tuple[Lower, Upper] | None = None
    """With clip: those bounds. With checks, only if all have the same."""
    estimate: float | None
    """The estimate of `figure`. With labels: the winner's, the claim's first, or the largest."""
    lower: Lower
    upper: Upper
    """With `lower`, the interval for that figure. It holds whenever the audit stops."""
    exact: bool = False
    """Whether a full count has given that figure, to the last digit."""
    p_value: float | None
    """At most alpha exactly when the claim is confirmed."""
    e_value: float | None
    """None without a claim, for an effect, if approximate, or once a cost budget stops draws.

    With builds_on, it is the one at the verdict. It is None until then, or if the check came later.
    """
    winner: str | None
    limits: list[Limit]
    """The one-sided limits that decide the claim. Each holds alone, at the risk alpha."""
    certain: bool
    """Whether the values seen settle the matter with no risk at all."""
    figure: str
    """What `estimate`, `lower` and `upper` describe, in words."""
    intervals: dict[str, Interval]
    """For each category or quantity. They hold together."""
    total: Interval | None
    """The total, for a claim on it or when draws are weighted."""
    lead: Interval | None = None
    """For a claim that compares labels: by how much the first leads its closest rival."""
    contradicted: bool = False
    """Whether values that came after the verdict speak against it."""
    predictions: PredictionQuality | None = None
    """With a prediction_column: `predicted`, `agreement`, `correlation` and `differences`."""
    confusion: Confusion | None = None
    """For accuracy, precision, recall and f1: the `counts` of true labels against the model's."""
    comparison: ModelComparison | None = None
    """For two models: how often each was `right` where they differ, and how often `neither`."""
    money: Money | None = None
    """With a book_column: the `most_likely` error, its `upper_limit`, `lower_limit` and more."""
    key_items: KeyItems | None = None
    """With key_items: how many `items`, their `amount`, and the `known` and `projected` parts."""
    contest: ContestResult | None = None
    """In an election: the `margin`, `measured_risk`, `discrepancies` and any `hand_count`."""
    entered_count: EnteredCount | None = None
    """A hand count entered as totals: `who`, `at`, the `totals`, and whether it `settles`."""
    arms: dict[str, ArmResult] = {}
    """With a control group: the `count`, `missing` and `mean` of "treated" and of "control"."""
    enrolled_effect: Interval | None = None
    """The effect among the items counted so far. It holds even if effects change with time."""
    guardrails: list[str] = []
    """The refuted checks that have stopped a rollout."""
    finishing: bool = False
    """Whether a confirmed rollout has begun to treat everyone left."""
    checks: Mapping[str, "ResultFields"] = {}
    joint: bool = False
    population: str
    description: str | None = None
    subset: str | None = None
    """Which items it is about, in words, if not all."""
    weighting: str | None = None
    """What is weighted by what, in words, if the items do not count alike."""
    question: dict[str, str] = {}
    """What is asked of which items, and where the values come from, as lines in plain words."""
    size: int
    pool: int | None = None
    """How many of the `size` items can be drawn, if the population holds only a pool of them."""
    clusters: ClusterCounts | None = None
    """With a cluster_column: how many there are (`size`), how many `drawn`, and `observed`."""
    claim: str | None
    width: float | None
    sample_size: int | None = None
    """The item at which the audit is strongest. For a group, that is its part of the plan's."""
    alpha: float
    method: str
    approximate: bool = False
    """Whether the method, or any check's, keeps the risk within alpha only approximately."""
    came_later: bool = False
    """Whether the check, or any, was made after values were seen in an audit it builds on."""
    withheld: Withheld | None = None
    """Why an approximate method gives no verdict now: values are few, equal, skewed or missing."""
    control_share: float | None = None
    budget: int | None
    more_items: int | None = None
    """Once the budget is spent: about how many more items would probably end it, if any would."""
    cost_spent: float | None
    treated: int
    """In a rollout, how many items have been treated."""
    unsettled: list[str]
    """Items whose treatment was begun, and is not known to have finished."""
    notes: list[str]
    doubts: list[str] = []
    """Reasons not to act on the verdict. `raise_unless_confirmed` raises if there is any."""
    title: dict[str, str] = {}
    """The report's title lines, by label."""
    sign_offs: list[SignOff] = []
    """For each reviewer: `who`, `at`, the `head` signed, and whether it is still `current`."""
    head: str
    """The hash of the ledger's last entry. Publishing it commits to the whole ledger."""


def all_seen(result: ResultFields) -> bool:
    return result.observed == result.size and not result.missing


def rests_on_totals(result: ResultFields) -> bool:
    """Whether a check's verdict comes from a count that someone entered, and not the sample."""
    return bool(result.entered_count and result.entered_count.settles)
