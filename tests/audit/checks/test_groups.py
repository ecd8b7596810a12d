"""`where` and `by`."""

import itertools
from collections import Counter
from fractions import Fraction
from unittest import mock

import pytest

from audit_flows import Audit, AuditError, Check, estimate_items
from audit_flows.audit.opening import open_audit
from audit_flows.audit.state import State
from audit_flows.errors import AuditWarning
from audit_flows.ledger import Draw
from audit_flows.store.ledgers import Ledger
from tests.support.audits import finish, rivest_order
from tests.support.invoices import (
    INVOICES,
    REGIONS,
    figures,
    invoices_audit,
    invoices_plan,
    wanted_cells,
)

CLAIM = {"claim": "mean > 0.7"}


def signed(item):
    return item["signed"]


def order_of(*regions):
    rows = (INVOICES[number - 1] for number in rivest_order("1", 600, 600))
    return [row["id"] for row in rows if row["region"] in regions]


@pytest.mark.slow
def test_a_subset_is_drawn_in_the_order_of_the_whole(any_store):
    audit = invoices_audit(where={"region": ["north ", "East"]}, **CLAIM)
    drawn = [item.id for item in audit.draw(150) + Audit.open("audit").draw(1000)]
    assert drawn == order_of("North", "East")
    result = finish(audit, signed)
    rows = [row for row in INVOICES if row["region"] != "South"]
    assert (result.size, result.estimate) == (400, sum(map(signed, rows)) / 400)
    assert "region is north or East" in str(result)


@pytest.mark.slow
@pytest.mark.parametrize("weights", [{}, {"weight_column": "book"}], ids=["uniform", "weighted"])
def test_each_group_ends_as_a_lone_audit_would_and_then_costs_nothing(store, weights):
    result = finish(invoices_audit(by="region", **CLAIM, **weights), signed, batch=1)
    outcomes = {name: it.outcome for name, it in result.checks.items()}
    assert outcomes == {"East": "refuted", "North": "confirmed", "South": "confirmed"}
    for region in REGIONS:
        lone = finish(invoices_audit(region, where={"region": region}, **CLAIM, **weights), signed)
        assert figures(result.checks[region]) == figures(lone)
    assert result.drawn == sum(it.decided_at for it in result.checks.values())
    assert result.outcome == "refuted"


@pytest.mark.slow
def test_a_correction_reopens_a_group_whose_items_were_passed_over(any_store):
    audit = invoices_audit(by="region", **CLAIM)
    before = finish(audit, signed, batch=1).checks["North"]
    wrong = order_of("North")[:3]
    for item in wrong:
        result = audit.correct(item, 0, reason="not the buyer's signature")
    assert result.checks["North"].outcome == result.outcome == "open"

    def truth(item):
        return item.id not in wrong and signed(item)

    after = finish(Audit.open("audit"), truth, batch=1).checks["North"]
    lone = finish(invoices_audit("lone", where={"region": "North"}, **CLAIM), truth)
    assert figures(after) == figures(lone)
    assert after.decided_at > before.decided_at
    assert [row["id"] for row in audit.history("North")] == order_of("North")[: after.decided_at]


def test_a_draw_that_was_rolled_back_is_not_taken_for_one_made_elsewhere(store):
    """Each draws an item that was passed over, which leaves the same count of picks."""
    rows = [{"id": n, "g": "abc"[n % 3]} for n in range(90)]
    ours = invoices_audit(rows=rows, by="g", claim="mean > 0.5")
    first = ours.draw(36)
    ours.record({item.id: 1 for item in first if item["g"] != "c"})
    ours.draw(8)  # a and b are confirmed, so their items are passed over
    interrupted = mock.patch.object(Ledger, "save_cache", side_effect=KeyboardInterrupt)
    with interrupted, pytest.raises(KeyboardInterrupt):
        ours.draw(1, past_verdict=True)

    theirs = Audit.open("audit")
    for item in [item for item in first if item["g"] == "b"][::2]:
        theirs.correct(item.id, 0, reason="misread")
    assert [item["g"] for item in theirs.draw(1)] == ["b"]

    drawn = {item.id for item in [*first, *theirs.pending()]}
    undrawn = [it for number in rivest_order("1", 90, 90) if (it := str(number - 1)) not in drawn]
    assert [item.id for item in ours.draw(1, past_verdict=True)] == undrawn[:1]


