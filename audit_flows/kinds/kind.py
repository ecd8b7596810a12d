"""What a kind of check must answer, and the frozen check that it answers about.

The two name each other, so they share this file. docs/architecture.md shows how to add a kind.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from audit_flows.checks.asked import Asked
from audit_flows.checks.coverage import Subset
from audit_flows.checks.plan_fields import PlanFields
from audit_flows.claims import Claim, Statistic
from audit_flows.editions import Edition
from audit_flows.figures.figure import Subject
from audit_flows.figures.result_fields import Findings, ResultFields
from audit_flows.kinds.frozen_predictions import FrozenPredictions
from audit_flows.kinds.scenario import Assumptions, Scenario, Situation
from audit_flows.ledger import Draw
from audit_flows.orders.order import Members, Order
from audit_flows.orders.weights import FrozenWeights, Weighing
from audit_flows.populations.columns import Columns
from audit_flows.stats.engine.method import Method
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.engine.question import LARGEST_BOUND, Question
from audit_flows.stats.numerics.exact import as_written
from audit_flows.stats.numerics.sums import Floats
from audit_flows.values.value_types import ValueType
from audit_flows.words.audit_words import AuditWords
from audit_flows.words.check_words import CheckWords
from audit_flows.words.words import Row

Source = Columns | dict[str, Any] | None
"""What is known of the population: all of it, what an audit's first entry says, or nothing."""


@dataclass(frozen=True)
class FrozenCheck:
    """One check on one group of items, with all that was settled for it at the start."""

    kind: "Kind"
    name: str
    """What the result calls it."""
    method: Method
    alpha: float
    size: int
    """How many items it covers."""
    edition: Edition
    group: str | None = None
    weights: FrozenWeights | None = None
    predictions: FrozenPredictions | None = None

    @property
    def drawable(self) -> int:
        return self.size - (self.weights.weightless if self.weights else 0)

    @cached_property
    def scale(self) -> Fraction:
        """A total over its mean: the count of items, or their weight in the column's own units."""
        if self.weights is None:
            return Fraction(self.size)
        return self.weights.total / Fraction(10) ** self.weights.decimals

    @cached_property
    def total_scale(self) -> float | None:
        """`scale`, if the result gives a total: one that was asked for, and that a float holds."""
        wanted = self.weights or (self.kind.claim and self.kind.claim.on_total)
        largest = max(1.0, *(min(abs(bound), LARGEST_BOUND) for bound in self.kind.bounds))
        return float(self.scale) if wanted and self.scale * as_written(largest) < 10**305 else None

    @cached_property
    def question(self) -> Question:
        kind, weights = self.kind, self.weights
        plain = Question(
            size=self.drawable,
            bounds=kind.bounds,
            alpha=self.alpha,
            columns=len(kind.labels) or 1,
            total_weight=weights.total if weights else None,
            weight_error=as_written(weights.error if weights else 0.0),
            plain_estimate=not self.edition.weighted_estimate,
            answers=kind.claim.answers(kind.labels, self.scale) if kind.claim else (),
            width=kind.width,
            predictions=self.predictions.summary if self.predictions else None,
        )
        return kind.question(self, plain)

    def monitor(self, saved: dict[str, Any] | None = None) -> Monitor:
        return self.kind.monitor(self.question, self.method, saved)


class Observations(NamedTuple):
    """The series that the engine tests: the arguments of `Monitor.advance`."""

    values: Floats
    weights: Floats | None = None
    predictions: Floats | None = None
    products: Sequence[Decimal] | None = None


@dataclass
class Tally(ABC):
    """What a check counts beside its statistics. Fields with defaults are saved, as JSON."""

    def saved(self) -> dict[str, Any]:
        counts = [it for it in fields(self) if (it.default, it.default_factory) != (MISSING,) * 2]
        return {it.name: getattr(self, it.name) for it in counts}

    @abstractmethod
    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        """The monitor has just counted these draws."""

    @abstractmethod
    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings: ...


class Listing(NamedTuple):
    """A table in the report, with a row for some of the draws."""

    title: str
    heading: Row
    row: Callable[[Draw], Row | None]


class Axis(NamedTuple):
    """How a check's course is charted."""

    unit: str | None = None
    """If it is not the main figure's."""
    scale: float = 1.0
    """What turns the series' mean into that."""
    thresholds: Sequence[Fraction] = ()
    with_limits: bool = True


