"""A series' trend, as rows, as a table for people, and as a chart."""

from collections import Counter
from collections.abc import Iterator, Sequence
from html import escape
from itertools import compress
from typing import TYPE_CHECKING

from audit_flows.checks.field_types import check_count
from audit_flows.errors import InputError
from audit_flows.figures.formatting import count, outcome_words, risk
from audit_flows.kinds.table import words_of
from audit_flows.results.rows import Row, scalar
from audit_flows.series.labels import read_name
from audit_flows.series.members import Member, members_of, series_names
from audit_flows.series.points import Point, Step, extent, steps_of
from audit_flows.series.risk import risk_taken, taken_words
from audit_flows.store.database import Store
from audit_flows.store.location import StoreLike
from audit_flows.tables.table import listing
from audit_flows.words.audit_words import interval_bar, said_once
from audit_flows.words.sentence import about_words, applying_words, exceptions_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEADING: tuple[str, ...] = (
    *("Period", "Check", "Outcome", "Claim", "Items", "Estimate", "Interval", "Alpha", "", "Notes"),
)
_FEWEST_PERIODS, _MOST_RESULTS = 7, 1000
_THRESHOLDS = "threshold", "upper_threshold"
_KEYS = (
    *("period", "revision", "audit", "check", "outcome", "approximate", "clipped", "claim"),
    *("figure", "estimate", "lower", "upper", *_THRESHOLDS, "p_value", "alpha"),
    *("observed", "missing", "size", "started_at", "ended_at", "description", "subset"),
    *("weighting", "superseded", "periods", "changes", "notes", "doubts", "not_applicable"),
)


class Trend:
    """A recurring audit's periods, as `trend` gives them. `print` sums them up.

    Attributes
    ----------
    name : str
        The series' name.
    risk : float
        The sum of the alphas of these audits' checks. Chance allows that many wrong verdicts on
        average, so it also bounds the chance of any.
    """

    def __init__(self, name: str, steps: Sequence[Step], check: str | None = None) -> None:
        self.name, self._steps, self._check = name, steps, check
        self._plans = [step.frozen for step in steps if step.frozen]
        self.risk = float(sum(map(risk_taken, self._plans)))
        known = list(dict.fromkeys(it.check for step in steps for it in step.points if it.check))
        if check is not None and check not in known:
            raise InputError(
                f"These periods have no check or group {check!r}; they have "
                f"{listing(known) or 'none'}."
            )

    def to_rows(self) -> list[Row]:
        """A flat row for each check of each audit, oldest first, to put in a DataFrame.

        The interval is that of the figure which the claim is about. A run of periods with no audit
        has one row, whose outcome is no_audit.

        Examples
        --------
        >>> from audit_flows import Audit, AuditPlan, register_population, trend
        >>> _ = register_population("orders", range(500))
        >>> _ = Audit.start(AuditPlan(name="late-2026-03", population="orders", claim="mean < 5%"))
        >>> [(row["period"], row["threshold"]) for row in trend("late").to_rows()]
        [('2026-03', 0.05)]
        """
        return [_row(step, point) for step, point in self._each()]

    def plot(self) -> "Figure":
        """A matplotlib chart of the intervals, with a panel for each question.

        Examples
        --------
        >>> from audit_flows import Audit, AuditPlan, register_population, trend
        >>> _ = register_population("orders", range(500))
        >>> _ = Audit.start(AuditPlan(name="late-2026-03", population="orders", claim="mean < 5%"))
        >>> len(trend("late").plot().axes)
        1
        """
        from audit_flows.series.chart import trend_chart  # matplotlib is slow to import

        return trend_chart(self.name, self._steps, self._check)

    def __str__(self) -> str:
        steps = self._steps
        tally: Counter[str] = Counter()
        for step in steps:
            if not step.superseded:
                outcome = words_of(step.result).outcome() if step.result else str(step.absent)
                tally[outcome_words(outcome).replace("no audit", "with no audit")] += step.periods
        total, first, last = tally.total(), steps[0].label.text, steps[-1].label.text
        span = f"the {count(total)} periods {first} to {last}" if total > 1 else last
        outcomes = "; ".join(f"{count(n)} {outcome}" for outcome, n in tally.most_common())
        said = [f"The series {self.name!r}, in {span}: {outcomes}."]
        if any(step.superseded for step in steps):
            said.append("A revised period goes by its last revision.")
        if hidden := [step.title for step in steps if _hides_refutation(step)]:
            said.append(f"Refuted, and then revised or deleted: {listing(hidden, 5)}.")
        if any(it.words.result.clipped is not None for step in steps for it in step.points):
            said.append("Where values were clipped, the verdict is about the clipped values.")
        if changed := [step.title for step in steps if step.changes]:
            said.append(f"The plan {'last ' * (len(changed) > 1)}changed at {changed[-1]}.")
        if self._plans:
            said.append(taken_words(self._plans))
        if any(step.superseded for step in steps):
            said.append("If data was reloaded because of a verdict, only risk_periods bounds it.")
        if lost := sum(bool(step.member and step.absent) for step in steps):
            said.append(f"Deleted or unreadable audits ({count(lost)}) add a risk of their own.")
        return " ".join(said)

    def __repr__(self) -> str:
        first, last = self._steps[0].label.text, self._steps[-1].label.text
        return f"Trend(name={self.name!r}, first={first!r}, last={last!r})"

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>"
            for row in table_of(self)
        )
        remarks = "".join(f"<p>{escape(line)}</p>" for line in remarks_of(self))
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(str(self))}</p>'
            f"<table>{rows}</table>{remarks}</div>"
        )

    def _each(self) -> Iterator[tuple[Step, Point | None]]:
        for step in self._steps:
            if step.absent:
                yield step, None
            yield from ((step, it) for it in step.points if self._check in (None, it.check))


