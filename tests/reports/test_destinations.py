"""A report or an export loses no file but an earlier one of the same audit."""

import pytest

from audit_flows import Audit, AuditPlan, register_population

FILES = [
    ("export", "a.jsonl"),
    ("export", "a.csv"),
    ("export", "a.tsv"),
    pytest.param("report", "a.html", marks=pytest.mark.slow),
]


@pytest.mark.parametrize(("command", "name"), FILES)
def test_any_other_file_is_kept(command, name, cli, store, tmp_path):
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

    assert not list(tmp_path.glob("*.old*"))

    other = cli(command, "a", "--out", out, "--store", other_store)
    assert (other.code, (tmp_path / f"{name}.old").read_text()) == (0, written)
    assert "was not this audit's, so is kept as" in " ".join(other.err.split())

    out.write_bytes(b"\xff\x00the only copy")
    assert cli(command, "a", "--out", out).code == 0
    assert (tmp_path / f"{name}.old2").read_bytes() == b"\xff\x00the only copy"
    out.write_text("not wanted")
    assert cli(command, "a", "--out", out, "--force").code == 0
    assert len(list(tmp_path.glob("*.old*"))) == 2
    assert audit.result().head in out.read_text()
