"""How often each of two models was right, where they differ."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from audit_flows.figures.formatting import count, in_full
from audit_flows.figures.result_fields import Findings, ModelComparison, ResultFields
from audit_flows.kinds.kind import FrozenCheck, Observations, Tally
from audit_flows.kinds.metrics.labelling import LEFT_OUT, Labelling
from audit_flows.ledger import Draw
from audit_flows.stats.engine.monitor import Monitor


@dataclass
class WhoWasRight(Tally):
    labelling: Labelling
    right: list[int] = field(default_factory=lambda: [0, 0])
    labelled: int = 0
    left_out: int = 0

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        true = self.labelling.true(draws)
        self.right = (self.right + (true == self.labelling.said(draws)).sum(axis=1)).tolist()
        self.labelled += int((true >= 0).sum())
        self.left_out += int((true == LEFT_OUT).sum())

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        items, models = check.facts["items"], (it.column for it in self.labelling.models)
        right = dict(zip(models, self.right, strict=True))
        neither = self.labelled - sum(self.right)
        found: Findings = {"comparison": ModelComparison(items=items, right=right, neither=neither)}
        if self.labelled + self.left_out == check.size:  # the scores' mean has their rounding
            gain = Fraction(self.right[0] - self.right[1], items)
            found |= dict.fromkeys(("estimate", "lower", "upper"), float(gain))
            found["exact"] = in_full(float(gain)) == gain
        if self.left_out:
            note = (
                f"Items that are not applicable ({count(self.left_out)}) count as no difference "
                f"between the models: the gain is still over all {count(items)} items."
            )
            found["notes"] = [*result.notes, note]
        return found
