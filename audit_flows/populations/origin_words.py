"""An origin in plain words, for the command line, the report and `verify`."""

from decimal import Decimal
from typing import Any

from audit_flows.populations.origin import PARTS, Origin
from audit_flows.tables.table import listing, names_in

_UNKNOWN = "not recorded"
_PREPARED = {"flip_sign": "the sign of {} flipped", "sum_lines": "{} added up over each id's lines"}


def source_words(origin: Origin | None) -> str:
    """The source, and how it was prepared."""
    if origin is None:
        return _UNKNOWN
    if parts := origin.options.get(PARTS):
        each = ((it["name"], source_words(Origin(it["source"], it["options"]))) for it in parts)
        return "; ".join(f"{name!r} from {words or 'an unrecorded source'}" for name, words in each)
    read = f", read with {option_words(origin.options)}" if origin.options else ""
    return _visible(origin.source) + read


def reconciled_words(origin: Origin | None) -> str:
    """What the source was reconciled with, or that it was not."""
    if origin is None:
        return _UNKNOWN
    figures = figure_words(origin.reconciled).values()
    return "; ".join(figures) or "nothing: no figure from elsewhere was given"


def figure_words(reconciled: dict[str, Any]) -> dict[str, str]:
    words = {}
    if "items" in reconciled:
        words["items"] = f"a count of {reconciled['items']:,} items"
    if totals := reconciled.get("totals"):
        each = (f"a total of {amount_words(totals[it])} in {it!r}" for it in sorted(totals))
        words["totals"] = "; ".join(each)
    if official := reconciled.get("official"):
        words["official"] = official_words(official["source"], official["contests"])
    return words


def official_words(source: str, contests: list[str]) -> str:
    """The one contest of batch totals may have no name."""
    named = [name for name in contests if name]
    return f"the official results in {_visible(source)}" + f", for {listing(named)}" * bool(named)


def option_words(options: dict[str, Any]) -> str:
    return ", ".join(_option(name, options[name]) for name in sorted(options))


def amount_words(amount: float | Decimal) -> str:
    """With every digit that it has, and at least two decimals unless it is whole."""
    number = Decimal(str(amount))
    whole, _, part = f"{number:,f}".partition(".")
    return f"{whole}.{part.rstrip('0'):0<2}" if part.strip("0") else whole


def _visible(text: str) -> str:
    """A file's name may hold a line break, or a mark that turns the text around."""
    return "".join(it if it.isprintable() else ascii(it)[1:-1] for it in text)


def _option(name: str, value: Any) -> str:
    label = name.replace("_", " ")
    if name == PARTS:
        each_part = (
            f"{option_words(it['options']) or 'no options'} for {it['name']!r}" for it in value
        )
        return "; ".join(each_part)
    if value is True:
        return label
    if name == "rename" and isinstance(value, dict):
        return ", ".join(f"{old!r} renamed {new!r}" for old, new in value.items())
    if name in _PREPARED:
        return _PREPARED[name].format(" and ".join(map(repr, names_in(value))))
    if isinstance(value, dict):
        return f"{label} ({option_words(value)})"
    if isinstance(value, list):
        each = (f"({option_words(it)})" if isinstance(it, dict) else repr(it) for it in value)
        return f"{label} {' and '.join(each)}"
    return f"{label} {value!r}"
