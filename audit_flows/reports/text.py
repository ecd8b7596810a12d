"""Users' text and the ledger's times, made fit for the page."""

import re
from datetime import UTC, datetime

from markupsafe import Markup

from audit_flows.figures.formatting import count

_LONG_WORD = re.compile(r"(?<!\S)(?![-\d,.]{15,22}(?!\S))\S{15}")  # but not an amount
_HYPHENATED = re.compile(r"(?=.*-)\S{1,14}")
_LONGEST_IN_MARGIN = 50


def short(text: str, most: int = 200) -> str:
    if len(text) <= most + 40:
        return text
    return f"{text[:most]}\u2026 [{count(len(text) - most)} more characters]"


def moment(at: str) -> str:
    return f"{datetime.fromisoformat(at).astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def cell(text: str, aside: str = "") -> Markup:
    """Only a cell with a long word may break anywhere, or a narrow column would split figures."""
    tag = Markup("<td>")
    if _LONG_WORD.search(f"{text} {aside}"):
        tag = Markup('<td class="long">')
    elif not aside and _HYPHENATED.fullmatch(text):
        tag = Markup('<td class="whole">')
    below = Markup(' <span class="aside">{}</span>').format(aside) if aside else ""
    return tag + text + below + Markup("</td>")


def margin_string(text: str) -> Markup:
    """One short line as a CSS string. Escapes keep it from ending the string or the style."""
    line = "".join(filter(str.isprintable, " ".join(text.split())))
    line = line if len(line) <= _LONGEST_IN_MARGIN else f"{line[:_LONGEST_IN_MARGIN]}\u2026"
    return Markup('"{}"').format(re.sub("[^A-Za-z0-9]", lambda it: f"\\{ord(it[0]):06x} ", line))
