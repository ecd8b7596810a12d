"""The count of a ranked contest for one seat. Candidates are numbered from 0."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

Rankings = Iterable[tuple[Sequence[int], int]]
"""Rankings as they are counted, best choice first, each with its number of cards."""


class Runoff(NamedTuple):
    winner: int
    eliminated: tuple[int, ...]
    """Everyone else, first out first."""
    rounds: tuple[dict[int, int], ...]
    """The votes of those who remain in each round, down to the last two."""
    final: tuple[int, int]
    """The winner's and the runner-up's votes in the last round. The second is 0 if unopposed."""
    tied: bool
    """Whether last place was tied in any round. That need not bear on who wins."""


def instant_runoff(rankings: Rankings, candidates: int) -> Runoff:
    """One candidate goes out in each round. Of those tied for last, the highest number goes."""
    piles: list[list[tuple[tuple[int, ...], int]]] = [[] for _ in range(candidates)]
    votes = dict.fromkeys(range(candidates), 0)

    def deal(cards: Iterable[tuple[tuple[int, ...], int]]) -> None:
        for ranking, count in cards:
            for choice in ranking:
                if choice in votes:
                    votes[choice] += count
                    piles[choice].append((ranking, count))
                    break

    deal(merged(rankings, candidates).items())
    if candidates == 1:
        return Runoff(0, (), (votes,), (votes[0], 0), tied=False)
    rounds, eliminated, tied = [], [], False
    while len(votes) > 1:
        rounds.append(dict(votes))
        fewest = min(votes.values())
        last = [candidate for candidate, count in votes.items() if count == fewest]
        tied = tied or len(last) > 1
        eliminated.append(last[-1])
        del votes[last[-1]]
        deal(piles[last[-1]])
    (winner,) = votes
    final = rounds[-1][winner], rounds[-1][eliminated[-1]]
    return Runoff(winner, tuple(eliminated), tuple(rounds), final, tied)


def merged(rankings: Rankings, candidates: int) -> Counter[tuple[int, ...]]:
    """The cards of each distinct ranking that counts for someone."""
    if candidates < 1:
        raise ValueError("A ranked contest needs at least one candidate.")
    everyone = set(range(candidates))
    cards: Counter[tuple[int, ...]] = Counter()
    for ranking, count in rankings:
        if len(everyone.intersection(ranking)) != len(ranking):
            raise ValueError(
                f"The ranking {ranking} must hold distinct numbers from 0 to {candidates - 1}."
            )
        if count < 0 or count != int(count):
            raise ValueError(f"The ranking {ranking} needs a whole number of cards, not {count}.")
        if count and len(ranking):
            cards[tuple(ranking)] += int(count)
    return cards
