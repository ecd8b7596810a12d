"""What a monitor does differently from its first left-out item on.

Until then a mean and a total are one figure. They part there: the monitor's own state follows the
one that the claim is about, and a copy of it follows the other.
"""

from collections.abc import Iterator
from copy import deepcopy
from typing import Any

import numpy as np

from audit_flows.stats.engine.claims import ClaimEvidence
from audit_flows.stats.engine.left_out.segments import (
    Batch,
    MeansSegment,
    RestSegment,
    TotalsSegment,
)
from audit_flows.stats.engine.question import Question
from audit_flows.stats.engine.segment import SEGMENT, check_predictions
from audit_flows.stats.numerics.sums import Flags, Floats, Sums

REST = "rest"
"""Its part of a monitor's state, which is absent until an item is left out."""
_GROWTH = 0.25  # cells are cut afresh each time the count of items has grown by this share


def zero_is_possible(bounds: tuple[float, float]) -> bool:
    """Whether a total can leave an item out. If not, earlier limits on it would be wrong."""
    return bounds[0] <= 0 <= bounds[1]


def rest_segments(
    question: Question, saved: dict[str, Any], batch: Batch
) -> Iterator[tuple[RestSegment, Floats]]:
    """As `Monitor._segments`. Cells are cut at fixed counts, so a segment ends at each."""
    if question.on_total and not zero_is_possible(question.bounds):
        raise ValueError("A total cannot leave an item out unless 0 is within the bounds.")
    tested, own = question.tested, Sums(saved).part("segment")
    weighted = question.total_weight is not None and zero_is_possible(question.bounds)
    both = question.on_total or weighted
    if REST not in saved:
        if "unclipped" in saved:
            saved["intervals"]["estimates"] = saved["unclipped"]
        copied = {name: deepcopy(saved.get(name, {})) for name in ("segment", "intervals") if both}
        saved[REST] = copied | {"recut after": int(own.saved.get("t", 0))}
    rest, start = Sums(saved[REST]), 0
    predictions = None if batch.predictions is None else question.as_tested(batch.predictions)
    whole = batch._replace(values=question.as_tested(batch.values), predictions=predictions)
    check_predictions(tested, whole.values.shape, predictions)
    while start < len(batch.left_out):
        counted = int(own.saved.get("t", 0))
        if recuts := counted == rest.saved["recut after"]:
            rest.saved["recut after"] += max(int(counted * _GROWTH), 2)
        part = slice(start, start + min(rest.saved["recut after"] - counted, SEGMENT))
        some, start = whole.cut(part), part.stop
        segment: RestSegment
        if question.on_total:
            segment = TotalsSegment(tested, own, some)
            segment.other = MeansSegment(tested, rest.part("segment"), some, recuts=recuts)
        else:
            segment = MeansSegment(tested, own, some, recuts=recuts)
            segment.other = TotalsSegment(tested, rest.part("segment"), some) if both else None
        yield segment, batch.values[:, part]


def without_evidence(case: ClaimEvidence, where: Flags) -> ClaimEvidence:
    """While no item applies there is no figure, so a claim is neither true nor false."""
    return ClaimEvidence(
        p_value=np.where(where, 1.0, case.p_value),
        e_value=np.where(where, np.minimum(case.e_value, 1), case.e_value),
        confirmed=np.where(where, -1, case.confirmed),
        refuted=np.where(where, -1, case.refuted),
        proven=case.proven & ~where,
        ruled_out=case.ruled_out & ~where,
        limits=np.where(where, -np.inf, case.limits),
    )
