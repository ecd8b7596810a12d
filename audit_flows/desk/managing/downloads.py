"""Sending the report and the export as files."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

from starlette.responses import Response, StreamingResponse

from audit_flows.desk.charts import MATPLOTLIB
from audit_flows.desk.visit import Visit
from audit_flows.reports.export import export, export_csv
from audit_flows.reports.without_values.page import report_without_values

_LONGEST_NAME = 60  # characters, each of up to four bytes, within a file system's 255
_AT_ONCE = 2**18
_TYPES = {
    ".html": "text/html",
    ".csv": "text/csv",
    ".jsonl": "application/jsonl",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def report(visit: Visit) -> Response:
    if "no-values" in visit.request.query_params:
        page = report_without_values(visit.audit).encode(errors="xmlcharrefreplace")
        return download(visit, "report-without-values.html", lambda path: path.write_bytes(page))

    from audit_flows.reports.report import report_html  # matplotlib is slow to import

    with MATPLOTLIB:
        page = report_html(visit.audit).encode(errors="xmlcharrefreplace")
    return download(visit, "report.html", lambda path: path.write_bytes(page))


def export_file(visit: Visit) -> Response:
    return download(visit, "export.jsonl", lambda path: export(visit.audit, path))


def ledger_table(visit: Visit) -> Response:
    return download(visit, "ledger.csv", lambda path: export_csv(visit.audit, path))


def download(visit: Visit, ending: str, write: Callable[[Path], object]) -> Response:
    """The file is whole before any of it is sent, so a failure never looks like a short file."""
    folder = TemporaryDirectory(prefix="audit-flows-")
    path = Path(folder.name, ending)
    try:
        write(path)
    except BaseException:
        folder.cleanup()
        raise

    def parts() -> Iterator[bytes]:
        with folder, path.open("rb") as file:
            yield from iter(lambda: file.read(_AT_ONCE), b"")

    name = visit.audit.plan.name
    plain, own = _file_name(name, ending, re.ASCII), quote(_file_name(name, ending, re.UNICODE))
    headers = {
        "Content-Disposition": f"attachment; filename=\"{plain}\"; filename*=UTF-8''{own}",
        "Content-Length": str(path.stat().st_size),
    }
    return StreamingResponse(parts(), headers=headers, media_type=_TYPES[path.suffix])


def _file_name(audit: str, ending: str, letters: re.RegexFlag) -> str:
    stem = re.sub(r"\W+", "-", audit, flags=letters).strip("-")[:_LONGEST_NAME]
    return f"{stem or 'audit'}-{ending}"
