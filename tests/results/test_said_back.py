"""The question is said back in the same words everywhere, and a verdict says what it is about."""

import html

import pytest

from audit_flows import MISSING, Audit, AuditPlan, Check, register_population
from tests.conformance.cases import KINDS, given, planned, true_value
from tests.support.audits import feed, finish, sql, started, started_in_edition
from tests.support.reports import report_html

pytestmark = pytest.mark.usefixtures("store")
QUICK = ("yes or no", "money", "comparison")
ROWS = [{"score": n % 4, "book": 10 * (n % 5), "side": "lr"[n % 2]} for n in range(100)]


def audit_of(name="a", **fields):
    register_population("p", ROWS)
    return Audit.start(AuditPlan(name=name, population="p", seed="1", **fields))


def squeezed(text):
    return " ".join(text.split())


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind", [pytest.param(it, marks=[pytest.mark.slow] * (it not in QUICK)) for it in KINDS]
)
def test_start_the_result_the_report_and_verify_share_one_statement(kind, cli, tmp_path):
    case, export = KINDS[kind], tmp_path / "audit.jsonl"
    audit = Audit.start(planned(case, tmp_path)[0])
    result = audit.record(
        {it.id: given(case, true_value(case, it)) for it in audit.draw(3)}, who="Board"
    )
    assert result.question["Values from"] == "Board, by hand"
    assert result.question["Source"].split(",")[0].endswith(".csv")
    cli("export", "audit", "--out", export)
    shown = cli("status", "audit").out, cli("verify", export).out
    pages = html.unescape(report_html(audit)), html.unescape(result._repr_html_())
    for label, text in result.question.items():
        assert all(f"{label} {text}" in squeezed(it) for it in shown)
        assert all(f">{label}</th>" in it and f">{text}</td>" in it for it in pages)


def test_start_says_it_before_anything_is_drawn(cli, tmp_path):
    (tmp_path / "l.csv").write_text("id,side,book\na,l,600\nb,l,400\nc,l,-25.5\nd,r,70\n")
    cli("population", "add", "p", tmp_path / "l.csv", "--expect-items", 4)
    options = "--book-column", "book", "--where", "side=l", "--version", "v2"
    out = squeezed(
        cli("start", "a", "--population", "p", "--claim", "overstatement < 3%", *options).out
    )
    for line in (
        'Question whether the gross overstatement of "book" is below 3% of the book total (30.00 '
        "in money), among the 2 items where side is l",
        "About 2 of the 4 items of the population 'p'",
        "Left out 1 item outside the subset; 1 item with a negative or zero book amount, -25.50",
        'in proportion to its "book", which comes to 1,000.00',
        "Values from none is recorded yet Version v2",
        "Source l.csv Reconciled with a count of 4 items",
    ):
        assert line in out


@pytest.mark.parametrize(
    ("fields", "question"),
    [
        ({"claim": "mean < 0.5"}, 'whether the share of "yes" is below 0.5 (50%)'),
        ({"claim": "12 >= total"}, 'whether the count of "yes" is at most 12'),
        ({"claim": "1,500 < median <= 2e3"}, "whether the median is above 1500 and at most 2000"),
        ({"width": 2, "bounds": (0, 9)}, "the mean, to an interval no wider than 2"),
        (
            {"claim": 'share("a") < share("b")', "categories": ["a", "b"]},
            'whether the share of "b" is above the share of "a"',
        ),
        (
            {"claim": "overstatement < 500", "book_column": "book"},
            'whether the gross overstatement of "book" is below 500.00 in money (25% of the book '
            "total)",
        ),
    ],
)
def test_a_threshold_is_said_as_a_number_with_its_unit(fields, question):
    assert audit_of(**fields).result().question["Question"] == question


@pytest.mark.parametrize(
    ("fields", "verdict"),
    [
        (
            {"claim": "total < 80", "weight_column": "score"},
            'Confirmed that total < 80, as a sum of "score" and not of the items,',
        ),
        (
            {"claim": "total < 80", "weight_column": "score", "bounds": (0, 2)},
            'Confirmed that total < 80, with each value multiplied by "score",',
        ),
        (
            {"claim": "mean < 0.5", "where": {"side": "l"}},
            "Confirmed that mean < 0.5 where side is l,",
        ),
        (
            {"claim": "mean < 0.5", "where": {"side": "l"}, "by": "score", "weight_column": "book"},
            'Confirmed: of 2 groups on mean < 0.5 where side is l, as a share of "book" and not',
        ),
    ],
)
def test_a_verdict_names_its_weights_and_its_subset(fields, verdict, cli):
    assert str(finish(audit_of(**fields), lambda item: 0)).startswith(verdict)
    assert (fields.get("weight_column") or "side is l") in cli("list").out


