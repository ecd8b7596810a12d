"""Charts of an audit's history. Lines differ in dash and are labelled, so no colour is needed."""

import io
import threading
import warnings
from collections.abc import Iterable
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from audit_flows.figures.formatting import confidence, count
from audit_flows.kinds.table import check_words
from audit_flows.results.history import History
from audit_flows.stats.numerics.sums import Floats
from audit_flows.words.sentence import level_words

_MOST_BANDS = 20
_INK, _BAND, _ACCENT = "#1b1f24", "#1f6fb2", "#b3470f"
_COLOURS = ("#1f6fb2", "#1b7f5c", "#8a4f9e", "#7a6a00", "#555555")
_DASHES = ("-", "--", "-.", ":")
_RENDERING = threading.Lock()  # matplotlib's font cache is not safe across threads


class ShownFigure(Figure):
    def _repr_png_(self) -> bytes:
        """Notebooks show a plain figure only once pyplot has been set up."""
        return rendered(self, "png")


def interval_chart(history: History) -> Figure:
    """The interval against items, with the claim's threshold and the deciding point."""
    kind, result, words = history.kind, history.result, check_words(history.result)
    lead = history.limits if kind.claim and kind.claim.on_lead else []
    figure = ShownFigure(figsize=(8, 5.6 if lead else 4.2), layout="constrained")
    if lead:
        axes, below = figure.subplots(2, sharex=True, height_ratios=[2.2, 1])
    else:
        axes = below = figure.subplots()
    at, scale = history.draws, history.scale
    (_labelled_bands if kind.labels else _one_band)(axes, history)

    thresholds = history.thresholds
    for index, threshold in enumerate([0.0] if lead else thresholds):
        below.axhline(threshold, color=_INK, ls="--", lw=1.1, label=None if index else "threshold")
    if words.zero_name and 0 not in thresholds:
        axes.axhline(0, color=_INK, lw=0.6, label=words.zero_name)
    one_sided = lead or words.figures.one_sided or words.figures.deciding
    for index, limit in enumerate(history.limits if one_sided else []):
        label = None if index else "one-sided limit, which decides"
        below.plot(at, limit.values * scale, color=_ACCENT, lw=2, label=label)
    _zoom(axes, history, [] if lead else thresholds)

    axes.set_ylabel(history.unit)
    if lead:
        below.set_ylabel("lead")
        last = abs(lead[0].values[-1])  # infinite once an item is left out
        reach = max(2 * last if last < np.inf else 0, result.upper - result.lower) * scale
        below.set_ylim(-(reach or 1), reach or 1)
        _finish(axes, history, marked=False)
        axes.set_xlabel("")
    _finish(below, history)
    if kind.labels:
        axes.set_title(f"Bands: {confidence(result.alpha)} intervals, holding together", size=9)
    return figure


def p_value_chart(history: History) -> Figure:
    figure = Figure(figsize=(8, 2.8), layout="constrained")
    axes, at, alpha = figure.subplots(), history.draws, history.result.alpha
    floor = alpha / 1000
    name, limit = history.kind.words.p_value_name, history.kind.words.alpha_name
    # Before the lines: with no values, matplotlib would scale to alpha's line alone, and warn.
    axes.set_yscale("log")
    axes.set_ylim(max(history.trace.p_value.min(initial=alpha) / 3, floor * 0.8), 1.5)
    axes.plot(at, np.maximum(history.trace.p_value, floor), color=_BAND, label=name)
    axes.axhline(alpha, color=_INK, ls="--", lw=1.1, label=f"{limit} = {alpha:g}")
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(FuncFormatter(lambda *_: ""))
    axes.set_ylabel(name)
    _finish(axes, history)
    return figure


def rendered(figure: Figure, form: Literal["png", "svg"]) -> bytes:
    buffer = io.BytesIO()
    with _RENDERING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables show such labels in full
        metadata = dict.fromkeys(("Date", "Creator", "Format", "Type") if form == "svg" else ())
        figure.savefig(buffer, format=form, dpi=110, metadata=metadata, facecolor="white")
    return buffer.getvalue()


