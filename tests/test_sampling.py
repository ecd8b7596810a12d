import hashlib
import json
from itertools import islice
from math import factorial

import pytest
from scipy.stats import chisquare

from audit_flows.sampling import Sampler, pick
from tests.support.audits import rivest_order


def test_rivests_published_cases(shared):
    cases = json.loads((shared / "data/rivest_sampler_tests.json").read_text())["tests"]
    assert len(cases) == 10
    for case in cases:
        seed, total, count = (case["data"][key] for key in ("seed", "total", "count"))
        assert [pick(seed, i, total) for i in range(1, count + 1)] == case["expected"]
        distinct = list(dict.fromkeys(case["expected"]))
        assert list(islice(Sampler(seed, total), len(distinct))) == distinct


def test_a_published_case_that_always_runs():
    assert list(islice(Sampler("0", 1000), 3)) == [905, 573, 160]


@pytest.mark.parametrize("size", [1, 2, 50])
def test_every_item_comes_once(size):
    assert list(Sampler("é 007", size)) == rivest_order("é 007", size, size)


def test_resuming_continues_the_same_order():
    first = Sampler("7", 40)
    drawn = list(islice(first, 25))
    assert drawn + list(Sampler("7", 40, drawn, first.picks)) == rivest_order("7", 40, 40)


def test_one_block_serves_up_to_two_to_the_128():
    assert list(islice(Sampler("3", 2**128), 5)) == rivest_order("3", 2**128, 5)


def test_larger_populations_join_further_blocks():
    size = factorial(100)  # 525 bits, so three blocks
    joined = "".join(hashlib.sha256(text).hexdigest() for text in (b"s,4", b"s,4,1", b"s,4,2"))
    assert pick("s", 4, size) == 1 + int(joined, 16) % size
    tenths = [(pick("s", i, size) - 1) * 10 // size for i in range(1, 2001)]
    assert chisquare([tenths.count(k) for k in range(10)]).pvalue > 0.001
