"""A series' intervals, period by period. Marks differ in shape, so no colour is needed."""

import math
from collections.abc import Sequence
from itertools import groupby, product
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from audit_flows.figures.formatting import confidence, count, outcome_words
from audit_flows.results.chart import ShownFigure, chart_label, padded
from audit_flows.series.points import NO_AUDIT, Point, Step, extent
from audit_flows.words.sentence import about_words, applying_words

_MOST_PANELS, _MOST_TICKS, _MOST_CHANGES, _WIDEST_GAP = 8, 7, 4, 3
_INK, _GREY, _CHANGE = "#1b1f24", "#8b939c", "#8a4f9e"
_MARKS = {
    "confirmed": ("#1b7f5c", "o"),
    "refuted": ("#b3470f", "X"),
    "estimated": ("#1f6fb2", "s"),
    "undecided": ("#9a7b00", "D"),
}


class _Place(NamedTuple):
    """Where a step stands along the axis, and the span of its whole period."""

    step: Step
    x: float
    left: float
    right: float


_Shown = list[tuple[_Place, Point]]
_Marked = list[tuple[float, Point]]


def trend_chart(name: str, steps: Sequence[Step], check: str | None) -> Figure:
    places = _places(steps)
    panels: dict[object, _Shown] = {}
    for place in places:
        for point in place.step.points:
            if check in (None, point.check):
                panels.setdefault(point.axis, []).append((place, point))
    worst = set(sorted(panels, key=lambda it: _concern(panels[it]), reverse=True)[:_MOST_PANELS])
    shown = [panel for axis, panel in panels.items() if axis in worst] or [[]]
    changes = _change_lines(steps)
    height = 1.3 + (2.9 if len(shown) == 1 else 1.65 * len(shown)) + 0.16 * len(changes)
    figure = ShownFigure(figsize=(9, height), layout="constrained")
    grid = figure.subplots(len(shown), squeeze=False, sharex=True)[:, 0]
    for axes, panel in zip(grid, shown, strict=True):
        _background(axes, places)
        if panel:
            _panel(axes, panel, size=min(max(330 / (places[-1].right + 1), 1.5), 6.5))
            axes.set_title(_title(panel, panels), size=9, loc="left", parse_math=False)
    _period_ticks(grid[-1], places)
    grid[-1].set_xlabel("\n".join(changes), loc="left", size=8, color=_CHANGE, parse_math=False)
    some = f": the {len(shown)} most often refuted of {count(len(panels))} questions"
    title = chart_label(name, 50) + some * (len(shown) < len(panels))
    figure.suptitle(title, size=11, weight="bold", parse_math=False)
    _legend(figure)
    return figure


def _places(steps: Sequence[Step]) -> list[_Place]:
    """A period is one unit wide, and its revisions share that. A long gap is drawn shorter."""
    places, left = [], -0.5
    for _, group in groupby(steps, key=lambda step: step.label):
        own = list(group)
        width = min(own[0].periods, _WIDEST_GAP)
        for number, step in enumerate(own):
            places.append(
                _Place(step, left + width * (number + 0.5) / len(own), left, left + width)
            )
        left += width
    return places


def _concern(panel: _Shown) -> tuple[int, int, float]:
    outcomes = [point.words.result.outcome for _, point in panel]
    settled = outcomes.count("confirmed") + outcomes.count("estimated")
    return outcomes.count("refuted"), len(outcomes) - settled, panel[-1][0].x


