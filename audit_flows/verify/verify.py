"""Checking an export with no store and no Prefect."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.result import result_of
from audit_flows.audit.weights import Weights, weights_of
from audit_flows.errors import InputError
from audit_flows.ledger import canonical
from audit_flows.populations.manifest import Manifest
from audit_flows.populations.snapshot import Row, Snapshot
from audit_flows.populations.sources import COMPUTED, rows_of, take_snapshot
from audit_flows.reports.export import STATED
from audit_flows.results.result import AuditResult
from audit_flows.sampling import Sampler, WeightedSampler
from audit_flows.tables.table import TableFile, column_key, find_column
from audit_flows.verify.chain import chained
from audit_flows.verify.entries import EntryChecker, frozen_plan_of
from audit_flows.verify.export_file import ExportFile, VerificationError


class Verified(NamedTuple):
    result: AuditResult
    checked: list[str]
    unchecked: list[str]


def verify_export(
    path: Path, source: TableFile | None, cards: dict[str, Any], head: str | None
) -> Verified:
    """Raise VerificationError at the first thing wrong.

    `source` is the population's file, and `cards` any options that it needs as a manifest.
    """
    exported = ExportFile(path)
    entries = chained(exported.entries())
    first = next(entries, None)
    if first is None or first.kind != "start":
        raise VerificationError("Entry 1, which holds the plan, was dropped.")
    frozen = frozen_plan_of(first)
    with ExitStack() as stack:
        snapshot = _snapshot(stack, exported, frozen, source, cards)
        weights = _weights(frozen, snapshot)
        sampler: Sampler | None = None
        if weights:
            sampler = WeightedSampler(frozen.seed, weights.units)
        elif frozen.total_weight is None:
            sampler = Sampler(frozen.seed, frozen.size)

        checker, published = EntryChecker(first, frozen, sampler), 1 if first.hash == head else None
        for entry in entries:
            checker.take(entry)
            published = entry.seq if entry.hash == head else published
        if snapshot:
            _check_items(checker, snapshot, weights, exported)

    checker.state.count(checker.draws)
    result = result_of(checker.state)
    _check_result(exported.result, result, checker.state.entries)
    count = checker.state.entries
    if head is not None and published is None:
        raise VerificationError(
            "No entry has the published head: this is another ledger, or it was rewritten or cut."
        )
    if published is not None and published < count:
        raise VerificationError(
            f"Entry {published + 1} was added after the published head, which is entry "
            f"{published} of {count}. Up to there the ledger is unchanged; ask for the latest head."
        )
    checks = {
        f"the hash chain of {count:,} entries": True,
        f"{result.drawn:,} draws against the seed": sampler is not None,
        "the verdict, by replaying the statistics": True,
        "the population's fingerprint and the ids": snapshot is not None,
        "the published head": head is not None,
    }
    return Verified(result, *([c for c in checks if checks[c] is done] for done in (True, False)))


def _snapshot(
    stack: ExitStack,
    exported: ExportFile,
    frozen: FrozenPlan,
    source: TableFile | None,
    cards: dict[str, Any],
) -> Snapshot | None:
    described = exported.population
    if source and described.get("kind") == "manifest":
        snapshot = stack.enter_context(take_snapshot(Manifest(source, **cards)))
        if snapshot.size < frozen.size and not cards.get("total_cards"):
            declared = Manifest(source, **cards, total_cards=frozen.size)
            snapshot = stack.enter_context(take_snapshot(declared))
    elif source:
        column = described.get("id_column")
        snapshot = stack.enter_context(take_snapshot(source, column and str(column)))
    elif "spec" in described:
        try:
            snapshot = COMPUTED[described["kind"]].from_spec(described["spec"]).snapshot()
        except (InputError, LookupError, TypeError, ValueError):
            raise VerificationError("Line 1 was changed: it describes no population.") from None
    else:
        return None
    if (snapshot.fingerprint, snapshot.size) != (frozen.fingerprint, frozen.size):
        raise VerificationError(
            f"That is not the population that was audited: it has {snapshot.size:,} items and the "
            f"fingerprint {snapshot.fingerprint}, while entry 1 has {frozen.size:,} and "
            f"{frozen.fingerprint}."
        )
    return snapshot


def _amount(row: Row, column: str) -> Any:
    index = find_column(column, list(row.fields))
    amount = None if index is None else list(row.fields.values())[index]
    if type(amount) not in (int, float):
        raise VerificationError(f"Entry 1 is wrong: item {row.id!r} has no number for {column!r}.")
    return amount


def _weights(frozen: FrozenPlan, snapshot: Snapshot | None) -> Weights | None:
    column = frozen.plan.weight_column
    if snapshot is None or column is None:
        return None
    weights = weights_of(_amount(row, column) for _, row in rows_of(snapshot))
    if frozen != frozen.weighted(weights):
        raise VerificationError("Entry 1 is wrong: its total weight is not the population's.")
    return weights


def _check_items(
    checker: EntryChecker, snapshot: Snapshot, weights: Weights | None, exported: ExportFile
) -> None:
    draws = {draw.number: draw for draw in checker.draws}
    stated = dict(_stated_rows(exported))
    cost_column = checker.state.frozen.plan.cost_column
    problems: dict[int, str] = {}
    for number, row in rows_of(snapshot, draws):
        draw = draws[number]
        faults = {
            f"item number {number} is {row.id!r}, not {draw.item!r}": row.id != draw.item,
            "that is not the item's weight": weights and draw.weight != weights.units[number - 1],
            "that is not the item's cost": cost_column
            and checker.costs[draw.draw - 1] != _amount(row, cost_column),
            "the columns given for it are not the population's": draw.draw in stated
            and stated[draw.draw] != canonical(_by_key(row.fields)),
        }
        if problem := next((text for text, found in faults.items() if found), None):
            problems[checker.draw_entries[draw.draw - 1]] = problem
    if problems:
        raise VerificationError(
            f"Entry {min(problems)} (draw) is wrong: {problems[min(problems)]}."
        )


def _stated_rows(exported: ExportFile) -> Iterator[tuple[int, str]]:
    for number, row in exported.rows():
        try:
            yield int(row["draw"]), canonical(_by_key(row["fields"]))
        except (AttributeError, LookupError, TypeError, ValueError):
            raise VerificationError(f"Line {number:,} was changed: it is not a row.") from None


def _by_key(fields: dict[str, Any]) -> dict[str, Any]:
    return {column_key(name): cell for name, cell in fields.items()}


def _check_result(stated: dict[str, Any] | None, result: AuditResult, entries: int) -> None:
    if stated is None:
        raise VerificationError(f"The export was cut short: what follows entry {entries} is gone.")
    if stated.get("head") != result.head:
        raise VerificationError(
            f"The ledger ends at entry {entries}, whose hash is not the head that the export "
            f"states: entry {entries + 1} was dropped, or entries were rewritten or added."
        )
    for name in STATED:
        claimed, true = stated.get(name), getattr(result, name)
        close = (
            isinstance(true, float)
            and isinstance(claimed, float | int)
            and math.isclose(claimed, true, rel_tol=1e-6, abs_tol=1e-9)  # other machines' rounding
        )
        if claimed != true and not close:
            raise VerificationError(
                f"The verdict does not follow from the ledger: the export states {name} "
                f"{claimed!r}, but replaying gives {true!r}."
            )
