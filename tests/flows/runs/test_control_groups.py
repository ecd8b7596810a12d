"""Rollouts with a control group, guardrails and finishing, as flows."""

import pytest

from audit_flows import NOT_READY, Audit, AuditError, Check, InputError, run_audit, run_rollout
from tests.support.audits import planned
from tests.support.exports import ledger_of
from tests.support.rollouts import GUARDED, coin, controlled, helps

pytestmark = pytest.mark.usefixtures("prefect_server", "store")


@pytest.mark.slow
def test_only_the_treated_arm_is_treated_until_the_job_is_finished(cli, tmp_path):
    plan, treated, asked, trouble = controlled(130), [], [], []

    def treat(item):
        if trouble:
            raise trouble.pop()
        treated.append(item.id)

    def wave(measure=helps, **options):
        def noted(item):
            assert (item.id in treated) == (item.arm == "treated")
            asked.append(item.arm)
            return measure(item)

        return run_rollout(plan, treat, noted, **{"wave_size": 60, "finish": True, **options})

    assert wave().treated == len(treated)
    drawn = [entry.item for entry in ledger_of("audit", "draw")]
    assert treated == [it for it in drawn if coin("1", int(it) + 1) == "treated"]
    assert wave(lambda _: NOT_READY, max_unmeasured=70).drawn == 70
    assert (len(asked), set(asked)) == (60, {"treated", "control"})

    trouble.append(OSError("timeout"))
    with pytest.raises(AuditError, match="raised OSError"):
        wave()
    with pytest.raises(AuditError, match="was interrupted"):
        wave()
    assert wave(idempotent=True, wave_size=10).finishing
    result = wave(wave_size=500)
    assert sorted(map(int, treated)) == list(range(130))
    assert (result.outcome, result.treated, result.observed) == ("confirmed", 130, 70)
    assert len(asked) == 130
    cli("export", "audit", "--out", tmp_path / "audit.jsonl")
    assert cli("verify", tmp_path / "audit.jsonl", "--json").json["verified"]


@pytest.mark.slow
def test_an_interruption_holds_back_both_arms():
    def refuse(item):
        raise OSError

    with pytest.raises(AuditError):
        run_rollout(controlled(), refuse, helps, wave_size=12)
    audit = Audit.open("audit")
    stuck = next(it for it in audit.pending() if it.arm == "treated")
    assert [it.draw for it in ledger_of("audit", "treatment")] == list(range(1, stuck.draw + 1))
    later = [it for it in audit.pending() if it.arm == "treated"][1]
    with pytest.raises(InputError, match="no wave has treated it"):
        audit.record({later.id: False})
    with pytest.raises(InputError, match="is a rollout"):
        run_audit(controlled(name="other", seed="other"), helps)


@pytest.mark.slow
@pytest.mark.parametrize("control", [True, False])
def test_a_guardrail_stops_the_wave_that_is_under_way(control):
    plain = [Check(name="helped", claim="mean > 0.5"), Check(name="hurt", claim="mean < 0.3")]
    plan = controlled(checks=GUARDED) if control else planned(claim=None, checks=plain)
    treated = []

    def outcomes(item):
        return {"helped": item.draw % 2, "hurt": item.arm != "control"}

    def treat(item):
        treated.append(item.draw)
        if item.draw > 45:  # reports of harm come in by another way
            audit = Audit.open("audit")
            audit.record({it.id: outcomes(it) for it in audit.pending() if it.draw <= 45})

    result = run_rollout(plan, treat, outcomes, wave_size=90)
    assert (result.outcome, result.guardrails) == ("refuted", ["hurt"])
    assert sum(draw > 45 for draw in treated) == 1
    again = run_rollout(plan, treat, outcomes, wave_size=90, past_verdict=True, finish=True)
    assert again.treated == result.treated == len(treated)
