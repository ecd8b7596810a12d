"""Hart's XML files, one for each sheet: finding them, and taking what one says."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError
from zipfile import ZipFile

from audit_flows.errors import InputError
from audit_flows.populations.elections.records import PLAIN_TABLE
from audit_flows.populations.elections.vendors.safe_xml import parse_xml
from audit_flows.tables.bundles import Found

_LARGEST = 8 << 20


class Option(NamedTuple):
    name: str
    id: str
    value: str
    write_in: str | None
    """Its status, if it is a write-in."""


class Marked(NamedTuple):
    """One contest on one sheet."""

    options: tuple[Option, ...]
    notes: tuple[tuple[str, str], ...]
    """Its other elements, such as Undervotes, with their text."""


class Sheet(NamedTuple):
    fields: dict[str, str]
    """Such as BatchNumber. For PrecinctSplit and Party, the name."""
    contests: list[tuple[tuple[str, str], Marked]]
    """Each with its name and id."""


def is_sheet_name(name: str) -> bool:
    name = name.lower()
    hidden = name.startswith((".", "~$"))
    return name.endswith(".xml") and not name.endswith(".sig.xml") and not hidden


def sheets_in(found: Found) -> Iterator[tuple[str, Sheet]]:
    """In order of name, so that a zip and its folder give the same population."""
    path = Path(found.file.path)
    if found.pile is None or path.is_dir():
        names = (it.name for it in path.iterdir() if is_sheet_name(it.name))
        for file in (path,) if found.pile is None else map(path.joinpath, sorted(names)):
            with file.open("rb") as stream:
                yield str(file), _sheet(str(file), stream.read(_LARGEST))
        return
    with ZipFile(path) as archive:
        for entry in sorted(archive.infolist(), key=lambda it: it.filename):
            folder, _, last = entry.filename.rpartition("/")
            if folder == found.pile and is_sheet_name(last):
                with archive.open(entry) as unpacked:
                    name = f"{path}/{entry.filename}"
                    yield name, _sheet(name, unpacked.read(_LARGEST))


def not_understood(file: str, what: str) -> InputError:
    return InputError(
        f"{file}: {what}, which is not understood. Export the records again, or convert them to "
        "a plain table."
    )


@lru_cache(maxsize=256)
def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


def _children(element: Element) -> dict[str, str]:
    return {_local(it.tag): (it.text or "").strip() for it in element}


def _sheet(file: str, data: bytes) -> Sheet:
    try:
        root = parse_xml(data)
    except ParseError as error:
        raise InputError(
            f"{file} cannot be read as Hart's XML ({error}); export it again."
        ) from None
    lists = [it for it in root if _local(it.tag) == "Contests"]
    if _local(root.tag) != "Cvr" or len(lists) != 1:
        raise InputError(f"{file} is not in a known format of records. {PLAIN_TABLE}")
    fields = _children(root)
    for it in root:
        if _local(it.tag) in ("PrecinctSplit", "Party"):
            fields[_local(it.tag)] = _children(it).get("Name", "")
    return Sheet(fields, [_contest(file, it) for it in lists[0]])


def _contest(file: str, element: Element) -> tuple[tuple[str, str], Marked]:
    name, key, options, notes = "", "", [], []
    for child in element:
        tag = _local(child.tag)
        if tag == "Name":
            name = " ".join((child.text or "").split())
        elif tag == "Id":
            key = (child.text or "").strip()
        elif tag == "Options":
            options += [_option(file, it) for it in child]
        else:
            notes.append((tag, (child.text or "").strip()))
    if not name:
        raise not_understood(file, "a contest has no Name")
    return (name, key), Marked(tuple(options), tuple(notes))


def _option(file: str, element: Element) -> Option:
    name = key = value = text = ""
    status = None
    for child in element:
        tag = _local(child.tag)
        if tag == "Name":
            name = child.text or ""
        elif tag == "Id":
            key = child.text or ""
        elif tag == "Value":
            value = child.text or ""
        elif tag == "WriteInData":
            written = _children(child)
            status, text = written.get("WriteInDataStatus", "Unresolved"), written.get("Text", "")
        elif tag not in ("Rules", "Party"):
            raise not_understood(file, f"an Option has the element {tag!r}")
    return Option(text or name, key, value, status)
