"""A new edition is one more row: new audits of every kind take it, and running ones do not."""

from dataclasses import replace

import pytest

from audit_flows import Audit, StoreError
from audit_flows.audit.opening import open_audit
from audit_flows.editions import EDITIONS
from audit_flows.stats.methods.betting.effects import EffectBetting
from tests.conformance.cases import EACH_KIND, KINDS, given, planned, true_value

pytestmark = pytest.mark.filterwarnings("ignore:The rollouts")
CASES = KINDS | {
    "hoeffding": KINDS["number"]._replace(fields=KINDS["number"].fields | {"method": "hoeffding"})
}
CHANGES = {
    "betting": {"effect_power": 2.0},
    EffectBetting.name: {"first_variance": 0.4},
    "ratio betting": {"usual_effect": 0.05},
    "normal": {"least_values": 10, "least_in_an_arm": 5, "usual_size": 20.0},
}


def with_another_edition(monkeypatch):
    last = EDITIONS[-1]
    own = {name: {**last.tunings.get(name, {}), **its} for name, its in CHANGES.items()}
    new = replace(last, number=last.number + 1, tunings={**last.tunings, **own})
    monkeypatch.setattr("audit_flows.editions.EDITIONS", [*EDITIONS, new])


def p_value_after(audit, case, items):
    drawn = audit.draw(items, past_verdict=True)
    return audit.record({it.id: given(case, true_value(case, it)) for it in drawn}).p_value


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*EACH_KIND, "hoeffding"])
def test_a_new_tuning_reaches_new_audits_alone(kind, store, tmp_path, cli, monkeypatch):
    case = CASES[kind]
    before, running = (Audit.start(planned(case, tmp_path, name)[0]) for name in ("a", "running"))
    released = p_value_after(before, case, 20)
    p_value_after(running, case, 10)

    with_another_edition(monkeypatch)
    plan, files = planned(case, tmp_path, "new")
    assert p_value_after(Audit.open("running"), case, 10) == released
    assert (p_value_after(Audit.start(plan), case, 20) == released) == (kind == "hoeffding")
    assert open_audit("new").frozen.edition.number == EDITIONS[-1].number + 1
    for name in ("running", "new"):
        cli("export", name, "--out", tmp_path / name)
        assert cli("verify", tmp_path / name, *files).out.startswith("Verified")


def test_an_audit_of_a_later_edition_is_not_read_by_this_ones_rules(store, tmp_path, monkeypatch):
    with monkeypatch.context() as later:
        with_another_edition(later)
        Audit.start(planned(KINDS["number"], tmp_path)[0])
    with pytest.raises(StoreError, match="upgrade audit-flows"):
        Audit.open("audit")
