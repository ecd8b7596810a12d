"""Registering again the records that an earlier release stored without rankings or imprinted ids.

It did not misread them, so a program that registers them and resumes its audit must go on working.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from audit_flows.errors import InputError
from audit_flows.populations.coded import CODED
from audit_flows.populations.elections.cast_vote_records import CastVoteRecords
from audit_flows.populations.elections.imprints import IMPRINT
from audit_flows.populations.pool import Pool
from audit_flows.populations.pooling import take_pool
from audit_flows.populations.snapshot import Snapshot
from audit_flows.store.database import Store
from audit_flows.store.populations import Population, StoredPopulation, list_populations
from audit_flows.tables.contents import Progress, no_progress
from audit_flows.tables.earlier_rules import Rules, earlier_rules

_FIRST_CHOICES = (
    "An earlier release registered it, and kept only first choices. To audit a ranked contest, "
    "register the files under a new name."
)


@contextmanager
def read_as_stored(
    store: Store,
    name: str,
    source: object,
    id_column: str | None,
    pool: Pool | None,
    progress: Progress = no_progress,
) -> Iterator[Snapshot]:
    """The reading that gives what the name stands for, if there is one. Otherwise today's."""
    known = list_populations(store) if isinstance(source, CastVoteRecords) else []
    stored = next((it for it in known if it.name == name and it.kind == CODED), None)
    if stored is None:
        with take_pool(source, id_column, pool, progress) as snapshot:
            yield snapshot
        return
    with ExitStack() as stack:
        readings: dict[Rules, Snapshot | InputError] = {}
        for rules in _likeliest_first(store, stored):
            try:
                with earlier_rules(rules):
                    snapshot = stack.enter_context(take_pool(source, id_column, pool, progress))
            except InputError as error:
                readings[rules] = error
                continue
            if snapshot.fingerprint == stored.fingerprint:
                yield snapshot
                return
            readings[rules] = snapshot
        if isinstance(today := readings[Rules.TODAY], InputError):
            raise today
        yield today


def first_choices_notice(snapshot: Snapshot) -> list[str]:
    contests = snapshot.spec["contests"] if snapshot.kind == CODED else ()
    lacking = any(it["ranked"] and not it.get("has_ranks") for it in contests)
    return [_FIRST_CHOICES] if lacking else []


def _likeliest_first(store: Store, stored: Population) -> list[Rules]:
    """So that files that have not changed are nearly always read only once."""
    with store.reading() as connection:
        contests = StoredPopulation(connection, stored.name).spec["contests"]
    is_recent = IMPRINT in stored.columns or any(it.get("has_ranks") for it in contests)
    return sorted([Rules.BEFORE_RANKINGS, Rules.TODAY], reverse=is_recent)
