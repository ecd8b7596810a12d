"""Results of audits in which some items are not applicable."""

import pytest

from audit_flows import Audit, AuditPlan, estimate_items, register_population
from audit_flows.kinds.table import check_words, checks_of
from audit_flows.values.values import NOT_APPLICABLE
from tests.support.left_out import OUT
from tests.support.monitors import result_for

# Book amount and audited amount: 30 of the 600 that apply is overstated, and 400 is void.
INVOICES = [(100, 100), (200, 170), (300, 300), (150, NOT_APPLICABLE), (250, NOT_APPLICABLE)]


def started(rows, **fields):
    register_population("items", [{"id": f"i{n}"} | row for n, row in enumerate(rows)])
    return Audit.start(AuditPlan(name="audit", population="items", seed="1", **fields))


def counted(audit, values, items=None):
    drawn = audit.draw(items or len(values))
    audit.record({it.id: values[int(it.id[1:])] for it in drawn})
    return audit.result()


@pytest.mark.parametrize(
    ("claim", "outcome"),
    [
        ("overstatement < 5%", "refuted"),
        ("overstatement <= 5%", "confirmed"),
        ("overstatement < 30", "refuted"),
        ("overstatement <= 30", "confirmed"),
    ],
)
def test_a_percentage_is_of_the_rest_and_an_amount_is_a_total(store, claim, outcome):
    audit = started([{"book": it} for it, _ in INVOICES], book_column="book", claim=claim)
    result = counted(audit, [it for _, it in INVOICES])
    assert (result.outcome, result.estimate, result.exact) == (outcome, 0.05, True)
    assert (result.total.lower, result.total.upper) == (30, 30)
    money = result.money
    assert (money.most_likely, money.upper_limit, money.overstated) == (30, 30, 1)
    assert (money.book_total, money.not_applicable_amount) == (1000, 400)
    lines = dict(check_words(result).own_lines())
    assert lines["Book total"] == "1,000.00, of which 400.00 was found not to apply"


@pytest.mark.slow
def test_a_limit_on_the_rests_share_is_not_scaled_up_to_the_book_total(store):
    audit = started([{"book": 10}] * 400, book_column="book", claim="overstatement < 20%")
    result = counted(audit, [NOT_APPLICABLE if n % 4 == 0 else 10 for n in range(400)], 40)
    [limit], void = result.limits, result.money.not_applicable_amount
    assert (result.outcome, limit.figure) == ("confirmed", "the overstated share")
    assert void > 0
    assert result.money.upper_limit == pytest.approx(limit.value * (4000 - void))
    assert "one-sided confidence the overstated share is at most" in str(result)


def test_a_lead_in_totals_is_not_scaled_up_by_the_items_left_out():
    fields = {"categories": ("A", "B"), "claim": 'total("A") > total("B")'}
    result = result_for(6, ["A", OUT, "A", "B", "A", OUT], **fields)
    assert (result.total.estimate, result.lead.estimate) == (3, 2)
    assert result.intervals["A"].estimate == 0.75


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"claim": "mean > 0.5", "method": "ppr"}, "how many items"),
        ({"claim": "total > 30", "bounds": (1, 5)}, "adds 0 to a total"),
    ],
)
def test_checks_that_need_every_item_say_why(fields, reason):
    [kind] = checks_of(AuditPlan(name="a", population="p", **fields))
    assert reason in kind.why_every_item_applies()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fields", "kinds"),
    [
        ({"claim": "mean > 0.7", "prediction_column": "guess"}, (1, 1, 1, 0)),
        ({"claim": "total > 100"}, (1, 1, 1, 0)),
        ({"claim": "median > 2"}, (1, 2, 3, 4)),
        ({"claim": 'winner is "A"', "categories": ("A", "B")}, "ABAB"),
        ({"claim": "overstatement < 20%", "book_column": "book"}, (10, 10, 10, 2)),
    ],
    ids=str,
)
def test_an_audit_that_is_under_way_can_be_reported_and_estimated(
    store, cli, tmp_path, fields, kinds
):
    values = [NOT_APPLICABLE if n % 3 == 0 else kinds[n % 4] for n in range(200)]
    rows = [{"guess": n % 4 != 3, "book": 10} for n in range(200)]
    audit = started(rows, budget=20, **fields)
    result = counted(audit, values, 20)
    assert result.outcome == "budget_spent"
    assert result.lower <= result.estimate <= result.upper
    assert "not applicable" in estimate_items("audit", runs=3).basis
    cli("report", "audit", "--out", str(tmp_path / "report.html"))
    assert "data:image" in (tmp_path / "report.html").read_text()


def test_a_share_and_an_amount_are_not_said_to_hold_together(store):
    audit = started([{"book": 100}] * 50, book_column="book", width=0.01)
    result = counted(audit, [100, 90, NOT_APPLICABLE, 100, 100] * 10, 25)
    assert "each with 95% confidence, the overstated share" in str(result)
