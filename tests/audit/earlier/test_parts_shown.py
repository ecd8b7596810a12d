"""What an audit that builds on others shows of each part, and of the values that it reuses."""

import html

import pytest

from audit_flows import MISSING, Audit, AuditPlan, estimate_items, register_population
from tests.support.building import Asked, audit_of, clean, ids_of, rows
from tests.support.exports import verified

pytestmark = pytest.mark.usefixtures("store")


def number(item):
    return int(item.id[1:])


def worse_when_new(item):
    """Of the first 80 rows, 2 are bad. Of the next 20, 10 are."""
    return number(item) % (40 if number(item) < 80 else 2) == 0


def in_full(audit, measure):
    return audit.record({it.id: measure(it) for it in audit.draw(10**4, past_verdict=True)})


@pytest.fixture
def final():
    audit_of("interim", 80, worse_when_new, claim="mean < 30%")
    audit = audit_of("final", 100, claim="mean < 30%", builds_on="interim")
    in_full(audit, worse_when_new)
    return audit


def test_each_part_has_its_share_of_the_items_and_of_the_errors(final, cli):
    result, reused = final.result(), len(ids_of(Audit.open("interim")))
    assert [(it.audit, it.share, it.reused, it.errors, it.error_share) for it in result.parts] == [
        ("interim", 0.8, reused, 2, 2 / 12),
        (None, 0.2, 0, 10, 10 / 12),
    ]
    said = " ".join(cli("status", "final").out.split())
    assert f"interim 80 (80%) 80 {reused} 2 (16.7%) new rows 20 (20%) 20 0 10 (83.3%)" in said
    assert f"({reused} reused, {100 - reused} new)" in said
    assert "'new rows' has 20% of the items, but 83.3% of the errors found" in said
    assert "Builds on 'interim' (80 items, then confirmed)" in said


def test_a_correction_here_moves_the_errors_and_is_no_longer_from_there(final, tmp_path):
    known = ids_of(Audit.open("interim"))
    item = next(it for it in known if it not in ("r0", "r40"))
    final.correct(item, True, reason="seen again")
    final.correct("r80", MISSING, reason="the wrong file")
    parts = verified("final", tmp_path).result.parts
    assert [(it.errors, it.missing) for it in parts] == [(3, 0), (9, 1)]
    sources = {row["id"]: row["reused_from"] for row in final.history() if row["reused_from"]}
    assert sources == dict.fromkeys(set(known) - {item}, "interim")


@pytest.mark.parametrize("figure", ["overstatement", "understatement", "misstatement"])
def test_in_money_a_part_has_its_misstatements_either_way(figure, tmp_path):
    gaps = {"r3": 4, "r29": -2.5, "r31": 7, "r38": -30, "r39": 1.25}

    def audited(item):
        return item["amount"] - gaps.get(item.id, 0)

    plan = {"claim": f"{figure} < 20%", "book_column": "amount"}
    audit_of("interim", 30, audited, **plan)
    keyed = {"builds_on": "interim", "key_items": {"amount": ">= 48"}}
    in_full(audit_of("final", 40, **plan, **keyed), audited)
    old, new = verified("final", tmp_path).result.parts
    assert new.weight_share == sum(range(40, 50)) / sum(range(10, 50))
    assert (old.errors, old.key_errors, old.overstated_by, old.understated_by) == (2, 0, 4, 2.5)
    assert (new.errors, new.key_errors, new.overstated_by, new.understated_by) == (3, 2, 8.25, 30)


def test_with_no_errors_to_count_a_part_has_the_mean_of_its_sample():
    plan = {"width": 90, "bounds": (0, 100)}
    audit_of("interim", 10, number, **plan)
    final = audit_of("final", 20, **plan, builds_on="interim", key_items={"amount": 29})
    parts = in_full(final, number).parts
    assert [(it.errors, it.means) for it in parts] == [(None, {"value": it}) for it in (4.5, 14)]


def test_groups_have_their_own_parts_and_the_audit_their_sum():
    audit_of("interim", 80, worse_when_new, claim="mean < 30%")
    final = audit_of("final", 100, claim="mean < 30%", builds_on="interim", by="site")
    result = in_full(final, worse_when_new)
    found = [
        [(it.size, it.errors) for it in own.parts] for own in (result, *result.checks.values())
    ]
    assert found == [[(80, 2), (20, 10)], [(40, 2), (10, 10)], [(40, 0), (10, 0)]]


