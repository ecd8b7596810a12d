"""Reading claims, and the numbers in them, from text."""

import re
from difflib import get_close_matches
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from audit_flows.claims import SHELL_REMEDY, Claim, Comparison, Number, Statistic, Term
from audit_flows.errors import InputError
from audit_flows.labels import label_key

LONGEST_CLAIM = 2_000

_LABEL = r""""[^"]*"|'[^']*'|“[^”]*”"""
_DIGITS = r"[1-9]\d{0,2}(?:,\d{3})+(?!\d)|\d+(?:_\d+)*"
_DECIMAL = rf"(?:(?:{_DIGITS})\.?\d*|\.\d+)(?:e[-+]?\d{{1,3}})?"
_NUMBER = rf"(?P<number>[-+]?[$€£]?{_DECIMAL})(?:\s*/\s*(?P<over>[1-9]\d*))?\s*(?P<percent>%)?"
_COMPARISON = re.compile(r"[<>]=?|[≤≥]")
_WINNER = re.compile(rf"\s*winner(?:\s+is\s*(?P<label>{_LABEL}))?\s*", re.IGNORECASE)
_OPERATOR = re.compile("[-+/\N{MINUS SIGN}]")
_KEEP_QUOTES = "In a shell, put single quotes around the whole claim"
_ZERO = Number(Fraction(0), False, "0")


class _UnknownFormError(InputError):
    """It does not say what to write instead, so the message goes on to the forms."""


class _Side(NamedTuple):
    """One side of a comparison, as in mean("a") + 0.01."""

    figure: Term | Number
    margin: Number | None = None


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
def parse_claim(text: str, statistics: tuple[Statistic, ...]) -> Claim | Term:
    """A term if the text only names a figure, to be estimated."""
    if len(text) > LONGEST_CLAIM:
        raise InputError(
            f"The claim has {len(text):,} characters, over the limit of {LONGEST_CLAIM:,}; write "
            "it like mean > 0.5."
        )
    if winner := _WINNER.fullmatch(text):
        return Claim(text, winner=winner["label"] and winner["label"][1:-1])
    try:
        sides, signs = _tokens(text, statistics)
        if not signs and (term := _alone(sides[0])):
            return term
        claim = Claim(text, _comparisons(_without_margins(sides), signs))
    except InputError as why:
        said = str(why)
        if isinstance(why, _UnknownFormError):
            *examples, last = (example for each in statistics for example in each.examples)
            forms = f"{why}. Write it like {', '.join(examples)} or {last}"
            said = _likely_slip(text, statistics) or forms
        end = "" if said.endswith("?") else "."
        raise InputError(f"Cannot read the claim {text!r}: {said}{end}") from None
    _check_sense(claim)
    return _either_way(claim)


def _likely_slip(text: str, statistics: tuple[Statistic, ...]) -> str | None:
    takes = {each.word: each.argument for each in statistics}
    unlabelled = re.sub(_LABEL, '""', text).strip()
    for word, label in re.findall(r"\b(\w+)\s*\(([^()\"'“”]+)\)", unlabelled):
        if label.strip() and takes.get(word.lower()) in ("label", "name"):
            return f'a label needs quotes, as in {word}("{label.strip()}"). {_KEEP_QUOTES}'
    if named := re.fullmatch(r"winner\s+is\s+([^\"'“”]+)", unlabelled, re.IGNORECASE):
        return f'a label needs quotes, as in winner is "{named[1]}". {_KEEP_QUOTES}'
    words = [*takes, "winner"]
    for word in re.findall(r"\b[a-z]\w+", re.sub(r"\([^()]*\)", "", unlabelled.lower())):
        if word not in words and (near := get_close_matches(word, words, 1, 0.75)):
            return f"{word!r} is not a known word. Did you mean {near[0]}?"
    if (alone := _side_pattern(statistics).fullmatch(text)) and not alone["number"]:
        return (
            "it has no comparison. A shell takes a bare > or < for itself, so put the whole claim "
            "in single quotes, as in 'mean > 0.5'"
        )
    if unlabelled.endswith(("<", ">", "<=", ">=", "≤", "≥")):
        return f"a number must follow the comparison. {SHELL_REMEDY}"
    return None


def _either_way(claim: Claim) -> Claim:
    match claim.comparisons:
        case [(Number() as size, Term() as term, strict)] if term.statistic.either_way:
            floor = Comparison(term, _negated(size), strict)
            return Claim(claim.text, (*claim.comparisons, floor)) if size.value > 0 else claim
    return claim


def _alone(side: _Side) -> Term | None:
    term = side.figure
    if (
        isinstance(term, Term)
        and not side.margin
        and (term.operator or term.statistic.stands_alone)
    ):
        return term
    return None


