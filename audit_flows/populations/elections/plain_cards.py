"""Which card each row of a plain table is."""

from audit_flows.errors import InputError
from audit_flows.populations.elections.imprints import as_printed
from audit_flows.populations.elections.records import Group, Records, whole
from audit_flows.tables.cells import id_text
from audit_flows.tables.column_types import as_text
from audit_flows.tables.table import Chunk, Table

LONGEST_ID = 400


class PlainCards:
    """Takes each row's id, place and description."""

    def __init__(
        self, table: Table, roles: dict[str, int], details: list[int], county: str, to: Records
    ) -> None:
        self._table, self._roles, self._county, self._records = table, roles, county, to
        self._by_place = roles.keys() >= {"batch", "position"}
        placing = ("tabulator", "batch", "position") if self._by_place else ()
        self._needed = [it for it in roles if it in ("id", *placing)]
        others = (i for role, i in roles.items() if role not in ("id", "imprint", *placing))
        self._kept = sorted([*details, *others])
        self.count = self.restored = 0
        if self._by_place:
            to.placed.add(table.name)

    def add(self, chunk: Chunk) -> None:
        table, roles, records = self._table, self._roles, self._records
        for index, number in enumerate(chunk.rows):
            self.count += 1
            cells = {role: as_text(id_text(chunk.columns[i][index])) for role, i in roles.items()}
            self._check(number, cells)
            if not self._by_place:
                cells.setdefault("id", str(self.count))
            tabulator, batch, position = self._place(number, cells)
            given = cells.get("imprint", "").strip("*")
            imprint = given and as_printed(given, tabulator, batch, position)
            self.restored += imprint != given
            if name := cells.get("id") or imprint:
                records.ids[len(records)] = name
            group = Group(table.name, cells.get("county") or self._county, tabulator, batch)
            others = tuple((table.columns[i], id_text(chunk.columns[i][index])) for i in self._kept)
            records.add(number, group, position, others, imprint)

    def _check(self, number: int, cells: dict[str, str]) -> None:
        for role, cell in cells.items():
            needed, column = role in self._needed, self._roles[role]
            if needed and not cell:
                raise InputError(f"{self._table.blank(number, column)}. Fill it in.")
            if (needed or role == "imprint") and (len(cell) > LONGEST_ID or "\0" in cell):
                raise InputError(f"{self._table.place(number, column)} is no id. Shorten it.")

    def _place(self, number: int, cells: dict[str, str]) -> tuple[str, str, int]:
        if not self._by_place:  # an id such as 102-5-25 can still be matched with a manifest
            batch, _, last = cells["id"].rpartition("-")
            return ("", "", 0) if whole(last) is None else ("", batch, whole(last) or 0)
        if (position := whole(cells["position"])) is None:
            raise InputError(
                f"{self._table.place(number, self._roles['position'])}: {cells['position']!r} is "
                "not a position. Write a whole number."
            )
        return cells.get("tabulator", ""), cells["batch"], position
