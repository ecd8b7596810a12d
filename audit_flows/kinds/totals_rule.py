"""What a kind must answer to take a count of all a check's items, entered as totals."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from audit_flows.figures.result_fields import Findings, ResultFields

Totals = dict[str, Any]
"""A count in the ledger's form, which only its kind reads."""


class GivenCount(NamedTuple):
    """What someone entered for one check."""

    lines: Sequence[tuple[object, object]]
    """Each label, with its number."""
    items: object = None
    """How many items were counted, if that is given apart from the lines."""


class TotalsRule(ABC):
    """One check's. `tallies` are the check's own, and `sample` is its result without the count."""

    @property
    @abstractmethod
    def labels(self) -> Mapping[str, bool]:
        """The lines for a form to offer, each with whether it must be filled in."""

    @abstractmethod
    def totals(self, given: GivenCount) -> Totals:
        """Raise InputError for a count that the population could not give."""

    @abstractmethod
    def verify(self, totals: Totals) -> None:
        """Refuse what `totals` could not have returned."""

    @abstractmethod
    def holds(self, totals: Totals) -> bool | None:
        """Whether the claim is true, or None if the count leaves it open. No sample has a say."""

    @abstractmethod
    def conflict(self, totals: Totals, tallies: Sequence[Any]) -> str | None:
        """Why the count and the sample cannot both be right, if they cannot."""

    @abstractmethod
    def suspicions(self, totals: Totals, tallies: Sequence[Any], sample: ResultFields) -> list[str]:
        """Signs of a slip in a count that may yet be right."""

    @abstractmethod
    def findings(self, totals: Totals, sample: ResultFields) -> Findings:
        """The kind's own fields of the result, as the count leaves them."""

    @abstractmethod
    def words(self, totals: Totals) -> str:
        """The count on one line."""
