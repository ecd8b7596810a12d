"""Several files given as one: a list, a folder or a zip, with a file for each county."""

import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import filterfalse, takewhile
from os import PathLike
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, NamedTuple, Self
from zipfile import BadZipFile, ZipFile, is_zipfile

from audit_flows.errors import InputError
from audit_flows.tables.disk import WriteError, writing_temporarily
from audit_flows.tables.files import FileLike
from audit_flows.tables.locations import local_path
from audit_flows.tables.table import TableFile

Paths = FileLike | Sequence[FileLike]
_Place = tuple[Path, Path, str | None]

ZIP_FAULTS = (BadZipFile, zlib.error, RuntimeError, EOFError, OSError)
_MOST_BYTES, _MOST_FILES, _DEEPEST = 20 << 30, 10_000, 8
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "mimetype"}
_BESIDE = {".sha256sum", ".sha256", ".md5", ".sig", ".md", ".pdf"}
_GENERIC = re.compile(
    r"ballots?|batch(es)?|by|candidate|cards|county|cvrs?|export|manifests?|records|totals", re.I
)


class Member(NamedTuple):
    file: TableFile
    county: str
    """What sets its path apart from the others'. Empty if it is alone."""
    found: Sequence["Found"] = ()
    """All that make up the county's export, this file first."""


class Found(NamedTuple):
    file: TableFile
    label: Path
    """Its path, through any zips."""
    pile: str | None = None
    """Set if it stands for a folder's many small files: that folder's place in the zip, or ""."""


class Exports:
    """Says which files make one county's export. Here, each file does."""

    def is_piled(self, name: str) -> bool:
        """Such files may be millions, so they are neither listed nor unpacked."""
        return False

    def is_beside(self, name: str) -> bool:
        """Such files come with an export, and are not read."""
        return False

    def gather(self, found: list[Found]) -> list[list[Found]]:
        return [[it] for it in found]


