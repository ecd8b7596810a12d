"""Giving NOT_APPLICABLE from Python, and what the result, the report and the export say of it."""

import json

import pytest

from audit_flows import (
    MISSING,
    NOT_APPLICABLE,
    Audit,
    AuditPlan,
    Check,
    InputError,
    MeasurementError,
    NotConfirmedError,
    Noted,
    register_population,
    run_rollout,
)
from audit_flows.errors import VerificationError
from audit_flows.verify.verify import verify_export
from tests.support.audits import feed, planned, started
from tests.support.exports import lines_of, rechained, verified
from tests.support.reports import report_html, text_of

pytestmark = pytest.mark.usefixtures("store")

TWO = {"claim": None, "checks": [Check(name=it, claim="mean > 0.5") for it in "ab"]}


def test_it_is_counted_apart_from_missing_items():
    audit = started()
    result = feed(audit, [True, NOT_APPLICABLE, MISSING, "Not applicable", False])
    assert (result.observed, result.not_applicable, result.missing) == (5, 2, 1)
    assert "among the items that apply" in str(result)
    assert "(1 missing, 2 not applicable)" in str(result)
    assert [(it["value"], it["missing"], it["not_applicable"]) for it in audit.history()[:3]] == [
        (1, False, False),
        (None, False, True),
        (None, True, False),
    ]


@pytest.mark.slow
def test_an_audit_without_any_says_nothing_of_it(tmp_path):
    audit = started()
    assert "appl" not in str(feed(audit, [True, MISSING]))
    assert "not apply" not in report_html(audit)
    verified("audit", tmp_path)
    assert lines_of(tmp_path / "verified.jsonl")[0]["version"] == 3


@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.slow
def test_a_measure_may_return_it_with_a_note(batched):
    def one(item):
        return Noted(NOT_APPLICABLE, "void") if item.draw == 2 else True

    audit = started()
    audit.run((lambda items: list(map(one, items))) if batched else one, batched=batched)
    assert [it["notes"] for it in audit.history() if it["not_applicable"]] == ["void"]


def test_with_checks_it_is_for_one_value_or_bare_for_all():
    audit = started(**TWO)
    result = feed(audit, [NOT_APPLICABLE, {"a": NOT_APPLICABLE, "b": 1}, {"a": 1, "b": 1}])
    assert [it.not_applicable for it in (result, *result.checks.values())] == [2, 2, 1]
    assert "Each check is about the items that apply to it (2 left out)" in str(result)
    result = audit.correct(audit.history("a")[2]["id"], NOT_APPLICABLE, reason="void")
    assert [it.not_applicable for it in (result, *result.checks.values())] == [3, 3, 2]


def test_a_value_is_refused_if_any_check_that_reads_it_refuses():
    checks = [Check(name="a", claim="effect > 0")]
    audit = started(claim=None, checks=checks, control_share=0.5)
    with pytest.raises(InputError, match=r"value 'a': it cannot be NOT_APP.*treatment may change"):
        feed(audit, [NOT_APPLICABLE])


@pytest.mark.parametrize("label", ["NOT_APPLICABLE", "Not applicable"])
def test_a_category_of_that_name_keeps_its_meaning(label, tmp_path):
    audit = started(claim='share("ok") > 0.5', categories=["ok", label])
    result = feed(audit, ["ok", "NOT_APPLICABLE", "not applicable", label])
    assert (result.not_applicable, result.intervals[label].estimate) == (0, pytest.approx(0.75))
    with pytest.raises(InputError, match=f"has the category '{label}'"):
        feed(audit, [NOT_APPLICABLE])
    verified("audit", tmp_path)
    assert lines_of(tmp_path / "verified.jsonl")[0]["version"] == 3


def test_a_column_may_say_it_but_an_unclear_word_is_asked_about():
    cells = ["yes", "not applicable", "NOT_APPLICABLE", "no", "n/a"]
    register_population("rows", [{"id": n, "ok": it} for n, it in enumerate(cells)])
    audit = Audit.start(AuditPlan(name="a", population="rows", claim="mean > 0.5", seed="1"))
    audit.draw(5)
    with pytest.raises(MeasurementError, match=r"'n/a' could mean two things; give MISSING if"):
        audit.run(lambda item: item["ok"])
    assert audit.record({"4": MISSING}).not_applicable == 2


