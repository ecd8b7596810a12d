"""Checking the shape of the origin in a start entry. Its text is the auditor's, and unproved."""

from typing import Any

from pydantic import TypeAdapter, ValidationError

from audit_flows.canonical import canonical
from audit_flows.errors import require
from audit_flows.populations.batches import Batches
from audit_flows.populations.coded import CODED
from audit_flows.populations.combined.parts import Part
from audit_flows.populations.elections.batch_totals import BatchTotals
from audit_flows.populations.elections.cast_vote_records import CastVoteRecords
from audit_flows.populations.files import AS_ITEMS
from audit_flows.populations.listed import LISTED
from audit_flows.populations.manifest import Cards, Manifest
from audit_flows.populations.origin import PARTS
from audit_flows.populations.source_options import EACH_FILE, OTHER_FILES
from audit_flows.tables.table import TableFile, option_fields
from audit_flows.verify.shapes import require_fields

ELECTIONS: dict[str, type[CastVoteRecords | BatchTotals]] = {
    CODED: CastVoteRecords,
    Batches.kind: BatchTotals,
}
_READERS: dict[str, tuple[type, ...]] = {
    LISTED: (TableFile,),
    Cards.kind: (TableFile, Manifest),
    **{kind: (TableFile, source) for kind, source in ELECTIONS.items()},
}


def option_types(*readers: type) -> dict[str, Any]:
    """The options that these classes take. None is a path, so an export cannot name a file."""
    return {
        field.name: field.type
        for reader in readers
        for field in option_fields(reader)
        if field.name not in OTHER_FILES
    }


def options_for(kind: str) -> dict[str, Any]:
    return option_types(*_READERS.get(kind, ()))


def check_origin(origin: Any, kind: str, size: int) -> None:
    require_fields("its origin", origin, {"source": str, "options": dict, "reconciled": dict})
    options = dict(origin["options"])
    if kind == LISTED and PARTS in options:
        _check_parts(options.pop(PARTS))
    if kind in ELECTIONS:
        _check_options(options.pop("manifest", {}), options_for(Cards.kind))
        _check_options(options.pop("only_totals", {}), option_types(TableFile))
        renames = {"rename": dict[str, str]}
        _check_options(options.pop("official", {}), option_types(TableFile) | renames)
    _check_options(options, options_for(kind) | ({AS_ITEMS: bool} if kind == LISTED else {}))

    figures = origin["reconciled"]
    possible = {"items": int, "totals": dict} | ({"official": dict} if kind in ELECTIONS else {})
    known = {name: possible[name] for name in possible if name in figures}
    require_fields("what it was reconciled with", figures, known)
    require(figures.get("items", size) == size, "it was reconciled with another number of items")
    if "official" in figures:
        official = figures["official"]
        require_fields("its note of official results", official, {"source": str, "contests": list})
        named = official["contests"] and _is_of(official["contests"], list[str])
        require(named, "its official results name no contests")
    totals = figures.get("totals", {}).values()
    require(all(type(it) in (int, float) for it in totals), "a reconciled total is no number")


def _check_parts(parts: Any) -> None:
    require(isinstance(parts, list) and len(parts) > 1, "its origin has no such parts")
    for part in parts:
        types = Part.__annotations__
        named = isinstance(part, dict) and part.keys() == types.keys()
        require(named and all(_is_of(part[it], types[it]) for it in types), "a part is malformed")
        _check_options(part["options"], options_for(LISTED) | {AS_ITEMS: bool})


def _check_options(options: Any, types: dict[str, Any]) -> None:
    require(isinstance(options, dict), "its origin has options that are not an object")
    for name, value in options.items():
        if name == EACH_FILE and types and isinstance(value, list):
            for own in value:
                require(EACH_FILE not in own, f"its origin has {name!r} within {name!r}")
                _check_options(own, option_types(TableFile))
            continue
        require(name in types, f"its origin has the option {name!r}, which no such source takes")
        require(_is_of(value, types[name]), f"its origin's option {name!r} is of the wrong type")
    TableFile("", **{name: options[name] for name in option_types(TableFile) if name in options})


def _is_of(value: Any, kind: Any) -> bool:
    try:
        TypeAdapter(kind).validate_json(canonical(value), strict=True)
    except ValidationError:
        return False
    return True
