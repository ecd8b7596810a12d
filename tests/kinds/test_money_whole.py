"""Understatement, net misstatement and the lower limit, as a user meets them."""

import html
import json

import pytest

from audit_flows import (
    MISSING,
    NOT_APPLICABLE,
    Audit,
    AuditPlan,
    Check,
    InputError,
    NotConfirmedError,
    estimate_items,
    register_population,
)
from audit_flows.errors import AuditWarning
from tests.support.audits import feed, finish
from tests.support.reports import report_html

pytestmark = pytest.mark.usefixtures("store")
ASSUMED = "assuming that no item is understated by more than its book amount"
FIGURES = ("overstatement", "understatement", "misstatement")


def plan(claim=None, name="a", **fields):
    return AuditPlan(name=name, population="p", book_column="book", claim=claim, seed="1", **fields)


def started(claim=None, books=(100,) * 500, **fields):
    rows = [{"id": f"i{n}", "book": it, "side": "ab"[n % 2]} for n, it in enumerate(books)]
    register_population("p", rows)
    return Audit.start(plan(claim, **fields))


def counted(claim, books, audited, **fields):
    audit = started(claim, books, **fields)
    return audit.record({it.id: audited[int(it.id[1:])] for it in audit.draw(len(books))})


def each_figure(threshold="20%"):
    return [Check(name=it, claim=f"{it} < {threshold}") for it in FIGURES]


class TestVerdicts:
    @pytest.mark.parametrize("claim", ["understatement < 20%", "misstatement < 10,000"])
    def test_the_verdict_names_the_assumption_and_what_is_unseen(self, claim):
        audit = started(claim)
        result = feed(audit, [100] * 30).raise_unless_confirmed()
        assert ASSUMED in str(result).partition(". ")[0]
        assert ASSUMED in result.question["Question"]
        assert "omitted from the books are not covered, nor are rows with a zero" in str(result)
        assert result.money.upper_limit < 10_000
        assert result.to_rows()[0]["money_figure"] == claim.split()[0]

    @pytest.mark.parametrize(("audited", "sign"), [(50, 1), (150, -1)])
    def test_a_net_error_is_refuted_either_way(self, audited, sign):
        result = feed(started("misstatement < 5%"), [audited] * 20)
        assert result.outcome == "refuted"
        assert result.money.most_likely == pytest.approx(sign * 25_000)

    @pytest.mark.parametrize(
        ("claim", "outcome", "amount"),
        [
            ("understatement < 1.30", "refuted", 1.3),
            ("understatement <= 1.30", "confirmed", 1.3),
            ("misstatement < 1.20", "refuted", -1.2),
            ("misstatement <= 1.20", "confirmed", -1.2),
        ],
    )
    @pytest.mark.parametrize("cap", [1, 0.3], ids=["within the bound", "beyond it"])
    def test_a_tie_in_cents_is_exact(self, claim, outcome, amount, cap):
        result = counted(claim, (0.7, 3, 0.9), (0.6, 4.1, 1.1), max_understatement=cap)
        assert (result.outcome, result.certain, result.doubts) == (outcome, True, [])
        assert result.money.lower_limit == result.money.upper_limit == amount
        assert "assuming" not in str(result)

    def test_a_missing_item_is_at_its_worst_on_both_sides(self):
        result = counted("misstatement < 150", (100, 900), (MISSING, 900), max_understatement=2)
        assert (result.outcome, result.total.lower, result.total.upper) == (
            "inconclusive",
            pytest.approx(-200),
            pytest.approx(100),
        )

    def test_what_only_the_assumption_settles_is_not_certain(self):
        audit = started("understatement < 400", (900, 75) * 3, by="side")
        small = audit.result().checks["b"]
        assert (small.outcome, small.drawn, small.certain) == ("confirmed", 0, False)
        assert "It is assumed that no item is understated" in str(audit.result())

    def test_the_errors_in_place_of_the_amounts_stop_a_gate(self):
        with pytest.raises(NotConfirmedError, match="are the errors and not the right amounts"):
            feed(started("understatement < 20%"), [0] * 30).raise_unless_confirmed()

    def test_a_figure_alone_is_estimated(self):
        result = finish(started("misstatement", width=0.6), lambda it: 110)
        assert (result.outcome, result.estimate) == ("estimated", pytest.approx(-0.1))


