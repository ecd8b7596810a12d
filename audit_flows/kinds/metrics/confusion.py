"""The confusion matrix of the labelled items, and the items that the model got wrong."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from audit_flows.figures.formatting import count
from audit_flows.figures.result_fields import Confusion, Findings, ResultFields
from audit_flows.kinds.kind import FrozenCheck, Observations, Tally
from audit_flows.kinds.metrics.labelling import Labelling
from audit_flows.kinds.report_parts import Listing, SampleTable
from audit_flows.ledger import Draw
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.words.words import Row

_WIDEST = 12  # classes in a grid that fits a page
_MOST_MISTAKES = 3


@dataclass
class ConfusionTally(Tally):
    labelling: Labelling
    counts: dict[str, dict[str, int]] = field(default_factory=dict)
    unequal: bool = False
    """Whether items were drawn by a weight or a focus."""

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        self.unequal |= draws[0].weight is not None
        for true, said in filter(None, map(self.labelling.labels, draws)):
            row = self.counts.setdefault(true, {})
            row[said] = row.get(said, 0) + 1

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        condition, counts = check.kind.subset.condition, self.counts
        right = sum(row.get(true, 0) for true, row in counts.items())
        found = Confusion(
            column=self.labelling.models[0].column,
            counts={true: dict(sorted(row.items())) for true, row in sorted(counts.items())},
            right=right,
            wrong=sum(sum(row.values()) for row in counts.values()) - right,
            uniform=not (condition or check.weights or self.unequal) and check.singly,
            only=condition.words(met=True) if condition else None,
        )
        return {"confusion": found}


def wrong_items(labelling: Labelling) -> Listing:
    def row(draw: Draw) -> Row | None:
        labels = labelling.labels(draw)
        return labels[::-1] if labels and labels[0] != labels[1] else None

    caption = (
        f'Each item whose true label is not the one that the model gives in "'
        f'{labelling.models[0].column}"{_cutoff_words(labelling)}.'
    )
    return Listing("Items that the model got wrong", caption, ("Model's label", "True label"), row)


def confusion_table(labelling: Labelling) -> SampleTable:
    def rows(counts: Mapping[Row, int]) -> list[Row]:
        seen = {label for pair in counts for label in pair}
        every = labelling.classes if labelling.value.categories else ("yes", "no")
        shown = every if len(every) <= _WIDEST else [it for it in every if it in seen]
        return _grid(counts, shown) if len(shown) <= _WIDEST else _by_label(counts)

    caption = (
        f"How many of the items with each true label (in rows) were given each label by the model "
        f'in "{labelling.models[0].column}"{_cutoff_words(labelling)}.'
    )
    return SampleTable("Confusion matrix", caption, labelling.value_name, labelling.labels, rows)


def _cutoff_words(labelling: Labelling) -> str:
    cutoff = labelling.models[0].cutoff
    return "" if cutoff is None else f", with the cutoff {cutoff:.15g}"


def _grid(counts: Mapping[Row, int], labels: Sequence[str]) -> list[Row]:
    body = [(true, *(count(counts.get((true, said), 0)) for said in labels)) for true in labels]
    return [("True label", *labels), *body]


def _by_label(counts: Mapping[Row, int]) -> list[Row]:
    """A row for each true label, with the most mistakes first."""
    mistakes: dict[str, Counter[str]] = {true: Counter() for true, _ in sorted(counts)}
    for (true, said), items in sorted(counts.items()):
        if said != true:
            mistakes[true][said] = items

    def row(true: str) -> Row:
        own = mistakes[true]
        most = ", ".join(f"{said} ({count(n)})" for said, n in own.most_common(_MOST_MISTAKES))
        return true, count(counts.get((true, true), 0)), count(own.total()), most

    worst_first = sorted(mistakes, key=lambda true: -mistakes[true].total())
    return [("True label", "Right", "Wrong", "Most often given instead"), *map(row, worst_first)]
