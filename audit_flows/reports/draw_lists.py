"""What the report lists from its one pass over the draws."""

from collections import Counter
from functools import cached_property
from typing import Any

from audit_flows.audit.state import State
from audit_flows.labels import SOLE_VALUE
from audit_flows.ledger import TREATED, Draw, recorder_words
from audit_flows.reports.exceptions import Exceptions


class DrawLists:
    def __init__(self, state: State) -> None:
        self._state = state
        self.exceptions = Exceptions(state, 2000)
        self.missing: list[tuple[Draw, str]] = []
        self.recorders: Counter[str] = Counter()

    def note(self, draw: Draw) -> tuple[Draw, Any, str]:
        """Gives the draw with its value as an entry would hold it, and a remark."""
        state, named = self._state, self._state.frozen.values.named
        self.recorders.update([recorder_words(draw.by)] if draw.values else [])
        if lost := [name for name, value in draw.values.items() if value is None]:
            self.missing.append((draw, ", ".join(lost) if named else ""))
        self.exceptions.add(draw)
        deciding = self._deciding.get(draw.draw)
        remark = deciding or ("pending" if state.wanted(draw) else "")
        if not remark and state.finishing and draw.arm != "treated":
            remark = "treated in finishing" if draw.treatment in TREATED else ""
        if (
            not remark
            and not state.finishing
            and not state.frozen.several
            and draw.draw >= state.checks[0].waits_at
        ):
            remark = "waits for an earlier draw"
        return draw, draw.values if named else draw.values.get(SOLE_VALUE), remark

    @cached_property
    def _deciding(self) -> dict[int | None, str]:
        names: dict[int | None, list[str]] = {}
        for check in self._state.checks:
            names.setdefault(check.decided_by if check.decided else None, []).append(
                check.frozen.name
            )
        if not self._state.frozen.several:
            return dict.fromkeys(names, "the deciding item")
        return {draw: f"decided {', '.join(each)}" for draw, each in names.items()}
