"""One audit, from its start to `verify`, with each step held to what was worked out beside it."""

import csv
import html

import pytest

from audit_flows import Audit, AuditResult, estimate_items
from audit_flows.verify.verify import verify_export
from tests.conformance.cases import BY_ID, SIZE, given, planned, true_value
from tests.support.elections import write_rows

FIRST_SHEET = 8
OF_THE_LEDGER = {"name", "head", "notes", "started_at", "ended_at", "title", "sign_offs"}


def run_through(case, order, folder, cli):
    plan, files = planned(case, folder, **order)
    audit = Audit.start(plan)
    assert (audit.result().outcome, audit.result().drawn) == ("open", 0)

    first = fill_in_a_sheet(case, audit, folder, cli)
    assert len(first) == FIRST_SHEET or plan.cluster_column
    lost, mistyped = first[0], next(it for it in first[1:] if true_value(case, it) != case.wrong)
    twin = twin_of(case, order, folder, first)
    assert (audit.result().observed, audit.result().missing) == (len(first), 1)
    assert_no_narrower(audit.result(), twin.result())

    audit.correct(mistyped.id, given(case, case.wrong), reason="a slip")
    assert values_in(audit)[mistyped.id] != values_in(twin)[mistyped.id]
    for item in (lost, mistyped):
        audit.correct(item.id, given(case, true_value(case, item)), reason="seen again")
    assert figures(audit.result()) == figures(twin.result())

    expected = estimate_items(plan.name, **{"runs": 3} | (case.supposed or {}))
    assert expected.counted == len(first) <= expected.median <= expected.size

    items = [*first, *audit.draw(SIZE, past_verdict=True)]
    result = audit.record({it.id: given(case, true_value(case, it)) for it in items[len(first) :]})
    assert result.outcome == "confirmed"
    assert str(AuditResult.model_validate_json(result.model_dump_json())) == str(result)
    assert_true_figures(case, plan, result, [BY_ID[item.id] for item in items])
    audit.set_title({"Client": "Acme"})
    signed = audit.sign_off(who="Reviewer")
    assert (figures(signed), signed.ended_at) == (figures(result), result.ended_at)
    assert [(it.who, it.current) for it in signed.sign_offs] == [("Reviewer", True)]
    assert_reported_and_verified(signed, files, folder, cli)
    return items


def fill_in_a_sheet(case, audit, folder, cli):
    """The first item is not found."""
    sheet = folder / "sheet.csv"
    assert cli("draw", "audit", "-n", FIRST_SHEET, "--out", sheet).code == 0
    items = {item.id: item for item in audit.pending()}
    with sheet.open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert sorted(row["id"] for row in rows) == sorted(items)
    for row in rows:
        item, heading = items[row["id"]], case.name or "value"
        value = "not found" if item.draw == 1 else true_value(case, item)
        row |= {"note": f"draw {item.draw}", "Evidence": "WP-1"}
        if isinstance(value, dict):
            row |= {f"{heading}[{label}]": number for label, number in value.items()}
        else:
            row[heading] = ";".join(value) if isinstance(value, list) else value
    ran = cli("record", "audit", write_rows(sheet, [rows[0], *(row.values() for row in rows)]))
    assert ran.code == 0, ran.err
    assert {row["id"]: row["notes"] for row in audit.history()} == {
        item.id: f"draw {item.draw}\nEvidence: WP-1" for item in items.values()
    }
    return list(items.values())


def twin_of(case, order, folder, first):
    """The same draws, recorded rightly from Python."""
    twin = Audit.start(planned(case, folder, "twin", **order)[0])
    assert [item.id for item in twin.draw(FIRST_SHEET)] == [item.id for item in first]
    twin.record({item.id: given(case, true_value(case, item)) for item in first})
    return twin


def checks_in(result):
    return [it for it in result.checks.values() if it.observed] or [result]


def values_in(audit):
    return {row["id"]: [row[key] for key in row if "value" in key] for row in audit.history()}


def figures(result):
    return [it.model_dump(exclude=OF_THE_LEDGER) for it in checks_in(result)]


def assert_no_narrower(with_a_gap, whole):
    """A missing value counts at its worst, so it never helps."""
    for one, other in zip(checks_in(with_a_gap), checks_in(whole), strict=True):
        assert one.p_value >= other.p_value * (1 - 1e-9)


def assert_true_figures(case, plan, result, rows):
    """Every item that a check covers has been counted."""
    assert len({row["id"] for row in rows}) == len(rows) == result.drawn
    assert {row["region"] for row in rows} == set((plan.where or {}).get("region", "xyz"))
    for check in checks_in(result):
        own = [row for row in rows if not plan.by or row[plan.by] == check.name]
        assert check.observed == check.size == len(own)
        if case.truth:
            weighted = plan.weight_column and not plan.per_item
            weights = [row[plan.weight_column] for row in own] if weighted else None
            truth = pytest.approx(case.truth(own, weights), abs=1e-12)
            assert (check.lower, check.estimate, check.upper) == (truth,) * 3


def assert_reported_and_verified(result, files, folder, cli, reasons=("a slip", "seen again")):
    report, export = folder / "report.html", folder / "audit.jsonl"
    assert cli("report", "audit", "--out", report).code == 0
    page = html.unescape(report.read_text())
    assert str(result).partition(". ")[0] in page
    assert all(words in page for words in (result.head, *reasons))

    assert cli("export", "audit", "--out", export).code == 0
    for population in ([], files):
        ran = cli("verify", export, "--head", result.head, *population)
        assert (ran.code, ran.out.startswith("Verified")) == (0, True), ran.err
    assert verify_export(export, None, {}, None).result == result  # it saves no state on the way
    *entries, stated = export.read_text().splitlines(keepends=True)
    export.write_text("".join([*entries, stated.replace(':"confirmed"', ':"refuted"')]))
    assert "does not follow from the ledger" in cli("verify", export).err
