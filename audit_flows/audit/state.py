"""An audit's state as a fold over its ledger: entries in, state out, no I/O."""

import json
from collections.abc import Iterable
from dataclasses import replace
from typing import Self

from audit_flows.audit import counting as statistics
from audit_flows.audit import noting
from audit_flows.audit.check_state import CheckState
from audit_flows.audit.counting import DrawsFrom
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.inspection import Inspection
from audit_flows.audit.review import Review
from audit_flows.audit.state_fields import StateFields
from audit_flows.ledger import Entry

__all__ = ["DrawsFrom", "State"]

_CACHE_LAYOUT = 17  # raise this when the saved state changes shape; older caches are then replayed
_PARTS = {"review": Review, "inspection": Inspection}


class State(StateFields):
    """The fields, with the steps of the fold as methods, and a form to cache them in."""

    note = noting.note
    note_values = statistics.note_values
    take_values = statistics.take_values
    count = statistics.count
    counting = statistics.counting

    @classmethod
    def from_cache(cls, frozen: FrozenPlan, cache: str | None) -> Self | None:
        try:
            saved = json.loads(cache or "{}")
        except ValueError:
            return None
        if saved.pop("layout", None) != _CACHE_LAYOUT:
            return None
        each = zip(frozen.checks, saved.pop("checks"), strict=True)
        saved |= {name: part(**saved[name]) for name, part in _PARTS.items()}
        return cls(frozen, checks=[CheckState(check).load(own) for check, own in each], **saved)

    @classmethod
    def replayed(cls, frozen: FrozenPlan, entries: Iterable[Entry], draws_from: DrawsFrom) -> Self:
        state = cls(frozen)
        state.note(entries)
        state.note_values((draw._replace(values={}), draw) for draw in draws_from(1))
        state.count(draws_from)
        return state

    def cache(self) -> str:
        own = {name: it for name, it in vars(self).items() if name != "frozen"}
        own |= {name: vars(own[name]) for name in _PARTS}
        checks = [check.saved() for check in self.checks]
        return json.dumps(own | {"checks": checks, "layout": _CACHE_LAYOUT})

    def uncounted(self) -> "State":
        """A copy in which no value has been counted."""
        return replace(self, checks=[check.uncounted() for check in self.checks])