def _one_band(axes: Axes, history: History) -> None:
    at = history.draws
    estimate, lower, upper = (part[0] * history.scale for part in history.trace[:3])
    label = f"{level_words(history.result)} interval"
    low, high = _extent(history, history.thresholds)  # an open end runs off the chart
    lower, upper = np.clip([lower, upper], 2 * low - high, 2 * high - low)
    axes.fill_between(at, lower, upper, fc=f"{_BAND}33", ec=_BAND, lw=0.8, label=label)
    axes.plot(at, estimate, color=_INK, ls=":", lw=1.3, label="estimate")


def _labelled_bands(axes: Axes, history: History) -> None:
    at = history.draws
    if not len(at):
        return
    estimate, lower, upper = (part * history.scale for part in history.trace[:3])
    ends = np.where(np.isnan(estimate[:, -1]), (lower + upper)[:, -1] / 2, estimate[:, -1])
    shown = np.argsort(-ends, kind="stable")[:_MOST_BANDS]
    for rank, (column, height) in enumerate(zip(shown, _label_heights(ends[shown]), strict=True)):
        colour, dash = _COLOURS[rank % len(_COLOURS)], _DASHES[rank % len(_DASHES)]
        axes.fill_between(
            at, lower[column], upper[column], fc=f"{colour}22", ec=f"{colour}88", lw=0.6
        )
        axes.plot(at, estimate[column], color=colour, ls=dash, lw=1.3)
        axes.annotate(
            chart_label(history.kind.labels[column], 24),
            (at[-1], ends[column]),
            xytext=(1.04, height),
            textcoords="axes fraction",
            arrowprops={"arrowstyle": "-", "color": colour, "lw": 0.6, "relpos": (0, 0.5)},
            color=colour,
            size=9 if len(shown) <= 12 else 7,
            va="center",
            parse_math=False,  # a label is the user's text, never TeX
        )


def _label_heights(ends: Floats) -> Floats:
    margin = 0.25 if len(ends) <= 4 else 0.04
    return np.linspace(1 - margin, margin, len(ends))


def chart_label(text: str, most: int, ending: int = 0) -> str:
    """`ending` keeps so many last characters, which are often all that tells names apart."""
    label = "".join(filter(str.isprintable, " ".join(text.split())))
    return (
        label
        if len(label) <= most
        else f"{label[: most - 3 - ending]}...{label[len(label) - ending :]}"
    )


def padded(numbers: Iterable[float]) -> tuple[float, float]:
    """Axis limits that span the finite numbers given, with a margin."""
    finite = [number for number in numbers if np.isfinite(number)] or [0.0, 1.0]
    low, high = min(finite), max(finite)
    margin = (high - low) * 0.06 or abs(high) * 0.06 or 0.06
    return low - margin, high + margin


def _extent(history: History, thresholds: list[float]) -> tuple[float, float]:
    """The y-axis limits. The earliest intervals are left out, as they would flatten the rest."""
    shown = [bound * history.scale for bound in history.kind.bounds]
    if len(history.draws):
        start = np.searchsorted(history.draws, (history.result.decided_at or history.draws[-1]) / 8)
        found = np.ravel([part[:, start:] for part in history.trace[:3]]) * history.scale
        shown = (
            found.tolist()
            if np.ptp(found[np.isfinite(found)].tolist() or [0])
            else [*shown, *found]
        )
    return padded([*shown, *thresholds, *([0] if history.kind.words.zero_name else [])])


def _zoom(axes: Axes, history: History, thresholds: list[float]) -> None:
    axes.set_ylim(*_extent(history, thresholds))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: history.kind.words.tick(value)))


def _finish(axes: Axes, history: History, *, marked: bool = True) -> None:
    result = history.result
    if result.decided_at:
        outcome = result.outcome + check_words(result).approximately()
        label = f"{outcome} at item {count(result.decided_at)}" if marked else None
        axes.axvline(result.decided_at, color=_INK, lw=0.9, ls=(0, (6, 2, 1, 2)), label=label)
    if not len(history.draws):
        axes.text(0.5, 0.75, "No values counted yet", ha="center", transform=axes.transAxes)
    axes.set_xlim(0, max(result.observed, 1) * 1.02)
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
    axes.set_xlabel("items counted")
    axes.spines[["top", "right"]].set_visible(False)
    if marked and axes.get_legend_handles_labels()[0]:
        axes.figure.legend(
            *axes.get_legend_handles_labels(),
            loc="outside lower center",
            ncols=6,
            frameon=False,
            fontsize=8.5,
            columnspacing=1,
        )
