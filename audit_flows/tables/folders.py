"""The files under a folder or a glob, in a fixed order, and what was left out.

fsspec's own `find` and `glob` pass over a folder that they cannot read, and say nothing.
"""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

from audit_flows.errors import InputError
from audit_flows.tables.locations import Location
from audit_flows.tables.table import listing

_ANY_DEPTH = "**"
_HIDDEN = re.compile(r"\.|~\$|(__MACOSX|Thumbs\.db|[dD]esktop\.ini)$")
_DIGITS = re.compile(r"([0-9]+)")
HIDDEN = "hidden"


class File(NamedTuple):
    path: str
    """Relative to the root, with / between its levels."""
    size: int


def is_hidden(name: str) -> bool:
    return bool(_HIDDEN.match(name))


class Folder:
    """Lists the files as it is made.

    Names that are `hidden` are left out, unless the glob asks for them, as `.*` does. With
    `whole`, a folder that the glob matches gives all its files. `inspect` is shown each folder's
    path and the names in it, and may refuse it.
    """

    def __init__(
        self,
        location: Location,
        hidden: Callable[[str], bool] = is_hidden,
        *,
        whole: bool = False,
        inspect: Callable[[str, Collection[str]], None] | None = None,
    ) -> None:
        self.location, self._hidden, self._inspect = location, hidden, inspect
        self._pattern, self._whole = location.pattern or (_ANY_DEPTH,), whole
        if odd := [it for it in self._pattern if _ANY_DEPTH in it != _ANY_DEPTH or it == ".."]:
            raise InputError(
                f"{location.label}: a glob cannot have {odd[0]!r}. For any depth, write it like "
                "folder/**/*.pdf."
            )
        self.left_out: dict[str, list[str]] = defaultdict(list)
        """Paths, by the reason."""
        self._links: set[str] = set()
        self.files = sorted(self._walk(), key=lambda file: _order(file.path))
        if self._links:
            self.files = list(self._without_repeats())

    def notices(self) -> list[str]:
        return [
            f"Left out as {reason}: {listing(sorted(paths, key=_order), 5)}."
            for reason, paths in sorted(self.left_out.items())
            if paths
        ]

    def require_files(self) -> None:
        if not self.files:
            problem = "matches no files" if self.location.pattern else "holds no files"
            words = [f"{self.location.label} {problem}; check the path.", *self.notices()]
            raise InputError(" ".join(words))

    def _walk(self) -> Iterator[File]:
        """Each folder comes with the places in the pattern that its names may match."""
        folders, end = [("", self._reached({0}))], len(self._pattern)
        while folders:
            folder, places = folders.pop()
            for name, info in self._entries(folder):
                path = f"{folder}/{name}" if folder else name
                kind = self._kind(path, info)
                is_folder = kind in ("directory", "linked folder")
                after = self._after(places, name, is_folder)
                if not (after if is_folder else end in after):
                    if end - 1 in places and self._misses_by_case(name) and not is_folder:
                        self.left_out["differing from the glob only in case"].append(path)
                    continue
                if self._hidden(name) and not self._is_asked_for(places, name):
                    self.left_out[HIDDEN].append(path + "/" * is_folder)
                elif kind == "directory" and (self._whole or after != {end}):
                    folders.append((path, after))
                elif kind == "file":
                    yield self._file(path, info)
                else:
                    self._leave_out(path, kind)

    def _entries(self, folder: str) -> list[tuple[str, dict[str, Any]]]:
        def is_itself(info: dict[str, Any]) -> bool:
            return bool(info["name"].strip("/") == inner.strip("/"))

        location = self.location
        with location.reading(folder):
            inner = location.inner(folder)
            listed = location.fs.ls(inner, detail=True)
            # A bucket may list the folder itself: for an object that only stands for it, or for
            # keys that go on with a second slash.
            others = [it for it in listed if not is_itself(it)]
            if any(it["type"] == "directory" and is_itself(it) for it in listed):
                self._refuse_double_slashes(inner)
        entries = [(it["name"].rstrip("/").rpartition("/")[2], it) for it in others]
        if self._inspect:
            self._inspect(folder, {name for name, _ in entries})
        return entries

    def _refuse_double_slashes(self, inner: str) -> None:
        if odd := [it for it in self.location.fs.find(inner) if "//" in it]:
            raise InputError(
                f"{self.location.label}: {listing(odd, 3)} cannot be listed by folder. Rename "
                "every file that has // in its path."
            )

    def _after(self, places: set[int], name: str, is_folder: bool) -> set[int]:
        pattern, after = self._pattern, set()
        for place in places:
            if place == len(pattern):
                after |= {place} if self._whole else set()
            elif pattern[place] == _ANY_DEPTH:
                after.add(place if is_folder else place + 1)
            elif name == pattern[place] or fnmatchcase(name, pattern[place]):
                after.add(place + 1)
        return self._reached(after) if is_folder else after

    def _misses_by_case(self, name: str) -> bool:
        return fnmatchcase(name.lower(), self._pattern[-1].lower())

    def _reached(self, places: set[int]) -> set[int]:
        """`**` may stand for no folder at all."""
        for place, level in enumerate(self._pattern):
            if place in places and level == _ANY_DEPTH:
                places = places | {place + 1}
        return places

    def _is_asked_for(self, places: set[int], name: str) -> bool:
        levels = (level for place, level in enumerate(self._pattern) if place in places)
        return any(it == name or (it[0] in "._~" and fnmatchcase(name, it)) for it in levels)

    def _kind(self, path: str, info: dict[str, Any]) -> str:
        if not (self.location.is_local and info.get("islink")):
            return str(info["type"])
        target = Path(self.location.root, path)
        with self.location.reading(path):
            if target.is_dir():
                return "linked folder"
            if target.is_file():
                self._links.add(path)
                return "file"
            return "other" if target.exists() else "broken link"

    def _file(self, path: str, info: dict[str, Any]) -> File:
        try:
            path.encode()
        except UnicodeEncodeError:
            raise InputError(
                f"{self.location.label}: the name {os.fsencode(path)!r} is not UTF-8; rename it."
            ) from None
        if path in self._links:
            return File(path, Path(self.location.root, path).stat().st_size)
        return File(path, int(info["size"]))

    def _leave_out(self, path: str, kind: str) -> None:
        if kind == "broken link":
            raise InputError(
                f"{self.location.label_of(path)} is a link to nothing; restore its file, or remove "
                "the link."
            )
        reasons = {
            "directory": "folders (end the glob in /** for their files)",
            "linked folder": "links to folders, which are not followed",
        }
        self.left_out[reasons.get(kind, "not ordinary files")].append(path)

    def _without_repeats(self) -> Iterator[File]:
        root = Path(self.location.root).resolve()
        seen = {root / file.path for file in self.files if file.path not in self._links}
        for file in self.files:
            if file.path in self._links:
                if (target := (root / file.path).resolve()) in seen:
                    self.left_out["links to files that are listed already"].append(file.path)
                    continue
                seen.add(target)
            yield file


def _order(path: str) -> str:
    """Folder by folder, and numbers by their size, so that part-2 comes before part-10.

    The order fixes the draws, so this must never change.
    """

    def number(digits: re.Match[str]) -> str:
        bare = digits[0].lstrip("0")
        return f"0{len(bare):04}{bare}"

    return "\0".join(f"{_DIGITS.sub(number, level)}\0{level}" for level in path.split("/"))
