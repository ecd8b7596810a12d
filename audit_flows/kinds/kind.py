"""What a kind of check must answer, and the frozen check that it answers about.

The two classes refer to each other, so share a file. docs/architecture.md shows how to add a kind.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from audit_flows.checks.asked import Asked
from audit_flows.checks.coverage import Subset
from audit_flows.checks.plan_fields import PlanFields
from audit_flows.claims import Claim, Statistic
from audit_flows.editions import Edition
from audit_flows.figures.figure import Subject
from audit_flows.figures.result_fields import Findings, ResultFields
from audit_flows.kinds.frozen_predictions import FrozenPredictions
from audit_flows.kinds.observations import Observations
from audit_flows.kinds.report_parts import Axis, Headline, Listing, SampleTable
from audit_flows.kinds.scenario import Assumptions, Scenario, Situation
from audit_flows.kinds.totals_rule import TotalsRule
from audit_flows.ledger import Draw
from audit_flows.orders.arrangement import Arrangement, InFull, MakeMonitor
from audit_flows.orders.earlier_parts import CheckPart
from audit_flows.orders.order import FocusSource, Members, Order
from audit_flows.orders.weights import FrozenWeights, WeightSource
from audit_flows.populations.columns import Columns
from audit_flows.stats.engine.method import Method
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.engine.question import LARGEST_BOUND, Question, Statement
from audit_flows.stats.numerics.exact import as_written
from audit_flows.stats.numerics.sums import Floats
from audit_flows.tables.table import column_key
from audit_flows.values.value_types import ValueType
from audit_flows.words.audit_words import AuditWords
from audit_flows.words.check_words import CheckWords

__all__ = ["FrozenCheck", "Kind", "Observations", "Source", "Tally"]

Source = Columns | dict[str, Any] | None
"""What is known of the population: all of it, what an audit's first entry says, or nothing."""


@dataclass(frozen=True)
class FrozenCheck:
    """One check on one group of items, with all that was settled for it at the start."""

    kind: "Kind"
    name: str
    """The check's name in the result."""
    method: Method
    alpha: float
    size: int
    """How many items the check covers."""
    edition: Edition
    group: str | None = None
    weights: FrozenWeights | None = None
    predictions: FrozenPredictions | None = None
    sample_size: int | None = None
    """This group's part of the check's sample size."""
    arrangements: tuple[Arrangement, ...] = ()
    parts: tuple[CheckPart, ...] = ()
    """With `builds_on`: what it covers of each earlier audit's items, and of the rest."""
    drawn_by: FrozenWeights | None = None
    """In place of `weights`, if the items are drawn by them but count alike."""
    facts: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """Whatever else its kind has frozen, by name."""

    def with_facts(self, **facts: Any) -> "FrozenCheck":
        return replace(self, facts={**self.facts, **facts})

    @property
    def chances(self) -> FrozenWeights | None:
        """The weights that the items are drawn by, whether or not they count by them."""
        return self.weights or self.drawn_by

    @property
    def drawable(self) -> int:
        return self.size - (self.chances.weightless if self.chances else 0)

    @property
    def in_full(self) -> InFull | None:
        return next((it.in_full for it in self.arrangements if it.in_full), None)

    @property
    def first(self) -> int:
        """How many of its items come before those that are drawn at random."""
        return self.in_full.items if self.in_full else 0

    @property
    def singly(self) -> bool:
        """Whether each item is a draw of its own."""
        return all(it.singly for it in self.arrangements)

    def to_follow(self, pick: int) -> int:
        """How many later items are drawn as one with the item at this pick."""
        return sum(it.to_follow(pick) for it in self.arrangements)

    def observe(self, draws: Sequence[Draw]) -> Observations:
        """All that its monitors are given. Where draws are skipped, a run ends at its last one."""
        seen = self.kind.observe(self, draws)
        if self.singly:
            return seen
        last = np.array([draw.pick + self.to_follow(draw.pick) for draw in draws])
        return seen._replace(ends=np.append(last[1:] != last[:-1], last[-1] == draws[-1].pick))

    @cached_property
    def scale(self) -> Fraction:
        """The ratio of total to mean: the count of items, or their weight in the column's units."""
        if self.weights is None:
            return Fraction(self.drawable)
        return self.weights.total / Fraction(10) ** self.weights.decimals

    @cached_property
    def total_scale(self) -> float | None:
        """`scale`, or None if no total was asked for or a total could overflow a float."""
        if not self.kind.has_total:
            return None
        wanted = self.weights or self.kind.on_total
        largest = max(1.0, *(min(abs(bound), LARGEST_BOUND) for bound in self.kind.bounds))
        return float(self.scale) if wanted and self.scale * as_written(largest) < 10**305 else None

    @cached_property
    def question(self) -> Question:
        kind, weights = self.kind, self.weights
        # An item that is examined in full may lie beyond the bounds, so any threshold counts.
        reach = (-math.inf, math.inf) if self.first else kind.bounds
        free = kind.claim.free_thresholds if kind.claim and self.method.later else 1
        plain = Question(
            size=self.drawable,
            bounds=kind.bounds,
            alpha=self.alpha,
            columns=len(kind.labels) or 1,
            total_weight=weights.total if weights else None,
            weight_error=as_written(weights.error if weights else 0.0),
            plain_estimate=not self.edition.weighted_estimate,
            consistent_figures=self.edition.consistent_figures,
            answers=tuple(tuple(it.within(reach) for it in each) for each in self._answers),
            on_total=bool(kind.claim and kind.claim.on_total),
            free_thresholds=max(free, 1),
            width=kind.width,
            sample_size=self.sample_size and min(self.first + self.sample_size, self.drawable),
            predictions=self.predictions.summary if self.predictions else None,
        )
        return kind.question(self, plain)

    @cached_property
    def foregone(self) -> bool | None:
        """Whether the claim holds, if the items are too few or too small to reach its total."""
        claim = self.kind.claim
        if not claim or not claim.on_total or claim.on_lead:
            return self.kind.foregone(self)
        rounded = self.weights and as_written(self.weights.error) / self.weights.total
        each = [it.foregone(self.kind.bounds, rounded or Fraction(0)) for it in self._answers[0]]
        return False if False in each else None if None in each else True

    @cached_property
    def readings(self) -> list[str]:
        return self.kind.readings(self)

    @cached_property
    def _answers(self) -> tuple[tuple[Statement, ...], ...]:
        return self.kind.claim.answers(self.kind.labels, self.scale) if self.kind.claim else ()

    def monitor(
        self, saved: dict[str, Any] | None = None, question: Question | None = None
    ) -> Monitor:
        make: MakeMonitor = self._plain_monitor
        for arrangement in self.arrangements:
            make = partial(arrangement.monitor, make)
        return make(question or self.question, saved)

    def _plain_monitor(self, question: Question, saved: dict[str, Any] | None) -> Monitor:
        return self.kind.monitor(question, self.method, saved)


