"""Hart's export: a folder or zip with an XML file for each sheet."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from audit_flows.errors import InputError
from audit_flows.populations.elections.records import Group, Records, whole
from audit_flows.populations.elections.vendors.hart_contests import Contest, flag_notices
from audit_flows.populations.elections.vendors.hart_sheets import not_understood, sheets_in
from audit_flows.populations.elections.vendors.layouts import Layout, rows_of
from audit_flows.tables.bundles import Found, Member
from audit_flows.tables.contents import Progress

_DETAILS = {"PrecinctSplit": "precinct", "Party": "ballot type"}
_LONGEST_ID = 200
Scans = dict[str, tuple[str, str]]
"""By CvrGuid, a sheet's scanner and the id that it printed."""


class HartReader:
    def __init__(self, layouts: Mapping[Found, Layout]) -> None:
        self._layouts = layouts
        self._seen: set[str] = set()
        """The sheets of every county, since no two have one CvrGuid and number."""

    def read(self, member: Member, records: Records, progress: Progress) -> None:
        file = str(Path(member.file.path, (member.found[0].pile or "").lstrip("/")))
        sides = [it for it in member.found if self._layouts[it] is Layout.HART_SCANS]
        county = _County(file, member.county, _scans(sides), records)
        contests: dict[tuple[str, str], Contest] = {}
        start = len(records)
        for found in member.found:
            for name, sheet in sheets_in(found) if self._layouts[found] is Layout.HART else ():
                index = len(records) - start
                county.add(name, sheet.fields, self._own_id(name, sheet.fields))
                for key, marked in sheet.contests:
                    if key not in contests:
                        contests[key] = Contest(key[0])
                    contests[key].take(index, name, marked)
                if index % 1000 == 0:
                    progress("Reading", index, None)
        county.finish()
        flagged = sum((it.finish(file, start, records) for it in contests.values()), Counter[str]())
        records.notices += flag_notices(file, flagged)

    def _own_id(self, file: str, fields: dict[str, str]) -> str:
        guid, sheet = fields.get("CvrGuid", ""), fields.get("SheetNumber") or "1"
        if not 0 < len(guid) <= _LONGEST_ID or not 0 < (whole(sheet) or 0) < 1000:
            raise not_understood(file, "the sheet lacks a proper CvrGuid or SheetNumber")
        own = guid if whole(sheet) == 1 else f"{guid}-{whole(sheet)}"
        if own in self._seen:
            raise InputError(
                f"{file} repeats the sheet with the CvrGuid {guid}, which would count twice. "
                "Remove the copy, and do not give both a zip and its files."
            )
        self._seen.add(own)
        return own


class _County:
    def __init__(self, file: str, name: str, scans: Scans, records: Records) -> None:
        self._file, self._name, self._scans, self._records = file, name, scans, records
        self._start = len(records)
        self._guids: list[str] = []
        self._sheets: list[int] = []
        self._counts = Counter[str]()

    def add(self, file: str, fields: dict[str, str], own_id: str) -> None:
        records, guid, batch = self._records, fields["CvrGuid"], fields.get("BatchNumber", "")
        position = whole(fields.get("BatchSequence", ""))
        if bool(batch) != (position is not None) or len(batch) > _LONGEST_ID:
            raise not_understood(file, "the sheet has only one of BatchNumber and BatchSequence")
        if batch:
            records.scanned.add(self._file)
        else:
            records.ids[len(records)] = own_id
            records.unplaced[self._file] = (
                "Hart gives a BatchNumber only to sheets that were scanned centrally. Register "
                "the records without a manifest, or as a plain table with batches."
            )
        if self._scans and batch and guid.lower() not in self._scans:
            raise InputError(
                f"{file} is not in the scanned ballot information, so its scanner is unknown. "
                "Give all of those files, or none."
            )
        tabulator, imprint = self._scans.get(guid.lower(), ("", guid))
        self._counts["are in no batch, so cannot be matched with a manifest"] += not batch
        self._counts["are provisional, and are counted"] += bool(fields.get("ProvisionalCode"))
        electronic = fields.get("IsElectronic", "").lower() == "true"
        self._counts["were cast on a screen, and may have no card"] += electronic
        self._guids.append(guid)
        self._sheets.append(whole(fields.get("SheetNumber", "")) or 1)
        details = tuple((name, fields[key]) for key, name in _DETAILS.items() if key in fields)
        group = Group(self._file, self._name, tabulator if batch else "", batch)
        records.add(len(self._guids), group, position or 0, details, imprint=imprint)

    def finish(self) -> None:
        """One ballot's sheets may share a place. Their batch is then numbered in order."""
        records, start = self._records, self._start
        groups, positions = np.array(records.group[start:]), np.array(records.position[start:])
        order = np.lexsort((np.array(self._sheets), positions, groups))
        shared = (np.diff(groups[order]) == 0) & (np.diff(positions[order]) == 0)
        renumbered, named = set(), list(records.groups)
        for one, other in zip(order[:-1][shared].tolist(), order[1:][shared].tolist(), strict=True):
            if not (batch := named[groups[one]].batch):
                continue
            if self._guids[one] != self._guids[other]:
                raise InputError(
                    f"{self._file}: the sheets {self._guids[one]} and {self._guids[other]} are "
                    f"both number {positions[one]} of batch {batch}. If several scanners have a "
                    "batch of that number, add Hart's scanned ballot information, or put each "
                    "one's sheets in a folder that is named as the manifest names the tabulator."
                )
            renumbered.add(int(groups[one]))
        for group in renumbered:
            for position, index in enumerate(order[groups[order] == group].tolist(), 1):
                records.position[start + index] = position
        if renumbered:
            records.notices.append(
                f"{self._file}: a ballot's sheets share a BatchSequence, so cards are numbered in "
                f"order in the batches that have such: {len(renumbered):,}."
            )
        for text, count in (+self._counts).items():
            records.notices.append(f"{self._file}: records that {text}: {count:,}.")


def _scans(files: list[Found]) -> Scans:
    scans: Scans = {}
    for found in files:
        rows = rows_of(found.file)
        at = rows.columns("cvrid", "workstation", "uniqueidentifier")
        for number, row in rows.numbered:
            guid, tabulator, imprint = (rows.needed(number, row, it) for it in at.values())
            if scans.setdefault(guid.lower(), (tabulator, imprint)) != (tabulator, imprint):
                raise InputError(
                    f"{rows.name}, row {number}: {guid} is listed before with another Workstation "
                    "or UniqueIdentifier. Export the file again."
                )
    return scans
