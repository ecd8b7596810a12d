"""A round's sizes as they are typed after -n, and the command that draws an estimate's."""

import re
import shlex

from audit_flows.errors import InputError
from audit_flows.results.items_estimate import ItemsEstimate

_WHOLE = re.compile(r"\+?(\d{1,18}|\d{1,3}(,\d{3}){1,5}|\d{1,3}(_\d{3}){1,5})", re.ASCII)
_EXAMPLES = "such as -n 200, or one for each contest or check, such as -n Mayor=120 -n Bond=197"


def parse_sizes(
    given: list[str], *, whole_round: bool, past_verdict: bool
) -> int | dict[str, int] | None:
    if whole_round and given:
        raise InputError("--round works out the sizes itself; give either that or -n.")
    if whole_round and past_verdict:
        raise InputError("No round is estimated past a verdict; give -n with --past-verdict.")
    parts = [text.rpartition("=") for text in given]
    for text, (_, _, size) in zip(given, parts, strict=True):
        if not _WHOLE.fullmatch(size.strip()):
            raise InputError(f"-n is {text!r}; give a whole number of 0 or more, {_EXAMPLES}.")
    sizes = {name: int(size.replace(",", "")) for name, _, size in parts}
    if not any(equals for _, equals, _ in parts):
        if given[1:]:
            raise InputError(f"-n is given {len(given)} times; give one number, {_EXAMPLES}.")
        return sizes.get("")
    if "" in sizes:
        raise InputError(f"Give either one number, {_EXAMPLES}.")
    if len(sizes) < len(parts):
        names = [name for name, _, _ in parts]
        raise InputError(f"{max(names, key=names.count)!r} is given two sizes; give it one.")
    return sizes


def round_command(name: str, found: ItemsEstimate, store: str | None) -> str:
    """The store is not repeated, since its address may hold a password."""
    each = [f"{check}={size}" for check, size in (found.round_sizes or {}).items()]
    sizes = [str(found.round_items)] if found.round_is_plain else each
    words = ["audit-flows", "draw", name, *(it for size in sizes for it in ("-n", size))]
    return shlex.join([*words, "--out", "round.xlsx"]) + "  # with the same --store" * bool(store)
