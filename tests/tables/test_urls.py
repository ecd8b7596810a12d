"""Files by URL, and their credentials."""

import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import fsspec
import pytest
from fsspec.implementations.memory import MemoryFileSystem

from audit_flows import Audit, Files, InputError, Manifest, TableFile, register_population
from tests.support.files import items_of, workbook
from tests.support.folders import folder, in_memory, parquet

pytestmark = pytest.mark.usefixtures("store")


class Locked(MemoryFileSystem):
    """Wants a password, and repeats a wrong one, as careless drivers do."""

    protocol = "locked"

    def __init__(self, password=None):
        super().__init__()
        if password != "hunter2":
            raise RuntimeError(f"{password} was not accepted\nRequest: ...")

    @classmethod
    def _strip_protocol(cls, path):
        return super()._strip_protocol(path.removeprefix("locked://").rpartition("@")[2])

    @staticmethod
    def _get_kwargs_from_urls(url):
        return {"password": url.rpartition("@")[0].rpartition(":")[2]} if "@" in url else {}


@pytest.fixture
def locked():
    fsspec.register_implementation("locked", Locked, clobber=True)
    with in_memory({"a.parquet": parquet(id=["a", "b"])}) as url:
        yield url.replace("memory", "locked")


def test_text_files_and_workbooks_are_read_by_url(tmp_path):
    book = workbook(tmp_path / "b.xlsx", Data=[["id", "x"], ["a", 1.5]]).read_bytes()
    files = {"a.csv": b"id;x\na;1,5\n", "b.xlsx": book, "c.jsonl": b'{"id": "a", "x": 1.5}'}
    with in_memory(files | {"twice.csv": b"id\na\na\n"}) as url:
        for name in files:
            assert items_of(f"{url}/{name}", name[0]) == {"a": {"id": "a", "x": 1.5}}
        assert register_population("p", f"{url}/a.csv").source == "a.csv"
        with pytest.raises(InputError, match=f"^{url}/twice.csv, column 'id'"):
            register_population("q", f"{url}/twice.csv")
        with pytest.raises(InputError, match=f"^{url}/no.csv does not exist"):
            register_population("q", f"{url}/no.csv")
        with pytest.raises(InputError, match="must be local; download it"):
            register_population("q", Manifest(f"{url}/a.csv"))


def test_a_local_name_is_never_taken_for_a_glob_or_a_url(tmp_path):
    folder(tmp_path, {"x [1]/a::b [2]?.csv": b"id\na\n", "x [1]/p.parquet": parquet(id=["b"])})
    assert set(items_of(f"{tmp_path}/x [1]/a::b [2]?.csv")) == {"a"}
    assert set(items_of(f"{tmp_path}/x [1]/*.parquet", "q")) == {"b"}
    folder(tmp_path, {"day=1/p.parquet": parquet(id=["c"])})
    assert set(items_of(f"{tmp_path}/da?=1/*.parquet", "r")) == {"c"}
    assert set(items_of(f"{tmp_path}/d?y=1/*.parquet", "s")) == {"c"}


@pytest.mark.slow
@pytest.mark.parametrize("in_url", [False, True])
@pytest.mark.parametrize("more", [[], ["--files"]])
def test_credentials_are_used_and_never_kept_or_shown(locked, cli, store, tmp_path, in_url, more):
    def given(password):
        if in_url:
            return [locked.replace("://", f"://me:{password}@")]
        return [locked, "--storage-options", f'{{"password": "{password}"}}']

    export = tmp_path / "a.jsonl"
    wrong = cli("population", "add", "p", *given("hunter3"), *more)
    assert wrong.code == 2
    assert "*** was not accepted. Check the URL" in wrong.err
    ran = [
        cli("population", "add", "p", *given("hunter2"), *more),
        cli("start", "a", "--population", "p", "--width", 0.5),
    ]
    [item] = Audit.open("a").draw(1)
    ran += [
        cli("export", "a", "--out", export, "--with-columns"),
        cli("verify", export, "--population", *given("hunter2")),
    ]
    assert [it.code for it in ran] == [0] * 4, ran
    kept = b"".join(it.read_bytes() for it in Path(store).parent.iterdir())
    assert "hunter" not in f"{ran} {wrong} {dict(item)} {kept}"


@pytest.mark.parametrize("source", [TableFile, Files])
@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("sftp://me:p/a@host/x", "sftp://me@host/x"),
        ("sftp://me:p@ss@host/x", "sftp://me@host/x"),
        ("https://token@host:8/a.csv?sig=s#f", "https://host:8/a.csv"),
        ("zip://a::az://box@account/a.zip?sig=s", "zip://a::az://box@account/a.zip"),
        ("s3://bucket/day=0?/at=1:2@3", "s3://bucket/day=0?/at=1:2@3"),
        ("hdfs://host:8020/a@b", "hdfs://host:8020/a@b"),
    ],
)
def test_a_repr_holds_no_secret(source, url, shown):
    assert repr(source(url, storage_options={"key": "k"})) == f"{source.__name__}({shown!r})"


def test_a_missing_driver_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "s3fs", None)
    with pytest.raises(InputError, match=r"^Reading s3:// needs a driver: pip install s3fs\.$"):
        register_population("p", "s3://bucket/sales")
    with pytest.raises(InputError, match="knows no file system s4://"):
        register_population("p", "s4://bucket/sales")


def test_storage_options_are_never_ignored(cli, tmp_path):
    local = cli("population", "add", "p", tmp_path, "--storage-options", '{"anon": true}')
    assert "is not a URL" in local.err
    typed = cli("population", "add", "p", "memory://a", "--storage-options", "key=hunter2")
    assert "takes a JSON object" in typed.err
    assert "hunter2" not in typed.err


def test_a_file_on_the_web(tmp_path):
    folder(tmp_path, {"a.parquet": parquet(id=["a"])})
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        try:
            assert register_population("p", f"{url}/a.parquet?sig=hunter2").source == "a.parquet"
            with pytest.raises(InputError, match=r"b\.parquet") as failure:
                register_population("q", f"{url}/b.parquet?sig=hunter2")
            assert "hunter2" not in str(failure.value)
        finally:
            server.shutdown()
