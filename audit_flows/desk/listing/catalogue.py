"""Every audit of a store, as the list shows it.

The desk keeps this in memory. Each request asks the store for every audit's stamp, and reads again
only the audits whose stamp has changed or whose deadline has passed.
"""

import threading
import unicodedata
from collections.abc import Callable
from datetime import UTC, datetime
from functools import cache, lru_cache, partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

from audit_flows.audit.listing import full_summaries
from audit_flows.audit.summary import Summary
from audit_flows.desk.access.people import may_use
from audit_flows.desk.listing.needs import Need, needs_of
from audit_flows.series.labels import Label, read_name
from audit_flows.store.database import Store
from audit_flows.store.heads import Stamp, stamp_texts
from audit_flows.store.people import Person
from audit_flows.store.runs import stopped_runs

_UNREADABLE = Summary("unreadable", 0, "", "", "", None)


class Listed(NamedTuple):
    id: int
    name: str
    archived: bool
    summary: Summary
    outcome: str
    """As the result has it, without words."""
    needs: tuple[Need, ...]
    series: str | None
    period: tuple[Label, int] | None
    """Its label and revision, if it is in a series."""
    text: str
    """What a search looks in."""


class _Catalogue:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self._audits: dict[int, Listed] = {}
        self._texts: set[str] = set()
        self._stamps: dict[int, Stamp] = {}
        self._expiries: dict[int, datetime] = {}

    def current(self, store: Store) -> list[Listed]:
        texts, now = stamp_texts(store, stopped_runs(store)), datetime.now(UTC)
        gone = {Stamp.read(text).id for text in self._texts - texts}
        due = {audit for audit, expiry in self._expiries.items() if now >= expiry} - gone
        new = [*map(Stamp.read, texts - self._texts), *(self._stamps[audit] for audit in due)]
        stamps = {stamp.id: stamp for stamp in new}
        found = full_summaries(store, stamps) if stamps else []  # if it fails, nothing has changed
        for audit in gone | due:
            for known in (self._audits, self._stamps, self._expiries):
                known.pop(audit, None)
        for row, summary in found:
            self._audits[row.id] = _listed(row.name, summary or _UNREADABLE, stamps[row.id])
            if summary is None:  # try again next time
                self._expiries[row.id] = now
            elif summary.deadline:
                self._expiries[row.id] = datetime.fromisoformat(summary.deadline)
        self._texts = texts
        self._stamps |= stamps
        return list(self._audits.values())


_catalogues: WeakKeyDictionary[Store, _Catalogue] = WeakKeyDictionary()


def audits_for(store: Store, person: Person) -> list[Listed]:
    """The audits that the person may use, archived ones too, in no order."""
    catalogue = _catalogues.setdefault(store, _Catalogue())
    with catalogue.lock:
        audits = catalogue.current(store)
    if not person.audits:
        return audits
    allowed = _permissions(person.audits)
    return [it for it in audits if allowed(it.name)]


def open_audits(store: Store, person: Person, most: int) -> list[tuple[int, str]]:
    """Ids and names of a person's open audits: those waiting for people, then the newest first."""
    found = [it for it in audits_for(store, person) if it.outcome == "open" and not it.archived]
    found.sort(key=lambda it: (Need.PEOPLE not in it.needs, -it.id))
    return [(it.id, it.name) for it in found[:most]]


def folded(text: str) -> str:
    """For searching regardless of case and accents."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    if letters.isascii():
        return letters
    return "".join(it for it in letters if not unicodedata.combining(it))


@lru_cache(maxsize=32)
def _permissions(audits: tuple[str, ...]) -> Callable[[str], bool]:
    """`may_use` is too slow to ask of thousands of names on each request."""
    return cache(partial(may_use, Person("", "inspector", audits)))


def _listed(name: str, summary: Summary, stamp: Stamp) -> Listed:
    standing, parts = summary.standing, read_name(name)
    needs = (
        needs_of(standing, stamp.run_status, stamp.by_measure) if standing else (Need.UNREADABLE,)
    )
    return Listed(
        stamp.id,
        name,
        stamp.archived,
        summary,
        standing.outcome if standing else summary.outcome,
        () if stamp.archived else needs,
        parts[0] if parts else None,
        parts[1:] if parts else None,
        folded(f"{name} {summary.population} {summary.claim}"),
    )
