"""What a manager's pages show of an audit, all from one transaction, and only once asked for."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from starlette.responses import Response

from audit_flows.audit.batch_size import automatic_batch
from audit_flows.audit.earlier.found_there import found_since
from audit_flows.audit.last_run import failure_words
from audit_flows.audit.other_audits import other_audits, repeat_notice
from audit_flows.audit.stored_audit import StoredAudit, ends_by_deadline
from audit_flows.audit.transaction import Transaction
from audit_flows.desk.controls.controls import is_unexplained
from audit_flows.desk.managing.by_head import ByHead
from audit_flows.desk.managing.common import counted, home
from audit_flows.desk.managing.drawing import why_no_draws
from audit_flows.desk.managing.expected import Expected, expected_of
from audit_flows.desk.managing.progress import Progress
from audit_flows.desk.managing.who_did_what import WhoDidWhat
from audit_flows.desk.visit import Visit
from audit_flows.errors import InputError
from audit_flows.kinds.table import words_of
from audit_flows.ledger import recorder_words
from audit_flows.reports.conclusion import Conclusion, conclusion_of, labelled_figures
from audit_flows.reports.exceptions import ExceptionTable, exception_tables
from audit_flows.reports.left_out import left_out_table
from audit_flows.results.result import AuditResult
from audit_flows.store.ledgers import audits_of
from audit_flows.words.words import Line, Row, Words

_MOST_EXCEPTIONS = 50
_SHORT_LEDGER, _FEW_AUDITS = 5000, 10

_results = ByHead[AuditResult]()
_exceptions = ByHead[list[ExceptionTable]]()
_left_out = ByHead[ExceptionTable]()
_work = ByHead[WhoDidWhat]()
_expected = ByHead[Expected]()


class View:
    def __init__(self, visit: Visit, transaction: Transaction) -> None:
        self._visit, self._audit, self.transaction = visit, visit.audit, transaction
        self.state = transaction.state
        self.name = self.state.frozen.plan.name
        self.archived = transaction.ledger.archived()
        self.unsigned_head = self.state.review.unchanged_heads[0]
        """The head that only sign-offs follow."""
        self.is_short = self.state.entries <= _SHORT_LEDGER
        self.why_no_draws = why_no_draws(self.state)

    def page(self, name: str, status: int = 200, **shown: Any) -> Response:
        return self._visit.page(f"managing/{name}.html", status, **self._shared() | shown)

    def part(self, name: str) -> Response:
        """As nobody's visit, so that it does not use up the messages meant for the next page."""
        nobody = replace(self._visit, signed_in=None)
        return nobody.page(f"managing/parts/{name}.html", **self._shared())

    @cached_property
    def result(self) -> AuditResult:
        return _results.get(self._audit, self.state.head, self.transaction.result)

    @cached_property
    def words(self) -> Words:
        return words_of(self.result)

    @cached_property
    def conclusion(self) -> Conclusion:
        """The report's, so that a reviewer signs the figure that is filed."""
        return conclusion_of(self.state.frozen, self.words)

    @property
    def table(self) -> list[Row]:
        rows = [(*row, headline.figure) for row, headline in self.conclusion.rows]
        return [self.conclusion.heading, *rows] if rows else []

    @property
    def figures(self) -> list[Line]:
        headline = None if self.result.checks else self.conclusion.headline
        return labelled_figures(self.words, headline, self.words.lines())

    @cached_property
    def progress(self) -> Progress:
        return Progress(self._audit, self.transaction)

    @property
    def uncounted(self) -> int:
        """How many values wait for an earlier item's, in all the checks."""
        return sum(it.uncounted for it in self.result.checks.values() or [self.result])

    @property
    def exceptions(self) -> list[ExceptionTable]:
        tables = partial(exception_tables, self.transaction, _MOST_EXCEPTIONS)
        return _exceptions.get(self._audit, self.unsigned_head, tables)

    @property
    def left_out(self) -> ExceptionTable:
        table = partial(left_out_table, self.transaction, _MOST_EXCEPTIONS)
        return _left_out.get(self._audit, self.unsigned_head, table)

    @property
    def work(self) -> WhoDidWhat:
        return _work.get(self._audit, self.unsigned_head, partial(WhoDidWhat, self.transaction))

    @property
    def expected(self) -> Expected:
        asked = self.unsigned_head, self.pruned
        return _expected.get(self._audit, asked, partial(expected_of, self._audit))

    @property
    def has_few_others(self) -> bool:
        table = self._audit.population.summary.table_fingerprint
        return len(audits_of(self._audit.store, table)) <= _FEW_AUDITS

    @property
    def repeats(self) -> str | None:
        return repeat_notice(other_audits(self._audit))

    @property
    def found_since(self) -> list[str]:
        with self._audit.reading() as transaction:
            return found_since(transaction)

    @cached_property
    def pruned(self) -> str | None:
        """Why nothing more can be drawn, if the population's other rows were freed."""
        try:
            self._audit.population.require_whole(self.transaction.ledger.connection, "going on")
        except InputError as error:
            return str(error)
        return None

    @property
    def can_draw(self) -> bool:
        return not (self.why_no_draws or self.pruned or self.state.frozen.awaits_seed)

    @property
    def next_batch(self) -> int:
        return min(automatic_batch(self.state), self.state.room) if self.can_draw else 0

    @property
    def is_unexplained(self) -> bool:
        return is_unexplained(self.state)

    @property
    def run_failure(self) -> str | None:
        return failure_words(self._audit)

    def _shared(self) -> dict[str, Any]:
        helpers = {"counted": counted, "recorder_words": recorder_words}
        return {"view": self, "home": home(self._visit), **helpers}


def note_deadline(audit: StoredAudit) -> None:
    """As every reader does, so that an audit past its deadline is never shown as open."""
    with audit.reading() as transaction:
        overdue = ends_by_deadline(transaction.state)
    if overdue:
        audit.result()


@contextmanager
def viewing(visit: Visit) -> Iterator[View]:
    if visit.audit.plan.deadline:
        note_deadline(visit.audit)
    with visit.audit.reading() as transaction:
        yield View(visit, transaction)