def test_blank_groups_are_reported_and_spellings_are_one_group(store):
    cells = ["x", "X ", None, "", " ", "7", "y"]
    rows = [{"id": n, "g": cells[n % 7]} for n in range(70)]
    result = invoices_audit(rows=rows, by="g", **CLAIM).result()
    sizes = {name: it.size for name, it in result.checks.items()}
    assert sizes == {"7": 10, "x": 20, "y": 10, "(blank)": 30}


@pytest.mark.slow
def test_checks_with_different_groups_share_their_items(store):
    checks = [
        Check(name="signed", by="region", **CLAIM),
        Check(name="days", claim="median < 30", where={"kind": "B"}),
    ]
    audit, asked = invoices_audit(checks=checks), []
    result = finish(audit, lambda item: asked.append(item) or wanted_cells(item), batch=5)
    assert [*result.checks] == ["signed[East]", "signed[North]", "signed[South]", "days"]
    assert max(Counter(item.id for item in asked).values()) == 1
    assert all(item["kind"] == "B" for item in asked if "days" in item.wanted)
    assert ("signed", "days") in {item.wanted for item in asked}


def test_the_budget_counts_items_and_can_be_extended(store):
    audit = invoices_audit(by="region", budget=10, **CLAIM)
    assert (finish(audit, signed).outcome, audit.result().drawn) == ("budget_spent", 10)
    audit.extend(600)
    assert finish(audit, signed).outcome == "refuted"


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"where": {"region": "West"}}, "covers no items: no item has 'West'.*'North'"),
        ({"where": {"region": "North", "id": "i1"}}, "covers no items"),
        ({"where": {"area": "North"}}, "no column 'area'"),
        ({"by": "area"}, "no column 'area'"),
    ],
)
def test_an_empty_subset_or_an_unknown_column_starts_nothing(store, fields, said):
    with pytest.raises(AuditError, match=said):
        invoices_audit(**fields, **CLAIM)
    assert invoices_audit(**CLAIM).result().drawn == 0


def test_a_misspelt_value_among_good_ones_is_pointed_out(store):
    with pytest.warns(AuditWarning, match="no item has 'Nroth'"):
        invoices_audit(where={"region": ["Nroth", "East"]}, **CLAIM)


def test_too_many_groups_are_refused(store):
    with pytest.raises(AuditError, match="10,001 checks and groups, over the limit of 10,000"):
        invoices_audit(rows=[{"id": n} for n in range(10_001)], by="id", **CLAIM)


@pytest.mark.slow
def test_the_estimate_adds_up_the_groups(store):
    found = estimate_items(invoices_plan(by="region", **CLAIM), mean=1, runs=5)
    result = finish(invoices_audit(by="region", **CLAIM), lambda item: 1, batch=1)
    assert found.median == result.drawn


@pytest.mark.slow
@pytest.mark.parametrize("joint", [False, True])
def test_in_every_order_of_two_groups(store, joint):
    """Both claims are false. Alone each may spend alpha, so that together they spend more."""
    kinds = [("x", 1.0)] * 2 + [("x", 0.0)] * 2 + [("y", 1.0)] + [("y", 0.0)]
    rows = [{"id": n, "g": group} for n, (group, _) in enumerate(kinds)]
    plan = invoices_plan(rows=rows, by="g", claim="mean > 0.5", alpha=0.49, expected=1, joint=joint)
    frozen, orders, wrong = open_audit(plan).frozen, set(itertools.permutations(kinds)), Counter()
    for order in orders:
        state = State(frozen)
        draws = [
            Draw(n, str(n), n, None, {"value": value}, n, cells={"g": group})
            for n, (group, value) in enumerate(order, 1)
        ]
        state.count(lambda first, draws=draws: draws[first - 1 :])
        firsts = [it.monitor.overruled or it.monitor.verdict for it in state.checks]
        misled = [n for n, it in enumerate(firsts) if it.outcome == "confirmed"]
        wrong.update([*misled, *["any"] * bool(misled)])
    chance = {which: Fraction(times, len(orders)) for which, times in wrong.items()}
    assert 0 < chance[0] <= (0.245 if joint else 0.49)
    assert chance["any"] <= (0.49 if joint else 0.98)
