"""Recording a worksheet that a manager uploads."""

import re
import shutil
import zipfile
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from starlette.responses import Response

from audit_flows.checks.field_types import check_name
from audit_flows.desk.managing.common import home, number_of_items, refuse_archived
from audit_flows.desk.problems import RefusalError, beside
from audit_flows.desk.visit import Visit
from audit_flows.errors import InputError, flag_for
from audit_flows.tables.table import TableFile
from audit_flows.worksheets.recording import record_worksheet

MOST_BYTES = 20 * 2**20
_MOST_UNPACKED = 200 * 2**20  # less than a command allows, since everyone shares the desk's memory
_LAST_HEADER_ROW = 1000


class Option(NamedTuple):
    label: str
    hint: str


OPTIONS = {
    "sheet": Option("Sheet", "Its name, if the workbook has several."),
    "decimal": Option("Decimal mark", "A point or a comma."),
    "header_row": Option("Header row", "The number of the row that has the headings."),
    "totals": Option("Totals", "Type drop to leave out rows of totals, or keep."),
    "encoding": Option("Encoding", "Of a CSV file, such as utf-8 or windows-1252."),
    "delimiter": Option("Delimiter", "What separates a CSV file's cells, such as ;"),
}
"""The arguments of `TableFile` that the reader's messages may ask for."""

_COMMANDS = {
    "change it with `audit-flows correct`": "correct it on the item's own page",
    "change it with `correct`": "correct it on the item's own page",
    "from `audit-flows draw`": "from this page",
    "check the audit's name and the store": "upload it on that audit's page",
}


def upload_sheet(visit: Visit) -> Response:
    if (upload := visit.upload("file")) is None:
        raise RefusalError({"file": "Choose the worksheet's file."})
    if (upload.size or 0) > MOST_BYTES:
        raise RefusalError({"file": f"This file is over the limit of {MOST_BYTES >> 20} MB."}, 413)
    with beside("who"):
        who = check_name(visit.text("who").strip() or visit.person.name)
    name, options = PureWindowsPath(upload.filename or "").name, _options(visit)
    with visit.audit.reading() as transaction:
        refuse_archived(transaction)
    with TemporaryDirectory(prefix="audit-flows-") as folder:
        suffix = re.search(r"\.[A-Za-z]{1,8}$", name)
        path = Path(folder, Path(folder).name + (suffix[0] if suffix else ""))
        with path.open("wb") as file:
            shutil.copyfileobj(upload.file, file)
        try:
            _check_format(path)
            filled, _ = record_worksheet(visit.audit, TableFile(path, **options), who)
        except InputError as error:
            raise RefusalError({"file": _for_the_desk(str(error), path, name)}) from None
    notices = (_for_the_desk(it, path, name) for it in filled.notices)
    return visit.go(home(visit), f"{name}: {filled.words()}", *notices)


def _options(visit: Visit) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for option in OPTIONS:
        if text := visit.text(option).strip(" "):
            is_row = option == "header_row"
            options[option] = number_of_items(visit, option, _LAST_HEADER_ROW) if is_row else text
            with beside(option):
                TableFile("", **options)
    return options


def _check_format(path: Path) -> None:
    """Refuse what is packed so tightly that the upload's limit says nothing of its size."""
    with path.open("rb") as file:
        if file.read(4) == b"PAR1":
            raise InputError(f"{path} is a Parquet file; upload the worksheet as xlsx or CSV.")
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(it.file_size for it in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return  # it is for the reader to take or refuse
    if unpacked > _MOST_UNPACKED:
        raise InputError(
            f"{path} unpacks to more than the limit of {_MOST_UNPACKED >> 20} MB. Save the "
            "worksheet alone, as CSV."
        )


def _for_the_desk(words: str, path: Path, name: str) -> str:
    """Name the form's fields in place of a command's flags, and the file as its owner knows it."""
    original = words
    words = words.replace(" '.' or --decimal ','", "").replace("Give the decimal mark: ", "Give ")
    for option, (label, _) in OPTIONS.items():
        words = re.sub(rf"{flag_for(option)}(?= ('|[0-9]|drop|keep))", f"“{label}” as", words)
        words = words.replace(flag_for(option), f"“{label}”")
    words += " See the upload's reading options." * (words != original)
    for command, here in _COMMANDS.items():
        words = words.replace(command, here)
    return name.join(re.split(f"{re.escape(str(path))}|{re.escape(path.name)}", words))
