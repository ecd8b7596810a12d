"""A report or an export replaces only one of the same audit."""

import pytest

from audit_flows import Audit, AuditPlan, register_population

FILES = [
    ("export", "a.jsonl"),
    ("export", "a.csv"),
    ("export", "a.tsv"),
    pytest.param("report", "a.html", marks=pytest.mark.slow),
]


@pytest.mark.parametrize(("command", "name"), FILES)
def test_only_the_audits_own_file_is_replaced(command, name, cli, store, tmp_path):
    out, other_store = tmp_path / name, str(tmp_path / "other.db")
    plan = AuditPlan(name="a", population="p", claim="mean > 0.5", description="x; y", seed="1")
    for where, size in ((other_store, 50), (store, 60)):
        register_population("p", [{"x": 1}] * size, store=where)
        audit = Audit.start(plan, store=where)
    out.touch()
    assert cli(command, "a", "--out", out).code == 0
    audit.draw(1)
    assert cli(command, "a", "--out", out).code == 0
    assert audit.result().head in (written := out.read_text())

    refused = cli(command, "a", "--out", out, "--store", other_store)
    assert (refused.code, out.read_text()) == (2, written)
    assert "Choose another name, or give --force" in refused.err

    out.write_bytes(b"\xff\x00the only copy")
    assert cli(command, "a", "--out", out).code == 2
    assert cli(command, "a", "--out", out, "--force").code == 0
    assert audit.result().head in out.read_text()
