"""Which of the manifest's batches a row of totals is about."""

from pathlib import PurePath
from typing import NamedTuple

from audit_flows.errors import InputError
from audit_flows.populations.elections.matching import BatchFinder
from audit_flows.populations.manifest_batches import Batch
from audit_flows.tables.bundles import Member
from audit_flows.tables.table import listing


class Place(NamedTuple):
    """A county, or one batch."""

    name: str
    batches: tuple[int, ...]
    """Their indices in the manifest."""
    cards: int
    county: str


class Places:
    def __init__(self, batches: list[Batch]) -> None:
        self._batches, self._finder = batches, BatchFinder(batches)
        self._counties: dict[str, list[int]] = {}
        for index, it in enumerate(batches):
            self._counties.setdefault(it.county, []).append(index)
        self._known: dict[tuple[str, str, str], Place] = {}
        self._first: dict[int, tuple[Place, str]] = {}
        """By batch, its place and the first row that named that."""

    def find(self, row: str, county: str, tabulator: str, batch: str) -> Place:
        if (key := (county, tabulator, batch)) not in self._known:
            self._known[key] = place = self._place(row, *key)
            for index in place.batches:
                other, where = self._first.setdefault(index, (place, row))
                if other != place:
                    raise InputError(
                        f"{row} has the totals of {place.name}, and {where} those of {other.name}, "
                        "so some votes would count twice. Give a county's totals or its batches'."
                    )
        return self._known[key]

    def county_of(self, file: Member, tabulator: str, batch: str) -> str:
        """The county of a row that names none: that in the file's name, if one is needed."""
        name = PurePath(file.file.path)
        lone = self._finder.county_of(name.name, [(tabulator, batch)]) if batch else name.stem
        return file.county or lone

    def refuse_recorded(self, recorded: list[int]) -> None:
        """`recorded` has the number of records in each batch."""
        for index, (place, row) in self._first.items():
            if recorded[index]:
                remedy = "Give totals only for batches that have no records"
                raise InputError(
                    f"{row} has the totals of {place.name}, but batch "
                    f"{self._batches[index].prefix} has {recorded[index]:,} records, whose votes "
                    f"would count twice. {remedy}{', a row for each' * bool(place.batches[1:])}."
                )

    def _place(self, row: str, county: str, tabulator: str, batch: str) -> Place:
        if batch:
            it = self._batches[index := self._finder.find(row, county, tabulator, batch)]
            # A card finds its totals by this name, so it must not be a county's too.
            name = f"batch {it.prefix}" if it.prefix in self._counties else it.prefix
            return Place(name, (index,), it.cards, it.county)
        if len(self._counties) == 1 or tabulator or not county:
            counties = [it for it in self._counties if it]
            also = f", or its county, such as {listing(counties, 3)}" if counties[1:] else ""
            raise InputError(
                f"{row} does not say whose totals it has. Name its batch in a column 'Batch Name'"
                f"{also}{' in a column County' * bool(also)}."
            )
        name, *others = sorted(self._finder.counties_named(row, county))
        if others:
            raise InputError(f"{row}: {county!r} could be {name!r} or {others[0]!r}; rename one.")
        own = self._counties[name]
        return Place(name, tuple(own), sum(self._batches[it].cards for it in own), name)
