"""Where a population came from, and what it was held against. None of it is in the fingerprint."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

PARTS = "parts"
"""Among the options of a combined population: what it was put together from."""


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
    root: str = ""
    """Where items that are files were last found. It is never published."""
    official_rounds: dict[str, dict[str, int]] = field(default_factory=dict)
    """By ranked contest, the votes that agreed with the latest official results: none, if no
    round's did."""

    @classmethod
    def from_entry(cls, data: dict[str, Any]) -> Self:
        return cls(**data)

    def stored(self) -> dict[str, Any]:
        """A field that earlier releases lack is left out unless used, so they can read the rest."""
        return {key: it for key, it in asdict(self).items() if it or key != "official_rounds"}

    def entry_data(self) -> dict[str, Any]:
        """What an audit's start entry holds. An export may be public, so it has no other totals."""
        return {"source": self.source, "options": self.options, "reconciled": self.reconciled}

    def joined(self, later: Self) -> Self:
        """The origin once the same content has been registered again.

        Every figure that it came to still holds. The source stays, unless the later one brings
        figures of its own: they were held against that source.
        """
        reconciled = self.reconciled | later.reconciled
        if totals := self.reconciled.get("totals", {}) | later.reconciled.get("totals", {}):
            reconciled["totals"] = totals
        kept = self if reconciled == self.reconciled else later
        options = kept.options
        if "official" in self.options and "official" not in later.reconciled:
            options = options | {"official": self.options["official"]}
        return replace(
            kept,
            options=options,
            root=later.root or self.root,
            reconciled=reconciled,
            official_rounds=(later if "official" in later.reconciled else self).official_rounds,
            totals=self.totals | later.totals,
            currencies=self.currencies | later.currencies,
        )
