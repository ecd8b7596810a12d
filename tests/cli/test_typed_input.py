"""Numbers and seeds as people type them are taken as meant, or the error says how to write them."""

import re

import pytest

from audit_flows import Audit
from audit_flows.kinds.table import read_claim
from tests.support.audits import feed, planned, started

pytestmark = pytest.mark.usefixtures("store")


@pytest.fixture
def start(cli):
    return lambda *options: cli("start", "a", "--population", planned().population, *options)


def test_percentages_thousands_and_fractions(start, cli):
    options = [
        "--alpha",
        "5%",
        "--budget",
        "1,000",
        "--bounds",
        "-1,000",
        "10,000",
        "--width",
        "2/5",
    ]
    assert start(*options, "--claim", "total < $70,000.50").code == 0
    plan = Audit.open("a").plan
    assert (plan.alpha, plan.budget, plan.bounds, plan.width) == (0.05, 1000, (-1000, 10_000), 0.4)
    assert read_claim(plan.claim).thresholds == [70_000.5]
    assert cli("extend", "a", "--budget", "2,500", "--json").json["budget"] == 2500


@pytest.mark.parametrize(("sign", "outcome"), [(">", "refuted"), (">=", "confirmed")])
def test_two_thirds_is_exact(sign, outcome):
    audit = started(3, categories=["A", "B"], claim=f'share("A") {sign} 2/3')
    assert feed(audit, "AAB").outcome == outcome


@pytest.mark.parametrize("counts", ["A=520,B=400", "A=1,300,B=1,000", "A=13, B=10"])
def test_expected_counts_are_shares(start, counts):
    assert start("--categories", "A,B", "--claim", "winner", "--expected", counts).code == 0
    twin = started(categories=["A", "B"], claim="winner", expected={"A": 13 / 23, "B": 10 / 23})
    values = "ABAAB" * 9
    assert feed(Audit.open("a"), values).e_value == pytest.approx(feed(twin, values).e_value)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        (["--claim", "mean > 0,5"], "decimal point"),
        (["--claim", "mean > 0,500"], "decimal point"),
        (["--claim", "mean > 1/0"], "Cannot read the claim"),
        (["--claim", "total > 1e999"], "use mean"),
        (["--width", "0.1", "--alpha", "five"], "alpha is 'five'"),
        (["--width", "0.1", "--budget", "2.5"], "budget is"),
        (["--claim", "mean > 0.5", "--expected", "55"], "55%"),
    ],
)
def test_what_cannot_be_read_says_how(start, options, remedy):
    ran = start(*options)
    assert (ran.code, remedy in ran.err) == (2, True), ran.err


@pytest.mark.parametrize(
    "line",
    [
        "seed=84437724778708423271",
        "seed = 00533 # dice",
        "alpha = 5%",
        "budget = 1,000",
        'description = it is "paid"',
    ],
)
def test_the_quotes_that_a_plan_file_lacks_are_shown_and_work(start, tmp_path, line):
    path = tmp_path / "plan.toml"
    path.write_text(f'claim = "mean > 0.5"\n{line}\n')
    ran = start("--plan", path)
    assert (ran.code, "quotes" in ran.err) == (2, True)
    mended = re.search(r"\w+ = ([\"']).*\1", ran.err.rpartition("quotes")[2]).group()
    path.write_text(f'claim = "mean > 0.5"\n{mended}\n')
    assert start("--plan", path).code == 0
    if line.startswith("seed"):
        assert Audit.open("a").plan.seed == re.search(r"\d+", line).group()


def test_a_confidence_given_as_alpha_is_warned_of(start, cli):
    ran = start("--claim", "mean > 0.5", "--alpha", 0.95)
    assert re.fullmatch(r"Warning: alpha is 0.95.*alpha 0.05\.\n", ran.err)
    assert "alpha 0.05" in cli("status", "a").out
    with pytest.warns(UserWarning, match="0.05"):
        Audit.start(planned(alpha=0.9))