class Kind(ABC):
    """An instance is one check of a plan, whatever its groups."""

    statistics: ClassVar[tuple[Statistic, ...]] = ()
    """The words that its claims use."""
    words: ClassVar[type[CheckWords]] = CheckWords
    audit_words: ClassVar[type[AuditWords]] = AuditWords
    monitor: ClassVar[type[Monitor]] = Monitor
    since_edition: ClassVar[int] = 2
    next_step: ClassVar[str] = "`audit-flows run` measures its items with a function or a column."
    least_batch: ClassVar[int | None] = None
    """If set, a batch is at least this long, and the audit does not look for a better length."""
    in_rounds: ClassVar[bool] = False
    """Whether people draw it in a few large rounds, so that `estimate` sizes the next."""

    name: str
    value_name: str
    value: ValueType
    """What is recorded of an item."""
    bounds: tuple[float, float]
    """Of its figure."""
    labels: tuple[str, ...] = ()
    """Of its series, if it has several."""
    subset: Subset = Subset()
    claim: Claim | None = None
    width: float | None = None
    description: str | None = None
    prediction_column: str | None = None
    weighing: Weighing | None = None
    """If it needs the items to be drawn by weights of its own."""
    targeted: bool = True
    """Whether it draws items, waits for values, and bears on the audit's outcome."""
    listed: bool = True
    """Whether the plan names it. If not, forms and results leave it out until it has a value."""
    supposes: frozenset[str] = frozenset()
    """Those of `estimate`'s agreement and effect that mean something for it."""

    # Which plans it takes

    @classmethod
    def takes(cls, asked: Asked) -> bool:
        return bool(asked.claim and asked.claim.uses(cls.statistics))

    @classmethod
    def checks(cls, asked: Asked, source: Source) -> Sequence["Kind"]:
        """The checks that it makes of what it takes: usually one."""
        return []

    @classmethod
    def validate_plan(cls, plan: PlanFields, checks: Sequence["Kind"]) -> None:
        """Every kind sees every plan, and refuses one that misuses a field of its own."""
        return

    def validate(self) -> None:
        """Refuse a check that makes no sense, whatever its population."""
        return

    def validate_weighted(self) -> None:
        """Refuse to have the items drawn by weight, if it cannot."""
        return

    # What it freezes, and what `verify` must derive

    @abstractmethod
    def method(self, size: int, edition: Edition) -> Method: ...

    def groups(self, order: Order, whose: str) -> dict[str | None, Members]:
        order.validate_subset(self.subset, whose)
        return order.groups(self.subset)

    @abstractmethod
    def freeze(
        self, groups: Sequence[tuple[FrozenCheck, Members]], order: Order
    ) -> list[FrozenCheck]:
        """Each group's check has its size and weights. Add the rest, or refuse it."""

    def entry_data(self, check: FrozenCheck) -> dict[str, Any]:
        """What the first entry holds of it that only the population can confirm."""
        predictions = {"predictions": check.predictions.data()} if check.predictions else {}
        return (check.weights.data() if check.weights else {}) | predictions

    def restored(self, check: FrozenCheck, data: dict[str, Any]) -> FrozenCheck:
        """The inverse of `entry_data`."""
        given = data.get("predictions")
        predictions = FrozenPredictions.from_data(given) if given else None
        return replace(check, weights=FrozenWeights.from_data(data), predictions=predictions)

    @property
    def cell_columns(self) -> list[str]:
        """The columns whose cells a draw's entry must hold for it."""
        return [self.prediction_column] if self.prediction_column else []

    @property
    def reads(self) -> tuple[str, ...]:
        """What of it the population confirms, in words."""
        return ("predictions",) if self.prediction_column else ()

    def verify_frozen(self, check: FrozenCheck) -> None:
        """Refuse what `freeze` could not have given for any population."""
        return

    @abstractmethod
    def verify_draw(self, check: FrozenCheck, data: dict[str, Any]) -> None:
        """Refuse a draw's entry with cells that no such item could have."""

    # The series that it gives the engine, and its tallies

    @abstractmethod
    def question(self, check: FrozenCheck, plain: Question) -> Question: ...

    @abstractmethod
    def observe(self, check: FrozenCheck, draws: Sequence[Draw]) -> Observations: ...

    def tallies(self, check: FrozenCheck) -> list[Tally]:
        """With nothing counted."""
        return []

    # Its figure and words

    @classmethod
    def gave(cls, result: ResultFields, claim: Claim | None) -> bool:
        """Whether this is the result of such a check."""
        return bool(claim and claim.uses(cls.statistics))

    @abstractmethod
    def subject(self, check: FrozenCheck, label: str | None) -> Subject: ...

    @classmethod
    def audit_findings(cls, checks: Sequence[ResultFields]) -> Findings:
        """For the result of the whole audit."""
        return {}

    def axis(self, check: FrozenCheck) -> Axis:
        claim = self.claim
        if not claim or not claim.on_total:
            return Axis(thresholds=claim.thresholds if claim else ())
        if check.total_scale in (None, 1):
            return Axis(thresholds=[it / check.scale for it in claim.thresholds])
        return Axis(self.words.total_unit, float(check.scale), claim.thresholds)

    @property
    def listing(self) -> Listing | None:
        return None

    # On a sheet

    @property
    def to_record(self) -> str | None:
        """What a sheet asks for if the plan has no description."""
        return None

    def hidden_columns(self, spec: Mapping[str, Any], predictions: bool) -> list[str]:
        """Those that would sway whoever measures by hand. `predictions` asks to see those."""
        return [self.prediction_column] if self.prediction_column and not predictions else []

    @property
    def shown_columns(self) -> list[str]:
        """Those that whoever measures needs, even if another check would hide them."""
        return []

    # For `estimate`

    def validate_assumptions(self, assumed: Assumptions) -> None:
        return

    def all_predictions(self, order: Order) -> Floats | None:
        """Every item's, as its series has them. Only asked of a check that has any."""
        return None

    @abstractmethod
    def scenario(self, check: FrozenCheck, situation: Situation) -> Scenario: ...
