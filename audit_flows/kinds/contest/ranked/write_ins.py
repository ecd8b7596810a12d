"""A write-in line may stand for several people, who go out one by one and pass their cards on.

See mathematics/ranked.md for why these scores allow for that.
"""

from collections.abc import Sequence, Set
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from audit_flows.kinds.contest.ranked.assertions import NotNext, RankedAssertion, scores


def without_lines(assertion: RankedAssertion, lines: Set[int]) -> RankedAssertion:
    """The same, once any write-in line's cards have passed on. The loser's own line stays."""
    if not isinstance(assertion, NotNext):
        return assertion
    gone = lines - {assertion.winner, assertion.loser}
    return replace(assertion, remaining=tuple(it for it in assertion.remaining if it not in gone))


def wary_scores(
    assertions: Sequence[RankedAssertion],
    rankings: Sequence[Sequence[int]],
    candidates: int,
    lines: Set[int],
) -> NDArray[np.int8]:
    """A card that stands on a line adds nothing for the winner, but may pass to the loser."""
    found = scores(assertions, rankings, candidates)
    if not lines:
        return found
    passed = [without_lines(it, lines) for it in assertions]
    return np.minimum(found, scores(passed, rankings, candidates))
