"""How many more items would probably end the checks that a spent budget has left undecided."""

import math
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

import numpy as np

from audit_flows.audit.check_state import CheckState
from audit_flows.audit.state import DrawsFrom, State
from audit_flows.kinds.kind import Observations
from audit_flows.ledger import Draw
from audit_flows.stats.engine.projection import Projection

_FEWEST_VALUES = 5
_MOST_DRAWS = 100_000  # every write to a spent audit rereads them, and holds the lock meanwhile
_MOST_NUMBERS = 5_000_000  # of one check's values, held at once
_WORK = 50_000  # items times statements to project, over all checks
_LEAST_REACH = 4  # but each check is projected to this many times its items so far
_READ_AT_ONCE = 20_000


class Prospect(NamedTuple):
    """What more items would do for one check."""

    more: int | None
    """How many of its items would probably end it. None if `horizon` would not."""
    horizon: int
    """How far the projection looked: 0 if there was none."""


class Outlook(NamedTuple):
    more: int | None
    """How many draws would give each check the `more` items of its prospect."""
    prospects: dict[str, Prospect]
    """By the name of each check whose budget is spent."""


def outlook_of(state: State, draws_from: DrawsFrom | None) -> Outlook | None:
    """None unless a budget is spent. It takes every value, so the state keeps it for its head."""
    if draws_from and state.outlook[:1] != [state.head]:
        spent = _spent(state)
        state.outlook = [state.head, *_worked_out(state, spent, draws_from)] if spent else []
    if state.outlook[:1] != [state.head]:
        return None
    _, more, prospects = state.outlook
    return Outlook(more, {name: Prospect(*it) for name, it in prospects.items()})


def _spent(state: State) -> list[int]:
    if state.room or state.pending or state.guardrails:
        return []
    return [i for i, check in enumerate(state.checks) if state.outcome_of(check) == "budget_spent"]


def _worked_out(state: State, spent: list[int], draws_from: DrawsFrom) -> Outlook:
    short = state.drawn <= _MOST_DRAWS
    projected = [index for index in spent if short and _can_project(state.checks[index])]
    seen, overlaps = _counted(state, projected, draws_from(1) if projected else ())
    prospects = dict.fromkeys(spent, Prospect(None, 0))
    for index, own in seen.items():
        prospects[index] = _prospect(state.checks[index], own, _WORK // len(seen))
    named = {state.checks[index].frozen.name: it for index, it in prospects.items()}
    return Outlook(_draws_for(state, prospects, overlaps), named)


def has_too_few(check: CheckState) -> bool:
    sampled = check.monitor.observed - check.frozen.first
    return sampled - check.missing - check.monitor.left_out < _FEWEST_VALUES


def _can_project(check: CheckState) -> bool:
    numbers = check.monitor.observed * check.frozen.question.columns
    alike = check.frozen.question.items_are_alike and check.frozen.singly
    return alike and not has_too_few(check) and numbers <= _MOST_NUMBERS


def _counted(
    state: State, checks: list[int], draws: Iterable[Draw]
) -> tuple[dict[int, Observations], Counter[tuple[int, ...]]]:
    """What each of these checks has counted, and how many draws each set of checks covers."""
    parts: dict[int, list[Observations]] = {index: [] for index in checks}
    overlaps: Counter[tuple[int, ...]] = Counter()
    rest, chosen = iter(draws), state.frozen.picks_in_full
    while some := list(islice(rest, _READ_AT_ONCE)):
        own: dict[int, list[Draw]] = {}
        for draw in some:
            covering = state.frozen.coverage.of(draw.cells)
            overlaps[covering] += 1
            for index in covering:
                if index in parts and chosen < draw.pick <= state.checks[index].counted_through:
                    own.setdefault(index, []).append(draw)
        for index, its in own.items():
            frozen = state.checks[index].frozen
            parts[index].append(frozen.kind.observe(frozen, its)._replace(products=None))
    return {index: _joined(its) for index, its in parts.items()}, overlaps


def _joined(parts: list[Observations]) -> Observations:
    def field(name: str) -> list[np.ndarray]:
        return [it for part in parts if (it := getattr(part, name)) is not None]

    weights, predictions = field("weights"), field("predictions")
    flags = [
        np.zeros(it.values.shape[1], dtype=bool) if it.left_out is None else it.left_out
        for it in parts
    ]
    return Observations(
        np.hstack(field("values")),
        np.hstack(weights) if weights else None,
        np.hstack(predictions) if predictions else None,
        left_out=np.hstack(flags) if field("left_out") else None,
    )


def _prospect(check: CheckState, seen: Observations, work: int) -> Prospect:
    frozen, observed = check.frozen, check.monitor.observed
    statements = max(sum(map(len, frozen.question.answers)), frozen.question.columns)
    left = frozen.drawable - observed
    horizon = min(_rounded_up(max(work // statements, _LEAST_REACH * observed)), left)
    projection = Projection(check.monitor.drawn_question, *seen[:3], horizon, seen.left_out)
    times = np.bincount(projection.sources, minlength=observed - frozen.first).astype(float) + 1
    question = frozen.kind.projected_question(frozen, seen.values, times)
    more = projection.items_to_end(frozen.monitor(check.statistics, question))
    return Prospect(more and min(_rounded_up(more), left), horizon)


def _draws_for(
    state: State, prospects: dict[int, Prospect], overlaps: Counter[tuple[int, ...]]
) -> int | None:
    """Checks share their draws: each draw so far stands for as many as its neediest check takes."""
    needs = {index: it.more for index, it in prospects.items() if it.more}
    if len(prospects) == 1 or not needs:
        return next(iter(needs.values()), None)
    growth = {index: more / state.checks[index].drawn for index, more in needs.items()}
    longest = max(growth.values())
    for index in prospects.keys() - needs.keys():  # these go on taking items all the while
        check = state.checks[index]
        growth[index] = min(longest, (check.frozen.drawable - check.drawn) / max(check.drawn, 1))
    draws = sum(n * max(growth.get(it, 0) for it in covering) for covering, n in overlaps.items())
    return min(_rounded_up(round(draws)), state.frozen.drawable - state.drawn)


def _rounded_up(items: int) -> int:
    """To two digits, since a projection is no closer than that."""
    step: int = 10 ** max(len(str(items)) - 2, 0)
    return math.ceil(items / step) * step