def test_another_check_of_an_audit_in_money_is_said_to_be_about_the_money(cli):
    checks = [
        Check(name="signed", claim="mean > 0.5"),
        Check(name="sum", claim="overstatement < 50%"),
    ]
    audit = audit_of(book_column="book", checks=checks)
    result = finish(audit, lambda item: {"signed": 1, "sum": item["book"]})
    words = 'as a share of the money in "book" and not of the items'
    assert words in str(result.checks["signed"]).split(". ")[0]
    assert f"signed: Its figures are {words}." in cli("status", "a").out


class TestLeads:
    def test_a_comparison_gives_the_lead_with_its_estimate_and_interval(self, cli):
        audit = started(claim='mean("B") > mean("A")', quantities=["A", "B"], bounds=(0, 10))
        result = feed(audit, [{"A": 5, "B": 8}, {"A": 3, "B": 9}] * 20)
        assert result.lead.estimate == 4.5
        assert 0 < result.lead.lower < 4.5 < result.lead.upper
        assert 'the lead of "B" over "A" is ' in str(result)
        assert "(estimate 4.5)" in str(result)
        assert "95% interval, lead" in cli("status", "audit").out

    def test_a_full_count_gives_the_lead_over_the_closest_rival_exactly(self):
        audit = started(10, claim='winner is "A"', categories=["A", "B", "C"])
        assert feed(audit, "AAAAAABCCC").lead.model_dump() == {
            "estimate": 0.3,
            "lower": 0.3,
            "upper": 0.3,
            "exact": True,
        }
        totals = started(10, "totals", claim='total("B") > total("C")', categories=["A", "B", "C"])
        assert feed(totals, "AAAAAABCCC").lead.estimate == -2


@pytest.mark.parametrize("claim", ["mean > 0.9", "median > 0.5"])
@pytest.mark.slow
def test_a_chart_of_groups_ends_a_confirmed_bar_at_the_limit_that_decided(claim):
    register_population("p", ROWS * 40)
    audit = Audit.start(AuditPlan(name="a", population="p", seed="1", claim=claim, by="side"))
    result = finish(audit, lambda item: 1, batch=1)
    threshold = float(claim.split()[-1])
    assert all(it.outcome == "confirmed" and it.lower < threshold for it in result.checks.values())
    [axes] = audit.plot().axes
    solid = [it.get_segments()[0] for it in axes.collections if it.get_linewidth()[0] == 2]
    assert [start >= threshold for (start, _), _ in solid] == [True, True]


class TestMissing:
    CHECKS = tuple(Check(name=name, claim="mean > 0.5") for name in "abc")

    def test_an_item_is_missing_once_however_many_checks_want_it(self, store):
        audit = audit_of(checks=self.CHECKS)
        *lost, partly, _ = audit.draw(6)
        audit.record({it.id: MISSING for it in lost})
        audit.record({partly.id: {"a": MISSING, "b": MISSING, "c": 1}})
        assert audit.correct(partly.id, {"a": 1}, reason="found").missing == 5
        assert audit.correct(partly.id, {"b": 1}, reason="found").missing == 4
        cached = audit.result()
        sql(store, "UPDATE audit_flows_audits SET cache = NULL")
        assert audit.result() == cached

    def test_a_stored_audit_keeps_the_count_that_its_exports_state(self):
        register_population("p", ROWS)
        audit = started_in_edition(
            2, AuditPlan(name="a", population="p", seed="1", checks=self.CHECKS)
        )
        assert audit.record({it.id: MISSING for it in audit.draw(4)}).missing == 12

    def test_a_correction_to_missing_is_flagged(self):
        audit = started()
        first, second = audit.draw(2)
        assert audit.record({first.id: 0, second.id: MISSING}).notes == []
        result = audit.correct(first.id, MISSING, reason="mislaid")
        assert "Corrections that made a value missing: 1." in str(result)
        assert "made a value missing" in report_html(audit)


@pytest.mark.slow
def test_a_report_names_the_other_audits_of_its_population_and_claim(cli):
    register_population("renamed", ROWS)
    register_population("other", ROWS[:50])
    feed(audit_of("first try", claim="mean > 0.7"), [0] * 9)
    for name, population, claim in [
        ("<b>second", "renamed", "0.5<mean"),
        ("unrelated", "p", "median > 3"),
        ("elsewhere", "other", "mean > 0.5"),
    ]:
        Audit.start(AuditPlan(name=name, population=population, claim=claim))
    notice = "2 other audits of this population and claim: 'first try', '<b>second'."
    assert notice in cli("start", "last", "--population", "p", "--claim", "mean > 0.5").out
    page = report_html(Audit.open("last"))
    verdict, _, rest = page.partition("</section>")
    assert notice in html.unescape(verdict)
    assert "<td>first try</td><td>mean &gt; 0.7</td><td>refuted</td>" in rest
    assert ("unrelated" in rest, ">elsewhere<" in page, "<b>" in page) == (True, False, False)
    assert "None in this store" in report_html(Audit.open("elsewhere"))
