"""An audit in money, in an auditor's words."""

from collections.abc import Sequence
from typing import ClassVar

from audit_flows.figures.formatting import Side, count, money, rounded
from audit_flows.figures.result_fields import Money, MoneyFigure, all_seen
from audit_flows.kinds.money.assumption import assumed_words
from audit_flows.words.check_words import CheckWords
from audit_flows.words.words import Line

_ROUNDING = 1e-12
_MOST_NAMED = 5


class MoneyWords(CheckWords):
    figure: ClassVar[MoneyFigure] = "overstatement"
    full_name: ClassVar[str] = "gross overstatement"
    unbounded: ClassVar[MoneyFigure | None] = "understatement"
    """The errors that the figure leaves out."""
    safe_side: ClassVar[Side] = "lower"
    """The limit that holds whatever the largest understatement is."""
    offsetting: ClassVar[str] = "An understatement does not offset an overstatement."
    total_unit = "overstatement"
    caveat = "It is about gross overstatement: understatements and omissions are not bounded."

    def sentence(self) -> str:
        return " ".join([super().sentence(), *self.closing_sentences()])

    def verdict(self) -> str:
        said = super().verdict()
        if (assumed := self._assumed()) and not self._stands_alone():
            said += f", assuming that {assumed}"
        if found := self._found_unbounded():
            said += f"; but {self.unbounded} was found: {found}"
        return said

    def outcome(self) -> str:
        overlooked = self.result.outcome == "confirmed" and self._found_unbounded()
        return super().outcome() + f", with {self.unbounded} found" * bool(overlooked)

    def closing_sentences(self) -> list[str]:
        """What a sole check's verdict leaves unsaid."""
        noted = self.result.money and self.result.money.beyond  # a note then says as much
        assumed = self._stands_alone() and not noted and self._assumed()
        return [
            *[f"The interval assumes that {assumed}; the verdict does not."] * bool(assumed),
            *[self._pointer()] * bool(self._found_unbounded()),
            *_unseen([self]),
        ]

    @classmethod
    def qualifications(cls, checks: Sequence[CheckWords]) -> list[str]:
        own = [it for it in checks if isinstance(it, MoneyWords)]
        found = [*MoneyWords._overlooked(own), *UnderstatementWords._overlooked(own)]
        assumed = [f"It is assumed that {words}." for it in own if (words := it._assumed())]
        return [*found, *assumed, *_unseen(own)]

    @classmethod
    def _overlooked(cls, checks: Sequence["MoneyWords"]) -> list[str]:
        """Amounts are not added up, since checks may overlap, and groups differ in currency."""
        bounded = {it.result.subset for it in checks if it.figure == cls.unbounded}
        own = [it for it in checks if it.figure == cls.figure and it.result.subset not in bounded]
        own.sort(key=lambda it: -it._unbounded_sums()[1])
        each = [f"{found} in {it.result.name}" for it in own if (found := it._found_unbounded())]
        if more := len(each[_MOST_NAMED:]):
            each[_MOST_NAMED:] = [f"and more in {count(more)} other{'s' * (more > 1)}"]
        return [f"But {cls.unbounded} was found: {'; '.join(each)}.", cls._pointer()] * bool(each)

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
            (self.figure.capitalize(), self._amounts(found)),
            ("Misstated items", items),
        ]

    def row_notes(self) -> list[str]:
        return [*self.amount_notes(), *super().row_notes()]

    def amount_notes(self) -> list[str]:
        found = self.result.money
        return [f"{self.figure.capitalize()} {self._amounts(found)}."] if found else []

    def _amounts(self, found: Money) -> str:
        parts = [] if found.most_likely is None else [f"most likely {money(found.most_likely)}"]
        return ", ".join([*parts, self._limits(found) or "within the interval"])

    def _limits(self, found: Money) -> str | None:
        """A looser limit is left out. To give the interval's end instead would add their risks."""
        total = self.figures.total
        if (interval := self.result.total) and _above(found.upper_limit, interval.upper):
            return None
        limit = rounded(found.upper_limit, 1, "upper", total.thresholds if total else ())
        return f"upper limit {limit}"

    def _assumed(self) -> str | None:
        found = self.result.money
        if not found or not found.max_understatement or all_seen(self.result):
            return None
        return assumed_words(found.max_understatement, "unseen item" if found.beyond else "item")

    def _stands_alone(self) -> bool:
        """Whether there is a verdict that no unseen item beyond the bound could make wrong."""
        sides = {it.side for it in self.result.limits}
        return self.figures.has_verdict and (self.result.certain or sides == {self.safe_side})

    def _unbounded_sums(self) -> tuple[int, float]:
        if (found := self.result.money) is None or self.unbounded is None:
            return 0, 0.0
        if self.unbounded == "understatement":
            return found.understated, found.understated_by
        return found.overstated, found.overstated_by

    def _found_unbounded(self) -> str | None:
        items, amount = self._unbounded_sums()
        return f"{money(amount)} on {count(items)} item{'s' * (items > 1)}" if items else None

    @classmethod
    def _pointer(cls) -> str:
        return (
            f"An audit of {cls.figure} does not bound {cls.unbounded}: for that, claim "
            f"{cls.unbounded} < X."
        )


class UnderstatementWords(MoneyWords):
    figure = "understatement"
    full_name = "gross understatement"
    unbounded = "overstatement"
    total_unit = "understatement"
    caveat = "It is about gross understatement of the items listed: overstatements are not bounded."


class MisstatementWords(MoneyWords):
    figure = "misstatement"
    full_name = "net misstatement"
    unbounded = None
    safe_side = "upper"
    offsetting = "In the net misstatement, understatements offset overstatements."
    total_unit = "net misstatement"
    caveat = (
        "The net misstatement is overstatements less understatements, so it is negative if the "
        "books are too low. Each of the two may be far larger."
    )

    def _limits(self, found: Money) -> str | None:
        interval, lower, upper = self.result.total, found.lower_limit, found.upper_limit
        if not interval or lower is None or not self.figures.claim:
            return None
        if _above(upper, interval.upper) or _above(interval.lower, lower):
            return None
        marks = self.figures.total.thresholds if self.figures.total else ()
        return (
            f"lower limit {rounded(lower, 1, 'lower', marks)}, "
            f"upper limit {rounded(upper, 1, 'upper', marks)}"
        )


def _above(amount: float, other: float) -> bool:
    return amount > other + abs(other) * _ROUNDING


def _unseen(checks: Sequence[MoneyWords]) -> list[str]:
    """Where understatement is bounded: what no sample by book amount can reach."""
    if not any(it.result.money and it.result.money.max_understatement for it in checks):
        return []
    return [
        "Items omitted from the books are not covered, nor are rows with a zero or negative book "
        "amount."
    ]
