"""Currencies as ledgers show them: by a symbol, by an ISO code, or in a column of their own."""

import re
from collections.abc import Iterable, Sequence

from audit_flows.tables.headings import words_apart
from audit_flows.tables.table import column_key

# The widely traded currencies of ISO 4217. Codes that are also common words are left out.
_CODES = (
    "AED ARS AUD BDT BGN BHD BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP GHS HKD HUF IDR ILS INR "
    "ISK JPY KES KRW KWD KZT LKR MXN MYR NGN NOK NZD OMR PKR PLN QAR RMB RON RSD RUB SAR SEK SGD "
    "THB TRY TWD UAH USD VND XAF XOF ZAR"
)
CODES = frozenset(_CODES.split())
_ONE_MEANING = {
    **{"US$": "USD", "A$": "AUD", "C$": "CAD", "R$": "BRL", "€": "EUR", "£": "GBP", "₹": "INR"},
    **{"₩": "KRW", "₽": "RUB", "₪": "ILS", "₺": "TRY", "ZŁ": "PLN", "KČ": "CZK", "RMB": "CNY"},
    **{"AU$": "AUD", "CA$": "CAD", "NZ$": "NZD", "HK$": "HKD", "S$": "SGD", "MX$": "MXN"},
}
SHARED_SYMBOLS = {
    "$": {"USD", "CAD", "AUD", "NZD", "HKD", "SGD", "MXN", "TWD", "ARS", "CLP", "COP"},
    "¥": {"JPY", "CNY"},
    "KR": {"SEK", "NOK", "DKK", "ISK"},
}
_WORD = r"(?:currency|ccy|curr?|crcy|w(?:ä|ae)hrung|devise|moneda|moeda|divisa|valuta)"
_PLAIN_HEADING = re.compile(rf"{_WORD}\.?(?: ?(?:code|key|id|name))?")
_LONGER_HEADING = re.compile(rf"\w+\.? ?(?:currency|ccy)(?: ?code)?|{_WORD} .*")
_HOME = "(?:base|home|reporting|functional)"
_CONVERTED = re.compile(rf"{_HOME} ?(?:currency|ccy)|\({_HOME}\)|\bconverted")
MOST_COLUMNS_TRIED = 200
SAMPLE = 16
"""How many of a column's first cells show whether it names currencies."""


def currencies_among(cells: Iterable[object]) -> list[str]:
    """The different currencies that these symbols, codes or names stand for."""
    found = {_name(cell) for cell in set(map(str, filter(None, cells)))} - {""}
    # A bare $ beside USD is the same currency, but beside C$ it is there to be told apart.
    return sorted(name for name in found if not _is_spelt_out(name, found))


def currency_index(
    headings: Sequence[str], columns: Sequence[Sequence[object]], key: int | None
) -> int | None:
    """Which column says what currency each row is in. `key` is the column of ids."""
    found = [
        index
        for index, heading in enumerate(headings[:MOST_COLUMNS_TRIED])
        if index != key
        and not is_converted(heading)
        and _names_currencies(heading, columns[index][:SAMPLE])
    ]
    plainly = [index for index in found if _PLAIN_HEADING.fullmatch(column_key(headings[index]))]
    return next(iter(plainly or found), None)


def _names_currencies(heading: str, first_cells: Sequence[object]) -> bool:
    key = column_key(heading)
    if _PLAIN_HEADING.fullmatch(key):
        return not any(isinstance(cell, float) for cell in first_cells)
    filled = [cell for cell in first_cells if cell is not None]
    if not all(isinstance(cell, str) for cell in filled):
        return False
    known = [name in CODES or name in SHARED_SYMBOLS for name in map(_name, filled)]
    return any(known) and (all(known) or bool(_LONGER_HEADING.fullmatch(key)))


def currencies_in_heading(heading: str) -> list[str]:
    spaced = words_apart(heading)
    return known_currencies(currencies_among(re.findall(r"[^\W_]+\$?|[$€£¥₹]", spaced)))


def known_currencies(names: Iterable[str]) -> list[str]:
    return [name for name in names if name in CODES or name in SHARED_SYMBOLS]


def same_currency(one: str, other: str) -> bool:
    """A bare $ may be any dollar."""
    first, second = (
        {name, *SHARED_SYMBOLS.get(name, ())}
        for it in (one, other)
        for name in currencies_among([it])
    )
    return not first.isdisjoint(second)


def is_converted(heading: str) -> bool:
    """Whether a heading, such as "amount_usd", says that its amounts are in one currency."""
    spaced = words_apart(heading)
    words = re.findall(r"[^\W_]+|[$€£¥₹]", spaced)
    named = any(_name(word) in CODES or word in ("$", "¥") for word in words)
    return named or bool(_CONVERTED.search(column_key(spaced)))


def _name(cell: object) -> str:
    text = str(cell).strip().rstrip(".").upper()
    return _ONE_MEANING.get(text, text)


def _is_spelt_out(symbol: str, found: set[str]) -> bool:
    codes = SHARED_SYMBOLS.get(symbol, set()) & found
    return bool(codes) and (symbol != "$" or "USD" in codes)
