"""What a compared column holds, found in one pass that keeps only a few of its cells."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from datetime import time

from audit_flows.checks.where.choice import Choice, group_key
from audit_flows.checks.where.comparisons import Comparison, comparison_in
from audit_flows.checks.where.dates import period_in

_HAS_ZONE = re.compile(r"(?:Z|UTC|:\d\d ?[-+]\d\d(?::?\d\d)?)$", re.IGNORECASE)


class Survey:
    def __init__(self, choice: Choice, comparison: Comparison, cells: Iterable[object]) -> None:
        self._choice, self._comparison = choice, comparison
        self.compared = self.met = self.credits = 0
        self.least, self.most = math.inf, -math.inf
        self.has_times = self.has_zones = False
        self.left_out: Counter[str] = Counter()
        """How many cells cannot be compared and are not chosen otherwise, by `_sort_of` them."""
        self.examples: dict[str, object] = {}
        for cell in cells:
            if (place := comparison.place_of(cell)) is None:
                if not choice.holds(cell):
                    self.left_out[sort := self._sort_of(cell)] += 1
                    self.examples.setdefault(sort, cell)
                continue
            self.compared += 1
            self.met += comparison.contains(place)
            if comparison.of_dates:
                self.has_times = self.has_times or place.time() != time()
                self.has_zones = self.has_zones or bool(_HAS_ZONE.search(str(cell)))
                continue
            self.least, self.most = min(self.least, place), max(self.most, place)
            if place < 0 and comparison.contains(-place) and not choice.holds(cell):
                self.credits += 1

    def _sort_of(self, cell: object) -> str:
        """A "doubtful" cell may be a number or a date that meets the comparison."""
        if not (text := group_key(cell)):
            return "blank"
        if band := comparison_in(text):
            return "doubtful" if band.overlaps(self._comparison) else "text"
        return "doubtful" if re.search(r"\d", text) else "text"


def times_on_days(days: Iterable[str], cells: Iterable[str]) -> str | None:
    """The first of these days on which some cell has a time, so that its label misses the cell."""
    dates = {day for day in days if (found := period_in(day, None)) and found.unit == "day"}
    timed = (cell[:10] for cell in cells if cell[10:11] in ("T", " ")) if dates else ()
    return next((day for day in timed if day in dates), None)
