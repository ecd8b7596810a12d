"""What only a ranked contest can leave in doubt: its words, its seats and its stated winner."""

from collections import Counter
from collections.abc import Iterator

from audit_flows.populations.elections.joining import Joined
from audit_flows.populations.elections.questions import Question
from audit_flows.populations.elections.ranks import Ranking, RankRule
from audit_flows.populations.elections.renames import rename_option
from audit_flows.populations.elections.seats import seats_in, without_seats


def rank_questions(contest: Joined) -> Iterator[Question]:
    name = contest.name
    for word, entry in contest.words.items():
        yield Question(
            f"In {name!r}, {word!r} is read as {entry!r}. If it is a candidate, give "
            f"{contest.rename_choice(word, word)}.",
            pressing=False,
        )
    if (seats := seats_in(name) or 1) > contest.heading.seats == 1:
        old, bare = contest.parts[0].heading.name, without_seats(name)
        several, one = (rename_option(old, f"{bare} (Vote For={n}) (Ranked)") for n in (seats, 1))
        yield Question(
            f"The title {name!r} seems to give {seats} seats. If so, give {several}. If it has "
            f"one, give {one}."
        )
    for stated, part in {it.winner: it for it in contest.parts if it.winner}.items():
        if (winner := _winner(contest, stated)) != stated:
            yield Question(
                f"{part.file} says that {stated!r} won {name!r}, but its cards elect {winner!r} by "
                "instant runoff. Some cards may be missing. To go by the cards, give "
                f"{rename_option(name, name)}.",
                pressing=not contest.kept,
            )


def _winner(contest: Joined, favoured: str) -> str:
    """By instant runoff. A tie for last place never puts out the favoured choice."""
    piles: dict[str, Counter[Ranking]] = {it: Counter() for it in contest.choices}
    moving: Counter[Ranking] = Counter()
    for part in contest.parts:
        for ranking, cards in part.counted():
            moving[RankRule().counted(ranking)] += cards
    while len(piles) > 1:
        for ranking, cards in moving.items():
            if choice := next((it for it in ranking if it in piles), None):
                piles[choice][ranking] += cards
        moving = piles.pop(min(piles, key=lambda it: (piles[it].total(), it == favoured)))
    return next(iter(piles), favoured)
