"""The risk of a wrong verdict on an effect: exactly in small populations, and by simulation."""

import itertools
import json
from collections import Counter
from fractions import Fraction
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import binom

from audit_flows.kinds.effect.monitor import EffectMonitor
from audit_flows.kinds.effect.segment import RISING, ArmsSegment
from audit_flows.stats.engine.method import Null
from audit_flows.stats.methods.aimed.aimed import aimed
from audit_flows.stats.methods.betting import effects as betting
from audit_flows.stats.methods.betting.effect_scores import log_gains
from audit_flows.stats.methods.betting.effects import EffectBetting
from audit_flows.stats.numerics.sums import Sums
from tests.support.effects import Trial, items_needed, yes_no

NAN = np.nan
NULL = Null(Fraction(220), True, None)
RECKLESS = EffectBetting(largest_gap=3, interval_gap=3, gap_power=4, largest_constant=0.95)
"""Any tuning is valid, and only this one wins often enough among five items to show a fault."""


def trial(pairs, **more):
    return Trial(*np.array(pairs, dtype=float).T, **more)


def every_course(small):
    """Each order and each assignment, with its chance. Those that look alike come once."""
    size, share, chances = len(small.treated), small.control_share, Counter()
    orders = list(map(np.array, itertools.permutations(range(size))))
    effects = np.nan_to_num(small.treated - small.untreated)
    for coins in map(np.array, itertools.product([True, False], repeat=size)):
        chance = np.where(coins, 1 - share, share).prod() / len(orders)
        for order in orders:
            chances[np.vstack([small.values(order, coins), effects[order]]).tobytes()] += chance
    return [(np.frombuffer(key).reshape(4, size), chance) for key, chance in chances.items()]


SMALL = {
    "no effect": (trial([(1, 1)] * 2 + [(0, 0)] * 3), 0),
    "effects that cancel": (trial([(1, 0)] * 2 + [(0, 1)] * 2 + [(1, 1)]), 0),
    "at the threshold": (trial([(1, 0)] + [(1, 1)] * 4), 0.2),
    "unequal arms": (trial([(1, 0), (0, 1), (1, 1), (1, 1)], control_share=0.25), 0),
    "missing where it would hurt": (trial([(NAN, 0), (1, NAN), (1, 1), (0, 0)]), 0),
    "an effect that goes with the baseline": (
        trial([(1, 0)] * 2 + [(0, 1)] * 2, baseline=np.array([0.5, 0.5, 0.6, 0.4])),
        0,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize("aim", [None, 2])
def test_every_order_and_assignment(name, aim):
    (small, effect), alpha = SMALL[name], 0.6
    method = aimed(RECKLESS) if aim else RECKLESS
    fresh = small.monitor(f"effect > {effect}", alpha, method, refutable=False, sample_size=aim)
    confirmed = missed = 0
    for values, chance in every_course(small):
        trace = fresh.copy().advance(values[:3])
        confirmed += chance * (trace.p_value[-1] <= alpha)
        missed += chance * ((trace.lower > effect) | (trace.upper < effect)).any()
    assert 0.01 < confirmed <= alpha
    assert missed <= alpha


class Bet(NamedTuple):
    """A row for each stake, and an entry for each item."""

    stakes: np.ndarray
    centre: np.ndarray
    gains: np.ndarray
    outcomes: np.ndarray


@pytest.fixture
def bets(monkeypatch):
    """Each bet that is made, in either step, in order."""
    made = []

    def noting(arms, outcomes, stakes, centre, *more):
        gains = log_gains(arms, outcomes, stakes, centre, *more)
        made.append(Bet(*np.broadcast_arrays(stakes, centre, gains.copy(), outcomes)))
        return gains

    monkeypatch.setattr(betting, "log_gains", noting)
    return made


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.5, 0.15, 0.8])
@pytest.mark.parametrize("drawn", [0, 3, 9])
def test_each_next_bet_is_placed_blind_and_is_exactly_fair(share, drawn, bets):
    """Over the undrawn items and both sides of the coin, whatever the loans and the guesses."""
    rng = np.random.default_rng(drawn)
    baseline = np.append(rng.random(9), [0, 1, NAN])
    small = Trial(*rng.random((2, 12)).round(1), (0, 1), baseline, share)
    earlier, placed, gain, effect = rng.random(drawn) < 0.5, [], 0, 0
    for item, coin in itertools.product(range(drawn, 12), [True, False]):
        bets.clear()
        values = small.values(np.append(np.arange(drawn), item), np.append(earlier, coin))
        small.monitor("-0.2 < effect < 0.2", method=RECKLESS).advance(values)
        last = Bet(*np.concatenate(bets, axis=1)[..., -1])
        placed.append([last.stakes, last.centre])
        assert (np.exp(last.gains) >= 0.002 - 1e-12).all()
        gain += np.exp(last.gains) * (1 - share if coin else share) / (12 - drawn)
        effect += (last.outcomes if coin else -last.outcomes) / (12 - drawn)
    assert all(np.array_equal(placed[0], other) for other in placed)
    assert np.abs(effect) == pytest.approx(abs((small.treated - small.untreated)[drawn:].mean()))
    assert gain == pytest.approx(1 + last.stakes * (effect - last.centre), abs=1e-12)


