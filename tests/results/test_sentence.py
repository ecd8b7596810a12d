"""A sentence is a claim too. Here it is read back as a reader would, against the true values."""

import operator
import random
import re
from fractions import Fraction
from math import factorial

import numpy as np
import pytest
from scipy.stats import binom

from audit_flows import MISSING, Audit, AuditPlan, Permutations, register_population
from audit_flows.kinds.table import words_of
from tests.support.audits import feed, finish, started
from tests.support.monitors import result_for

NUMBER = r"-?\d[\d,]*(?:\.\d+)?(?:e-?\d+)?"
SIGNS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}


def numbers(pattern, text):
    found = re.search(pattern.replace("#", f"({NUMBER})"), text)
    return found and [Fraction(number.replace(",", "")) for number in found.groups()]


def random_audit(rng):
    """A plan, all its population's values, and how many are counted. Near ties are common."""
    low, high = rng.choice([(0, 1), (0, 10_000), (-200, 200), (0, 0.001), (10**6, 10**6 + 1)])
    centre = low + (high - low) * rng.choice([0.003, 0.29, 0.5, 0.9])
    step = (high - low) * rng.choice([1e-7, 1e-3, 0.1, 1])
    method = rng.choice(["auto", "auto", "hoeffding", "bernstein", "ppr"])
    pool = [float(f"{min(max(centre + step * k, low), high):.15g}") for k in (-1, 0, 0, 1, 2)]
    if method == "ppr":
        low, high, centre, step, pool = 0, 1, 0.5, 0.1, [0, 1, 1]
    size = rng.choice([1, 3, 7, 20, 300])
    values = [rng.choice(pool[: rng.randint(1, 5)]) for _ in range(size)]
    figure, scale = rng.choice([("mean", 1), ("total", size)])
    edges = {min(max(centre + step * rng.choice([-3, -1, 0, 0.5, 3]), low), high) for _ in "ab"}
    edges = sorted(f"{edge * scale:.15g}" for edge in edges)
    edges.sort(key=Fraction)
    tests = [(rng.choice(list(SIGNS)), edges[0])]
    claim = f"{figure} {tests[0][0]} {edges[0]}"
    if len(set(edges)) == 2 and rng.random() < 0.5:
        tests = [(">", edges[0]), ("<=", edges[1])]
        claim = f"{edges[0]} < {figure} <= {edges[1]}"
    fields = {"claim": claim, "method": method, "alpha": rng.choice([0.05, 0.3, 1 / 3, 1e-12])}
    fields |= {"bounds": None if method == "ppr" else (low, high)}
    fields |= {"width": rng.choice([None, None, (high - low) / 3])}

    def holds(value):
        return all(SIGNS[sign](value, Fraction(edge)) for sign, edge in tests)

    return fields, values, holds, scale


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_no_printed_figure_contradicts_the_verdict_or_the_truth(seed):
    rng, outcomes = random.Random(seed), set()
    for _ in range(200):
        fields, values, holds, scale = random_audit(rng)
        counted = rng.choice([len(values), len(values) - 1, rng.randint(0, len(values))])
        given = [None if rng.random() < 0.01 else value for value in values[:counted]]
        result = result_for(len(values), given, **fields)
        text, about = words_of(result).sentence(), (fields, given, words_of(result).sentence())
        verdict, figures = text.split(". After ")
        outcomes.add(result.outcome)

        known = [Fraction(repr(value)) for value in given if value is not None]
        low, high = (Fraction(repr(bound)) for bound in fields["bounds"] or (0, 1))
        least, most = (
            (sum(known) + (len(values) - len(known)) * bound) * scale / len(values)
            for bound in (low, high)
        )
        if exact := numbers("exactly #", figures):
            assert exact[0] == least == most, about
        if "certainty" in verdict:
            assert holds(least) == holds(most) == (result.outcome == "confirmed"), about
        if risk := numbers("at most a #% risk", verdict):
            assert fields["alpha"] <= risk[0] / 100 * (1 + Fraction(1, 10**15)), about
        if sure := numbers("#% (?:one-sided )?confidence", figures):
            assert sure[0] / 100 <= 1 - Fraction(repr(fields["alpha"])), about
        else:
            assert least == most, about

        printed = [n.replace(",", "") for n in re.findall(NUMBER, figures.partition(" is ")[2])]
        if "later values speak against" in verdict:
            [estimate] = numbers(r"\(estimate #", figures)
            assert holds(estimate) != (result.outcome == "confirmed"), about
        elif result.outcome in ("confirmed", "refuted"):
            assert all(holds(Fraction(n)) == (result.outcome == "confirmed") for n in printed), (
                about
            )
        elif (span := numbers("is # to #", figures)) and "nothing either way" in verdict:
            assert not (holds(span[0]) and holds(span[1])), about
        narrow = result.outcome == "estimated" and scale == 1 and "in common" not in str(result)
        if narrow and (span := numbers("is # to #", figures)):
            assert span[1] - span[0] <= numbers("width of #", verdict)[0] * (1 + 1e-12), about
    assert outcomes >= {"open", "confirmed", "refuted", "estimated"}


