"""An audit's row in the list of audits. Each write saves it, so that listing opens no audit."""

import json
from datetime import datetime
from typing import NamedTuple, Self

from audit_flows.audit.standing import Standing
from audit_flows.audit.state import State
from audit_flows.kinds.table import words_of
from audit_flows.results.result import AuditResult

_LAYOUT = 2  # raise this when a ledger may give another row, as by a new doubt or other words


class Summary(NamedTuple):
    outcome: str
    """In words, with any "approximate" or "in doubt"."""
    observed: int
    population: str
    claim: str
    head: str
    """The summary holds while this is the ledger's head."""
    deadline: str | None
    """And until this time, if it would end the audit."""
    standing: Standing | None = None
    """Only the desk needs it, so `list` can use the summaries that were saved without it."""
    reused: int = 0

    @classmethod
    def of(cls, state: State, result: AuditResult) -> Self:
        words, running = words_of(result), result.outcome == "open" and state.room
        deadline = state.budgets.get("deadline") if running and not state.finishing else None
        row = words.outcome(), result.observed, result.population, words.whole_claim()
        return cls(*row, result.head, deadline, Standing.of(state, result), result.reused)

    @classmethod
    def if_current(cls, saved: str | None, head: str, now: datetime) -> Self | None:
        try:
            layout, *fields = json.loads(saved or "")
            summary = cls(*fields)
            if summary.standing:  # JSON has made a list of it
                summary = summary._replace(standing=Standing._make(summary.standing))
        except (ValueError, TypeError):
            return None
        overdue = summary.deadline and now >= datetime.fromisoformat(summary.deadline)
        return summary if (layout, summary.head) == (_LAYOUT, head) and not overdue else None

    def saved(self) -> str:
        return json.dumps([_LAYOUT, *self])
