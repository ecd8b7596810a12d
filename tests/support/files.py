"""Reading a source through the product, and making workbooks."""

import openpyxl

from audit_flows import Audit, AuditPlan, register_population


def items_of(source, name="p", **options):
    """Every item's row, by id."""
    size = register_population(name, source, **options).size
    audit = Audit.start(AuditPlan(name=name, population=name, width=0.1))
    return {item.id: dict(item) for item in audit.draw(size)}


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path
