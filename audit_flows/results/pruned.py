"""What pruning did."""

from dataclasses import dataclass

from audit_flows.figures.formatting import count


@dataclass(frozen=True)
class Pruned:
    """What `prune_audits` did, or in a dry run would do. `print` gives it in words."""

    freed: dict[str, int]
    """How many rows were freed, by population."""
    kept: dict[str, str]
    """Why a population of one of the audits was left whole, by its name."""
    bytes_freed: int
    """How much smaller the store has become; 0 in a dry run."""
    dry_run: bool
    unmatched: str | None = None
    """The pattern, if no audit matches it."""

    def sentence(self) -> str:
        if self.unmatched:
            return (
                f"Nothing to prune: no audit's name matches {self.unmatched!r}. A pattern is for "
                "the whole name, and * stands for any text."
            )
        smaller = f" {space_words(self.bytes_freed)}" if self.bytes_freed else ""
        if not self.freed:
            return f"Nothing to prune.{smaller}"
        rows, populations = sum(self.freed.values()), len(self.freed)
        return (
            f"{'Would free' if self.dry_run else 'Freed'} {count(rows)} undrawn "
            f"row{'s' * (rows > 1)} of {count(populations)} population{'s' * (populations > 1)}."
            f"{smaller}"
        )

    def details(self) -> list[str]:
        freed = [f"{name!r}: {count(rows)} undrawn." for name, rows in self.freed.items()]
        return freed + [f"{name!r} is kept whole. {why}" for name, why in self.kept.items()]

    def __str__(self) -> str:
        return "\n".join([self.sentence(), *self.details()])


def space_words(freed: int) -> str:
    amount = f"{freed / 1e6:,.1f} MB" if freed >= 10**6 else f"{freed / 1e3:.0f} kB"
    return f"The store is {amount} smaller."
