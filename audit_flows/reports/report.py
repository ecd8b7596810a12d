"""The report: one self-contained HTML page."""

from base64 import b64encode
from collections import Counter, deque
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from audit_flows.audit.history import outline_of
from audit_flows.audit.stored_audit import StoredAudit
from audit_flows.ledger import Draw, Entry, draws_in, recorder_words, timestamp
from audit_flows.plan import AuditPlan
from audit_flows.results import chart
from audit_flows.results.caveats import caveats, risk_words
from audit_flows.results.formatting import count
from audit_flows.results.sentence import sentence
from audit_flows.results.summary import summary_rows
from audit_flows.values import Recorded, value_words

_ROWS = 500  # in each table; the export has the rest
_LONGEST_CELL = 120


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


def report_html(audit: StoredAudit) -> str:
    plan = audit.plan
    audit.result()  # notes a deadline that has passed
    with audit.reading() as transaction:
        history, ledger = outline_of(transaction), transaction.ledger
        missing: list[Draw] = []

        recorders: Counter[str] = Counter()

        def noting(draw: Draw) -> Draw:
            recorders.update([recorder_words(draw.by)] if draw.recorded else [])
            if draw.recorded and draw.value is None:
                missing.append(draw)
            return draw

        lists = {
            "draws": Excerpt.of(map(noting, draws_in(ledger.by_draw()))),
            "corrections": Excerpt.of(ledger.entries("correction"), 200),
            "extensions": Excerpt.of(ledger.entries("extend"), 50),
        }
        start, entries = ledger.first(), transaction.state.entries
        seeding = ledger.first_of("seed") if plan.seed_later else None
    result = history.result
    charts = [
        chart.interval_chart(history),
        *([chart.p_value_chart(history)] if plan.claim else []),
    ]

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
        "value": lambda v: _value(plan, v),
    }
    return templates.get_template("report.html").render(
        **lists,
        missing=Excerpt.of(missing, 200),
        result=result,
        sentence=sentence(result),
        risk=risk_words(result),
        caveats=caveats(result),
        figures=[row for row in summary_rows(result) if row[1] != result.head],
        charts=[b64encode(chart.rendered(each, "svg")).decode() for each in charts],
        plan=_plan_rows(plan),
        frozen=audit.frozen,
        notices=audit.population.summary.notices,
        start=start,
        seed=_seed_rows(plan, start, seeding),
        recorders=Excerpt.of(recorders.items(), 200),
        numbers={words: number for number, words in enumerate(recorders, 1)},
        entries=entries,
        written=timestamp(),
    )


def _plan_rows(plan: AuditPlan) -> list[tuple[str, str]]:
    fields = plan.model_dump(mode="json", exclude_none=True, exclude={"name", "seed", "seed_later"})
    return [
        ("values", plan.kind),
        *(
            (k, ", ".join(map(str, v)) if isinstance(v, list) else str(v))
            for k, v in fields.items()
        ),
    ]


def _seed_rows(plan: AuditPlan, start: Entry, seeding: Entry | None) -> list[tuple[str, str]]:
    if not plan.seed_later:
        return [("Seed", plan.seed or ""), ("Seed set", "with the plan")]
    frozen = ("Head before the seed", start.hash)
    if seeding is None:
        return [frozen, ("Seed", "not set yet")]
    when = f"after the plan was frozen: {seeding.at}, by {seeding.data['who']}"
    return [frozen, ("Seed", seeding.data["seed"]), ("Seed set", when)]


def _value(plan: AuditPlan, value: Recorded) -> str:
    return _short(value_words(plan, value))


def _short(text: str, most: int = _LONGEST_CELL) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}\u2026"
