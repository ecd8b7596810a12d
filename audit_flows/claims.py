"""What a claim is made of, and what it states about a population's means."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple

from audit_flows.labels import find_label
from audit_flows.stats.engine.question import Series, Statement

SHELL_REMEDY = (
    "A shell may have removed a $ and the digit after it: put the claim in single quotes, or "
    "leave out the $"
)


class Statistic(NamedTuple):
    """A word that claims may use. Each kind of check lists its own."""

    word: str
    examples: tuple[str, ...] = ()
    argument: Literal["label", "name", "level"] | None = None
    """What follows the word in brackets. A label picks one of the check's series, and a name is for
    the kind to interpret. Either may be left out.
    """
    level: Fraction | None = None
    """The quantile's level, if the word implies one, as "median" does."""
    is_total: Literal["never", "always", "without a percentage"] = "never"
    stands_alone: bool = False
    """Whether it may be named with no comparison, to be estimated to a width or a sample size."""
    either_way: bool = False
    """Whether "it is below X" is about its size, and so means that it is between -X and X."""


class Term(NamedTuple):
    """A statistic as one claim names it."""

    statistic: Statistic
    label: str | None = None
    level: Fraction | None = None
    names: tuple[str, ...] = ()
    """The name in its brackets or, with an operator, what is in the brackets on either side."""
    operator: Literal["-", "/"] | None = None
    """Set if the term is the difference or the ratio of two figures. That is one series."""


class Number(NamedTuple):
    value: Fraction
    percent: bool
    typed: str = ""
    """As the claim has it."""


class Comparison(NamedTuple):
    larger: Term | Number
    smaller: Term | Number
    strict: bool


@dataclass(frozen=True)
class Claim:
    """A claim is that all its comparisons hold, or that a label (named or not) is the winner."""

    text: str
    comparisons: tuple[Comparison, ...] = ()
    winner: str | None = None

    @cached_property
    def terms(self) -> list[Term]:
        sides = (side for larger, smaller, _ in self.comparisons for side in (larger, smaller))
        return list(dict.fromkeys(side for side in sides if isinstance(side, Term)))

    @cached_property
    def numbers(self) -> list[Number]:
        sides = (side for larger, smaller, _ in self.comparisons for side in (larger, smaller))
        return [side for side in sides if isinstance(side, Number)]

    @cached_property
    def thresholds(self) -> list[Fraction]:
        return sorted(number.value for number in self.numbers)

    @property
    def free_thresholds(self) -> int:
        """How many numbers there were to choose. Those of `misstatement < X` mirror each other."""
        either_way = any(term.statistic.either_way for term in self.terms)
        return len(self.numbers) - (either_way and sum(self.thresholds) == 0)

    @property
    def labels(self) -> list[str]:
        """The categories or quantities that the claim names."""
        named = (self.winner, *(term.label for term in self.terms))
        return [label for label in named if label is not None]

    @cached_property
    def on_total(self) -> bool:
        rules = {term.statistic.is_total for term in self.terms if term.operator != "/"}
        if "without a percentage" in rules:
            return not any(number.percent for number in self.numbers)
        return "always" in rules

    @property
    def on_lead(self) -> bool:
        """Whether the claim compares labels with each other, and not with a number."""
        return not self.numbers

    def uses(self, statistics: Collection[Statistic]) -> bool:
        return any(term.statistic in statistics for term in self.terms)

    def holds_at(self, value: Fraction) -> bool:
        """Whether the claim is true if its figure, or the lead it is about, has this value."""

        def holds(larger: Term | Number, smaller: Term | Number, strict: bool) -> bool:
            more = larger.value if isinstance(larger, Number) else value
            if isinstance(smaller, Number):
                less = smaller.value
            else:
                less = value if isinstance(larger, Number) else Fraction(0)
            return more > less if strict else more >= less

        return all(holds(*each) for each in self.comparisons) if self.comparisons else value > 0

    def answers(self, names: Sequence[str], scale: Fraction) -> tuple[tuple[Statement, ...], ...]:
        """The claim as statements about means, where a total is `scale` times its mean."""
        if self.comparisons:
            divisor = scale if self.on_total else Fraction(1)
            return (tuple(_statement(each, names, divisor) for each in self.comparisons),)
        columns, tie = range(len(names)), Fraction(0)
        candidates = columns if self.winner is None else [find_label(self.winner, names)]
        return tuple(
            tuple(Statement(Series(c, rival), tie, True) for rival in columns if rival != c)
            for c in candidates
        )


def _statement(comparison: Comparison, names: Sequence[str], divisor: Fraction) -> Statement:
    def column(term: Term | Number) -> int | None:
        if isinstance(term, Number):
            return None
        return 0 if term.label is None else find_label(term.label, names)

    def constant(term: Term | Number) -> Fraction:
        return term.value / divisor if isinstance(term, Number) else Fraction(0)

    larger, smaller, strict = comparison
    series = Series(column(larger), column(smaller))
    return Statement(series, constant(smaller) - constant(larger), strict)
