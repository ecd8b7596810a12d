"""What is exported and said of an audit that has had a round with sizes."""

import json

import pytest

from audit_flows import Audit, AuditPlan, Check, register_population
from audit_flows.errors import VerificationError
from audit_flows.verify.verify import verify_export
from tests.support.exports import lines_of, rechained, verified
from tests.support.rounds import county, election

pytestmark = pytest.mark.usefixtures("store")


def test_a_round_needs_version_5_and_all_its_draws(tmp_path):
    county(tmp_path, cards=200)
    election().draw({"Bond": 3})
    verified("audit", tmp_path)
    header, *rest = lines_of(path := tmp_path / "verified.jsonl")
    assert header["version"] == 5
    for lines, why in [
        ([header | {"version": 4}, *rest], "version 4 holds no 'round'"),
        (rechained([header, *rest[:-2], rest[-1]]), "stops short"),
    ]:
        path.write_text("".join(f"{json.dumps(it)}\n" for it in lines))
        with pytest.raises(VerificationError, match=why):
            verify_export(path, None, {}, None)


def test_items_drawn_for_another_check_raise_no_doubt(cli):
    """All but the annex's 100 of the 2,000 items are good."""
    register_population("rows", [{"annex": n < 100} for n in range(2000)])
    checks = [
        Check(name="all", claim="mean > 0.6"),
        Check(name="annex", claim="mean < 0.1", where={"annex": True}),
    ]
    audit = Audit.start(AuditPlan(name="audit", population="rows", checks=checks, seed="1"))
    items = audit.draw({"all": 25, "annex": 100})
    result = audit.record({it.id: dict.fromkeys(it.wanted, not it["annex"]) for it in items})
    assert (result.outcome, result.doubts) == ("confirmed", [])
    assert "read out of turn" in cli("status", "audit", "--check", "all").out