class TwoSteps:
    """The sums in docs/mathematics/control-groups.md, for 200 items of 400 and effect > 0.1."""

    alpha, first, left = 0.05, 0.01, np.arange(400, 200, -1)
    allowance = 0.009 * np.diff(np.log(100 + np.arange(201))) / np.log(5)

    def __init__(self, bets):
        helpful = yes_no(400, 0.3, 0.3)
        values = helpful.shuffled(np.random.default_rng(7), 200)
        monitor = helpful.monitor("effect > 0.1", self.alpha, refutable=False)
        self.p_value, self.method = monitor.advance(values).p_value[-1], monitor.method
        self.on_coins, self.on_claim = bets[-4:-2]  # the last two are for the enrolled effect
        self.steps = ArmsSegment(monitor.question, Sums({}), values).steps(RISING, Sums({}))
        self.least = np.append(0, np.where(values[1], values[0] - 1, -values[0]).cumsum())

    def coins(self, items, total):
        """Each constant stake's wealth after so many items, if their effects have this total."""
        bet, stakes = self.on_coins, self.on_coins.stakes[:, 0]
        logs = (bet.gains + bet.stakes * bet.centre)[:, :items].sum(axis=1) - stakes * total
        return stakes**1.2 / (stakes**1.2).sum() * np.exp(logs)

    def limit(self, item, stake):
        goal = stake / (np.e * self.allowance[item] * self.left[item])
        constants = self.on_coins.stakes[:, 0]
        root = brentq(lambda it: np.log(constants @ self.coins(item, it) / goal), -900, 900)
        return max(root, self.least[item])

    def limits(self, stakes):
        return np.array([[self.limit(*it) for it in enumerate(row)] for row in stakes])


def test_the_two_steps_share_alpha_as_documented(bets):
    two = TwoSteps(bets)
    method, steps, bet = two.method, two.steps, two.on_claim

    stakes, shares = method._stakes(steps, method.past(steps, Sums({})), NULL)
    assert shares.sum() == pytest.approx(1)
    assert (bet.stakes <= stakes * (1 + 1e-9)).all()
    assert bet.centre == pytest.approx((40 - two.limits(stakes)) / two.left, abs=1e-5)
    wealth = shares @ np.exp(bet.gains.cumsum(axis=1))
    assert two.p_value == pytest.approx(two.first + 1 / wealth.max())

    total = 2 * method.test(steps, Sums({}), NULL, two.alpha).limit()[-1] - 400
    logs = (bet.gains - bet.stakes * (total - 40) / two.left).sum(axis=1)
    assert shares @ np.exp(logs) == pytest.approx(1 / (two.alpha - two.first), rel=1e-3)

    drawn = 2 * method.lower_for_drawn(steps, Sums({}), 2 * two.first)[-1] - 200
    assert two.coins(200, drawn).sum() == pytest.approx(1 / two.first, rel=1e-3)

    total = 2 * method.lower(steps, Sums({}), 2 * two.alpha)[-1] - 400
    bet = bets[-1]
    shares = method.interval_step ** (-method.interval_power * np.arange(len(bet.stakes)))
    logs = bet.gains - bet.stakes * ((total - two.limits(bet.stakes)) / two.left - bet.centre)
    reached = shares @ np.exp(logs.sum(axis=1)) / shares.sum()
    assert reached == pytest.approx(1 / (two.alpha - two.first), rel=1e-3)


