"""What an election's files report. A population's spec holds it, under "contests"."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Self

STYLE = "card style"
"""The column of a number that cards share if their records hold the same contests."""
CARDS = "cards"
"""In a population of batches, the column that counts each one's cards."""
_LATER_FIELDS = ("has_ranks",)


@dataclass(frozen=True)
class Reported:
    """One contest."""

    name: str
    votes: dict[str, int]
    """Every choice's valid votes, in the files' order. Those of redacted cards are included."""
    seats: int = 1
    cards: int = 0
    """How many usable records hold it."""
    ranked: bool = False
    marks: list[tuple[list[str], int]] = field(default_factory=list)
    """Each set of choices that those records mark, overvotes and none included, and its count."""
    styles: list[int] = field(default_factory=list)
    """The card styles that hold it."""
    has_ranks: bool = False
    """Whether the marks are rankings. Earlier releases kept only first choices, as `votes` does."""

    @classmethod
    def all_in(cls, spec: Mapping[str, Any]) -> list[Self]:
        """JSON has sorted keys, so the votes travel as pairs."""
        return [cls(**it | {"votes": dict(it["votes"])}) for it in spec.get("contests", ())]

    def data(self) -> dict[str, Any]:
        """Later fields are left out unless used, so that earlier fingerprints stand."""
        data = asdict(self) | {"votes": list(map(list, self.votes.items()))}
        return {key: it for key, it in data.items() if it or key not in _LATER_FIELDS}

    def column(self, choice: str) -> str:
        """In a population of batches, the column of a choice's votes."""
        return f"{self.name} - {choice}" if self.name else choice

    @property
    def ranking(self) -> list[str]:
        return sorted(self.votes, key=lambda choice: -self.votes[choice])

    @property
    def winners(self) -> list[str]:
        return self.ranking[: self.seats]

    @property
    def losers(self) -> list[str]:
        return self.ranking[self.seats :]

    @property
    def margin(self) -> int | None:
        """The last winner's lead over the first loser. None if the contest is uncontested."""
        return self.votes[self.winners[-1]] - self.votes[self.losers[0]] if self.losers else None
