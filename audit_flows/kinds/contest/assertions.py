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
    strict: bool = True
    """If false, a sum of 0 is enough, as exactly half of the votes is no majority."""

    def holds(self, total: int) -> bool:
        return total > 0 if self.strict else total >= 0

    def score(self, votes: Mapping[str, int]) -> int:
        return sum(points * votes.get(choice, 0) for choice, points in self.points.items())

    def cards_by_score(self, votes: Mapping[str, int], cards: int) -> dict[int, int]:
        """How the cards could hold these votes. With several seats, few mark both of a pair."""
        helping = sum(votes[choice] for choice, points in self.points.items() if points > 0)
        harming = sum(votes[choice] for choice, points in self.points.items() if points < 0)
        both, points = max(helping + harming - cards, 0), self.points.values()
        neither = cards - helping - harming + 2 * both
        return {max(points): helping - both, min(points): harming - both, 0: neither}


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
    reported: Reported,
    majority: Fraction | None,
    find_yes: YesFinder = yes_by_difference,
    advance: int | None = None,
) -> Assertions:
    """The contest's assertions. Raises InputError if no sample could confirm its outcome."""
    name = f"The contest {reported.name!r}"
    if majority and reported.seats > 1:
        raise InputError(f"{name} has {reported.seats} seats, so cannot require a majority.")
    if not reported.losers:
        raise InputError(
            f"{name} is uncontested: with no more choices than seats, no count could change its "
            "outcome. Leave it out."
        )
    yes = find_yes(reported.votes)
    if advance:
        _validate_advance(reported, advance, majority, yes)
    found = assertions_for(reported, majority, yes, advance)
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


def assertions_for(
    counted: Reported, majority: Fraction | None, yes: str | None, advance: int | None
) -> Assertions:
    """Of the outcome that these votes give. In a tie, one of them does not hold."""
    if not majority:
        return _plurality(counted, advance)
    found = _majority(counted, majority, yes)
    return _runoff(counted, majority, advance) if advance and not found.winners else found


def _validate_advance(
    reported: Reported, advance: int, majority: Fraction | None, yes: str | None
) -> None:
    name, choices = f"The contest {reported.name!r}", len(reported.votes)
    if yes:
        raise InputError(f"{name} is a measure, from which nothing advances; leave advance out.")
    if advance < (least := 2 if majority else reported.seats):
        raise InputError(
            f"{name} has advance={advance}, but "
            f"{'a runoff takes' if majority else 'a voter may mark'} {least}. Give how many go "
            "through in all, or leave advance out."
        )
    if advance >= choices:
        remedy = "Leave advance out" if majority else "No count could change that, so leave it out"
        raise InputError(f"{name} has {choices} choices, which would all go through. {remedy}.")


def at_exactly(votes: Mapping[str, int], share: Fraction, yes: str | None) -> str | None:
    """Words for a sole choice that needs the majority and has just that share of the votes."""
    needed = share * sum(votes.values())
    level = [it for it in votes if votes[it] == needed > 0 and yes in (None, it)]
    return f'"{level[0]}" has exactly {_share_words(share)}' if len(level) == 1 else None


def _share_words(share: Fraction) -> str:
    return str(share) if 100 % share.denominator else f"{100 * share}%"


def _plurality(reported: Reported, advance: int | None, unit: int = 1) -> Assertions:
    """One assertion per winner and loser, since an error may harm one pair and not another."""
    places = advance or reported.seats
    winners, losers = reported.ranking[:places], reported.ranking[places:]
    each = [
        Assertion(f'"{winner}" over "{loser}"', {winner: unit, loser: -unit})
        for winner in reversed(winners)
        for loser in losers
    ]
    named = " and ".join(f'"{winner}"' for winner in winners)
    one, several = ("goes through", "go through") if advance else ("wins", "win")
    outcome = f"{named} {several if winners[1:] else one}"
    return Assertions(outcome, winners, each, (-unit, unit), unit)


def _runoff(reported: Reported, share: Fraction, advance: int) -> Assertions:
    """Those who go through beat all the others, so only they need be shown to lack the majority."""
    p, q, needed = share.numerator, share.denominator, _share_words(share)
    through = _plurality(reported, advance, q - p)
    short = [
        Assertion(f'{needed} over "{it}"', _points(reported, it, share, -1), p, strict=False)
        for it in through.winners
    ]
    return through._replace(
        outcome=f"nobody has over {needed}, and {through.outcome}",
        each=[*through.each, *short],
        bounds=(p - q, p),
    )


def _points(reported: Reported, choice: str, share: Fraction, sign: int) -> dict[str, int]:
    p, q = share.numerator, share.denominator
    return {other: sign * (q - p if other == choice else -p) for other in reported.votes}


def _majority(reported: Reported, share: Fraction, yes: str | None) -> Assertions:
    """A choice has over p/q of the votes if and only if (q - p) * its votes > p * the others."""
    p, q, votes = share.numerator, share.denominator, reported.votes
    needing = [yes] if yes else reported.ranking
    needed = _share_words(share)
    if votes[first := needing[0]] > share * sum(votes.values()):
        passes = Assertion(f'"{first}" over {needed}', _points(reported, first, share, 1), -p)
        return Assertions(f'"{first}" has over {needed}', [first], [passes], (-p, q - p), q, yes)
    each = [
        Assertion(f'{needed} over "{it}"', _points(reported, it, share, -1), p) for it in needing
    ]
    who = f'"{first}"' if len(needing) == 1 else "every choice"
    return Assertions(f"{who} has under {needed}", [], each, (p - q, p), q, yes)
