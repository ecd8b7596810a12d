"""Dominion's JSON export: a zip or folder of CvrExport files, and manifests of names."""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import Any
from zipfile import Path as ZipPath
from zipfile import ZipFile

import ijson

from audit_flows.errors import InputError
from audit_flows.populations.elections.parts import Heading
from audit_flows.populations.elections.records import Group, Records, distinct
from audit_flows.tables.bundles import ZIP_FAULTS, Member
from audit_flows.tables.contents import Progress

CONTESTS = "ContestManifest.json"
_FAULTS = (ijson.JSONError, LookupError, TypeError, ValueError, AttributeError, OverflowError)


def read_dominion_json(member: Member, records: Records, progress: Progress) -> None:
    path = Path(member.file.path)
    try:
        with ExitStack() as stack:
            folder: Path | ZipPath = path
            if not path.is_dir():
                archive = stack.enter_context(ZipFile(path))
                found = [it for it in archive.namelist() if PurePosixPath(it).name == CONTESTS]
                if len(found) > 1:
                    raise InputError(
                        f"{path} holds several exports. Unzip it, and give the folder."
                    )
                folder = ZipPath(archive, found[0].removesuffix(CONTESTS))
            _read(str(path), member.county, folder, records, progress)
    except InputError:
        raise
    except (*_FAULTS, *ZIP_FAULTS) as error:
        problem = f"{type(error).__name__}: {str(error).splitlines()[0] if str(error) else ''}"
        raise InputError(
            f"{path} is not a whole Dominion JSON export ({problem}). Export it again, with "
            f"{CONTESTS} and CandidateManifest.json."
        ) from None


def _read(
    file: str, county: str, folder: Path | ZipPath, records: Records, progress: Progress
) -> None:
    offered: dict[int, dict[int, str]] = {}
    for it in _items(folder / "CandidateManifest.json", "List"):
        offered.setdefault(it["ContestId"], {})[it["Id"]] = it["Description"]
    contests = {}
    for it in _items(folder / CONTESTS, "List"):
        name = Heading.parse(it["Description"]).name
        heading = Heading(name, int(it["VoteFor"]), it.get("NumOfRanks", 0) > 1, stated=True)
        marks = records.open(file, heading, len(records), listed=True)
        own = offered.get(it["Id"], {})
        names = dict(zip(own, distinct(own.values()), strict=True))
        marks.offer(names.values())
        contests[it["Id"]] = marks, marks.codes, names
    records.scanned.add(file)
    exports = [it.name for it in folder.iterdir() if re.fullmatch(r"CvrExport.*\.json", it.name)]
    sessions = (it for name in sorted(exports) for it in _items(folder / name, "Sessions"))
    for number, session in enumerate(sessions, 1):
        found, redacted = {}, False
        for contest in _contests(session):
            marks, _, names = contests[contest["Id"]]
            if isinstance(contest["Marks"], str):
                redacted = True
                continue
            found[contest["Id"]] = marks.code(
                names[mark["CandidateId"]]
                for mark in contest["Marks"]
                if mark["IsVote"] and not (marks.heading.ranked and mark["Rank"] > 1)
            )
        for key, (_, codes, _) in contests.items():
            codes.append(found.get(key, 0))
        group = Group(file, county, str(session["TabulatorId"]), str(session["BatchId"]))
        records.add(number, group, _record_id(session))
        records.starred += redacted
        if number % 1000 == 0:
            progress("Reading", number, None)


def _items(file: Path | ZipPath, key: str) -> Iterator[dict[str, Any]]:
    with file.open("rb") as stream:
        if stream.read(3) != b"\xef\xbb\xbf":
            stream.seek(0)
        yield from ijson.items(stream, f"{key}.item", use_float=True)


def _contests(session: dict[str, Any]) -> list[dict[str, Any]]:
    """Later versions put a session's contests under its cards."""
    current = session.get("Modified") or session["Original"]
    return [contest for card in current.get("Cards", [current]) for contest in card["Contests"]]


def _record_id(session: dict[str, Any]) -> int:
    """Where the id is blanked out, the picture's name still ends in it."""
    if str(session["RecordId"]).isdecimal():
        return int(session["RecordId"])
    return int(re.findall(r"\d+_\d+_(\d+)", session["ImageMask"])[-1])
