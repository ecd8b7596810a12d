"""Telling a file of cast-vote records by its content, and reading it with the right reader."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import permutations
from pathlib import Path
from zipfile import ZipFile

import numpy as np

from audit_flows.errors import InputError
from audit_flows.populations.county_copies import refuse_copies
from audit_flows.populations.elections.dominion_csv import read_dominion_rows
from audit_flows.populations.elections.dominion_files import dominion_rows
from audit_flows.populations.elections.dominion_json import CONTESTS, read_dominion_json
from audit_flows.populations.elections.names import words_of
from audit_flows.populations.elections.plain_table import read_plain_table
from audit_flows.populations.elections.raire import is_raire, read_raire
from audit_flows.populations.elections.records import PLAIN_TABLE, Records
from audit_flows.populations.elections.vendors.clear_ballot import read_clear_ballot
from audit_flows.populations.elections.vendors.ess import read_ess
from audit_flows.populations.elections.vendors.exports import VendorExports
from audit_flows.populations.elections.vendors.hart import HartReader
from audit_flows.populations.elections.vendors.layouts import Layout
from audit_flows.tables.bundles import ZIP_FAULTS, Bundle, Member, Paths, is_zip
from audit_flows.tables.contents import Progress
from audit_flows.tables.disk import WriteError
from audit_flows.tables.earlier_rules import Rules, by_earlier_rules

_Reader = Callable[[Member, Records, Progress], None]
_TELLING = 50
"""Smaller counties can have as many records by chance."""


class RecordFiles(Bundle):
    def __init__(self, paths: Paths) -> None:
        self.vendors = VendorExports()
        earlier = by_earlier_rules(Rules.BEFORE_RANKINGS)
        super().__init__(paths, CONTESTS, None if earlier else self.vendors)


def read_records(bundle: RecordFiles, progress: Progress) -> Records:
    records = Records()
    vendors: dict[Layout, _Reader] = {
        Layout.ESS: partial(read_ess, layouts=bundle.vendors.layouts),
        Layout.HART: HartReader(bundle.vendors.layouts).read,
        Layout.CLEAR_BALLOT: read_clear_ballot,
    }
    for member in bundle.members:
        layout = bundle.vendors.layouts.get(member.found[0])
        _read(member, vendors[layout] if layout else None, records, progress)
    refuse_copies(bundle.members, {it.county for it in records.groups})
    _refuse_resaved(records)
    return records


def _refuse_resaved(records: Records) -> None:
    """`Elm edited` beside `Elm`, with just as many cards, is no other county."""
    if by_earlier_rules(Rules.BEFORE_RANKINGS):
        return
    cards: Counter[tuple[str, str]] = Counter()
    for group, count in zip(records.groups, np.bincount(records.group).tolist(), strict=False):
        cards[group.file, group.county] += count
    alike: dict[int, list[tuple[str, str]]] = {}
    for county, count in cards.items():
        alike.setdefault(count, []).append(county)
    for count, counties in alike.items():
        for (file, name), (copy, longer) in permutations(counties, 2) if count >= _TELLING else ():
            if name and file != copy and set(words_of(name)) < set(words_of(longer)):
                raise InputError(
                    f"{copy} is named like {file} and has as many records, so its cards may count "
                    "twice. Remove one. If they are of two counties, name them so that neither "
                    "name holds the other."
                )


def _read(member: Member, vendor: _Reader | None, records: Records, progress: Progress) -> None:
    path, before = Path(member.file.path), len(records)
    try:
        if vendor:
            vendor(member, records, progress)
        elif path.is_dir() or _is_json_export(path):
            read_dominion_json(member, records, progress)
        elif is_raire(path):
            read_raire(member, records, progress)
        elif path.is_file() and (rows := dominion_rows(member.file)):
            read_dominion_rows(rows, member.county, records, progress)
        else:
            _refuse_markup(path)
            read_plain_table(member, records, progress)
    except WriteError:
        raise
    except ZIP_FAULTS as error:
        raise InputError(f"Cannot read {path} ({error}); get a new copy.") from None
    if len(records) == before or not records.parts:
        raise InputError(f"{path} holds no records of cards and contests. {PLAIN_TABLE}")


def _is_json_export(path: Path) -> bool:
    if not is_zip(path):
        return False
    with ZipFile(path) as archive:
        return any(name.rpartition("/")[2] == CONTESTS for name in archive.namelist())


def _refuse_markup(path: Path) -> None:
    if not path.is_file():
        return
    with path.open("rb") as stream:
        start = stream.read(4096).removeprefix(b"\xef\xbb\xbf").lstrip()
    if start.startswith(b"{") and b'"Sessions"' in start:
        raise InputError(f"{path} is part of an export. Give the zip or folder with {CONTESTS}.")
    if start.startswith((b"<", b"%PDF")) or path.suffix.lower() == ".json":
        raise InputError(f"{path} is not in a known format of records. {PLAIN_TABLE}")
