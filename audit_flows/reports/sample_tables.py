"""Tables that count the items by their values, such as a confusion matrix. Kinds say which."""

from collections import Counter
from typing import NamedTuple

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.figures.formatting import count
from audit_flows.kinds.report_parts import SampleTable
from audit_flows.ledger import Draw
from audit_flows.reports.excerpts import Excerpt
from audit_flows.words.words import Row

_NOT_UNIFORM = (
    " They may not be a uniform sample, since this plan can draw some sorts of item more often "
    "than others. So take no share of the population from these counts."
)


class CountedTable(NamedTuple):
    title: str
    caption: str
    heading: Row
    rows: Excerpt


class SampleTables:
    """Gathers the tables in one pass over the draws. Checks that ask for the same share one."""

    def __init__(self, frozen: FrozenPlan) -> None:
        self._frozen = frozen
        self._tables: dict[Row, tuple[SampleTable, Counter[Row]]] = {}
        self._of_kind = {kind: kind.sample_tables() for kind in frozen.kinds}
        for table in (it for own in self._of_kind.values() for it in own):
            self._tables.setdefault(table[:3], (table, Counter()))
        subset = frozen.kinds[0].subset
        alike = all(kind.subset == subset for kind in frozen.kinds)
        self._uniform = alike and not (subset.by or subset.condition)

    def add(self, draw: Draw) -> None:
        if not self._tables or not draw.values:
            return
        self._uniform &= draw.weight is None
        kinds = (self._frozen.checks[it].kind for it in self._frozen.coverage.of(draw.cells))
        for key in {table[:3] for kind in kinds for table in self._of_kind[kind]}:
            table, counts = self._tables[key]
            if (cell := table.cell(draw)) is not None:
                counts[cell] += 1

    def tables(self, most: int) -> list[CountedTable]:
        """Those that have any item, each with at most `most` rows."""
        return [self._counted(*it, most) for it in self._tables.values() if it[1]]

    def _counted(self, table: SampleTable, counts: Counter[Row], most: int) -> CountedTable:
        heading, *rows = table.rows(counts)
        caption = f"{table.caption} It counts the items that have a value: {count(counts.total())}."
        caption += "" if self._uniform else _NOT_UNIFORM
        return CountedTable(table.title, caption, heading, Excerpt.of(rows, most))
