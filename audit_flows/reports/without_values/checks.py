"""What may be said of each check without tying an item to its value."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.figures.formatting import count, risk
from audit_flows.figures.result_fields import ResultFields
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.kinds.report_parts import PUBLIC_COLUMNS, PUBLIC_LINES, Listing
from audit_flows.kinds.table import check_words
from audit_flows.ledger import Draw
from audit_flows.words.words import Line

FEWEST = 10
"""With fewer values than this, a count or a risk says too much about each."""
_RISK_STEPS = (0.0001, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)
_MISSING = "missing"


@dataclass
class Counts:
    """One check's exceptions, with nothing kept of which items they are, or of their order."""

    check: FrozenCheck
    listings: list[tuple[Listing, Counter[str]]] = field(init=False)
    missing: int = 0

    def __post_init__(self) -> None:
        each = self.check.kind.listings(self.check)
        self.listings = [(it, Counter()) for it in each if it.heading]

    def add(self, draw: Draw) -> None:
        kind = self.check.kind
        if kind.value_name not in draw.values:
            return
        if kind.value.is_left_out(value := draw.values[kind.value_name]):
            return
        self.missing += value is None
        unread = kind.value.is_unread(value) and (kind.value.words(value) if value else _MISSING)
        for listing, sizes in self.listings:
            if (row := listing.row(draw)) is not None:
                cells = zip(listing.heading, row, strict=True)
                size = ", ".join(cell for heading, cell in cells if heading in PUBLIC_COLUMNS)
                # People know which item was lost, and the size of its error would give its record.
                sizes[unread or size] += 1


def counts_in(frozen: FrozenPlan, draws: Iterable[Draw]) -> list[Counts]:
    counts = list(map(Counts, frozen.checks))
    for draw in draws:
        for index in frozen.coverage.of(draw.cells) if draw.values else ():
            counts[index].add(draw)
    return counts


def check_lines(result: ResultFields, counts: Counts) -> list[Line]:
    words, check = check_words(result), counts.check
    enough = result.observed - result.missing >= FEWEST
    outcome = words.outcome() if check.kind.targeted else f"not targeted ({words.outcome()})"
    lines = [("Outcome", outcome)]
    lines += [("Winner", result.winner)] if result.winner else []
    lines += [(label, _sorted(text)) for label, text in words.lines() if label in PUBLIC_LINES]
    if entered := result.entered_count:
        rests = (
            "The verdict rests on them, not on the sample."
            if entered.settles
            else "They settle nothing."
        )
        lines.append(
            ("Totals entered", f"By {entered.who}, at {entered.at:%Y-%m-%d %H:%M} UTC. {rests}")
        )
    lines += [("Items counted", f"{count(result.observed)} of {count(result.size)}")]
    lines += [("Missing items", count(counts.missing))]
    lines += [("Not applicable", count(result.not_applicable))] * bool(result.not_applicable)
    for listing, sizes in counts.listings:
        few = f"not shown, with fewer than {FEWEST} values"
        lines.append((listing.title, _sizes_words(sizes) if enough else few))
    if check.question.answers:
        found = 1.0 if result.p_value is None else result.p_value
        band = risk_band(found, result.alpha, _RISK_STEPS if enough else ())
        lines.append((words.alpha_name.capitalize(), risk(result.alpha)))
        lines.append((words.p_value_name.capitalize(), band + words.approximately()))
    return lines


def risk_band(found: float, alpha: float, steps: Iterable[float] = _RISK_STEPS) -> str:
    """The exact risk depends on the order of the values, so trying orders could find them."""
    ends = {*steps, alpha}
    low = max((it for it in ends if it < found), default=None)
    high = min((it for it in ends if it >= found), default=None)
    parts = low and f"over {risk(low)}", high and f"at most {risk(high)}"
    return ", ".join(it for it in parts if it)


def _sorted(text: str) -> str:
    """A list may be in the order that a file first had its parts, which gives the first item's."""
    return "; ".join(sorted(text.split("; ")))


def _sizes_words(sizes: Counter[str]) -> str:
    each = "; ".join(f"{size}: {count(sizes[size])}" for size in sorted(sizes) if size)
    return count(sizes.total()) + f" ({each})" * bool(each)
