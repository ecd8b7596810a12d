"""Numbers as people write them: 1,234.50, 1.234,50, $12, 3%, (40), 40 CR, 1.250,-."""

import math
import re
from decimal import Decimal

from audit_flows.tables.cells import tidy_number
from audit_flows.tables.earlier_rules import by_earlier_rules

_CURRENCY = r"(?:US|[ACR])?\$|[€£¥₹₩₽₪₺¢]|USD|EUR|GBP|CHF|CAD|AUD|JPY|kr\.?|zł|Kč"
_SIGN = "[-+\u2212\u2013]"
_GAP = "[ \u00a0\u202f\u2009]"
_GROUP = "[ \u00a0\u202f\u2009'\u2019]"
_BODY = rf"[0-9.,](?:[0-9.,]|{_GROUP}(?=[0-9]))*(?<![,])(?:[eE][-+]?[0-9]{{1,3}})?"
_BEFORE = rf"(?:(?:{_CURRENCY}|{_SIGN}|\(){_GAP}*){{0,3}}"
_AFTER = rf"(?:{_GAP}*(?:{_CURRENCY}|[-%)])){{0,3}}"
_PARTS = re.compile(rf"({_BEFORE})({_BODY})({_AFTER})")
_DASH = "[-\u2013\u2014]"
_NO_CENTS = re.compile(rf"(?<=[0-9][.,]){_DASH}{{1,2}}(?={_AFTER}$)")
_NIL = re.compile(rf"(?:{_CURRENCY}){_GAP}*{_DASH}|{_DASH}{_GAP}*(?:{_CURRENCY})")
_SIDE = re.compile(r"(?i:DR|CR)(?=\.?$)")
_EARLIER_FORMS = rf"{_BEFORE}{_BODY}{_AFTER}|[\uff05-\uff19]+"
_FORMS = (
    rf"{_BEFORE}{_BODY}(?:,?{_DASH}{{1,2}})?{_AFTER}(?:{_GAP}*(?i:DR|CR)\.?)?|[\uff05-\uff19]+"
    rf"|{_NIL.pattern}"
)
_CANDIDATES = re.compile(rf"^(?:{_FORMS})$", re.MULTILINE)
_EARLIER_CANDIDATES = re.compile(rf"^(?:{_EARLIER_FORMS})$", re.MULTILINE)

_MARK = re.compile(_CURRENCY)
_LONGEST = 100
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("%"), ord("9") + 1)}


def _body(decimal: str, group: str) -> re.Pattern[str]:
    whole = (
        rf"[0-9]+|[1-9][0-9]{{0,2}}(?:(?:{group}|{_GROUP})[0-9]{{3}})+"
        rf"|[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}"  # lakhs and crores
    )
    return re.compile(
        rf"(?=\D?[0-9])(?P<whole>{whole})?(?:{decimal}(?P<part>[0-9]*))?(?P<power>[eE].+)?"
    )


_BODIES = {".": _body(r"\.", ","), ",": _body(",", r"\.")}


def parse_number(text: str, decimal: str) -> int | float | None:
    """The number that `text` is, if `decimal` is the decimal mark. 3% is 0.03."""
    if len(text) > _LONGEST:
        return None
    if not text[-1:].isdecimal() and not by_earlier_rules():
        text = "0" if _NIL.fullmatch(text) else _NO_CENTS.sub("00", text)
    parts = _PARTS.fullmatch(text.translate(_FULL_WIDTH))
    body = parts and _BODIES[decimal].fullmatch(parts[2])
    if not parts or not body:
        return None
    marks = parts[1] + parts[3]
    minuses = len(re.findall("[-\u2212\u2013(]", marks))
    if marks.count("(") != marks.count(")") or minuses + marks.count("+") > 1:
        return None
    digits = re.sub(r"\D", "", body["whole"] or "0")
    sign = "-" if minuses else ""
    if body["part"] is None and not body["power"] and "%" not in marks:
        return int(sign + digits)
    number = Decimal(f"{sign}{digits}.{body['part'] or 0}{body['power'] or ''}")
    result = float(number / 100 if "%" in marks else number)
    return tidy_number(result) if math.isfinite(result) else None


def parse_amount(text: str, decimal: str) -> int | float | None:
    """The same, where DR may follow a debit, and CR a credit, which is negative."""
    side = side_of(text)
    if side is None:
        return parse_number(text, decimal)
    number = parse_number(text.rstrip(".")[:-2].rstrip(), decimal)
    if number is None or number < 0:  # a minus beside CR could repeat it, or reverse it
        return None
    return -number if side == "CR" else number


def side_of(text: str) -> str | None:
    """The DR or CR that ends a text."""
    found = _SIDE.search(text[-3:])
    return found[0].upper() if found and not by_earlier_rules() else None


def candidates_in(cells: set[str]) -> set[str]:
    """Those that may be numbers."""
    forms = _EARLIER_CANDIDATES if by_earlier_rules() else _CANDIDATES
    return set(forms.findall("\n".join(cells)))


def looks_numeric(text: str) -> bool:
    return any(parse_amount(text, decimal) is not None for decimal in _BODIES)


def currency_in(number: str) -> str | None:
    """The symbol or code that a number is written with."""
    found = _MARK.search(number)
    return found[0] if found else None
