"""`winner` among many categories."""

from dataclasses import replace

import numpy as np
import pytest

from audit_flows import Audit, AuditError
from audit_flows.stats.engine.monitor import Monitor, Trace
from tests.support.audits import planned
from tests.support.caps import assert_one_line, capped_python
from tests.support.monitors import columns, monitor_for


def labels(count):
    return [f"c{n}" for n in range(count)]


@pytest.mark.parametrize(
    "fields", [{}, {"method": "ppr"}, {"method": "bernstein"}, {"prior": [1, 1, 1, 1, 9]}]
)
def test_categories_that_share_their_tests_get_the_numbers_of_every_pair_tested_apart(fields):
    shared = monitor_for(30, categories=labels(5), claim="winner", alpha=0.2, **fields)
    apart = Monitor(replace(shared.question, categorical=False), shared.method)
    parts = [["c3"] * 2, ["c3", "c0"], [None, "c3", "c2", "c4"], ["c3"] * 14]
    ours = Trace.join([shared.advance(columns(part, labels(5))) for part in parts])
    theirs = apart.advance(columns([it for part in parts for it in part], labels(5)))
    np.testing.assert_equal(tuple(ours), tuple(theirs))
    assert shared.verdict == apart.verdict
    assert shared.verdict.outcome == "confirmed"


@pytest.mark.slow
def test_too_many_rivals_are_refused_and_a_named_winner_is_taken(store):
    with pytest.raises(AuditError, match=r'at most 300, not 301.*winner is "A"'):
        Audit.start(planned(categories=labels(301), claim="winner"))
    audit = Audit.start(planned(categories=labels(301), claim='winner is "c7"'))
    assert audit.record({item.id: "c7" for item in audit.draw(12)}).winner == "c7"


def test_an_earlier_editions_audit_may_have_more():
    monitor = monitor_for(30, categories=labels(2), claim="winner")
    many = replace(monitor.question, answers=monitor.question.answers * 151)
    monitor.method.check(replace(many, consistent_figures=False))
    with pytest.raises(AuditError, match="at most 300"):
        monitor.method.check(many)


@pytest.mark.slow
def test_the_limit_under_a_cap(store):
    code = """
import sys
from audit_flows import Audit, AuditError, AuditPlan, register_population
register_population("p", range(1000))
def start(count):
    labels = [f"c{n}" for n in range(count)]
    plan = AuditPlan(name=str(count), population="p", categories=labels, claim="winner")
    return Audit.start(plan)
audit = start(300)
audit.record({item.id: f"c{item.draw}" for item in audit.draw(5)})
try:
    start(1000)
except AuditError as error:
    sys.exit(str(error))
"""
    assert_one_line(capped_python(code, megabytes=600, seconds=30), "not 1,000", code=1)
