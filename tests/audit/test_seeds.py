import pytest

from audit_flows import Audit, AuditError
from tests.support.audits import finish, planned, rivest_order, started, started_in_first_edition
from tests.support.exports import ledger_of
from tests.support.reports import report_html

pytestmark = pytest.mark.usefixtures("store")
LATER = {"seed": None, "seed_later": True}


def order(audit, count=5):
    return [int(item.id) + 1 for item in audit.draw(count)]


@pytest.mark.slow
def test_nothing_is_drawn_until_the_seed_is_set_once(any_store):
    audit = started(budget=3, **LATER)
    other, head = Audit.open("audit"), audit.result().head
    with pytest.raises(AuditError, match="waits for its seed"):
        audit.draw(1)
    assert (audit.plan.seed, "until the seed is set" in str(audit.result())) == (None, True)
    audit.extend(900)
    assert other.set_seed(" 0042 ", who="the clerk").head != head
    assert (audit.plan.seed, order(audit)) == ("0042", rivest_order("0042", 1000, 5))
    assert audit.set_seed("0042").drawn == 5
    with pytest.raises(AuditError, match="only once"):
        audit.set_seed("0043")
    assert [entry.data for entry in ledger_of("audit", "seed")] == [
        {"seed": "0042", "who": "the clerk"}
    ]
    for plan in (planned(budget=3, **LATER), audit.plan):
        assert Audit.start(plan).pending()[0].key == audit.pending()[0].key


def test_a_seed_that_came_with_the_plan_is_never_replaced():
    with pytest.raises(AuditError, match="when it started"):
        started().set_seed("2")
    with pytest.raises(AuditError, match="not both"):
        started(name="both", seed_later=True)


@pytest.mark.parametrize("bad", ["", "  ", "1\n2", "1\u200b2", 7])
def test_a_seed_must_be_text_that_can_be_published(bad):
    with pytest.raises(AuditError, match="The seed is"):
        started(**LATER).set_seed(bad)


@pytest.mark.slow
def test_the_head_published_before_the_seed_is_reported_and_verified(cli, tmp_path):
    plan = ["--population", planned().population, "--claim", "mean > 0.5"]
    said = cli("start", "a", *plan, "--seed-later").out
    head = cli("status", "a", "--json").json["head"]
    assert head in said
    assert "not set yet" in report_html(Audit.open("a"))
    assert cli("draw", "a").code == cli("run", "a", "--column", "id").code == 2
    assert "seed 007" in cli("seed", "a", "007", "--who", "the clerk").out
    finish(Audit.open("a"))
    page = report_html(Audit.open("a"))
    assert (head in page, "by the clerk" in page) == (True, True)
    cli("export", "a", "--out", tmp_path / "a.jsonl")
    found = cli("verify", tmp_path / "a.jsonl", "--head", head, "--json").json
    assert "published before the seed" in found["checked"][-1]
    assert found["unchecked"] == ["the later entries, against a published head"]


@pytest.mark.parametrize("typed", ["0012345 ", "\t0012345\n", "\ufeff0012345\u00a0"])
def test_what_pasting_leaves_around_a_new_seed_is_trimmed(typed):
    assert order(started(seed=typed)) == rivest_order("0012345", 1000, 5)
    assert started(seed=typed).result().drawn == 5


def test_a_stored_seed_keeps_its_space(cli, tmp_path):
    started_in_first_edition(planned(seed="0012345 "))
    assert order(started(seed="0012345 ")) == rivest_order("0012345 ", 1000, 5)
    cli("export", "audit", "--out", tmp_path / "a.jsonl")
    assert cli("verify", tmp_path / "a.jsonl").code == 0