def test_whatever_the_drawn_effects_are_a_bets_edge_is_paid_for_with_little_to_spare(bets):
    two, used = TwoSteps(bets), []
    for item in range(1, 200, 9):
        for total in np.arange(two.least[item], item, 0.5):
            mean, bet = (40 - total) / two.left[item], two.on_claim
            edge = (bet.stakes[:, item] * (mean - bet.centre[:, item])).max()
            used.append(edge / (two.allowance[item] * two.coins(item, total).sum()))
    assert 0.9 < max(used) <= 1


@pytest.mark.parametrize(("size", "first"), [(1, 0.01), (3600, 0.005), (2_000_000, 0.00025)])
def test_the_parts_of_alpha_add_up(size, first):
    spent = EffectBetting().spent(SimpleNamespace(size=size, t=np.arange(1.0, size + 1)), 0.05)
    parts = spent.each.sum(), spent.full_count, np.exp(-spent.goal)
    assert parts == pytest.approx((0.9 * first, 0.1 * first, 0.05 - first))


def test_near_a_full_count_the_coins_alone_decide_with_the_alpha_that_is_left():
    helpful = yes_no(400, 0.3, 0.5)
    values = helpful.shuffled(np.random.default_rng(7))
    steps = ArmsSegment(helpful.monitor().question, Sums({}), values).steps(RISING, Sums({}))
    timid = EffectBetting(largest_gap=1e-6, interval_gap=1e-6)
    reserve = timid.lower_for_drawn(steps, Sums({}), 2 * 0.001)
    assert timid.lower(steps, Sums({}), 2 * 0.05)[-1] == pytest.approx(reserve[-1])
    assert timid.test(steps, Sums({}), NULL, 0.05).limit()[-1] == pytest.approx(reserve[-1])
    trace = helpful.monitor("effect > 0.1", method=timid, refutable=False).advance(values)
    settled = 2 * reserve - steps.t - (400 - steps.t) > 40
    assert (trace.p_value <= 0.05).argmax() == settled.argmax() > 0


def test_a_range_is_refuted_at_half_of_alpha_an_end():
    helpful, rng = yes_no(3000, 0.3, 0.3), np.random.default_rng(9)
    for _ in range(3):
        values = helpful.shuffled(rng, 1000)
        both, one = helpful.monitor("-0.1 < effect < 0.1"), helpful.monitor("effect > 0.1", 0.025)
        both.advance(values)
        one.advance(values)
        assert (both.verdict.outcome, both.verdict.at) == ("refuted", one.verdict.at)


@pytest.mark.parametrize(("claim", "limit"), [("effect > 0", "lower"), ("effect < 0.6", "upper")])
def test_a_missing_outcome_is_the_worst_one_and_no_lever_on_later_guesses(claim, limit):
    rng = np.random.default_rng(8)
    aided = yes_no(300, 0.3, 0.3)._replace(baseline=rng.random(300))
    values = aided.shuffled(rng, 200)
    hidden, worst = values.copy(), (values[0] == values[1]) == (limit == "upper")
    hidden[0, worst & (rng.random(200) < 0.5)] = NAN
    seen, unseen = (aided.monitor(claim).advance(it) for it in (values, hidden))
    assert np.array_equal(seen.p_value, unseen.p_value)
    assert np.array_equal(getattr(seen, limit), getattr(unseen, limit))


