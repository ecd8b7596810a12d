"""The things that may stand in for a value, and the form of a value in the ledger."""

from enum import Enum
from typing import Any


class NoValue(Enum):
    MISSING = "MISSING"
    """The item cannot be had. It counts as the worst case for each limit."""
    NOT_APPLICABLE = "NOT_APPLICABLE"
    """The question does not apply to the item, so the claim is about the other items.

    It is never for an item that fails, or that cannot be had.
    """
    NOT_READY = "NOT_READY"
    """The item has no value yet. Its draw stays pending, and the next run asks again."""

    def __repr__(self) -> str:
        return self.name

    __str__ = __repr__


MISSING = NoValue.MISSING
NOT_APPLICABLE = NoValue.NOT_APPLICABLE
NOT_READY = NoValue.NOT_READY

Recorded = float | str | list[Any] | None
"""A value in the ledger: a number, a label, a number for each quantity, the choices marked,
None if missing, or the text "NOT_APPLICABLE".
"""
