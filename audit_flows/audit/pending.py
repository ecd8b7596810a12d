"""Which checks still wait for a value of which draws."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, takewhile

from audit_flows.audit.check_state import CheckState
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.ledger import Draw

PendingKey = tuple[tuple[int, ...], frozenset[str], bool]
"""Describes a draw that lacks values: the checks that cover it, the names of the values it has, and
whether it was drawn past a verdict. Draws with the same key are waited for by the same checks.
"""


def pending_key(frozen: FrozenPlan, draw: Draw) -> PendingKey:
    return frozen.coverage.of(draw.cells), frozenset(draw.values), draw.past_verdict


def pending_keys(frozen: FrozenPlan, draws: Iterable[Draw]) -> Counter[PendingKey]:
    names = len(frozen.values.types)
    return Counter(pending_key(frozen, draw) for draw in draws if len(draw.values) < names)


def first_draws(frozen: FrozenPlan, draws: Iterable[Draw], n: int) -> Iterator[Draw]:
    """The first `n` of the draws, and any more that were drawn as one with the last."""
    rest, last = iter(draws), None
    for last in islice(rest, n):
        yield last
    if last and (more := frozen.to_follow(last.pick)):
        yield from takewhile(lambda draw: draw.draw <= last.draw + more, rest)


def waiting(frozen: FrozenPlan, checks: Sequence[CheckState], key: PendingKey) -> list[CheckState]:
    covering, has, past_verdict = key
    even_if_decided = past_verdict or frozen.waits_after_verdict
    own = (checks[index] for index in covering if checks[index].frozen.kind.targeted)
    return [
        it
        for it in own
        if it.frozen.kind.value_name not in has
        and not (it.settled_by_totals if even_if_decided else it.decided)
    ]
