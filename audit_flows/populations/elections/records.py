"""Cast-vote records as they are read, whatever their format."""

from array import array
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from audit_flows.labels import label_key
from audit_flows.populations.elections.imprints import Imprints
from audit_flows.populations.elections.parts import Heading, Part
from audit_flows.tables.earlier_rules import before_rankings
from audit_flows.tables.numbers import parse_number
from audit_flows.tables.table import Table, column_key

PLAIN_TABLE = (
    "Give an export from Dominion, ES&S, Hart or Clear Ballot, or a .raire file, or convert the "
    "file to a plain table: a row for each card; a column 'id', or 'tabulator', 'batch' and "
    "'position'; and a column for each contest, with the choices marked separated by ';', "
    "'no vote' for none, and nothing if it is not on the card."
)


class Group(NamedTuple):
    """The batch that a record names."""

    file: str
    county: str
    tabulator: str
    batch: str


@dataclass
class Records:
    parts: list[Part] = field(default_factory=list)
    groups: dict[Group, int] = field(default_factory=dict)
    details: dict[tuple[tuple[str, str], ...], int] = field(default_factory=dict)
    """Each distinct set of other cells, such as a precinct and ballot type, with their headings."""
    group: "array[int]" = field(default_factory=lambda: array("I"))
    position: "array[int]" = field(default_factory=lambda: array("q"))
    detail: "array[int]" = field(default_factory=lambda: array("I"))
    row: "array[int]" = field(default_factory=lambda: array("I"))
    ids: dict[int, str] = field(default_factory=dict)
    """By record, any id that a table gives it."""
    imprints: Imprints = field(default_factory=Imprints)
    """By record, the id that the scanner printed on the card."""
    scanned: set[str] = field(default_factory=set)
    """The files that number records as a scanner does: in any order, and with gaps."""
    placed: set[str] = field(default_factory=set)
    """The other files that have columns of batches and positions."""
    unplaced: dict[str, str] = field(default_factory=dict)
    """For a vendor's file that gives some cards no batch, what to do about it."""
    starred: int = 0
    has_sums: bool = False
    summed_cards: int = 0
    """The fewest cards, besides the redacted records, that could have cast the summed votes."""
    notices: list[str] = field(default_factory=list)
    _titled: dict[tuple[int, str], list[int]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.group)

    def open(self, file: str, heading: Heading, start: int, *, listed: bool) -> Part:
        """A contest of the file whose records begin at `start`."""
        part = Part(file, heading, start, listed)
        namesakes = self._titled.setdefault((start, column_key(heading.name)), [])
        namesakes.append(len(self.parts))
        if len(namesakes) > 1:
            self.parts[namesakes[0]].number, part.number = 1, len(namesakes)
        self.parts.append(part)
        return part

    def add(
        self,
        row: int,
        group: Group,
        position: int,
        details: tuple[tuple[str, str], ...] = (),
        imprint: str = "",
    ) -> None:
        if imprint and not before_rankings():
            self.imprints[len(self)] = imprint
        self.group.append(self.groups.setdefault(group, len(self.groups)))
        self.detail.append(self.details.setdefault(details, len(self.details)))
        self.position.append(position)
        self.row.append(row)

    def place(self, record: int) -> str:
        return f"{list(self.groups)[self.group[record]].file}, row {self.row[record]}"


def whole(text: str) -> int | None:
    digits = text.removesuffix(".0")
    return int(digits) if digits.isdecimal() and len(digits) < 16 else None


def vote_count(text: str, table: Table) -> int | None:
    """Votes are whole, so 1,250 and 1.250 are thousands unless the decimal mark is given."""
    if (plain := whole(text)) is not None:
        return plain
    if text in ("-", "\u2013", "\u2014"):
        return 0
    marks = (table.file and table.file.decimal) or ".,"
    readings = [parse_number(text, mark) for mark in marks] if "%" not in text else []
    counts = [it for it in readings if isinstance(it, int) and it >= 0]
    return (min if "e" in text.lower() else max)(counts, default=None)  # 1.250E+03 is 1,250


def distinct(choices: Iterable[str]) -> list[str]:
    """A contest of several seats has as many lines called Write-in."""
    seen: Counter[str] = Counter()
    names = []
    for choice in choices:
        name = " ".join(choice.split())
        seen[key := label_key(name)] += 1
        names.append(name if seen[key] == 1 else f"{name} ({seen[key]})")
    return names
