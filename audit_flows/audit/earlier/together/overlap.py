"""Counting no row twice. Two populations may be one ledger at two dates, or share only ids."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.state import State
from audit_flows.errors import InputError
from audit_flows.populations.combined.parts import parts_of, prefix_of
from audit_flows.populations.snapshot import Snapshot
from audit_flows.populations.sources import cells_of, key_of
from audit_flows.tables.table import column_key

_NEARLY_ALL = 0.9
_REMEDY = "give one population that holds each row once"


def separate_populations(states: Sequence[State]) -> list[str]:
    """The parts' names, in order. A population that has grown into another is not among them."""
    plans = [state.frozen for state in states]
    if len({it.plan.population for it in plans}) == 1:
        return [plans[0].plan.population]
    held: dict[str, set[str]] = {}
    for frozen in plans:
        for name, older in _lineage(frozen).items():
            held.setdefault(name, set()).update(older)
    # Of two names for one content, each may have been built on the other.
    names = sorted(held)
    for name in sorted(held):
        if any(name in held[other] for other in names if other != name):
            names.remove(name)
    for one, other in combinations(names, 2):
        if shared := sorted(held[one] & held[other]):
            raise InputError(
                f"The populations {one!r} and {other!r} both grew from {shared[0]!r}, whose rows "
                f"would count twice. Leave one audit out of builds_on, or {_REMEDY}."
            )
    for frozen in plans:
        for part in (it for it in parts_of(frozen.origin) if it.name not in names):
            raise InputError(
                f"The population {part.name!r} has grown since the audit {frozen.plan.name!r} "
                "combined it with others. In place of that audit, name each part's latest."
            )
    return names


def _lineage(frozen: FrozenPlan) -> dict[str, set[str]]:
    """For each of an audit's parts, the populations that it is known to hold."""
    earlier = frozen.earlier.from_here
    if not (parts := parts_of(frozen.origin)):
        return {frozen.plan.population: {it.population for it in earlier}}
    return {
        part.name: {it.population for it in earlier if it.prefix.startswith(prefix_of(part.name))}
        for part in parts
    }


def compare_rows(parts: Mapping[str, Snapshot]) -> tuple[list[str], list[str]]:
    """The notices about shared ids, and the doubts about copies."""
    shared = sorted(set.intersection(*map(_content_columns, parts.values())))
    rows = {name: _hashes(it, shared) for name, it in parts.items()}
    counts = {name: Counter(it.values()) for name, it in rows.items()}
    return _overlap_notices(rows, counts), _copy_doubts(counts, len(shared))


def _overlap_notices(
    rows: Mapping[str, dict[str, int]], counts: Mapping[str, Counter[int]]
) -> list[str]:
    """Refuse two parts whose rows, id for id, are alike far more often than chance allows."""
    untold: dict[str, None] = {}
    for (one, ours), (other, theirs) in combinations(rows.items(), 2):
        if not (ids := ours.keys() & theirs.keys()):
            continue
        same = sum(ours[it] == theirs[it] for it in ids)
        pairs = sum(n * counts[other].get(cells, 0) for cells, n in counts[one].items())
        by_chance = len(ids) * pairs / (len(ours) * len(theirs))
        if len(ids) - by_chance < 1:
            untold |= dict.fromkeys((one, other) if same else ())
        elif same - by_chance > (len(ids) - by_chance) / 2:
            example = min(it for it in ids if ours[it] == theirs[it])
            raise InputError(
                f"The populations {one!r} and {other!r} have {same:,} rows with the same id and "
                f"cells, such as {example!r}, which would count twice. If they are the same items, "
                f"{_REMEDY}. If not, register each again with a column that names its owner, and "
                "audit that with builds_on, which keeps its values."
            )
    words = (
        f"{', '.join(map(repr, untold))} have ids in common, and no column that tells their rows "
        "apart. Their items are taken to be different ones."
    )
    return [words] * bool(untold)


def _copy_doubts(counts: Mapping[str, Counter[int]], columns: int) -> list[str]:
    """Where two parts have nearly the same rows, whatever their ids, and most rows are unique."""
    doubts = []
    for (one, ours), (other, theirs) in combinations(counts.items(), 2):
        same, smaller = (ours & theirs).total(), min(ours.total(), theirs.total())
        telling = len(ours & theirs) > max(same / 2, 1) and (columns > 1 or ours == theirs)
        if telling and same >= _NEARLY_ALL * smaller:
            doubts.append(
                f"The populations {one!r} and {other!r} have {same:,} rows that differ only in "
                "their ids. They are taken to be different items: check that one is not a copy."
            )
    return doubts


def _content_columns(part: Snapshot) -> set[str]:
    return {column_key(it) for index, it in enumerate(part.columns) if index != key_of(part)}


def _hashes(part: Snapshot, columns: Sequence[str]) -> dict[str, int]:
    keys, key = list(map(column_key, part.columns)), key_of(part)
    picked = list(map(keys.index, columns))
    return {
        str(number) if key is None else cells[key]: hash(repr([cells[it] for it in picked]))
        for number, cells in enumerate(cells_of(part), 1)
    }
