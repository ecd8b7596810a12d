"""A reported outcome as assertions: sums of votes, all positive exactly when it is right."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from audit_flows.errors import InputError
from audit_flows.kinds.contest.measures import YesFinder, yes_by_difference
from audit_flows.populations.elections.reported import Reported


class Assertion(NamedTuple):
    lead: str
    """Who is ahead of whom, in words."""
    points: dict[str, int]
    """What a vote for each choice adds to the sum. A choice that is not listed adds nothing."""
    someone_else: int = 0
    """What a vote for a choice that the records lack would truly add."""

    def score(self, votes: Mapping[str, int]) -> int:
        return sum(points * votes.get(choice, 0) for choice, points in self.points.items())


class Assertions(NamedTuple):
    outcome: str
    """The reported outcome, in words."""
    winners: list[str]
    each: list[Assertion]
    bounds: tuple[int, int]
    """The least and the most that one card adds."""
    unit: int = 1
    """How many points one vote of margin is."""
    yes: str | None = None
    """In a measure that needs a majority, the choice that needs it."""

    def scores(self, votes: Mapping[str, int]) -> list[int]:
        return [assertion.score(votes) for assertion in self.each]


def assertions_of(
    reported: Reported, majority: Fraction | None, find_yes: YesFinder = yes_by_difference
) -> Assertions:
    """The contest's assertions. Raises InputError if no sample could confirm its outcome."""
    name = f"The contest {reported.name!r}"
    if reported.ranked:
        raise InputError(f"{name} is ranked, which cannot be audited here; leave it out.")
    if majority and reported.seats > 1:
        raise InputError(f"{name} has {reported.seats} seats, so cannot require a majority.")
    if not reported.losers:
        raise InputError(
            f"{name} is uncontested: with no more choices than seats, no count could change its "
            "outcome. Leave it out."
        )
    yes = find_yes(reported.votes)
    found = _majority(reported, majority, yes) if majority else _plurality(reported)
    if majority and (exact := at_exactly(reported.votes, majority, yes)):
        raise InputError(
            f"{name} is reported with no margin: {exact}. No sample can confirm that: count it in "
            "full by hand, and leave it out."
        )
    if tied := [it.lead for it in found.each if it.score(reported.votes) <= 0]:
        raise InputError(
            f"{name} is reported as a tie, with no lead of {tied[0]}. No sample can confirm a "
            "tie: count it in full by hand, and leave it out."
        )
    return found


def at_exactly(votes: Mapping[str, int], share: Fraction, yes: str | None) -> str | None:
    """Words for a sole choice that needs the majority and has just that share of the votes."""
    needed = share * sum(votes.values())
    level = [it for it in votes if votes[it] == needed > 0 and yes in (None, it)]
    return f'"{level[0]}" has exactly {_share_words(share)}' if len(level) == 1 else None


def _share_words(share: Fraction) -> str:
    return str(share) if 100 % share.denominator else f"{100 * share}%"


def _plurality(reported: Reported) -> Assertions:
    """One assertion per winner and loser, since an error may harm one pair and not another."""
    winners = reported.winners
    each = [
        Assertion(f'"{winner}" over "{loser}"', {winner: 1, loser: -1})
        for winner in reversed(winners)
        for loser in reported.losers
    ]
    named = " and ".join(f'"{winner}"' for winner in winners)
    return Assertions(f"{named} {'win' if winners[1:] else 'wins'}", winners, each, (-1, 1))


def _majority(reported: Reported, share: Fraction, yes: str | None) -> Assertions:
    """A choice has over p/q of the votes if and only if (q - p) * its votes > p * the others."""
    p, q, votes = share.numerator, share.denominator, reported.votes
    needing = [yes] if yes else reported.ranking
    needed = _share_words(share)

    def points(choice: str, sign: int) -> dict[str, int]:
        return {other: sign * (q - p if other == choice else -p) for other in votes}

    if votes[first := needing[0]] > share * sum(votes.values()):
        passes = Assertion(f'"{first}" over {needed}', points(first, 1), -p)
        return Assertions(f'"{first}" has over {needed}', [first], [passes], (-p, q - p), q, yes)
    each = [Assertion(f'{needed} over "{choice}"', points(choice, -1), p) for choice in needing]
    who = f'"{first}"' if len(needing) == 1 else "every choice"
    return Assertions(f"{who} has under {needed}", [], each, (p - q, p), q, yes)
