import json
from math import factorial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from audit_flows import AuditError, stats
from audit_flows.stats.engine.monitor import Monitor, Trace
from tests.support.monitors import EXACT_METHODS, columns, monitor_for

EIGHTHS = [k / 8 for k in range(9)]


@st.composite
def audits(draw):
    """A way to make a monitor, and values for it."""
    method = draw(st.sampled_from(list(EXACT_METHODS)))
    labels = draw(st.sampled_from([None, ("A", "B", "C")]))
    if labels:
        claims, pool = ["winner", 'winner is "B"', 'share("A") >= 0.3'], [*"AAAABC", None]
        fields = {"categories": labels}
    else:
        claims, pool = ["mean > 0.4", "0.2 < mean <= 0.8"], [1, 1, 1, 0, None]
        fields = {} if method == "ppr" else {"bounds": (0, 1)}
        pool += EIGHTHS if fields and draw(st.booleans()) else []
    values = draw(st.lists(st.sampled_from(pool), min_size=2, max_size=14))
    size = len(values) + draw(st.sampled_from([0, 3, 500, 10**20]))
    fields |= {"claim": draw(st.sampled_from(claims)), "width": draw(st.sampled_from([None, 0.5]))}
    return lambda: monitor_for(size, method=method, alpha=0.3, **fields), columns(values, labels)


@pytest.mark.slow
@given(audits())
def test_item_by_item_equals_all_at_once_to_the_last_bit(audit):
    make, values = audit
    whole, stepwise = make(), make()
    expected = whole.advance(values)
    found = Trace.join([stepwise.advance(values[:, [i]]) for i in range(values.shape[1])])
    for ours, theirs in zip(found, expected, strict=True):
        assert_array_equal(ours, theirs)
    assert stepwise.verdict == whole.verdict
    assert make().decide(values) == (whole.overruled or whole.verdict)


@given(audits(), st.data())
def test_saved_and_restored_equals_uninterrupted(audit, data):
    make, values = audit
    cut = data.draw(st.integers(1, values.shape[1] - 1))
    whole, first = make(), make()
    whole.advance(values)
    first.advance(values[:, :cut])
    second = Monitor(first.question, first.method, json.loads(json.dumps(first.saved)))
    second.advance(values[:, cut:])
    assert_array_equal(np.vstack(second.latest[:3]), np.vstack(whole.latest[:3]))
    assert (second.verdict, second.latest.p_value) == (whole.verdict, whole.latest.p_value)


@given(
    st.sampled_from(["betting", "hoeffding", "bernstein"]),
    st.lists(st.sampled_from([*EIGHTHS, 1, 1, 1, 1]), min_size=1, max_size=60),
    st.sampled_from([0, 10, 1000]),
    st.sampled_from([">", ">=", "<", "<="]),
    st.sampled_from([-1000, -0.3, 0, 7.1]),
    st.sampled_from([0.001, 0.3, 1, 400]),
)
def test_shifting_and_scaling_changes_no_verdict(method, values, undrawn, sign, shift, scale):
    def verdict(move):
        claim, bounds = f"mean {sign} {move(0.5)}", (move(0), move(1))
        monitor = monitor_for(len(values) + undrawn, bounds=bounds, claim=claim, method=method)
        monitor.advance(columns([move(value) for value in values]))
        return monitor.verdict

    assert verdict(lambda value: round(shift + scale * value, 9)) == verdict(float)


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_audits_and_array_functions_agree_across_blocks(method):
    x = np.random.default_rng(0).permutation(9000) % 5 // 3 * 1.0
    trace = monitor_for(9000, claim="mean > 0.39", method=method).advance(x[None])
    lower, upper = stats.confidence_sequence(x, 9000, method=method)
    assert_allclose([lower, upper], [trace.lower[0], trace.upper[0]], atol=1e-9)
    assert_array_equal(stats.p_values(x, 9000, 0.39, method=method), trace.p_value)
    assert ((trace.limits[0] > 0.39) == (trace.p_value <= 0.05)).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", EXACT_METHODS)
@pytest.mark.parametrize("x", [[0], [1], [0] * 300, [1] * 300, [0, 1] * 150, [0.5] * 300])
@pytest.mark.parametrize("undrawn", [0, 10**15, factorial(30), factorial(300)], ids=range(4))
def test_awkward_data_gives_sound_numbers(method, x, undrawn):
    x, N = np.round(x) if method == "ppr" else x, len(x) + undrawn
    lower, upper = stats.confidence_sequence(x, N, method=method)
    assert 0 <= lower.min() <= lower[-1] <= np.mean(x) <= upper[-1] <= upper.max() <= 1
    assert upper[-1] - lower[-1] <= (0 if not undrawn else 0.25 if len(x) > 1 else 1)
    for threshold in (0, 0.5, 1):
        for alternative in ("greater", "less"):
            e = stats.e_values(x, N, threshold, method=method, alternative=alternative)
            assert np.isfinite(e).all()
            assert threshold != np.mean(x) or e.max() < 20


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_an_empty_array_gives_empty_results(method):
    assert stats.confidence_sequence([], 5, method=method).lower.shape == (0,)
    assert stats.p_values([], 5, 0.5, method=method).shape == (0,)
    assert stats.confidence_interval([], 5, method=method) == (0, 1)
    assert stats.category_sequence([], 5, "AB").upper.shape == (0, 2)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ([0, np.nan, 7], {}, r"x\[1\] is nan"),
        ([0, 1, 1.5], {}, r"x\[2\] is 1.5.*bounds"),
        ([0] * 6, {}, r"x\[5\] is one too many"),
        ([1, 0.5], {"method": "ppr"}, r"x\[1\] is 0.5.*0 or 1"),
        ([1], {"method": "ppr", "prior": [1, 2, 3]}, "one for each count"),
        ([1, 0], {"method": "bernstein", "lambdas": [0.5, 1]}, r"lambdas\[1\]"),
        ([[1, 0]], {}, "shape"),
        (["yes"], {}, "only numbers"),
    ],
)
def test_a_bad_array_names_the_first_bad_position(x, options, message):
    with pytest.raises(AuditError, match=message):
        stats.confidence_sequence(x, 5, **{"method": "betting", **options})


def test_what_follows_an_overruled_winner_does_not_depend_on_the_batches():
    values = columns(["A"] * 15 + ["B", "C"] * 22 + ["B"], "ABC")
    whole, single = (
        monitor_for(60, categories=list("ABC"), claim="winner", width=0.3) for _ in "12"
    )
    whole.advance(values)
    for index in range(60):
        single.advance(values[:, [index]])
    assert whole.overruled.which == 0
    assert whole.verdict == single.verdict
    assert whole.verdict[::2] == ("confirmed", 1)
