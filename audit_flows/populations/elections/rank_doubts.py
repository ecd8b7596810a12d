"""What only a ranked contest can leave in doubt: its words, its seats and its stated winner."""

import re
from collections.abc import Iterator

from audit_flows.populations.elections.instant_runoff import instant_runoff
from audit_flows.populations.elections.joining import Joined
from audit_flows.populations.elections.questions import Question
from audit_flows.populations.elections.ranks import RankRule
from audit_flows.populations.elections.renames import rename_option
from audit_flows.populations.elections.seats import seats_in, without_seats
from audit_flows.tables.table import listing

_RANK = re.compile(r"^#?\d\d?(st|nd|rd|th)?[.):=\s-]+|\s*([(\[]\d\d?[)\]]|[:=]\s*\d\d?)$")


def rank_questions(contest: Joined) -> Iterator[Question]:
    name = contest.name
    for word, entry in contest.words.items():
        yield Question(
            f"In {name!r}, {word!r} is read as {entry!r}. If it is a candidate, give "
            f"{contest.rename_choice(word, word)}.",
            pressing=False,
        )
    yield from _numbered(contest)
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


def _numbered(contest: Joined) -> Iterator[Question]:
    """In `1. Ada; 2. Ben`, each number would make another candidate of the same person."""
    bare = {it: _RANK.sub("", it) for it in contest.choices if it not in contest.kept_choices}
    numbered = {it: name for it, name in bare.items() if name not in ("", it)}
    if len(set(numbered.values())) < len(numbered):
        first = next(iter(numbered))
        yield Question(
            f"In {contest.name!r}, {listing(list(numbered), 4)} seem to hold their ranks. Give "
            "the names alone, in order, with ; between. If they are candidates, rename each to "
            f"itself, as in {contest.rename_choice(first, first)}."
        )


def _winner(contest: Joined, favoured: str) -> str:
    """By instant runoff. The favoured choice comes first, so no tie for last place puts it out."""
    choices = sorted(contest.choices, key=lambda it: it != favoured)
    rankings = RankRule().numbered((it for part in contest.parts for it in part.counted()), choices)
    return choices[instant_runoff(rankings, len(choices)).winner] if choices else favoured