class TestBeyondTheBound:
    @pytest.mark.slow
    def test_it_is_counted_in_full_and_puts_the_verdict_in_doubt(self):
        audit = started("understatement < 20%")
        result = feed(audit, [1000] + [100] * 59)
        at_the_bound = feed(Audit.start(plan("understatement < 20%", "b")), [200] + [100] * 59)
        found = result.money
        assert (found.understated_by, found.beyond, found.beyond_by) == (900, 1, 800)
        assert result.total.upper == pytest.approx(at_the_bound.total.upper + 800)
        assert found.most_likely == pytest.approx(at_the_bound.money.most_likely + 800)
        assert result.decided_at > at_the_bound.decided_at
        assert not at_the_bound.raise_unless_confirmed().money.beyond
        with pytest.raises(NotConfirmedError, match="1 item breaks the assumption"):
            result.raise_unless_confirmed()
        assert "900.00, which is more than was assumed" in report_html(audit)

    @pytest.mark.parametrize("claim", ["understatement < 20%", "misstatement < 20%"])
    def test_it_overrules_an_earlier_verdict(self, claim):
        result = feed(started(claim), [100] * 30 + [138_100])
        assert (result.outcome, result.decided_at, result.p_value) == ("refuted", 31, 1)
        assert result.money.understated_by == 138_000
        assert min(abs(result.total.lower), abs(result.total.upper)) > 90_000

    def test_with_key_items_too_a_refutation_does_not_keep_its_side(self):
        audit = started("misstatement < 10%", [101, *[100] * 499], key_items={"book": 101})
        assert feed(audit, [101] + [0] * 19).outcome == "refuted"
        result = feed(audit, [138_100])
        assert (result.outcome, result.decided_at) == ("refuted", 21)

    def test_it_turns_a_refutation_to_the_other_side(self):
        audit = started("misstatement < 10%")
        assert {it.side for it in feed(audit, [0] * 20).limits} == {"lower"}
        result = feed(audit, [138_100])
        assert (result.outcome, result.decided_at, result.certain) == ("refuted", 21, True)
        # At best, each of the 479 other items is overstated by its whole book amount.
        limit = result.limits[-1]
        assert (limit.side, limit.value) == ("upper", pytest.approx(2000 - 138_000 + 47_900))

    @pytest.mark.parametrize(
        ("claim", "audited", "needs_it"),
        [
            ("understatement < 5%", [138_100], False),
            ("understatement > 5%", [150] * 9, False),
            ("understatement > 20%", [100] * 30, True),
            ("misstatement < 5%", [200] * 20, False),
            ("misstatement < 5%", [0] * 20, True),
        ],
    )
    def test_a_verdict_names_the_bound_only_if_it_needs_it(self, claim, audited, needs_it):
        result = feed(started(claim), audited)
        verdict, _, rest = str(result).partition(". ")
        assert result.decided_at
        said = "nor the interval allows" if result.money.beyond else "The interval assumes"
        assert ("assuming" in verdict, said in rest) == (needs_it, not needs_it)

    def test_a_key_item_beyond_it_is_known_in_full(self):
        audit = started("misstatement < 30,000", [5000, *[100] * 500], key_items={"book": 5000})
        result = feed(audit, [16_000] + [100] * 20)
        assert (result.key_items.known, result.key_items.projected) == (-11_000, 0)
        assert (result.outcome, result.money.beyond_by) == ("confirmed", 6000)
        assert "1 item breaks the assumption" in result.doubts[0]

    def test_it_reopens_a_check_that_it_leaves_undecided(self):
        audit = started(checks=[Check(name="under", claim="understatement < 20%")])
        values = {it.id: {"under": 8000 if it.draw == 30 else 100} for it in audit.draw(30)}
        assert audit.record(values).outcome == "open"
        assert finish(audit, lambda it: {"under": 100}, 100).outcome == "confirmed"

    def test_it_refutes_a_group_that_was_too_small_to_need_a_draw(self):
        audit = started("understatement < 400", (900, 75) * 3, by="side")
        items = audit.draw(6, past_verdict=True)
        result = audit.record({it.id: 900 if it.id == "i1" else it["book"] for it in items})
        assert (result.checks["b"].outcome, result.checks["b"].total.lower) == ("refuted", 825)

    @pytest.mark.parametrize(("threshold", "outcome"), [("50%", "refuted"), ("51%", "confirmed")])
    def test_a_share_is_of_the_items_that_apply(self, threshold, outcome):
        audited = (400, NOT_APPLICABLE, 500)
        result = counted(f"understatement < {threshold}", (100, 400, 500), audited)
        assert (result.outcome, result.upper, result.total.upper) == (outcome, 0.5, 300)

    def test_rounded_weights_still_take_in_the_whole_amount(self):
        books = [1 + n / 7 for n in range(4)]
        result = counted("understatement < 50%", books, [101, *books[1:]])
        assert result.outcome == "refuted"
        assert 99.99 < result.total.lower <= 100 <= result.total.upper < 100.01

    def test_one_that_waits_for_an_earlier_value_is_a_doubt_already(self):
        audit = started("misstatement < 20%")
        assert "breaks" in audit.record({audit.draw(2)[1].id: 900}).doubts[0]


class TestUnderstatementUnderAClaimOnOverstatement:
    @pytest.mark.slow
    def test_the_first_sentence_and_the_report_say_so(self):
        audit = started("overstatement < 20%")
        first, *rest = str(feed(audit, [138_100] + [100] * 29)).split(". ")
        assert first.startswith("Confirmed")
        assert first.endswith("but understatement was found: 138,000.00 on 1 item")
        assert "claim understatement < X" in rest[-1]
        page = html.unescape(report_html(audit))
        assert all(it in page for it in ("Confirmed, with understatement found", first, rest[-1]))

    def test_so_does_the_sentence_of_an_audit_by_groups(self):
        audit = started("overstatement < 20%", by="side")
        result = audit.record({it.id: 100 + 50 * (it.draw == 1) for it in audit.draw(60)})
        assert "But understatement was found: 50.00 on 1 item in " in str(result)


