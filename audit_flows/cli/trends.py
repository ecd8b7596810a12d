"""The trend of a recurring audit."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from audit_flows.cli.options import JsonFlag, StoreOption
from audit_flows.cli.output import print_json, print_table, say
from audit_flows.errors import InputError
from audit_flows.series import trend as trends
from audit_flows.tables.writing import check_writable, replacing, write_csv

_TABLES, _CHARTS = (".csv", ".tsv"), (".png", ".svg")


def trend(
    name: Annotated[str, Argument(metavar="NAME", help="The plan's name, without the period.")],
    last: Annotated[int | None, Option(min=1, help="Only this many of the latest periods.")] = None,
    check: Annotated[str | None, Option(help="Only this check or group.")] = None,
    out: Annotated[
        list[Path] | None,
        Option(help="Write the chart (.png, .svg) or the table (.csv, .tsv). Repeatable."),
    ] = None,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Show a recurring audit's periods, as a table or a chart of intervals."""
    for path in out or ():
        if path.suffix.lower() not in (*_TABLES, *_CHARTS):
            raise InputError(
                f"Cannot tell what to write to {path}; end its name in .png or .svg for the chart, "
                "or in .csv or .tsv for the table."
            )
        check_writable(path)
    found = trends.trend(name, last=last, check=check, store=store)
    for path in out or ():
        _write(found, path)
    if as_json:
        rows = found.to_rows()
        print_json({"name": found.name, "sentence": str(found), "risk": found.risk, "rows": rows})
        return
    print_table(trends.table_of(found, bars=True))
    say()
    for line in (*trends.remarks_of(found), str(found), *(f"Wrote {it}." for it in out or ())):
        say(line)


def _write(found: trends.Trend, path: Path) -> None:
    if path.suffix.lower() in _TABLES:
        rows = found.to_rows()
        write_csv(path, [list(rows[0]), *(list(row.values()) for row in rows)])
        return
    from audit_flows.results.chart import rendered  # matplotlib is slow to import

    with replacing(path) as partial:
        partial.write_bytes(
            rendered(found.plot(), "png" if path.suffix.lower() == ".png" else "svg")
        )
