"""Checking what an export says of the audits that it builds on, and of the values it reuses."""

import re
from dataclasses import replace

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.lateness import Lateness
from audit_flows.audit.state import State
from audit_flows.errors import VerificationError, require
from audit_flows.ledger import Draw, Entry, Recorder
from audit_flows.orders.earlier import EarlierAudit, EarlierAudits
from audit_flows.orders.places import Places
from audit_flows.tables.table import listing
from audit_flows.verify.chain import named
from audit_flows.verify.shapes import require_shape

EARLIER_SHAPE = dict.fromkeys(
    ("name", "population", "fingerprint", "head", "seed", "prefix"), str
) | {
    "places": [[str]],
    "values": dict,
    "unit": int,
    "had_values": bool,
    "frozen": dict,
    "reach": int,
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
        require(audit.order_lost in (None, "seed", "chances"), "it loses an order for no reason")
        _check_seen(audit, None if parent is None else earlier.audits[parent])
        same_rows = parent is not None or audit.fingerprint == frozen.fingerprint
        aims = audit.reach > 0 and same_rows and (parent is not None or not audit.order_lost)
        require(aims or not audit.reach, f"the draws of {audit.name!r} have no such reach")
        weighed = audit.unit > 0 if has_weights else audit.unit >= 0
        require(weighed, f"the audit {audit.name!r} has no such weights")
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


class ReuseChecker:
    def __init__(self, state: State) -> None:
        self._state = state
        self._due: dict[int, Entry] = {}
        """The draws that were said to cost nothing, and have had no reused value yet."""

    def draw(self, entry: Entry) -> None:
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
