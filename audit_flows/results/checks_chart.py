"""All the checks' and groups' intervals in one chart, worst first."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from audit_flows.figures.formatting import count, outcome_words
from audit_flows.figures.result_fields import ResultFields
from audit_flows.kinds.table import audit_words
from audit_flows.results.chart import ShownFigure, chart_label, padded
from audit_flows.words.check_words import CheckWords, Panel
from audit_flows.words.sentence import level_words

_MOST_ROWS, _MOST_PANELS = 40, 10
_PAGE_INCHES = 9
_Panels = dict[Panel, list[CheckWords]]
_MARKS = {"refuted": ("#b3470f", "X"), "confirmed": ("#1b7f5c", "o")}


def checks_chart(result: ResultFields) -> Figure:
    panels = _panels(result)
    return _chart(result, panels, shown=sum(map(len, panels.values())))


def checks_chart_in_parts(result: ResultFields) -> list[Figure]:
    """The same panels, in figures that each fit a printed page."""
    panels = _panels(result)
    parts: list[_Panels] = []
    for key, checks in panels.items():
        if not parts or _inches(parts[-1] | {key: checks}) > _PAGE_INCHES:
            parts.append({})
        parts[-1][key] = checks
    return [_chart(result, it, shown=sum(map(len, panels.values()))) for it in parts]


def _panels(result: ResultFields) -> _Panels:
    """Checks with the same claim share a panel, and so a scale."""
    words = audit_words(result)
    panels: _Panels = {}
    for check in words.worst_first()[:_MOST_ROWS]:
        key = words.panel_of(check)
        if key in panels or len(panels) < _MOST_PANELS:
            panels.setdefault(key, []).append(check)
    return panels


def _heights(panels: _Panels) -> list[float]:
    return [len(checks) + 1.2 for checks in panels.values()]


def _inches(panels: _Panels) -> float:
    return 0.5 + 0.24 * sum(_heights(panels)) + 0.35 * len(panels)


def _chart(result: ResultFields, panels: _Panels, shown: int) -> Figure:
    figure = ShownFigure(figsize=(8, _inches(panels)), layout="constrained")
    grid = figure.subplots(len(panels), squeeze=False, height_ratios=_heights(panels))
    for axes, ((name, claim, _), checks) in zip(grid[:, 0], panels.items(), strict=True):
        _panel(axes, checks)
        axes.set_title(chart_label(claim or name, 80), size=9, loc="left", parse_math=False)
    total = len(result.checks)
    which = f"the worst {shown} of {count(total)}" if shown < total else "worst first"
    together = ", holding together" if result.joint else ""
    ticks = any(it.deciding_limits() for checks in panels.values() for it in checks)
    decided = ". A tick is the one-sided limit that decided" * ticks
    figure.suptitle(f"{level_words(result)} intervals{together}, {which}{decided}", size=9)
    return figure


def _panel(axes: Axes, checks: list[CheckWords]) -> None:
    thresholds, results = list(map(float, checks[0].thresholds)), [it.result for it in checks]
    intervals = [check.figures.claimed_interval for check in checks]
    ends = [end for it in intervals for end in (it.lower, it.estimate, it.upper) if end is not None]
    low, high = padded([*ends, *thresholds, *([0] if checks[0].zero_name else [])])
    if checks[0].zero_name:
        axes.axvline(0, color="#1b1f24", lw=0.6)
    for row, (check, interval) in enumerate(zip(results, intervals, strict=True)):
        colour, marker = _MARKS.get(check.outcome, ("#1f6fb2", "s"))
        span = [max(interval.lower, low), min(interval.upper, high)]
        if deciding := checks[row].deciding_limits():
            axes.hlines(row, span[0], span[1], color=colour, lw=0.8, ls=":")
        for limit in deciding:
            end = limit.side == "upper"
            span[end] = (min if end else max)(span[end], limit.value)
            axes.plot(limit.value, row, "|", color=colour, ms=11, mew=2, gid="deciding limit")
        axes.hlines(row, span[0], span[1], color=colour, lw=2)
        if interval.estimate is not None:
            axes.plot(interval.estimate, row, marker, color=colour, ms=6)
    for threshold in thresholds:
        axes.axvline(threshold, color="#1b1f24", ls="--", lw=1.1)
    labels = [
        f"{chart_label(it.name, 32, ending=12)}: {outcome_words(it.outcome)}{words.approximately()}"
        for it, words in zip(results, checks, strict=True)
    ]
    axes.set_yticks(range(len(checks)), labels, size=8.5, parse_math=False)
    axes.set(xlim=(low, high), ylim=(len(checks) - 0.4, -0.6))
    if max(abs(low), abs(high)) >= 10**5:  # long figures would run into each other
        axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: checks[0].tick(value)))
    axes.tick_params(labelsize=8.5)
    axes.spines[["top", "right"]].set_visible(False)
