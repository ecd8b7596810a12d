"""The figures that a ranked contest's official results may give."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from audit_flows.populations.elections.instant_runoff import instant_runoff
from audit_flows.populations.elections.ranks import OVERVOTE_RULES, RankRule
from audit_flows.populations.elections.reported import Reported

_SKIPPED_RANKS = None, 1, 0, 2


def possible_counts(contest: Reported) -> Iterator[Reported]:
    """The contest as it is, and then with the votes of each round, by each of the usual rules."""
    yield contest
    choices = list(contest.votes)
    if not contest.has_ranks or contest.seats > 1 or not choices:
        return
    for rule in product(OVERVOTE_RULES, _SKIPPED_RANKS):
        rankings = RankRule(*rule).numbered(contest.marks, choices)
        for votes in instant_runoff(rankings, len(choices)).rounds:
            yield replace(contest, votes={choices[it]: n for it, n in votes.items()})
