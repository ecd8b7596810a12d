"""What an order freezes for a check whose items do not all come singly and at random."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

from audit_flows.checks.coverage import Cells
from audit_flows.figures.result_fields import Findings
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.engine.question import Question

Saved = dict[str, Any] | None
MakeMonitor = Callable[[Question, Saved], Monitor]
DrawCheck = Callable[[dict[str, Any], tuple[int, ...]], None]
"""Is given each draw's data in turn, and the checks that cover it."""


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

    singly: ClassVar[bool] = True
    """False if several items may be drawn as one."""

    @abstractmethod
    def data(self) -> dict[str, Any]:
        """Its part of the check's data in the start entry, under a key of its own."""

    @abstractmethod
    def monitor(self, inner: MakeMonitor, question: Question, saved: Saved) -> Monitor:
        """A monitor of the items as they come. `inner` makes the kind's, for random draws."""

    @property
    def cell_columns(self) -> tuple[str, ...]:
        """The columns whose cells a draw's entry must hold."""
        return ()

    def to_follow(self, pick: int) -> int:
        """How many later items are drawn as one with the item at this pick."""
        return 0

    def coin(self, cells: Cells) -> str | None:
        """What the item's arm is tossed by, if not by its own number."""
        return None

    def counts(self, drawn: int, monitor: Monitor | None) -> Findings:
        """For a check's result or, with no monitor, the audit's. In `drawn`, a draw counts once."""
        return {}

    def said_back(self, question: Question, *, budget: bool, arms: bool) -> dict[str, str]:
        """Its lines of the question. The flags say whether the plan has a budget, and arms."""
        return {}

    def verify_frozen(self, question: Question) -> None:
        """Refuse what no population could have given."""
        return

    def draw_check(self, question: Question) -> DrawCheck:
        """For `verify`: a function that refuses one check's draws if they cannot come so."""
        return lambda data, covering: None
