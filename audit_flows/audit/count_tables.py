"""Hand counts from a table of contest, choice and votes."""

import warnings

from audit_flows.audit.entered_counts import place_of, sole_target
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import AuditWarning, InputError
from audit_flows.kinds.totals_rule import GivenCount
from audit_flows.labels import name_key
from audit_flows.populations.elections.official import Official, read_official
from audit_flows.populations.elections.seats import without_seats
from audit_flows.tables.table import listing


def counts_in_table(
    audit: StoredAudit, table: Official, only: str | None = None, items: object = None
) -> dict[str, GivenCount]:
    """Each contest's lines, or those of `only`. Rows for several counties are added up."""
    read = read_official(table, every_line_counts=True)
    with audit.reading() as transaction:
        state = transaction.state
    known = {name_key(without_seats(it.name)): it.name for it in state.frozen.checks}
    known |= {name_key(it.name): it.name for it in state.frozen.checks}
    only = None if only is None else state.frozen.checks[place_of(state, only)].name
    found: dict[str, list[tuple[object, object]]] = {}
    for line in read.lines:
        title = line.contest or only or sole_target(state)
        name = known.get(name_key(title)) or known.get(name_key(without_seats(title)), title)
        found.setdefault(name, []).append((line.choice, line.votes))
    if only is not None:
        if only not in found:
            raise InputError(f"The table has no contest {only!r}, only {listing(list(found), 12)}.")
        found = {only: found[only]}
    elif strangers := [it for it in found if name_key(it) not in known]:
        raise InputError(
            f"The table has {listing(strangers, 5)}, but the audit's contests are "
            f"{listing([it.name for it in state.frozen.checks], 12)}. Spell them alike, or name "
            "the one contest to take from the table."
        )
    if items is not None and len(found) > 1:
        raise InputError(
            "The table has several contests, whose cards may differ. Give each a row 'cards "
            "counted', or name the one contest to take from the table."
        )
    for notice in read.notices:
        warnings.warn(notice, AuditWarning, stacklevel=3)
    return {name: GivenCount(lines, items) for name, lines in found.items()}
