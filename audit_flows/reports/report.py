"""The report: one self-contained HTML page."""

from base64 import b64encode
from collections import deque
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from audit_flows.audit.other_audits import other_audits, repeat_notice
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.checks.plan_fields import plan_data
from audit_flows.figures.formatting import count
from audit_flows.kinds.table import check_words, words_of
from audit_flows.ledger import Entry, recorder_words, timestamp
from audit_flows.plans.plan import AuditPlan
from audit_flows.reports.draw_lists import DrawLists
from audit_flows.results import chart
from audit_flows.results.checks_chart import checks_chart
from audit_flows.results.history import History
from audit_flows.values.values import Recorded
from audit_flows.words.audit_words import AuditWords
from audit_flows.words.words import Line, Words

_ROWS = 500  # in each table; the export has the rest
_LONGEST_CELL = 120
_OTHERS, _OTHERS_HEADING = 200, ("Audit", "Claim", "Outcome", "Items", "Started")
_DETAILED = 8  # checks with a chart of their own
_CHARTS = {"interval": chart.interval_chart, "p-value": chart.p_value_chart}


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
        result, found = transaction.result(), DrawLists(state)
        words = words_of(result)
        worst = words.worst_first()[:_DETAILED] if isinstance(words, AuditWords) else []
        lists = {
            "draws": Excerpt.of(map(found.note, ledger.draws_from())),
            "corrections": Excerpt.of(ledger.entries("correction"), 200),
            "extensions": Excerpt.of(ledger.entries("extend"), 50),
        }
        start, seeding = ledger.first(), ledger.first_of("seed") if plan.seed_later else None
        detailed = [audit.frozen.check_named(it.result.name) for it in worst]
        histories = transaction.histories(detailed or [0], outline=True)

    others = other_audits(audit)
    templates = Environment(
        loader=PackageLoader("audit_flows.reports", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "count": count,
        "recorder": recorder_words,
        "short": _short,
        "value": lambda value: _short(rules.words(value), 400 if rules.named else _LONGEST_CELL),
    }
    return templates.get_template("report.html").render(
        **lists,
        missing=Excerpt.of(found.missing, 200),
        tables={
            it.title: [it.heading, *(row.cells for row in it.rows)]
            for it in found.exceptions.tables()[:-1]
            if it.possible
        },
        recorders=Excerpt.of(found.recorders.items(), 200),
        numbers={name: number for number, name in enumerate(found.recorders, 1)},
        result=result,
        words=words,
        figures=_figures(words),
        checks_chart=_image(checks_chart(result)) if result.checks else None,
        sections=[_section(history, charts=1 if result.checks else 2) for history in histories],
        plan=_plan_rows(plan, audit.frozen.several),
        others=[_OTHERS_HEADING, *(it.row() for it in others[:_OTHERS])],
        more_others=len(others[_OTHERS:]),
        repeats=repeat_notice(others),
        frozen=audit.frozen,
        notices=audit.population.summary.notices,
        start=start,
        seed=_seed_rows(plan, start, seeding, with_seed),
        entries=state.entries,
        written=timestamp(),
    )


def _section(history: History, charts: int) -> dict[str, Any]:
    result, words = history.result, check_words(history.result)
    shown = words.charts[: charts if result.claim else 1]

    def said(value: Recorded) -> str:
        return _short(history.kind.value.words(value))

    return {
        "result": result,
        "sentence": str(result),
        "charts": [_image(_CHARTS[name](history)) for name in shown],
        "first_chart": "interval" if shown[0] == "interval" else words.p_value_name,
        "one_sided": result.limits and words.figures.one_sided,
        "figures": _figures(words),
        "differences": [(it.id, said(it.prediction), said(it.value)) for it in words.differences()],
    }


def _figures(words: Words) -> list[Line]:
    return [line for line in words.summary() if line[1] != words.result.head]


def _image(figure: Figure) -> str:
    return b64encode(chart.rendered(figure, "svg")).decode()


def _plan_rows(plan: AuditPlan, several: bool) -> list[tuple[str, str]]:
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

    hidden = {"name", "seed", "seed_later", *([] if several else ["joint"])}
    fields = plan_data(plan, hidden)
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
