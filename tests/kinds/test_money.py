"""Audits in money: the user records audited amounts."""

import csv
from decimal import Decimal

import pytest

from audit_flows import MISSING, Audit, AuditError, AuditPlan, Check, register_population
from tests.support.audits import finish
from tests.support.invoices import INVOICES, figures, invoices_audit, wanted_cells
from tests.support.literal_betting import claim_limit, items_to_confirm

MONEY = {"book_column": "book", "claim": "overstatement < 5%"}


def audited(item):
    return item["audited"]


def books(*amounts):
    return [{"id": f"i{n}", "book": amount} for n, amount in enumerate(amounts)]


def test_it_is_the_weighted_audit_of_the_shares_overstated(store):
    result = finish(invoices_audit(**MONEY), audited)
    shares = invoices_audit("shares", weight_column="book", bounds=(0, 1), claim="mean < 5%")
    expected = finish(shares, lambda item: 1 - item["audited"] / item["book"])
    assert figures(result) == figures(expected)
    total = sum(row["book"] for row in INVOICES)
    overstated = total - sum(map(audited, INVOICES))
    assert result.money.book_total == total
    assert result.money.most_likely == pytest.approx(expected.estimate * total)
    drawn = [INVOICES[int(row["id"][1:])] for row in Audit.open("audit").history()]
    right, weights = [it["audited"] / it["book"] for it in drawn], [it["book"] for it in drawn]
    limit = 1 - claim_limit(right, 600, 0.95, weights=weights, W=total)
    assert overstated < result.money.upper_limit == pytest.approx(limit * total)


def test_a_claim_in_money_ends_with_the_same_claim_as_a_share(store):
    amount = 0.05 * sum(row["book"] for row in INVOICES)
    in_money = invoices_audit("money", book_column="book", claim=f"overstatement < {amount:,.4f}")
    assert figures(finish(in_money, audited)) == figures(finish(invoices_audit(**MONEY), audited))


def test_a_clean_sample_shows_under_five_percent_in_68_items(store):
    rows = books(*(1 + n % 97 for n in range(20_000)))
    result = finish(invoices_audit(rows=rows, **MONEY), lambda item: item["book"])
    assert result.outcome == "confirmed"
    weights = [rows[int(row["id"][1:])]["book"] for row in Audit.open("audit").history()]
    options = {"weights": weights, "W": sum(row["book"] for row in rows)}
    assert result.decided_at == items_to_confirm([1] * len(weights), 20_000, 0.95, **options) <= 68
    assert result.money.most_likely == 0


def test_an_understatement_is_recorded_and_offsets_nothing(store):
    audit = invoices_audit(
        rows=books(100, 200, 700), book_column="book", claim="overstatement < 30"
    )
    found = {"i0": 59.9, "i1": 950, "i2": 700}
    result = audit.record({item.id: found[item.id] for item in audit.draw(3)})
    money = result.money
    assert (result.outcome, money.most_likely, money.upper_limit) == ("refuted", 40.1, 40.1)
    assert (money.overstated, money.understated, money.understated_by) == (1, 1, 750)
    assert {row["id"]: row["value"] for row in audit.history()} == found


@pytest.mark.parametrize(("sign", "outcome"), [("<", "refuted"), ("<=", "confirmed")])
def test_a_tie_in_cents_is_exact(store, sign, outcome):
    claim = f"overstatement {sign} 1.30"
    audit = invoices_audit(rows=books(0.7, 3, 0.9), book_column="book", claim=claim)
    found = {"i0": 0.6, "i1": 1.9, "i2": 0.8}
    assert audit.record({item.id: found[item.id] for item in audit.draw(3)}).outcome == outcome


def test_a_missing_invoice_counts_as_wholly_overstated_for_the_limit(store):
    audit = invoices_audit(rows=books(100, 900), **MONEY)
    audit.draw(2)
    result = audit.record({"i0": MISSING, "i1": 900})
    assert (result.outcome, result.money.upper_limit) == ("inconclusive", 100)


def test_credit_notes_and_zeros_are_set_aside(store):
    audit = invoices_audit(rows=books(100, -40.5, 0, 300, -9.5), **MONEY)
    assert {item.id for item in audit.draw(5)} == {"i0", "i3"}
    result = audit.record({"i0": 100, "i3": 300})
    money = result.money
    assert (money.book_total, money.set_aside, money.set_aside_amount) == (400, 3, -50)
    assert "-50" in str(result)


def test_the_published_credit_note(store, shared):
    path = shared / "faults/credit-note.csv"
    with path.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    aside = [Decimal(row["book"]) for row in rows if Decimal(row["book"]) <= 0]
    register_population("ledger", path)
    money = Audit.start(AuditPlan(name="a", population="ledger", **MONEY)).result().money
    assert (money.set_aside, money.set_aside_amount) == (len(aside), float(sum(aside)))


def test_money_beside_other_checks_and_by_group(store):
    checks = [
        Check(name="amount", value="audited", claim="overstatement < 10%", by="region"),
        Check(name="signed", claim="mean > 0.5"),
    ]
    result = finish(invoices_audit(book_column="book", checks=checks), wanted_cells)
    north = sum(row["book"] for row in INVOICES if row["region"] == "North")
    assert result.outcome == "confirmed"
    assert result.checks["amount[North]"].money.book_total == north


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"claim": "overstatement < 3%"}, "needs a book_column"),
        ({"book_column": "book", "claim": "mean < 3%"}, "claim something like overstatement"),
        ({**MONEY, "bounds": (0, 1)}, "give no bounds"),
        ({**MONEY, "weight_column": "days"}, "only one of the columns"),
        ({**MONEY, "claim": "overstatement < 9,000,000"}, "can only be 0 to"),
        ({**MONEY, "book_column": "region"}, "North"),
        ({"checks": [{"name": "a", **MONEY}, {"name": "b", "width": 0.1}]}, "shares of the money"),
    ],
)
def test_bad_plans_are_refused(store, fields, said):
    with pytest.raises(AuditError, match=said):
        invoices_audit(**fields)
