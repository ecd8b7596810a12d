"""One transaction on an audit: the ledger and the state that it folds into, always in step."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from audit_flows.audit.disputes import as_entered
from audit_flows.audit.findings.history import histories_of
from audit_flows.audit.findings.result import result_of
from audit_flows.audit.inspection import readers_of
from audit_flows.audit.recorders import require_evidence
from audit_flows.audit.state import State
from audit_flows.audit.undrawn_ids import undrawn_error
from audit_flows.errors import InputError
from audit_flows.ledger import (
    Draw,
    Entry,
    NewEntry,
    Recorder,
    by_name,
    by_person,
    draws_in,
    timestamp,
)
from audit_flows.results.history import History
from audit_flows.results.result import AuditResult
from audit_flows.store.ledgers import Ledger
from audit_flows.store.lock import require_locks
from audit_flows.values.rules import ValueRules
from audit_flows.values.values import Recorded

_Values = dict[str, Recorded]


class Transaction:
    """What one transaction sees of an audit."""

    def __init__(self, ledger: Ledger, state: State) -> None:
        self.ledger = ledger
        self.state = state
        self._now = datetime.now(UTC)  # read once, so that no draw is dated after its deadline
        self.at = timestamp(self._now)

    def append(self, entries: Sequence[NewEntry]) -> list[Entry]:
        """Write the entries. New values go through `record`, which also counts them."""
        if any(it.kind == "draw" or it.data.get("step") == "begun" for it in entries):
            require_locks(self.ledger.connection)  # work already done is kept, but none is begun
        written = self.ledger.append(entries, self._now)
        self.state.note(written)
        return written

    def record(
        self,
        given: Mapping[str, Any],
        by: Recorder,
        *,
        disputing: bool = False,
        settling: bool = False,
    ) -> None:
        """Write whichever of the given values are new, and count all that can now be counted.

        A value that differs from the one recorded is refused. With `disputing`, for a run whose
        error nobody may read, it is noted as a dispute instead. So is a person's reading that
        differs from a new value, unless the caller has seen the readings and is `settling` them.
        """
        state, rules = self.state, self.state.frozen.values
        require_evidence(state.frozen, by)
        entries, changes = [], []
        for draw in sorted(self.draws_of(list(given)).values()):
            new, differing = self._new_values(draw, given[draw.item])
            if differing and not disputing:
                raise _second_value(rules, draw, differing)
            if differing:
                entries += self._unless_said_before(draw, differing, by)
            if new:
                check_treated(draw, new)
                check_fit(state, draw, new)
                data = {"value": as_entered(rules, new), "by": by}
                entries.append(NewEntry("value", draw.draw, draw.item, data))
                changes.append((draw, draw.given(new, self.at)))
                if draw.readings and not settling:
                    entries += self._overtaken(changes[-1][1], new)
        self.append(entries)
        known = {draw.draw: draw for _, draw in changes}
        state.take_values(changes, lambda start: self._draws_from(start, known))

    def dispute(self, draw: Draw, others: Mapping[str, Recorded], by: Recorder) -> NewEntry:
        rules = self.state.frozen.values
        counted = as_entered(rules, {name: draw.values[name] for name in others})
        data = {"item": draw.item, "value": as_entered(rules, others), "counted": counted, "by": by}
        return NewEntry("dispute", None, None, data)

    def uphold(self, item: str, names: Iterable[str], reason: str, who: str | None) -> None:
        """Settle any dispute over these values of the item, in favour of the ones that count."""
        disputed = self.state.disputes.get(item, {})
        if values := {name: disputed[name][0] for name in names if name in disputed}:
            data = {"item": item, "value": as_entered(self.state.frozen.values, values)}
            self.append(
                [NewEntry("uphold", None, None, data | {"reason": reason} | by_person(who))]
            )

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
                raise undrawn_error(item, self.ledger, self.state.frozen.origin)
        return draws

    def halt_if_overdue(self) -> None:
        if self.state.overdue(self._now):
            self.append([NewEntry("halt", None, None, {"limit": "deadline"})])

    def _new_values(self, draw: Draw, given: object) -> tuple[_Values, _Values]:
        """The values that the draw lacks, and those that differ from the ones that it has."""
        rules = self.state.frozen.values
        values, problems = rules.parse(given, ())
        if problems or len(values) < len(rules.types):  # only then does it matter what is wanted
            values, problems = rules.parse(given, self.state.wanted(draw))
        if problems:
            raise InputError(f"Item {draw.item!r}: {' '.join(problems)}")
        again = {name: values.pop(name) for name in draw.values if name in values}
        return values, {name: it for name, it in again.items() if it != draw.values[name]}

    def _overtaken(self, draw: Draw, new: _Values) -> Iterator[NewEntry]:
        for name, value in new.items():
            for who, read in readers_of(draw, name).items():
                if read != value:
                    yield self.dispute(draw, {name: read}, {"who": who})

    def _unless_said_before(self, draw: Draw, others: _Values, by: Recorder) -> list[NewEntry]:
        # A run that is retried gives its answers again, perhaps after they have been corrected.
        disputes = (it for it in self.ledger.entries("dispute") if it.data["item"] == draw.item)
        for entry in [*self.ledger.about([draw.item]), *disputes]:
            if entry.data.get("by") == by and "value" in entry.data:
                said = by_name(entry.data["value"]).items()
                others = {name: it for name, it in others.items() if (name, it) not in said}
        return [self.dispute(draw, others, by)] if others else []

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


def _second_value(rules: ValueRules, draw: Draw, others: _Values) -> InputError:
    name = next(iter(others))
    old, new = (rules.types[name].given(it[name]) for it in (draw.values, others))
    return InputError(
        f"Item {draw.item!r} already has the value {old!r}"
        f"{f' for {name!r}' if rules.named else ''}, not {new!r}; change it with `correct`."
    )
