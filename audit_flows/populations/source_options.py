"""The arguments that a source was read with, as JSON. `verify` reads the file with them again."""

from collections.abc import Mapping, Set
from dataclasses import MISSING, fields
from typing import Any

from audit_flows.errors import InputError, flag_for
from audit_flows.populations.manifest import Manifest
from audit_flows.populations.snapshot import Source
from audit_flows.populations.source_names import files_in
from audit_flows.tables.table import PREPARING, option_fields

OTHER_FILES = ("manifest", "official", "only_totals")
"""The arguments that are files themselves. Their own options are kept under these names."""
EACH_FILE = "files"
"""Holds a list of each file's options, when those of several files differ."""


def options_of(source: Any) -> dict[str, Any]:
    """The arguments that differ from their defaults, without any path."""
    if isinstance(source, Manifest | Source):
        return options_of(main_files(source)) | _given(source)
    each = list(map(_given, files_in(source)))
    return {EACH_FILE: each} if any(it != each[0] for it in each) else next(iter(each), {})


def as_applied(given: dict[str, Any], applied: dict[str, Any]) -> dict[str, Any]:
    """The options, once the source has said which new names its own files took.

    The other new names were for the official results, so are kept with that table's options.
    """
    options: dict[str, Any] = given | {"rename": {}} | applied
    if rest := {k: v for k, v in given.get("rename", {}).items() if k not in options["rename"]}:
        options["official"] = options.get("official", {}) | {"rename": rest}
    return {name: value for name, value in options.items() if value != {}}


def refuse_preparing(options: dict[str, Any]) -> None:
    """For a manifest or election files, given their options and those of their other files."""
    if given := [name for name in PREPARING if name in options]:
        raise InputError(
            f"{flag_for(given[0])} prepares a ledger's amounts, and manifests and "
            "election files have none; leave it out."
        )
    for own in (*options.get(EACH_FILE, ()), *(options.get(name, {}) for name in OTHER_FILES)):
        if own:
            refuse_preparing(own)


def main_files(source: Any) -> Any:
    return getattr(source, fields(source)[0].name)


def _given(source: Any) -> dict[str, Any]:
    given = {}
    for field in option_fields(source):
        value = getattr(source, field.name)
        default = field.default if field.default_factory is MISSING else field.default_factory()
        if field.name in OTHER_FILES:
            if own := options_of(value):
                given[field.name] = own
        elif (plain := _plain(value)) != _plain(default) and plain not in ([], {}):
            given[field.name] = plain
    return given


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(it) for key, it in value.items()}
    if isinstance(value, list | tuple | Set):
        return list(map(_plain, sorted(value) if isinstance(value, Set) else value))
    return value.item() if hasattr(value, "item") else value  # a NumPy scalar
