"""Someone sees the values, and then picks any false claim that they would confirm."""

from functools import partial
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import binom

from audit_flows import MISSING, NOT_APPLICABLE
from audit_flows.audit.stored_audit import StoredAudit
from tests.support.building import audit_of
from tests.support.later import check_of

pytestmark = [pytest.mark.usefixtures("store", "quiet"), pytest.mark.slow]


@pytest.fixture
def quiet(recwarn):
    """Plans with a high alpha or a small sample warn."""


def confirms(check, *series):
    verdict = check.monitor().decide(*series)
    return bool(verdict and verdict.outcome == "confirmed")


def risk_of(choices, orders):
    return np.mean([any(confirms(it, order) for it in choices) for order in orders])


@pytest.mark.parametrize(
    ("alpha", "thresholds", "sizes"),
    [(0.3, (4, 4.1, 4.25, 4.5, 4.75, 5), [5]), (0.2, (4, 4.5), (2, 3, 5, 6))],
    ids=["the threshold", "the sample size too"],
)
def test_over_every_order_only_the_later_test_keeps_the_risk(alpha, thresholds, sizes):
    audit_of("seen", 8)
    orders = [1.0 * np.isin(range(8), it)[None] for it in combinations(range(8), 4)]
    plans = [{"claim": f"total > {it}", "sample_size": n} for it in thresholds for n in sizes]
    usual, later = (
        [check_of("seen", later=later, alpha=alpha, **it) for it in plans]
        for later in (False, True)
    )
    assert risk_of(usual, orders) > alpha >= risk_of(later, orders) > 0


@pytest.mark.parametrize("runs", [120, pytest.param(2000, marks=pytest.mark.long)])
def test_at_a_tie_only_the_later_test_keeps_the_risk(runs):
    audit_of("seen", 2000)
    rng, values = np.random.default_rng(1), np.arange(2000) % 2.0
    orders = [rng.permutation(values)[None, :250] for _ in range(runs)]
    tunings = [{"sample_size": it} for it in (8, 25, 80, 250)]
    plans = [{"claim": "mean > 0.5"} | it for it in tunings] + [{"claim": "mean > 0.505"}]
    usual, later = (
        [check_of("seen", later=later, alpha=0.1, **it) for it in plans] for later in (False, True)
    )
    assert risk_of(usual, orders) > binom.ppf(0.99, runs, 0.1) / runs >= risk_of(later, orders)


def test_a_new_order_for_an_exception_made_key_is_a_second_try():
    """The figures in the manual."""
    audit_of("seen", [{"id": n} for n in range(10)])
    plan = {"later": False, "alpha": 0.3, "claim": "mean < 50%"}
    orders = [1.0 * np.isin(range(10), it)[None] for it in combinations(range(10), 5)]
    first = risk_of([check_of("seen", **plan)], orders)
    keyed = check_of("seen", key_items={"id": "< 1"}, **plan)
    second = risk_of([keyed], [it for it in orders if it[0, 0]])
    assert (round(first, 2), round(first + (1 - first) * second, 2)) == (0.22, 0.41)


def test_the_ends_of_a_range_share_alpha():
    """With the whole of alpha each, whichever limit missed would confirm a false range."""
    audit_of("seen", 1000)
    values = np.ones((1, 1000)) / 2
    ends = [
        check_of("seen", later=True, bounds=(0, 1), **it).monitor().decide(values).at
        for it in (
            {"claim": "0.45 < mean < 0.9"},
            {"claim": "mean > 0.45", "alpha": 0.025},
            {"claim": "mean > 0.45"},
        )
    ]
    assert ends[0] == ends[1] > ends[2]


