"""Bringing each check's statistics up to the values recorded, in its own order."""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

from audit_flows.audit.pending import PendingKey, pending_keys, waiting
from audit_flows.audit.state_fields import StateFields
from audit_flows.ledger import Draw
from audit_flows.stats.engine.monitor import Trace

_COUNTED_AT_ONCE = 20_000

DrawsFrom = Callable[[int], Iterable[Draw]]
"""Gives every draw from the one with this number on, with its values as they now stand."""


def note_values(state: StateFields, changes: Iterable[tuple[Draw, Draw]]) -> None:
    """Keep count of the values recorded. Each change is a draw before and after it."""
    new: Counter[tuple[tuple[int, ...], tuple[str, ...], int]] = Counter()
    left_out = state.frozen.values.left_out
    for old, draw in changes:
        state.left_out_items += bool(left_out(draw.values)) - bool(left_out(old.values))
        state.missing_items += (None in draw.values.values()) - (None in old.values.values())
        new[state.frozen.coverage.of(draw.cells), tuple(draw.values), len(old.values)] += 1
    for (covering, names, before), draws in new.items():
        added = set(names[before:])
        for check in map(state.checks.__getitem__, covering):
            check.recorded += draws * (check.frozen.kind.value_name in added)


def take_values(
    state: StateFields, changes: Sequence[tuple[Draw, Draw]], draws_from: DrawsFrom
) -> None:
    """Update the checks with new values. Each change is a draw before and after its values."""
    note_values(state, changes)
    if state.finishing or not changes:
        return
    keys = pending_keys(state.frozen, (new for _, new in changes))
    keys.subtract(pending_keys(state.frozen, (old for old, _ in changes)))
    add_pending(state, keys)
    changed, decided = {new.draw for _, new in changes}, [it.decided for it in state.checks]
    freed = [
        index
        for index, check in enumerate(state.checks)
        if state.reordered or not check.stuck or check.waits_at in changed
    ]
    deque(counting(state, draws_from, freed), maxlen=0)
    if decided != [it.decided for it in state.checks]:
        find_pending(state, draws_from)


def count(state: StateFields, draws_from: DrawsFrom, checks: Iterable[int] | None = None) -> None:
    """Bring these checks, or all, up to the values that the draws hold."""
    every = range(len(state.checks))
    deque(counting(state, draws_from, every if checks is None else checks), maxlen=0)
    if not state.finishing:
        find_pending(state, draws_from)


def counting(
    state: StateFields, draws_from: DrawsFrom, checks: Iterable[int]
) -> Iterator[tuple[int, Sequence[Draw], Trace]]:
    """Let each of these checks count its next values, up to the first draw it must wait for."""
    live = set(checks)
    draws = draws_from(state.earliest(state.checks[index] for index in live)) if live else ()
    rest = iter(sorted(draws, key=lambda draw: draw.pick) if state.reordered else draws)
    while live and (some := _next_draws(state, rest)):
        for index, own in _by_check(state, some, live).items():
            check = state.checks[index]
            ready, blocking = check.ready(own)
            if ready:
                yield index, ready, check.count(ready)
            if blocking:
                check.waits_at, check.stuck = blocking.draw, True
                live.remove(index)
    for index in live:
        state.checks[index].waits_at, state.checks[index].stuck = state.drawn + 1, False


def _next_draws(state: StateFields, rest: Iterator[Draw]) -> list[Draw]:
    some, all_cover_it = [], not state.frozen.coverage.columns
    for draw in islice(rest, _COUNTED_AT_ONCE):
        some.append(draw)
        if all_cover_it and not draw.values:  # no later draw can count, so stop reading
            break
    return some


def _by_check(state: StateFields, draws: list[Draw], live: set[int]) -> dict[int, list[Draw]]:
    coverage = state.frozen.coverage
    if not coverage.columns:
        return dict.fromkeys(sorted(live), draws)
    own: dict[int, list[Draw]] = {}
    for draw in draws:
        for index in live.intersection(coverage.of(draw.cells)):
            own.setdefault(index, []).append(draw)
    return own


def find_pending(state: StateFields, draws_from: DrawsFrom) -> None:
    """Work out afresh what is pending, since a verdict ends the wait for its check's values."""
    # A count that is withdrawn brings back the wait for any draws past the verdict.
    live = (it for it in state.checks if it.pending or it.undecided or it.counts_entered)
    start = state.earliest(live)
    state.pending = 0
    for check in state.checks:
        check.pending = 0
    add_pending(
        state, pending_keys(state.frozen, draws_from(start) if start <= state.drawn else ())
    )


def add_pending(state: StateFields, keys: Counter[PendingKey]) -> None:
    for key, draws in keys.items():
        checks = waiting(state.frozen, state.checks, key)
        state.pending += draws if checks else 0
        for check in checks:
            check.pending += draws
