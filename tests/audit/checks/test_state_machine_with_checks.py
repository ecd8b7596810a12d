"""Random operations on overlapping checks, groups and a quantile, against a plain model."""

import itertools
from pathlib import Path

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

from audit_flows import MISSING, NOT_READY, Audit, Check
from audit_flows.audit.opening import open_audit
from audit_flows.reports.export import export
from audit_flows.tables.table import TableFile
from audit_flows.verify.verify import verify_export
from tests.support.audits import rivest_order
from tests.support.invoices import invoices_audit
from tests.support.monitors import columns, monitor_for

N, ALPHA = 24, 0.4
ROWS = [{"id": str(n), "g": "xyz"[n % 3], "h": "pq"[n % 2]} for n in range(N)]
CHECKS = [
    Check(name="a", claim="mean > 0.4", by="g"),
    Check(name="b", claim="median > 0.5", where={"h": "p"}),
]
COVERS = {f"a[{g}]": ("a", "mean > 0.4", "g", g) for g in "xyz"} | {
    "b": ("b", "median > 0.5", "h", "p")
}
VALUES = st.sampled_from([1, 1, 1, 1, 0, MISSING])
NAMES = itertools.count()


class Auditing(RuleBasedStateMachine):
    """Each check is a lone monitor, fed its own items in order as far as they have values."""

    def __init__(self):
        super().__init__()
        self.name = f"audit-{next(NAMES)}"
        fields = {"checks": CHECKS, "alpha": ALPHA, "seed": self.name, "budget": 16}
        self.audit = invoices_audit(self.name, ROWS, **fields)
        self.order = [ROWS[number - 1] for number in rivest_order(self.name, N, N)]
        self.drawn, self.forced, self.values, self.budget = [], set(), {}, 16
        self.work()

    def own(self, check):
        _, _, column, cell = COVERS[check]
        return [row["id"] for row in self.order if row[column] == cell]

    def lone(self, check):
        value, claim, _, _ = COVERS[check]
        keys = itertools.takewhile(self.values.__contains__, [(i, value) for i in self.own(check)])
        monitor = monitor_for(len(self.own(check)), claim=claim, alpha=ALPHA)
        if counted := [None if self.values[k] is MISSING else self.values[k] for k in keys]:
            monitor.advance(columns(counted))
        return monitor

    def undecided(self):
        return [check for check in COVERS if not self.lone(check).verdict]

    def pending(self):
        undecided, wanted = self.undecided(), {}
        for item in self.drawn:
            asking = COVERS if item in self.forced else undecided
            names = {COVERS[check][0] for check in asking if item in self.own(check)}
            wanted[item] = tuple(sorted(n for n in names if (item, n) not in self.values))
        return {item: names for item, names in wanted.items() if names}

    @rule(n=st.integers(1, 5), past_verdict=st.sampled_from([False, False, False, True]))
    def draw(self, n, past_verdict):
        covered = {i for c in (COVERS if past_verdict else self.undecided()) for i in self.own(c)}
        free = [row["id"] for row in self.order if row["id"] in covered - set(self.drawn)]
        expected = free[: min(n, self.budget - len(self.drawn))]
        assert [item.id for item in self.audit.draw(n, past_verdict=past_verdict)] == expected
        self.drawn += expected
        self.forced |= set(expected * past_verdict)

    @rule()
    def work(self):
        """Reaches verdicts quickly, so that items get passed over."""
        for _ in range(5):
            self.draw(2, past_verdict=False)
            self.give({item: dict.fromkeys(names, 1) for item, names in self.pending().items()})

    @precondition(lambda self: self.pending())
    @rule(data=st.data())
    def record(self, data):
        values = st.one_of(VALUES, st.just(NOT_READY))
        pending = self.pending().items()
        self.give({item: {name: data.draw(values) for name in names} for item, names in pending})

    def give(self, given):
        self.audit.record(given)
        for item, values in given.items():
            self.values |= {(item, k): v for k, v in values.items() if v is not NOT_READY}

    @rule(data=st.data(), value=st.sampled_from([0, 0, 1, MISSING]))
    def correct(self, data, value):
        item, name = data.draw(st.sampled_from(list(self.values)))
        self.audit.correct(item, {name: value}, reason="read again")
        self.values[item, name] = value

    @rule(more=st.integers(0, 6))
    def extend_and_reopen(self, more):
        self.budget += more
        self.audit.extend(self.budget)
        self.audit = Audit.open(self.name)

    @invariant()
    def agrees(self):
        result = self.audit.result()
        assert {item.id: item.wanted for item in self.audit.pending()} == self.pending()
        assert (result.drawn, result.pending) == (len(self.drawn), len(self.pending()))
        for check, found in result.checks.items():
            lone = self.lone(check)
            assert (found.observed, found.decided_at) == (
                lone.observed,
                lone.verdict and lone.verdict.at,
            )
            assert not lone.verdict or found.outcome == lone.verdict.outcome

    def teardown(self):
        export(open_audit(self.audit), path := Path(f"{self.name}.jsonl"))
        assert verify_export(path, TableFile("rows.csv"), {}, None).result == self.audit.result()


@pytest.mark.slow
def test_any_mix_of_operations(any_store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("rows.csv").write_text("id,g,h\n" + "".join(",".join(r.values()) + "\n" for r in ROWS))
    run_state_machine_as_test(Auditing, settings=settings(max_examples=2, stateful_step_count=20))
