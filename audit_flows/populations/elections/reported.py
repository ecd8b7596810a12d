"""What an election's files report. A population's spec holds it, under "contests"."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from itertools import starmap
from typing import Any, NamedTuple, Self

STYLE = "card style"
"""The column of a number that cards share if their records hold the same contests."""
TOTALS = "totals of"
"""The column that names the county or batch of a card for which there are only totals."""
CARDS = "cards"
"""In a population of batches, the column that counts each one's cards."""
_LATER_FIELDS = ("has_ranks", "totals")


class Totals(NamedTuple):
    """A county or batch that has no records, in one contest."""

    name: str
    cards: int
    votes: list[int]
    """In the order of the contest's choices."""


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
    totals: list[Totals] = field(default_factory=list)
    """Those that report it. Their votes are in `votes`, but their cards are not in `cards`."""

    @classmethod
    def all_in(cls, spec: Mapping[str, Any]) -> list[Self]:
        """JSON has sorted keys, so the votes travel as pairs."""
        return [
            cls(**it | {"votes": dict(it["votes"]), "totals": list(starmap(Totals, totals))})
            for it in spec.get("contests", ())
            for totals in [it.get("totals", ())]
        ]

    def data(self) -> dict[str, Any]:
        """Later fields are left out unless used, so that earlier fingerprints stand."""
        data = asdict(self) | {"votes": list(map(list, self.votes.items()))}
        data["totals"] = list(map(list, self.totals))
        return {key: it for key, it in data.items() if it or key not in _LATER_FIELDS}

    def column(self, choice: str) -> str:
        """In a population of batches, the column of a choice's votes."""
        return f"{self.name} - {choice}" if self.name else choice

    @property
    def known_cards(self) -> int:
        """The cards that have a record of it, or are in totals that report it."""
        return self.cards + sum(it.cards for it in self.totals)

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