def _without_margins(sides: list[_Side]) -> list[Term | Number]:
    """Turn a > b + margin into a - b > margin. Two named figures are a difference even without."""
    figures, margins = [it.figure for it in sides], [it.margin for it in sides if it.margin]
    terms = [it for it in figures if isinstance(it, Term)]
    if not margins and not (len(terms) == 2 and any(it.names for it in terms)):
        return figures
    if not len(sides) == len(terms) == 2 or len(margins) > 1:
        raise InputError("a margin goes on one side of a comparison of two figures")
    margin = _negated(first) if (first := sides[0].margin) else sides[1].margin or _ZERO
    return [_joined(terms[0], "-", terms[1]), margin]


def _negated(number: Number) -> Number:
    return number._replace(value=-number.value)


def _joined(first: Term, operator: Literal["-", "/"], second: Term) -> Term:
    names = [name for it in (first, second) for name in (it.label, *it.names) if name is not None]
    alike = first.statistic == second.statistic and not (first.operator or second.operator)
    if not alike or len(set(map(label_key, names))) != 2:
        raise InputError("a difference or a ratio is of the same figure for two different names")
    return Term(first.statistic, names=tuple(names), operator=operator)


def _comparisons(sides: list[Term | Number], signs: list[str]) -> tuple[Comparison, ...]:
    rising = {sign[0] in "<≤" for sign in signs}
    forms = [(Term, Number), (Number, Term), (Term, Term), (Number, Term, Number)]
    if tuple(map(type, sides)) not in forms or len(rising) != 1:
        raise _UnknownFormError("it is not one of the known forms")
    if rising == {True}:
        sides, signs = sides[::-1], signs[::-1]
    pairs = zip(pairwise(sides), signs, strict=True)
    return tuple(Comparison(*pair, sign in ("<", ">")) for pair, sign in pairs)


def _tokens(text: str, statistics: tuple[Statistic, ...]) -> tuple[list[_Side], list[str]]:
    sides: list[_Side] = []
    signs: list[str] = []
    position, pattern = 0, _side_pattern(statistics)
    while found := pattern.match(text, position):
        side, position = _Side(_figure(found, statistics)), found.end()
        operator = _OPERATOR.match(text, position) if found["label"] else None
        if operator and (second := pattern.match(text, operator.end())):
            side = _operated(side.figure, operator[0], _figure(second, statistics))
            position = second.end()
        sides.append(side)
        if position == len(text):
            return sides, signs
        if not (sign := _COMPARISON.match(text, position)):
            break
        signs.append(sign.group())
        position = sign.end()
    rest = text[position:].strip()
    if re.match(r",\d", rest):
        raise InputError(_stray_comma(text[:position].rstrip(), rest))
    raise _UnknownFormError(f"{rest!r} is not expected there" if rest else "it ends too soon")


def _stray_comma(before: str, rest: str) -> str:
    """In double quotes, a shell turns $50,000 into 0,000, and $5,000 into ,000."""
    comma = "a comma only separates thousands, so use a decimal point"
    beheaded = re.search(r"[<>=≤≥]\s*-?(0\d?)?$", before)
    if not beheaded or not re.match(r",\d{3}(?!\d)", rest):
        return comma
    if beheaded[1] == "0" and not re.match(r",000|,\d{3}[,.]", rest):  # 0,500 may be a half
        return f"{comma}. {SHELL_REMEDY}"
    return f"its number has lost its first digit. {SHELL_REMEDY}"


def _operated(first: Term | Number, operator: str, second: Term | Number) -> _Side:
    assert isinstance(first, Term)
    if isinstance(second, Term) and operator != "+":
        return _Side(_joined(first, "/" if operator == "/" else "-", second))
    if isinstance(second, Number) and operator != "/":
        return _Side(first, second if operator == "+" else _negated(second))
    raise _UnknownFormError("two figures cannot be added, nor a figure divided by a number")


def _side_pattern(statistics: tuple[Statistic, ...]) -> re.Pattern[str]:
    def words(*arguments: str | None) -> str:
        own = (each.word for each in statistics if each.argument in arguments)
        return "|".join(sorted(own, key=len, reverse=True))

    return re.compile(
        rf"\s*(?:{_NUMBER}|(?P<with_level>{words('level')})\s*\((?P<level>[^()]*)\)"
        rf"|(?P<plain>{words(None)})"
        rf"|(?P<with_label>{words('label', 'name')})\s*(?:\(\s*(?P<label>{_LABEL})\s*\))?)\s*",
        re.IGNORECASE | re.ASCII,
    )


def _figure(found: re.Match[str], statistics: tuple[Statistic, ...]) -> Term | Number:
    if found["number"]:
        return _number(found)
    word = (found["with_level"] or found["plain"] or found["with_label"]).lower()
    statistic = next(each for each in statistics if each.word == word)
    if statistic.argument == "name":
        return Term(statistic, names=(found["label"][1:-1],) if found["label"] else ())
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