@pytest.mark.slow
def test_corrections_to_it_and_from_it_are_counted(tmp_path):
    audit = started()
    feed(audit, [False, NOT_APPLICABLE, True])
    ids = [it["id"] for it in audit.history()]
    for item, value in zip(ids, [NOT_APPLICABLE, True, False], strict=True):
        result = audit.correct(item, value, reason="seen again")
    assert "Corrections to or from not applicable: 2." in str(result)
    assert audit.correct(ids[0], False, reason="it does apply").not_applicable == 0
    verified("audit", tmp_path)
    assert lines_of(tmp_path / "verified.jsonl")[0]["version"] == 4


@pytest.mark.parametrize(("left_out", "others", "doubted"), [(4, 0, 0), (5, 5, 0), (5, 4, 1)])
def test_leaving_most_items_out_is_doubted(left_out, others, doubted):
    result = feed(started(), [NOT_APPLICABLE] * left_out + [True] * others)
    assert sum("Most items were left out" in it for it in result.doubts) == doubted


def test_if_no_item_applies_that_is_said():
    audit = started(8)
    result = feed(audit, [NOT_APPLICABLE] * 8)
    assert (result.outcome, result.doubts) == ("inconclusive", [])
    assert str(result).endswith(
        "all 8 are not applicable. No item applied, so there is nothing to judge."
    )
    with pytest.raises(NotConfirmedError):
        result.raise_unless_confirmed()


@pytest.mark.slow
def test_the_quoted_figure_says_how_many_were_left_out():
    audit = started()
    feed(audit, [NOT_APPLICABLE, *[True] * 30])
    assert "among the items that apply (1 left out)" in text_of(report_html(audit))


def rewritten(path, lines):
    path.write_text("".join(f"{json.dumps(it)}\n" for it in rechained(lines)))
    return path


def test_verify_holds_it_to_the_version_and_to_the_count(tmp_path):
    feed(started(), [NOT_APPLICABLE, True])
    verified("audit", tmp_path)
    lines = lines_of(path := tmp_path / "verified.jsonl")
    with pytest.raises(VerificationError, match="version 3 holds no NOT_APPLICABLE"):
        verify_export(rewritten(path, [lines[0] | {"version": 3}, *lines[1:]]), None, {}, None)
    lines[-1]["result"]["not_applicable"] = 2
    with pytest.raises(VerificationError, match="states not_applicable 2"):
        verify_export(rewritten(path, lines), None, {}, None)


def test_verify_refuses_it_where_recording_would(tmp_path):
    feed(started(claim="effect > 0", control_share=0.5), [MISSING])
    verified("audit", tmp_path)
    lines = lines_of(path := tmp_path / "verified.jsonl")
    next(it for it in lines if it.get("kind") == "value")["data"]["value"] = "NOT_APPLICABLE"
    with pytest.raises(VerificationError, match="treatment may change which items apply"):
        verify_export(rewritten(path, lines), None, {}, None)


@pytest.mark.slow
@pytest.mark.usefixtures("prefect_server")
def test_a_rollout_with_no_controls_is_about_the_treated_items_that_apply():
    """Every item is treated, so which of them then apply is a fact about the population."""
    treated = set()

    def accepted(item):
        assert item.id in treated
        return NOT_APPLICABLE if int(item.id) % 4 == 0 else int(item.id) % 4 < 3

    # Of 12 items, 9 apply and 6 accept: a tie, which only the full count can settle.
    plan = planned(12, claim="mean > 2/3")
    for _ in range(2):
        result = run_rollout(plan, lambda item: treated.add(item.id), accepted, wave_size=12)
    assert (result.outcome, result.not_applicable) == ("refuted", 3)
    assert result.estimate == pytest.approx(6 / 9)
    assert "among the items that apply" in str(result)
