"""The table of the items that were left out as NOT_APPLICABLE. They are no exceptions."""

from audit_flows.audit.state import State
from audit_flows.audit.transaction import Transaction
from audit_flows.figures.formatting import count
from audit_flows.ledger import Draw
from audit_flows.reports.exceptions import ExceptionRow, ExceptionTable

_TITLE = "Items that do not apply"
_CAPTION = (
    "Each item recorded as not applicable. It counts neither for nor against the claim, which is "
    "about the other items. None should be an item that failed, or that could not be found."
)


def left_out_table(transaction: Transaction, most: int) -> ExceptionTable:
    found = LeftOut(transaction.state, most)
    for draw in transaction.ledger.draws_from() if transaction.state.has_left_out else ():
        found.add(draw)
    return found.table()


class LeftOut:
    """Gathers the table in one pass over the draws. It keeps at most `most` rows."""

    def __init__(self, state: State, most: int) -> None:
        self._rules, self._most = state.frozen.values, most
        self._rows: list[ExceptionRow] = []
        self._total = 0

    def add(self, draw: Draw) -> None:
        names = self._rules.left_out(draw.values)
        self._total += bool(names)
        if names and len(self._rows) < self._most:
            which = [", ".join(names)] * self._rules.named
            self._rows.append(ExceptionRow(draw, (count(draw.draw), draw.item, *which)))

    def table(self) -> ExceptionTable:
        heading = "Draw", "Item", *["Left out of"] * self._rules.named
        return ExceptionTable(_TITLE, _CAPTION, heading, self._rows, self._total)
