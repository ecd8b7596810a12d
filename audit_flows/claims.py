"""The grammar of claims, and what each claim states about a population's means."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from audit_flows.errors import InputError
from audit_flows.labels import find_label, label_key
from audit_flows.stats.engine.question import Series, Statement

_LABEL = r""""[^"]*"|'[^']*'|“[^”]*”"""
_NUMBER = r"[-+]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?"
_TERM = re.compile(
    rf"\s*(?:(?P<number>{_NUMBER})\s*(?P<percent>%)?"
    rf"|(?P<statistic>mean|total|share)\s*(?:\(\s*(?P<label>{_LABEL})\s*\))?)\s*",
    re.IGNORECASE | re.ASCII,
)
_COMPARISON = re.compile(r"[<>]=?|[≤≥]")
_WINNER = re.compile(rf"\s*winner(?:\s+is\s*(?P<label>{_LABEL}))?\s*", re.IGNORECASE)
_EXAMPLES = (
    'mean > 0.5, mean <= 3%, total < 50000, 0.4 < mean < 0.6, share("A") > share("B"), '
    'winner is "A" or winner'
)


class Figure(NamedTuple):
    """Something about the population: its mean, total, or the share of a category."""

    statistic: str
    label: str | None


class Number(NamedTuple):
    value: Fraction
    percent: bool


class Comparison(NamedTuple):
    larger: Figure | Number
    smaller: Figure | Number
    strict: bool


@dataclass(frozen=True)
class Claim:
    """Either comparisons that all hold, or a winner: the one given, or whichever it is."""

    text: str
    comparisons: tuple[Comparison, ...] = ()
    winner: str | None = None

    @property
    def figures(self) -> list[Figure]:
        terms = (term for larger, smaller, _ in self.comparisons for term in (larger, smaller))
        return list(dict.fromkeys(term for term in terms if isinstance(term, Figure)))

    @property
    def thresholds(self) -> list[Fraction]:
        terms = (term for larger, smaller, _ in self.comparisons for term in (larger, smaller))
        return sorted(term.value for term in terms if isinstance(term, Number))

    @property
    def labels(self) -> list[str]:
        """The categories or quantities that the claim names."""
        named = (self.winner, *(figure.label for figure in self.figures))
        return [label for label in named if label is not None]

    @property
    def on_total(self) -> bool:
        return any(figure.statistic == "total" for figure in self.figures)

    def answers(self, names: Sequence[str], scale: Fraction) -> tuple[tuple[Statement, ...], ...]:
        """The claim as statements about means, where a total is `scale` times its mean."""
        if self.comparisons:
            divisor = scale if self.on_total else Fraction(1)
            return (tuple(_statement(each, names, divisor) for each in self.comparisons),)
        columns = range(len(names))
        candidates = columns if self.winner is None else [find_label(self.winner, names)]
        return tuple(
            tuple(Statement(Series(c, rival), Fraction(0), True) for rival in columns if rival != c)
            for c in candidates
        )


def parse_claim(text: str) -> Claim:
    if winner := _WINNER.fullmatch(text):
        return Claim(text, winner=winner["label"] and winner["label"][1:-1])
    terms, signs = _tokens(text)
    shape = tuple(type(term) for term in terms)
    rising = {sign[0] in "<≤" for sign in signs}
    forms = [(Figure, Number), (Number, Figure), (Figure, Figure), (Number, Figure, Number)]
    if shape not in forms or len(rising) != 1:
        raise _unreadable(text, "it is not one of the known forms")
    if rising == {True}:
        terms, signs = terms[::-1], signs[::-1]
    pairs = zip(pairwise(terms), signs, strict=True)
    claim = Claim(text, tuple(Comparison(*pair, sign in ("<", ">")) for pair, sign in pairs))
    _check_sense(claim, terms)
    return claim


def _tokens(text: str) -> tuple[list[Figure | Number], list[str]]:
    terms: list[Figure | Number] = []
    signs: list[str] = []
    position = 0
    while term := _TERM.match(text, position):
        if term["number"]:
            percent = bool(term["percent"])
            terms.append(Number(Fraction(term["number"]) / (100 if percent else 1), percent))
        else:
            terms.append(Figure(term["statistic"].lower(), term["label"] and term["label"][1:-1]))
        position = term.end()
        if position == len(text):
            return terms, signs
        if not (sign := _COMPARISON.match(text, position)):
            break
        signs.append(sign.group())
        position = sign.end()
    rest = text[position:].strip()
    raise _unreadable(text, f"{rest!r} is not expected there" if rest else "it ends too soon")


def _check_sense(claim: Claim, falling: list[Figure | Number]) -> None:
    numbers = [term for term in falling if isinstance(term, Number)]
    figures = [term for term in falling if isinstance(term, Figure)]
    if len(numbers) == 2 and numbers[0].value <= numbers[1].value:
        raise InputError(f"The claim {claim.text!r} has an empty range; check its two numbers.")
    if claim.on_total and any(number.percent for number in numbers):
        raise InputError(f"The claim {claim.text!r} gives a total as a percentage; use mean.")
    if len(figures) == 2:
        alike = figures[0].statistic == figures[1].statistic
        if not alike or len({label_key(label) for label in claim.labels}) != 2:
            raise InputError(
                f"The claim {claim.text!r} must compare the same figure for two labels, as in "
                'share("A") > share("B").'
            )


def _statement(comparison: Comparison, names: Sequence[str], divisor: Fraction) -> Statement:
    def column(term: Figure | Number) -> int | None:
        if isinstance(term, Number):
            return None
        return 0 if term.label is None else find_label(term.label, names)

    def constant(term: Figure | Number) -> Fraction:
        return term.value / divisor if isinstance(term, Number) else Fraction(0)

    larger, smaller, strict = comparison
    series = Series(column(larger), column(smaller))
    return Statement(series, constant(smaller) - constant(larger), strict)


def _unreadable(text: str, why: str) -> InputError:
    return InputError(f"Cannot read the claim {text!r}: {why}. Write it like {_EXAMPLES}.")
