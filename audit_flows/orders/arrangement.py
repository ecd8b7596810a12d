"""What an order freezes for a check whose items do not all come singly and at random."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.engine.question import Question

Saved = dict[str, Any] | None
MakeMonitor = Callable[[Question, Saved], Monitor]


class InFull(NamedTuple):
    """A check's items that are all examined, before any is drawn at random."""

    items: int
    weight: int
    picks: int
    """How many such items the whole audit has. They are its first draws, and its first picks."""
    weightless: int
    weightless_amount: float
    """The items that were chosen too, but weigh nothing, and so lie outside the audit."""


class Arrangement(ABC):
    """A subclass is a frozen dataclass."""

    @property
    def in_full(self) -> InFull | None:
        return None

    @abstractmethod
    def data(self) -> dict[str, Any]:
        """Its part of the check's data in the start entry, under a key of its own."""

    @abstractmethod
    def monitor(self, inner: MakeMonitor, question: Question, saved: Saved) -> Monitor:
        """A monitor of the items as they come. `inner` makes the kind's, for random draws."""
