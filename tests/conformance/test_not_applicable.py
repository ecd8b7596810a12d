"""Every kind takes NOT_APPLICABLE and counts it, or refuses it with a reason."""

import csv

import pytest

from audit_flows import NOT_APPLICABLE, Audit, InputError, estimate_items
from audit_flows.audit.stored_audit import StoredAudit
from tests.conformance.cases import BY_ID, EACH_KIND, KINDS, ORDERS, given, planned, true_value
from tests.support.elections import write_rows
from tests.support.exports import lines_of, verified
from tests.support.reports import add_notes, report_html, section

pytestmark = pytest.mark.slow


def sheet_for(case, item, folder, cli):
    sheet = folder / "sheet.csv"
    assert cli("draw", "audit", "--pending", "--out", sheet).code == 0
    with sheet.open(newline="") as file:
        [row] = (it for it in csv.DictReader(file) if it["id"] == item.id)
    return write_rows(sheet, [row, (row | {case.name or "value": "Not applicable"}).values()])


@pytest.mark.parametrize(
    "order", ["its own", pytest.param("weighted groups", marks=pytest.mark.long)]
)
@pytest.mark.parametrize("kind", EACH_KIND)
def test_it_is_counted_or_refused(kind, order, store, tmp_path, cli):
    case = KINDS[kind]
    if order in case.refuses:
        pytest.skip("it does not take that order")
    audit = Audit.start(planned(case, tmp_path, **ORDERS[order])[0])
    first, second, third, *rest = audit.draw(12)
    audit.record({it.id: given(case, true_value(case, it)) for it in (third, *rest)})
    sheet, before = sheet_for(case, second, tmp_path, cli), audit.result()

    if why := StoredAudit.open("audit").frozen.kinds[0].why_every_item_applies():
        assert "'not applicable'" in cli("record", "audit", sheet).err
        for value in (NOT_APPLICABLE, given(case, NOT_APPLICABLE)):
            with pytest.raises(InputError) as recording:
                audit.record({first.id: value})
            with pytest.raises(InputError) as correcting:
                audit.correct(third.id, value, reason="void")
            assert why in str(recording.value)
            assert why in str(correcting.value)
        assert audit.result() == before
        return

    assert cli("record", "audit", sheet).code == 0  # it waits behind the first
    audit.record({first.id: NOT_APPLICABLE})
    result = audit.correct(third.id, NOT_APPLICABLE, reason="void")
    assert (result.observed, result.not_applicable, result.missing) == (12, 3, 0)
    assert sum(row["not_applicable"] for row in result.to_rows()) == 3
    assert ("no difference" if kind == "two models" else "items that apply") in str(result)
    assert estimate_items("audit", **{"runs": 3} | (case.supposed or {})).counted == 12

    add_notes(audit, {first.id: "stamped void"})
    page = report_html(audit)
    assert "stamped void" in section(page, "Items that do not apply (3)")
    assert f">{first.id}<" not in section(page, "Exceptions")
    assert verified("audit", tmp_path).result.not_applicable == 3
    assert lines_of(tmp_path / "verified.jsonl")[0]["version"] == 4

    right = given(case, case.value(BY_ID[third.id], third.arm))
    assert audit.correct(third.id, right, reason="not void after all").not_applicable == 2
