"""The manual's code runs, and its links and lists are whole. `console` blocks are not run."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import audit_flows
from audit_flows import AuditPlan, AuditResult

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\(([\w./-]*)(?:#([\w-]+))?\)")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def write_own_files(folder):
    """Those that the first steps take their reader to have."""
    for name, heading, cell in [
        ("ledger", "amount", lambda n: 10 + n % 90),
        ("tickets", "model_label", lambda n: "other" if n % 3 else "bug"),
        ("records", "Mayor", lambda n: "Alder" if n % 3 else "Birch"),
        ("schools", "last_year", lambda n: 400 + n % 300),
    ]:
        rows = "".join(f"{n},{cell(n)}\n" for n in range(1, 1000))
        (folder / f"{name}.csv").write_text(f"id,{heading}\n{rows}")
    (folder / "expert.py").write_text("def label(ticket):\n    return ticket['model_label']\n")


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=name_of)
def test_a_pages_blocks_run_in_order(page, tmp_path, store, prefect_server):
    if page == DOCS / "guides/first-steps.md":
        write_own_files(tmp_path)
    script = [
        code if language == "python" else f"subprocess.run(['bash', '-ec', {code!r}], check=True)"
        for language, code in BLOCK.findall(page.read_text())
    ]
    (tmp_path / "page.py").write_text("\n".join(["import subprocess", *script]))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [sys.executable, "page.py"],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    for shown in re.findall(r"^```text\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL):
        assert " ".join(shown.split()) in " ".join(done.stdout.split())


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in LINK.findall(page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", it).lower().replace(" ", "-") for it in headings
            ]


def test_the_index_links_every_page():
    index = DOCS / "README.md"
    linked = {(DOCS / target).resolve() for target, _ in LINK.findall(index.read_text())}
    assert {page.resolve() for page in PAGES if page != index} - linked == set()


def test_only_the_architecture_names_source_files():
    for page in set(PAGES) - {DOCS / "architecture.md"}:
        assert not re.findall(r"\b(?:audit_flows|tests)/\S*", page.read_text()), name_of(page)


def test_the_reference_names_all_that_is_public(cli):
    commands = re.findall(r"^  (\w+)  ", cli("--help").out.partition("Commands")[2], re.MULTILINE)
    public = [*audit_flows.__all__, *audit_flows.stats.__all__, *commands]
    words = set(re.findall(r"\w+", (DOCS / "reference/interface.md").read_text()))
    assert len(commands) > 10
    assert {*public, *AuditPlan.model_fields, *AuditResult.model_fields} - words == set()
