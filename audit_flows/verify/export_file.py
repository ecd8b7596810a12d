"""Reading an export, which may have been tampered with."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from audit_flows.errors import InputError, VerificationError
from audit_flows.ledger import Entry
from audit_flows.populations.listed import LISTED
from audit_flows.populations.sources import COMPUTED
from audit_flows.reports.export import FORMAT, NEW_IN_VERSION, PRIVATE_SPECS, VERSION
from audit_flows.tables.encoding import unicode_encoding
from audit_flows.verify.export_lines import lines_in
from audit_flows.verify.shapes import brief

_ENTRY_TYPES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("at", "kind", "hash"), (str,)),
    "seq": (int,),
    "draw": (int, type(None)),
    "item": (str, type(None)),
    "data": (dict,),
}
_DESCRIBED_BY = {kind: ["kind", "spec"] for kind in COMPUTED} | {
    LISTED: ["id_column", "kind"],
    **{kind: ["kind"] for kind in PRIVATE_SPECS},
}


class ExportFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._encoding = unicode_encoding(path)
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        try:
            _, header = next(lines_in(self._path, self._encoding))
        except (VerificationError, StopIteration):
            header = {}
        if header.get("format") != FORMAT:
            raise InputError(
                f"{path} is not an audit-flows export; make one with `audit-flows export`. A "
                "ledger in CSV is for reading, and cannot be verified."
            )
        self.version: int = header.get("version", 0)
        if type(self.version) is not int or self.version < 1:
            raise VerificationError("Line 1 was changed: it gives no version of the format.")
        if self.version > VERSION:
            raise InputError(
                f"{path} is in version {brief(str(self.version))} of the format, and "
                f"this release reads up to {VERSION}; upgrade audit-flows."
            )
        self.population = _population(header)
        self.result: dict[str, Any] | None = None
        """The result that the export states. It is set once `entries` has been read to the end."""
        self.rows: list[tuple[int, Any]] = []
        """Any columns of the drawn items, with their line numbers. `entries` fills this too."""
        self.needed_version = 0
        """The first version that has all the entries so far."""

    def entries(self) -> Iterator[Entry]:
        lines = lines_in(self._path, self._encoding)
        next(lines)
        for number, line in lines:
            if self.result is not None:
                raise VerificationError(f"Line {number:,} was added after the export's last line.")
            if line.keys() == {"result"} and isinstance(line["result"], dict):
                self.result = line["result"]
            elif line.keys() == {"row"}:
                self.rows.append((number, line["row"]))
            else:
                entry = _entry(number, line)
                self.needed_version = max(self.needed_version, NEW_IN_VERSION.get(entry.kind, 0))
                if self.version < self.needed_version:
                    raise VerificationError(
                        f"Line {number:,} was changed or added: an export of version "
                        f"{self.version} holds no {entry.kind!r}."
                    )
                yield entry


def _population(header: dict[str, Any]) -> dict[str, Any]:
    population = header.get("population")
    if len(header) == 3 and isinstance(population, dict):
        kind = population.get("kind")
        named = isinstance(kind, str) and isinstance(population.get("id_column"), str | None)
        if named and sorted(population) == _DESCRIBED_BY.get(str(kind)):
            return population
    raise VerificationError("Line 1 was changed: it describes no population.")


def _entry(number: int, line: dict[str, Any]) -> Entry:
    whole = line.keys() == set(Entry._fields)
    if not whole or any(type(line[name]) not in kinds for name, kinds in _ENTRY_TYPES.items()):
        raise VerificationError(f"Line {number:,} was changed or added: it is not a ledger entry.")
    return Entry(**line)
