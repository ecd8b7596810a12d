"""Audits done by hand: writing worksheets, and reading them back."""

import shlex
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from glob import escape
from itertools import compress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from audit_flows.audit.item import Item
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.cli.options import (
    AuditName,
    Given,
    JsonFlag,
    PastVerdict,
    StoreOption,
    file_options,
)
from audit_flows.cli.output import complain, print_json, print_result, print_table, say
from audit_flows.cli.pending import notice_earlier_draws, notice_waiting_values, reprint_command
from audit_flows.cli.rounds import parse_sizes
from audit_flows.errors import AuditError, InputError
from audit_flows.estimating.drawing import draw_estimated_round
from audit_flows.measuring.progress import progress_bar
from audit_flows.tables.disk import WriteError
from audit_flows.tables.table import TableFile
from audit_flows.worksheets.reading import read_worksheet
from audit_flows.worksheets.recording import record_worksheet
from audit_flows.worksheets.writing import (
    as_shown,
    check_destination,
    check_shown,
    how_to_fill_in,
    in_retrieval_order,
    sheets_of,
    treatment_list_beside,
    write_treatment_list,
    write_worksheet,
)


def draw(
    name: AuditName,
    n: Annotated[
        list[str] | None,
        Option(
            "-n",
            metavar="[CHECK=]N",
            help="How many new items to draw. Or, once for each contest or check: Mayor=120.",
        ),
    ] = None,
    out: Annotated[Path | None, Option(help="The worksheet to write: .xlsx or .csv.")] = None,
    whole_round: Annotated[
        bool,
        Option("--round", help="Draw the round that `estimate` gives, sized for each contest."),
    ] = False,
    pending: Annotated[bool, Option("--pending", help="Reprint the pending items.")] = False,
    past_verdict: PastVerdict = False,
    force: Annotated[bool, Option("--force", help="Replace the file, whatever it holds.")] = False,
    show_predictions: Annotated[
        bool, Option("--show-predictions", help="Include the plan's prediction column.")
    ] = False,
    order_by: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="Sort by this first, such as a container.")
    ] = None,
    split_by: Annotated[
        str | None, Option(metavar="COLUMN", help="Write a worksheet for each of its values.")
    ] = None,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Draw items and list them in retrieval order. Without -n: the pending ones, or a new batch."""
    size = parse_sizes(n or [], whole_round=whole_round, past_verdict=past_verdict)
    audit = StoredAudit.open(name, store)
    for column in filter(None, [*(order_by or ()), split_by]):
        check_shown(audit, column, show_predictions)
    _check_out(audit, out, split=bool(split_by), force=force)
    items = _pending(audit, whole_round) if pending or size is None else []
    if size is None and not (pending or whole_round or items):
        size = audit.next_batch()
    to_treat = audit.handed_out() if pending and not audit.result().finishing else []
    items += (new := _draw_new(audit, size or 0, past_verdict))
    handed = {item.id for item in audit.handed_out()}
    to_treat = in_retrieval_order(to_treat + [item for item in new if item.id in handed])
    items = in_retrieval_order(as_shown(audit, items, show_predictions), order_by or ())

    sheets = sheets_of(out, items, split_by) if out and items else {}
    replaced = [path for path in sheets if path.exists()]
    for path, own in sheets.items():
        _write(audit, path, partial(write_worksheet, frozen=audit.frozen, items=own), store)
    listed = treatment_list_beside(out, to_treat) if out and to_treat else None
    if listed:
        _write(audit, listed, partial(write_treatment_list, items=to_treat), store)
    notice_earlier_draws(audit, [] if pending else new, replaced, store)
    if as_json:
        print_json(
            [
                {"id": it.id, "draw": it.draw, "fields": dict(it), "wanted": it.wanted}
                | ({"arm": it.arm} if it.arm else {})
                for it in items
            ]
        )
    elif not items:
        say(f"No items to list{', so no worksheet is written' if out else ''}. {audit.result()}")
    elif out:
        wrote = ", ".join(f"{len(own):,} items to {path}" for path, own in sheets.items())
        say(f"Wrote {wrote}. {how_to_fill_in(audit.frozen)}")
        if audit.plan.checks and (result := audit.result()).guardrails:
            say(str(result))
        if listed:
            again = " Some were listed before, and may have been treated already." * pending
            blind = " Keep it from whoever measures." if audit.plan.control_share else ""
            say(f"Treat the {len(to_treat):,} in {listed}.{blind}{again}")
        say("Next: `audit-flows record` reads it back.")
    else:
        _print_items(audit, items)


def _pending(audit: StoredAudit, whole_round: bool) -> list[Item]:
    """A whole round is drawn first. Its estimate counts on any items that were pending before."""
    if whole_round:
        with progress_bar("Simulating") as progress:
            draw_estimated_round(audit, progress)
    return audit.pending()


def _draw_new(audit: StoredAudit, size: int | dict[str, int], past_verdict: bool) -> list[Item]:
    if isinstance(size, dict):
        return audit.draw_sized(size, past_verdict=past_verdict)
    return audit.draw(size, past_verdict=past_verdict, by_hand=True)


def _print_items(audit: StoredAudit, items: list[Item]) -> None:
    rows = [(it.draw, it.id, it.arm, ", ".join(it.wanted)) for it in items]
    shown = True, True, audit.plan.control_share, audit.frozen.values.named
    print_table([list(compress(row, shown)) for row in [("DRAW", "ID", "ARM", "WANTED"), *rows]])


def _check_out(audit: StoredAudit, out: Path | None, *, split: bool, force: bool) -> None:
    if out is None:
        if split:
            raise InputError("--split-by names worksheets after --out; give that too.")
        return
    check_destination(out)
    for path in out.parent.glob(f"{escape(out.stem)}-*{out.suffix}") if split else [out]:
        if path.is_file() and path.stat().st_size and not force:
            _check_replaceable(audit, path)


def _write(
    audit: StoredAudit, path: Path, write: Callable[[Path], None], store: str | None
) -> None:
    try:
        write(path)
    except (WriteError, InputError) as error:
        as_csv = shlex.quote(str(path.with_suffix(".csv")))
        other = "FILE" if isinstance(error, WriteError) else as_csv
        raise AuditError(
            f"{error} The items stay drawn; reprint them with "
            f"{reprint_command(audit, store, other)}."
        ) from None


@file_options
def record(
    name: AuditName,
    file: Annotated[Path, Argument(metavar="FILE", help="A worksheet, with id and value columns.")],
    reading: Given,
    who: Annotated[str | None, Option(help="Who filled it in. Default: your user name.")] = None,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Record a worksheet's values and notes, all or nothing. Blank rows stay pending."""
    audit = StoredAudit.open(name, store)
    filled, result = record_worksheet(audit, TableFile(file, **reading), who)
    for notice in filled.notices:
        complain(f"Notice: {notice}")
    if not as_json:
        say(filled.words())
    print_result(result, as_json)
    notice_waiting_values(audit, result, store)


def _check_replaceable(audit: StoredAudit, path: Path) -> None:
    """Only this audit's own worksheet may be overwritten, once all typed in it is recorded."""
    problem = "exists, and may hold something that is not in the ledger. Choose another name"
    with suppress(InputError):
        filled = read_worksheet(audit, path)
        if filled.values or filled.notes:
            what = "values" if filled.values else "notes"
            problem = f"holds {what} that are not recorded yet. Record it first"
        elif not filled.left_out:
            return
    raise InputError(f"{path} {problem}, or give --force. Nothing was drawn.")
