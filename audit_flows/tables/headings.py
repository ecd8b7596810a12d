"""What a column's heading suggests that it holds."""

import re

_AMOUNT = re.compile(
    r"amounts?|amt|value|total|sum|net|gross|balance|book|price|costs?|fees?|tax|vat|debits?"
    r"|credits?|paid|due|sales|revenue|\w*betrag|netto|brutto|saldo|soll|haben|wert|montant"
    r"|importe?|importo|valor|bedrag|belopp|usd|eur|gbp"
)
_MEASURE = re.compile(r"score|rating|rate|weight|hours|quantity|qty|percent|prediction|size")
_CODE = re.compile(
    r"codes?|id|no|nr|number|\w*nummer|ref|reference|key|centre|center|acct|version|section|clause"
    r"|chapter|paragraph|wbs|sku|zip|po|konto|kostenstelle"
)
_PERIOD = re.compile(r"periode?|période|periodo|month|monat|mois|week|quarter|date|datum")


def names_code(heading: str) -> bool:
    """By its last word: a cost centre is a code, and a centre's cost is not."""
    words = _words(heading)
    return words in (["account"], ["gl", "account"]) or _any(_CODE, words[-1:])


def names_period(heading: str) -> bool:
    return _any(_PERIOD, _words(heading)[-1:]) and not names_quantity(heading)


def names_amount(heading: str) -> bool:
    return _any(_AMOUNT, _words(heading)) and not names_code(heading)


def names_quantity(heading: str) -> bool:
    """An amount of money, or anything else that is measured."""
    return names_amount(heading) or (_any(_MEASURE, _words(heading)) and not names_code(heading))


def words_apart(heading: str) -> str:
    """`Amount USD` for `AmountUSD`."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", words_apart(heading).casefold())


def _any(pattern: re.Pattern[str], words: list[str]) -> bool:
    return any(map(pattern.fullmatch, words))
