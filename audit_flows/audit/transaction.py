"""One transaction on an audit: the ledger and the state that it folds into, always in step."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from itertools import chain

from audit_flows.audit.state import State
from audit_flows.errors import InputError
from audit_flows.ledger import Draw, NewEntry, Recorder, draws_in
from audit_flows.store.ledgers import Ledger
from audit_flows.values import Recorded, from_recorded


class Transaction:
    """What one transaction sees of an audit."""

    def __init__(self, ledger: Ledger, state: State) -> None:
        self.ledger = ledger
        self.state = state
        self._now = datetime.now(UTC)  # one time, so that no draw is dated after its deadline

    def append(self, entries: Sequence[NewEntry]) -> None:
        """Write the entries. New values go through `record`, which also counts them."""
        self.state.note(self.ledger.append(entries, self._now))

    def record(self, values: Mapping[str, Recorded], by: Recorder) -> None:
        """Write those of these items' values that are new, and count all that now follow on."""
        state, draws = self.state, self._newly_recorded(values)
        self.append(
            [NewEntry("value", d.draw, d.item, {"value": d.value, "by": by}) for d in draws]
        )
        following = [d for n, d in enumerate(draws, state.monitor.observed + 1) if d.draw == n]
        if following:
            state.count(chain(following, draws_in(self.ledger.by_draw(after=following[-1].draw))))

    def uncounted(self) -> Iterator[Draw]:
        return draws_in(self.ledger.by_draw(after=self.state.monitor.observed))

    def draws_of(self, items: Sequence[str]) -> dict[str, Draw]:
        """The draws of these items, all of which must have been drawn."""
        draws = {draw.item: draw for draw in draws_in(self.ledger.about(items))}
        for item in items:
            if item not in draws:
                raise InputError(
                    f"Item {item!r} has not been drawn in this audit; check the id against the "
                    "pending items."
                )
        return draws

    def halt_if_overdue(self) -> None:
        if self.state.overdue(self._now):
            self.append([NewEntry("halt", None, None, {"limit": "deadline"})])

    def _newly_recorded(self, values: Mapping[str, Recorded]) -> list[Draw]:
        draws = []
        for draw in sorted(self.draws_of(list(values)).values()):
            value = values[draw.item]
            if not draw.recorded:
                draws.append(draw._replace(recorded=True, value=value))
            elif draw.value != value:
                raise InputError(
                    f"Item {draw.item!r} already has the value "
                    f"{from_recorded(self.state.frozen.plan, draw.value)!r}, not "
                    f"{from_recorded(self.state.frozen.plan, value)!r}; change it with `correct`."
                )
        return draws
