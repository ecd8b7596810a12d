import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from audit_flows import NOT_READY, Audit, AuditError, run_audit, run_rollout
from audit_flows.errors import AuditWarning
from tests.support.audits import planned
from tests.support.rollouts import controlled, helps

pytestmark = pytest.mark.usefixtures("prefect_server", "store")


class Programme:
    def __init__(self, outcome=True):
        self.treated, self.ready, self.outcome, self.trouble = [], set(), outcome, {}

    def treat(self, item):
        self.treated.append(item.draw)
        if error := self.trouble.pop(item.draw, None):
            raise error

    def measure(self, item):
        assert item.draw in self.treated
        return self.outcome if item.draw in self.ready else NOT_READY

    def wave(self, **options):
        return run_rollout(planned(), self.treat, self.measure, **{"wave_size": 8, **options})


@pytest.mark.slow
@pytest.mark.parametrize(("outcome", "verdict"), [(True, "confirmed"), (False, "refuted")])
def test_waves_until_a_verdict_of_benefit_or_of_harm(outcome, verdict):
    programme = Programme(outcome)
    assert programme.wave(max_unmeasured=12).treated == 8
    assert programme.wave(max_unmeasured=12).treated == 12
    programme.ready = set(range(2, 5))  # outcomes arrive out of order, and free their places
    result = programme.wave(max_unmeasured=12)
    assert (result.treated, result.observed, result.outcome) == (15, 0, "open")
    programme.ready = set(range(1, 16))
    assert programme.wave().outcome == verdict
    assert programme.treated == list(range(1, 16))
    assert programme.wave(past_verdict=True).treated == 23


@pytest.mark.slow
def test_an_interrupted_treatment_waits_for_a_person(cli):
    programme = Programme()
    programme.trouble = {2: OSError("timeout"), 4: OSError("again")}
    with pytest.raises(AuditError, match=r"raised OSError.*audit-flows settle"):
        programme.wave(wave_size=5)
    with pytest.raises(AuditError, match="was interrupted"):
        programme.wave()
    with pytest.raises(AuditError, match="is a rollout"):
        run_audit("audit", programme.measure)
    [second] = cli("status", "audit", "--json").json["unsettled"]
    assert cli("settle", "audit", second, "--treated", "--json").json["treated"] == 2
    with pytest.raises(AuditError, match="again"):
        programme.wave(wave_size=3)
    audit = Audit.open("audit")
    audit.settle(audit.result().unsettled[0], treated=False)
    assert programme.wave(wave_size=2).drawn == 5
    assert programme.treated == [1, 2, 3, 4, 4, 5]
    with pytest.raises(AuditError, match="no interrupted treatment"):
        audit.settle(second, treated=False)


@pytest.mark.slow
def test_an_idempotent_treatment_is_simply_repeated():
    programme = Programme()
    programme.trouble = {2: OSError()}
    with pytest.raises(AuditError, match="tries it again"):
        programme.wave(wave_size=3, idempotent=True)
    assert programme.wave(wave_size=2, idempotent=True).unsettled == []
    assert programme.treated == [1, 2, 2, 3]


@pytest.mark.slow
def test_a_verdict_recorded_in_the_middle_of_a_wave_stops_it():
    treated = []

    def treat(item):
        treated.append(item)
        Audit.open("audit").record({item.id: False})

    result = run_rollout(planned(), treat, bool, wave_size=40)
    assert (result.outcome, len(treated)) == ("refuted", result.decided_at)


@pytest.mark.slow
@pytest.mark.parametrize("control_share", [None, 0.5])
def test_wave_size_holds_across_a_retry(control_share):
    plan = controlled(500) if control_share else planned(width=0.01)
    calls, retrying = [], run_rollout.with_options(retries=1)

    def treat(item):
        calls.append(item.draw)
        if len(calls) == 3:
            raise OSError

    for drawn in (10, 20):
        result = retrying(plan, treat, lambda _: NOT_READY, wave_size=10, idempotent=True)
        assert (result.drawn, result.unsettled) == (drawn, [])
        assert len(calls) == result.treated + 1


@pytest.mark.slow
def test_a_finishing_wave_keeps_its_size_across_a_retry():
    plan, calls = controlled(400), []
    run_rollout(plan, id, helps, wave_size=100)
    before = run_rollout(plan, id, helps, wave_size=0).treated

    def treat(item):
        calls.append(item)
        if len(calls) == 6:
            raise OSError

    options = {"wave_size": 10, "idempotent": True, "finish": True}
    result = run_rollout.with_options(retries=1)(plan, treat, helps, **options)
    assert (result.finishing, result.treated - before) == (True, 10)


@pytest.mark.slow
def test_the_measure_may_be_batched_timed_and_rate_limited():
    programme, released = Programme(), threading.Event()
    with pytest.raises(AuditError, match="no global concurrency limit"):
        programme.wave(rate_limit="nowhere")
    assert programme.treated == []
    programme.wave(wave_size=3)
    options = {"wave_size": 0, "batched": True, "item_timeout_seconds": 0.2, "retries": 0}
    with pytest.raises(AuditError, match=r"timed out.*2 more failed"):
        run_rollout("audit", id, lambda _: released.wait(300), **options)
    released.set()
    assert run_rollout("audit", id, lambda items: [True] * len(items), **options).observed == 3


@pytest.mark.slow
@pytest.mark.parametrize("in_thread", [False, True])
def test_a_flow_timeout_ends_a_treatment_that_blocks_and_leaves_it_to_be_settled(in_thread):
    plan, released = planned(), threading.Event()

    def run():
        timed = run_rollout.with_options(timeout_seconds=3)
        return timed(plan, lambda _: released.wait(300), bool, wave_size=5, return_state=True)

    try:
        state = ThreadPoolExecutor().submit(run).result(100) if in_thread else run()
        assert state.name == "TimedOut"
        with pytest.raises(AuditError, match="was interrupted"):
            Programme().wave()
    finally:
        released.set()


@pytest.mark.slow
def test_the_first_wave_warns_of_values_from_before_it():
    audit, programme = Audit.start(planned()), Programme()
    audit.record({item.id: True for item in audit.draw(2)})
    with pytest.warns(AuditWarning, match="recorded before this first wave"):
        programme.wave()
    assert programme.treated == list(range(3, 11))
