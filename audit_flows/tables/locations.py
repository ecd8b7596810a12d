"""A path, URL or glob: reaching it through fsspec, and keeping its credentials out of messages."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any, Self
from urllib.parse import unquote

from audit_flows.errors import AuditError, InputError
from audit_flows.tables.disk import writing_temporarily

_URL = re.compile(r"(\w+::)*[a-zA-Z][\w+.-]+://")  # a drive's letter is too short to match
_WEB = re.compile(r"https?://", re.IGNORECASE)
_WEB_SECRETS = re.compile(r"(?<=://)[^/]*@|[?#].*")
_OTHER_SECRETS = re.compile(r"(?<=://)[^/:@]*(:(?!\d+/)[^@]*(?:@[^/@]*)*)@|(\?[\w.-]+=.*)")
_WILDCARD = re.compile(r"[*?]|\[.+\]")
_PLAIN_OPTIONS = re.compile(r"region|endpoint|host|user", re.IGNORECASE)
_SHORTEST_SECRET, _LONGEST_PROBLEM, _BLOCK = 4, 300, 1 << 23
_DRIVERS = {
    "s3fs": ("s3", "s3a"),
    "gcsfs": ("gs", "gcs"),
    "adlfs": ("abfs", "abfss", "adl", "az"),
    "aiohttp": ("http", "https"),
    "paramiko": ("sftp", "ssh"),
}


def is_url(path: object) -> bool:
    return isinstance(path, str) and bool(_URL.match(path))


def local_path(path: str | os.PathLike[str]) -> Path:
    """For the readers that take no URL."""
    if is_url(path):
        raise InputError(f"{public(path)} is a URL, and this file must be local; download it.")
    return Path(path)


def public(path: str | os.PathLike[str]) -> str:
    """A URL without its passwords and queries, which may hold tokens."""
    if not is_url(path):
        return os.fspath(path)
    return "::".join(map(_public_link, os.fspath(path).split("::")))


def path_under(root: str, relative: str) -> str:
    """What opens a file, given `Location.address` of its folder."""
    if not is_url(root):
        return str(Path(root, relative))
    before, link, after = _chain(root)
    return before + link + "/" * (not link.endswith("/")) + relative + after


def check_storage_options(path: object, options: object) -> None:
    if options is not None and not isinstance(options, Mapping):
        raise InputError("storage_options must be a mapping, such as {'anon': True}.")
    if options and not is_url(path):
        raise InputError(f"{path} is not a URL, so it takes no storage options; leave them out.")


@dataclass(frozen=True)
class Location:
    root: str = field(repr=False)
    """The file or folder, as it was written. Of a glob, what comes before its first wildcard."""
    pattern: tuple[str, ...] = ()
    """The rest of a glob, level by level."""
    options: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, path: str | os.PathLike[str], options: Mapping[str, Any] | None = None) -> Self:
        """A name that exists is taken as it is, though it looks like a glob: `scan [1].pdf`."""
        text = os.fspath(path)
        if not text:
            raise InputError("The path is empty; give a file, a folder, a glob or a URL.")
        if is_url(path):
            before, link, after = _chain(text)
            if query := next((it for it in _secrets_in(link) if it.startswith("?")), ""):
                link, after = link.removesuffix(query), query + after
        else:
            before, link, after = "", _local_text(text), ""
            text = link
        levels = [] if _WEB.match(link) else (public(link) if is_url(path) else link).split("/")
        for index, level in enumerate(levels):
            if _WILDCARD.search(level):
                within = len(levels) - index
                itself = cls(before + link.rsplit("/", within - 1)[0] + after, (), options or {})
                if not itself._exists():
                    folder = link.rsplit("/", within)[0] + "/" if index else "."
                    pattern = tuple(filter(None, levels[index:]))
                    return cls(before + folder + after, pattern, options or {})
        return cls(text, (), options or {})

    @property
    def is_local(self) -> bool:
        return not is_url(self.root)

    @property
    def is_web(self) -> bool:
        return not self.is_local and bool(_WEB.match(_chain(self.root)[1]))

    @property
    def label(self) -> str:
        """What messages call it."""
        return self.label_of("/".join(self.pattern)) if self.pattern else public(self.root)

    def label_of(self, relative: str) -> str:
        return path_under(public(self.root), relative) if relative else public(self.root)

    @property
    def address(self) -> str:
        """The root as another process would reach it: absolute, and without credentials."""
        if self.is_local:
            return str(Path(self.root).absolute())
        *outer, last = public(self.root).split("::")
        return "::".join([*outer, last if "://" in last else str(Path(last).absolute())])

    @property
    def fs(self) -> Any:
        return self._opened[0]

    def inner(self, relative: str = "") -> str:
        """A path as the file system knows it."""
        root: str = self._opened[1]
        return f"{root.rstrip('/')}/{relative}" if root and relative else relative or root

    def is_one_file(self) -> bool:
        """A local path that does not exist counts as one: its reader says what is wrong."""
        if self.pattern or self.is_web:
            return self.is_web
        with self.reading():
            if self.is_local:
                return not Path(self.root).is_dir()
            return bool(self.inner()) and self.fs.info(self.inner())["type"] != "directory"

    @contextmanager
    def reading(self, relative: str = "") -> Iterator[None]:
        """Turns a failure into one line. Each driver has exceptions of its own."""
        try:
            yield
        except (AuditError, MemoryError):
            raise
        except Exception as error:
            raise self._refusal(error, self.label_of(relative)) from None

    @contextmanager
    def local_file(self, relative: str = "") -> Iterator[Path]:
        """The file itself if it is local, and otherwise a temporary copy."""
        if self.is_local:
            yield Path(self.root, relative)
            return
        suffix = PurePosixPath(relative or file_name(self.root)).suffix
        with writing_temporarily():
            folder = TemporaryDirectory()
        with folder:
            copy = Path(folder.name, "copy" + suffix * bool(re.fullmatch(r"\.\w{1,8}", suffix)))
            with writing_temporarily(), copy.open("wb") as stream:
                stream.writelines(self._blocks(relative))
            yield copy

    def _blocks(self, relative: str) -> Iterator[bytes]:
        whole = {"block_size": 0} if self.is_web else {}  # not every web server sends ranges
        with self.reading(relative), self.fs.open(self.inner(relative), "rb", **whole) as stream:
            while block := stream.read(_BLOCK):
                yield block

    @cached_property
    def _opened(self) -> tuple[Any, str]:
        import fsspec

        if self.is_local:
            return fsspec.filesystem("file"), Path(self.root).absolute().as_posix()
        for link in self.root.split("::"):
            if "://" in link:
                _check_driver(link.partition("://")[0])
        # A file system that is used again would give the listings that it has cached.
        options = {**self.options, "skip_instance_cache": True}
        with self.reading():
            fs, path = fsspec.core.url_to_fs(self.root, **options)
        return fs, path

    def _exists(self) -> bool:
        if self.is_local:
            return os.path.lexists(self.root)
        with self.reading():
            return "*" not in _chain(self.root)[1] and bool(self.fs.exists(self.inner()))

    def _refusal(self, error: BaseException, label: str) -> InputError:
        if isinstance(error, FileNotFoundError):
            if not (self.is_web and error.__cause__):
                return InputError(f"{label} does not exist; check the path.")
            error = error.__cause__  # fsspec gives this error for any failure of a request
        problem = str(getattr(error, "strerror", None) or error).strip() or type(error).__name__
        problem = re.sub(r"\w+://[^\s'\"]+", lambda url: public(url[0]), problem)
        for secret in sorted(self._secrets(), key=len, reverse=True):
            problem = problem.replace(secret, "***")
        problem = problem.partition("\n")[0][:_LONGEST_PROBLEM].rstrip(".")
        remedy = "Check that you may read it"
        if not self.is_local:
            remedy = "Check the URL, and the credentials in the environment or --storage-options"
        return InputError(f"Cannot read {label}: {problem}. {remedy}.")

    def _secrets(self) -> set[str]:
        found = set(_texts(self.options))
        for link in () if self.is_local else self.root.split("::"):
            for secret in _secrets_in(link):
                found |= {secret.strip(":@?#"), unquote(secret.strip(":@?#"))}
        return {it for it in found if len(it) >= _SHORTEST_SECRET}


def file_name(url: str) -> str:
    link = _chain(public(url))[1]
    return link.partition("://")[2].rstrip("/").rpartition("/")[2]


def _local_text(text: str) -> str:
    """A shell does not expand the ~ of a quoted glob."""
    if text.startswith("~/") and not os.path.lexists(text):
        text = str(Path(text).expanduser())
    return text.replace(os.sep, "/")


def _chain(url: str) -> tuple[str, str, str]:
    """The link that holds the path, and the text around it, as in `zip://scans::s3://b/a.zip`."""
    found = re.fullmatch(r"((?:\w+::)*)(.*?://(?:\[[\da-fA-F:]+\])?.*?)(::.*)?", url, re.DOTALL)
    assert found
    return found[1], found[2], found[3] or ""


def _secrets_in(link: str) -> list[str]:
    if _WEB.match(link):
        return _WEB_SECRETS.findall(link)
    return [password or query for password, query in _OTHER_SECRETS.findall(link)]


def _public_link(link: str) -> str:
    for secret in _secrets_in(link):
        link = link.replace(secret, "", 1)
    return link


def _texts(options: Mapping[str, Any]) -> Iterator[str]:
    for name, value in options.items():
        if isinstance(value, Mapping):
            yield from _texts(value)
        elif isinstance(value, str) and not _PLAIN_OPTIONS.search(str(name)):
            yield value


def _check_driver(protocol: str) -> None:
    import fsspec

    try:
        fsspec.get_filesystem_class(protocol)
    except ImportError as error:
        package = next((name for name, known in _DRIVERS.items() if protocol in known), None)
        remedy = f"pip install {package}" if package else str(error).partition("\n")[0].rstrip(".")
        raise InputError(f"Reading {protocol}:// needs a driver: {remedy}.") from None
    except ValueError:
        raise InputError(
            f"fsspec knows no file system {protocol}://; check the URL, or install its driver. "
            "For a database, give SqlQuery(url, sql)."
        ) from None
