"""Taking an item's values, and its notes, from the earlier audits that have them."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import sqlalchemy as sa

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.loading import transaction_on
from audit_flows.audit.transaction import Transaction
from audit_flows.canonical import canonical
from audit_flows.ledger import Draw, Entry, NewEntry, Recorder, by_name, lasting_part
from audit_flows.orders.earlier import EarlierAudit
from audit_flows.store.ledgers import ledger_named
from audit_flows.values.values import Recorded


class Given(NamedTuple):
    value: Recorded
    by: Recorder
    """Who or what gave it, with the audit in which they did."""


class Known(NamedTuple):
    """What earlier audits hold of one item."""

    values: dict[str, Given]
    others: list[tuple[str, Given]]
    """Other answers: a second audit's, or one that is disputed where the value comes from."""
    notes: list[Entry]


def known_of(
    connection: sa.Connection, frozen: FrozenPlan, items: Mapping[str, int]
) -> dict[str, Known]:
    """`items` has each item's number by its id. An audit speaks for those that it builds on."""
    found: dict[str, Known] = {}
    in_branch: set[tuple[str, str]] = set()
    for audit in frozen.earlier.from_here:
        if audit.parent is None:
            in_branch = set()
        taken: list[tuple[str, str]] = []
        for item, entries in _entries_in(connection, audit, items):
            known = found.setdefault(item, Known({}, [], []))
            values = dict(_values_in(entries, audit, frozen))
            new = {name: it for name, it in values.items() if (item, name) not in in_branch}
            in_branch.update((item, name) for name in new)
            for name, given in new.items():
                if known.values.setdefault(name, given).value != given.value:
                    known.others.append((name, given))
            known.notes.extend(_notes_in(entries, audit) if new else ())
            taken += ((item, name) for name in new)
        for item, name, other in _disputed(connection, frozen, audit, taken):
            if found[item].values[name].value != other.value:
                found[item].others.append((name, other))
    return {item: known for item, known in found.items() if known.values}


def reuse(transaction: Transaction, draws: Sequence[Draw], known: Mapping[str, Known]) -> None:
    """Record what is known of these draws and they lack."""
    rules = transaction.state.frozen.values
    by_recorder: dict[str, tuple[Recorder, dict[str, dict[str, Recorded]]]] = {}
    remarks: list[NewEntry] = []
    for draw in (it for it in draws if it.item in known):
        values, others, notes = known[draw.item]
        new = {name: it for name, it in values.items() if name not in draw.values}
        for name, (value, by) in new.items():
            by_recorder.setdefault(canonical(by), (by, {}))[1].setdefault(draw.item, {})[name] = (
                value
            )
        valued = draw._replace(values={name: it.value for name, it in new.items()})
        remarks += [
            transaction.dispute(valued, {k: it.value}, it.by) for k, it in others if k in new
        ]
        if new and not draw.values:
            once = {canonical(it.data): it.data for it in notes}.values()
            remarks += [NewEntry("note", draw.draw, draw.item, data) for data in once]
    for by, items in by_recorder.values():
        transaction.record({item: rules.given(its) for item, its in items.items()}, by)
    if remarks:
        transaction.append(remarks)


def known_since(transaction: Transaction) -> tuple[list[Draw], dict[str, Known]]:
    """The pending draws that an earlier audit, still at work, has found a value for since."""
    frozen = transaction.state.frozen
    draws = list(transaction.pending()) if frozen.earlier else []
    known = known_of(transaction.ledger.connection, frozen, {it.item: it.number for it in draws})
    found = (it for it in draws if it.item in known)
    return [it for it in found if known[it.item].values.keys() - it.values.keys()], known


def _entries_in(
    connection: sa.Connection, audit: EarlierAudit, items: Mapping[str, int]
) -> Iterator[tuple[str, list[Entry]]]:
    ids = [it.removeprefix(audit.prefix) for it, number in items.items() if number in audit.places]
    if ids and (ledger := ledger_named(connection, audit.name)):
        for item, entries in groupby(ledger.about(ids), key=attrgetter("item")):
            yield audit.prefix + item, list(entries)


def _disputed(
    connection: sa.Connection,
    frozen: FrozenPlan,
    audit: EarlierAudit,
    taken: Sequence[tuple[str, str]],
) -> Iterator[tuple[str, str, Given]]:
    """The other answers to those of these values that are in doubt there.

    It had no dispute when this audit started, but a value may be corrected further back before this
    audit comes to its item.
    """
    if not (taken and (ledger := ledger_named(connection, audit.name))):
        return
    state = transaction_on(ledger).state
    for item, name in taken if state.disputes else ():
        own = item.removeprefix(audit.prefix)
        if pair := state.disputes.get(own, {}).get(audit.values[name]):
            behind = (it.name for it in frozen.earlier.from_here if name in it.values)
            source = next((it for it in behind if it == state.disputed_in.get(own)), audit.name)
            yield item, name, Given(pair[1], {"audit": source})


def _values_in(
    entries: Sequence[Entry], audit: EarlierAudit, frozen: FrozenPlan
) -> Iterator[tuple[str, Given]]:
    theirs: dict[str, Given] = {}
    for entry in (it for it in entries if it.kind in ("value", "correction")):
        by = {"who": entry.data["who"]} if "who" in entry.data else entry.data.get("by", {})
        by = {"audit": audit.name} | lasting_part(by)
        theirs |= {name: Given(it, by) for name, it in by_name(entry.data["value"]).items()}
    rules = frozen.values
    for name, its_name in audit.values.items():
        given = theirs.get(its_name)
        if given is None or "population" in given.by:  # an absent item is noted here as well
            continue
        if rules.may_not_apply(name) or not rules.types[name].is_left_out(given.value):
            yield name, given


def _notes_in(entries: Sequence[Entry], audit: EarlierAudit) -> Iterator[Entry]:
    for entry in (it for it in entries if it.kind == "note"):
        by = {"audit": audit.name} | lasting_part(entry.data["by"])
        yield entry._replace(data=entry.data | {"by": by})