@dataclass
class Tally(ABC):
    """What a check counts beside its statistics. Fields with defaults are saved as JSON.

    So a tuple comes back as a list, and a dict's keys must be text.
    """

    def saved(self) -> dict[str, Any]:
        counts = [it for it in fields(self) if (it.default, it.default_factory) != (MISSING,) * 2]
        return {it.name: getattr(self, it.name) for it in counts}

    @abstractmethod
    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        """Add these draws, which the monitor has just counted."""

    @abstractmethod
    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        """Values for fields that `ResultFields` declares. A kind's words read them from there."""

    def with_uncounted(
        self, check: FrozenCheck, draws: Iterable[Draw], result: ResultFields
    ) -> Findings:
        """Its findings with these draws too, whose values wait for an earlier draw's."""
        return {}


class Kind(ABC):
    """An instance is one check of a plan, whatever its groups."""

    statistics: ClassVar[tuple[Statistic, ...]] = ()
    """The words that this kind's claims use, such as "mean"."""
    words: ClassVar[type[CheckWords]] = CheckWords
    audit_words: ClassVar[type[AuditWords]] = AuditWords
    monitor: ClassVar[type[Monitor]] = Monitor
    since_edition: ClassVar[int] = 2
    next_step: ClassVar[str] = (
        "`audit-flows draw` writes a worksheet, `audit-flows run` measures its items with a "
        "function or a column, and `audit-flows desk` lets people inspect them."
    )
    least_batch: ClassVar[int | None] = None
    """If set, a batch is at least this long, and the audit does not look for a better length."""
    has_total: ClassVar[bool] = True
    """Whether its figure, times the items' count or weight, means anything."""
    in_rounds: ClassVar[bool] = False
    """Whether people draw items in a few large rounds, so that `estimate` sizes the next round."""
    why_not_in_clusters: ClassVar[str | None] = None
    """If the kind cannot take a cluster_column: why, and what to do instead."""
    verified: ClassVar[str | None] = None
    """What `verify_frozen` shows, if `verify` should say so."""
    value_is_shared: bool = False
    """Whether the value may be given under the check's name too, or bare if it is the only one."""

    name: str
    value_name: str
    value: ValueType
    """What is recorded of an item."""
    bounds: tuple[float, float]
    """The bounds of the check's figure."""
    labels: tuple[str, ...] = ()
    """The labels of the check's series, if it has several."""
    subset: Subset = Subset()
    claim: Claim | None = None
    alpha: float | None = None
    """A risk of its own, in place of the plan's."""
    width: float | None = None
    sample_size: int | None = None
    description: str | None = None
    prediction_column: str | None = None
    weight_source: WeightSource | None = None
    """The check's own weights, if it needs the items to be drawn by them."""
    targeted: bool = True
    """Whether the check draws items, waits for values, and bears on the audit's outcome."""
    listed: bool = True
    """Whether the plan names the check. If not, forms and results omit it until it has a value."""
    estimate_options: frozenset[str] = frozenset()
    """Which of `estimate`'s options "agreement" and "effect" apply to the check."""
    item_work: int = 1
    """The work of simulating an item, where a mean's is 1. Slow checks get fewer runs."""

    @property
    def on_total(self) -> bool:
        """Whether a total was asked for, and not only a mean."""
        return bool(self.claim and self.claim.on_total)

    # Which plans the kind takes

    @classmethod
    def takes(cls, asked: Asked) -> bool:
        return bool(asked.term and asked.term.statistic in cls.statistics)

    @classmethod
    def checks(cls, asked: Asked, source: Source) -> Sequence["Kind"]:
        """The checks that this kind makes from `asked`: usually one."""
        return []

    @classmethod
    def share_values(cls, checks: Sequence["Kind"]) -> None:
        """Every kind sees a plan's new checks, and may give its own one `value_name`."""
        return

    @classmethod
    def validate_plan(cls, plan: PlanFields, checks: Sequence["Kind"]) -> None:
        """Every kind sees every plan, and refuses one that misuses a field of its own."""
        return

    def validate(self) -> None:
        """Refuse a check that makes no sense, whatever its population."""
        return

    def validate_new(self) -> None:
        """Refuse a likely slip. An audit that an earlier release accepted is not asked this."""
        return

    def validate_weighted(self) -> None:
        """Raise InputError if the check cannot work with items that are drawn by weight."""
        return

    def why_every_item_applies(self) -> str | None:
        """If the check cannot leave an item out as NOT_APPLICABLE: why, and what to do instead."""
        return None

    def focus_source(self, checks: Sequence["Kind"]) -> FocusSource | None:
        """How to oversample, if that pays for all the plan's `checks`. The first is asked."""
        return None

    # What the kind freezes, and what `verify` must derive

    @abstractmethod
    def method(self, size: int, edition: Edition) -> Method: ...

    def frozen_method(self, check: FrozenCheck) -> Method:
        """For `verify`: the method that `freeze` leaves the check with."""
        return self.method(check.size, check.edition)

    def groups(self, order: Order, whose: str) -> dict[str | None, Members]:
        groups = order.groups(self.subset)
        order.validate_subset(self.subset, whose, any_items=bool(groups))
        return groups

    @abstractmethod
    def freeze(
        self, groups: Sequence[tuple[FrozenCheck, Members]], order: Order
    ) -> list[FrozenCheck]:
        """Complete each group's check, which already has its size and weights, or refuse it."""

    def entry_data(self, check: FrozenCheck) -> dict[str, Any]:
        """The check's data in the start entry, which only the population can confirm."""
        predictions = {"predictions": check.predictions.data()} if check.predictions else {}
        return (check.weights.data() if check.weights else {}) | predictions

    def restored(self, check: FrozenCheck, data: dict[str, Any]) -> FrozenCheck:
        """The inverse of `entry_data`."""
        given = data.get("predictions")
        predictions = FrozenPredictions.from_data(given) if given else None
        return replace(check, weights=FrozenWeights.from_data(data), predictions=predictions)

    @property
    def predicted_columns(self) -> dict[str, str]:
        """The columns that guess at the value, by their headings in a history."""
        return {"prediction": self.prediction_column} if self.prediction_column else {}

    @property
    def cell_columns(self) -> list[str]:
        """The columns whose cells a draw's entry must hold for this check."""
        return list(self.predicted_columns.values())

    @property
    def population_parts(self) -> tuple[str, ...]:
        """The names, for `verify`'s report, of what the check takes from the population."""
        return ("predictions",) if self.predicted_columns else ()

    def verify_frozen(self, check: FrozenCheck) -> None:
        """Refuse what `freeze` could not have given for any population."""
        return

    @abstractmethod
    def verify_draw(self, check: FrozenCheck, data: dict[str, Any]) -> None:
        """Refuse a draw's entry with cells that no such item could have."""

    # The series that the kind gives the engine, and its tallies

    @abstractmethod
    def question(self, check: FrozenCheck, plain: Question) -> Question: ...

    @abstractmethod
    def observe(self, check: FrozenCheck, draws: Sequence[Draw]) -> Observations: ...

    def foregone(self, check: FrozenCheck) -> bool | None:
        """Whether the claim holds, if what was frozen settles it with no value at all."""
        return None

    def tallies(self, check: FrozenCheck) -> list[Tally]:
        """The check's tallies, with nothing counted yet. A subclass adds to its base's."""
        return []

    def totals_rule(self, check: FrozenCheck) -> TotalsRule | str:
        """How the check takes a count of all its items as totals, or else why it takes none."""
        return "Only an election's contests take a hand count. Record each item's value instead."

    # The kind's figure and words

    @classmethod
    def produced(cls, result: ResultFields, claim: Claim | None) -> bool:
        """Whether the result came from a check of this kind."""
        return bool(claim and claim.uses(cls.statistics))

    @abstractmethod
    def subject(self, check: FrozenCheck, label: str | None) -> Subject: ...

    def question_words(self, check: FrozenCheck, scale: Fraction | None) -> str:
        """What the check asks, with its units. `scale` is None if it differs between groups."""
        return f"whether {self.claim.text}" if self.claim else self.name

    def subset_words(self) -> str | None:
        """Which items the check covers, if not all, to follow "the items"."""
        where = self.subset.words(None)
        return where and f"where {where}"

    def value_words(self) -> str:
        """What a value is."""
        return self.to_record or self.value.kind

    def weighting_words(self, column: str, *, in_money: bool) -> str | None:
        """What the weights do to the claim, as a clause of the verdict, unless it is plain."""
        return f'with each item weighted by "{column}"'

    def weighting_notes(self, check: FrozenCheck) -> list[str]:
        """What the result adds to that clause."""
        return []

    def readings(self, check: FrozenCheck) -> list[str]:
        """How each part of the check that could mean two things was read."""
        return []

    @classmethod
    def audit_findings(cls, checks: Sequence[ResultFields]) -> Findings:
        """The fields that this kind sets in the result of the whole audit."""
        return {}

    def axis(self, check: FrozenCheck) -> Axis:
        claim = self.claim
        if not claim or not claim.on_total:
            return Axis(thresholds=claim.thresholds if claim else ())
        if check.total_scale in (None, 1):
            return Axis(thresholds=[it / check.scale for it in claim.thresholds])
        return Axis(self.words.total_unit, float(check.scale), claim.thresholds)

    @abstractmethod
    def headline(self, result: ResultFields) -> Headline: ...

    def listings(self, check: FrozenCheck) -> list[Listing]:
        """The check's tables of exceptions: at least one. Missing items are listed anyway."""
        return [Listing.of_none("This kind of check takes no value for an exception.")]

    def sample_tables(self) -> list[SampleTable]:
        return []

    # Where values come from

    @property
    def to_record(self) -> str | None:
        """What a sheet asks for if the plan has no description."""
        return None

    def hidden_columns(self, spec: Mapping[str, Any], predictions: bool) -> list[str]:
        """The columns that would bias whoever measures by hand. `predictions` shows predictions."""
        return [] if predictions else list(self.predicted_columns.values())

    @property
    def shown_columns(self) -> list[str]:
        """The columns that whoever measures needs, even if another check would hide them."""
        return []

    def query(self, value: Any, cells: Mapping[str, Any]) -> str | None:
        """Why a typed value looks like a slip, if it does. It may speak only of shown columns."""
        return None

    def under_audit(self, column: str) -> str | None:
        """If the column is what the check is to test, and so no evidence: what it holds."""
        predicted = map(column_key, self.predicted_columns.values())
        return "the predictions" if column_key(column) in predicted else None

    # For `estimate`

    def validate_assumptions(self, assumed: Assumptions) -> None:
        return

    def all_predictions(self, order: Order) -> Floats | None:
        """Every item's prediction, on the series' scale. Called only if the check has any."""
        return None

    def projected_question(self, check: FrozenCheck, values: Floats, times: Floats) -> Question:
        """The question, if the items were like these counted ones, each so many `times` over."""
        return check.question

    @abstractmethod
    def scenario(self, check: FrozenCheck, situation: Situation) -> Scenario: ...
