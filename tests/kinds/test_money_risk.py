"""The risk of claims on understatement and net misstatement, and of the lower limit."""

from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from scipy.stats import binom, t

from audit_flows.audit.check_state import CheckState
from audit_flows.kinds.money.limits import recovery_monitor
from audit_flows.ledger import Draw
from tests.support.monitors import frozen_plan_for

pytestmark = pytest.mark.slow
LONG = pytest.mark.long


def check_of(books, **fields):
    return frozen_plan_for(len(books), int(sum(books)), book_column="book", **fields).checks[0]


def observed(check, books, audited, order):
    draws = [
        Draw(n, str(i), i + 1, int(books[i]), {"value": audited[i]}, n, cells={"book": books[i]})
        for n, i in enumerate(map(int, order), 1)
    ]
    return draws, check.kind.observe(check, draws)


def every_order(books):
    for order in permutations(range(len(books))):
        chance, left = Fraction(1), sum(books)
        for index in order:
            chance, left = chance * books[index] / left, left - books[index]
        yield order, chance


def random_order(books, rng):
    return np.argsort(rng.exponential(size=len(books)) / books)


def within_chance(wrong, runs, alpha):
    return wrong <= binom.ppf(0.999, runs, alpha)


SMALL = [3, 4, 5, 6, 2]


@pytest.mark.parametrize(
    ("claim", "audited", "wrong"),
    [
        ("understatement < 4", [3, 8, 5, 6, 2], "confirmed"),
        ("misstatement < 3", [0, 4, 5, 6, 2], "confirmed"),
        ("misstatement < 4", [6, 8, 2, 6, 2], "confirmed"),
        pytest.param("understatement <= 9", [3, 8, 10, 6, 2], "refuted", marks=LONG),
        pytest.param("misstatement <= 9", [3, 8, 10, 6, 2], "refuted", marks=LONG),
        pytest.param("misstatement < 4", [3, 8, 5, 6, None], "confirmed", marks=LONG),
    ],
)
def test_every_order_at_a_tie(claim, audited, wrong):
    check, risk = check_of(SMALL, claim=claim, alpha=0.6), 0
    audited = [it if it is None else float(it) for it in audited]
    for order, chance in every_order(SMALL):
        monitor = check.monitor()
        monitor.advance(*observed(check, SMALL, audited, order)[1])
        risk += chance * (
            wrong in {it.outcome for it in (monitor.verdict, monitor.overruled) if it}
        )
    assert risk <= 0.6
    assert risk or wrong == "refuted"  # so few items seldom refute a range


@pytest.mark.parametrize("claim", ["understatement < 9", "misstatement < 9"])
def test_every_order_with_an_item_beyond_the_bound(claim):
    """Once it has been found the risk holds, and a full count is exact in any order."""
    check, audited, risk = check_of(SMALL, claim=claim, alpha=0.6), [3.0, 8.0, 5.0, 6.0, 7.0], 0
    for order, chance in every_order(SMALL):
        monitor = check.monitor()
        trace = monitor.advance(*observed(check, SMALL, audited, order)[1])
        risk += chance * (trace.p_value[order.index(4) :] <= 0.6).any()
        assert (monitor.verdict.outcome, abs(monitor.exact_figures[0]) * 20) == ("refuted", 9)
    assert risk <= 0.6


def test_batches_make_no_difference_after_items_beyond_the_bound():
    rng = np.random.default_rng(3)
    books = rng.integers(1, 50, 80).tolist()
    audited = [it * rng.choice([1.0, 0.5, 4.0], p=[0.86, 0.1, 0.04]) for it in books]
    audited = ["NOT_APPLICABLE" if n % 17 == 5 else float(it) for n, it in enumerate(audited)]
    for claim in ("misstatement < 20%", "understatement < 400"):
        check = check_of(books, claim=claim, alpha=0.2)
        draws, _ = observed(check, books, audited, random_order(books, rng))
        whole, singly = CheckState(check), CheckState(check)
        whole.count(draws)
        for draw in draws:
            singly.count([draw])
        assert whole.monitor.verdict == singly.monitor.verdict
        assert whole.statistics["latest"] == singly.statistics["latest"]
        assert whole.tallies[-1].beyond


