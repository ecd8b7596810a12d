"""With checks or groups: which of them still wait for a value of which draws."""

from collections.abc import Collection, Iterable, Sequence

from audit_flows.audit.check_state import CheckState
from audit_flows.audit.frozen.frozen_plan import FrozenPlan
from audit_flows.ledger import Draw

_Lack = tuple[tuple[int, ...], frozenset[str], bool]
"""Draws that are covered by these checks, have these values, and were drawn past a verdict."""


def waiting(
    checks: Sequence[CheckState], covering: Iterable[int], has: Collection[str], past_verdict: bool
) -> list[CheckState]:
    own = (checks[index] for index in covering if checks[index].frozen.targeted)
    return [it for it in own if it.frozen.value not in has and (past_verdict or not it.decided)]


class Incomplete:
    """The draws that lack some value, with those that are alike together."""

    def __init__(self, frozen: FrozenPlan) -> None:
        self._frozen = frozen
        self._draws: dict[_Lack, list[int]] = {}

    def note(self, draws: Iterable[Draw]) -> None:
        names, coverage = len(self._frozen.values.kinds), self._frozen.coverage
        for draw in draws:
            if len(draw.values) < names:
                lack = coverage.of(draw.cells), frozenset(draw.values), draw.past_verdict
                self._draws.setdefault(lack, []).append(draw.draw)

    def pending(self, checks: Sequence[CheckState]) -> list[int]:
        """The draws that some check waits for. Each check is told how many are its own."""
        found = []
        for check in checks:
            check.pending = 0
        for lack, numbers in self._draws.items():
            some = waiting(checks, *lack)
            found += numbers if some else []
            for check in some:
                check.pending += len(numbers)
        return found
