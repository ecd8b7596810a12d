"""An error in the words of the form that caused it, in place of Python's and the command line's."""

import re
from collections.abc import Mapping

from audit_flows.errors import flag_for

_BOUNDS = '"Lowest possible value" and "Highest possible value"'
_PHRASES = {
    "The plan's bounds is": f"One of {_BOUNDS} is",
    "The bounds are": f"{_BOUNDS} are",
    "give bounds": f"fill in {_BOUNDS}",
    "with bounds": f"with {_BOUNDS}",
    "or the bounds": f"or {_BOUNDS}",
    "None for an open end": "leave one empty",
    "MISSING": "not found",
    "NOT_APPLICABLE": "not applicable",
    "`audit-flows population add` or register_population": '"Register a population"',
    "`audit-flows start` or an AuditPlan": '"Start an audit"',
    "`extend`": '"Raise a budget"',
    "`record`": '"Continue an audit"',
    "`correct`": '"Correct a value"',
    "Nothing to extend": "Nothing to raise",
    **{
        name: f'"{name.replace("_", " ").title()}", in the full form start-audit'
        for name in ("book_column", "control_share")
    },
}
_QUOTED = r"""(?<!\w)'(?:[^'\\]|\\.)*'|"[^"]*\""""


def in_screen_words(message: str, titles: Mapping[str, str]) -> str:
    """`titles` has each box's title, by its parameter. Quoted text is the user's, and stays."""
    words = dict(_PHRASES)
    for name, title in titles.items():
        words[f"The plan's {name}"] = words[flag_for(name)] = f'"{title}"'
        if "_" in name:  # the others are plain words already
            words[name] = f'"{title}"'
    known = "|".join(map(re.escape, sorted(words, key=len, reverse=True)))
    pattern = rf"{_QUOTED}|(?<![\w/-])(?:{known})(?![\w/-])"
    return re.sub(pattern, lambda found: words.get(found[0], found[0]), message)
