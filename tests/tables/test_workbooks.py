"""In every format, a workbook is read as it looks or the difference is said."""

import zipfile

import pytest
import xlsxwriter

from audit_flows import InputError, Manifest
from audit_flows.populations.sources import rows_of, take_snapshot
from audit_flows.tables.writing import write_xlsx
from tests.support.files import workbook
from tests.tables.books import ERROR, ods, xls, xlsb, xlsx

every_format = pytest.mark.parametrize("write", [xlsx, xls, xlsb, ods])


def cells_of(*rows):
    """The table starts at B2, so that places must be the sheet's own."""
    return {
        (row, column): value
        for row, values in enumerate(rows, 2)
        for column, value in enumerate(values, 2)
        if value is not None
    }


def read(source):
    with take_snapshot(source) as snapshot:
        rows = [list(row.fields.values()) for _, row in rows_of(snapshot)]
        return rows, list(snapshot.notices)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book"


@every_format
def test_a_plain_sheet_has_no_notice(path, write):
    assert read(write(path, cells_of(["id", "x"], ["a", 1]))) == ([["a", 1]], [])


@every_format
def test_an_error_cell_is_named(path, write):
    rows, notices = read(write(path, cells_of(["id", "x"], ["a", ERROR], ["b", 1])))
    assert (rows, notices) == ([["a", None], ["b", 1]], ["Read as blank: C3 (#N/A)."])


@every_format
@pytest.mark.parametrize(
    ("row", "message"),
    [([ERROR, ERROR], r"row 4.*B4 \(#N/A\), C4"), ([ERROR, 5], "row 4, column 'id' holds #N/A")],
)
def test_an_item_is_not_lost_to_errors(path, write, row, message):
    with pytest.raises(InputError, match=message):
        read(write(path, cells_of(["id", "x"], ["a", 1], row, ["c", 2])))


@every_format
def test_errors_below_the_table_are_left_out_and_said(path, write):
    rows, notices = read(write(path, cells_of(["id", "x"], ["a", 1], [ERROR, ERROR])))
    assert (rows, notices[1]) == ([["a", 1]], "Left out row 4: no cell has a value.")


@every_format
def test_hidden_rows_and_merged_cells_are_said(path, write):
    cells = cells_of(["id", "x"], ["a", 1], ["b", None], ["c", 7])
    rows, (merged, hidden) = read(write(path, cells, hidden=[5], merged=[(3, 3)]))
    assert rows == [["a", 1], ["b", None], ["c", 7]]
    assert ("start at C3." in merged, "hidden row 5" in hidden) == (True, True)


def test_a_formula_counts_only_with_its_saved_value(path):
    with pytest.raises(InputError, match=r"row 3, column 'Cards'.*formula with no saved value"):
        read(Manifest(xlsx(path, cells_of(["Batch", "Cards"], ["a", "=1+1"]))))
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["id", "a"])
        sheet.write(0, 1, "x")
        sheet.write_formula(1, 1, "=1+1", None, 2)
    assert read(path) == ([["a", 2]], [])


def test_sheets_that_were_passed_over_are_named(path):
    _, notices = read(workbook(path, May=[["id"], ["a"]], More=[["b"], ["c"]]))
    assert notices == ["Read the sheet 'May', and not 'More'."]


@pytest.mark.parametrize("write", [xlsx, xlsb, ods])
def test_a_far_cell_is_refused_before_memory_is_taken(path, write):
    with pytest.raises(InputError, match="sheet 'Data' reaches ALL90000"):
        read(write(path, {(1, 1): "id", (2, 1): "a", (90_000, 1000): "stray"}))


def test_the_limit_is_on_all_sheets_together(path):
    with pytest.raises(InputError, match="reaches IV65536"):
        read(xls(path, {(1, 1): "id", (65_536, 256): "stray"}, sheets=2))


def test_formatting_far_from_the_table_costs_nothing(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["id", "a"])
        sheet.write_blank(90_000, 1000, None, book.add_format({"bold": True}))
    assert read(path) == ([["a"]], [])


@pytest.mark.parametrize("write", [xlsx, xlsb, ods])
def test_a_sheet_that_is_cut_short_gives_no_traceback(path, write):
    write(path, cells_of(["id", "x"], ["a", 1], ["b", 2]))
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            cut = "sheet1" in name or name == "content.xml"
            archive.writestr(name, content[:32] if cut else content)
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        read(path)


def test_a_number_too_large_for_its_date_format(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "day"])
        sheet.write(1, 0, "a")
        sheet.write_number(1, 1, 20240131, book.add_format({"num_format": "yyyy-mm-dd"}))
    assert read(path)[0] == [["a", 20240131]]


def test_text_that_looks_like_an_escape_comes_back(path):
    ids = [["img_x0041_1"], ["_x000D_"], ["a_x005F_b"]]
    write_xlsx(path, [["id"], *ids], {})
    assert read(path)[0] == ids


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["id"]] * 1_048_577, "1,048,577 rows"),
        ([["x"] * 16_385], "16,385 columns"),
        ([["id", "text"], ["a", "x" * 32_768]], "row 2, column 'text'.*32,768 characters"),
        ([["id", "text"], ["a", ["\U0001f600" * 16_384]]], "row 2, column 'text'"),
    ],
    ids=range(4),
)
def test_what_a_sheet_cannot_hold_is_refused(path, rows, message):
    with pytest.raises(InputError, match=message):
        write_xlsx(path, rows, {})
    assert not list(path.parent.iterdir())


def test_the_longest_cell_is_written_whole(path):
    write_xlsx(path, [["id", "text"], ["a", "x" * 32_767]], {})
    assert read(path)[0] == [["a", "x" * 32_767]]


def test_the_reported_error_cells(shared):
    with pytest.raises(InputError, match=r"rows 3, 5.*A3 \(#N/A\).*A5 \(a formula"):
        read(shared / "faults/error-cells.xlsx")
