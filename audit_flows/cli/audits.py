"""Starting audits and seeing where they stand."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

from audit_flows.audit.audit import Audit
from audit_flows.cli.options import AuditName, JsonFlag, StoreOption
from audit_flows.cli.output import print_json, print_result, print_table, say
from audit_flows.cli.plans import plan_from
from audit_flows.plan import AuditPlan
from audit_flows.results.figures import count
from audit_flows.store.database import Store
from audit_flows.store.ledgers import audit_names


def _field(name: str, metavar: str | None = None) -> Any:
    return Option(help=AuditPlan.model_fields[name].description, metavar=metavar)


def start(
    context: Context,
    name: Annotated[str | None, Argument(metavar="NAME", help="The audit's name.")] = None,
    plan: Annotated[Path | None, Option(help="A TOML file of these fields.")] = None,
    population: Annotated[str | None, _field("population")] = None,
    bounds: Annotated[tuple[float, float] | None, _field("bounds", "LOW HIGH")] = None,
    categories: Annotated[list[str] | None, _field("categories", "A,B,...")] = None,
    quantities: Annotated[list[str] | None, _field("quantities", "A,B,...")] = None,
    claim: Annotated[str | None, _field("claim")] = None,
    width: Annotated[float | None, _field("width")] = None,
    alpha: Annotated[float | None, _field("alpha")] = None,
    budget: Annotated[int | None, _field("budget")] = None,
    cost_budget: Annotated[float | None, _field("cost_budget")] = None,
    cost_column: Annotated[str | None, _field("cost_column")] = None,
    deadline: Annotated[str | None, _field("deadline", "2030-01-31T17:00")] = None,
    method: Annotated[str | None, _field("method")] = None,
    prior: Annotated[list[str] | None, _field("prior", "A,B")] = None,
    tuned_for: Annotated[list[str] | None, _field("tuned_for", "N,...")] = None,
    expected: Annotated[str | None, _field("expected", "MEAN|A=0.6,B=0.4")] = None,
    weight_column: Annotated[str | None, _field("weight_column")] = None,
    seed: Annotated[str | None, _field("seed")] = None,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Freeze a plan and start its audit. Nothing is drawn yet."""
    given = {field: value for field, value in context.params.items() if value not in ((), [])}
    audit = Audit.start(plan_from(plan, given), store)
    result = audit.result()
    if as_json:
        print_result(result, as_json)
        return
    say(
        f"The audit {result.name!r} is {'under way' if result.drawn else 'ready'}: "
        f"{count(result.size)} items, method {result.method}, seed {audit.plan.seed}."
    )
    say("Next: `audit-flows run` measures its items with a function or a column.")


def status(name: AuditName, store: StoreOption = None, as_json: JsonFlag = False) -> None:
    """Show where an audit stands."""
    print_result(Audit.open(name, store).result(), as_json)


def list_audits(store: StoreOption = None, as_json: JsonFlag = False) -> None:
    """List the audits."""
    results = [Audit.open(name, store).result() for name in audit_names(Store(store))]
    if as_json:
        print_json([result.model_dump(mode="json") for result in results])
    elif results:
        rows = [
            (r.name, r.outcome, count(r.observed), r.population, r.claim or f"width {r.width:g}")
            for r in results
        ]
        print_table([("NAME", "OUTCOME", "ITEMS", "POPULATION", "CLAIM"), *rows])
    else:
        say("No audits yet; begin one with `audit-flows start`.")
