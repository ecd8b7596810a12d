import hashlib
import json
from itertools import islice
from math import factorial

import pytest
from scipy.stats import chisquare

from audit_flows import AuditPlan
from audit_flows.orders.order import Drawing, DrawProgress
from audit_flows.orders.table import order_for
from audit_flows.sampling import pick
from tests.support.audits import rivest_order


def next_draws(seed, size, drawn=(), picks=0):
    plan = AuditPlan(name="a", population="p", width=0.1, seed=seed)
    return order_for(Drawing(plan, size, [])).next_draws(DrawProgress(picks, drawn, None, {}, {}))


def numbers(draws, most):
    return [each.number for each in islice(draws, most)]


def test_rivests_published_cases(shared):
    cases = json.loads((shared / "data/rivest_sampler_tests.json").read_text())["tests"]
    assert len(cases) == 10
    for case in cases:
        seed, total, count = (case["data"][key] for key in ("seed", "total", "count"))
        assert [pick(seed, i, total) for i in range(1, count + 1)] == case["expected"]
        distinct = list(dict.fromkeys(case["expected"]))
        assert numbers(next_draws(seed, total), len(distinct)) == distinct


def test_a_published_case_that_always_runs():
    assert numbers(next_draws("0", 1000), 3) == [905, 573, 160]


@pytest.mark.parametrize("size", [1, 2, 50])
def test_every_item_comes_once(size):
    assert numbers(next_draws("é 007", size), size) == rivest_order("é 007", size, size)


def test_resuming_continues_the_same_order():
    first = list(islice(next_draws("7", 40), 25))
    drawn = numbers(first, 25)
    assert drawn + numbers(next_draws("7", 40, drawn, first[-1].pick), 15) == rivest_order(
        "7", 40, 40
    )


def test_one_block_serves_up_to_two_to_the_128():
    assert numbers(next_draws("3", 2**128), 5) == rivest_order("3", 2**128, 5)


def test_larger_populations_join_further_blocks():
    size = factorial(100)  # 525 bits, so three blocks
    joined = "".join(hashlib.sha256(text).hexdigest() for text in (b"s,4", b"s,4,1", b"s,4,2"))
    assert pick("s", 4, size) == 1 + int(joined, 16) % size
    tenths = [(pick("s", i, size) - 1) * 10 // size for i in range(1, 2001)]
    assert chisquare([tenths.count(k) for k in range(10)]).pvalue > 0.001
