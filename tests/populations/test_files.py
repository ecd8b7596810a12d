"""The files under a folder or a glob, as items."""

import glob
import os
import shutil
from pathlib import Path

import fsspec
import pytest

from audit_flows import Audit, AuditPlan, Files, InputError, register_population
from tests.support.files import items_of
from tests.support.folders import folder, in_memory

pytestmark = pytest.mark.usefixtures("store")
SCANS = {"a.PDF": b"one", "May/b.pdf": b"three", "May/late/c.pdf": b"", "June/_notes": b"ab"}


@pytest.fixture
def root(tmp_path):
    return folder(tmp_path / "private", SCANS)


def test_an_item_has_a_path_that_opens_from_anywhere(root, monkeypatch):
    monkeypatch.chdir(root.parent)
    items = items_of(Files("private"))
    monkeypatch.chdir(root / "May")
    assert {key: Path(item["path"]).read_bytes() for key, item in items.items()} == SCANS
    assert [list(items[it].values())[2:] for it in ("a.PDF", "May/late/c.pdf", "June/_notes")] == [
        ["a.PDF", ".", ".pdf", 3],
        ["c.pdf", "May/late", ".pdf", 0],
        ["_notes", "June", None, 2],
    ]
    assert {item.id: dict(item) for item in Audit.open("p").pending()} == items


def test_files_by_url_open_with_fsspec(root, monkeypatch):
    monkeypatch.chdir(root.parent)
    shutil.make_archive("a", "zip", ".", "private")
    local = register_population("local", Files(root)).fingerprint
    with in_memory(SCANS) as url:
        for number, source in enumerate([url, f"{url}/**", "zip://private::a.zip"]):
            monkeypatch.chdir(root.parent)
            assert register_population(f"p{number}", Files(source)).fingerprint == local
            items = items_of(Files(source), f"p{number}")
            monkeypatch.chdir(root)
            for key, content in SCANS.items():
                with fsspec.open(items[key]["path"]) as stream:
                    assert stream.read() == content


@pytest.mark.slow
@pytest.mark.parametrize(
    "pattern",
    [
        "*",
        "**",
        "*/*",
        "**/*.pdf",
        "*/**",
        "**/late/*",
        "[JM]*/?.pdf",
        "**/**/*",
        "**/.*",
        "*/**/*",
    ],
)
def test_a_glob_matches_what_pythons_does(root, pattern):
    folder(root, {".x": b"", "May/.y.pdf": b"", ".git/z.pdf": b"", "late/late/d.pdf": b""})
    found = glob.glob(pattern, root_dir=root, recursive=True)  # noqa: PTH207
    expected = {name for name in found if (root / name).is_file()}
    assert set(items_of(Files(root / pattern))) == expected


def test_what_is_left_out_is_said(root, tmp_path):
    folder(tmp_path, {"private/.git/HEAD": b"", "private/May/Thumbs.db": b"", "outside": b"1234"})
    (root / "loop").symlink_to(root)
    (root / "again.pdf").symlink_to("May/b.pdf")
    (root / "kept.pdf").symlink_to(tmp_path / "outside")
    os.mkfifo(root / "pipe")
    sizes = {key: item["size"] for key, item in items_of(Files(root)).items()}
    assert sizes == {key: len(content) for key, content in SCANS.items()} | {"kept.pdf": 4}
    assert list(register_population("p", Files(root)).notices) == [
        "Left out as hidden: '.git/', 'May/Thumbs.db'.",
        "Left out as links to files that are listed already: 'again.pdf'.",
        "Left out as links to folders, which are not followed: 'loop'.",
        "Left out as not ordinary files: 'pipe'.",
    ]
    said = "Left out as folders (end the glob in /** for their files): 'June', 'May'."
    assert said in register_population("top", Files(root / "*")).notices


@pytest.mark.parametrize("target", ["gone.pdf", "link.pdf"])
def test_a_broken_link_is_refused(root, target):
    (root / "link.pdf").symlink_to(target)
    with pytest.raises(InputError, match=r"link\.pdf is a link to nothing"):
        register_population("p", Files(root))