def ledger(errors):
    """2,000 items, of 100,000 in all. `errors` has how many items have each audited share."""
    shares = [share for share, items in errors.items() for _ in range(items)]
    books = [50] * len(shares) + [20, 80] * ((2000 - len(shares)) // 2)
    return books, [float(it * share) for it, share in zip(books, shares + [1] * 2000, strict=False)]


TIES = {
    "few understated": ("understatement < 5%", {2: 100}, {}),
    "fewer, under a high bound": ("understatement < 5%", {6: 20}, {"max_understatement": 5}),
    "net too low": ("misstatement < 5%", {2: 100}, {}),
    "net too high": ("misstatement < 5%", {0: 100}, {}),
    "offset to too low": ("misstatement < 5%", {2: 200, 0.5: 200}, {}),
    "offset to too high": ("misstatement < 5%", {0: 200, 1.1: 1000}, {}),
    "aimed": ("misstatement < 5%", {2: 140, 0: 40}, {"sample_size": 150}),
}


@pytest.mark.parametrize("runs", [60, pytest.param(600, marks=LONG)])
@pytest.mark.parametrize("tie", TIES)
def test_simulated_ties(tie, runs):
    claim, errors, fields = TIES[tie]
    (books, audited), rng, wrong = ledger(errors), np.random.default_rng(1), 0
    assert abs(sum(books) - sum(audited)) == pytest.approx(5000)
    check = check_of(books, claim=claim, alpha=0.1, **fields)
    for _ in range(runs):
        seen = observed(check, books, audited, random_order(books, rng)[:400])[1]
        verdict = check.monitor().decide(*seen[:2])
        wrong += bool(verdict and verdict.outcome == "confirmed")
    print(f"{tie}: {wrong / runs:.1%} wrongly confirmed")
    assert within_chance(wrong, runs, 0.1)


@pytest.mark.parametrize("runs", [60, pytest.param(600, marks=LONG)])
def test_a_tie_that_an_item_beyond_the_bound_completes(runs):
    """It is so heavy that it comes early. Ignoring its excess would confirm nearly every time."""
    books, audited = ledger({1.1: 200})
    books, audited = [*books, 20_000], [*audited, 50_000.0]
    check = check_of(books, claim="understatement < 31,000", alpha=0.1)
    rng, wrong = np.random.default_rng(2), 0
    for _ in range(runs):
        order = random_order(books, rng)[:300].tolist()
        trace = check.monitor().advance(*observed(check, books, audited, order)[1])
        wrong += (trace.p_value[order.index(2000) :] <= 0.1).any()
    assert within_chance(wrong, runs, 0.1)


def lower_limit(check, books, audited, order):
    monitor, seen = recovery_monitor(check, {}), observed(check, books, audited, order)[1]
    return monitor.advance(*seen).lower[0].max() * sum(books)


def test_the_lower_limit_in_every_order():
    check, audited = check_of(SMALL, sample_size=3, alpha=0.4), [0.0, 4.0, 5.0, 0.0, 1.0]
    limits = [(lower_limit(check, SMALL, audited, it[:3]), p) for it, p in every_order(SMALL)]
    assert 0 < sum(chance for limit, chance in limits if limit > 10 + 1e-9) <= 0.4


OVERPAID = {
    "a tenth": {0: 200},
    "three tenths": {0: 600},
    "three fifths, some in part": {0: 600, 0.6: 600},
    "nine tenths": {0: 1800},
}


@pytest.mark.parametrize(
    ("errors", "size", "runs"),
    [
        ("three tenths", 100, 100),
        *(pytest.param(it, size, 400, marks=LONG) for it in OVERPAID for size in (30, 100)),
    ],
)
def test_the_lower_limit_covers_and_is_near_the_t_limit(errors, size, runs):
    (books, audited), rng = ledger(OVERPAID[errors]), np.random.default_rng(4)
    check, truth = check_of(books, sample_size=size, alpha=0.1), sum(books) - sum(audited)
    ours, usual = np.empty(runs), np.empty(runs)
    for run in range(runs):
        order = random_order(books, rng)[:size]
        ours[run] = lower_limit(check, books, audited, order)
        shares = 1 - np.take(audited, order) / np.take(books, order)
        error = shares.std(ddof=1) * np.sqrt((1 - size / len(books)) / size)
        usual[run] = (shares.mean() - t.ppf(0.9, size - 1) * error) * sum(books)
    for name, limits in (("ours", ours), ("t", usual)):
        print(f"{errors}, {size}, {name}: {limits.mean() / truth:.1%} of the truth", end="")
        print(f", too high in {(limits > truth).mean():.1%}")
    assert within_chance((ours > truth).sum(), runs, 0.1)
    assert truth - ours.mean() < (1.4 if size == 100 else 1.7) * (truth - usual.mean())


@LONG
@pytest.mark.parametrize(
    ("claim", "cap", "least"),
    [
        ("overstatement < 3%", None, 99),
        ("understatement < 3%", None, 99),
        ("misstatement < 3%", None, 99),
        ("understatement < 3%", 2, 199),
        ("misstatement < 3%", 2, 199),
        ("misstatement < 3%", 0.5, 99),
    ],
)
def test_the_items_that_a_clean_ledger_needs(claim, cap, least):
    """`least` is the n at which (1 - 3% / the largest error) ** n falls to 5%."""
    books = [100] * 100_000

    def items(**fields):
        check = check_of(books, claim=claim, max_understatement=cap, **fields)
        seen = observed(check, books, [100.0] * 400, range(400))[1]
        return check.monitor().decide(*seen[:2]).at

    print(f"{claim}, {cap}: {items()} items, and {items(sample_size=least + 6)} if aimed")
    assert least <= items(sample_size=least + 6) <= least + 6
    assert least <= items() <= 1.25 * least
