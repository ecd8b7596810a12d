"""Where a population came from, and what it was held against. None of it is in the fingerprint."""

from dataclasses import dataclass, field
from typing import Any, Self


@dataclass(frozen=True)
class Origin:
    source: str = ""
    """The names of its files, without their folders, or else what sort of source it was."""
    options: dict[str, Any] = field(default_factory=dict)
    """The arguments that it was read with, by name."""
    reconciled: dict[str, Any] = field(default_factory=dict)
    """The figures from elsewhere that it came to: `items`, `totals` by column, and `official`."""
    totals: dict[str, float] = field(default_factory=dict)
    """The sum of each column of amounts."""
    currencies: dict[str, list[str]] = field(default_factory=dict)
    """For each column of amounts, the currencies that the source shows them to be in."""

    @classmethod
    def from_entry(cls, data: dict[str, Any]) -> Self:
        return cls(**data)

    def entry_data(self) -> dict[str, Any]:
        """What an audit's start entry holds. An export may be public, so it has no other totals."""
        return {"source": self.source, "options": self.options, "reconciled": self.reconciled}
