"""Telling a file of cast-vote records by its content, and reading it with the right reader."""

from pathlib import Path
from zipfile import ZipFile

from audit_flows.errors import InputError
from audit_flows.populations.county_copies import refuse_copies
from audit_flows.populations.elections.dominion_csv import read_dominion_rows
from audit_flows.populations.elections.dominion_files import dominion_rows
from audit_flows.populations.elections.dominion_json import CONTESTS, read_dominion_json
from audit_flows.populations.elections.plain_table import read_plain_table
from audit_flows.populations.elections.raire import is_raire, read_raire
from audit_flows.populations.elections.records import PLAIN_TABLE, Records
from audit_flows.tables.bundles import ZIP_FAULTS, Bundle, Member, Paths, is_zip
from audit_flows.tables.contents import Progress
from audit_flows.tables.disk import WriteError


def bundle_of(paths: Paths) -> Bundle:
    return Bundle(paths, CONTESTS)


def read_records(bundle: Bundle, progress: Progress) -> Records:
    records = Records()
    for member in bundle.members:
        _read(member, records, progress)
    refuse_copies(bundle.members, {it.county for it in records.groups})
    return records


def _read(member: Member, records: Records, progress: Progress) -> None:
    path, before = Path(member.file.path), len(records)
    try:
        if path.is_dir() or _is_json_export(path):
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
