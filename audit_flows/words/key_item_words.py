"""The key items' known part of a figure, set apart from the part that is projected."""

from collections.abc import Callable

from audit_flows.figures.formatting import count, full, money, rounded
from audit_flows.figures.result_fields import KeyItems, ResultFields, all_seen

Line = tuple[str, str]


def key_item_lines(result: ResultFields, total_unit: str) -> list[Line]:
    if not (found := result.key_items) or not found.items:
        return []
    amount = _unit(result)
    items = f"{count(found.examined)} of {count(found.items)}"
    items += f", {count(len(found.missing))} missing" * bool(found.missing)
    items += f", {count(found.not_applicable)} not applicable" * bool(found.not_applicable)
    items += "" if found.amount is None else f"; they come to {amount(found.amount)}"
    lines = [("Key items counted", items)]
    known, projected = _parts(result, found)
    name = total_unit if found.known is not None else "part"
    if known and found.examined:
        about = "" if found.known is not None else f"{result.figure} is "
        lines.append((f"Known {name}", f"{about}{known} in the key items"))
    if projected:
        how, roughly = ("Found", "") if all_seen(result) else ("Projected", "about ")
        about = "" if found.known is not None else f"{result.figure} is {roughly}"
        lines.append((f"{how} {name}", f"{about}{projected} in the other items"))
    return lines


def key_item_sentence(result: ResultFields, total_unit: str) -> str:
    """What follows a verdict and its figures, with a space before it."""
    if not (found := result.key_items) or not found.items:
        return ""
    items = f"{count(found.items)} key item{'s' * (found.items > 1)}"
    if found.examined < found.items:
        return f" No verdict comes before the {items}, with {count(found.examined)} counted so far."
    items += f" ({count(len(found.missing))} missing)" * bool(found.missing)
    known, projected = _parts(result, found)
    if not known:
        return f" That includes the {items}."
    roughly, how = ("", "was found in") if all_seen(result) else ("about ", "is projected for")
    if found.known is None:
        rest = f", and {roughly}{projected} in the others" if projected else ""
        return f" In the {items} {result.figure} is {known}{rest}."
    rest = f", and {projected} {how} the others" if projected else ""
    return f" The known {total_unit} in the {items} is {known}{rest}."


def _parts(result: ResultFields, found: KeyItems) -> tuple[str, str]:
    """The known and the projected figure: totals if the result has one, and otherwise means."""
    if found.known is None or result.total is None:
        spread = result.upper - result.lower
        known, rest = (
            "" if it is None else rounded(it, spread) for it in (found.mean, found.rest_mean)
        )
        return known, rest
    known = _unit(result)(found.known)
    if found.projected is None or found.items == result.size:
        return known, ""
    spread = result.total.upper - result.total.lower
    return known, money(found.projected) if result.money else rounded(found.projected, spread)


def _unit(result: ResultFields) -> Callable[[float], str]:
    return money if result.money else full
