"""`range(n)` as a population: the ids are its numbers."""

from typing import Any

from audit_flows.errors import InputError
from audit_flows.populations.snapshot import Computed, Row


class Range(Computed):
    kind = "range"

    def __init__(self, start: int, stop: int, step: int) -> None:
        self.ids = range(start, stop, step)
        if not self.ids:
            raise InputError(f"{self.ids} is empty; a population needs at least one item.")
        self.size = self.ids.index(self.ids[-1]) + 1  # len() stops at 2**63
        self.columns = ["id"]

    def row(self, number: int) -> Row:
        item_id = str(self.ids[number - 1])
        return Row(item_id, {"id": item_id})

    def spec(self) -> dict[str, Any]:
        return {"start": self.ids.start, "stop": self.ids.stop, "step": self.ids.step}
