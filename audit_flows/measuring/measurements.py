"""The values that measuring gave, and what went wrong with the other items."""

from typing import Any

from audit_flows.audit.item import Item
from audit_flows.errors import InputError, MeasurementError
from audit_flows.ledger import Recorder
from audit_flows.values.noted import with_notes, without_notes
from audit_flows.values.rules import ValueRules


class Measurements(dict[str, Any]):
    """Values by item id, and in `failures` what went wrong with the other items."""

    def __init__(self, *values: Any) -> None:
        super().__init__(*values)
        self.failures: dict[str, str] = {}
        self.cause: BaseException | None = None
        self.by: Recorder = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave the cause behind in another process: not every exception can be unpickled."""
        return Measurements, (dict(self),), vars(self) | {"cause": None}

    def take(self, rules: ValueRules, item_id: str, given: Any, item: Item | None) -> None:
        """Keep what is usable of an item's values, even if some are not. Give any pending item."""
        try:
            given, notes = without_notes(rules, given)
        except InputError as error:  # the value waits too, or its note could never be given again
            self.failures[item_id] = str(error)
            return
        values, problems = rules.parse(given, item.wanted if item is not None else ())
        try:
            rules.check_fit(values, item or {})
        except InputError as error:
            values, problems = {}, [*problems, str(error)]
        if problems:
            self.failures[item_id] = " ".join(problems)
        if values or not problems:
            self[item_id] = with_notes(rules.given(values), notes)

    def raise_failures(self) -> None:
        if not self.failures:
            return
        (item, problem), *others = self.failures.items()
        more = f" {len(others)} more failed, such as item {others[0][0]!r}." if others else ""
        raise MeasurementError(
            f"Item {item!r}: {problem}{more} Every other value is kept and the draw stays pending: "
            "run again to retry it, or record its value by hand."
        ) from self.cause
