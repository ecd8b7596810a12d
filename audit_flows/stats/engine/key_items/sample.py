"""The ordinary monitors of the items that are not key.

One is enough until a sampled item is NOT_APPLICABLE. Its value must then be filled in with a figure
of all the items, which that monitor knows nothing of. So each purpose takes a copy, and a filling.
"""

from collections.abc import Callable, Mapping
from copy import deepcopy
from decimal import MAX_PREC, Decimal, localcontext
from functools import cached_property
from typing import Any, Literal

import numpy as np

from audit_flows.stats.engine.key_items.known import Known
from audit_flows.stats.engine.left_out.segments import Batch
from audit_flows.stats.engine.monitor import Monitor, Trace
from audit_flows.stats.engine.question import Question
from audit_flows.stats.numerics.sums import Floats

Purpose = Literal["claim", "totals", "lower", "upper"]
MakeMonitor = Callable[[Question, dict[str, Any] | None], Monitor]


class Sample:
    """Make one only once every key item is counted, and only if there are other items."""

    def __init__(self, make: MakeMonitor, known: Known, saved: dict[str, Any]) -> None:
        self._make, self._known, self._saved = make, known, saved
        self._traces: dict[Purpose, Trace] = {}

    @property
    def has_left_out(self) -> bool:
        return "lower" in self._saved

    def monitor(self, purpose: Purpose) -> Monitor:
        monitor = self._make(self._question, self._saved.setdefault(purpose, {}))
        monitor.method = monitor.method.widened(self._known.question.weight / self._known.rest)
        return monitor

    def trace(self, purpose: Purpose) -> Trace:
        """Of the latest batch."""
        return self._traces.get(purpose, self._traces["claim"])

    def advance(self, batch: Batch, fillings: Mapping[Purpose, Floats]) -> None:
        """`fillings` has a number for each column. It is empty until an item is left out."""
        for purpose in fillings:
            if purpose not in self._saved:
                self._saved[purpose] = deepcopy(self._saved.get("claim", {}))
        if (summary := self._known.question.predictions) and batch.predictions is not None:
            batch = batch._replace(predictions=summary.filled(batch.predictions))
        each: Mapping[Purpose, Batch] = {it: _filled(batch, fillings[it]) for it in fillings}
        for purpose, own in (each or {"claim": batch}).items():
            self._traces[purpose] = self.monitor(purpose).advance(*own[:4])

    @cached_property
    def _question(self) -> Question:
        return self._known.rest_question()


def claim_filling(question: Question) -> Floats:
    """The value of an item that speaks neither for the claim nor against it.

    A range has none, so there a left-out item is bet on as if it were missing.
    """
    filling = np.nan
    if question.on_total or not question.answers:
        filling = float(np.clip(0, *question.bounds))
    elif None not in (statements := question.answers[0])[0].series:  # a lead
        filling = question.bounds[0]
    elif len(statements) == 1:
        [(series, threshold, _)] = statements
        filling = float(-threshold if series.plus is None else threshold)
    return np.full(question.columns, filling)


def _filled(batch: Batch, filling: Floats) -> Batch:
    filling = np.where(np.isfinite(filling), filling, np.nan)
    values = np.where(batch.left_out, filling[:, None], batch.values)
    if not batch.products:
        return batch._replace(values=values)
    products, each = list(batch.products), Decimal(repr(float(np.nan_to_num(filling[0]))))
    with localcontext(prec=MAX_PREC):
        for place in np.flatnonzero(batch.left_out):
            products[place] = each * (1 if batch.weights is None else int(batch.weights[place]))
    return batch._replace(values=values, products=products)
