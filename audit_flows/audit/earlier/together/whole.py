"""The population of a plan that names none: all those of the audits that it builds on."""

from collections.abc import Sequence
from dataclasses import replace

import sqlalchemy as sa

from audit_flows.audit.earlier.rows import MOST_LISTED
from audit_flows.audit.earlier.together.columns import column_doubts
from audit_flows.audit.earlier.together.overlap import (
    compare_rows,
    separate_populations,
)
from audit_flows.audit.state import State
from audit_flows.errors import InputError
from audit_flows.plans.plan import AuditPlan
from audit_flows.populations.combined.combining import combined_snapshot, renamed_columns
from audit_flows.populations.combined.parts import parts_of, prefix_of
from audit_flows.populations.held_rows import layout_of
from audit_flows.populations.ranges import Range
from audit_flows.populations.snapshot import Snapshot
from audit_flows.store import schema
from audit_flows.store.populations import StoredPopulation
from audit_flows.store.unsaved import UnsavedPopulation

_LONGEST_NAME = 120


def whole_population(
    connection: sa.Connection, plan: AuditPlan, states: Sequence[State]
) -> tuple[StoredPopulation, list[str]]:
    """The population, and what may not be as the user meant."""
    names = separate_populations(states)
    if len(names) == 1:
        return StoredPopulation(connection, names[0]), []
    parts = {name: _part(connection, name) for name in names}
    for state in states:
        for part in parts_of(state.frozen.origin):
            if parts[part.name].fingerprint != part.fingerprint:
                raise InputError(
                    f"The population {part.name!r} is no longer the one that was part of the audit "
                    f"{state.frozen.plan.name!r}. Leave that audit out of builds_on."
                )
    _require_distinct_prefixes(names)
    folders = [name for name, it in parts.items() if it.origin.root]
    if 0 < len(folders) < len(parts):
        raise InputError(
            f"The items of {folders[0]!r} are files, so it can be combined only with other "
            "folders' files. Leave its audit out of builds_on."
        )
    doubts, (notices, copies) = column_doubts(plan, parts), compare_rows(parts)
    whole = combined_snapshot(parts)
    doubts += copies
    doubts += [
        f"A population has a column {usual!r} of its own, so the one that tells the populations' "
        f"items apart is {own!r}."
        for usual, own in renamed_columns(whole).items()
    ]
    whole = replace(whole, notices=[*whole.notices, *notices, *doubts])
    return UnsavedPopulation(_name(connection, names, whole.fingerprint), whole), doubts


def prefix_in(whole: StoredPopulation, state: State, states: Sequence[State]) -> str:
    """What stands before the ids of this audit's items."""
    parts, name = {it.name for it in parts_of(whole.origin)}, state.frozen.plan.population
    if not parts or parts_of(state.frozen.origin):
        return ""
    if name in parts:
        return prefix_of(name)
    for other in (it.frozen for it in states):  # its population has grown into one of the parts
        if parts_of(other.origin) or other.plan.population in parts:
            own = "" if parts_of(other.origin) else prefix_of(other.plan.population)
            for audit in (it for it in other.earlier.from_here if it.population == name):
                return own + audit.prefix
    return ""


def _part(connection: sa.Connection, name: str) -> Snapshot:
    population = StoredPopulation(connection, name)
    snapshot, problem = population.snapshot(connection), None
    if population.summary.pool:
        problem = "holds only a pool of its rows. Register it without keep, and audit that"
    elif layout_of(snapshot) is None:
        problem = "is no table or range. Register one population of all the items, and audit that"
    elif snapshot.kind == Range.kind and snapshot.size > MOST_LISTED:
        problem = f"is a range of over {MOST_LISTED:,} items. Audit one range of all the items"
    if problem:
        raise InputError(f"The population {name!r} cannot be combined with others: it {problem}.")
    population.require_whole(connection, "combining it with others")
    return snapshot


def _require_distinct_prefixes(names: Sequence[str]) -> None:
    for name in names:
        for other in (it for it in names if it.startswith(prefix_of(name))):
            raise InputError(
                f"The ids of {name!r} and {other!r} could not be told apart once each has that "
                "name and a slash before it. Register one under another name, and audit that with "
                "builds_on."
            )


def _name(connection: sa.Connection, names: Sequence[str], fingerprint: str) -> str:
    name, table = " + ".join(names), schema.populations.c
    if len(name) > _LONGEST_NAME:
        return f"{names[0][:_LONGEST_NAME]} + {len(names) - 1} more {fingerprint[:8]}"
    taken = connection.scalar(sa.select(table.fingerprint).where(table.name == name))
    return name if taken in (None, fingerprint) else f"{name} {fingerprint[:8]}"