SIZE = 240
ROWS = [
    {"id": n, "amount": 10 + 30 * (n % 4) + 900 * (n < 3), "box": n // 3, "model": int(n % 5 < 2)}
    for n in range(SIZE)
]
BOOK = sum(it["amount"] for it in ROWS)
MONEY, KEY = {"book_column": "amount"}, {"key_items": {"amount": "> 500"}}
BOXES, PER_ITEM = {"cluster_column": "box"}, {"weight_column": "amount", "per_item": True}
PAIR = {"quantities": ["a", "b"], "bounds": (0, 10)}


def bad(row):
    return row["id"] % 7 == 0


def bad_box(row):
    return row["box"] % 7 == 0


def sometimes(row):
    return NOT_APPLICABLE if row["id"] % 3 == 1 else bad(row)


def number(row):
    return row["id"] * 7 % 11


def pair(row):
    return row["id"] % 4, number(row)


def truth(row):
    return bool(row["model"]) != bad(row)


def audited(row):
    return row["amount"] * (0.5 if bad(row) else 1.25 if row["id"] % 11 == 3 else 1)


def far_more(row):
    return row["amount"] * 4 if row["id"] in (1, 50, 51) else audited(row)


def as_assumed(row, *, key=False):
    """The guarantee is for what lies within the assumed bound, and all of a key item."""
    return far_more(row) if key and row["id"] < 3 else min(far_more(row), 2 * row["amount"])


def mean(measure):
    return np.mean([it for it in map(measure, ROWS) if it is not NOT_APPLICABLE])


def gaps(measure):
    return np.array([it["amount"] - measure(it) for it in ROWS])


RATIO, MODEL = 'total("a") / total("b")', {"prediction_column": "model"}
TRUE_RATIO = mean(lambda it: pair(it)[0]) / mean(number)
HITS = mean(lambda it: it["model"] and truth(it))
KINDS = {
    "share": ("mean < {}", mean(bad), bad, {}),
    "open end": ("mean > {}", mean(number), number, {"bounds": (0, None)}),
    "not applicable": ("mean > {}", mean(sometimes), sometimes, {}),
    "missing": ("mean < {}", mean(bad), lambda it: MISSING if it["id"] == 7 else bad(it), {}),
    "normal": ("mean > {}", mean(number), number, {"method": "normal"}),
    "median": ("median > {}", 5, number, {}),
    "ratio above": (RATIO + " > {}", TRUE_RATIO, pair, PAIR),
    "ratio below": (RATIO + " < {}", TRUE_RATIO, pair, PAIR),
    "recall": ("recall > {}", HITS / mean(truth), truth, MODEL),
    "precision": ("precision > {}", HITS / 0.4, truth, MODEL),
    "f1": ("f1 > {}", 2 * HITS / (0.4 + mean(truth)), truth, MODEL),
    "accuracy": ("accuracy > {}", 1 - mean(bad), truth, MODEL),
    "per item": ("mean < {}", mean(bad), bad, PER_ITEM),
    "overstatement": ("overstatement < {}", gaps(audited).clip(0).sum(), audited, MONEY),
    "understatement": ("understatement < {}", (-gaps(as_assumed)).clip(0).sum(), far_more, MONEY),
    "misstatement": ("misstatement < {}", gaps(audited).sum(), audited, MONEY),
    "key items": (
        "misstatement < {}",
        -gaps(partial(as_assumed, key=True)).sum(),
        far_more,
        MONEY | KEY,
    ),
    "key items, not applicable": ("mean > {}", mean(sometimes), sometimes, KEY),
    "clusters": ("mean < {}", mean(bad_box), bad_box, BOXES),
    "clusters, not applicable": ("mean > {}", mean(sometimes), sometimes, BOXES),
    "clusters, per item": ("mean < {}", mean(bad_box), bad_box, PER_ITEM | BOXES),
    "clusters, money": ("misstatement < {}", gaps(audited).sum(), audited, MONEY | BOXES),
    "clusters, ratio": (RATIO + " > {}", TRUE_RATIO, pair, PAIR | BOXES),
}


class Case:
    """A population whose every value is known, to be put in many orders."""

    def __init__(self, kind):
        self.claim, self.truth, measure, self.fields = KINDS[kind]
        audit = audit_of("seen", ROWS, claim=self.worded(0.8), **self.fields)
        while items := audit.draw(SIZE, past_verdict=True):
            audit.record({it.id: measure(ROWS[int(it.id)]) for it in items})
        with StoredAudit.open("seen").reading() as transaction:
            self.draws = list(transaction.ledger.draws_from())

    def worded(self, boldness):
        """At a boldness of 1 the claim is a tie, and above that it is further from true."""
        threshold = self.truth * (boldness if ">" in self.claim else 1 / boldness)
        return self.claim.format(f"{threshold:.9f}")

    def check(self, boldness, **tuning):
        claim = self.worded(boldness)
        return check_of("seen", later=True, alpha=0.2, claim=claim, **self.fields, **tuning)

    def order(self, check, rng):
        rows = [ROWS[int(it.item)] for it in self.draws]
        weights = [it["amount"] if check.chances else 1 for it in rows]
        clocks = rng.exponential(size=len(rows)) / weights
        if not check.singly:
            boxes = [it["box"] for it in rows]
            clocks = (rng.exponential(size=SIZE // 3) / np.bincount(boxes, weights))[boxes]
        elif self.draws[0].weight and not check.chances:  # a focus
            clocks /= [it.weight for it in self.draws]
        clocks[: check.first] = -1
        return [self.draws[it] for it in np.argsort(clocks, kind="stable")[:90]]

    def p_values(self, check, draws):
        monitor = check.monitor()
        monitor._held = lambda case: (case.p_value, case.e_value)  # go on past a refutation
        trace = monitor.advance(
            *check.kind.observe(check, draws)[:5], np.arange(len(draws)) % 3 == 2
        )
        assert np.isnan(trace.e_value).all()
        return trace.p_value


QUICK = {"share", "median", "ratio below", "recall", "key items", "clusters"}


@pytest.mark.parametrize(
    "kind", [it if it in QUICK else pytest.param(it, marks=pytest.mark.long) for it in KINDS]
)
def test_a_bolder_claim_never_has_more_evidence_and_tuning_changes_nothing(kind):
    """So a false claim is confirmed only in an order in which the tie is."""
    case, rng = Case(kind), np.random.default_rng(2)
    checks = [case.check(it) for it in (0.25, 0.7, 0.9, 1, 1.0001, 1.05)]
    tuned = case.check(0.7, sample_size=40)
    evidence = 0
    for draws in (case.order(tuned, rng) for _ in range(3)):
        each = np.array([case.p_values(it, draws) for it in checks])
        assert (np.diff(each, axis=0) >= -1e-9).all()
        assert np.array_equal(each[1], case.p_values(tuned, draws))
        evidence += each[0, -1] < each[-1, -1]
    assert evidence


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
def test_the_tie_keeps_the_risk(kind):
    case, rng, runs = Case(kind), np.random.default_rng(3), 200
    check = case.check(1 + 1e-7)
    wrong = sum(case.p_values(check, case.order(check, rng)).min() <= 0.2 for _ in range(runs))
    assert wrong <= binom.ppf(0.999, runs, 0.2)


@pytest.mark.long
@pytest.mark.parametrize(("ratio", "runs"), [(False, 150), (True, 50)])
def test_an_interval_holds_whatever_width_is_picked_after_looking(ratio, runs):
    """The first 60 values are seen. The width picked is the widest if they flatter the mean."""
    case, rng = Case("ratio above" if ratio else "share"), np.random.default_rng(4)
    fields = case.fields | {"alpha": 0.3} | ({"claim": RATIO} if ratio else {})
    checks = [check_of("seen", later=True, reach=60, width=it, **fields) for it in (0.1, 0.15)]
    missed = 0
    for _ in range(runs):
        draws = [case.draws[it] for it in rng.permutation(SIZE)[:180]]
        narrow, wide = (it.monitor().advance(*it.kind.observe(it, draws)) for it in checks)
        assert np.array_equal(narrow.lower[:, :60], wide.lower[:, :60])
        picked = wide if abs(wide.estimate[0, 59] / case.truth - 1) > 0.1 else narrow
        missed += not picked.lower.max() <= case.truth <= picked.upper.min()
    assert 0 < missed <= binom.ppf(0.999, runs, 0.3)
