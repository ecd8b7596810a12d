"""Checking what an export says of the audits that it builds on, and of the values it reuses."""

import re
from dataclasses import replace
from typing import get_args

from audit_flows.audit.frozen_plan import FrozenPlan, partition_of
from audit_flows.audit.lateness import Lateness
from audit_flows.audit.state import State
from audit_flows.errors import VerificationError, require
from audit_flows.figures.result_fields import Outcome
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.ledger import Draw, Entry, Recorder
from audit_flows.orders.earlier import EarlierAudit, EarlierAudits, OrderLost
from audit_flows.orders.places import Places
from audit_flows.populations.combined.parts import parts_of, with_numbers
from audit_flows.populations.held_rows import holds
from audit_flows.populations.ranges import Range
from audit_flows.populations.snapshot import Snapshot
from audit_flows.tables.table import listing
from audit_flows.verify.chain import named
from audit_flows.verify.shapes import require_fields, require_shape

EARLIER_SHAPE = dict.fromkeys(
    ("name", "population", "fingerprint", "head", "seed", "prefix"), str
) | {
    "places": [[str]],
    "key_items": [[str]],
    "values": dict,
    "unit": int,
    "had_values": bool,
    "frozen": dict,
    "reach": int,
    "outcome": str,
    "exceptions": [str],
}


def check_earlier(frozen: FrozenPlan) -> None:
    """The merged order is random only if each part's places are distinct, and its seed its own."""
    earlier, listed = frozen.earlier, frozen.plan.builds_on or ()
    direct = sorted(it.name for it in earlier.direct)
    require(direct == sorted(listed), "it builds on other audits than its plan names")
    has_weights = any(check.weights for check in frozen.checks)
    for index, audit in enumerate(earlier):
        parent = audit.parent
        require(
            parent is None or (type(parent) is int and 0 <= parent < index), "it has no such tree"
        )
        everything = frozen.pool.rows if frozen.pool else frozen.size
        size = everything if parent is None else earlier.audits[parent].places.size
        runs = audit.places.runs
        inside = runs and all(
            first > 0 < length and first + length <= size + 1 for first, length in runs
        )
        distinct = inside and audit.places.size + Places.outside(size, [audit.places]).size == size
        require(distinct, f"the items of {audit.name!r} have no such places")
        hashes = all(re.fullmatch("[0-9a-f]{64}", it) for it in (audit.head, audit.fingerprint))
        require(hashes and audit.seed, f"the audit {audit.name!r} has no head, fingerprint or seed")
        _check_seen(audit, None if parent is None else earlier.audits[parent])
        same_rows = parent is not None or audit.fingerprint == frozen.fingerprint
        aims = audit.reach > 0 and same_rows and (parent is not None or not audit.order_lost)
        require(aims or not audit.reach, f"the draws of {audit.name!r} have no such reach")
        _check_layout(frozen, audit, size)
        require(audit.order_lost in (None, *get_args(OrderLost)), "it loses an order for no reason")
        own = (n for first, length in audit.key_items.runs for n in range(first, first + length))
        possible = all(parent is None and number in audit.places for number in own)
        require(possible, f"the audit {audit.name!r} has no such key items")
        weighed = audit.unit > 0 if has_weights else audit.unit >= 0
        require(weighed, f"the audit {audit.name!r} has no such weights")
        require(audit.outcome in get_args(Outcome), f"the audit {audit.name!r} has no such outcome")
    for check in frozen.checks:
        _check_parts(frozen, check)
    sources = earlier.order_sources()
    require(len(set(sources)) == len(sources), "it keeps two orders that share a seed")


def _check_seen(audit: EarlierAudit, parent: EarlierAudit | None) -> None:
    """A check that came later stays so, in every audit that builds on its own."""
    for digests in audit.frozen.values():
        require_shape(digests, [str], "an earlier audit's checks")
    if parent is None:
        return
    each = ((value, it) for value, digests in parent.frozen.items() for it in digests)
    require(
        parent.had_values >= audit.had_values and all(audit.allows(*it) for it in each),
        f"it hides what was seen in {audit.name!r} before {parent.name!r} began",
    )


