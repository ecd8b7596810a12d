"""A column that the plan reads must mean the same in every part."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from statistics import median_low

from audit_flows.errors import InputError
from audit_flows.figures.formatting import full
from audit_flows.plans.plan import AuditPlan
from audit_flows.populations.columns import Columns, column_named
from audit_flows.populations.currency_column import currency_column
from audit_flows.populations.snapshot import Snapshot
from audit_flows.tables.currencies import currencies_among, currencies_in_heading
from audit_flows.tables.table import column_key, find_column, listing

_SORTS = {int: "numbers", float: "numbers", str: "text", bool: "true or false"}
_FAR_APART = 50
_AGAIN = "then audit that with builds_on, which keeps its values, and combine that audit"


def column_doubts(plan: AuditPlan, parts: Mapping[str, Snapshot]) -> list[str]:
    """Refuse what differs for certain, and say what might."""
    each = [replace(Columns.of_snapshot(name, it), origin=it.origin) for name, it in parts.items()]
    doubts = []
    for column in {column_key(it): it for it in _read_by(plan)}.values():
        lacking = [it.population for it in each if find_column(column, it.names) is None]
        if len(lacking) == len(each):  # it is one of the whole's own, or is refused later
            continue
        if lacking:
            raise InputError(
                f"The plan needs the column {column!r}, which is not in {listing(lacking, 5)}. "
                f"Register the rows again with that column added, {_AGAIN}."
            )
        sorts = {sort: it.population for it in reversed(each) if (sort := _sort_of(it, column))}
        if len(sorts) > 1:
            found = " and ".join(f"{sort} in {name!r}" for sort, name in reversed(sorts.items()))
            raise InputError(
                f"The plan needs the column {column!r}, which holds {found}. Register each "
                f"population again with an added column that is alike in all, {_AGAIN}."
            )
        if "numbers" in sorts:
            doubts += _currency_doubts(each, column)
            doubts += _scale_doubts(each, column) if column in _amount_columns(plan) else []
    return doubts


def _read_by(plan: AuditPlan) -> Iterator[str]:
    for fields in (plan, *(plan.checks or ())):
        for name, given in fields:
            if given and (name == "by" or name.endswith("_column")):
                yield given
            elif given and name in ("where", "key_items"):
                yield from dict(given)


def _amount_columns(plan: AuditPlan) -> set[str | None]:
    return {plan.weight_column, *(it.book_column for it in (plan, *(plan.checks or ())))}


def _scale_doubts(parts: list[Columns], column: str) -> list[str]:
    """A ledger in thousands would count for next to nothing beside the others."""
    typical = {}
    for part in parts:
        if amounts := [it for it in part.cells(column) if type(it) in (int, float) and it > 0]:
            typical[part.population] = median_low(amounts)
    if len(typical) < 2 or max(typical.values()) < _FAR_APART * min(typical.values()):
        return []
    low, high = min(typical, key=typical.__getitem__), max(typical, key=typical.__getitem__)
    return [
        f"The median {column!r} is {full(typical[low])} in {low!r} and {full(typical[high])} in "
        f"{high!r}. They are taken to be in one unit: check that neither is in thousands or cents."
    ]


def _sort_of(part: Columns, column: str) -> str | None:
    """What most of the filled cells are."""
    sorts: Counter[str] = Counter()
    for kind, cells in Counter(type(it) for it in part.cells(column) if it is not None).items():
        sorts[_SORTS.get(kind, "lists or objects")] += cells
    return sorts.most_common(1)[0][0] if sorts else None


def _currency_doubts(parts: list[Columns], column: str) -> list[str]:
    naming = [currency_column(it, column) for it in parts]
    if all(naming) and len({column_key(it or "") for it in naming}) == 1:
        return []  # the whole has that column too, and is held to it like any population
    shown = {it.population: _shown(it, column, by) for it, by in zip(parts, naming, strict=True)}
    known = {name: it for name, it in shown.items() if it}
    every = currencies_among(it for own in known.values() for it in own)
    if len(every) > 1:
        found = ", ".join(f"{' and '.join(it)} in {name!r}" for name, it in known.items())
        raise InputError(
            f"The column {column!r} is in different currencies: {found}. Nothing is converted. "
            "Audit each population on a column in one currency, such as "
            f"'{column} {every[0]}', and combine those audits."
        )
    if not known or len(known) == len(shown):
        return []
    unknown = [name for name in shown if name not in known]
    return [
        f"The column {column!r} shows no currency in {listing(unknown, 5)}, and is taken to be in "
        f"{every[0]} as in {listing(list(known), 5)}."
    ]


def _shown(part: Columns, column: str, naming: str | None) -> list[str]:
    name = column_named(part.population, part.names, column)
    marked = part.origin.currencies.get(name) if part.origin else None
    by_row = currencies_among(part.cells(naming)) if naming else []
    return by_row or marked or currencies_in_heading(name)[:1]
