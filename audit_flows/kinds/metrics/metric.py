"""What every check on a model shares: its columns, the true label, and the plans that it takes."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, ClassVar, Self

import numpy as np

from audit_flows.checks.asked import OF_THE_MODEL, Asked
from audit_flows.checks.coverage import Condition
from audit_flows.checks.plan_fields import PlanFields
from audit_flows.claims import Claim, Statistic
from audit_flows.errors import InputError, require
from audit_flows.figures.figure import Subject
from audit_flows.figures.result_fields import ResultFields
from audit_flows.kinds.kind import FrozenCheck, Kind, Source, Tally
from audit_flows.kinds.mean.mean import Mean
from audit_flows.kinds.mean.validation import validate_end
from audit_flows.kinds.metrics.confusion import ConfusionTally, confusion_table, wrong_items
from audit_flows.kinds.metrics.labelling import Labelling
from audit_flows.kinds.metrics.model import Model
from audit_flows.kinds.metrics.model_column import ColumnFacts, categories_found, read_columns
from audit_flows.kinds.metrics.shared_label import LABEL, sharing
from audit_flows.kinds.metrics.slips import Slips
from audit_flows.kinds.metrics.words import MetricWords
from audit_flows.kinds.report_parts import Headline, Listing, SampleTable
from audit_flows.kinds.scenario import Assumptions
from audit_flows.orders.order import FocusSource, Members, Order
from audit_flows.populations.columns import Columns
from audit_flows.stats.engine.question import Question
from audit_flows.tables.table import listing
from audit_flows.values.value_types import Category, ValueType, YesNo


class Metric(Mean):
    """The bases see a check of one series with no predictions: the model's fields are kept here."""

    statistics: ClassVar[tuple[Statistic, ...]] = ()
    words = MetricWords
    since_edition = 4
    value_is_shared = True
    has_total = False
    unit: ClassVar[str]
    """The metric's name in a sentence."""
    has_class: ClassVar[bool] = True
    """Whether the metric is about one class, which counts as positive."""

    def __init__(self, asked: Asked) -> None:
        assert asked.term is not None
        self.given, self.term = asked, asked.term
        self.inherited: set[str] = set()
        self.categories = self._own_or_plans("categories")
        cutoff = self._own_or_plans("cutoff")
        columns = self.named_columns or [self._own_or_plans("prediction_column") or ""]
        self.models = [Model(column, self.categories, cutoff) for column in columns]
        self.model = self.models[0]
        hidden = dict.fromkeys(OF_THE_MODEL)
        super().__init__(asked._replace(fields=asked.fields.model_copy(update=hidden)))
        self.subset = self.subset._replace(condition=self.condition())
        self._facts: list[ColumnFacts] = []

    def _own_or_plans(self, field: str) -> Any:
        own, plans = getattr(self.given.fields, field), getattr(self.given.plan, field, None)
        if own is None and plans is not None:
            self.inherited.add(field)
        return plans if own is None else own

    @property
    def named_columns(self) -> Sequence[str]:
        """The models' columns, if the claim's brackets name them. If not, they name a class."""
        return ()

    @property
    def class_name(self) -> str | None:
        return self.term.names[0] if self.term.names and not self.named_columns else None

    @property
    def positive(self) -> int:
        """The class that counts as positive. A check with an unknown one never starts."""
        return self.model.class_named(self.class_name or "yes") or 0

    @property
    def labelling(self) -> Labelling:
        return Labelling(self.models, self.value, self.value_name)

    def condition(self) -> Condition | None:
        """Which items' labels can matter, if not all."""
        return None

    def value_type(self) -> ValueType:
        return Category(self.categories) if self.categories else YesNo()

    def figure_bounds(self) -> tuple[float, float]:
        return 0.0, 1.0

    # Which plans it takes

    @classmethod
    def checks(cls, asked: Asked, source: Source) -> list[Self]:
        if isinstance(source, Columns) and source.pool:
            raise InputError(
                f"The claim {asked.fields.claim!r} needs the model's label of every row, but the "
                f"population {source.population!r} holds only a pool. Register it without keep."
            )
        return [cls(asked)]

    @classmethod
    def share_values(cls, checks: Sequence[Kind]) -> None:
        own = [it for it in checks if isinstance(it, Metric) and it.given.value_is_unnamed]
        inherit = [bool(it.inherited - {"cutoff"}) for it in own]
        for index in sharing([it.models for it in own], inherit):
            own[index].value_name = LABEL

    @classmethod
    def validate_plan(cls, plan: PlanFields, checks: Sequence[Kind]) -> None:
        own = [it for it in checks if isinstance(it, Metric)]
        with_model = {it.name for it in own}
        others = [it for it in plan.checks or () if it.name not in with_model]
        if any(it.cutoff is not None for it in (others if own else [plan, *others])):
            raise InputError(
                "A cutoff turns a model's scores into labels, for a claim on accuracy, precision, "
                "recall or f1; leave it out of any other."
            )
        for field in OF_THE_MODEL if plan.checks else ():
            if getattr(plan, field) is not None and not any(field in it.inherited for it in own):
                raise InputError(
                    f"A plan with checks has no {field} of its own; give it to each check. Only "
                    "a claim on accuracy, precision, recall or f1 that lacks one takes the plan's."
                )

    def validate(self) -> None:
        validate_end(self.given)
        self.validate_term()
        fields, plan = self.fields, self.given.plan
        for field in ("bounds", "quantities", "clip", "book_column"):
            if getattr(fields, field):
                raise self.refusal(f"takes each item's true label as its value; leave {field} out")
        if plan and plan.control_share:
            raise self.refusal(
                "is about a model's labels, not a treatment; leave control_share out"
            )
        if self.categories and self.model.cutoff is not None:
            raise self.refusal(
                "has categories, so the model's column holds labels. A cutoff is for scores of "
                "yes/no values; leave out one or the other"
            )
        if self.named_columns and self.given.fields.prediction_column:
            raise self.refusal("names the model's column itself; leave prediction_column out")
        if plan and not self.model.column:
            raise self.refusal("needs the column of the model's labels; give prediction_column")
        super().validate()

    def validate_term(self) -> None:
        word = self.term.statistic.word
        if self.term.operator == "/":
            raise self.refusal(
                'is a ratio of two metrics; claim a difference, as in accuracy("b") > '
                'accuracy("a") + 0.01, or make a check of each'
            )
        if self.named_columns:
            return
        if self.term.operator:
            raise self.refusal(
                f"compares two figures, which only accuracy can, for two models. Make a check of "
                f"each {word}, with a threshold or a width; with joint, they hold together"
            )
        if self.categories and self.has_class and self.class_name is None:
            raise self.refusal(f'must say which category it means: {word}("{self.categories[0]}")')
        if self.categories and self._class_is_unknown:
            raise self.refusal(f"names no category; use one of {listing(self.categories)}")

    @property
    def _class_is_unknown(self) -> bool:
        return self.class_name is not None and self.model.class_named(self.class_name) is None

    def refusal(self, problem: str) -> InputError:
        return InputError(f"The claim {self.fields.claim!r} {problem}.")

    def threshold_remedy(self) -> str:
        return "the claim to a share, such as 0.9 or 90%"

    # Oversampling

    @property
    def oversampled(self) -> Condition | None:
        """Which items may be drawn more often than the others, at no cost to this check."""
        return None

    @property
    def own_focus(self) -> FocusSource | None:
        """The focus that does so, if this check gains by it."""
        return None

    def focus_source(self, checks: Sequence[Kind]) -> FocusSource | None:
        own, plan = [it for it in checks if isinstance(it, Metric)], self.given.plan
        if len(own) < len(checks) or not plan or plan.weight_column or plan.focus_column:
            return None
        if plan.cluster_column is not None:  # a cluster may hold items of every label
            return None
        if not self.oversampled or any(it.oversampled != self.oversampled for it in own):
            return None
        return next((it.own_focus for it in own if it.own_focus), None)

    # What it freezes

    def groups(self, order: Order, whose: str) -> dict[str | None, Members]:
        """The columns are read first, since a condition on a bad cell would hide it."""
        plain, columns = self.subset.plain, order.columns
        groups, covered = order.groups(plain), np.zeros(columns.size, dtype=bool)
        order.validate_subset(plain, whose, any_items=bool(groups))
        for members in groups.values():
            covered[slice(None) if members is None else members] = True
        if self._class_is_unknown:
            remedy = categories_found(self.models, columns, covered)
            raise self.refusal(f"names a class, but the values are yes/no; {remedy}")
        self._facts[:] = read_columns(self.models, columns, covered)
        return order.groups(self.subset) if self.subset.condition else groups

    def freeze(
        self, groups: Sequence[tuple[FrozenCheck, Members]], order: Order
    ) -> list[FrozenCheck]:
        read = [(check.with_facts(models=self._facts), members) for check, members in groups]
        return super().freeze(read, order)

    def entry_data(self, check: FrozenCheck) -> dict[str, Any]:
        return super().entry_data(check) | {
            "models": [it._asdict() for it in check.facts["models"]]
        }

    def restored(self, check: FrozenCheck, data: dict[str, Any]) -> FrozenCheck:
        facts = list(map(ColumnFacts.from_data, data["models"]))
        return super().restored(check.with_facts(models=facts), data)

    @property
    def predicted_columns(self) -> dict[str, str]:
        return {"prediction": self.model.column}

    def verify_frozen(self, check: FrozenCheck) -> None:
        require(check.edition.number >= self.since_edition, "its edition had no such plan")
        require(len(check.facts["models"]) == len(self.models), "it describes other models")
        require(not self._class_is_unknown, "its claim names no class")
        super().verify_frozen(check)

    def verify_draw(self, check: FrozenCheck, data: dict[str, Any]) -> None:
        super().verify_draw(check, data)
        for model in self.models:
            model.says(data["cells"])

    def question(self, check: FrozenCheck, plain: Question) -> Question:
        return replace(super().question(check, plain), categorical=False)

    def tallies(self, check: FrozenCheck) -> list[Tally]:
        return [*super().tallies(check), self.tally(), Slips(self.models)]

    def tally(self) -> Tally:
        return ConfusionTally(self.labelling)

    # Its words

    @classmethod
    def produced(cls, result: ResultFields, claim: Claim | None) -> bool:
        return result.confusion is not None

    def subject(self, check: FrozenCheck, label: str | None) -> Subject:
        name = self.term.names[0] if self.named_columns else None
        name = self.model.classes[self.positive] if self.class_name else name
        return Subject.labelled("weighted " * bool(check.weights) + self.unit, name)

    def figure_words(self, check: FrozenCheck, label: str | None, *, total: bool) -> str:
        return self.subject(check, None).name

    def question_words(self, check: FrozenCheck, scale: Fraction | None) -> str:
        each = zip(check.facts["models"], self.models, strict=True)
        read = " and ".join(facts.words(model) for facts, model in each)
        models = "the models" if self.models[1:] else "the model"
        return f"{super().question_words(check, scale)}, for {models} in {read}"

    def subset_words(self) -> str | None:
        condition = self.subset.condition
        parts = super().subset_words(), condition.words(met=True) if condition else None
        return " and ".join(filter(None, parts)) or None

    def value_words(self) -> str:
        labels = f"one of {listing(self.categories, 12)}" if self.categories else "yes or no"
        return f"the item's true label: {labels}"

    def weighting_words(self, column: str, *, in_money: bool) -> str | None:
        return f'with each item weighted by {"the money in " * in_money}"{column}"'

    def readings(self, check: FrozenCheck) -> list[str]:
        each = zip(check.facts["models"], self.models, strict=True)
        own = (it for facts, of in each for it in (*facts.notices(of), *facts.doubts(of)))
        return [*super().readings(check), *own]

    def headline(self, result: ResultFields) -> Headline:
        plain = super().headline(result)
        return plain._replace(verdict=plain.verdict + self.words(result, self.claim).scope())

    def listings(self, check: FrozenCheck) -> list[Listing]:
        return [wrong_items(self.labelling)]

    def sample_tables(self) -> list[SampleTable]:
        return [confusion_table(self.labelling)]

    # Where values come from

    @property
    def to_record(self) -> str:
        return "the true label"

    def validate_assumptions(self, assumed: Assumptions) -> None:
        if assumed.agreement is not None:
            raise self.refusal(
                f"is itself about agreement. Suppose the {self.unit} as the mean, or a column of "
                "true labels, and leave the agreement out"
            )
