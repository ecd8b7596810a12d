"""What is under audit is no evidence, and a gate opens only on its own function's values."""

import warnings
from functools import partial
from tempfile import gettempdir

import pytest
from prefect import flow, task

from audit_flows import (
    NOT_READY,
    Audit,
    AuditPlan,
    Check,
    InputError,
    NotConfirmedError,
    continue_audit,
    draw_items,
    measure_items,
    record_values,
    register_population,
    run_audit,
    run_rollout,
)
from audit_flows.audit.opening import open_audit
from audit_flows.errors import AuditWarning
from audit_flows.ledger import NewEntry
from audit_flows.measuring.function_code import code_of
from audit_flows.measuring.gate import for_measure
from audit_flows.measuring.recorder import by_measure
from tests.conformance import cases
from tests.support.audits import planned, started
from tests.support.reports import report_html

pytestmark = pytest.mark.usefixtures("store")
with_prefect = pytest.mark.usefixtures("prefect_server")


class TestColumnsUnderAudit:
    @pytest.mark.slow
    @pytest.mark.parametrize(
        ("kind", "fields", "column", "holds"),
        [
            ("money", {}, "Book", "the book amounts"),
            ("yes or no", {"prediction_column": "signed_guess"}, "signed guess", "the predictions"),
            ("effect", {"prediction_column": "hours"}, "hours", "the baseline"),
            ("comparison", {}, "*", "the reported votes"),
            ("comparison", {}, "Mayor=Bond,Bond=Mayor", "the reported votes"),
            ("batch comparison", {}, "A", "the reported votes"),
        ],
    )
    def test_the_command_refuses_them(self, kind, fields, column, holds, cli, tmp_path):
        audit = Audit.start(cases.planned(cases.KINDS[kind], tmp_path, **fields)[0])
        ran = cli("run", "audit", "--column", column)
        assert (ran.code, f"which holds {holds}" in ran.err) == (2, True), ran.err
        assert audit.result().drawn == 0

    @pytest.mark.slow
    @with_prefect
    def test_a_form_refuses_a_check_that_is_named_for_its_book_column(self):
        register_population("p", [{"amount": 5, "right": 5}] * 50)
        checks = [Check(name="amount", claim="overstatement < 50%")]
        audit = Audit.start(
            AuditPlan(name="a", population="p", book_column="amount", checks=checks)
        )
        with pytest.raises(InputError, match="compared with itself"):
            continue_audit("a", column="*")
        assert audit.result().drawn == 0
        assert continue_audit("a", column="amount=right").raise_unless_confirmed()

    def test_a_stored_audit_with_such_values_keeps_its_verdict_and_is_flagged(self, cli, tmp_path):
        register_population("p", [{"book": 5}] * 500)
        audit = open_audit(
            AuditPlan(name="a", population="p", book_column="book", claim="overstatement < 50%")
        )
        data, items = {"value": 5.0, "by": {"column": "book"}}, audit.draw(20)
        with audit.writing() as transaction:  # as an earlier release wrote them
            transaction.ledger.append([NewEntry("value", it.draw, it.id, data) for it in items])
        flag = "What is under audit is no evidence"
        assert audit.result().outcome == "confirmed"
        assert cli("status", "a", "--require-confirmed").code == 3
        assert flag in report_html(audit)
        cli("export", "a", "--out", tmp_path / "a.jsonl")
        assert flag in cli("verify", tmp_path / "a.jsonl").out


def old_model(item):
    return True


def new_model(item):
    return False


def judge(item, model="a", api_key=""):
    return model == "a"


def judging(model):
    return lambda item: model == "a"


class Judge:
    def __init__(self, model):
        self.model, self.calls = model, 0

    def __call__(self, item):
        self.calls += 1
        return self.model == "a"


def defined(source, module="checks"):
    exec(source, scope := {"__name__": module})
    return scope["f"]


def gate_after(first, second, *, midway=False, **fields):
    """The result that a run with `second` would give, once `first` has given values."""
    audit = open_audit(planned(**fields))
    audit.record({it.id: True for it in audit.draw(2 if midway else 20)}, by_measure(first))
    audit.record({it.id: True for it in audit.draw(20)}, by_measure(second))
    return for_measure(audit.result(), audit, by_measure(second))