class TestSeveralChecks:
    def test_an_item_is_asked_for_one_amount(self):
        audit = started(checks=each_figure(), max_understatement=0.5)
        items = audit.draw(40)
        assert {tuple(it.wanted) for it in items} == {("audited",)}
        result = audit.record({it.id: {1: 90, 2: 120}.get(it.draw, 100) for it in items})
        likely = [result.checks[it].money.most_likely for it in FIGURES]
        assert likely == pytest.approx([125, 250, -125])
        assert "more than 0.5 times its book amount" in str(result)

    def test_a_name_that_one_check_gives_is_shared(self):
        checks = [Check(name="net", claim="misstatement < 9%", value="true"), *each_figure()[:2]]
        assert list(started(checks=checks).draw(1)[0].wanted) == ["true"]

    def test_a_check_may_need_its_plans_bound(self):
        checks = [Check(name="under", claim="understatement < 150%")]
        assert started(checks=checks, max_understatement=2).result().checks["under"].upper == 2


class TestLowerLimit:
    @pytest.mark.slow
    def test_a_sample_with_no_claim_gives_a_one_sided_limit(self):
        audit = started(sample_size=60, alpha=0.1)
        result = feed(audit, [0, 100, 100] * 20)
        limit = result.money.lower_limit
        assert result.total.lower + 300 < limit < result.money.most_likely
        assert result.money.upper_limit == pytest.approx(result.total.upper)
        said = f"90% one-sided confidence the overstatement is at least {int(limit):,}."
        assert said in str(result)
        assert said in report_html(audit)

    @pytest.mark.slow
    def test_batches_and_corrections_do_not_change_it(self):
        audit, values = started(sample_size=60), [0, 100, 70] * 20
        first = audit.draw(1)[0].id
        audit.record({first: 55})
        feed(audit, values[1:23])
        feed(audit, values[23:])
        whole = feed(Audit.start(plan(name="b", sample_size=60)), values)
        assert audit.correct(first, 0, reason="a slip").money == whole.money

    @pytest.mark.slow
    def test_it_goes_by_whole_clusters(self):
        """Every cluster is half overpaid, so half the book total of 40,000 is."""
        register_population("p", [{"id": n, "book": 100, "bill": n // 2} for n in range(400)])
        results = []
        for name, batch in (("a", 60), ("b", 3)):
            audit = Audit.start(plan("misstatement", name, sample_size=60, cluster_column="bill"))
            results.append(finish(audit, lambda it: int(it.id) % 2 * 100, batch))
        whole, in_parts = results
        assert whole.total.lower < whole.money.lower_limit < 20_000
        assert whole.money == in_parts.money
        assert "one-sided confidence the net misstatement is at least" in str(whole)

    def test_a_refuted_claim_gives_the_limit_that_refuted_it(self):
        result = feed(started("overstatement < 2,500"), [0, 100] * 10)
        assert [it.value for it in result.limits] == [result.money.lower_limit]


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"claim": "misstatement > 500"}, "size or its direction"),
        ({"claim": "misstatement < 0"}, "size or its direction"),
        ({"claim": "misstatement < 0.03"}, "as in misstatement < 3%"),
        ({"claim": "understatement < 150%"}, "Change the claim, or max_understatement"),
        ({"claim": "understatement < 3%", "max_understatement": 50_000}, "a multiple of the book"),
        ({"claim": "understatement < 3%", "max_understatement": 0}, "greater than 0"),
        ({"claim": "understatement < 3%", "clip": True}, "counted in full"),
        ({"claim": "overstatement < 3%", "max_understatement": 2}, "leave it out of any other"),
        ({"checks": each_figure()[:1], "max_understatement": 2}, "leave it out of any other"),
    ],
)
def test_bad_plans_are_refused(fields, said):
    with pytest.raises(InputError, match=said):
        plan(**fields)


def test_a_sample_too_small_for_a_clean_ledger_gets_a_warning():
    with pytest.warns(AuditWarning, match="even with no error"):
        started("misstatement < 5%", sample_size=70, max_understatement=2)


@pytest.mark.slow
def test_an_estimate_supposes_a_clean_ledger_for_no_net_error():
    audit = started("misstatement < 10%")
    expected = estimate_items("a", mean=0, runs=3).median
    assert expected == finish(audit, lambda it: 100).decided_at


@pytest.mark.slow
def test_the_bound_is_stored_only_if_it_is_given(cli, tmp_path):
    started("understatement < 5%")
    options = ["--population", "p", "--book-column", "book", "--max-understatement", "250%"]
    assert "2.5 times its book" in cli("start", "b", "--claim", "misstatement<5%", *options).out
    stored = []
    for name in "ab":
        cli("export", name, "--out", path := tmp_path / f"{name}.jsonl")
        stored.append(json.loads(path.read_text().splitlines()[1])["data"]["plan"])
        assert cli("verify", path).code == 0
    assert ("max_understatement" in stored[0], stored[1]["max_understatement"]) == (False, 2.5)
