"""Getting a worksheet at the desk, and uploading it."""

import io
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from audit_flows import Audit, AuditPlan, register_population
from audit_flows.store.holds import Hold
from tests.support.audits import rivest_order, started
from tests.support.desk import Visitor, link_of, open_desk
from tests.support.managing import (
    as_csv,
    enter_as,
    entries,
    home,
    problems,
    read_all_twice,
    rows_in,
    send,
    stored,
    upload,
    with_holds,
    words,
)
from tests.support.rollouts import controlled


def take(manager, n, name="audit"):
    words(manager.post(f"{home(name)}/worksheets", {"items": n}))
    return rows_in(manager.get(f"{home(name)}/worksheet.csv"))


def draws(rows):
    return sorted(int(row["draw"]) for row in rows)


def test_a_sheet_takes_free_pending_items_and_then_draws(desk, manager):
    _, _, third = started().draw(3)
    with_holds(lambda it: it.take([Hold(1, "board 1", False, "9999")]))
    read_all_twice()
    enter_as("Board 1", third, 1.0)
    rows, order = take(manager, 3), rivest_order("1", 1000, 5)
    assert draws(rows) == [2, 4, 5]
    assert all(int(row["id"]) + 1 == order[int(row["draw"]) - 1] for row in rows)
    held = with_holds(lambda it: it.current())[1:]
    assert [it[:3] for it in held] == [(draw, "manager", True) for draw in (2, 4, 5)]
    assert draws(take(Visitor(link_of(desk, "Reviewer", "manager")), 2)) == [6, 7]


def test_two_sheets_share_no_item_and_are_released_apart(manager):
    started()
    take(manager, 2), take(manager, 1)
    first, _, second = with_holds(lambda it: it.current())
    for hold, own in ((first, [1, 2]), (second, [3])):
        assert draws(rows_in(manager.get(f"{home()}/worksheet.csv", until=hold.until))) == own
    send(manager, manager.get(f"{home()}/worksheets"), "/release")
    assert with_holds(lambda it: it.current()) == [second]
    assert manager.get(f"{home()}/worksheet.csv", until=first.until).status_code == 404


@pytest.mark.slow
def test_a_sheet_is_blind_and_a_workbook_comes_back(manager):
    register_population("rows", [{"guess": 1, "shelf": "top"}] * 50)
    Audit.start(AuditPlan(name="audit", population="rows", width=0.1, prediction_column="guess"))
    [row] = take(manager, 1)
    assert ("shelf" in row, "guess" in row) == (True, False)
    book = manager.get(f"{home()}/worksheet.xlsx").content
    assert "1 rows are blank" in words(upload(manager, book, "sheet.xlsx"))


def test_a_rollouts_sheet_has_only_enrolled_items(manager, cli):
    audit = Audit.start(controlled())
    assert "waves" in problems(manager.post(f"{home()}/worksheets", {"items": 5}))["items"]
    assert cli("draw", "audit", "-n", 4).code == 0
    stored().draw(3)  # as a wave does, before it treats them
    rows = take(manager, 10)
    assert (draws(rows), audit.result().drawn) == ([1, 2, 3, 4], 7)
    assert not any(arm in str(rows) for arm in ("treated", "control"))


def test_an_upload_is_recorded_once_under_the_name_given(manager):
    started()
    rows = [row | {"value": "yes"} for row in take(manager, 3)]
    assert "Recorded 2 new" in words(upload(manager, as_csv(rows[:2]), who=" Board 1 "))
    assert draws(rows_in(manager.get(f"{home()}/worksheet.csv"))) == draws(rows[2:])
    assert "2 were recorded before" in words(upload(manager, as_csv(rows)))
    assert [it.data["by"]["who"] for it in entries("value")] == ["Board 1", "Board 1", "Manager"]
    assert "A worksheet with" not in words(manager.get(home()))


def test_every_bad_row_is_listed_by_the_files_own_name(manager):
    audit = started()
    a, b, c = take(manager, 3)
    audit.record({c["id"]: True})
    sheet = as_csv([a | {"value": "perhaps"}, b | {"value": "7"}, c | {"value": "no"}])
    said = problems(upload(manager, sheet, r"C:\work\box 1.csv"))["file"]
    assert all(f"box 1.csv, row {row}" in said for row in (2, 3, 4))
    assert not any(it in said for it in (tempfile.gettempdir(), "audit-flows", "work\\"))
    assert len(entries("value")) == 1


def test_a_message_asks_for_a_field_of_the_form_and_not_a_flag(manager):
    started(bounds=(0, 5000), claim="mean > 5")
    sheet = f"id;value\n{take(manager, 1)[0]['id']};1,250\n".encode()
    said = problems(upload(manager, sheet))["file"]
    assert ("“Decimal mark”" in said, "--" in said) == (True, False)
    assert "decimal" in problems(upload(manager, sheet, decimal="dot"))
    words(upload(manager, sheet, decimal=","))
    assert entries("value")[0].data["value"] == 1.25


def test_notices_reach_the_manager(manager):
    started(bounds=(0, 10), claim="mean > 5")
    [row] = take(manager, 1)
    sheet = f"id,value\n{row['id']},3\nTotal é:,3\n".encode("cp1252")
    assert "give “Encoding”. See the upload's reading options." in words(upload(manager, sheet))


def test_files_that_are_no_worksheet_get_plain_messages(manager):
    started(), started(name="other", seed="2")
    others = as_csv([row | {"value": "yes"} for row in take(manager, 2, "other")])
    files = {b"": "empty", b"PK\3\4 torn": "cannot be read", others: "from another audit"}
    files |= {bytes(range(256)): "mine.xlsx", b"PAR1\x15": "Parquet", b"a,b\n1,2\n": "no column"}
    for content, expected in files.items():
        said = problems(upload(manager, content, "mine.xlsx"))["file"]
        assert expected in said
        assert tempfile.gettempdir() not in said
    assert "Choose" in problems(manager.post(f"{home()}/upload"))["file"]


@pytest.mark.slow
def test_a_file_that_is_too_large_or_unpacks_too_large_is_refused(manager):
    started()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/workbook.xml", bytes(201 * 2**20))
    assert "unpacks to more" in problems(upload(manager, packed.getvalue(), "a.xlsx"))["file"]
    assert "20 MB" in problems(upload(manager, bytes(20 * 2**20 + 1)))["file"]


@pytest.mark.slow
def test_managers_who_take_sheets_at_once_share_no_item(any_store):
    audit = started()
    audit.draw(7)
    with open_desk(any_store) as desk, ThreadPoolExecutor(4) as pool:
        managers = [Visitor(link_of(desk, f"Manager {n}", "manager")) for n in range(4)]
        sheets = list(pool.map(lambda it: take(it, 5), managers))
        assert draws(row for sheet in sheets for row in sheet) == list(range(1, 21))
        last = max(sheets, key=draws)
        said = words(upload(managers[0], as_csv([row | {"value": "no"} for row in last])))
        assert said.count("A worksheet with 5 items") == 3
        assert "holds up the count" in said
        assert "Recorded no" in words(managers[0].get(f"{home()}/items", id=last[0]["id"]))