def trend(
    name: str, *, last: int | None = None, check: str | None = None, store: StoreLike = None
) -> Trend:
    """A recurring audit's periods: `to_rows()` gives them as a table, and `plot()` as a chart.

    Parameters
    ----------
    name : str
        The plan's name, without the period: errors, for errors-2026-03-02.
    last : int, optional
        Only this many of the latest periods that have an audit.
    check : str, optional
        Only this check or group.
    store : optional
        A path, a database URL or an AuditStore.

    Examples
    --------
    >>> from audit_flows import Audit, AuditPlan, register_population, trend
    >>> _ = register_population("orders", range(500))
    >>> for day in ("2026-03-01", "2026-03-03"):
    ...     _ = Audit.start(AuditPlan(name=f"late-{day}", population="orders", claim="mean < 5%"))
    >>> [(row["period"], row["outcome"]) for row in trend("late").to_rows()]
    [('2026-03-01', 'open'), ('2026-03-02', 'no_audit'), ('2026-03-03', 'open')]
    """
    if last is not None:
        check_count("last", last)
    if not isinstance(name, str):
        raise InputError("Give the series' name, as text: that of its plan, without the period.")
    opened = Store(store)
    if not (members := members_of(opened, name)):
        known, parts = series_names(opened), read_name(name)
        remedy = f"It has {listing(known)}" if known else "It has none yet; run recurring_audit"
        if parts and parts[0] in known:
            remedy = f"Leave the period out: {parts[0]!r}"
        raise InputError(f"The store {opened.label} has no series {name!r}. {remedy}.")
    return Trend(name, steps_of(opened, latest(members, last) if last else members), check)


def latest(members: Sequence[Member], periods: int) -> list[Member]:
    first = list(dict.fromkeys(it.label for it in members))[-periods:][0]
    return [it for it in members if it.label >= first]


def recent(members: Sequence[Member], periods: int, checks: int) -> list[Member]:
    """The latest periods, but fewer if each has so many checks or revisions as to be slow."""
    shown = latest(members, periods)
    while periods > _FEWEST_PERIODS and len(shown) * checks > _MOST_RESULTS:
        shown = latest(shown, periods := periods - 1)
    return shown


def table_of(found: Trend, *, bars: bool = False) -> list[tuple[str, ...]]:
    """A heading and rows for people. A column with nothing in it is left out."""
    each = list(found._each())
    ends: dict[object, list[float]] = {}
    for shown in (it for _, it in each if it):
        ends.setdefault(shown.axis, []).extend(extent(shown.words))
    scales = {axis: (min(it, default=0), max(it, default=1)) for axis, it in ends.items()}
    rows = [_HEADING]
    for step, point in each:
        marks = ["superseded"] * step.superseded + ["plan changed"] * bool(step.changes)
        notes = "; ".join([*marks, *step.notes])
        if point:
            bar = interval_bar(point.words, *scales[point.axis]) if bars else ""
            rows.append((step.title, point.check, *_cells(point), bar, notes))
        else:
            rows.append((step.title, "", outcome_words(str(step.absent)), *[""] * 6, notes))
    used = [any(column[1:]) for column in zip(*rows, strict=True)]
    return [tuple(compress(row, used)) for row in rows]


def remarks_of(found: Trend) -> list[str]:
    """What the table's rows have no room for."""
    lines = []
    for step in found._steps:
        if step.changes:
            lines.append((step.title, f"The plan changed: {'; '.join(step.changes)}."))
        lines += [(step.title, doubt) for doubt in (step.result.doubts if step.result else ())]
    about = [
        (it.title, about_words(it.result) + applying_words(it.result))
        for it in found._steps
        if it.result
    ]
    if len({words for _, words in about}) == 1:
        about = [("Every period", about[0][1])]
    lines += [(title, f"Audited{words}.") for title, words in about if words]
    return said_once(dict.fromkeys(lines))


def _cells(point: Point) -> tuple[str, ...]:
    words, result = point.words, point.words.result
    return (
        words.row()[1] + ", in doubt" * bool(point.row["doubts"]),
        point.claim,
        count(result.observed) + exceptions_words(result),
        words.estimate(),
        words.overview()["Interval"],
        risk(result.alpha),
    )


def _hides_refutation(step: Step) -> bool:
    if step.result:
        return step.superseded and step.result.outcome == "refuted"
    return bool(step.member and str(step.member.deleted).startswith("refuted"))


def _row(step: Step, point: Point | None) -> Row:
    row: Row = {"outcome": step.absent, "audit": step.member and step.member.name}
    if point:
        words, interval = point.words, point.words.figures.claimed_interval
        row = point.row | {
            "claim": point.claim,
            "figure": words.figures.claimed.name,
            **{it: scalar(getattr(interval, it)) for it in ("estimate", "lower", "upper")},
            **dict(zip(_THRESHOLDS, sorted(map(float, words.thresholds)), strict=False)),
        }
    row |= {
        "period": step.label.text,
        "revision": step.member and step.member.revision,
        "superseded": step.superseded,
        "periods": step.periods,
        "changes": "; ".join(step.changes),
        "notes": "; ".join(step.notes),
    }
    return {key: row.get(key) for key in _KEYS}