def _background(axes: Axes, places: Sequence[_Place]) -> None:
    for step, x, left, right in places:
        if step.absent == NO_AUDIT:
            axes.axvspan(left, right, color="#e9ecef", lw=0, label="no audit", zorder=0)
            if step.periods > _WIDEST_GAP:
                words = f"{count(step.periods)} {step.label.period}s"
                where = axes.get_xaxis_transform()
                axes.text(
                    x, 0.5, words, transform=where, rotation=90, size=8, ha="center", va="center"
                )
        elif step.absent:
            half, label = min(x - left, right - x), outcome_words(step.absent)
            axes.axvspan(x - half, x + half, fc="none", ec=_GREY, hatch="////", lw=0, label=label)
        if step.changes:
            at = left if step.member and step.member.revision == 1 else x - 0.25
            axes.axvline(at, color=_CHANGE, lw=1.2, ls="-.", label="plan changed")
    margin = 0.2 + places[-1].right / 100
    axes.set_xlim(places[0].left - margin, places[-1].right + margin)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axes.grid(axis="y", color="#e9ecef", lw=0.6)
    axes.set_axisbelow(True)
    axes.tick_params(labelsize=8.5)
    axes.spines[["top", "right"]].set_visible(False)


def _panel(axes: Axes, panel: _Shown, size: float) -> None:
    # An audit with no values yet spans all that is possible, which would flatten the rest.
    counted = [it for _, it in panel if it.words.result.observed] or [it for _, it in panel]
    thresholds = [(at, float(it)) for at, point in panel for it in point.words.thresholds]
    zero = panel[-1][1].words.zero_name
    ends = [end for it in counted for end in extent(it.words)]
    low, high = padded([*ends, *(it for _, it in thresholds), *([0] if zero else [])])
    axes.set_ylim(low, high)
    if all("%" in point.claim for _, point in panel) and max(-low, high) < 2:
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:.10g}%"))
    if zero:
        axes.axhline(0, color=_INK, lw=0.6, label=zero)
    for threshold, left, right in _joined(thresholds):
        axes.plot([left, right], [threshold] * 2, color=_INK, ls="--", lw=1.1, label="threshold")
    for superseded, mark in product((False, True), _MARKS):
        own = [
            (at.x, point)
            for at, point in panel
            if (at.step.superseded, _mark(point)) == (superseded, mark)
        ]
        if own:
            colour = _GREY if superseded else _MARKS[mark][0]
            _intervals(axes, own, colour, size, "superseded by a revision" * superseded)
            _estimates(axes, own, colour, size, mark, "" if superseded else mark)
    _name_refuted(axes, panel)
    if doubted := [at.x for at, point in panel if point.row["doubts"]]:
        style: dict[str, Any] = {"marker": "$?$", "ls": "", "color": _INK, "label": "in doubt"}
        axes.plot(doubted, [0.96] * len(doubted), transform=axes.get_xaxis_transform(), **style)


