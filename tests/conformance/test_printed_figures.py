"""On seeded random audits of every kind: no printed figure contradicts another or the verdict."""

import random
import re

import pytest

from audit_flows import MISSING, NOT_READY, Audit
from audit_flows.kinds.table import check_words, words_of
from tests.conformance.cases import EACH_KIND, KINDS, ORDERS, SIZE, given, planned, true_value

pytestmark = pytest.mark.filterwarnings("ignore:The rollouts")
NUMBER = r"(-?\d[\d,]*(?:\.\d+)?(?:e-?\d+)?)"


def found(pattern, text):
    each = re.finditer(pattern.replace("#", NUMBER), text)
    return [[float(it.replace(",", "")) for it in match.groups()] for match in each]


def results_along(case, folder, name, rng):
    """Values turn wrong at some point, as in a sheet that ends badly. Some are late or missing."""
    order = rng.choice([it for it in ORDERS if it not in case.refuses])
    alpha = rng.choice([0.05, 0.3])
    audit = Audit.start(planned(case, folder, name, seed=name, alpha=alpha, **ORDERS[order])[0])
    turn, wrong = rng.choice([0, 8, 20, 40, SIZE]), rng.choice([0.2, 0.6, 1])
    lost, late = rng.choice([0, 0, 0.05]), rng.choice([0, 0, 0.03])

    def value(item):
        if rng.random() < lost + late:
            return MISSING if rng.random() * (lost + late) < lost else NOT_READY
        is_wrong = item.draw > turn and rng.random() < wrong
        return given(case, case.wrong if is_wrong else true_value(case, item))

    while items := [*audit.pending(), *audit.draw(rng.randint(5, 45), past_verdict=True)]:
        yield audit.record({item.id: value(item) for item in items})


def assert_consistent(result):
    words = check_words(result)
    sentence, lines = words.sentence(), dict(words.lines())
    text, first = " ".join([sentence, *lines.values()]), sentence.split(". ")[0]
    about = (sentence, lines)

    for low, high, estimate in found(r"# to #(?:, | \()estimate #", text):
        assert low <= estimate <= high, about
    for limit, estimate in found(r"is at least # \(estimate #", sentence):
        assert limit <= estimate, about
    for limit, estimate in found(r"is at most # \(estimate #", sentence):
        assert limit >= estimate, about
    assert result.contradicted == ("later values speak against" in first), about
    assert result.doubts or not result.contradicted
    assert result.observed + result.pending + result.uncounted <= result.drawn
    assert result.missing <= result.observed + result.uncounted
    if result.p_value is not None:
        assert (result.p_value <= result.alpha) == (result.outcome == "confirmed"), about
    if result.money:
        assert_one_headline(result, lines[result.money.figure.capitalize()])
    if not result.contest:
        assert_limits_fit(result, words)


def assert_one_headline(result, line):
    [[limit]] = found("upper limit #", line) or [[result.total.upper]]
    assert limit <= result.total.upper + 0.011, line
    assert all(likely <= limit + 0.011 for [likely] in found("most likely #", line)), line
    assert result.money.lower_limit <= result.money.upper_limit + 1e-9, line
    assert all(it >= result.total.lower - 0.011 for [it] in found("lower limit #", line)), line


def assert_limits_fit(result, words):
    figures, sentence = words.figures, words.sentence()
    claimed = result.lead or result
    shown = sentence.partition(" confidence ")[2].split(" and the ")[0]
    if figures.has_verdict and shown.startswith(figures.claimed.name):
        slack = (claimed.upper - claimed.lower) / 100  # printed limits are rounded outward
        assert all(it >= claimed.lower - slack for [it] in found("is at least #", shown)), sentence
        assert all(it <= claimed.upper + slack for [it] in found("is at most #", shown)), sentence
    if figures.has_verdict and not result.certain and claimed.estimate is not None:
        explained = result.contradicted or "leans the other way" in str(result)
        assert figures.agrees(figures.claimed, claimed.estimate) or explained, sentence
    if figures.has_verdict and not (result.contradicted or result.certain or result.notes):
        for [limit] in found(r"is at (?:least|most) #", shown):
            assert figures.agrees(figures.claimed, limit), sentence


@pytest.mark.slow
@pytest.mark.parametrize("audits", [3, pytest.param(20, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", EACH_KIND)
def test_no_printed_figure_contradicts_another_or_the_verdict(kind, audits, store, tmp_path):
    rng, outcomes = random.Random(f"{kind}{audits}"), set()
    for name in map(str, range(audits)):
        for result in results_along(KINDS[kind], tmp_path, name, rng):
            outcomes.add(result.outcome)
            first = words_of(result).sentence().split(". ")[0]
            assert result.contradicted == ("later values speak against" in first), first
            assert result.missing <= result.drawn
            for check in result.checks.values() or [result]:
                assert_consistent(check)
    assert outcomes - {"open"}
    assert audits < 20 or outcomes >= {"open", "confirmed"}
