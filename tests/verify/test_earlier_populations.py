"""`verify` makes a combined population again, and finds each earlier audit's rows in it."""

import json
from functools import reduce
from operator import getitem

import pytest

from audit_flows import Audit, AuditPlan, TableFile
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.errors import InputError, VerificationError
from audit_flows.reports.export import export
from audit_flows.verify.verify import verify_export
from tests.support.building import audit_on, ledger
from tests.support.exports import lines_of, rechained

pytestmark = pytest.mark.usefixtures("store")
ROWS_CHECK = "are in the population, unchanged"


def saved(path, rows, delimiter=","):
    lines = [rows[0], *(row.values() for row in rows)]
    path.write_text("".join(delimiter.join(map(str, it)) + "\n" for it in lines))
    return TableFile(path)


@pytest.fixture
def files(tmp_path):
    """North has grown since its first audit, and south is read with an option."""
    audit_on("old", ledger(1, 20))
    north = saved(tmp_path / "north.csv", ledger(1, 30)[::-1])
    south = saved(tmp_path / "south.csv", ledger(2, 30))
    audit_on("north", north, builds_on="old audit")
    audit_on("south", TableFile(south.path, flip_sign="amount"))
    audit_on("west", range(30))
    audits = [f"{it} audit" for it in ("north", "south", "west")]
    Audit.start(AuditPlan(name="group", builds_on=audits, claim="mean < 10%", seed="1"))
    return [north, south]


def exported(folder, forge=None):
    export(StoredAudit.open("group"), path := folder / "group.jsonl", with_columns=True)
    if forge:
        forge(lines := lines_of(path))
        path.write_text("".join(json.dumps(it) + "\n" for it in rechained(lines)))
    return path


@pytest.mark.slow
def test_with_and_without_the_files(files, tmp_path, cli):
    Audit.open("group").draw(9)
    path = exported(tmp_path)
    assert any(ROWS_CHECK in it for it in verify_export(path, None, {}, None).needs)
    renamed = saved(tmp_path / "other.tsv", ledger(2, 30), "\t")
    ran = cli("verify", path, "--population", renamed.path, "--population", files[0].path)
    assert ran.code == 0, ran.err
    assert "'south' from south.csv, read with the sign of 'amount' flipped" in ran.out
    assert ROWS_CHECK in " ".join(ran.out.split())
    with pytest.raises(InputError, match="once for the file of each of 'north', 'south'"):
        verify_export(path, files[:1], {}, None)
    saved(files[1].path, ledger(3, 30))
    with pytest.raises(VerificationError, match="none of the files is its part 'south'"):
        verify_export(path, files, {}, None)


def test_ranges_need_no_files(tmp_path):
    for name in "ab":
        audit_on(name, range(30))
    Audit.start(AuditPlan(name="group", builds_on=["a audit", "b audit"], width=0.2)).draw(5)
    assert list(verify_export(exported(tmp_path), None, {}, None).needs.values()) == ["--head"]


def test_a_forged_start(files, tmp_path):
    parts, old, south = ("origin", "options", "parts"), ("builds_on", 1), ("builds_on", 2)
    for place, forged, given, problem in [
        ((*parts, 0, "size"), 31, None, "do not come to its size"),
        ((*parts, 0, "size"), "30", None, "a part is malformed"),
        ((*parts, 0, "options"), {"path": "x"}, None, "no such source takes"),
        ((*parts, 2, "range", "stop"), 31, None, "no such range"),
        ((*south, "places"), [["1", "30"]], None, "its parts do not make up its items"),
        ((*south, "prefix"), "north/", None, "not in the part that their ids name"),
        ((*old, "layout"), None, None, "no such layout"),
        ((*old, "layout", "id_column"), 7, None, "no such layout"),
        ((*old, "places"), [["1", "20"]], files, "places of 'old audit' are not those"),
        ((*old, "fingerprint"), "0" * 64, files, "places of 'old audit' are not those"),
    ]:

        def forge(lines, place=place, forged=forged):
            reduce(getitem, place[:-1], lines[1]["data"])[place[-1]] = forged

        with pytest.raises(VerificationError, match=problem):
            verify_export(exported(tmp_path, forge), given, {}, None)


def test_an_item_moved_to_another_company(files, tmp_path):
    Audit.open("group").draw(1)

    def forge(lines):
        lines[2]["item"] = "east/r1"

    with pytest.raises(VerificationError, match="its id says otherwise"):
        verify_export(exported(tmp_path, forge), None, {}, None)
