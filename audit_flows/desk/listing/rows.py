"""The list's rows: one for each audit or series, those that need someone first."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

from audit_flows.desk.listing.catalogue import Listed, folded
from audit_flows.desk.listing.needs import Need

SECTIONS = {
    "attention": "Need someone",
    "unsigned": "To sign off",
    "running": "Under way",
    "done": "Done",
}
_PLACES = {"attention": 0, "unsigned": Need.UNSIGNED, "running": 100, "done": 101}
_RECENT = 12


class Row(NamedTuple):
    place: int
    """Rows are sorted by this, and then the newest comes first."""
    section: str
    audit: Listed
    """Of a series, the latest period."""
    needs: Sequence[Need]
    """Of a series, each need of each period."""
    periods: Sequence[Listed] = ()
    """Of a series, the last revision of each period, the oldest first."""

    @property
    def tally(self) -> list[tuple[Need, int]]:
        return sorted(Counter(self.needs).items())

    @property
    def recent(self) -> Sequence[Listed]:
        return self.periods[-_RECENT:]


def matching(audits: list[Listed], search: str) -> list[Listed]:
    """Those that have every word of the search, in their name, population or claim."""
    for word in set(folded(search).split()):
        audits = [it for it in audits if word in it.text]
    return audits


def rows_of(audits: Iterable[Listed], found: Iterable[Listed]) -> list[Row]:
    """Rows for the audits `found`. What a period needs depends on all the `audits` beside it."""
    series, rows = _by_series(audits), []
    for name, members in _by_series(found).items():
        if name is None:
            rows += [_row(it, it.needs) for it in members]
            continue
        lifted = _lifted(series[name])
        needs = [need for it in members for need in lifted.get(it.id, it.needs)]
        members.sort(key=attrgetter("period"))
        periods = list({it.period and it.period[0].text: it for it in members}.values())
        rows.append(_row(members[-1], needs, periods if members[1:] else ()))
    rows.sort(key=lambda row: (row.place, -row.audit.id))
    return rows


def period_rows(members: Iterable[Listed], found: Iterable[Listed]) -> list[Row]:
    """A row for each audit `found` in a series: those that need someone, then the latest first."""
    lifted, latest_first = _lifted(members), sorted(found, key=attrgetter("period"), reverse=True)
    rows = [_row(it, lifted.get(it.id, it.needs)) for it in latest_first]
    return sorted(rows, key=lambda row: _PLACES[row.section])


def _by_series(audits: Iterable[Listed]) -> dict[str | None, list[Listed]]:
    series = defaultdict(list)
    for audit in audits:
        series[audit.series].append(audit)
    return series


def _lifted(members: Iterable[Listed]) -> dict[int, tuple[Need, ...]]:
    """By id, the needs of those audits of a series from which a later one has lifted some."""
    return dict(_lesser_needs(sorted(members, key=attrgetter("period"), reverse=True)))


def _lesser_needs(latest_first: list[Listed]) -> Iterator[tuple[int, tuple[Need, ...]]]:
    later_label, later_ended = None, False
    for audit in latest_first:
        label, needs = audit.period and audit.period[0], audit.needs
        standing = audit.summary.standing
        if label == later_label:  # a revision takes its place, but must not hide a refutation
            yield audit.id, (Need.REFUTED,) if Need.REFUTED in needs else ()
        elif later_ended and standing and standing.values_from == "measure" and needs:
            # Nobody signs off every night's audit.
            yield audit.id, needs[:-1] if needs[-1] is Need.UNSIGNED else needs
        later_label, later_ended = label, later_ended or audit.outcome != "open"


def _row(audit: Listed, needs: Sequence[Need], periods: Sequence[Listed] = ()) -> Row:
    if needs:
        first = min(needs)
        section = "unsigned" if first is Need.UNSIGNED else "attention"
        return Row(first, section, audit, needs, periods)
    section = "running" if audit.outcome == "open" and not audit.archived else "done"
    return Row(_PLACES[section], section, audit, needs, periods)
