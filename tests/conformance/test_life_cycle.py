"""Every kind, with every order that it accepts, works at every stage. Any other is refused."""

import pytest

from audit_flows import MISSING, Audit, InputError
from audit_flows.audit.opening import open_audit
from audit_flows.kinds import table as kinds
from audit_flows.orders import table as orders
from tests.conformance.cases import (
    BY_ID,
    CLUSTERED,
    EACH_KIND,
    FOCUSED,
    KEYED,
    KINDS,
    ORDERS,
    ROWS,
    SIZE,
    planned,
)
from tests.conformance.life_cycle import run_through
from tests.conformance.pruning import prune_and_go_on
from tests.support.audits import rivest_order

PAIRS = [(kind, order) for kind in KINDS for order in ORDERS]
REFUSED = [(kind, order) for kind, order in PAIRS if order in KINDS[kind].refuses]


def marks_of(kind, order):
    if order in KEYED:
        usual = kind in ("yes or no", "category", "money") and order == "key items"
        return [pytest.mark.slow if usual else pytest.mark.long]
    if order in FOCUSED and kind not in ("yes or no", "category"):
        return [pytest.mark.long]
    if order in CLUSTERED:
        usual = order == "clusters" and kind in ("yes or no", "money", "effect", "recall")
        return [pytest.mark.slow if usual else pytest.mark.long]
    if KINDS[kind].variant:
        return [pytest.mark.slow if order == "its own" else pytest.mark.long]
    return [pytest.mark.slow] * (order in ("subset", "weighted groups", *FOCUSED))


TAKEN = [pytest.param(*pair, marks=marks_of(*pair)) for pair in PAIRS if pair not in REFUSED]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The rollouts")  # a twin has the same seed
@pytest.mark.parametrize(("kind", "order"), TAKEN)
def test_from_start_to_verify(kind, order, store, tmp_path, cli):
    items = run_through(KINDS[kind], ORDERS[order], tmp_path, cli)
    if not {"weights", "focus", "key items", "clusters"} & set(
        open_audit("audit").frozen.order().population_parts
    ):
        drawn = [BY_ID[item.id]["id"] for item in items]
        every = (ROWS[number - 1]["id"] for number in rivest_order("7", SIZE, SIZE))
        assert drawn == [name for name in every if name in drawn]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The rollouts")
@pytest.mark.parametrize("order", ["its own", "groups"])
@pytest.mark.parametrize("kind", [it for it in EACH_KIND if not KINDS[it.values[0]].name])
def test_with_a_sample_size(kind, order, store, tmp_path, cli):
    assert run_through(
        KINDS[kind], ORDERS[order] | {"sample_size": 50, "budget": SIZE}, tmp_path, cli
    )


def pruning_marks(kind, order):
    """Only the draws differ by order, and only what is reported by kind."""
    usual = not KINDS[kind].variant and (order == "its own" or kind == "number")
    return [pytest.mark.slow if usual else pytest.mark.long]


@pytest.mark.filterwarnings("ignore:The rollouts")
@pytest.mark.parametrize(
    ("kind", "order"),
    [pytest.param(*pair, marks=pruning_marks(*pair)) for pair in PAIRS if pair not in REFUSED],
)
def test_after_pruning(kind, order, store, tmp_path, cli):
    prune_and_go_on(KINDS[kind], ORDERS[order], tmp_path, cli)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "order"), REFUSED)
def test_an_order_that_a_kind_cannot_take_is_refused(kind, order, store, tmp_path):
    with pytest.raises(InputError, match="|".join(ORDERS[order])):
        Audit.start(planned(KINDS[kind], tmp_path, **ORDERS[order])[0])


@pytest.mark.slow
def test_the_suite_has_every_kind_and_order_in_the_tables(store, tmp_path, monkeypatch):
    def frozen(name, case, **order):
        monkeypatch.setenv("AUDIT_FLOWS_STORE", str(tmp_path / f"{name}.db"))
        return open_audit(planned(case, tmp_path, **order)[0]).frozen

    checks = [frozen(name, case).kinds[0] for name, case in KINDS.items()]
    assert {it.words for it in kinds.KINDS} == {it.words for it in checks}
    assert {it.statistics for it in kinds.KINDS} == {it.statistics for it in checks}
    drawn = [frozen(name, KINDS["number"], **order).order() for name, order in ORDERS.items()]
    drawn.append(frozen("pool", KINDS["number"], keep=50).order())
    assert set(orders.ORDERS) <= set(map(type, drawn))


@pytest.mark.slow
@pytest.mark.parametrize("kind", EACH_KIND)
def test_with_every_item_missing_nothing_is_confirmed(kind, store, tmp_path):
    audit = Audit.start(planned(KINDS[kind], tmp_path)[0])
    result = audit.record(dict.fromkeys((item.id for item in audit.draw(SIZE)), MISSING))
    assert (result.outcome, result.missing) == ("inconclusive", result.drawn)
