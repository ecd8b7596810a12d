"""Building on audits that have key items or clusters."""

import json

import pytest

from audit_flows import Audit, AuditPlan, InputError, register_population
from audit_flows.errors import AuditWarning
from audit_flows.verify.verify import verify_export
from tests.support.audits import finish
from tests.support.building import Asked, audit_of, clean, ids_of, rows
from tests.support.exports import verified

pytestmark = [pytest.mark.usefixtures("store"), pytest.mark.slow]
LARGE = {"key_items": {"amount": ">= 99"}}


def large(size, first=0):
    return [row["id"] for row in rows(size, first) if row["amount"] == 99]


def invoices(size):
    return [row | {"invoice": n // 3} for n, row in enumerate(rows(size))]


def verified_with(name, listed, folder):
    verified(name, folder)
    (source := folder / "rows.jsonl").write_text("\n".join(map(json.dumps, listed)))
    return verify_export(folder / "verified.jsonl", source, {}, None)


def test_only_the_new_key_items_are_asked_for_and_the_old_order_goes_on(tmp_path):
    first = audit_of("interim", 400, clean, **LARGE)
    second = audit_of("final", 500, asked := Asked(), builds_on="interim", **LARGE)
    assert ids_of(second)[:5] == large(500)
    assert asked[0] == "r449"
    assert not set(asked) & set(ids_of(first))
    old = [it for it in ids_of(second) if int(it[1:]) < 400]
    shared = min(len(old), len(ids_of(first)))
    assert old[:shared] == ids_of(first)[:shared]
    assert verified_with("final", rows(500), tmp_path).result.outcome == "confirmed"


def test_key_items_stay_key_along_a_chain_of_plans_that_name_none(tmp_path):
    def wrong(item):
        return item["amount"] == 99

    audit_of("first", 400, wrong, **LARGE)
    with pytest.warns(AuditWarning, match="no new row is"):
        audit_of("second", 420, clean, builds_on="first")
    third = audit_of("third", 440, clean, builds_on="second")
    assert ids_of(third)[:4] == large(400)
    assert third.result().key_items.items == 4
    assert "4 items key in an earlier audit" in third.result().question["Key items"]
    assert verified_with("third", rows(440), tmp_path).result.outcome == "confirmed"


def test_making_the_exceptions_key_forfeits_the_sample_that_found_them():
    """Otherwise the rest of that sample, clean by construction, would confirm anything."""

    def wrong(item):
        return int(item.id[1:]) % 5 == 0

    first = audit_of("first", 1000, claim="mean < 10%")
    drawn = first.draw(60)
    first.record({it.id: wrong(it) for it in drawn})
    found = {"id": [it.id for it in drawn if wrong(it)]}
    with pytest.warns(AuditWarning, match="'first' sampled items that are key items now"):
        second = audit_of("second", 1000, wrong, builds_on="first", key_items=found)
    assert second.result().outcome == "refuted"


def test_a_claim_that_cannot_have_key_items_draws_the_earlier_ones_like_any_others():
    audit_of("first", 400, lambda item: 1, claim="mean < 3", bounds=(0, 9), **LARGE)
    second = audit_of("second", 400, claim="median < 3", bounds=(0, 9), builds_on="first")
    finish(second, lambda item: 1, 10)
    assert (second.result().outcome, second.result().key_items) == ("confirmed", None)


def test_a_rule_that_cannot_be_read_is_refused():
    with pytest.raises(InputError, match="key_items compares the column 'amount'"):
        audit_of("slip", 100, key_items={"amount": ">= ninety"})


@pytest.mark.parametrize("earlier", [{}, {"cluster_column": "invoice"}], ids=["singly", "whole"])
@pytest.mark.parametrize("budget", [None, 7])
def test_clusters_stay_whole_when_some_of_their_items_are_reused(tmp_path, earlier, budget):
    first = audit_of("first", invoices(200), clean, **earlier)
    register_population("grown", invoices(300))
    fields = {"claim": "mean < 10%", "cluster_column": "invoice", "seed": "2", "budget": budget}
    second = Audit.start(AuditPlan(name="second", population="grown", builds_on="first", **fields))
    asked = Asked()
    while items := second.draw(2):
        assert {it.id for it in second.pending()} == {it.id for it in items}
        second.record({it.id: asked(it) for it in items})
    drawn = [int(it[1:]) for it in ids_of(second)]
    assert drawn == [n + k for n in drawn[::3] for k in range(3)]
    assert sorted(asked) == sorted(set(ids_of(second)) - set(ids_of(first)))
    assert 4 < len(asked) <= (budget or 300)
    outcome = "budget_spent" if budget else "confirmed"
    assert verified_with("second", invoices(300), tmp_path).result.outcome == outcome
