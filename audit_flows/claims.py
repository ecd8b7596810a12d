"""The grammar of claims, and what each claim states about a population's means."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

from audit_flows.errors import InputError
from audit_flows.labels import find_label, label_key
from audit_flows.stats.engine.question import Series, Statement

_LABEL = r""""[^"]*"|'[^']*'|“[^”]*”"""
_DIGITS = r"[1-9]\d{0,2}(?:,\d{3})+(?!\d)|\d+(?:_\d+)*"
_DECIMAL = rf"(?:(?:{_DIGITS})\.?\d*|\.\d+)(?:e[-+]?\d{{1,3}})?"
_NUMBER = rf"(?P<number>[-+]?[$€£]?{_DECIMAL})(?:\s*/\s*(?P<over>[1-9]\d*))?\s*(?P<percent>%)?"
_TERM = re.compile(
    rf"\s*(?:{_NUMBER}"
    rf"|quantile\s*\((?P<level>[^()]*)\)|(?P<plain>median|overstatement|effect)"
    rf"|(?P<statistic>mean|total|share)\s*(?:\(\s*(?P<label>{_LABEL})\s*\))?)\s*",
    re.IGNORECASE | re.ASCII,
)
_COMPARISON = re.compile(r"[<>]=?|[≤≥]")
_WINNER = re.compile(rf"\s*winner(?:\s+is\s*(?P<label>{_LABEL}))?\s*", re.IGNORECASE)
_EXAMPLES = (
    'mean > 0.5, mean <= 3%, total < 50000, 0.4 < mean < 0.6, share("A") > share("B"), '
    'winner is "A", winner, median > 30, quantile(0.95) <= 200, overstatement < 3% or effect > 0'
)


class Figure(NamedTuple):
    """Something about the population: a mean, total, share, quantile, overstatement or effect."""

    statistic: str
    label: str | None = None
    level: Fraction | None = None
    """For a quantile."""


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

    @cached_property
    def figures(self) -> list[Figure]:
        terms = (term for larger, smaller, _ in self.comparisons for term in (larger, smaller))
        return list(dict.fromkeys(term for term in terms if isinstance(term, Figure)))

    @cached_property
    def thresholds(self) -> list[Fraction]:
        terms = (term for larger, smaller, _ in self.comparisons for term in (larger, smaller))
        return sorted(term.value for term in terms if isinstance(term, Number))

    @property
    def labels(self) -> list[str]:
        """The categories or quantities that the claim names."""
        named = (self.winner, *(figure.label for figure in self.figures))
        return [label for label in named if label is not None]

    @cached_property
    def on_total(self) -> bool:
        if self.on_money:  # a percentage is of the book total
            terms = (term for each in self.comparisons for term in each)
            return not any(term.percent for term in terms if isinstance(term, Number))
        return any(figure.statistic == "total" for figure in self.figures)

    @cached_property
    def on_money(self) -> bool:
        return any(figure.statistic == "overstatement" for figure in self.figures)

    @cached_property
    def on_effect(self) -> bool:
        return any(figure.statistic == "effect" for figure in self.figures)

    @cached_property
    def quantile(self) -> Fraction | None:
        return next((figure.level for figure in self.figures), None)

    def holds_at(self, value: Fraction) -> bool:
        """Whether it is true if its figure, or the lead that it is about, has this value."""

        def holds(larger: Figure | Number, smaller: Figure | Number, strict: bool) -> bool:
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
        columns = range(len(names))
        candidates = columns if self.winner is None else [find_label(self.winner, names)]
        return tuple(
            tuple(Statement(Series(c, rival), Fraction(0), True) for rival in columns if rival != c)
            for c in candidates
        )


def typed_number(text: str) -> Fraction | None:
    """A number as a claim may have it: 0.05, 5%, 2/3, 70,000 or $70,000."""
    found = re.fullmatch(rf"\s*{_NUMBER}\s*", text, re.IGNORECASE | re.ASCII)
    return _number(found).value if found else None


def typed_pairs(text: str) -> list[tuple[str, str]]:
    """Each label with its number, as typed. A=1,520,B=400 has two."""
    parts = re.split(r",(?!\d{3}(?:[,.]|\s*$))", text)
    return [part.rpartition("=")[::2] for part in parts]


def _number(found: re.Match[str]) -> Number:
    value = Fraction(re.sub("[,$€£]", "", found["number"])) / int(found["over"] or 1)
    return Number(value / (100 if found["percent"] else 1), bool(found["percent"]))


@lru_cache(maxsize=4096)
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
            terms.append(_number(term))
        else:
            terms.append(_figure(text, term))
        position = term.end()
        if position == len(text):
            return terms, signs
        if not (sign := _COMPARISON.match(text, position)):
            break
        signs.append(sign.group())
        position = sign.end()
    rest = text[position:].strip()
    if re.match(r",\d", rest):
        raise _unreadable(text, "a comma only separates thousands, so use a decimal point")
    raise _unreadable(text, f"{rest!r} is not expected there" if rest else "it ends too soon")


def _figure(text: str, term: re.Match[str]) -> Figure:
    if term["statistic"]:
        return Figure(term["statistic"].lower(), term["label"] and term["label"][1:-1])
    if term["plain"]:
        word = term["plain"].lower()
        return Figure("quantile", level=Fraction(1, 2)) if word == "median" else Figure(word)
    level = typed_number(term["level"])
    if level is None or not 0 < level <= 1:
        raise _unreadable(text, "a quantile's level is above 0 and at most 1, as in 0.95 or 95%")
    return Figure("quantile", level=level)


def _check_sense(claim: Claim, falling: list[Figure | Number]) -> None:
    numbers = [term for term in falling if isinstance(term, Number)]
    figures = [term for term in falling if isinstance(term, Figure)]
    if any(abs(number.value) > 10**300 for number in numbers):
        raise InputError(f"The claim {claim.text!r} has a number over 1e300; use mean instead.")
    if len(numbers) == 2 and numbers[0].value <= numbers[1].value:
        raise InputError(f"The claim {claim.text!r} has an empty range; check its two numbers.")
    if claim.on_total and any(number.percent for number in numbers):
        raise InputError(f"The claim {claim.text!r} gives a total as a percentage; use mean.")
    if claim.on_money and len({number.percent for number in numbers}) > 1:
        raise InputError(f"The claim {claim.text!r} mixes a percentage with an amount; use one.")
    if claim.on_money and claim.on_total and any(0 < number.value < 1 for number in numbers):
        raise InputError(
            f"The claim {claim.text!r} gives less than one unit of money. For a share of the book "
            "total, write a percentage, as in overstatement < 3%."
        )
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
