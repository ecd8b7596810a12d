"""What the report gathers in its one pass over the draws."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby
from operator import attrgetter
from typing import Any

from audit_flows.audit.state import State
from audit_flows.labels import SOLE_VALUE
from audit_flows.ledger import TREATED, Draw, Entry, draws_in, recorder_words
from audit_flows.reports.exceptions import Exceptions
from audit_flows.reports.excerpts import Room
from audit_flows.reports.left_out import LeftOut
from audit_flows.reports.preparers import Preparers
from audit_flows.reports.sample_tables import SampleTables
from audit_flows.reports.second_readings import SecondReadings
from audit_flows.store.ledgers import Ledger


class DrawLists:
    def __init__(self, state: State, inspection: Sequence[Entry], room: Room) -> None:
        self._state = state
        self.exceptions = Exceptions(state, room.exceptions)
        self.sample_tables = SampleTables(state.frozen)
        self.left_out = LeftOut(state, room.exceptions)
        self.second_readings = SecondReadings(state, inspection, room.rows)
        self.preparers = Preparers()
        self.recorders: Counter[str] = Counter()

    def gather(self, ledger: Ledger) -> Iterator[tuple[Draw, Any]]:
        """Gives each draw with its value as an entry would hold it."""
        named = self._state.frozen.values.named
        for _, group in groupby(ledger.by_draw(), key=attrgetter("draw")):
            entries = list(group)
            [draw] = draws_in(entries)
            for entry in entries[1:]:
                self.preparers.add(entry)
            self.exceptions.add(draw)
            self.sample_tables.add(draw)
            self.left_out.add(draw)
            self.second_readings.add(draw, entries)
            if draw.values:
                self.recorders[recorder_words(draw.by)] += 1
            yield draw, draw.values if named else draw.values.get(SOLE_VALUE)

    def remark(self, draw: Draw) -> str:
        sources = ", ".join(dict.fromkeys(draw.reused_from.values()))
        return "; ".join(filter(None, [self._status(draw), sources and f"reused from {sources}"]))

    def _status(self, draw: Draw) -> str:
        state = self._state
        if deciding := self._deciding.get(draw.draw):
            return deciding
        if state.finishing:
            late = draw.arm != "treated" and draw.treatment in TREATED
            return "treated in finishing" if late else ""
        if state.wanted(draw):
            return "pending"
        waits = not state.frozen.several and draw.draw >= state.checks[0].waits_at
        return "waits for an earlier draw" if waits else ""

    @cached_property
    def _deciding(self) -> dict[int | None, str]:
        names: dict[int | None, list[str]] = {}
        for check in self._state.checks:
            by_sample = check.decided and not check.settled_by_totals
            names.setdefault(check.decided_by if by_sample else None, []).append(check.frozen.name)
        if not self._state.frozen.several:
            return dict.fromkeys(names, "the deciding item")
        return {draw: f"decided {', '.join(each)}" for draw, each in names.items()}
