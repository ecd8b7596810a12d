import re
from html import unescape

import pandas as pd
import pytest

from audit_flows import MISSING, Audit, AuditPlan, register_population
from tests.support.audits import feed, started
from tests.support.browser import browser_page
from tests.support.reports import report_html

pytestmark = pytest.mark.usefixtures("store")
NASTY = "<script>document.title='hacked'</script> $\\frac{$ {{7*7}} 漢"
ABC = {"categories": ["A", "B", "C"]}
LEAD = ["A", "A", "A", "B"] * 20


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fields", "values", "words"),
    [
        ({}, [], "Still open.*not evidence for or against"),
        ({}, [1, 1, 0] * 40, "Confirmed that mean > 0.5.*at least.*If the claim were false.*5%"),
        (
            {"claim": "0.1 < mean < 0.5"},
            [1, 1, 0] * 40,
            "Refuted that.*at least.*If the claim were true",
        ),
        ({"claim": "total < 900", "method": "ppr"}, [0, 1] * 20, "The total is"),
        ({"width": 0.5}, [0, 1] * 20, "Estimated to a width of 0.5"),
        ({"budget": 2}, [0, 1], "Budget spent.*not evidence for or against"),
        ({"size": 1}, [MISSING], r"Inconclusive.*Missing items \(1\)"),
        ({"size": 2}, [1, 1], "with certainty.*exactly 1.*no risk is left"),
        ({"claim": "winner", **ABC}, LEAD, '"A" is the winner.*lead of "A" over every rival'),
        (
            {"claim": 'winner is "B"', **ABC},
            LEAD,
            'Refuted that "B" is the winner.*over "A" is at most',
        ),
        (
            {"claim": 'share("A") > share("B")', "method": "ppr", **ABC},
            LEAD,
            "Confirmed that share",
        ),
        (
            {"claim": 'mean("y") < 5', "quantities": ["x", "y"], "bounds": (0, 9)},
            [(8, 1)] * 30,
            "x = 8, y = 1",
        ),
    ],
)
def test_every_outcome_and_claim_form(fields, values, words):
    audit = started(**fields)
    result = feed(audit, values)
    page = report_html(audit)
    text = " ".join(unescape(re.sub("<[^>]*>", " ", page)).split())
    assert re.search(words, text)
    assert result.head in text
    assert page.count("<img") == (2 if result.claim else 1)
    assert len(re.findall("(?:src|href)=", page)) == page.count('src="data:')


@pytest.mark.slow
def test_in_a_browser_users_text_stays_text(cli, tmp_path):
    register_population("p", [f"{NASTY} {n}" for n in range(50)])
    audit = Audit.start(
        AuditPlan(name=NASTY, population="p", categories=[NASTY, "B"], claim="winner", seed=NASTY)
    )
    feed(audit, [MISSING, "B", *[NASTY] * 25])
    audit.correct(audit.history()[1]["id"], NASTY, reason=NASTY, who=NASTY)
    assert cli("report", NASTY, "--out", tmp_path / "report.html").code == 0
    with browser_page() as page:
        page.goto((tmp_path / "report.html").as_uri())
        assert page.title() == f"Audit report: {NASTY}"
        assert page.locator("script").count() == 0
        assert f'Confirmed that "{NASTY}" is the winner' in page.locator(".verdict").inner_text()
        assert (
            page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 2
        )
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert page.pdf().startswith(b"%PDF")
    assert "<script" not in audit.result()._repr_html_()


@pytest.mark.slow
def test_a_long_audit_makes_no_longer_a_report():
    audit = started(10**6, width=1e-6, method="hoeffding")
    feed(audit, [1, 0, MISSING] * 2000)
    page = report_html(audit)
    assert len(page) < 300_000
    assert "5,500 more rows are in the export" in page


def test_the_plot_and_the_history_show_the_deciding_point():
    audit = started()
    result = feed(audit, [1, 1, 1, 0] * 20)
    frame = pd.DataFrame(audit.history())
    assert frame.draw[frame.p_value <= 0.05].min() == result.decided_at
    assert frame.draw[frame.one_sided_lower > 0.5].min() == result.decided_at
    assert (frame.lower.iloc[-1], frame.value.mean()) == (result.lower, 0.75)
    lines = {line.get_label(): line for line in audit.plot().axes[0].lines}
    assert list(lines["threshold"].get_ydata()) == [0.5, 0.5]
    assert lines[f"confirmed at item {result.decided_at}"].get_xdata()[0] == result.decided_at
    assert list(lines["one-sided limit, which decides"].get_ydata()) == list(frame.one_sided_lower)


@pytest.mark.slow
def test_a_long_audits_plot_is_an_outline_of_its_history():
    audit = started(10**6, claim="mean > 0.5")
    result = audit.record({item.id: item.draw * 37 % 100 < 53 for item in audit.draw(21_000)})
    limits = {row["draw"]: row["one_sided_lower"] for row in audit.history()}
    [line] = [line for line in audit.plot().axes[0].lines if "decides" in line.get_label()]
    drawn = dict(zip(*line.get_data(), strict=True))
    assert {1, result.decided_at, 21_000} <= set(drawn)
    assert len(drawn) < 1000
    assert drawn.items() <= limits.items()
