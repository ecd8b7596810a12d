"""Pruning frees only what nothing needs, and whatever needs it later says how to get it back."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from audit_flows import Audit, AuditPlan, InputError, prune_audits, register_population
from audit_flows.audit.tidying.pruning import age_from
from audit_flows.errors import AuditWarning
from tests.support.audits import finish, rivest_order, sql
from tests.support.tidying import bytes_on_disk, contents, ended, held_by_a_run, opened, rows

REMEDY = "was pruned.*Register the same content under the same name"


def ids_held(store):
    pages = [json.loads(text) for (text,) in sql(store, "SELECT rows FROM audit_flows_pages")]
    return sorted(cells[0] for page in pages for cells in page.values())


def ids_drawn(seed, count):
    return [f"r{number - 1}" for number in rivest_order(seed, 1000, count)]


@pytest.mark.slow
def test_only_the_rows_that_some_audit_drew_are_left(any_store, cli):
    ended(), ended("archived", seed="2").archive()
    drawn, before = {*ids_drawn("1", 20), *ids_drawn("2", 20)}, contents(any_store)
    said = cli("prune", "--older-than", "0d", "--dry-run").out
    assert said.startswith(f"Would free {1000 - len(drawn)} undrawn rows of 1 population.")
    assert contents(any_store) == before
    assert prune_audits(timedelta()).freed == {"rows": 1000 - len(drawn)}
    assert ids_held(any_store) == sorted(drawn)
    assert str(prune_audits("0d")) == "Nothing to prune."
    assert cli("population", "show", "rows", "--json").json["pruned_at"]


@pytest.mark.slow
def test_a_nightly_store_grows_only_by_its_ledgers(any_store):
    sizes = []
    for night in range(4):
        ended(f"night-{night}", f"rows-{night}", 10_000 + night)
        whole = bytes_on_disk(any_store)
        assert prune_audits("0d", matching="night-*").bytes_freed > 0
        sizes.append(bytes_on_disk(any_store))
        assert sizes[-1] < whole - 200_000
    assert sizes[-1] - sizes[0] < 3 * 50_000


@pytest.mark.slow
def test_a_small_prune_shrinks_a_large_file(store):
    register_population("large", rows(20_000))
    for name in "ab":  # the first rewrites the file, and the second only cuts it short
        ended(name, name)
        before = bytes_on_disk(store)
        prune_audits("0d")
        assert bytes_on_disk(store) < before - 100_000


@pytest.mark.slow
def test_a_population_is_kept_while_any_audit_needs_it(any_store):
    ended("a-1", "shared"), opened("a-2", "shared")
    ended("a-3", "neighbours"), ended("b-1", "neighbours")
    ended("b-2", "theirs"), ended("a-5", "free")
    register_population("unused", rows())
    with held_by_a_run(ended("a-4", "held")):
        pruned = prune_audits("0d", matching="a-*")
    assert pruned.freed == {"free": 980}
    assert pruned.kept.keys() == {"shared", "neighbours", "held"}
    assert "'a-2' is open" in pruned.kept["shared"]
    assert "'b-1' uses it too" in pruned.kept["neighbours"]
    assert "already running" in pruned.kept["held"]
    assert "no audit's name matches 'a-'" in str(prune_audits("0d", matching="a-"))


def test_age_runs_from_the_ending(store):
    def date_back(days, entries):
        at = (datetime.now(UTC) - timedelta(days=days)).isoformat(timespec="seconds")
        sql(store, f"UPDATE audit_flows_ledger SET at = :at WHERE {entries}", at=at)

    audit = ended(draws=40)
    date_back(90, "kind != 'value'")
    assert "ended too recently" in prune_audits("1h").kept["rows"]
    date_back(10, "kind = 'value'")
    audit.correct(ids_drawn("1", 40)[-1], False, reason="misread")  # which changes no outcome
    assert not prune_audits("11d").freed
    assert prune_audits("9d").freed == {"rows": 960}


@pytest.mark.parametrize(
    ("text", "hours"), [("30d", 720), ("12h", 12), ("0d", 0), (" 2 Weeks", 336), ("90min", 1.5)]
)
def test_ages(text, hours):
    assert age_from(text) == timedelta(hours=hours)


@pytest.mark.parametrize("given", ["30", 30, "3m", "-1d", "", None, timedelta(days=-1), "1e9d"])
def test_an_age_that_is_unclear_is_refused(given):
    with pytest.raises(InputError, match="like 30d"):
        age_from(given)


@pytest.mark.slow
@pytest.mark.parametrize("fields", [{}, {"weight_column": "w"}], ids=["uniform", "weighted"])
def test_drawing_waits_until_the_rows_are_back(any_store, fields):
    audit, twin = ended(**fields), ended("twin", "copy", **fields)
    prune_audits("0d", matching="audit")
    before = contents(any_store)
    for handle in (audit, Audit.open("audit")):  # the first has read the weights already
        assert handle.draw(5) == []
        with pytest.raises(InputError, match=REMEDY):
            handle.draw(5, past_verdict=True)
    with pytest.raises(InputError, match=REMEDY):
        Audit.start(AuditPlan(name="new", population="rows", claim="mean > 0.9"))
    with pytest.raises(InputError, match="other content"):
        register_population("rows", rows(999))
    assert contents(any_store) == before

    assert register_population("rows", rows()).pruned_at is None
    drawn, expected = (it.draw(50, past_verdict=True) for it in (audit, twin))
    assert list(map(dict, drawn)) == list(map(dict, expected))


def test_a_correction_that_undoes_the_verdict_is_never_lost(store):
    audit = opened()
    finish(audit, lambda item: True, batch=1)
    prune_audits("0d")
    with pytest.warns(AuditWarning, match=f"correction is recorded.*{REMEDY}"):
        assert audit.correct(ids_drawn("1", 1)[0], False, reason="misread").outcome == "open"
    with pytest.raises(InputError, match=REMEDY):
        audit.draw(1)


def test_a_rollout_is_not_pruned_while_finishing_nor_finished_once_pruned(store):
    audit = opened(claim="effect > 0", control_share=0.5)
    assert finish(audit, lambda item: item.arm == "treated").outcome == "confirmed"
    assert prune_audits("0d").freed
    with pytest.raises(InputError, match="finishing a rollout needs"):
        audit.finish(1)
    assert not audit.result().finishing
    register_population("rows", rows())
    audit.finish(1)
    assert "still treating" in prune_audits("0d").kept["rows"]


def test_a_typed_correction_is_still_held_to_its_rows_currency(store, cli):
    books = [{"id": n, "amount": 100, "currency": "EUR"} for n in range(500)]
    register_population("books", books)
    plan = {"book_column": "amount", "claim": "overstatement < 1%", "budget": 3}
    audit = Audit.start(AuditPlan(name="audit", population="books", **plan))
    items = audit.draw(3)
    audit.record({item.id: 100 for item in items})
    assert prune_audits("0d").freed == {"books": 497}
    assert "EUR" in cli("correct", "audit", items[0].id, "90 USD", "--reason", "misread").err
    assert cli("correct", "audit", items[0].id, "90 EUR", "--reason", "misread").code == 0


def test_pages_that_hold_fewer_rows_than_the_size_are_counted_as_they_are(store):
    ended()
    sql(store, "UPDATE audit_flows_populations SET size = '5000000'")
    assert prune_audits("0d").freed == {"rows": 980}


def test_looking_makes_no_store(tmp_path):
    assert not prune_audits("0d", store=tmp_path / "none.db").freed
    assert not list(tmp_path.iterdir())