def unseen_caution(state: State) -> str | None:
    """Only an earlier audit's own ledger can show that it had no values yet."""
    frozen = state.frozen
    empty = [it for it in frozen.earlier.direct if not it.had_values]
    as_if_seen = EarlierAudits(tuple(replace(it, had_values=True) for it in empty))
    late = Lateness(frozen.plan, frozen.kinds, as_if_seen).names
    rests_on_it = any(it.kind.name in late and not it.method.later for it in frozen.checks)
    if not (rests_on_it and any("audit" in by for by, _ in state.recorders)):
        return None
    return (
        f"It says that {listing([it.name for it in empty], 5)} had no values when this audit "
        "started, yet it reuses values. If any had been seen, the claim came later and its test "
        "does not hold. Compare the times in the earlier export."
    )


def _check_layout(frozen: FrozenPlan, audit: EarlierAudit, parent_size: int) -> None:
    layout, words = audit.layout, f"the population of {audit.name!r} has no such layout"
    if layout is None:
        parent = frozen if audit.parent is None else frozen.earlier.audits[audit.parent]
        same = audit.fingerprint == parent.fingerprint and not audit.prefix
        require(same and audit.places == Places.every(parent_size), words)
    elif "range" in layout:
        require_fields("a layout", layout, {"range": dict})
        require_fields("a range", layout["range"], dict.fromkeys(("start", "stop", "step"), int))
        require(Range(**layout["range"]).snapshot().fingerprint == audit.fingerprint, words)
    else:
        require(layout.keys() == {"columns", "id_column"}, words)
        columns, key = layout["columns"], layout["id_column"]
        named = type(columns) is list and all(type(it) is str for it in columns)
        require(named and (key is None or (type(key) is int and 0 <= key < len(columns))), words)


def check_earlier_rows(frozen: FrozenPlan, population: Snapshot) -> None:
    """Each earlier audit's fingerprint must come again from the rows at its places."""
    for audit in frozen.earlier.from_here:
        if audit.layout is not None:
            layout, runs = dict(audit.layout), audit.places.runs
            require(
                holds(population, runs, audit.prefix, layout, audit.fingerprint),
                f"Entry 1 is wrong: the rows at the places of {audit.name!r} are not those that "
                "it audited.",
            )


def _check_parts(frozen: FrozenPlan, check: FrozenCheck) -> None:
    """Only the population can show which of a part's items a subset has, or what they weigh."""
    whole = partition_of(frozen.plan, frozen.size, frozen.pool, frozen.earlier).of(None, None)
    if not whole:
        return
    weights = check.weights or check.drawn_by
    fits = len(check.parts) == len(whole) and all(
        0 <= own.size <= part.size
        and (own.weight is None) == (weights is None)
        and (own.weight is None or own.weight >= own.size)
        for own, part in zip(check.parts, whole, strict=True)
    )
    size = frozen.pool.rows if frozen.pool else check.size - (weights.weightless if weights else 0)
    weight = weights.total if weights else 0
    sums = sum(it.size for it in check.parts), sum(it.weight or 0 for it in check.parts)
    require(fits and sums == (size, weight), "its parts do not make up its items")


def reuse_checks(state: State) -> dict[str, None]:
    """What `verify` says that it has checked."""
    words = "that each reused value names an earlier audit that had its item"
    return {words: None} if state.frozen.earlier else {}


class ReuseChecker:
    def __init__(self, state: State) -> None:
        self._state = state
        self._parts = list(with_numbers(parts_of(state.frozen.origin)))
        self._due: dict[int, Entry] = {}
        """The draws that were said to cost nothing, and have had no reused value yet."""

    def draw(self, entry: Entry) -> None:
        for part, numbers in self._parts:
            if int(entry.data["number"]) in numbers:
                own = (entry.item or "").startswith(part.prefix)
                require(own, f"that item is in the part {part.name!r}, and its id says otherwise")
        if "reused" in entry.data:
            self._due[entry.draw or 0] = entry

    def value(self, draw: Draw, names: set[str], by: Recorder) -> None:
        if "audit" not in by:
            require(draw.draw not in self._due, "the draw was said to have its values already")
            return
        self.require_source(draw, by, names)
        self._due.pop(draw.draw, None)

    def require_source(self, draw: Draw, by: Recorder, names: set[str]) -> None:
        sources = (it for it in self._state.frozen.earlier.from_here if it.name == by["audit"])
        had = any(draw.number in it.places and names <= it.values.keys() for it in sources)
        require(had, "it comes from no earlier audit that had that item and value")

    def finish(self) -> None:
        for entry in self._due.values():
            raise VerificationError(f"{named(entry)} calls for a reused value, which was dropped.")