def _name_refuted(axes: Axes, panel: _Shown) -> None:
    """Date the first of each run of refuted periods, where there is room."""
    (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
    standing = [(at, point) for at, point in panel if not at.step.superseded]
    named = -math.inf
    for mark, run in groupby(standing, key=lambda it: _mark(it[1])):
        at, point = next(run)
        if mark == "refuted" and at.x - named > (right - left) / 6:
            named, side = at.x, 1 if at.x - left < (right - left) / 7 else -1
            estimate = point.words.figures.claimed_interval.estimate
            axes.annotate(
                at.step.title,
                (at.x, (low + high) / 2 if estimate is None else estimate),
                xytext=(7 * side, 5),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                color=_MARKS[mark][0],
                size=8.5,
                bbox={"fc": "#ffffffcc", "ec": "none", "pad": 1},
            )


def _estimates(axes: Axes, own: _Marked, colour: str, size: float, mark: str, label: str) -> None:
    estimates = [it.words.figures.claimed_interval.estimate for _, it in own]
    axes.plot(
        [x for x, _ in own],
        [math.nan if it is None else it for it in estimates],
        _MARKS[mark][1],
        color=colour,
        mfc="white" if mark == "undecided" else colour,
        ms=max(size * 1.4, 6) if mark == "refuted" else size,
        label=label,
    )


def _intervals(axes: Axes, own: _Marked, colour: str, size: float, name: str) -> None:
    """Thin for the whole interval, and thick up to any one-sided limit that gave the verdict."""
    (low, high), xs = axes.get_ylim(), [x for x, _ in own]
    whole, decided, limits = [], [], []
    for x, point in own:
        interval = point.words.figures.claimed_interval
        ends = {"lower": max(interval.lower, low), "upper": min(interval.upper, high)}
        whole.append((ends["lower"], ends["upper"]))
        for limit in point.words.deciding_limits():
            ends[limit.side] = (min if limit.side == "upper" else max)(
                ends[limit.side], limit.value
            )
            limits.append((x, limit.value))
        decided.append((ends["lower"], ends["upper"]))
    for spans, width in ((whole, size / 9), (decided, size / 3)):
        lows, highs = zip(*spans, strict=True)
        axes.vlines(xs, lows, highs, color=colour, lw=width, label=name)
    if limits:
        label = "one-sided limit, which decides"
        axes.plot(
            *zip(*limits, strict=True), "_", color=colour, ms=size * 1.1, mew=1.4, label=label
        )


def _mark(point: Point) -> str:
    return outcome if (outcome := point.words.result.outcome) in _MARKS else "undecided"


def _joined(thresholds: list[tuple[_Place, float]]) -> list[tuple[float, float, float]]:
    """One line for each run of neighbouring periods with the same threshold."""
    lines: list[tuple[float, float, float]] = []
    for value, left, right in sorted((it, at.left, at.right) for at, it in thresholds):
        if lines and lines[-1][0] == value and lines[-1][2] >= left:
            left = lines.pop()[1]
        lines.append((value, left, right))
    return lines


def _title(panel: _Shown, panels: dict[object, _Shown]) -> str:
    point, results = panel[-1][1], [it.words.result for _, it in panel]
    claims = list(dict.fromkeys(it.claim for _, it in panel))
    asked = (
        ", then ".join(claims[-2:]) + about_words(results[-1]) + max(map(applying_words, results))
    )
    if len({it[0][1].population for it in panels.values()}) > 1:
        asked += f", in {point.population}"
    alphas = sorted({it.alpha for it in results}, reverse=True)
    level = " to ".join(dict.fromkeys(map(confidence, (alphas[0], alphas[-1]))))
    level = "approximate " * any(it.approximate for it in results) + level
    clipped = ", clipped values" * (results[-1].clipped is not None)
    figure = chart_label(point.words.panel("").figure, 60)
    named = f"{point.check}: " * bool(point.check)
    return f"{chart_label(named + asked, 115)}\n{level} intervals for {figure}{clipped}"


def _change_lines(steps: Sequence[Step]) -> list[str]:
    lines = [f"{step.title}: {'; '.join(step.changes)}" for step in steps if step.changes]
    more = [f"and {count(n)} earlier changes"] if (n := len(lines[:-_MOST_CHANGES])) else []
    return [*(chart_label(line, 130) for line in lines[-_MOST_CHANGES:]), *more]


def _period_ticks(axes: Axes, places: Sequence[_Place]) -> None:
    """The latest period is always named."""
    periods = {
        (it.left + it.right) / 2: it.step.label.text for it in places if it.step.periods == 1
    }
    apart, named = (places[-1].right + 0.5) / _MOST_TICKS, [max(periods)]
    for x in reversed(periods):
        if named[-1] - x >= apart:
            named.append(x)
    axes.set_xticks(named, [periods[x] for x in named])
    if len(periods) <= 100:
        axes.set_xticks(list(periods), minor=True)


def _legend(figure: Figure) -> None:
    handles = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    labels = sorted(handles, key=lambda label: label not in _MARKS)
    figure.legend(
        [handles[label] for label in labels],
        labels,
        loc="outside lower center",
        ncols=5,
        frameon=False,
        fontsize=8.5,
        columnspacing=1.4,
    )
