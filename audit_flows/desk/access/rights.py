"""What a person may do: checking it against the store, comparing it, and saying it back."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.checks.coverage import group_key
from audit_flows.checks.field_types import cell_text
from audit_flows.desk.access.people import may_use, person_name
from audit_flows.errors import InputError
from audit_flows.labels import natural_order
from audit_flows.populations.columns import column_named
from audit_flows.series.labels import read_name
from audit_flows.store.audits import archived_names
from audit_flows.store.database import Store
from audit_flows.store.ledgers import audit_names
from audit_flows.store.people import Person, Role
from audit_flows.tables.table import column_key, find_column, listing
from audit_flows.worksheets.writing import check_shown

Cells = dict[str, tuple[str, ...]]


def checked_person(
    store: Store, name: str, role: Role, audits: Sequence[str], where: Mapping[str, Sequence[str]]
) -> Person:
    """Refuse rights that name something which is not there. Nothing is written."""
    person = Person(person_name(name), role, tuple(dict.fromkeys(it.strip() for it in audits)))
    if where and role == "manager":
        raise InputError(
            "A manager's pages show every item, so --where cannot limit a manager. Leave it out, "
            "or give --role inspector."
        )
    names = audit_names(store)
    for audit in person.audits:
        if not any(may_use(person._replace(audits=(audit,)), it) for it in names):
            known = list(dict.fromkeys((read_name(it) or [it])[0] for it in names))
            raise InputError(
                f"The store {store.label} has no audit or recurring audit {audit!r}. "
                f"{f'It has {listing(known)}' if known else 'It has none yet'}; check the name, or "
                "start the audit first."
            )
    if not where:
        return person
    archived = set(archived_names(store)) - set(person.audits)
    theirs = [StoredAudit(store, it) for it in names if may_use(person, it) and it not in archived]
    return person._replace(cells=_checked_cells(theirs, _merged(where), named=bool(person.audits)))


def widens(old: Person, new: Person) -> bool:
    """Whether `new` may do anything that `old` may not."""
    more_audits = not all(may_use(old, it) for it in new.audits) if new.audits else bool(old.audits)
    before, after = _keys(old.cells), _keys(new.cells)
    more_items = any(column not in after or after[column] - before[column] for column in before)
    return (old.role, new.role) == ("inspector", "manager") or more_audits or more_items


def rights_words(person: Person) -> str:
    """It follows "may"."""
    audits = "every audit in the store, later ones too"
    if person.audits:
        audits = f"only {listing(person.audits, len(person.audits))}"
    if person.role == "manager":
        return f"manage and inspect {audits}"
    return f"inspect {audits}" + (
        f", and only items whose {where}" if (where := items_words(person)) else ""
    )


def items_words(person: Person) -> str:
    return " and ".join(
        f"{column} is {' or '.join(repr(it) if it else 'blank' for it in values)}"
        for column, values in person.cells.items()
    )


def _merged(where: Mapping[str, Sequence[str]]) -> Cells:
    """One entry for each column and value, however they were spelled."""
    merged: dict[str, tuple[str, dict[str, str]]] = {}
    for column, values in where.items():
        _, own = merged.setdefault(column_key(column), (column, {}))
        own |= {group_key(it): it.strip() for it in values}
    return {column: tuple(own.values()) for column, own in merged.values()}


def _keys(cells: Cells) -> dict[str, set[str]]:
    return {column_key(column): set(map(group_key, its)) for column, its in cells.items()}


def _checked_cells(audits: list[StoredAudit], cells: Cells, *, named: bool) -> Cells:
    """The cells, under their columns' own names. A named audit must have every column."""
    having = [it for it in audits if _has_columns(it, list(cells), required=named)]
    if not having:
        known = list(dict.fromkeys(c for it in audits for c in it.population.summary.columns))
        raise InputError(
            f"No audit's items have the column{'s' * (len(cells) > 1)} {listing(list(cells))}. "
            + (f"Their columns are {listing(known)}." if known else "Start the audit first.")
        )
    _require_items(having, cells)
    summary = having[0].population.summary
    return {column_named(summary.name, summary.columns, it): own for it, own in cells.items()}


def _has_columns(audit: StoredAudit, columns: list[str], *, required: bool) -> bool:
    """A hidden column is refused, since being given an item would reveal its cell."""
    summary = audit.population.summary
    held = [it for it in columns if find_column(it, summary.columns) is not None]
    for column in columns if required else held:
        column_named(summary.name, summary.columns, column)
        try:
            check_shown(audit, column, predictions=False)
        except InputError:
            raise InputError(
                f"Inspectors of the audit {audit.plan.name!r} are not shown {column!r}, and their "
                "items would give it away. Give --where another column, or name other audits."
            ) from None
    return held == columns


def _require_items(audits: list[StoredAudit], cells: Cells) -> None:
    """Each value must occur in an item that the person could be given."""
    wanted = list(_keys(cells).values())
    unmet = [set(it) for it in wanted]
    seen: list[dict[str, str]] = [{} for _ in wanted]
    for row in _distinct_rows(audits, list(cells)):
        keys = list(map(group_key, row))
        matches = all(key in its for key, its in zip(keys, wanted, strict=True))
        for place, key in enumerate(keys):
            seen[place][key] = row[place]
            unmet[place] -= {key} if matches else set()
        if not any(unmet):
            return
    for (column, values), known in zip(cells.items(), seen, strict=True):
        if unknown := [it for it in values if group_key(it) not in known]:
            held = listing(sorted(known.values(), key=natural_order), 12) or "nothing now"
            raise InputError(
                f"No item has {listing(unknown)} in the column {column!r}, which holds {held}. "
                "Check --where."
            )
    column, values, left = next(
        it for it in zip(cells, cells.values(), unmet, strict=True) if it[2]
    )
    raise InputError(
        f"No item has {listing([it for it in values if group_key(it) in left])} in the column "
        f"{column!r} and also meets the rest of --where. An item must meet all of it."
    )


def _distinct_rows(audits: list[StoredAudit], columns: list[str]) -> Iterator[tuple[str, ...]]:
    seen: set[tuple[str, ...]] = set()
    for audit in {it.population.id: it for it in reversed(audits)}.values():
        population, summary = audit.population, audit.population.summary
        names = [column_named(summary.name, summary.columns, it) for it in columns]
        # A population that is pruned, or too large to list, has no cells to offer.
        with suppress(InputError), audit.store.reading() as connection:
            whole = population.columns(connection)
            each = (
                population.column(connection, it) if summary.pool else whole.cells(it)
                for it in names
            )
            for row in zip(*(map(cell_text, it) for it in each), strict=True):
                if row not in seen:
                    seen.add(row)
                    yield row