class Bundle:
    """Unpacks zips into a temporary folder, under names of its own, and never those in the zip.

    A folder or zip that holds a file named `marker` is one member, and is left as it is.
    """

    def __init__(
        self, files: Paths, marker: str | None = None, exports: Exports | None = None
    ) -> None:
        self._exports = exports or Exports()
        self._given = [files] if isinstance(files, str | PathLike | TableFile) else list(files)
        self._marker, self._bytes = marker, 0
        self._labels: dict[str, str] = {}
        self._stack = ExitStack()
        self._folder: Path | None = None
        self.members: list[Member] = []

    def __enter__(self) -> Self:
        try:
            self.members = self._members()
        except BaseException:
            self._stack.close()
            raise
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self._stack.close()
        if isinstance(error, InputError) and self._labels:
            raise InputError(self.relabel(str(error))) from None

    def relabel(self, text: str) -> str:
        """Name unpacked files by their places in the zip."""
        for path, label in self._labels.items():
            text = text.replace(path, label)
        return text

    def _members(self) -> list[Member]:
        found: list[Found] = []
        for given in self._given:
            file = given if isinstance(given, TableFile) else TableFile(given)
            path = local_path(file.path)
            inside = list(self._walk(path, path, 0))
            if not inside:
                raise InputError(f"{path} holds no files to read; check the path.")
            found += [Found(replace(file, path=it), at.absolute(), pile) for it, at, pile in inside]
        if not found:
            raise InputError("The list of files is empty; give at least one.")
        each = self._exports.gather(found)
        counties = _counties([it[0].label.parts for it in each]) if len(each) > 1 else [""]
        return [Member(it[0].file, name, it) for it, name in zip(each, counties, strict=True)]

    def _walk(self, path: Path, label: Path, depth: int) -> Iterator[_Place]:
        if depth > _DEEPEST:
            raise InputError(f"{label} is too deep in folders or zips; give the files directly.")
        try:
            if path.is_dir() and not (self._marker and (path / self._marker).exists()):
                piles, names = self._sort(it.name for it in path.iterdir())
                yield from ((path, label, pile) for pile in piles)
                for child in sorted(path / name for name in names):
                    yield from self._walk(child, label / child.name, depth + 1)
            elif is_zip(path):
                yield from self._unzip(path, label, depth)
            else:
                yield path, label, None
        except WriteError:
            raise
        except ZIP_FAULTS as error:
            raise InputError(f"Cannot read {label} ({error}); get a new copy.") from None

    def _unzip(self, path: Path, label: Path, depth: int) -> Iterator[_Place]:
        with ZipFile(path) as archive:
            files = [it.filename for it in archive.infolist() if not it.is_dir()]
            if _WORKBOOK_PARTS.intersection(files) or any(
                name.rpartition("/")[2] == self._marker for name in files
            ):
                yield path, label, None
                return
            piles, others = self._sort(files)
            yield from ((path, label / pile.lstrip("/"), pile) for pile in piles)
            names = {PurePosixPath(it): it for it in others}
            for name in sorted(names):
                inner = label / str(name).lstrip("/")
                with archive.open(names[name]) as stream:
                    copy = self._copy(stream, inner)
                yield from self._walk(copy, inner, depth + 1)

    def _sort(self, names: Iterable[str]) -> tuple[list[str], list[str]]:
        """The folders that hold piles, and the other files that are to be read."""
        piles, others = set(), []
        for name in names:
            folder, _, last = name.rpartition("/")
            if self._exports.is_piled(last):
                piles.add(folder)
            elif _wanted(PurePosixPath(name)) and not self._exports.is_beside(last):
                others.append(name)
        return sorted(it for it in piles if not _hidden(PurePosixPath(it))), others

    def _copy(self, stream: IO[bytes], label: Path) -> Path:
        with writing_temporarily():
            self._folder = self._folder or Path(self._stack.enter_context(TemporaryDirectory()))
        suffix = label.suffix if re.fullmatch(r"\.\w{1,8}", label.suffix) else ""
        path = self._folder / f"{len(self._labels):05}{suffix}"
        self._labels[str(path)] = str(label)
        with writing_temporarily(), path.open("wb") as copy:
            while self._bytes <= _MOST_BYTES and (block := stream.read(1 << 20)):
                self._bytes += copy.write(block)
        if self._bytes > _MOST_BYTES or len(self._labels) > _MOST_FILES:
            raise InputError(
                f"{label}: the zip holds over {_MOST_BYTES >> 30} GB or {_MOST_FILES:,} files. "
                "Unpack it, and give the folder."
            )
        return path


def is_zip(path: Path) -> bool:
    """By its start as well as its end, since an old workbook may hold a zip."""
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return stream.read(2) == b"PK" and is_zipfile(stream)


def telling_words(path: Path) -> frozenset[str]:
    """The words of a file's name that could be its county's: `county 2`, but not `cvr 2`."""
    words = re.findall(r"(?:county|district|ward)[ _-]?\d+|[^\W_]+", path.stem.casefold())
    generic = re.compile(rf"county|(?!county)({_GENERIC.pattern})?\d*")
    return frozenset(filterfalse(generic.fullmatch, words))


def _hidden(name: PurePosixPath) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) for part in name.parts if part != "..")


def _wanted(name: PurePosixPath) -> bool:
    return not _hidden(name) and name.suffix.lower() not in _BESIDE


def _counties(paths: list[tuple[str, ...]]) -> list[str]:
    """The first of several readings of the paths that gives each a name of its own."""
    shared = len(list(takewhile(lambda level: len(set(level)) == 1, zip(*paths, strict=False))))
    ends = [path[shared:] or path[-1:] for path in paths]  # a pile may be in the shared folder
    rests = [[re.sub(r"\.\w{3,7}$", "", part) for part in end] for end in ends]
    for depth in (1, None):
        words = [re.findall(r"[^\W_]+", " ".join(rest[:depth])) for rest in rests]
        telling = [[word for word in some if not _GENERIC.fullmatch(word)] for some in words]
        lettered = [[word for word in some if not word.isdecimal()] for some in telling]
        for reading in (lettered, telling, words):
            names = [" ".join(some) for some in reading]
            if all(names) and len({name.casefold() for name in names}) == len(names):
                return names
    raise InputError(
        "A file is given twice, or two differ only in their endings. Give each county's file "
        "once, and name it for the county."
    )
