"""The files that the person who verifies gives, and the source that they make with some options.

Every path comes from that person. Options may come from the export.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from audit_flows.errors import InputError, flag_for
from audit_flows.populations.batches import Batches
from audit_flows.populations.coded import CODED
from audit_flows.populations.files import AS_ITEMS, Files
from audit_flows.populations.listed import LISTED
from audit_flows.populations.manifest import Cards, Manifest, manifest_snapshot
from audit_flows.populations.source_names import files_in
from audit_flows.populations.source_options import EACH_FILE, options_of
from audit_flows.tables.contents import no_progress
from audit_flows.tables.locations import local_path
from audit_flows.tables.queries import SqlQuery
from audit_flows.tables.table import TableFile
from audit_flows.verify.origin import ELECTIONS, option_types, options_for

Options = dict[str, Any]


@dataclass(frozen=True)
class GivenFiles:
    kind: str
    population: list[TableFile]
    manifest: list[TableFile]
    official: Path | None
    typed: Options
    """The options that the person gave, in the shape of an origin's."""
    query: SqlQuery | None = None
    """A database's rows, in place of any file."""
    only_totals: Sequence[TableFile] = ()

    @classmethod
    def of(
        cls,
        kind: str,
        source: TableFile | Sequence[TableFile] | SqlQuery,
        others: Options,
        parts: int = 0,
    ) -> Self:
        """`others` holds any other election files, such as `manifest`, and their options."""
        if isinstance(source, SqlQuery):
            if kind != LISTED:
                raise InputError("This audit's population is no table; leave out --query.")
            return cls(kind, [], [], None, {}, source)
        typed = options_of(source) | others
        population = files_in(source)
        manifest = files_in(typed.pop("manifest", None))
        official = typed.pop("official", None)
        only_totals = files_in(typed.pop("only_totals", None))
        if only_totals and kind != CODED:
            raise InputError("This audit has no cast-vote records; leave out --only-totals.")
        if kind not in ELECTIONS and (manifest or official):
            option = "--manifest" if manifest else "--official"
            raise InputError(f"This audit has no records or batch totals; leave out {option}.")
        if kind == Batches.kind and not manifest:
            raise InputError("Batch totals are read with their manifest; give it as --manifest.")
        if len(population) > 1 and not parts and kind not in (*ELECTIONS, Cards.kind):
            raise InputError("This audit's population is one table; give --population once.")
        cards = {it: typed.pop(it) for it in option_types(Manifest) if manifest and it in typed}
        if unused := [name for name in typed if name not in (*options_for(kind), EACH_FILE)]:
            flag = flag_for(unused[0])
            raise InputError(f"The files given for this audit take no {flag}; leave it out.")
        # A table may be a glob or a URL, and its reader says if nothing is there.
        local = [] if kind == LISTED else [it.path for it in (*population, *manifest, *only_totals)]
        for path in (*local, official):
            if path and not local_path(path).exists():
                raise InputError(f"{path} does not exist; check the path.")
        typed = merged(typed, {"manifest": cards})
        return cls(kind, population, manifest, official, typed, only_totals=only_totals)

    @property
    def has_manifest(self) -> bool:
        return self.kind == Cards.kind or bool(self.manifest)

    @property
    def total_cards(self) -> int | None:
        """The number of cards cast, if the person gave it."""
        total: int | None = self.typed.get("manifest", self.typed).get("total_cards")
        return total

    def source(self, options: Options, size: int) -> object:
        """`size` is the audit's, which tells of any cards that the manifest does not list."""
        if self.query:
            return self.query
        if self.kind == Cards.kind:
            return _manifest(self.population, options, size)
        if options.get(AS_ITEMS):
            if self.typed:
                flag = flag_for(next(iter(self.typed)))
                raise InputError(f"This audit's items are files, which take no {flag}.")
            [folder] = self.population
            return Files(folder.path, storage_options=folder.storage_options)
        files = _files(self.population, options)
        if self.kind not in ELECTIONS:
            return files
        manifest = None
        if self.manifest:
            cards = None if self.kind == Batches.kind else size
            manifest = _manifest(self.manifest, options.get("manifest", {}), cards)
        own = _own(ELECTIONS[self.kind], options)
        if self.only_totals:
            own["only_totals"] = _files([*self.only_totals], options.get("only_totals", {}))
        if self.official:
            official = options.get("official", {})
            own["official"] = _files([TableFile(self.official)], official)
            own["rename"] = official.get("rename", {}) | (own.get("rename") or {})
        return ELECTIONS[self.kind](files, manifest, **own)  # type: ignore[arg-type]


def merged(recorded: Options, typed: Options) -> Options:
    """The typed options win."""
    manifest = recorded.get("manifest", {}) | typed.get("manifest", {})
    options = recorded | typed | {"manifest": manifest}
    return {name: value for name, value in options.items() if value != {}}


def _own(reader: type, options: Options) -> Options:
    return {name: options[name] for name in option_types(reader) if name in options}


def _files(paths: list[TableFile], options: Options) -> TableFile | list[TableFile]:
    each = options.get(EACH_FILE, [{}] * len(paths))
    if len(each) != len(paths):
        raise InputError(
            f"The audit read {len(each):,} files, each with options of its own. Give each of them, "
            "in the same order, by repeating --population or --manifest."
        )
    shared = _own(TableFile, options)
    files = [
        TableFile(it.path, storage_options=it.storage_options, **own | shared)
        for it, own in zip(paths, each, strict=True)
    ]
    return files if len(files) > 1 else files[0]


def _manifest(paths: list[TableFile], options: Options, size: int | None) -> Manifest:
    manifest = Manifest(_files(paths, options), **_own(Manifest, options))
    unsaid = size is not None and manifest.total_cards is None
    if unsaid and manifest_snapshot(manifest, no_progress).size < (size or 0):
        return replace(manifest, total_cards=size)
    return manifest
