"""What an order freezes for a check whose items do not all come singly and at random."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.engine.question import Question

Saved = dict[str, Any] | None
MakeMonitor = Callable[[Question, Saved], Monitor]


class Arrangement(ABC):
    """A subclass is a frozen dataclass."""

    @abstractmethod
    def data(self) -> dict[str, Any]:
        """Its part of the check's data in the start entry, under a key of its own."""

    @abstractmethod
    def monitor(self, inner: MakeMonitor, question: Question, saved: Saved) -> Monitor:
        """A monitor of the items as they come. `inner` makes the kind's, for random draws."""
