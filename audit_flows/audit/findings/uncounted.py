"""Values that are recorded, but wait for an earlier draw's. No limit uses them, yet they show."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice

from audit_flows.audit.state import DrawsFrom, State
from audit_flows.ledger import Draw
from audit_flows.stats.engine.monitor import Monitor


class Uncounted:
    """One check's. The ledger is read only if there are some, and only for those who iterate."""

    def __init__(self, state: State, index: int, draws_from: DrawsFrom | None) -> None:
        self._state, self._index, self._draws_from = state, index, draws_from
        self._check = check = state.checks[index]
        self.size = 0 if state.finishing else max(check.recorded - check.monitor.observed, 0)

    def __iter__(self) -> Iterator[Draw]:
        return iter(self._draws)

    @property
    def readable(self) -> bool:
        return self.size > 0 and self._draws_from is not None

    def counted(self) -> Monitor | None:
        """The statistics with these values too, as if the gaps were not there.

        That is no evidence, since slow items may be unlike the rest, but it can raise a doubt.
        A value that another check also reads may have been chosen for that check, so is left out.
        So is one that a round drew for another check, ahead of its turn in this one.
        """
        check, kind = self._check, self._check.frozen.kind
        if not self.readable:
            return None
        if sum(it.value_name == kind.value_name for it in self._state.frozen.kinds) > 1:
            return None
        passed = check.passed if self._state.rounds else None
        if not (draws := [it for it in self._draws if passed is None or it.pick < passed]):
            return None
        monitor = check.monitor.copy()
        monitor.advance(*check.frozen.observe(draws))
        return monitor

    @cached_property
    def _draws(self) -> list[Draw]:
        state, check = self._state, self._check
        if self._draws_from is None:
            return []
        later = (
            draw
            for draw in self._draws_from(1 if state.reordered else check.waits_at)
            if check.frozen.kind.value_name in draw.values
            and draw.pick > check.counted_through
            and self._index in state.frozen.coverage.of(draw.cells)
        )
        return list(islice(later, self.size))
