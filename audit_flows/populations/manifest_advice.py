"""Options that would read a manifest better. Each is tried on the file before it is offered."""

from collections.abc import Iterator
from itertools import islice

from audit_flows.populations.manifest_columns import Roles, nearly_a_tabulator, runs_up
from audit_flows.tables.contents import Contents
from audit_flows.tables.naming import tell_apart
from audit_flows.tables.table import Chunk

_MOST_TRIED = 20


def naming_advice(contents: Contents, roles: Roles) -> str:
    """A sentence on the options that give every batch a name of its own, if any do."""
    columns = contents.table.columns
    others = list(islice((c for c in contents.used if c not in roles), _MOST_TRIED))
    choices = [
        *((f"--batch-column {columns[c]!r}", roles._replace(batch=c)) for c in others),
        *((f"--tabulator-column {columns[c]!r}", roles._replace(tabulator=c)) for c in others),
        ("--tabulator-column ''", roles._replace(tabulator=None)),
    ]
    working = [option for option, choice in choices if _names_all(contents, choice)]
    return f" Or, if it names the batches, give {' or '.join(working[:3])}." if working else ""


def doubts(contents: Contents, roles: Roles, count: str | None, tabulator: str | None) -> list[str]:
    """Notices on the roles that were inferred. `count` and `tabulator` are those given."""
    columns, first = contents.table.columns, next(contents.raw())
    notices = []
    for column in (c for c in contents.used if c not in roles):
        heading = columns[column]
        missed = tabulator is None and roles.tabulator is None and nearly_a_tabulator(heading)
        if missed and _names_all(contents, roles._replace(tabulator=column)):
            notices.append(
                f"The ids have no tabulator. If {heading!r} names it, give --tabulator-column "
                f"{heading!r}."
            )
        sums, counts = first.columns[roles.cards][:50], first.columns[column][:50]
        if count is None and len(sums) > 2 and sums[0] == counts[0] and runs_up(sums, counts):
            notices.append(
                f"{columns[roles.cards]!r} looks like a running sum of {heading!r}. If so, give "
                f"--count-column {heading!r}."
            )
    return notices


def _names_all(contents: Contents, roles: Roles) -> bool:
    def with_cards() -> Iterator[Chunk]:
        for chunk in contents.raw():
            counts = zip(chunk.rows, chunk.columns[roles.cards], strict=True)
            yield chunk.without(row for row, count in counts if count in ("0", 0))

    return tell_apart(with_cards(), [c for c in (roles.tabulator, roles.batch) if c is not None])
