"""One transaction on an audit: the ledger and the state that it folds into, always in step."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from audit_flows.audit.findings.history import histories_of
from audit_flows.audit.findings.result import result_of
from audit_flows.audit.recorders import require_evidence
from audit_flows.audit.state import State
from audit_flows.errors import InputError
from audit_flows.labels import SOLE_VALUE
from audit_flows.ledger import Draw, Entry, NewEntry, Recorder, draws_in, timestamp
from audit_flows.results.history import History
from audit_flows.results.result import AuditResult
from audit_flows.store.ledgers import Ledger
from audit_flows.values.values import Recorded


class Transaction:
    """What one transaction sees of an audit."""

    def __init__(self, ledger: Ledger, state: State) -> None:
        self.ledger = ledger
        self.state = state
        self._now = datetime.now(UTC)  # read once, so that no draw is dated after its deadline
        self.at = timestamp(self._now)

    def append(self, entries: Sequence[NewEntry]) -> list[Entry]:
        """Write the entries. New values go through `record`, which also counts them."""
        written = self.ledger.append(entries, self._now)
        self.state.note(written)
        return written

    def record(self, given: Mapping[str, Any], by: Recorder) -> None:
        """Write whichever of the given values are new, and count all that can now be counted."""
        state, rules = self.state, self.state.frozen.values
        require_evidence(state.frozen, by)
        entries, changes = [], []
        for draw in sorted(self.draws_of(list(given)).values()):
            if new := self._new_values(draw, given[draw.item]):
                check_treated(draw, new)
                check_fit(state, draw, new)
                data = {"value": new if rules.named else new[SOLE_VALUE], "by": by}
                entries.append(NewEntry("value", draw.draw, draw.item, data))
                changes.append((draw, draw.given(new, self.at)))
        self.append(entries)
        known = {draw.draw: draw for _, draw in changes}
        state.take_values(changes, lambda start: self._draws_from(start, known))

    def result(self) -> AuditResult:
        return result_of(self.state, self.ledger.draws_from)

    def histories(self, checks: Iterable[int], outline: bool) -> list[History]:
        return histories_of(self.state, self.ledger.draws_from, checks, outline)

    def pending(self) -> Iterator[Draw]:
        if self.state.finishing:
            return iter(())
        return filter(self.state.wanted, self.ledger.draws_from(self.state.first_pending))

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

    def _new_values(self, draw: Draw, given: object) -> dict[str, Recorded]:
        rules = self.state.frozen.values
        values, problems = rules.parse(given, ())
        if problems or len(values) < len(rules.types):  # only then does it matter what is wanted
            values, problems = rules.parse(given, self.state.wanted(draw))
        if problems:
            raise InputError(f"Item {draw.item!r}: {' '.join(problems)}")
        for name in values.keys() & draw.values.keys():
            pair = draw.values[name], values.pop(name)
            if pair[0] != pair[1]:
                old, new = (rules.types[name].given(value) for value in pair)
                raise InputError(
                    f"Item {draw.item!r} already has the value {old!r}"
                    f"{f' for {name!r}' if rules.named else ''}, not {new!r}; change it with "
                    "`correct`."
                )
        return values

    def _draws_from(self, start: int, known: Mapping[int, Draw]) -> Iterator[Draw]:
        while start in known:
            yield known[start]
            start += 1
        yield from self.ledger.draws_from(start)


def check_fit(state: State, draw: Draw, values: Mapping[str, Recorded]) -> None:
    try:
        state.frozen.values.check_fit(values, draw.cells)
    except InputError as error:
        raise InputError(f"Item {draw.item!r}: {error}") from None


def check_treated(draw: Draw, values: Mapping[str, Recorded]) -> None:
    """An untreated outcome in the treated arm would hide an effect."""
    untreated = draw.arm == "treated" and draw.treatment in (None, "undone")
    if untreated and any(value is not None for value in values.values()):
        raise InputError(
            f"Item {draw.item!r} is in the treated arm, but no wave has treated it yet. Run the "
            "next wave first, or record it as missing."
        )
