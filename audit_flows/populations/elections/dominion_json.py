"""Dominion's JSON export: a zip or folder of CvrExport files, and manifests of names."""

import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import Any
from zipfile import Path as ZipPath
from zipfile import ZipFile

import ijson

from audit_flows.errors import InputError
from audit_flows.populations.elections.parts import Heading, Part
from audit_flows.populations.elections.ranks import MOST_RANKS, Ranking, ranking_of
from audit_flows.populations.elections.records import Group, Records, distinct
from audit_flows.tables.bundles import ZIP_FAULTS, Member
from audit_flows.tables.contents import Progress
from audit_flows.tables.earlier_rules import by_earlier_rules

CONTESTS = "ContestManifest.json"
_INVALID_CONTEST = 7
"""The outstack condition of a contest that the voter could not vote in."""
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
    contests = _open_contests(file, folder, records)
    records.scanned.add(file)
    exports = [it.name for it in folder.iterdir() if re.fullmatch(r"CvrExport.*\.json", it.name)]
    sessions = (it for name in sorted(exports) for it in _items(folder / name, "Sessions"))
    earlier, superseded, uncounted = by_earlier_rules(), 0, 0
    for number, session in enumerate(sessions, 1):
        current = (session.get("Modified") or session["Original"]) if earlier else _current(session)
        if current is None:
            superseded += 1
            continue
        found, redacted = {}, False
        for contest in _contests(current):
            marks, names = contests[contest["Id"]]
            if isinstance(contest["Marks"], str):
                redacted = True
            elif not earlier and _is_invalid(contest):
                uncounted += 1
            else:
                found[contest["Id"]] = marks.code(_shown(contest, marks.heading, names))
        for key, (marks, _) in contests.items():
            marks.codes.append(found.get(key, 0))
        group = Group(file, county, str(session["TabulatorId"]), str(session["BatchId"]))
        records.add(number, group, _record_id(session), imprint=_imprint(session))
        records.starred += redacted
        if number % 1000 == 0:
            progress("Reading", number, None)
    if superseded:
        records.notices.append(f"{file}: left out records that are not current: {superseded:,}.")
    if uncounted:
        records.notices.append(
            f"{file}: contests that the tabulator marked invalid on a card are taken as not on "
            f"it: {uncounted:,}."
        )


def _open_contests(
    file: str, folder: Path | ZipPath, records: Records
) -> dict[int, tuple[Part, dict[int, str]]]:
    """By its id, each contest with its choices' names by theirs."""
    offered: dict[int, dict[int, str]] = {}
    write_ins = set()
    for it in _items(folder / "CandidateManifest.json", "List"):
        offered.setdefault(it["ContestId"], {})[it["Id"]] = it["Description"]
        write_ins.update([it["Id"]] if it.get("Type") == "WriteIn" else [])
    contests = {}
    for it in _items(folder / CONTESTS, "List"):
        name = Heading.parse(it["Description"]).name
        heading = Heading(name, int(it["VoteFor"]), it.get("NumOfRanks", 0) > 1, stated=True)
        marks = records.open(file, heading, len(records), listed=True)
        own = offered.get(it["Id"], {})
        names = dict(zip(own, distinct(own.values()), strict=True))
        marks.offer(names.values())
        marks.write_ins = {name for key, name in names.items() if key in write_ins}
        contests[it["Id"]] = marks, names
    return contests


def _items(file: Path | ZipPath, key: str) -> Iterator[dict[str, Any]]:
    with file.open("rb") as stream:
        if stream.read(3) != b"\xef\xbb\xbf":
            stream.seek(0)
        yield from ijson.items(stream, f"{key}.item", use_float=True)


def _current(session: dict[str, Any]) -> dict[str, Any] | None:
    """The reading that counts: that of adjudication, or else the scanner's, or neither."""
    readings = [session["Modified"]] if session.get("Modified") else []
    readings += [session["Original"]] if "Original" in session or not readings else []
    return next((it for it in readings if it.get("IsCurrent", True)), None)


def _contests(reading: dict[str, Any]) -> list[dict[str, Any]]:
    """Later versions put a session's contests under its cards."""
    return [contest for card in reading.get("Cards", [reading]) for contest in card["Contests"]]


def _is_invalid(contest: dict[str, Any]) -> bool:
    conditions = contest.get("OutstackConditionIds")
    return isinstance(conditions, list) and _INVALID_CONTEST in conditions


def _shown(contest: dict[str, Any], heading: Heading, names: dict[int, str]) -> Iterable[str]:
    if heading.has_ranks:
        return _ranking(contest, names)
    return map(names.__getitem__, _marked(contest, heading, overvotes=not by_earlier_rules()))


def _ranking(contest: dict[str, Any], names: dict[int, str]) -> Ranking:
    """Every clear mark is kept: IsVote may be false for a lower rank, a repeat or an overvote."""
    ranks: dict[int, set[str]] = {}
    for it in contest["Marks"]:
        if not 0 < it["Rank"] <= MOST_RANKS:
            raise ValueError(f"a mark has the rank {it['Rank']}")
        if it["IsVote"] or not it.get("IsAmbiguous"):
            ranks.setdefault(it["Rank"], set()).add(names[it["CandidateId"]])
    return ranking_of(ranks.get(rank, ()) for rank in range(1, max(ranks, default=0) + 1))


def _marked(contest: dict[str, Any], heading: Heading, *, overvotes: bool) -> list[int]:
    """The ids of the choices voted for. An overvote's marks are clear, yet none is a vote."""
    marks = [it for it in contest["Marks"] if not (heading.ranked and it["Rank"] > 1)]
    votes = [it["CandidateId"] for it in marks if it["IsVote"]]
    if votes or not overvotes:
        return votes
    clear = sorted({it["CandidateId"] for it in marks if not it.get("IsAmbiguous")})
    return clear if len(clear) > heading.most_marks else []


def _imprint(session: dict[str, Any]) -> str:
    """Most versions leave it out."""
    return str(session.get("ImprintedId") or "").strip(" *")


def _record_id(session: dict[str, Any]) -> int:
    """Where the id is blanked out, the picture's name still ends in it."""
    if str(session["RecordId"]).isdecimal():
        return int(session["RecordId"])
    return int(re.findall(r"\d+_\d+_(\d+)", session["ImageMask"])[-1])
