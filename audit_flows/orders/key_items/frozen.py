"""What one check freezes of its key items."""

from dataclasses import dataclass
from typing import Any

from audit_flows.orders.arrangement import Arrangement, InFull, MakeMonitor, Saved
from audit_flows.stats.engine.key_items.monitor import KeyItemsMonitor
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.engine.question import Question

NAME = "key_items"


@dataclass(frozen=True)
class FrozenKeyItems(Arrangement):
    own: InFull

    @property
    def in_full(self) -> InFull:
        return self.own

    def data(self) -> dict[str, Any]:
        return {NAME: self.own._asdict()}

    def monitor(self, inner: MakeMonitor, question: Question, saved: Saved) -> Monitor:
        if not self.own.items:
            return inner(question, saved)
        return KeyItemsMonitor(question, inner, self.own.items, self.own.weight, saved)
