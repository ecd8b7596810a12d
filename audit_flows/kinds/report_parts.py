"""What a kind of check gives the report, the desk and the charts."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from audit_flows.ledger import Draw
from audit_flows.words.words import Row


class Listing(NamedTuple):
    """What a check takes for an exception, as a table with a row for each."""

    title: str
    caption: str
    """What is listed. Checks with the same title, caption and heading share a table."""
    heading: Row
    """The names of the columns that follow the draw, the item and the check."""
    row: Callable[[Draw], Row | None]
    """Asked of each draw that the check covers, once it has the check's value, even if missing."""
    part: str = "Check"
    """The heading of the column that tells the checks apart."""
    amount: Callable[[Draw], Fraction] | None = None
    """In money: by how much a listed item is overstated. An understatement is negative."""

    @classmethod
    def of_none(cls, why: str) -> "Listing":
        """For a check that takes no item for an exception."""
        return cls("No exceptions are defined", why, (), lambda draw: None)


class SampleTable(NamedTuple):
    """A table in the report that counts the items with a value, such as a confusion matrix."""

    title: str
    caption: str
    value_name: str
    """Checks with the same title, caption and value share a table."""
    cell: Callable[[Draw], Row | None]
    """What a draw is counted under, if anything."""
    rows: Callable[[Mapping[Row, int]], list[Row]]
    """A heading and the rows, from those counts."""


class Headline(NamedTuple):
    """A check's verdict, and the one figure that a report gives with it."""

    verdict: str
    """In sentences that hold no other limit or interval."""
    name: str
    figure: str
    basis: str
    """What sort of figure it is, such as "95% one-sided limit"."""
    estimate: str = ""
    is_limit: bool = False
    """Whether the two-sided intervals are other figures than this one."""
    column: str = "Figure to quote"
    """Its heading in a table of checks."""
    replaces: tuple[str, ...] = ()
    """The labels of lines, and the notes to a row, that would give a rival figure."""


class Axis(NamedTuple):
    """How a check's history is charted."""

    unit: str | None = None
    """The axis's unit, if it differs from the main figure's."""
    scale: float = 1.0
    """The factor that converts the series' mean to the axis's unit."""
    thresholds: Sequence[Fraction] = ()
    with_limits: bool = True


PUBLIC_LINES = frozenset(
    ["Reported votes", "First round", "Last round", "Margin", "Error bound (U)", "Hand count"]
)
"""The labels of the result's lines that a report without values may show. Each is about the whole
population, and is the same whichever item has which value."""
PUBLIC_COLUMNS = frozenset(["Discrepancy"])
"""The columns of a `Listing` whose cells such a report may count. It never gives their items."""
