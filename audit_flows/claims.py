"""The grammar of claims, and what each claim states about a population's means."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from audit_flows.errors import InputError
from audit_flows.labels import find_label, label_key
from audit_flows.stats.engine.question import Series, Statement

LONGEST_CLAIM = 2_000

_LABEL = r""""[^"]*"|'[^']*'|“[^”]*”"""
_DIGITS = r"[1-9]\d{0,2}(?:,\d{3})+(?!\d)|\d+(?:_\d+)*"
_DECIMAL = rf"(?:(?:{_DIGITS})\.?\d*|\.\d+)(?:e[-+]?\d{{1,3}})?"
_NUMBER = rf"(?P<number>[-+]?[$€£]?{_DECIMAL})(?:\s*/\s*(?P<over>[1-9]\d*))?\s*(?P<percent>%)?"
_COMPARISON = re.compile(r"[<>]=?|[≤≥]")
_WINNER = re.compile(rf"\s*winner(?:\s+is\s*(?P<label>{_LABEL}))?\s*", re.IGNORECASE)


class Statistic(NamedTuple):
    """A word that claims may use. Each kind of check lists its own."""

    word: str
    examples: tuple[str, ...] = ()
    argument: Literal["label", "level"] | None = None
    """What follows the word in brackets. A label may be left out."""
    level: Fraction | None = None
    """The quantile's level, if the word implies one, as "median" does."""
    is_total: Literal["never", "always", "without a percentage"] = "never"


class Term(NamedTuple):
    """A statistic as one claim names it."""

    statistic: Statistic
    label: str | None = None
    level: Fraction | None = None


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
    def labels(self) -> list[str]:
        """The categories or quantities that the claim names."""
        named = (self.winner, *(term.label for term in self.terms))
        return [label for label in named if label is not None]

    @cached_property
    def on_total(self) -> bool:
        rules = {term.statistic.is_total for term in self.terms}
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


def typed_number(text: str) -> Fraction | None:
    """A number as a claim may have it: 0.05, 5%, 2/3, 70,000 or $70,000."""
    if len(text) > LONGEST_CLAIM:
        return None
    found = re.fullmatch(rf"\s*{_NUMBER}\s*", text, re.IGNORECASE | re.ASCII)
    return _number(found).value if found else None


def typed_pairs(text: str) -> list[tuple[str, str]]:
    """Split typed text into pairs of label and number. "A=1,520,B=400" has two pairs."""
    parts = re.split(r",(?!\d{3}(?:[,.]|\s*$))", text)
    return [part.rpartition("=")[::2] for part in parts]


def _number(found: re.Match[str]) -> Number:
    value = Fraction(re.sub("[,$€£]", "", found["number"])) / int(found["over"] or 1)
    percent = bool(found["percent"])
    return Number(value / (100 if percent else 1), percent, found[0].strip())


@lru_cache(maxsize=4096)
def parse_claim(text: str, statistics: tuple[Statistic, ...]) -> Claim:
    if len(text) > LONGEST_CLAIM:
        raise InputError(
            f"The claim has {len(text):,} characters, over the limit of {LONGEST_CLAIM:,}; write "
            "it like mean > 0.5."
        )
    if winner := _WINNER.fullmatch(text):
        return Claim(text, winner=winner["label"] and winner["label"][1:-1])
    try:
        claim = Claim(text, _comparisons(*_tokens(text, statistics)))
    except InputError as why:
        *examples, last = (example for each in statistics for example in each.examples)
        raise InputError(
            f"Cannot read the claim {text!r}: {why}. Write it like {', '.join(examples)} or {last}."
        ) from None
    _check_sense(claim)
    return claim


def _comparisons(sides: list[Term | Number], signs: list[str]) -> tuple[Comparison, ...]:
    rising = {sign[0] in "<≤" for sign in signs}
    forms = [(Term, Number), (Number, Term), (Term, Term), (Number, Term, Number)]
    if tuple(map(type, sides)) not in forms or len(rising) != 1:
        raise InputError("it is not one of the known forms")
    if rising == {True}:
        sides, signs = sides[::-1], signs[::-1]
    pairs = zip(pairwise(sides), signs, strict=True)
    return tuple(Comparison(*pair, sign in ("<", ">")) for pair, sign in pairs)


def _tokens(text: str, statistics: tuple[Statistic, ...]) -> tuple[list[Term | Number], list[str]]:
    sides: list[Term | Number] = []
    signs: list[str] = []
    position, pattern = 0, _side_pattern(statistics)
    while side := pattern.match(text, position):
        sides.append(_number(side) if side["number"] else _term(side, statistics))
        position = side.end()
        if position == len(text):
            return sides, signs
        if not (sign := _COMPARISON.match(text, position)):
            break
        signs.append(sign.group())
        position = sign.end()
    rest = text[position:].strip()
    if re.match(r",\d", rest):
        raise InputError("a comma only separates thousands, so use a decimal point")
    raise InputError(f"{rest!r} is not expected there" if rest else "it ends too soon")


def _side_pattern(statistics: tuple[Statistic, ...]) -> re.Pattern[str]:
    def words(argument: str | None) -> str:
        own = (each.word for each in statistics if each.argument == argument)
        return "|".join(sorted(own, key=len, reverse=True))

    return re.compile(
        rf"\s*(?:{_NUMBER}|(?P<with_level>{words('level')})\s*\((?P<level>[^()]*)\)"
        rf"|(?P<plain>{words(None)})"
        rf"|(?P<with_label>{words('label')})\s*(?:\(\s*(?P<label>{_LABEL})\s*\))?)\s*",
        re.IGNORECASE | re.ASCII,
    )


def _term(found: re.Match[str], statistics: tuple[Statistic, ...]) -> Term:
    word = (found["with_level"] or found["plain"] or found["with_label"]).lower()
    statistic = next(each for each in statistics if each.word == word)
    if not found["with_level"]:
        return Term(statistic, found["label"] and found["label"][1:-1], statistic.level)
    level = typed_number(found["level"])
    if level is None or not 0 < level <= 1:
        raise InputError(f"a {word}'s level is above 0 and at most 1, as in 0.95 or 95%")
    return Term(statistic, level=level)


def _check_sense(claim: Claim) -> None:
    numbers = claim.numbers
    if any(abs(number.value) > 10**300 for number in numbers):
        raise InputError(f"The claim {claim.text!r} has a number over 1e300; use mean instead.")
    if len(numbers) == 2 and numbers[0].value <= numbers[1].value:
        raise InputError(f"The claim {claim.text!r} has an empty range; check its two numbers.")
    if claim.on_total and any(number.percent for number in numbers):
        raise InputError(f"The claim {claim.text!r} gives a total as a percentage; use mean.")
    if claim.on_lead:
        alike = len({term.statistic for term in claim.terms}) == 1
        if not alike or len({label_key(label) for label in claim.labels}) != 2:
            raise InputError(
                f"The claim {claim.text!r} must compare the same figure for two labels, as in "
                'share("A") > share("B").'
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
