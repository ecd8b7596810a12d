"""What people do for a rollout: settle a treatment, or finish the job by hand."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.cli.options import (
    AuditName,
    JsonFlag,
    StoreOption,
    Who,
)
from audit_flows.cli.output import print_result, say
from audit_flows.errors import AuditError, InputError
from audit_flows.worksheets.writing import (
    check_destination,
    in_retrieval_order,
    write_treatment_list,
)


def settle(
    name: AuditName,
    item: Annotated[str, Argument(metavar="ID", help="The item's id.")],
    treated: Annotated[
        bool | None, Option("--treated/--not-treated", help="Did it take effect? Give one.")
    ] = None,
    who: Who = None,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Say whether a rollout's interrupted treatment took effect."""
    if treated is None:
        raise InputError("Find out whether it took effect, then give --treated or --not-treated.")
    print_result(StoredAudit.open(name, store).settle(item, treated=treated, who=who), as_json)


def finish(
    name: AuditName,
    out: Annotated[Path, Option(help="The list to write: .xlsx or .csv.")],
    n: Annotated[int | None, Option("-n", min=0, help="How many now. Default: all.")] = None,
    reprint: Annotated[
        bool, Option("--reprint", help="List those handed out before, and no new ones.")
    ] = False,
    who: Who = None,
    store: StoreOption = None,
) -> None:
    """List those whom a confirmed rollout has still to treat, controls included, each once."""
    audit = StoredAudit.open(name, store)
    check_destination(out)
    if out.exists():
        raise InputError(f"{out} exists, and may list people who still wait. Choose another name.")
    if reprint:
        items = audit.handed_out() if audit.result().finishing else []
    else:
        items = audit.finish(n, by_hand=True, who=who)
    if not items:
        say(f"Nobody to list, so nothing is written. {audit.result()}")
        return
    try:
        write_treatment_list(out, in_retrieval_order(items))
    except (OSError, InputError) as error:
        again = "They are noted as handed out; list them with --reprint and a .csv file."
        raise AuditError(f"{error} {again}") from None
    say(f"Wrote {len(items):,} items to treat to {out}. {audit.result()}")
