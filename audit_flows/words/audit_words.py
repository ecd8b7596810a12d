"""A result with checks or groups, in words and as a table with the worst first."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from audit_flows.figures.figure import Figures
from audit_flows.figures.formatting import count, outcome_words, risk
from audit_flows.figures.result_fields import Outcome, ResultFields
from audit_flows.stats.numerics.exact import as_written
from audit_flows.words.check_words import CheckWords, Panel
from audit_flows.words.sentence import (
    CONTRADICTED,
    about_words,
    clusters_words,
    drawn_words,
    level_words,
    sample_words,
)
from audit_flows.words.words import Row, Words

_BAR_WIDTH = 25
_WORST_FIRST: tuple[Outcome, ...] = (
    "refuted",
    "inconclusive",
    "budget_spent",
    "open",
    "estimated",
    "confirmed",
)


class AuditWords(Words):
    def __init__(self, result: ResultFields, checks: Sequence[CheckWords]) -> None:
        super().__init__(result)
        self.checks = checks

    @property
    def _only_groups(self) -> bool:
        """Whether the plan asks one question of each group, and has no checks."""
        return bool(self.result.claim or self.result.width or self.result.sample_size)

    def worst_first(self) -> list[CheckWords]:
        return sorted(
            self.checks, key=lambda it: (_WORST_FIRST.index(it.result.outcome), it.margin())
        )

    def panel_of(self, check: CheckWords) -> Panel:
        """Checks that make the same claim, such as the groups of one check, share a scale."""
        in_groups = check.result.subset and not self._only_groups
        return check.panel(check.result.name.partition("[")[0] if in_groups else "")

    def sentence(self) -> str:
        result, total = self.result, len(self.checks)
        outcomes = Counter(it.result.outcome for it in self.checks)
        tally = ", ".join(
            f"{count(outcomes[outcome])} {outcome_words(outcome)}"
            for outcome in _WORST_FIRST
            if outcomes[outcome]
        )
        noun = ("group" if self._only_groups else "check") + "s" * (total > 1)
        about = f" on {result.claim}" if result.claim else ""
        about += about_words(result)
        head = "still open" if result.outcome == "open" else outcome_words(result.outcome)
        waiting = f", with {count(result.pending)} awaiting a value" if result.pending else ""
        clipped = "" if result.clipped is None else f" ({count(result.clipped)} clipped)"
        reused = f" ({drawn_words(result)})" if result.reused else ""
        seen = f"after {count(result.observed)} of {count(result.size)} items{reused}{clipped}"
        seen += clusters_words(result) + waiting
        said = f"{head.capitalize()}: of {count(total)} {noun}{about}, {tally}, {seen}"
        said += f"{CONTRADICTED * result.contradicted}."
        if left_out := result.not_applicable:
            each = "group" if self._only_groups else "check"
            said += (
                f" Each {each} is about the items that apply to it ({count(left_out)} left out)."
            )
        kinds = dict.fromkeys(type(it) for it in self.checks)
        more = dict.fromkeys(it for kind in kinds for it in kind.qualifications(self.checks))
        return " ".join([said, *more, self.whole_risk()])

    def risk(self) -> str:
        return f"{self.whole_risk()} That holds however often anyone looked along the way."

    def whole_risk(self) -> str:
        result, total = self.result, len(self.checks)
        alpha = f"{'approximately' if result.approximate else 'at most'} {risk(result.alpha)}"
        if result.certain:
            holds = "each of these holds"
            which = holds if result.outcome == "confirmed" else "some claim is false"
            return f"It is certain that {which}."
        if total == 1:
            return f"The risk of a wrong verdict is {alpha}."
        if result.joint:
            return f"The verdicts hold together: the risk that any is wrong is {alpha}."
        # The data choose which winner is named, so each one named adds its own chance of error.
        claims = (it.figures.claim for it in self.checks if it.result.winner is not None)
        if result.outcome == "confirmed" and sum(not it.labels for it in claims if it) <= 1:
            return f"The risk of confirming them all when one is false is {alpha}."
        together = as_written(result.alpha) * total
        any_wrong = (
            "so some may well be wrong"
            if together >= 1
            else f"and that any is, {risk(float(together))}"
        )
        return f"The risk that a given verdict is wrong is {alpha}, {any_wrong}."

    def claim(self) -> str:
        if self._only_groups:
            result = self.result
            asked = self.checks[0].claim() if result.claim or result.width else sample_words(result)
            return f"{asked}, in {count(len(self.checks))} groups"
        return f"{count(len(self.checks))} check{'s' * (len(self.checks) > 1)}"

    def interval(self) -> str:
        """Several checks have no single interval, so their outcomes are counted instead."""
        tally = Counter(outcome_words(it.result.outcome) for it in self.checks)
        return ", ".join(f"{count(number)} {outcome}" for outcome, number in tally.most_common())

    def progress(self) -> str:
        ended = count(sum(it.result.outcome != "open" for it in self.checks))
        return f"{count(self.result.observed)} items, {ended} of {count(len(self.checks))} ended"

    def own_caveats(self) -> list[str]:
        return list(dict.fromkeys(it.caveat for it in self.checks if it.caveat))

    def heading(self) -> Row:
        sure = level_words(self.result).capitalize() + (" joint" if self.result.joint else "")
        return "Check", "Outcome", "Claim", "Items", "Estimate", f"{sure} interval"

    def table(self) -> list[Row]:
        return [self.heading(), *(check.row() for check in self.worst_first())]

    def table_notes(self) -> list[str]:
        lines = said_once(
            (check.result.name, line) for check in self.worst_first() for line in check.row_notes()
        )
        if any(_straddles(check.figures) for check in self.checks):
            lines.append("A one-sided limit decides, so an interval may still hold its threshold.")
        return lines

    def bars(self) -> list[str]:
        checks = self.worst_first()
        scales: dict[Panel, list[float]] = {}
        for check in checks:
            interval = check.figures.claimed_interval
            ends = [interval.lower, interval.upper, interval.estimate, *check.thresholds]
            finite = [float(end) for end in ends if end is not None and math.isfinite(end)]
            scales.setdefault(self.panel_of(check), []).extend(finite)
        spans = {key: (min(ends, default=0), max(ends, default=1)) for key, ends in scales.items()}
        return [interval_bar(check, *spans[self.panel_of(check)]) for check in checks]


def said_once(lines: Iterable[tuple[str, str]]) -> list[str]:
    """Each line, after the names of all the checks that it concerns."""
    names: dict[str, list[str]] = {}
    for name, line in lines:
        names.setdefault(line, []).append(name)
    more = {
        line: f" and {count(len(its) - 5)} more" * (len(its) > 5) for line, its in names.items()
    }
    return [f"{', '.join(its[:5])}{more[line]}: {line}" for line, its in names.items()]


def _straddles(figures: Figures) -> bool:
    interval = figures.claimed_interval
    held = (interval.lower < it < interval.upper for it in figures.claimed.thresholds)
    return figures.has_verdict and any(held)


def interval_bar(check: CheckWords, low: float, high: float) -> str:
    """Dashes for the interval, up to any deciding limit; a ring for the estimate; thresholds."""

    def place(value: float) -> int:
        return round((min(max(value, low), high) - low) / (high - low or 1) * (_BAR_WIDTH - 1))

    interval = check.figures.claimed_interval
    first, last = place(interval.lower), place(interval.upper)
    for limit in check.deciding_limits():
        end = place(limit.value)
        first, last = (max(first, end), last) if limit.side == "lower" else (first, min(last, end))
    marks = dict.fromkeys(range(first, last + 1), "-")
    marks |= {place(float(it)): "|" for it in check.thresholds}
    marks |= {} if interval.estimate is None else {place(interval.estimate): "o"}
    return "".join(marks.get(column, ".") for column in range(_BAR_WIDTH))
