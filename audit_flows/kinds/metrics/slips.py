"""Signs that a model's column, or the true labels, do not mean what the check supposes."""

from collections.abc import Sequence
from dataclasses import dataclass

from audit_flows.figures.result_fields import Findings, ResultFields
from audit_flows.kinds.kind import FrozenCheck, Observations, Tally
from audit_flows.kinds.metrics.model import Model
from audit_flows.ledger import Draw
from audit_flows.stats.engine.monitor import Monitor

_FEW = 3
_MOSTLY_WRONG = (
    "The model is wrong on most labelled items. Check that each value is the item's true label, "
    "and not whether the model was right; that both spell a label alike; and that a high score "
    "means yes."
)


@dataclass
class Slips(Tally):
    """It comes after the confusion matrix, which it reads."""

    models: Sequence[Model]

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        """The frozen check and the result hold all that this needs."""

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        each = zip(check.facts["models"], self.models, strict=True)
        doubts = [doubt for facts, model in each for doubt in facts.doubts(model)]
        found = result.confusion
        mostly_wrong = bool(found and found.wrong > max(found.right, _FEW))
        return {
            "doubts": [*result.doubts, *doubts],
            "notes": [*result.notes, *[_MOSTLY_WRONG] * mostly_wrong],
        }
