"""Finding the manifest's batch that another file names."""

import re
from collections.abc import Iterable
from pathlib import PurePath

from audit_flows.errors import InputError
from audit_flows.populations.manifest import Manifest
from audit_flows.populations.manifest_batches import Batch
from audit_flows.tables.bundles import Paths


def as_manifest(manifest: Manifest | Paths) -> Manifest:
    return manifest if isinstance(manifest, Manifest) else Manifest(manifest)


def batch_words(county: str, tabulator: str, batch: str) -> str:
    machine = f" of tabulator {tabulator}" if tabulator else ""
    return f"batch {batch}{machine}{f' in {county}' if county else ''}"


class BatchFinder:
    def __init__(self, batches: list[Batch]) -> None:
        self._batches = batches
        self._counties = {it.county: _words(it.county) for it in batches}
        self._named: dict[str, list[int]] = {}
        for index, it in enumerate(batches):
            local = _join(it.tabulator, it.name)
            for name in {_loose(n) for n in (it.name, local, _join(it.county, local))}:
                self._named.setdefault(name, []).append(index)

    def county_of(self, file: str, batches: Iterable[tuple[str, str]]) -> str:
        """The county in a lone file's name, if its tabulators and batches leave that open."""
        try:
            for tabulator, batch in batches:
                self.find(file, "", tabulator, batch)
        except InputError:
            return self._named_in(file)
        return ""

    def _named_in(self, file: str) -> str:
        words = _words(PurePath(file).stem)
        within = [name for name, own in self._counties.items() if own and own <= words]
        within = [it for it in within if self._counties[it] == words] or within
        return within[0] if len(within) == 1 else ""

    def find(self, place: str, county: str, tabulator: str, batch: str) -> int:
        """The batch's index. Case and leading zeros matter only where they tell two apart."""
        batches, name = self._batches, _join(tabulator, batch)
        found = self._named.get(_loose(name), [])
        if tabulator:
            alone = self._named.get(_loose(batch), [])
            found = [*found, *(i for i in alone if not batches[i].tabulator)]
        if county and len(self._counties) > 1:
            within = self.counties_named(place, county)
            found = [i for i in found if batches[i].county in within]
        found = [i for i in found if batches[i].cards] or found
        if len(found) > 1:
            spelt = {i: _join(batches[i].tabulator, batches[i].name) for i in found}
            found = [i for i in found if name in (spelt[i], batches[i].prefix)] or found
        if len(found) > 1 and not tabulator:  # files may be in a folder for each, as Elm/Scanner 1
            own = {i: _words(batches[i].tabulator) for i in found}
            found = [i for i in found if own[i] and own[i] <= _words(county)] or found
        if len(found) == 1:
            return found[0]
        words = batch_words(county, tabulator, batch)
        if found:
            raise InputError(
                f"{place}: {words} could be that of {batches[found[0]].place} or of "
                f"{batches[found[1]].place}. Add a column of counties or tabulators, or name the "
                "file for its county."
            )
        raise InputError(
            f"{place}: {words} is not in the manifest, so its cards could never be drawn. Add it "
            "to the manifest, or make the names agree."
        )

    def counties_named(self, place: str, county: str) -> set[str]:
        """A file's name may hold more words than its county's, or fewer."""
        words, known = _words(county), self._counties
        if same := {name for name, own in known.items() if own == words}:
            return same
        near = {name for name, own in known.items() if own and (own < words or words < own)}
        if len(near) != 1:
            raise InputError(
                f"{place}: no one county of the manifest matches {county!r}. Name each file, or "
                "its folder, for the county as the manifest has it."
            )
        return near


def _join(*parts: str) -> str:
    return "-".join(filter(None, parts))


def _loose(name: str) -> str:
    """Without leading zeros, or the .0 of a number that has been through floating point."""
    return re.sub(r"(?<![\d.])0+(?=\d)|(?<=\d)\.0(?=-|$)", "", " ".join(name.casefold().split()))


def _words(county: str) -> frozenset[str]:
    return frozenset(re.findall(r"[^\W_]+", county.casefold())) - {"county"}
