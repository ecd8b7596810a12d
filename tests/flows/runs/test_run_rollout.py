import pytest

from audit_flows import NOT_READY, Audit, AuditError, run_audit, run_rollout
from tests.support.audits import planned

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


def test_an_idempotent_treatment_is_simply_repeated():
    programme = Programme()
    programme.trouble = {2: OSError()}
    with pytest.raises(AuditError, match="tries it again"):
        programme.wave(wave_size=3, idempotent=True)
    assert programme.wave(wave_size=2, idempotent=True).unsettled == []
    assert programme.treated == [1, 2, 2, 3]


def test_a_verdict_recorded_in_the_middle_of_a_wave_stops_it():
    treated = []

    def treat(item):
        treated.append(item)
        Audit.open("audit").record({item.id: False})

    result = run_rollout(planned(), treat, bool, wave_size=40)
    assert (result.outcome, len(treated)) == ("refuted", result.decided_at)
