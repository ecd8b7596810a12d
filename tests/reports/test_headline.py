"""The verdict's box gives one figure: the limit that decides, or else the interval."""

import random
import re

import pytest

from audit_flows import Audit, AuditPlan, Check, register_population
from audit_flows.audit.opening import open_audit
from audit_flows.kinds.table import check_words, words_of
from audit_flows.reports.conclusion import conclusion_of
from tests.conformance.cases import KINDS
from tests.conformance.test_printed_figures import found, results_along
from tests.support.audits import feed, started
from tests.support.reports import report_html, rows_in, section, text_of

pytestmark = pytest.mark.usefixtures("store")


def conclusion(audit):
    return conclusion_of(open_audit(audit).frozen, words_of(audit.result()))


def in_money(**fields):
    register_population("p", [{"book": 1000}] * 2000)
    return Audit.start(AuditPlan(name="a", population="p", book_column="book", seed="1", **fields))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fields", "values", "figure", "basis"),
    [
        ({}, [], "not known yet", "no value is counted"),
        ({}, [1, 1, 0] * 40, "at least 0.5", "95% one-sided limit"),
        ({}, [1, 0, 0] * 40, "at most 0.4", "95% one-sided limit"),
        ({"budget": 4}, [1, 0] * 2, "at least 0", "95% one-sided limit"),
        ({"method": "ppr"}, [1, 1, 0] * 40, " to ", "95% interval"),
        ({"width": 0.5}, [0, 1] * 20, " to ", "95% interval"),
        ({"size": 2}, [1, 1], "exactly 1", "by a full count"),
        ({"claim": "mean > 1", "method": "normal"}, [2, 3, 4] * 60, "2.", "approximate 95%"),
    ],
)
def test_which_figure_is_quoted(fields, values, figure, basis):
    audit = started(**fields)
    feed(audit, values)
    headline = conclusion(audit).headline
    assert (figure in headline.figure, basis in headline.basis) == (True, True), headline


@pytest.mark.slow
@pytest.mark.parametrize("claim", ["overstatement < 5%", "overstatement < 100,000"])
def test_money_has_its_upper_limit_at_the_top_and_no_rival(claim):
    audit = in_money(claim=claim)
    result = feed(audit, [900, *[1000] * 99])
    page = report_html(audit)
    box = text_of(page.partition('<section class="verdict')[2].partition("</section>")[0])
    [[amount, share]] = found("at most # at most #% of the book total; 95% one-sided limit", box)
    assert 0 <= amount - result.money.upper_limit < 0.01
    assert 0 <= share - amount / 2e6 * 100 < 0.011
    assert not re.search(r"\d to \d|upper limit", box)
    labels = [label for label, _ in rows_in(section(page, "The evidence"))]
    intervals = [it for it in labels if "interval" in it]
    assert len(intervals) == 2
    assert all("for reference only" in it for it in intervals)
    assert "Overstatement" not in labels


@pytest.mark.slow
def test_money_that_is_refuted_has_its_lower_limit_and_without_a_claim_its_interval():
    audit = in_money(claim="overstatement < 5%")
    feed(audit, [500] * 30)
    [[amount]] = found("at least #", conclusion(audit).headline.figure)
    assert 100_000 < amount < 1_000_000
    audit.delete()
    total = feed(audit := in_money(width=0.2), [500] * 30).total
    [ends] = found("# to #", conclusion(audit).headline.figure)
    assert ends == pytest.approx([total.lower, total.upper], abs=0.01)


def test_several_checks_have_one_figure_each():
    checks = [Check(name="a", claim="mean > 0.5"), Check(name="b", width=0.5)]
    audit = started(claim=None, checks=checks)
    feed(audit, [{"a": 1, "b": n % 2} for n in range(40)])
    bases = {row[0]: own.basis for row, own in conclusion(audit).rows}
    assert conclusion(audit).headline is None
    assert bases == {"a": "95% one-sided limit", "b": "95% interval"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind", [name for name, it in KINDS.items() if not (it.name or it.variant)]
)
def test_on_random_audits_a_quoted_limit_is_the_results_and_fits_the_verdict(kind, tmp_path):
    rng = random.Random(kind)
    for name in "ab":
        for result in results_along(KINDS[kind], tmp_path, name, rng):
            checks = open_audit(name).frozen.checks
            for own in result.checks.values() or [result]:
                headline, figures = checks[0].kind.headline(own), check_words(own).figures
                assert not re.search(
                    r"\d to \d| at (least|most) \d", headline.verdict.replace("clipped to", "")
                )
                scale = own.money.book_total if own.money else 1
                for side, sign in (("least", 1), ("most", -1)):
                    for [limit] in found(f"at {side} #", headline.figure) * headline.is_limit:
                        assert figures.agrees(figures.claimed, limit / scale), headline
                        true = [it.value for it in own.limits] or figures.claimed.thresholds
                        assert any(sign * (it - limit) >= -1e-9 for it in true), headline
