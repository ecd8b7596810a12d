"""Making an audit a workpaper: its title lines, and a reviewer's sign-off."""

from typing import Annotated

from typer import Argument, Option

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.cli.options import AuditName, JsonFlag, StoreOption, Who
from audit_flows.cli.output import complain, print_result, print_table, say
from audit_flows.errors import InputError
from audit_flows.ledger import current_user


def title(
    name: AuditName,
    lines: Annotated[
        list[str] | None,
        Argument(metavar="[LABEL=TEXT]...", help="Such as Client=Acme. With no text, remove it."),
    ] = None,
    who: Who = None,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Add or change the lines at the head of the report, or show them."""
    audit = StoredAudit.open(name, store)
    result = audit.amend_title(_parsed(lines), who) if lines else audit.result()
    if as_json:
        print_result(result, as_json)
    elif result.title:
        print_table(list(result.title.items()))
    else:
        say("The audit has no title lines; give some, such as Client=Acme Period=2026.")
    if lines and any(not it.current for it in result.sign_offs):
        complain("Notice: A sign-off is out of date; the reviewer must sign again.")


def sign_off(
    name: AuditName,
    who: Annotated[str | None, Option(help="The reviewer. Default: your user name.")] = None,
    head: Annotated[
        str | None, Option(help="The head that was reviewed: refuse if more has been recorded.")
    ] = None,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Mark an audit as reviewed. Anything recorded later puts the sign-off out of date."""
    result = StoredAudit.open(name, store).sign_off(who, head)
    if who is None:
        complain(f"Notice: Signed with your user name, {current_user()}; --who gives another.")
    print_result(result, as_json)


def _parsed(lines: list[str]) -> dict[str, str]:
    parsed: dict[str, str] = {}
    for label, equals, text in (line.partition("=") for line in lines):
        if not equals:
            raise InputError(
                f"The title line {label!r} has no '='; write it as LABEL=TEXT, in quotes if it has "
                "spaces: 'Client=Acme Ltd'."
            )
        if label in parsed:
            raise InputError(f"The title has the label {label!r} twice; give it once.")
        parsed[label] = text
    return parsed
