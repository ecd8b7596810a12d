"""Reading a filled-in worksheet."""

from dataclasses import dataclass, field
from typing import Any, cast

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import InputError
from audit_flows.ledger import Draw
from audit_flows.tables.files import FileLike, read_file
from audit_flows.tables.table import find_column, listing
from audit_flows.values.noted import NewNote
from audit_flows.values.rules import ValueRules
from audit_flows.values.values import NOT_READY, Recorded
from audit_flows.values.wording import as_people_write
from audit_flows.worksheets.columns import ID, value_headings
from audit_flows.worksheets.matching import Matcher, OtherAuditError
from audit_flows.worksheets.sheet import Sheet
from audit_flows.worksheets.sheet_notes import SheetNotes
from audit_flows.worksheets.slips import slip_notices
from audit_flows.worksheets.units import Units

_OF_A_LOSS = ("Left out", "Read as blank")  # how such notices begin


@dataclass
class Filled:
    values: dict[str, Any] = field(default_factory=dict)
    """The values not yet in the ledger, by item id."""
    new: int = 0
    repeated: int = 0
    blank: int = 0
    notices: list[str] = field(default_factory=list)
    notes: dict[str, list[NewNote]] = field(default_factory=dict)
    """The notes not yet in the ledger, by item id."""
    new_notes: int = 0
    repeated_notes: int = 0

    @property
    def left_out(self) -> bool:
        """Whether the sheet holds anything that recording it would not keep."""
        return any(notice.startswith(_OF_A_LOSS) for notice in self.notices)

    def words(self) -> str:
        values = f"Recorded {self.new:,} new values; {self.repeated:,} were recorded before, and"
        if not (self.new_notes or self.repeated_notes):
            return f"{values} {self.blank:,} rows are blank."
        notes = f"{self.new_notes:,} new note{'s' * (self.new_notes != 1)}"
        before = f"; the items had {self.repeated_notes:,} already" * bool(self.repeated_notes)
        return f"{values} {self.blank:,} rows have no value. Kept {notes}{before}."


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
    notes = SheetNotes(audit, table, sheet)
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
        is_item = row.code or not sheet.is_blank(row) or notes.any_in(row)
        try:
            draw = matcher.match(row.id, row.code) if is_item else None
        except InputError as error:
            foreign += isinstance(error, OtherAuditError)
            problems.append(f"{table.place(row.number, sheet.id_column)}: {error}")
            continue
        filled.blank += sheet.is_blank(row)
        problems += notes.take(row, draw) if draw else []
        for name, columns in sheet.value_columns.items() if draw else ():
            try:
                found.add(cast(Draw, draw), name, row.number, sheet.value(name, row))
            except InputError as error:
                words = as_people_write(str(error))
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
    notes.finish()
    filled.notices += slip_notices(audit.frozen, table, notes.rows, found.new)
    filled.notes, filled.repeated_notes = notes.new, notes.repeated
    filled.new_notes = sum(map(len, notes.new.values()))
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
