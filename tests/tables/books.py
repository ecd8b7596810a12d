"""Small workbooks in each format, with cells that no writing library lets one make."""

import struct
import zipfile

import openpyxl
import xlwt

ERROR = "#N/A"
_LINKS = "http://schemas.openxmlformats.org/package/2006/relationships"


class Percent(float):
    """A number that `ods` and `xlsb` format as a percentage."""


def xlsx(path, cells, hidden=(), merged=()):
    """`cells` are by row and column, from 1. `merged` cells take in the one below."""
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Data"
    for (row, column), value in cells.items():
        sheet.cell(row, column, value)
    for row in hidden:
        sheet.row_dimensions[row].hidden = True
    for row, column in merged:
        sheet.merge_cells(None, row, column, row + 1, column)
    book.save(path)
    return path


def xls(path, cells, hidden=(), merged=(), sheets=1):
    book = xlwt.Workbook()
    for number in range(sheets):
        sheet = book.add_sheet(f"Data{number or ''}")
        for (row, column), value in cells.items():
            if value == ERROR:
                sheet.row(row - 1).set_cell_error(column - 1, 0x2A)
            else:
                sheet.write(row - 1, column - 1, value)
        for row in hidden:
            sheet.row(row - 1).hidden = True
        for row, column in merged:
            sheet.merge(row - 1, row, column - 1, column - 1)
    book.save(str(path))
    return path


def ods(path, cells, hidden=(), merged=()):
    def gap(count, tag, way):
        return f'<table:table-{tag} table:number-{way}-repeated="{count}"/>' if count else ""

    xml, last_row = "", 0
    for row in sorted({row for row, _ in cells}):
        xml += gap(row - last_row - 1, "row", "rows")
        visibility = "collapse" if row in hidden else "visible"
        xml += f'<table:table-row table:visibility="{visibility}">'
        last_row, last_column = row, 0
        for column in sorted(column for r, column in cells if r == row):
            value = cells[row, column]
            kind = 'office:value-type="string"'
            if value == ERROR:
                kind += ' office:string-value="" calcext:value-type="error"'
            elif isinstance(value, Percent):
                kind = f'office:value-type="percentage" office:value="{value}"'
            elif not isinstance(value, str):
                kind = f'office:value-type="float" office:value="{value}"'
            kind += ' table:number-rows-spanned="2"' * ((row, column) in merged)
            xml += gap(column - last_column - 1, "cell", "columns")
            xml += f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"
            last_column = column
        xml += "</table:table-row>"
    content = (
        "<office:document-content><office:body><office:spreadsheet>"
        f'<table:table table:name="Data">{xml}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return _zipped(
        path,
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": content,
        },
    )


def xlsb(path, cells, hidden=(), merged=()):
    def record(kind, data=b""):
        head = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
        return head + bytes([len(data)]) + data

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, bytes(16)) + record(145)
    for row in sorted({row for row, _ in cells}):
        sheet += record(0, struct.pack("<IIHBBxI", row - 1, 0, 300, 0, 16 * (row in hidden), 0))
        for column in sorted(column for r, column in cells if r == row):
            value = cells[row, column]
            start = struct.pack("<II", column - 1, isinstance(value, Percent))
            if value == ERROR:
                sheet += record(3, start + b"\x2a")
            elif isinstance(value, str):
                sheet += record(6, start + text(value))
            else:
                sheet += record(5, start + struct.pack("<d", value))
    sheet += record(146)
    for row, column in merged:
        sheet += record(176, struct.pack("<4I", row - 1, row, column - 1, column - 1))
    book = record(131) + record(156, bytes(8) + text("rId1") + text("Data")) + record(144)
    styles = record(617, struct.pack("<I", 2))
    styles += b"".join(record(47, struct.pack("<HH12x", 0, code)) for code in (0, 9)) + record(618)

    def links(target, kind):
        kind = f"http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}"
        link = f'<Relationship Id="rId1" Type="{kind}" Target="{target}"/>'
        return f'<Relationships xmlns="{_LINKS}">{link}</Relationships>'

    return _zipped(
        path,
        {
            "_rels/.rels": links("xl/workbook.bin", "officeDocument"),
            "xl/workbook.bin": book + record(157, bytes(26)) + record(132),
            "xl/_rels/workbook.bin.rels": links("worksheets/sheet1.bin", "worksheet"),
            "xl/styles.bin": styles,
            "xl/worksheets/sheet1.bin": sheet + record(130),
        },
    )


def _zipped(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path