def large(size):
    """Each with its true effect, and how far all outcomes rise from the first draw to the last."""
    rng = np.random.default_rng(1)
    scores = rng.beta(4, 4, size).round(2) * 0.7
    lost = np.where(scores < 0.2, NAN, scores), np.where(scores > 0.5, NAN, scores)
    last_year = np.tile([0.5, 0.5, 0.5, 0.5, 0.95], size // 5)
    steep = np.where(last_year > 0.9, [[0], [1]], [[0.625], [0.375]])
    return {
        "no effect": (Trial(scores, scores), 0, 0),
        "large effects that cancel": (yes_no(size, 0, 0.5, 0.5), 0, 0),
        "at the threshold": (yes_no(size, 0.3, 0.2), 0.2, 0),
        "unequal arms": (yes_no(size, 0.2, 0.1, 0.1, control_share=0.1), 0, 0),
        "missing outcomes": (Trial(*lost), 0, 0),
        "outcomes that rise": (Trial(scores, scores, baseline=scores), 0, 0.3),
        "harm where the baseline is extreme": (Trial(*steep, baseline=last_year), 0, 0),
    }


@pytest.mark.slow
@pytest.mark.parametrize("name", large(5))
@pytest.mark.parametrize(
    ("size", "runs", "alpha", "aim"),
    [
        (200, 60, 0.2, None),
        pytest.param(200, 60, 0.2, 60, marks=pytest.mark.slow),
        *(pytest.param(3000, 1500, 0.05, it, marks=pytest.mark.long) for it in (None, 400)),
    ],
)
def test_simulated_risk(name, size, runs, alpha, aim):
    (population, effect, rise), rng = large(size)[name], np.random.default_rng(2)
    method, wrong = aim and aimed(EffectBetting()), Counter()
    fresh = population.monitor(f"effect > {effect}", alpha, method, sample_size=aim)
    each = np.nan_to_num(population.treated - population.untreated)
    for _ in range(runs):
        order, monitor = rng.permutation(size), EffectMonitor(fresh.question, fresh.method)
        values = population.values(order, rng.random(size) >= population.control_share)
        values[0] += np.linspace(0, rise, size)
        first = monitor.advance(values[:, : size // 2])
        lower, upper = monitor.enrolled_limits
        wrong["enrolled"] += not lower <= each[order[: size // 2]].mean() <= upper
        both = first, monitor.advance(values[:, size // 2 :])
        wrong["confirmed"] += monitor.verdict is not None and monitor.verdict.outcome == "confirmed"
        wrong["interval"] += any(((it.lower > effect) | (it.upper < effect)).any() for it in both)
        wrong["limit"] += any((it.limits[0] > effect).any() for it in both)
    assert max(wrong.values()) <= binom.ppf(0.999, runs, alpha), wrong


@pytest.mark.slow
def test_the_one_sided_limit_holds_far_from_the_threshold():
    helpful, rng = yes_no(1000, 0.2, 0.5, 0.2), np.random.default_rng(6)
    traces = (helpful.monitor("effect > 0").advance(helpful.shuffled(rng)) for _ in range(40))
    assert sum((it.limits[0] > 0.3).any() for it in traces) <= binom.ppf(0.999, 40, 0.05)


def test_the_enrolled_effect_holds_while_the_effect_itself_changes():
    size, rng, misses = 600, np.random.default_rng(3), 0
    effects = np.where(np.arange(size) < 200, 0.5, -0.5)  # by the time of the draw
    changing = Trial(0.5 + effects, np.full(size, 0.5))
    for _ in range(10):
        monitor = changing.monitor(None, width=1e-9)
        values = changing.values(np.arange(size), rng.random(size) < 0.5)
        for end in (200, 400, 600):
            monitor.advance(values[:, end - 200 : end])
            lower, upper = monitor.enrolled_limits
            misses += not lower <= effects[:end].mean() <= upper
            assert upper - lower < 0.4
    assert misses <= 2


@pytest.mark.parametrize(
    ("claim", "outcome"),
    [
        ("effect > 0", "confirmed"),
        ("effect > 0.45", "refuted"),
        ("effect < 0.1", "refuted"),
        ("0.1 < effect < 0.5", "confirmed"),
        ("-0.1 < effect < 0.1", "refuted"),
    ],
)
def test_a_plain_effect_is_found(claim, outcome):
    helpful = yes_no(3000, 0.3, 0.3)
    monitor = helpful.monitor(claim)
    trace = monitor.advance(helpful.shuffled(np.random.default_rng(4)))
    assert monitor.verdict.outcome == outcome
    assert trace.lower[0, -1] < 0.3 < trace.upper[0, -1] < trace.lower[0, -1] + 0.2
    assert trace.estimate[0, -1] == pytest.approx(0.3, abs=0.05)


def test_a_baseline_saves_items_and_the_cuts_change_no_bit():
    rng = np.random.default_rng(5)
    last_year = rng.normal(50, 12, 2000).clip(10, 85)
    scores = last_year + rng.uniform(-4, 4, 2000)
    aided = Trial(scores + 4, scores, (0, 100), last_year)
    unaided = aided._replace(baseline=None)
    assert items_needed(aided, 10, rng).mean() < 0.6 * items_needed(unaided, 10, rng).mean()

    values, whole, cut = aided.shuffled(rng, 300), aided.monitor(), aided.monitor()
    whole.advance(values)
    for part in np.split(values, [1, 2, 40, 171], axis=1):
        cut = EffectMonitor(cut.question, cut.method, json.loads(json.dumps(cut.saved)))
        cut.advance(part)
    assert json.dumps(cut.saved, sort_keys=True) == json.dumps(whole.saved, sort_keys=True)
