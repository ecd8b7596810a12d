"""Keeping what is slow to work out from a ledger, for as long as its head stays the same."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Generic, TypeVar

from audit_flows.audit.stored_audit import StoredAudit

_AUDITS_KEPT = 16

T = TypeVar("T")


@dataclass
class _Slot(Generic[T]):
    lock: threading.Lock = field(default_factory=threading.Lock)
    latest: tuple[Hashable, T] | None = None


class ByHead(Generic[T]):
    """The latest answer for each audit. Managers who ask at the same time share the work."""

    def __init__(self) -> None:
        self._slot: Callable[[StoredAudit], _Slot[T]] = lru_cache(_AUDITS_KEPT)(lambda _: _Slot())

    def get(self, audit: StoredAudit, head: Hashable, work_out: Callable[[], T]) -> T:
        slot = self._slot(audit)
        with slot.lock:
            if slot.latest is None or slot.latest[0] != head:
                slot.latest = head, work_out()
            return slot.latest[1]
