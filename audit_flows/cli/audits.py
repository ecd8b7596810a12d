"""Planning and starting audits."""

from typing import Annotated

from typer import Argument, Option

from audit_flows.audit.findings.notes import outside_notes, prediction_notes
from audit_flows.audit.other_audits import other_audits, repeat_notice
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.cli.option_hints import naming_options
from audit_flows.cli.options import AuditName, Given, JsonFlag, StoreOption, Who
from audit_flows.cli.output import (
    print_json,
    print_parts,
    print_question,
    print_result,
    printable,
    say,
)
from audit_flows.cli.plans import option_number, parse_means, plan_fields, plan_options
from audit_flows.cli.rounds import round_command
from audit_flows.errors import InputError
from audit_flows.estimating import items_estimate
from audit_flows.estimating.power import NO_CLAIM
from audit_flows.figures.formatting import count
from audit_flows.kinds.scenario import Assumptions
from audit_flows.kinds.table import words_of
from audit_flows.measuring.progress import progress_bar
from audit_flows.plans.plan import AuditPlan
from audit_flows.results.result import AuditResult
from audit_flows.words.audit_words import said_once

OptionalName = Annotated[str | None, Argument(metavar="NAME", help="The audit's name.")]


@plan_options
def start(
    name: OptionalName = None,
    *,
    given: Given,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Freeze a plan and start its audit. Nothing is drawn yet, but for items that it reuses."""
    with naming_options(name):
        audit = StoredAudit.start(AuditPlan(**plan_fields(given, name)), store)
    result = audit.result()
    if as_json:
        print_result(result, as_json)
        return
    each = zip(audit.frozen.checks, result.checks.values() or [result], strict=False)
    notes = [(b.name, it) for a, b in each for it in (*outside_notes(a), *prediction_notes(a, b))]
    for note in said_once(notes) if result.checks else [note for _, note in notes]:
        say(f"Notice: {note}")
    warned = {it for check in audit.frozen.checks for it in check.readings}
    for line in words_of(result).introduction(warned):
        say(line)
    print_question(result)
    if notice := repeat_notice(other_audits(audit)):
        say(f"Notice: {notice}")
    if audit.frozen.awaits_seed:
        say(f"The audit {result.name!r} is frozen, and waits for its seed. Publish this head:")
        say(result.head)
        say("Next: roll the seed in public, and give it to `audit-flows seed`.")
    else:
        _say_ready(audit, result)


def seed(
    name: AuditName,
    seed: Annotated[str, Argument(metavar="SEED", help="Text, such as 20 rolls of a die.")],
    who: Who = None,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Set the seed, once, of an audit started with --seed-later."""
    audit = StoredAudit.open(name, store)
    result = audit.set_seed(seed, who=who)
    if as_json:
        print_result(result, as_json)
    else:
        _say_ready(audit, result)


def _say_ready(audit: StoredAudit, result: AuditResult) -> None:
    if result.outcome != "open":
        only_reused = result.reused and result.reused >= result.drawn - result.pending
        how = ", on the values that it reuses" if only_reused else ""
        say(f"The audit {result.name!r} has ended already{how}. {result}")
        print_parts(result)
        if result.outcome == "budget_spent":
            say("Next: `audit-flows extend` lets it go on, or `audit-flows report` writes it up.")
        elif not only_reused:
            say("Next: `audit-flows report` writes it up. A new audit needs another name.")
        return
    parts = words_of(result).counted_parts
    several = f" in {count(len(result.checks))} {parts}" if len(result.checks) > 1 else ""
    say(
        f"The audit {result.name!r} is {'under way' if result.drawn else 'ready'}: "
        f"{count(result.size)} items{several}, method {result.method}, seed {audit.plan.seed}."
    )
    if result.parts:
        say(str(result))
    say(f"Next: {audit.frozen.kinds[0].next_step}")


@plan_options
def estimate(
    name: OptionalName = None,
    *,
    given: Given,
    mean: Annotated[
        str | None,
        Option("--mean", "--shares", help="Suppose this mean; by label or check, A=0.6,B=0.4."),
    ] = None,
    sd: Annotated[float | None, Option(help="Suppose this standard deviation.")] = None,
    column: Annotated[str | None, Option(help="Suppose the values in this column.")] = None,
    agreement: Annotated[
        str | None,
        Option(help="Suppose this share of predictions right; for numbers, this correlation."),
    ] = None,
    missing: Annotated[str | None, Option(help="Suppose this share of items missing.")] = None,
    effect: Annotated[
        str | None, Option(help="With controls: suppose this effect or lift; by check, A=5,B=0.")
    ] = None,
    power: Annotated[
        str | None,
        Option(metavar="CHANCE", help="Find the sample size that confirms this often, like 80%."),
    ] = None,
    runs: Annotated[
        int, Option(min=1, help="How many audits to simulate; with --power, five times as many.")
    ] = 200,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Estimate how many items a started audit, or a plan, will take."""
    if not given and not name:
        raise InputError("Name a started audit, or give a plan with --population and --claim.")
    fields = {"name": "(a plan not yet started)", **plan_fields(given, name)}
    if power is not None and given and not fields.keys() & {"claim", "checks", "contests"}:
        raise InputError(NO_CLAIM)  # the plan's own refusal would suggest a width or a sample_size
    assumed = Assumptions(
        None if mean is None else parse_means(mean, "--mean"),
        sd,
        column,
        None if missing is None else option_number(missing, "--missing"),
        None if agreement is None else option_number(agreement, "--agreement"),
        None if effect is None else parse_means(effect, "--effect"),
    )
    with naming_options(name), progress_bar("Simulating") as progress:
        subject = AuditPlan(**fields) if given else name or ""
        found = items_estimate.estimate(subject, assumed, runs, store, progress, power)
    if as_json:
        print_json(found.model_dump(mode="json"))
        return
    say(str(found))
    if found.round_items and not given:
        print(printable(f"Next: {round_command(name or '', found, store)}"))  # unwrapped, to copy
