"""Random operations against a plain model that works from the paper's formula."""

import itertools
from fractions import Fraction
from functools import cache

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from audit_flows import MISSING, Audit, AuditError
from tests.support import literal
from tests.support.audits import rivest_order, started

N, ALPHA = 15, Fraction(3, 10)
VALUES = st.sampled_from([1, 1, 1, 0, 0, MISSING])
NAMES = itertools.count()


@cache
def majority_shown(yes, seen):
    """Whether every count of 7 or fewer is rejected."""
    ratios = (literal.joint_ratio((n, N - n), (yes, seen - yes), (1, 1)) for n in range(8))
    return min(ratios) >= 1 / ALPHA


def verdict_of(values):
    verdict = None
    for t in range(1, len(values) + 1):
        for outcome, side in (("confirmed", 1), ("refuted", 0)):
            count = values[:t].count(side)
            overrules = count > 7 and verdict and verdict[0] != outcome
            if (verdict is None and majority_shown(count, t)) or overrules:
                verdict = outcome, t
    return verdict


class Auditing(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.name = f"audit-{next(NAMES)}"
        self.audit = started(N, self.name, method="ppr", alpha=0.3, budget=6, seed=self.name)
        self.order = [str(number - 1) for number in rivest_order(self.name, N, N)]
        self.drawn, self.budget, self.values = 0, 6, {}

    def pending(self):
        return [item for item in self.order[: self.drawn] if item not in self.values]

    def counted(self):
        return [
            self.values[item] for item in itertools.takewhile(self.values.__contains__, self.order)
        ]

    @rule(n=st.integers(1, 7), past_verdict=st.booleans())
    def draw(self, n, past_verdict):
        stopped = verdict_of(self.counted()) and not past_verdict
        expected = [] if stopped else self.order[self.drawn : min(self.drawn + n, self.budget)]
        assert [item.id for item in self.audit.draw(n, past_verdict=past_verdict)] == expected
        self.drawn += len(expected)

    @precondition(lambda self: self.pending())
    @rule(data=st.data())
    def record(self, data):
        items = data.draw(st.permutations(self.pending()))[data.draw(st.integers(0, 1)) :]
        values = {item: data.draw(VALUES) for item in items}
        self.audit.record(values)
        self.values |= values

    @precondition(lambda self: self.values)
    @rule(data=st.data(), value=VALUES)
    def correct(self, data, value):
        item = data.draw(st.sampled_from(sorted(self.values)))
        if value != self.values[item]:
            with pytest.raises(AuditError):
                self.audit.record(dict.fromkeys([*self.pending(), item], value))
        self.audit.correct(item, value, reason="read again")
        self.values[item] = value

    @rule(more=st.integers(0, 6))
    def extend(self, more):
        self.budget += more
        self.audit.extend(self.budget)

    @rule()
    def reopen(self):
        self.audit = Audit.open(self.name)

    @invariant()
    def agrees(self):
        counted, result = self.counted(), self.audit.result()
        spent = "budget_spent" if len(counted) == self.budget else "open"
        undecided = ("inconclusive" if len(counted) == N else spent), None
        assert (result.outcome, result.decided_at) == (verdict_of(counted) or undecided)
        assert (result.observed, result.drawn, result.pending) == (
            len(counted),
            self.drawn,
            len(self.pending()),
        )
        assert result.missing == list(self.values.values()).count(MISSING)


@pytest.mark.slow
def test_any_mix_of_operations(any_store):
    run_state_machine_as_test(Auditing, settings=settings(max_examples=5, stateful_step_count=20))
