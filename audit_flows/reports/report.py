"""The report: one self-contained HTML page."""

from base64 import b64encode
from collections import deque
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from audit_flows.audit.findings.history import histories_of
from audit_flows.audit.findings.result import result_of
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.ledger import Entry, recorder_words, timestamp
from audit_flows.plans.plan import AuditPlan
from audit_flows.reports.draw_lists import DrawLists
from audit_flows.results import chart
from audit_flows.results.caveats import caveats, risk_words
from audit_flows.results.checks import check_notes_of, check_rows, worst_first
from audit_flows.results.checks_chart import checks_chart
from audit_flows.results.election import discrepancy_rows
from audit_flows.results.formatting import count, money
from audit_flows.results.history import History
from audit_flows.results.result import AuditResult
from audit_flows.results.sentence import sentence
from audit_flows.results.summary import summary_rows
from audit_flows.values.values import Recorded, value_words

_ROWS = 500  # in each table; the export has the rest
_LONGEST_CELL = 120
_DETAILED = 8  # checks with a chart of their own


class Excerpt(NamedTuple):
    """The first and last rows of a list that may be very long."""

    first: list[Any]
    last: list[Any]
    length: int

    @classmethod
    def of(cls, rows: Iterable[Any], most: int = _ROWS) -> "Excerpt":
        numbered = enumerate(rows, 1)
        first = [row for _, row in islice(numbered, most - most // 5)]
        last = deque(numbered, maxlen=most // 5)
        return cls(first, [row for _, row in last], last[-1][0] if last else len(first))

    @property
    def skipped(self) -> int:
        return self.length - len(self.first) - len(self.last)


def report_html(audit: StoredAudit, *, with_seed: bool = True) -> str:
    rules = audit.frozen.values
    audit.result()  # notes a deadline that has passed
    with audit.reading() as transaction:
        state, ledger = transaction.state, transaction.ledger
        plan = state.frozen.plan
        result, found = result_of(state), DrawLists(state)
        lists = {
            "draws": Excerpt.of(map(found.note, ledger.draws_from())),
            "corrections": Excerpt.of(ledger.entries("correction"), 200),
            "extensions": Excerpt.of(ledger.entries("extend"), 50),
        }
        start, seeding = ledger.first(), ledger.first_of("seed") if plan.seed_later else None
        detailed = [audit.frozen.check_named(it.name) for it in worst_first(result)[:_DETAILED]]
        histories = histories_of(transaction, detailed or [0], outline=True)

    templates = Environment(
        loader=PackageLoader("audit_flows.reports", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "count": count,
        "money": money,
        "recorder": recorder_words,
        "short": _short,
        "value": lambda value: _short(rules.words(value), 400 if rules.named else _LONGEST_CELL),
    }
    return templates.get_template("report.html").render(
        **lists,
        missing=Excerpt.of(found.missing, 200),
        misstated=found.misstated
        if any(it.plan.book_column for it in audit.frozen.checks)
        else None,
        recorders=Excerpt.of(found.recorders.items(), 200),
        numbers={words: number for number, words in enumerate(found.recorders, 1)},
        result=result,
        election=bool(plan.contests),
        sentence=sentence(result),
        risk=risk_words(result),
        caveats=caveats(result),
        figures=_figures(result) if result.checks else [],
        check_rows=check_rows(result),
        discrepancies=discrepancy_rows(result),
        check_notes=check_notes_of(result),
        checks_chart=_image(checks_chart(result)) if result.checks else None,
        sections=[_section(history, charts=1 if result.checks else 2) for history in histories],
        plan=_plan_rows(plan),
        frozen=audit.frozen,
        notices=audit.population.summary.notices,
        start=start,
        seed=_seed_rows(plan, start, seeding, with_seed),
        entries=state.entries,
        written=timestamp(),
    )


def _section(history: History, charts: int) -> dict[str, Any]:
    result = history.result
    drawn = [chart.interval_chart, chart.p_value_chart][: charts if result.claim else 1]
    drawn = [chart.p_value_chart] if result.contest else drawn

    def words(value: Recorded) -> str:
        return _short(value_words(history.plan, value))

    differences = result.predictions.differences if result.predictions and not result.arms else []
    return {
        "result": result,
        "sentence": str(result),
        "charts": [_image(each(history)) for each in drawn],
        "figures": _figures(result),
        "differences": [(it.id, words(it.prediction), words(it.value)) for it in differences],
    }


def _figures(result: AuditResult) -> list[tuple[str, str]]:
    return [row for row in summary_rows(result) if row[1] != result.head]


def _image(figure: Figure) -> str:
    return b64encode(chart.rendered(figure, "svg")).decode()


def _plan_rows(plan: AuditPlan) -> list[tuple[str, str]]:
    def words(value: Any) -> str:
        if isinstance(value, dict):
            return "; ".join(f"{key}: {words(each)}" for key, each in value.items())
        return (
            ", ".join(map(words, value))
            if isinstance(value, list)
            else "open"
            if value is None
            else str(value)
        )

    hidden = {
        "name",
        "seed",
        "seed_later",
        *([] if plan.checks or plan.by or plan.contests else ["joint"]),
    }
    fields = plan.model_dump(mode="json", exclude_none=True, exclude=hidden)
    checks = [(f"check {check.pop('name')}", words(check)) for check in fields.pop("checks", [])]
    checks += [(f"contest {it.pop('name')}", words(it)) for it in fields.pop("contests", [])]
    kind = [] if checks else [("values", plan.kind)]
    return [*kind, *((name, words(value)) for name, value in fields.items()), *checks]


def _seed_rows(
    plan: AuditPlan, start: Entry, seeding: Entry | None, with_seed: bool
) -> list[tuple[str, str]]:
    hidden = "not shown here, since it tells which items come next; the export has it"
    seed = "Seed", (plan.seed or "") if with_seed else hidden
    if not plan.seed_later:
        return [seed, ("Seed set", "with the plan")]
    frozen = ("Head before the seed", start.hash)
    if seeding is None:
        return [frozen, ("Seed", "not set yet")]
    when = f"after the plan was frozen: {seeding.at}, by {seeding.data['who']}"
    return [frozen, seed, ("Seed set", when)]


def _short(text: str, most: int = _LONGEST_CELL) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}\u2026"
