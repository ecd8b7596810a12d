"""Setting the key items' known part of a figure apart from the part that is projected."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from audit_flows.figures.figure import main_label
from audit_flows.figures.formatting import in_full
from audit_flows.figures.result_fields import Findings, KeyItems, ResultFields
from audit_flows.kinds.kind import FrozenCheck, Observations, Tally
from audit_flows.ledger import Draw
from audit_flows.stats.engine.key_items.monitor import KeyItemsMonitor
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.tables.table import listing


@dataclass
class KeyItemsTally(Tally):
    examined: int = 0
    missing: list[str] = field(default_factory=list)
    not_applicable: int = 0

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        for draw in draws[: check.first - self.examined]:
            value = draw.values[check.kind.value_name]
            self.examined += 1
            self.missing += [draw.item] * (value is None)
            self.not_applicable += check.kind.value.is_left_out(value)

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        assert check.in_full is not None
        unit = Fraction(10) ** -check.weights.decimals if check.weights else Fraction(1)
        label = main_label(check.kind.claim, result.winner, result.intervals)
        column = 0 if label is None else check.kind.labels.index(label)
        total, mean, rest_mean = Fraction(0), None, result.estimate
        if isinstance(monitor, KeyItemsMonitor):
            total, weight = monitor.known.totals[column], monitor.known.found
            mean = float(total / weight) if weight else None
            rest_mean = monitor.sample_means[column] if monitor.sample_means else None
        if result.comparison:  # its series is scaled to items that it does not cover
            mean = rest_mean = None
        known, estimate = float(total * unit), result.total.estimate if result.total else None
        found = KeyItems(
            items=check.first,
            examined=self.examined,
            missing=self.missing,
            not_applicable=self.not_applicable,
            amount=float(check.in_full.weight * unit) if check.weights else None,
            known=known if result.total else None,
            projected=None if estimate is None else float(in_full(estimate) - in_full(known)),
            mean=mean,
            rest_mean=None if rest_mean is None or math.isnan(rest_mean) else rest_mean,
        )
        notes = [*result.notes, *_missing_notes(self.missing)]
        return {"key_items": found, "notes": notes}


def key_tallies(check: FrozenCheck) -> list[Tally]:
    return [KeyItemsTally()] if check.in_full else []


def _missing_notes(missing: list[str]) -> list[str]:
    note = (
        f"Key items that are missing, and so count in full at their worst: {listing(missing, 10)}. "
        "No sample can make up for them; `correct` any that is found."
    )
    return [note] if missing else []
