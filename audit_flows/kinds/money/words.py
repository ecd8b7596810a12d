"""An audit in money, in an auditor's words."""

from audit_flows.figures.formatting import count, money, rounded
from audit_flows.figures.result_fields import Money
from audit_flows.words.check_words import CheckWords
from audit_flows.words.words import Line

_ROUNDING = 1 + 1e-12


class MoneyWords(CheckWords):
    total_unit = "overstatement"
    caveat = "It is about gross overstatement: understatements and omissions are not bounded."

    def own_lines(self) -> list[Line]:
        if (found := self.result.money) is None:
            return []
        items = (
            f"{count(found.overstated)} overstated by {money(found.overstated_by)}, "
            f"{count(found.understated)} understated by {money(found.understated_by)}"
        )
        items += f" ({count(found.uncounted)} not counted yet)" * bool(found.uncounted)
        book = money(found.book_total)
        if found.not_applicable_amount:
            book += f", of which {money(found.not_applicable_amount)} was found not to apply"
        return [
            ("Book total", book),
            ("Overstatement", self._overstatement(found)),
            ("Misstated items", items),
        ]

    def row_notes(self) -> list[str]:
        return [*self.overstatement_notes(), *super().row_notes()]

    def overstatement_notes(self) -> list[str]:
        found = self.result.money
        return [f"Overstatement {self._overstatement(found)}."] if found else []

    def _overstatement(self, found: Money) -> str:
        thresholds = self.figures.total.thresholds if self.figures.total else ()
        parts = [] if found.most_likely is None else [f"most likely {money(found.most_likely)}"]
        # A looser limit is left out. To give the interval's end in its place would add their risks.
        if self.result.total and found.upper_limit > self.result.total.upper * _ROUNDING:
            return ", ".join([*parts, "within the interval"])
        limit = rounded(found.upper_limit, 1, "upper", thresholds)
        return ", ".join([*parts, f"upper limit {limit}"])