@pytest.mark.parametrize("runs", [100, pytest.param(4000, marks=pytest.mark.long)])
@pytest.mark.slow
def test_a_printed_pair_of_limits_holds_at_the_printed_risk(runs):
    rng, pairs, misses = np.random.default_rng(0), 0, 0
    for _ in range(runs):
        values = rng.permutation(np.arange(600) % 2)[:450].tolist()
        result = result_for(600, values, claim="0.42 < mean < 0.58", alpha=0.2)
        if pair := numbers("80% confidence .* at least # and at most #", str(result)):
            pairs += 1
            misses += not pair[0] <= 0.5 <= pair[1]
    assert pairs > runs / 2
    assert misses == 0  # the truth is the range's middle, where the plain pair missed most


@pytest.mark.slow
@pytest.mark.parametrize("ones", [270, 290, 330])
def test_the_pair_holds_wherever_in_the_range_the_truth_lies(ones):
    rng, misses = np.random.default_rng(ones), 0
    for _ in range(150):
        values = rng.permutation(np.arange(600) < ones)[:450].astype(float).tolist()
        result = result_for(600, values, claim="0.4 < mean < 0.6", alpha=0.3)
        if result.outcome == "confirmed":
            lower, upper = result.limits
            misses += not lower.value <= ones / 600 <= upper.value
    assert misses <= binom.ppf(0.99, 150, 0.3)


@pytest.mark.usefixtures("store")
class TestWording:
    def test_two_sentences_say_what_was_measured(self):
        audit = started(description=" the invoice\nis signed ", method="ppr")
        first, second = str(feed(audit, [1] * 20)).split(". ")
        assert first.startswith('Confirmed that mean > 0.5 for "the invoice is signed", at item ')
        assert second.startswith("After 20 of 1,000 items, with 95% confidence the mean is ")

    def test_wide_bounds_and_near_ties_get_enough_digits(self):
        audit = started(100, bounds=(0, 10_000), claim="mean > 25.5")
        result = finish(audit, lambda item: 30 + int(item.id) % 7, batch=1)
        assert numbers("(?:at least|is) #", str(result))[0] > 25.5
        near = feed(started(3, "near", bounds=(0, 1)), [0.5, 0.5, 0.500001])
        assert str(near).endswith("the mean is about 0.5000003.")

    def test_an_interval_of_one_point_is_not_exact_before_a_full_count(self):
        result = feed(started(20, method="ppr"), [0] * 17 + [1] * 2)
        assert result.lower == result.upper
        assert ("exactly" in str(result), "95% confidence" in str(result)) == (False, True)

    def test_a_tiny_alpha_is_not_rounded_to_certainty(self):
        assert "99.9999999999% confidence" in str(feed(started(alpha=1e-12), [1]))

    @pytest.mark.parametrize("things", [150, 200])
    def test_a_total_over_a_vast_population(self, things):
        register_population("orders", Permutations(range(things)))
        audit = Audit.start(AuditPlan(name="a", population="orders", claim="total > 1e90"))
        result = feed(audit, [1, 0] * 30)
        if things == 150:
            assert result.total.lower < factorial(150) / 2 < result.total.upper
            assert re.search(r"the total is .*\(estimate 2.86e262\)", str(result))
        else:  # no float holds it, so the mean stands in
            assert (result.total, "the mean is" in str(result)) == (None, True)
        assert audit.plot().axes

    def test_no_verdict_beside_an_interval_that_clears_the_threshold_is_explained(self):
        rng = np.random.default_rng(0)
        audits = (
            result_for(
                20_000,
                (rng.random(400) < 0.55).tolist(),
                claim="mean > 0.5",
                expected=0.9,
                budget=400,
            )
            for _ in range(900)
        )
        result = next(it for it in audits if it.outcome == "budget_spent" and it.lower > 0.5)
        assert "nothing either way" not in str(result)
        assert re.search("speaks for the claim, yet gives no verdict.*`expected`", str(result))

    def test_a_missing_item_and_rounded_weights_are_told_apart(self):
        assert "too many are missing" in str(feed(started(2), [1, MISSING]))
        register_population("thirds", [{"w": w} for w in (1 / 3, 1 / 3, 2 / 3)])
        plan = AuditPlan(name="w", population="thirds", claim="mean >= 0.5", weight_column="w")
        audit = Audit.start(plan)
        result = audit.record({item.id: item["w"] < 0.5 for item in audit.draw(3)})
        assert "the rounded weights cannot tell" in str(result)
        assert "exactly" not in str(result)