def test_an_unreadable_folder_is_refused_if_it_matters(root, monkeypatch):
    def scandir(path, real=os.scandir):  # a mode would not stop the superuser
        if str(path).endswith("June"):
            raise PermissionError(13, "Permission denied")
        return real(path)

    monkeypatch.setattr(os, "scandir", scandir)
    with pytest.raises(InputError, match=r"Cannot read .*June: Permission denied"):
        register_population("p", Files(root))
    assert register_population("p", Files(root / "M*/**")).size == 2


def test_odd_names(tmp_path):
    names = ["a\nb", "=1+1", "[1]*?.pdf", "é 😀", "a::b", "a%20b", "back\\slash", "007", " lead"]
    root = folder(tmp_path / "odd", {name: name.encode() for name in names})
    read = {Path(item["path"]).read_text("utf-8") for item in items_of(Files(root)).values()}
    assert read == set(names)
    (root / os.fsdecode(b"caf\xe9")).touch()
    with pytest.raises(InputError, match=r"caf\\xe9' is not UTF-8"):
        register_population("q", Files(root))


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("*.tif", "matches no files"),
        ("absent", "does not exist"),
        ("a.PDF", "is one file"),
        ("**.pdf", "write it like"),
    ],
)
def test_no_match_is_refused(root, path, words):
    with pytest.raises(InputError, match=words):
        register_population("p", Files(root / path))


def test_where_picks_files_by_their_columns(root):
    register_population("p", Files(root))
    audit = Audit.start(AuditPlan(name="a", population="p", width=0.1, where={"folder": "May"}))
    assert [item.id for item in audit.draw(4)] == ["May/b.pdf"]


def test_a_second_folder_with_the_same_names_and_sizes_is_another_population(tmp_path):
    for model, answer in (("old", "yes"), ("new", "no!")):
        (tmp_path / model).mkdir()
        (tmp_path / model / "1.txt").write_text(answer)
    register_population("p", Files(tmp_path / "old"))
    register_population("p", Files(tmp_path / "new/../old"))
    with pytest.raises(InputError, match="use a new name"):
        register_population("p", Files(tmp_path / "new"))


@pytest.mark.slow
def test_a_moved_folder_verifies_and_is_not_published(root, tmp_path, cli):
    export, report, moved = tmp_path / "a.jsonl", tmp_path / "a.html", tmp_path / "moved"
    added = cli("population", "add", "p", root / "**/*.pdf", "--files", "--json").json
    assert (added["size"], added["source"]) == (2, "2 files matching **/*.pdf")
    audit = Audit.start(AuditPlan(name="a", population="p", width=0.1))
    audit.record({item.id: True for item in audit.draw(1)})
    audit.draw(1)
    assert cli("export", "a", "--out", export, "--with-columns").code == 0
    assert cli("report", "a", "--out", report).code == 0
    assert str(tmp_path) not in export.read_text() + report.read_text()
    assert "private" not in export.read_text()

    root.rename(moved)
    os.utime(moved / "May/b.pdf", (0, 0))
    verify = ("verify", export, "--population", moved / "**/*.pdf")
    assert cli(*verify).code == 0
    assert "take no --sheet" in cli(*verify, "--sheet", "x").err
    register_population("p", Files(moved / "**/*.pdf"))
    [waiting] = Audit.open("a").pending()
    assert waiting["path"] == str(moved / waiting.id)
    (moved / "May/b.pdf").write_bytes(b"longer than it was")
    assert cli(*verify).code == 1


def test_options_for_reading_are_refused_with_files(root, cli):
    ran = cli("population", "add", "p", root, "--files", "--sheet", "x", "--manifest")
    assert "leave out --manifest, --sheet" in ran.err
    assert (
        "its own ids" in cli("population", "add", "p", root, "--files", "--id-column", "name").err
    )


def test_files_that_a_glob_misses_only_by_case_get_a_notice(tmp_path):
    for name in ("a.pdf", "b.PDF", "c.txt"):
        (tmp_path / name).write_text("x")
    found = register_population("p", Files(tmp_path / "**/*.pdf"))
    assert found.notices == ("Left out as differing from the glob only in case: 'b.PDF'.",)
