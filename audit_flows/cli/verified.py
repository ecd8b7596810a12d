"""Showing what `verify` found."""

from typing import TYPE_CHECKING, Any

from audit_flows.audit.earlier.listed import earlier_lines
from audit_flows.cli.output import print_parts, print_table, say
from audit_flows.populations.origin_words import option_words
from audit_flows.words.review_words import review_lines

if TYPE_CHECKING:
    from audit_flows.verify.verified import Correction, Verified

_ON_TRUST = (
    "that the earlier audits really had those heads, seeds, populations, outcomes and values. This "
    "export cannot show it: verify theirs with --head and --seed, and compare the values"
)


def verified_data(found: "Verified") -> dict[str, Any]:
    return {
        "verified": True,
        "cautions": found.cautions,
        "checked": found.checked,
        "unchecked": [*found.unchecked, *[_ON_TRUST] * bool(found.earlier)],
        "builds_on": [{"name": it.name, "head": it.head, "seed": it.seed} for it in found.earlier],
        "seed": found.seed,
        "origin": found.origin and found.origin.entry_data(),
        "read_with": found.read_with,
        "notices": found.notices,
        "corrections": [it._asdict() for it in found.corrections],
        "sign_offs": [it.model_dump(mode="json") for it in found.result.sign_offs],
        "result": found.result.model_dump(mode="json"),
    }


def print_verified(found: "Verified") -> None:
    _line(f"Verified: {found.result}")
    for caution in found.cautions:
        _line(f"CAUTION: {caution}")
    if "--population" in found.needs.values():
        say("This takes the population to be as the export describes it.")
    print_parts(found.result)
    say()
    print_table([*_facts(found).items(), *review_lines(found.result)], indent="  ")
    for notice in found.notices:
        _line(f"Notice: {notice}")
    say()
    for correction in found.corrections:
        _line(_correction_words(correction))
    if found.corrections:
        say()
    _print_checks(found)
    say()
    say(f"Ledger head: {found.result.head}")


def _print_checks(found: "Verified") -> None:
    for name, words in earlier_lines(found.earlier):
        _line(f"Builds on {name!r}: {words}")
    if found.earlier:
        say()
    for check in found.checked:
        _line(f"Checked: {check}.")
    for check in found.unchecked:
        _line(f"Not checked: {check} (give {found.needs[check]}).")
    if found.earlier:
        _line(f"Not checked: {_ON_TRUST}.")


def _facts(found: "Verified") -> dict[str, str]:
    facts = dict(found.result.question)
    if found.read_with is not None:
        facts["Your file was read with"] = option_words(found.read_with) or "no options"
    return facts | {"Seed": found.seed_words, "Corrections": f"{len(found.corrections):,}"}


def _correction_words(it: "Correction") -> str:
    turned = " It changed the outcome from {} to {}.".format(*it.outcomes) if it.outcomes else ""
    return (
        f"Correction: item {it.item!r}, from {it.old} to {it.new}, by {it.who!r} at {it.at} "
        f"(entry {it.entry}), because {it.reason!r}.{turned}"
    )


def _line(text: str) -> None:
    """An export's text must not be able to start a line that looks like one of ours."""
    say(" ".join(it.strip() for it in text.splitlines()))
