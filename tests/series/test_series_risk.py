"""Sharing alpha among periods and their revisions."""

from fractions import Fraction

import numpy as np
import pytest

from audit_flows import AuditPlan, Check, InputError, stats
from audit_flows.series.risk import check_can_share, promise_words, shared_risk
from tests.support.series import night

PLAN = AuditPlan(name="errors", population="rows", claim="mean > 0.5", alpha=0.1)


@pytest.mark.parametrize("periods", [1, 7, 365, 1_000_000])
def test_however_many_revisions_there_are_they_fit_the_periods_share(periods):
    alphas = [shared_risk(PLAN, periods, revision)["alpha"] for revision in range(1, 3000)]
    assert 0.99 < sum(map(Fraction, alphas)) * periods * 10 < 1
    assert min(alphas) > 0


@pytest.mark.parametrize(
    "asked",
    [
        {"by": "site"},
        {"claim": None, "checks": [Check(name=it, claim="mean > 0.5") for it in "abc"]},
        {"claim": None, "checks": [Check(name="a", claim="mean > 0.5", by="site")]},
    ],
)
def test_an_audits_checks_and_groups_fit_its_share(asked, store):
    template = AuditPlan(**{"name": "errors", "population": "rows", "claim": "mean > 0.5"} | asked)
    result = night("2026-03-01", run=False, **asked, **shared_risk(template, 10, 1))
    assert sum(it.alpha for it in result.checks.values()) == pytest.approx(0.8 * 0.05 / 10)


def test_the_promise_leaves_out_contests_that_are_not_targeted():
    contests = AuditPlan(name="errors", population="cards", contests=["Mayor", "Bond"])
    assert shared_risk(contests, 10, 1)["joint"]
    assert "not targeted" in promise_words(contests, 10)
    assert "not targeted" not in promise_words(PLAN, 10)


def test_a_tiny_alpha_still_gives_a_verdict(store):
    result = night("2026-03-01", size=2000, **shared_risk(PLAN, 1_000_000, 1000))
    assert (result.outcome, result.certain) == ("confirmed", False)
    assert result.p_value <= result.alpha == 2e-14
    assert "100%" not in str(result)


def test_what_cannot_be_bounded_is_refused():
    checks = [Check(name="a", claim="mean > 1", method="normal")]
    with pytest.raises(InputError, match="normal method is approximate"):
        check_can_share(AuditPlan(name="errors", population="rows", checks=checks), 30)
    with pytest.raises(InputError, match="over the limit"):
        check_can_share(PLAN, 10**7)


@pytest.mark.slow
def test_at_a_tie_the_chance_of_any_wrong_verdict_is_within_alpha_only_if_revisions_pay():
    """Half are true, so every confirmation is wrong. Each of 3 periods has 8 audits."""
    rng, values = np.random.default_rng(2026), np.arange(400) % 2
    series, periods, audits = 250, 3, 8
    least = np.reshape(
        [
            stats.p_values(rng.permutation(values), 400, 0.5, method="betting").min()
            for _ in range(series * periods * audits)
        ],
        (series, periods, audits),
    )

    def any_wrong(alphas):
        return (least <= alphas).any(axis=(1, 2)).mean()

    shared = [shared_risk(PLAN, periods, revision + 1)["alpha"] for revision in range(audits)]
    assert any_wrong(shared) <= 0.1
    assert any_wrong(0.1 / periods) > 0.3
    assert any_wrong(0.1) > 0.7