OTHERS = {
    "another name": (old_model, new_model),
    "another lambda": (lambda item: True, lambda item: item.draw > 0),
    "another argument": (partial(judge, model="a"), partial(judge, model="b")),
    "another closure": (judging("a"), judging("b")),
    "another object": (Judge("a"), Judge("b")),
    "another task": (task(old_model), task(new_model)),
    "edited": (defined("def f(x): return True"), defined("def f(x): return x.id > '1'")),
    "another constant": tuple(defined(f"MODEL = {it!r}\ndef f(x): return MODEL") for it in "ab"),
    "an edited helper": tuple(
        defined(f"def g(): return {it}\ndef f(x): return g()") for it in "01"
    ),
    **{
        f"another {name}": tuple(defined(f"{name} = {it}\ndef f(x): return {name}") for it in pair)
        for name, pair in {
            "MAX_TOKENS": (512, 32),
            "PASS_MARK": (0.5, 0.6),
            "CONFIG": ({"model": "a"}, {"model": "b"}),
            "model_name": ("'a'", "'b'"),
            "URL": ("'https://a.test/v1'", "'https://a.test/v2'"),
        }.items()
    },
    "a cached helper": tuple(
        defined(f"import functools\n@functools.cache\ndef g(): return {it}\ndef f(x): return g()")
        for it in "01"
    ),
    "another method": tuple(
        defined(f"class M:\n  def g(s): return {it}\n  def h(s, x): return s.g()\nf = M().h")
        for it in "01"
    ),
    "a bound object": (partial(judge, model=Judge("a")), partial(judge, model=Judge("b"))),
    "another module": tuple(defined("def f(x): return model(x)", it) for it in ("v1", "v2")),
}
SAME = {
    "a new token": (partial(judge, api_key="one"), partial(judge, api_key="two")),
    "a new comment": (defined("def f(x): return 1"), defined("\n\ndef f(x):\n  # yes\n  return 1")),
    "run, then imported": tuple(defined("def f(x): return 1", it) for it in ("__main__", "checks")),
    "a new password": tuple(defined(f"DB = 'pg://u:{it}@h/d'\ndef f(x): return DB") for it in "12"),
    "a fuller cache": tuple(
        defined(f"SEEN = {it}\ndef f(x): SEEN[x.id] = 1") for it in ({}, {"a": 1})
    ),
    "another temporary folder": tuple(
        defined(f"WORK = {gettempdir() + it!r}\ndef f(x): return WORK") for it in ("/a", "/b")
    ),
    "a later day": tuple(defined(f"TODAY = {it!r}\ndef f(x): return TODAY") for it in "12"),
}


@pytest.mark.slow
@pytest.mark.parametrize("midway", [False, True])
@pytest.mark.parametrize("change", OTHERS)
def test_a_gate_does_not_open_on_another_functions_values(change, midway):
    result = gate_after(*OTHERS[change], midway=midway)
    with pytest.raises(NotConfirmedError, match="pooled from" if midway else "this run was given"):
        result.raise_unless_confirmed()


@pytest.mark.slow
@pytest.mark.parametrize("change", SAME)
def test_the_same_function_opens_it(change):
    assert gate_after(*SAME[change], midway=True).raise_unless_confirmed().notes == []


def test_calling_a_function_does_not_make_it_another():
    calls, counting = 0, Judge("a")

    def measure(item):
        nonlocal calls
        calls += 1

    before = code_of(measure), code_of(counting)
    measure(None), counting(None)
    assert (code_of(measure), code_of(counting)) == before


def test_within_a_version_a_function_can_be_mended_but_not_replaced():
    mended = gate_after(*OTHERS["edited"], midway=True, version="1")
    assert "checks.f changed midway" in str(mended.raise_unless_confirmed())
    for change in ("another name", "another lambda"):
        assert "another version" in gate_after(*OTHERS[change], name=change, version="1").doubts[0]


def test_each_check_may_have_a_function_of_its_own():
    checks = [Check(name=name, claim="mean > 0.5") for name in "ab"]
    audit = open_audit(planned(claim=None, checks=checks))
    items = audit.draw(20)
    audit.record({it.id: {"a": 1, "b": NOT_READY} for it in items}, by_measure(old_model))
    assert audit.record(
        {it.id: {"b": 1} for it in items}, by_measure(judge)
    ).raise_unless_confirmed()


@with_prefect
@pytest.mark.slow
def test_a_confirmed_plan_run_with_a_new_model_warns_and_stops_the_gate(cli, tmp_path):
    with warnings.catch_warnings(action="error", category=AuditWarning):
        first = run_audit(planned(), old_model)
        assert run_audit(planned(), old_model).raise_unless_confirmed() == first
    with pytest.warns(AuditWarning, match="old_model.* none from the measure .*new_model"):
        again = run_audit(planned(), new_model)
    assert (again.outcome, again.observed, len(again.doubts)) == ("confirmed", first.observed, 1)
    assert Audit.open("audit").result().raise_unless_confirmed() == first
    cli("export", "audit", "--out", tmp_path / "a.jsonl")
    assert cli("verify", tmp_path / "a.jsonl").code == 0


@pytest.mark.slow
@with_prefect
def test_a_flow_of_ones_own_is_held_to_the_same_rule():
    @flow
    def own(measure):
        return record_values("audit", measure_items(draw_items("audit", 20), measure))

    started()
    own(old_model).raise_unless_confirmed()
    with pytest.warns(AuditWarning), pytest.raises(NotConfirmedError):
        own(new_model).raise_unless_confirmed()


@with_prefect
@pytest.mark.slow
def test_a_rollout_does_not_begin_to_treat_everyone_while_later_values_speak_against_it():
    treated = []

    def wave():
        return run_rollout(
            planned(), treated.append, lambda it: it.draw <= 12, wave_size=30, finish=True
        )

    wave()
    with pytest.warns(AuditWarning, match="Finishing does not begin"):
        result = wave()
    assert (result.outcome, result.finishing, len(treated)) == ("confirmed", False, 30)


@pytest.mark.slow
@with_prefect
def test_a_rollout_that_changes_its_treatment_is_warned_and_in_doubt(cli, tmp_path):
    run_rollout(planned(), old_model, bool, wave_size=2)
    with pytest.warns(AuditWarning, match=r"has tested .*old_model, but .* with .*new_model"):
        [doubt] = run_rollout(planned(), new_model, bool, wave_size=2).doubts
    cli("export", "audit", "--out", tmp_path / "a.jsonl")
    assert "mixes the two" in doubt
    assert doubt in cli("verify", tmp_path / "a.jsonl").out
