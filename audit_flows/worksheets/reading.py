"""Reading a filled-in worksheet."""

from dataclasses import dataclass, field
from typing import Any, cast

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import InputError
from audit_flows.labels import NOT_FOUND
from audit_flows.ledger import Draw
from audit_flows.tables.files import FileLike, read_file
from audit_flows.tables.table import find_column, listing
from audit_flows.values.rules import ValueRules
from audit_flows.values.values import NOT_READY, Recorded
from audit_flows.worksheets.columns import ID, value_headings
from audit_flows.worksheets.matching import Matcher, OtherAuditError
from audit_flows.worksheets.sheet import Sheet
from audit_flows.worksheets.units import Units


@dataclass
class Filled:
    values: dict[str, Any] = field(default_factory=dict)
    """The values not yet in the ledger, by item id."""
    new: int = 0
    repeated: int = 0
    blank: int = 0
    notices: list[str] = field(default_factory=list)
    new_notes: int = 0

    def words(self) -> str:
        notes = f" and {self.new_notes:,} new note{'s' * (self.new_notes > 1)}"
        return (
            f"Recorded {self.new:,} new values{notes * bool(self.new_notes)}; {self.repeated:,} "
            f"{'values ' * bool(self.new_notes)}were recorded before, and {self.blank:,} rows are "
            "blank."
        )


def read_worksheet(audit: StoredAudit, source: FileLike) -> Filled:
    """Raises one error that lists every bad row."""
    rules = audit.frozen.values
    headings = value_headings(rules)

    def is_header(row: list[str]) -> bool:
        has_value = any(find_column(its[0], row) is not None for its in headings.values())
        return has_value and find_column(ID, row) is not None

    table = read_file(source, is_header, with_units=True)
    with audit.reading() as transaction:
        draws = list(transaction.ledger.draws_from())
    sheet = Sheet(table, rules, {draw.item for draw in draws})
    sheet.note_added_columns(audit.population.summary.columns)
    matcher = Matcher(audit.frozen, draws, sheet.ids)

    filled, foreign = Filled(notices=table.notices), 0
    problems: list[str] = []
    found = _Found(rules, Units(audit, filled.notices.append))
    if absent := [it for it in headings if it not in (*sheet.value_columns, *rules.optional)]:
        filled.notices.append(f"It has no column for {listing(absent)}, so gives none of those.")
    for row in sheet.rows():
        if unread := sheet.unread(row.number):
            problems.append(f"{unread}; type what belongs there.")
            continue
        try:
            draw = matcher.match(row.id, row.code) if row.code or not sheet.is_blank(row) else None
        except InputError as error:
            foreign += isinstance(error, OtherAuditError)
            problems.append(f"{table.place(row.number, sheet.id_column)}: {error}")
            continue
        filled.blank += sheet.is_blank(row)
        for name, columns in sheet.value_columns.items() if draw else ():
            try:
                found.add(cast(Draw, draw), name, row.number, sheet.value(name, row))
            except InputError as error:
                words = str(error).replace(" (MISSING)", "").replace("MISSING", repr(NOT_FOUND))
                words = words.removeprefix(f"value {name!r}: ")  # the column names the value
                problems.append(f"{table.place(row.number, columns[0])}: {words}")
    if foreign and foreign == len(sheet.ids):
        raise InputError(
            f"{table.name} is a worksheet from another audit, not from {audit.plan.name!r}; check "
            "the audit's name and the store. Nothing was recorded."
        )
    if problems := sheet.problems + problems:
        raise InputError(
            "\n  ".join(["Nothing was recorded. Mend these and try again:", *problems])
        )
    filled.values = {item: rules.given(values) for item, values in found.new.items()}
    filled.new, filled.repeated = sum(map(len, found.new.values())), found.repeated
    return filled


class _Found:
    """The values read from a sheet so far, sorted into new and repeated."""

    def __init__(self, rules: ValueRules, units: Units) -> None:
        self._rules, self._units = rules, units
        self._seen: dict[tuple[str, str], tuple[int, Recorded]] = {}
        self.new: dict[str, dict[str, Recorded]] = {}
        self.repeated = 0

    def add(self, draw: Draw, name: str, row: int, typed: object) -> None:
        if typed is NOT_READY:
            return
        value = self._rules.recorded(name, self._units.without(name, typed, draw))
        first_row, first_value = self._seen.setdefault((draw.item, name), (row, value))
        if first_value != value:
            raise InputError(f"item {draw.item!r} has another value in row {first_row}; keep one.")
        if name not in draw.values:
            self._rules.check_fit({name: value}, draw.cells)
            self.new.setdefault(draw.item, {})[name] = value
        elif draw.values[name] == value:
            self.repeated += 1
        else:
            raise InputError(
                f"item {draw.item!r} already has the value "
                f"{self._rules.types[name].words(draw.values[name])!r}; change it with "
                "`audit-flows correct`."
            )
