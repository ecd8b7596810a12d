"""Each time that two people or runs gave an item different values, and what came of it."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from audit_flows.ledger import Entry, Recorder, by_name, recorder_words
from audit_flows.reports.excerpts import Excerpt
from audit_flows.reports.text import moment
from audit_flows.store.ledgers import Ledger
from audit_flows.values.rules import ValueRules


class Dispute(NamedTuple):
    item: str
    counted: str
    counted_by: str
    other: str
    other_by: str
    settlement: str | None
    """None while the dispute is open."""


def disputes_in(ledger: Ledger, rules: ValueRules, most: int) -> Excerpt:
    each = ((it, name) for it in ledger.entries("dispute") for name in by_name(it.data["value"]))
    found = Excerpt.of(each, most)
    of_item: dict[str, list[Entry]] = {it.data["item"]: [] for it, _ in found.first + found.last}
    upholds = ledger.entries("uphold") if of_item else ()
    for entry in chain(ledger.about(list(of_item)), upholds):
        item = entry.item or entry.data["item"]
        if entry.kind in ("value", "correction", "uphold") and item in of_item:
            of_item[item].append(entry)

    def rows(some: Sequence[tuple[Entry, str]]) -> Iterator[Dispute]:
        return (_dispute(rules, it, name, of_item[it.data["item"]]) for it, name in some)

    return Excerpt(list(rows(found.first)), list(rows(found.last)), found.length)


def _dispute(rules: ValueRules, dispute: Entry, name: str, entries: list[Entry]) -> Dispute:
    def words(entry: Entry, part: str = "value") -> str:
        value = rules.types[name].words(by_name(entry.data[part])[name])
        return f"{name}: {value}" if rules.named else value

    own = sorted(it for it in entries if name in by_name(it.data["value"]))
    counted = [it for it in own if it.seq < dispute.seq and it.kind != "uphold"][-1]
    settlement = None
    if later := next((it for it in own if it.seq > dispute.seq), None):
        how = "The first was upheld" if later.kind == "uphold" else f"Corrected to {words(later)}"
        settlement = f"{how} by {later.data['who']}, {moment(later.at)}: {later.data['reason']}"
    return Dispute(
        dispute.data["item"],
        words(dispute, "counted"),
        counted.data.get("who") or recorder_words(counted.data.get("by")),
        words(dispute),
        _disputer(dispute.data["by"]),
        settlement,
    )


def _disputer(by: Recorder) -> str:
    """A value that an earlier audit has now was not reused."""
    said = recorder_words({key: it for key, it in by.items() if key != "audit"})
    return f"{said}, in the audit {by['audit']}" if "audit" in by else said
