"""Who may use the desk."""

import shlex
from enum import StrEnum
from typing import Annotated

from typer import Argument, Option, Typer

from audit_flows.cli.desk import say_whole
from audit_flows.cli.options import JsonFlag, StoreOption
from audit_flows.cli.output import print_json, print_table, say
from audit_flows.cli.plans import plan_fields
from audit_flows.desk.access.people import add_person, person_called, revoke_person
from audit_flows.desk.access.rights import checked_person, items_words, rights_words, widens
from audit_flows.desk.access.tokens import link_for
from audit_flows.desk.address import DEFAULT_HOST, DEFAULT_PORT, is_local, local_url, origin
from audit_flows.errors import InputError
from audit_flows.store.database import Store
from audit_flows.store.people import Person, list_people
from audit_flows.store.settings import DESK_URL, read_setting

app = Typer(help="Give people links to the desk, and take them back.", no_args_is_help=True)

_JSON_NAMES = {"cells": "where"}
Name = Annotated[str, Argument(metavar="NAME", help="As the ledger is to name them.")]


class Role(StrEnum):
    INSPECTOR = "inspector"
    MANAGER = "manager"


@app.command()
def add(
    name: Name,
    role: Annotated[Role, Option(help="A manager also sees results, corrects and signs off.")],
    audit: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Only this audit, or recurring audit. Repeatable."),
    ] = None,
    where: Annotated[
        list[str] | None,
        Option(metavar="COLUMN=A,B", help="Give an inspector only these items. Repeatable."),
    ] = None,
    url: Annotated[
        str | None, Option(help="The desk's address. Default: where it last listened.")
    ] = None,
    store: StoreOption = None,
) -> None:
    """Print a person's link. Adding a name again replaces its link and its rights."""
    opened, cells = Store(store), plan_fields({"where": where or []}, None)["where"]
    known = read_setting(opened, DESK_URL) if url is None else origin(url)
    person = checked_person(opened, name, role.value, audit or [], cells)
    if before := person_called(opened, name):
        person = person._replace(name=before.name)
        _refuse_widening(before, person)
    is_new = not opened.exists
    token = add_person(opened, person.name, person.role, person.audits, person.cells)

    if is_new:
        say(f"There was no store {opened.label}, so it has been made.")
    say(f"{person.name} may {rights_words(person)}.")
    if before:
        could = rights_words(before)
        ended = "was revoked, and has been added again" if before.revoked_at else "was added before"
        say(
            f"{person.name} {ended}. Their earlier link no longer works, and they are signed out."
            + ("" if could == rights_words(person) else f" Before, they could {could}.")
        )
    say("Give this link to them alone. It cannot be shown again:")
    address = known or local_url(DEFAULT_HOST, DEFAULT_PORT)
    say_whole(link_for(address, token))
    if known is None:
        say(
            "The address is a guess, since no desk has been started on this store. If "
            "`audit-flows desk` prints another, put that before /enter."
        )
    elif is_local(address):
        say("That address opens only on this machine. For others, start the desk with --url.")


@app.command("list")
def list_all(store: StoreOption = None, as_json: JsonFlag = False) -> None:
    """List the people, and what each may do."""
    people = list_people(opened := Store(store))
    if as_json:
        print_json([{_JSON_NAMES.get(k, k): v for k, v in it._asdict().items()} for it in people])
    elif people:
        print_table([("Name", "Role", "Added", "Revoked", "Audits", "Items"), *map(_row, people)])
    else:
        say(f"The store {opened.label} has no people; add one with `audit-flows people add`.")


@app.command()
def revoke(name: Name, store: StoreOption = None) -> None:
    """End a person's link, and sign them out. What they entered stays."""
    person = revoke_person(Store(store), name)
    if person.revoked_at:
        say(f"{person.name} was revoked already, on {person.revoked_at[:10]}.")
    else:
        say(
            f"{person.name} is revoked and signed out, and others can take the items that they "
            "held. What they entered stays in the ledger."
        )


def _refuse_widening(before: Person, person: Person) -> None:
    """Whoever only wants to replace a lost link may well leave the limits out."""
    if before.revoked_at or not widens(before, person):
        return
    same = ["--role", before.role]
    for audit in before.audits:
        same += ["--audit", audit]
    for column, values in before.cells.items():
        alone = len(values) == 1 and "," in values[0]  # given once, it would be split
        for value in values * (1 + alone):
            same += ["--where", f"{column}={value}"]
    raise InputError(
        f"{before.name} may now {rights_words(before)}. This would let them "
        f"{rights_words(person)}, so nothing was changed. For a new link with the same rights, "
        f"give {shlex.join(same)}. To widen them, first run `audit-flows people revoke "
        f"{shlex.quote(before.name)}`."
    )


def _row(person: Person) -> tuple[str, ...]:
    dates = person.added_at[:10], (person.revoked_at or "")[:10]
    audits, items = ", ".join(person.audits) or "all", items_words(person) or "all"
    return person.name, person.role, *dates, audits, items
