"""`clip`: the ledger keeps each value, the series is clipped, and the result says so."""

import json

import pytest

from audit_flows import (
    MISSING,
    Audit,
    AuditPlan,
    Check,
    InputError,
    estimate_items,
    register_population,
)
from audit_flows.audit.opening import open_audit
from audit_flows.flows.deployments.forms import PlanForm, plan_from_form
from audit_flows.kinds.table import words_of
from tests.support.audits import feed, planned, started

GIVEN = [3, 250, -4, 10, MISSING, 7.5, 1e9, 0, 9, 8] * 3
CLIPPED = [3, 10, 0, 10, MISSING, 7.5, 10, 0, 9, 8] * 3
FIGURES = {
    "outcome",
    "decided_at",
    "estimate",
    "lower",
    "upper",
    "p_value",
    "limits",
    "arms",
    "total",
}
ROWS = [{"size": 1 + n % 7, "guess": n % 13, "spent": 40 * (n % 2)} for n in range(200)]

pytestmark = [pytest.mark.usefixtures("store"), pytest.mark.filterwarnings("ignore:The rollouts")]


def on_rows(name, **fields):
    register_population("rows", ROWS)
    return AuditPlan(name=name, population="rows", seed="1", bounds=(0, 10), **fields)


@pytest.mark.parametrize(
    "fields",
    [
        {"claim": "mean > 3", "weight_column": "size", "prediction_column": "guess"},
        {"claim": "effect > -9", "control_share": 0.5, "prediction_column": "guess"},
    ],
)
def test_it_is_the_audit_of_the_values_clipped_beforehand(fields):
    found = feed(Audit.start(on_rows("clipping", clip=True, **fields)), GIVEN)
    expected = feed(Audit.start(on_rows("plain", **fields)), CLIPPED)
    assert found.model_dump(include=FIGURES) == expected.model_dump(include=FIGURES)
    assert (found.clipped, found.clipped_to, expected.clipped) == (9, (0, 10), None)


def test_the_ledger_keeps_the_value_and_every_wording_tells(cli):
    audit = started(claim="mean > 3", bounds=(0, 10), clip=True)
    result = feed(audit, GIVEN)
    assert [row["value"] for row in audit.history()][:3] == [3, 250, -4]
    assert "that mean > 3, with values clipped to between 0 and 10, at item" in str(result)
    assert "After 30 of 1,000 items (3 missing, 9 clipped)" in str(result)
    assert "clipped" in words_of(result).overview()["Claim"]
    assert result.question["A value is"] == "any number, clipped to between 0 and 10"
    assert audit.correct(audit.history()[0]["id"], 11, reason="a slip").clipped == 10


def test_checks_may_read_one_value_each_in_its_own_way():
    checks = [
        Check(name="capped", value="days", claim="mean > 1", bounds=(0, 10), clip=True),
        Check(name="typical", value="days", claim="median > 20"),
    ]
    audit = started(claim=None, checks=checks)
    result = audit.record({item.id: {"days": 30} for item in audit.draw(12)})
    capped, typical = result.checks.values()
    assert (capped.estimate, capped.clipped, typical.estimate, typical.clipped) == (
        10,
        12,
        30,
        None,
    )
    assert "with some checks' values clipped" in str(result)
    assert "Are the bounds in the values' unit?" in str(capped)
    assert ["clip" in it for it in open_audit("audit").frozen.data()["plan"]["checks"]] == [
        True,
        False,
    ]


def test_an_open_end_and_quantities():
    result = feed(started(name="open", claim="mean > 1", bounds=(0, None), clip=True), [-5, 50])
    assert (result.estimate, json.loads(result.model_dump_json())["clipped_to"]) == (25, [0, None])
    fields = {"claim": 'mean("a") > mean("b")', "quantities": ["a", "b"], "bounds": (0, 10)}
    result = feed(started(clip=True, **fields), [(20, -1), (4, 2)])
    assert (result.clipped, [it.estimate for it in result.intervals.values()]) == (1, [7, 1])


def test_values_in_another_unit_put_the_verdict_in_doubt(cli):
    result = feed(started(claim="mean > 90%", bounds=(0, 1), clip=True), [60] * 50)
    assert (result.outcome, "in the values' unit?" in result.doubts[0]) == ("confirmed", True)
    assert cli("status", "audit", "--require-confirmed").code


@pytest.mark.parametrize("claim", ["mean <= 50", "mean < 50", "0 < mean < 20"])
def test_a_threshold_on_a_bound_is_refused(claim):
    with pytest.raises(InputError, match="No clipped value can pass the threshold"):
        started(claim=claim, bounds=(0, 50), clip=True)


def test_estimate_clips_a_column():
    plan = on_rows("a", claim="mean > 5", clip=True)
    assert estimate_items(plan, column="spent", runs=2).full_count  # half are 0, and half 10


def test_the_option_the_file_and_the_form(cli, tmp_path):
    plan = planned(claim="mean > 3", bounds=(0, 10), clip=True)
    path = tmp_path / "plan.toml"
    path.write_text('population = "range-1000"\nclaim = "mean > 3"\nbounds = [0, 10]\nclip = true')
    assert cli("start", "a", "--plan", path).code == 0
    assert (
        cli(
            "start",
            "b",
            "--population",
            "range-1000",
            "--claim",
            "mean > 3",
            "--bounds",
            0,
            10,
            "--clip",
        ).code
        == 0
    )
    assert Audit.open("a").plan.clip
    assert Audit.open("b").plan.clip
    assert plan_from_form(PlanForm(**plan.model_dump())) == plan


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"claim": "mean > 0.5"}, "Give bounds, or leave clip out"),
        ({"claim": "mean > 0.5", "method": "normal"}, "Give bounds, or leave clip out"),
        ({"claim": "winner", "categories": ["A", "B"]}, "Labels have none"),
        ({"claim": "median > 1", "bounds": (0, 9)}, "leave out clip"),
        ({"claim": "overstatement < 3%", "book_column": "book"}, "nothing to clip"),
        ({"contests": ["Mayor"]}, "leave clip out"),
        ({"checks": [Check(name="a", width=1, bounds=(0, 9))]}, "give it to each check"),
    ],
)
def test_it_is_refused_where_it_means_nothing(fields, message):
    with pytest.raises(InputError, match=message):
        AuditPlan(name="a", population="p", clip=True, **fields)


def test_what_is_no_number_is_still_refused():
    with pytest.raises(InputError, match="inf is not a number"):
        feed(started(claim="mean > 3", bounds=(0, 10), clip=True), [float("inf")])