def test_companies_with_the_same_ids_are_parts_of_their_own(tmp_path):
    plan = {"claim": "mean < 30%", "builds_on": ["north", "south"], "seed": "1"}
    audit_of("north", [it | {"site": "c"} for it in rows(10)], clean, claim=plan["claim"])
    audit_of("south", 30, lambda it: it["amount"] < 13, claim=plan["claim"])
    group = Audit.start(AuditPlan(name="group", **plan))
    in_full(group, lambda it: it.id.startswith("south") and it["amount"] < 13)
    parts = verified("group", tmp_path).result.parts
    assert [(it.audit, it.share, it.errors) for it in parts] == [
        ("north", 0.25, 0),
        ("south", 0.75, 3),
    ]


def test_what_an_earlier_audit_found_is_not_lost_in_a_good_result(cli):
    bad = audit_of("bad", 20)
    bad.record({bad.draw(1)[0].id: True})
    whole = audit_of("whole", 2000, budget=1, builds_on="bad")
    assert "knew of 1 exception that this sample has not reached" in str(whole.result())
    assert in_full(bad, lambda item: True).outcome == "refuted"
    assert "the audit 'bad' has refuted a claim" in cli("status", "whole").err
    assert "'bad' had refuted a claim" in str(audit_of("again", 2000, builds_on="bad").result())


@pytest.mark.slow
def test_the_report_has_the_parts_and_no_notice_of_a_second_try(cli, tmp_path):
    def report(name):
        assert cli("report", name, "--out", tmp_path / f"{name}.html").code == 0
        return html.unescape((tmp_path / f"{name}.html").read_text())

    first = audit_of("first", 100, worse_when_new, claim="mean < 30%")
    audit_of("second", 100, claim="mean < 30%", builds_on="first")
    page = report("second")
    assert all(it in page for it in ("100 (100%)", "reused from first", first.result().head))
    assert "1 other audit" not in page + report("first")
    audit_of("afresh", 100, claim="mean < 30%")
    assert "1 other audit" in report("second")


def test_verify_says_what_it_takes_on_trust(final, cli, tmp_path):
    assert cli("export", "final", "--out", tmp_path / "a.jsonl").code == 0
    said = cli("verify", tmp_path / "a.jsonl").out
    assert "Checked: 100 draws against the order merged from all the seeds" in said
    assert "Not checked: that the earlier audits really had" in said
    assert f"head {Audit.open('interim').result().head}" in said


@pytest.mark.slow
def test_an_e_value_is_given_only_at_the_verdict():
    """Where a budget stops the draws depends on the next item's part, and so on its value."""
    audit_of("interim", 300, clean)
    final = audit_of("final", 600, clean, builds_on="interim", budget=2)
    assert (final.result().outcome, final.result().e_value) == ("budget_spent", None)
    final.extend(100)
    result = final.run(clean)
    assert result.e_value == pytest.approx(final.history()[result.decided_at - 1]["e_value"])
    assert result.e_value >= 20


@pytest.mark.slow
def test_an_estimate_counts_the_items_to_inspect():
    """With no errors, every order ends at the same item, so the estimate must be exact."""
    audit_of("interim", 300, clean)
    register_population("grown", rows(400))
    fields = {"population": "grown", "claim": "mean < 10%", "builds_on": "interim", "seed": "1"}
    plan = AuditPlan(name="final", **fields)
    expected = estimate_items(plan, mean=0, runs=3)
    audit = Audit.start(plan)
    audit.run(asked := Asked(), batch_size=1)
    new = [row["id"] for row in audit.history()[: audit.result().decided_at] if row["id"] in asked]
    assert (expected.median, expected.reused) == (len(new), audit.result().decided_at - len(new))
    assert f"expect about {len(new)} items to inspect" in str(expected)
    audit.delete()
    for budget, chance in ((len(new), 1), (len(new) - 1, 0)):
        tight = AuditPlan(**dict(plan) | {"budget": budget})
        assert estimate_items(tight, mean=0, runs=3).chance_within_budget == chance
