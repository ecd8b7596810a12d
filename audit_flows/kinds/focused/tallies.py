"""What a focused check counts beside its statistics."""

from collections.abc import Sequence
from dataclasses import dataclass

from audit_flows.figures.result_fields import Findings, ResultFields
from audit_flows.kinds.kind import FrozenCheck, Observations, Tally
from audit_flows.kinds.mean.agreement import Agreement
from audit_flows.kinds.mean.mean import Mean
from audit_flows.ledger import Draw
from audit_flows.stats.engine.monitor import Monitor

_ADDS_NOTHING = (
    "An item that is not applicable adds 0 to the total, and the mean is that total over all the "
    "items."
)


class OnPlainValues(Agreement):
    """Compares the predictions with the values, and not with the ratio's terms."""

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        assert isinstance(check.kind, Mean)
        super().add(check, draws, Mean.observe(check.kind, check, draws), monitor)


@dataclass
class LeftOutOfTotal(Tally):
    any_left_out: bool = False

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        kind = check.kind
        self.any_left_out |= any(kind.value.is_left_out(it.values[kind.value_name]) for it in draws)

    def findings(self, check: FrozenCheck, monitor: Monitor, result: ResultFields) -> Findings:
        return {"notes": [*result.notes, _ADDS_NOTHING]} if self.any_left_out else {}
