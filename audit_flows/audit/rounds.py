"""Rounds with a size for each check: which audits take them, and what their entries hold.

A check takes that many more items, the next in its own order. It also gets any that are drawn for
other checks, and counts those once it has every item before them.
"""

import warnings
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from audit_flows.audit.state import State
from audit_flows.checks.field_types import check_count
from audit_flows.errors import AuditWarning, InputError
from audit_flows.labels import label_key
from audit_flows.ledger import NewEntry
from audit_flows.orders.order import DrawnNumbers, Order, Selected
from audit_flows.tables.table import listing

Sizes = dict[int, int]
"""How many more items each check takes, by its place among the audit's checks."""


def require_rounds(state: State) -> None:
    if why := state.why_no_sizes:
        raise InputError(
            f"The audit {state.frozen.plan.name!r} cannot draw a round with a size for each check, "
            f"because {why}. Draw a plain number of items."
        )


def sizes_given(state: State, given: Mapping[str, int], past_verdict: bool) -> Sizes:
    """The sizes that someone asked for, less what the checks cannot take."""
    require_rounds(state)
    names = [check.frozen.name for check in state.checks]
    places = {label_key(name): index for index, name in enumerate(names)}
    asked: Sizes = {}
    for name, size in given.items():
        index = names.index(name) if name in names else places.get(label_key(name))
        if index is None:
            targeted = [it.frozen.name for it in state.checks if it.frozen.kind.targeted]
            raise InputError(
                f"The audit has no contest, check or group {name!r}; give sizes for any of "
                f"{listing(targeted)}."
            )
        check_count(f"The size for {name!r}", size, least=0)
        if index in asked:
            raise InputError(f"{names[index]!r} is given two sizes; give it one.")
        if not state.checks[index].frozen.kind.targeted:
            raise InputError(
                f"{names[index]!r} is not targeted, so nothing is drawn for it; leave it out. It "
                "can still be recorded on the items that are drawn for the others."
            )
        asked[index] = int(size)
    left = state.undrawn(past_verdict)
    if counted := [
        names[it] for it, n in asked.items() if n and state.checks[it].settled_by_totals
    ]:
        said = f"Nothing is drawn for {listing(counted)}, which a hand count has settled."
        warnings.warn(said, AuditWarning, stacklevel=5)
    asked = {it: size for it, size in asked.items() if not state.checks[it].settled_by_totals}
    ended = [names[it] for it, size in asked.items() if size and state.checks[it].decided]
    if ended and not past_verdict and not state.decided:
        warnings.warn(
            f"Nothing is drawn for {listing(ended)}, since the verdict is in. To go on all the "
            "same, draw past the verdict.",
            AuditWarning,
            stacklevel=5,
        )
    return {it: min(size, left[it]) for it, size in asked.items() if size and it in left}


def round_entry(state: State, sizes: Sizes, past_verdict: bool) -> NewEntry:
    data: dict[str, Any] = {"sizes": {state.checks[it].frozen.name: n for it, n in sizes.items()}}
    return NewEntry("round", None, None, data | ({"past_verdict": True} if past_verdict else {}))


def round_draws(
    state: State, order: Order, drawn: DrawnNumbers, sizes: Sizes
) -> Iterator[Selected]:
    """The draws that give each of these checks its size, whatever the budgets."""
    progress = state.draw_progress(drawn, past_verdict=True)._replace(left=dict(sizes))
    draws = order.next_draws(progress)
    if state.frozen.coverage.columns:
        return draws
    most = max(sizes.values(), default=0)  # every item serves every check
    return islice(draws, min(most, state.frozen.available - state.drawn))
