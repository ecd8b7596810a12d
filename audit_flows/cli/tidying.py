"""Archiving, deleting and pruning."""

import sys
from dataclasses import asdict
from typing import Annotated

from typer import Argument, Option

from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.audit.tidying import archiving
from audit_flows.audit.tidying.deleting import remove_audit, remove_population
from audit_flows.audit.tidying.pruning import prune_audits
from audit_flows.cli.options import JsonFlag, StoreOption, Who
from audit_flows.cli.output import complain, print_json, say
from audit_flows.errors import AuditError, InputError
from audit_flows.figures.formatting import count
from audit_flows.kinds.table import words_of
from audit_flows.results.pruned import space_words
from audit_flows.store.database import Store
from audit_flows.store.ledgers import audit_names
from audit_flows.store.populations import find_population, list_populations
from audit_flows.store.space import give_space_back

Names = Annotated[list[str], Argument(metavar="NAME...", help="One name or several.")]
DryRun = Annotated[bool, Option("--dry-run", help="Say what would happen, and change nothing.")]
EvenIfOpen = Annotated[bool, Option("--even-if-open", help="Take an audit that has not ended.")]


def archive(
    names: Names,
    undo: Annotated[bool, Option("--undo", help="Bring archived audits back.")] = False,
    even_if_open: EvenIfOpen = False,
    dry_run: DryRun = False,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Hide audits from the lists, and keep them whole."""
    if undo and even_if_open:
        raise InputError("Any archived audit can be brought back; leave out --even-if-open.")
    audits = {name: StoredAudit.open(name, store) for name in names}

    def change(audit: StoredAudit, dry_run: bool) -> bool:
        if undo:
            return archiving.unarchive(audit, dry_run=dry_run)
        return archiving.archive(audit, even_if_open=even_if_open, dry_run=dry_run)

    changed = [name for name, audit in audits.items() if change(audit, True)]  # refuses early
    for name in [] if dry_run else changed:
        change(audits[name], False)
    if as_json:
        print_json({"unarchived" if undo else "archived": changed, "dry_run": dry_run})
        return
    for name in audits:
        say(archiving.archive_words(name, undo=undo, changed=name in changed, dry_run=dry_run))
    if changed and not (undo or dry_run):
        say("`list --archived` shows what is archived, and `archive --undo` brings it back.")


def delete(
    names: Names,
    population: Annotated[
        bool, Option("--population", help="The names are of populations that no audit uses.")
    ] = False,
    yes: Annotated[bool, Option("--yes", "-y", help="Do not ask first.")] = False,
    even_if_open: EvenIfOpen = False,
    dry_run: DryRun = False,
    who: Who = None,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Remove audits, or unused populations, for good. Each leaves a mark."""
    if population and even_if_open:
        raise InputError("--even-if-open is for audits; delete a population's audits first.")
    opened, names = Store(store), list(dict.fromkeys(names))
    # They are opened before asking, so that a namesake started meanwhile is safe.
    audits = {} if population else {name: _audit(opened, name) for name in names}

    def remove(name: str, dry_run: bool) -> None:
        if population:
            remove_population(opened, name, who=who, dry_run=dry_run)
        else:
            remove_audit(audits[name], who=who, even_if_open=even_if_open, dry_run=dry_run)

    for name in names:
        remove(name, True)
    described = [_described(opened, name, audits.get(name)) for name in names]
    if not (yes or dry_run):
        _ask(described)
    for name in [] if dry_run else names:
        remove(name, False)
    freed = 0 if dry_run else give_space_back(opened)
    if as_json:
        print_json({"deleted": names, "bytes_freed": freed, "dry_run": dry_run})
        return
    lines = [f"{'Would delete' if dry_run else 'Deleted'} {words}." for words in described]
    for line in lines + [space_words(freed)] * bool(freed):
        say(line)


def prune(
    older_than: Annotated[
        str,
        Option(metavar="AGE", help="How long ago an audit ended, like 30d or 12h; 0d for all."),
    ],
    matching: Annotated[
        str | None, Option(metavar="PATTERN", help="Only audits with such names, like 'late-*'.")
    ] = None,
    dry_run: DryRun = False,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Free the undrawn rows of ended audits. Their reports and exports still work."""
    pruned = prune_audits(older_than, matching=matching, dry_run=dry_run, store=store)
    if as_json:
        print_json(asdict(pruned))
        return
    for line in [pruned.sentence(), *pruned.details()]:
        say(line)


def _audit(store: Store, name: str) -> StoredAudit:
    if name not in audit_names(store) and name in [it.name for it in list_populations(store)]:
        raise InputError(f"{name!r} is a population, not an audit; to delete it, add --population.")
    return StoredAudit(store, name)


def _described(store: Store, name: str, audit: StoredAudit | None) -> str:
    if audit is None:
        return f"the population {name!r} ({count(find_population(store, name).size)} items)"
    result = audit.result()
    return f"the audit {name!r} ({words_of(result).outcome()}, {count(result.drawn)} items drawn)"


def _ask(described: list[str]) -> None:
    for words in described:
        complain(f"This deletes {words}.")
    print("It cannot be undone. Delete? [y/N] ", end="", file=sys.stderr, flush=True)
    if not (answer := sys.stdin.readline() if sys.stdin else ""):
        complain("")
        raise InputError("Nobody answered, so nothing was deleted. In a script, add --yes.")
    if answer.strip().lower() not in ("y", "yes"):
        raise AuditError("Nothing was deleted.")
