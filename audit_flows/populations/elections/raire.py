"""A .raire file: a count of contests, a line for each, and then a line for each card."""

from pathlib import Path

from audit_flows.errors import InputError
from audit_flows.populations.elections.records import Records
from audit_flows.tables.bundles import Member
from audit_flows.tables.contents import Progress


def is_raire(path: Path) -> bool:
    return path.suffix.lower() == ".raire"


def read_raire(member: Member, records: Records, progress: Progress) -> None:
    raise InputError(f"{member.file.path} cannot be read; convert it to a plain table.")
