"""Each kind of check, from a worksheet to a verified export, through the manager's pages alone."""

import re
from xml.etree import ElementTree

import pytest

from audit_flows import Audit
from audit_flows.verify.verify import verify_export
from tests.conformance.cases import KINDS, given, planned, true_value
from tests.support.managing import (
    as_csv,
    entries,
    home,
    problems,
    rows_in,
    send,
    stored,
    upload,
    words,
)

pytestmark = pytest.mark.slow
CASES = [(name, {}) for name, case in KINDS.items() if not case.variant]
CASES += [("approximate mean", {}), ("clipped number", {}), ("number", {"by": "shift"})]
HEADLINE = r'(?s)class="headline">.*?<strong>(.*?)</strong>'


def typed(case, value):
    if isinstance(value, dict):
        return {f"value-1-{place}": number for place, number in enumerate(value.values(), 1)}
    if isinstance(value, list):
        return {"value-1": value or stored().frozen.values.types[case.name].chosen([])}
    return {"value-1": ("no", "yes")[value] if case is KINDS["yes or no"] else value}


def filled(case, row, item):
    heading, value = case.name or "value", true_value(case, item)
    if isinstance(value, dict):
        return row | {f"{heading}[{label}]": number for label, number in value.items()}
    return row | {heading: ";".join(value) if isinstance(value, list) else value}


@pytest.mark.parametrize(("kind", "more"), CASES)
def test_a_manager_takes_an_audit_through(kind, more, manager, tmp_path, cli):
    case = KINDS[kind]
    audit = Audit.start(planned(case, tmp_path, **more)[0])
    assert "Not signed off" in words(manager.get(home()))
    if audit.plan.control_share:
        assert cli("draw", "audit", "-n", 8).code == 0
    assert "8 items is ready" in words(manager.post(f"{home()}/worksheets", {"items": 8}))
    items = {item.id: item for item in audit.pending()}
    rows = rows_in(manager.get(f"{home()}/worksheet.csv"))
    assert sorted(row["id"] for row in rows) == sorted(items)
    sheet = as_csv([filled(case, row, items[row["id"]]) for row in rows])
    assert "Recorded 8 new values" in words(upload(manager, sheet))

    item = next(it for it in items.values() if true_value(case, it) != case.wrong)
    page = manager.get(f"{home()}/items", id=item.id)
    fields = typed(case, case.wrong) | {"reason": "seen again"}
    sent = send(manager, page, "/correct", fields)
    if kind == "money":
        assert "far from the book amount" in problems(sent)["value-1"]
        sent = send(manager, page, "/correct", fields | sent.json()["fill"])
    page = sent
    assert "Why: seen again" in words(page)
    assert "a remark" in words(send(manager, page, "/note", {"note": "a remark"}))
    audit.correct(item.id, given(case, case.wrong), reason="the same, so no change")
    assert len(entries("correction")) == 1

    page, result = manager.get(home(), whole=1), audit.result()
    assert ("Items still expected" in words(page)) == (result.outcome == "open")
    assert all(it in words(page) for it in [str(result).split(". ")[0], *result.question.values()])
    filed = manager.get(f"{page.url.path}/report.html")
    assert re.findall(HEADLINE, page.text) == re.findall(HEADLINE, filed.text)
    assert re.findall(HEADLINE, page.text) or len(result.checks) > 1
    assert ElementTree.fromstring(manager.get(f"{home()}/chart.svg").content).tag.endswith("svg")
    assert "Signed off" in words(send(manager, page, "/sign-off"))
    (export := tmp_path / "export.jsonl").write_bytes(manager.get(f"{home()}/export.jsonl").content)
    assert verify_export(export, None, {}, audit.result().head).result.observed == 8
