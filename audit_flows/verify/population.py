"""Checking an export against the population that it names."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from operator import itemgetter
from typing import Any

from audit_flows.audit.freezing import frozen_for
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.state import State
from audit_flows.canonical import canonical
from audit_flows.errors import InputError, VerificationError, require
from audit_flows.ledger import Entry, by_name
from audit_flows.populations.coded import CODED
from audit_flows.populations.columns import Columns, column_named
from audit_flows.populations.combined.parts import parts_of
from audit_flows.populations.expected_figures import Expected
from audit_flows.populations.manifest import Cards
from audit_flows.populations.reconcile import differences
from audit_flows.populations.snapshot import Row, Snapshot
from audit_flows.populations.sources import COMPUTED, rows_of
from audit_flows.stats.numerics.exact import as_written
from audit_flows.tables.table import column_key
from audit_flows.values.rules import value_columns
from audit_flows.values.values import Recorded
from audit_flows.verify.combined import combined_reading
from audit_flows.verify.earlier import check_earlier_rows
from audit_flows.verify.export_file import ExportFile
from audit_flows.verify.given_files import GivenFiles
from audit_flows.verify.reading import Reading, audited_reading, is_audited, mismatch_words
from audit_flows.verify.shapes import MALFORMED


@contextmanager
def population_of(
    export: ExportFile, frozen: FrozenPlan, files: GivenFiles | None
) -> Iterator["PopulationChecker | None"]:
    """Load the population from its file or the export's description. None if there is neither."""
    described = export.population
    parts = parts_of(frozen.origin)
    if parts and (files or all(it.range for it in parts)):
        with combined_reading(files, frozen) as reading:
            yield PopulationChecker(reading, frozen)
    elif files:
        with audited_reading(files, frozen, described.get("id_column")) as reading:
            yield PopulationChecker(reading, frozen)
    elif "spec" in described:
        snapshot = _described(described)
        require(is_audited(snapshot, described["kind"], frozen), mismatch_words(snapshot, frozen))
        yield PopulationChecker(Reading(snapshot), frozen)
    else:
        yield None


def _described(described: dict[str, Any]) -> Snapshot:
    try:
        snapshot = COMPUTED[described["kind"]].from_spec(described["spec"]).snapshot()
        require(canonical(snapshot.spec) == canonical(described["spec"]), "")
    except MALFORMED:
        raise VerificationError("Line 1 was changed: it describes no population.") from None
    return snapshot


