"""What a card shows in a ranked contest, and the rule by which that is counted.

A ranking has an entry for each rank: a choice, NO_VOTE where the rank is skipped, or OVERVOTE. It
is kept as it was marked, since the rule for skips and overvotes is the plan's.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import Literal, NamedTuple

from audit_flows.labels import label_key
from audit_flows.populations.elections.marks import NO_VOTE, OVERVOTE

Ranking = tuple[str, ...]
NO_CHOICE = (NO_VOTE, OVERVOTE)
OVERVOTE_RULES: tuple[Literal["stop", "skip"], ...] = ("stop", "skip")
MOST_RANKS = 1000
_WORDS = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"
ORDINALS = {word: number for number, word in enumerate(_WORDS.split(), 1)}
"""The words by which a heading may give a rank."""
_SKIPS = ("no vote", "novote", "undervote", "under vote", "under", "blank", "skip", "skipped")
_ENTRIES = {
    **dict.fromkeys((*_SKIPS, "skipped rank", "no selection", "no ranking", "unranked"), NO_VOTE),
    **dict.fromkeys(("overvote", "over vote", "over", "overvoted"), OVERVOTE),
}


def entry_of(text: str) -> str:
    """A rank as a table writes it: a choice, or a word such as `skipped`."""
    return _ENTRIES.get(label_key(text).replace("-", " ").replace("_", " "), text)


def ranking_of(ranks: Iterable[Collection[str]]) -> Ranking:
    """From the choices that are marked at each rank."""
    return trimmed(OVERVOTE if len(it) > 1 else next(iter(it), NO_VOTE) for it in ranks)


def trimmed(entries: Iterable[str]) -> Ranking:
    """Without the skipped ranks at its end."""
    ranking = list(entries)
    while ranking and ranking[-1] == NO_VOTE:
        ranking.pop()
    return tuple(ranking)


class RankRule(NamedTuple):
    overvote: Literal["stop", "skip"] = "stop"
    skipped_ranks: int | None = None
    """The most skipped ranks in a row that the count passes over. None for any number."""

    def counted(self, ranking: Iterable[str]) -> Ranking:
        """The choices that the card can count for, in order. A repeat is passed over."""
        choices: dict[str, None] = {}
        skipped = 0
        for entry in ranking:
            skipped = skipped + 1 if entry == NO_VOTE else 0
            too_many = self.skipped_ranks is not None and skipped > self.skipped_ranks
            if too_many or (entry == OVERVOTE and self.overvote == "stop"):
                break
            if entry not in (NO_VOTE, OVERVOTE):
                choices.setdefault(entry)
        return tuple(choices)

    def numbered(
        self, marks: Iterable[tuple[Iterable[str], int]], choices: Sequence[str]
    ) -> list[tuple[tuple[int, ...], int]]:
        """Rankings as they count, by their places in `choices`, each with its number of cards."""
        places = {choice: place for place, choice in enumerate(choices)}
        cards: Counter[tuple[int, ...]] = Counter()
        for ranking, count in marks:
            cards[tuple(map(places.__getitem__, self.counted(ranking)))] += count
        return list(cards.items())
