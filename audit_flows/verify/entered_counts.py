"""Checking a count that was entered as totals. Whether it is the paper's, no export can show."""

from collections.abc import Iterator

from audit_flows.audit.entered_counts import rule_of, validate_entry
from audit_flows.audit.state import State
from audit_flows.errors import InputError, VerificationError, require
from audit_flows.ledger import Entry
from audit_flows.verify.shapes import brief


def check_count(entry: Entry, state: State) -> None:
    """The state's values must have been counted."""
    name, totals = entry.data["check"], entry.data["totals"]
    names = [check.name for check in state.frozen.checks]
    require(name in names, f"{brief(repr(name))} is no check of the audit")
    require(entry.data.get("reason", "none given").strip(), "its reason is empty")
    try:
        rule = rule_of(state, index := names.index(name))
        if totals is not None:
            rule.verify(totals)
        validate_entry(state, index, totals, entry.data.get("reason", ""))
    except InputError as error:
        raise VerificationError(f"it would have been refused. {str(error).rstrip('.')}") from None


def count_cautions(state: State) -> Iterator[str]:
    for check in state.checks:
        if check.entered and check.settled_by_totals:
            yield (
                f"The verdict on {check.frozen.name!r} rests on totals that "
                f"{check.entered['who']!r} entered at {check.entered['at']}, not on the sample. "
                "No export can show that they are the paper's: compare them with the tally sheets."
            )