class PopulationChecker:
    """Notes what the entries say of items, and compares it all in one pass over the population."""

    def __init__(self, reading: Reading, frozen: FrozenPlan) -> None:
        self.snapshot, self.caution = reading
        self._plan, self._rules = frozen.plan, frozen.values
        self._all_missing = dict.fromkeys(frozen.values.types)
        self._draws: dict[int, Entry] = {}
        self._values: dict[int | None, list[Entry]] = {}
        self._halts: list[tuple[Entry, list[list[int]], Fraction]] = []
        columns = Columns.of_snapshot(frozen.plan.population, self.snapshot)
        self.columns = columns = replace(columns, origin=frozen.origin and self.snapshot.origin)
        try:
            found = frozen_for(frozen.plan, columns, frozen.edition, frozen.earlier)
            true = replace(found, origin=frozen.origin).data()  # the file may have been renamed
        except InputError as error:
            raise VerificationError(f"Entry 1 does not fit the population. {error}") from None
        for part, stated in frozen.data().items():
            same = canonical(stated) == canonical(true.get(part))
            require(same, f"Entry 1 is wrong: its {part} and the population's differ.")
        check_earlier_rows(frozen, self.snapshot)
        self.weights = frozen.order(columns).weights
        if frozen.origin:
            self._check_totals(frozen.origin.reconciled.get("totals", {}))

    def _check_totals(self, totals: dict[str, float]) -> None:
        try:
            lines = differences(self._plan.population, self.snapshot, Expected(None, totals))
        except InputError as error:
            lines = [str(error)]
        require(not lines, f"Entry 1 is wrong about what was reconciled. {' '.join(lines)}")

    def note_draw(self, entry: Entry) -> None:
        self._draws[int(entry.data["number"])] = entry

    def note_value(self, entry: Entry) -> None:
        if entry.data.get("by", {}).keys() & {"column", "population"} or self.snapshot.kind in (
            Cards.kind,
            CODED,
        ):
            self._values.setdefault(entry.draw, []).append(entry)

    def note_cost_halt(self, entry: Entry, state: State, candidates: list[list[int]]) -> None:
        left = as_written(state.budgets["cost_budget"]) - Fraction(state.spent)
        self._halts.append((entry, candidates, left))

    def check(self, stated_rows: dict[int, str]) -> None:
        unaffordable = (n for _, draws, _ in self._halts for items in draws for n in items)
        wanted, costs = {*self._draws, *unaffordable}, {}
        problems: list[tuple[int, Entry, str]] = []
        for number, row in rows_of(self.snapshot, wanted):
            if self._plan.cost_column:
                costs[number] = _cell(row, self._plan.cost_column)
            if entry := self._draws.get(number):
                faults = self._faults(entry, row, costs.get(number), stated_rows)
                problems += [(entry.seq, entry, text) for text, found in faults.items() if found]
        for entry, candidates, left in self._halts:
            if all(sum(as_written(costs[n]) for n in items) <= left for items in candidates):
                problems.append((entry.seq, entry, "the next item was within the cost budget"))
        if problems:
            seq, entry, problem = min(problems, key=itemgetter(0))
            raise VerificationError(f"Entry {seq} ({entry.kind}) is wrong: {problem}.")

    def _faults(
        self, entry: Entry, row: Row, cost: object, stated_rows: dict[int, str]
    ) -> dict[str, object]:
        data, number = entry.data, int(entry.data["number"])
        stated, values = stated_rows.get(entry.draw or 0), self._values.get(entry.draw, [])
        recorded = [(it.data.get("by", {}), by_name(it.data["value"])) for it in values]
        return {
            f"item number {number} is {row.id!r}, not {entry.item!r}": row.id != entry.item,
            "that is not the item's weight": self.weights
            and data["weight"] != self.weights.units[number - 1],
            "that is not the item's cost": data.get("cost", cost) != cost,
            **{
                f"that is not the item's {column!r}": canonical(cell)
                != canonical(_cell(row, column))
                for column, cell in data.get("cells", {}).items()
            },
            "the item is absent, and so must be recorded missing": row.absent
            and (not recorded or recorded[0][1] != self._all_missing),
            "the item is not absent": not row.absent
            and any("population" in by for by, _ in recorded),
            "its value is not the one in the column that it is said to come from": not all(
                self._in_columns(found, row, by["column"])
                for by, found in recorded
                if "column" in by and "audit" not in by  # its checks may have had other names
            ),
            "the columns given for it are not the population's": stated is not None
            and stated != _by_key(row.fields),
        }

    def _in_columns(self, values: dict[str, Recorded], row: Row, spec: str) -> bool:
        try:
            columns = value_columns(self._rules, "", list(row.fields), spec)
            cells = {name: row.fields[columns[name]] for name in values}
            return all(self._rules.recorded(name, cells[name]) == values[name] for name in values)
        except InputError:
            return False


def stated_rows(export: ExportFile, drawn: int) -> dict[int, str]:
    """The columns that the export gives for each draw: for all of them in order, or for none."""
    rows = {}
    for draw, (number, row) in enumerate(export.rows, 1):
        try:
            require(row.keys() == {"draw", "fields"} and repr(row["draw"]) == str(draw), "")
            require(draw <= drawn, "")
            rows[draw] = _by_key(row["fields"])
        except MALFORMED:
            raise VerificationError(f"Line {number:,} was changed: it is not a row.") from None
    require(len(rows) in (0, drawn), f"The columns of draw {len(rows) + 1} were dropped.")
    return rows


def _by_key(fields: dict[str, Any]) -> str:
    return canonical(sorted((column_key(name), canonical(cell)) for name, cell in fields.items()))


def _cell(row: Row, column: str) -> Any:
    return row.fields[column_named("", list(row.fields), column)]
