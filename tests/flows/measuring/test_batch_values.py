"""A batched measure's values reach the items that they are about, or none."""

import asyncio
import itertools

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from prefect import flow

from audit_flows import (
    Audit,
    MeasurementError,
    draw_items,
    measure_items,
    record_values,
    register_measure,
    run_audit,
)
from audit_flows.audit.item import Item
from audit_flows.measuring.measure import Measurer
from tests.support.api import unique
from tests.support.audits import planned

TABLE = pd.DataFrame({"no": range(1, 10), "sku": list("abcdefghi"), "kg": range(10, 100, 10)})


def items_of(*numbers, wanted=("value",)):
    return [
        Item(str(n), draw, "", {"no": n, "sku": "?abcdefghi"[n]}, wanted)
        for draw, n in enumerate(numbers, 11)
    ]


def numbers(items):
    return [int(item.id) for item in items]


def rows(items):
    """In the table's order, as a query would give them."""
    return TABLE[TABLE.no.isin(numbers(items))]


def weights(items):
    return [10 * n for n in numbers(items)]


def outcomes(measure, items):
    async def later(given):
        return measure(given)

    return [
        Measurer(measure, True, None)(items),
        asyncio.run(Measurer(later, True, None).awaited(items)),
    ]


def from_the_front(items):
    while items:
        yield 10 * int(items.pop(0).id)


def in_chunks(items):
    while items:
        yield from weights(items[:2])
        del items[:2]


def from_the_back(items):
    return [10 * int(items.pop().id) for _ in range(len(items))]


def sorted_and_emptied(items):
    items.sort(key=lambda item: item.id)
    return list(from_the_front(items))


def emptied_and_by_id(items):
    return {(item := items.pop()).id: 10 * int(item.id) for _ in range(len(items))}


async def yielding(items):
    for value in weights(items):
        yield value


async def yielding_forever(items):
    while True:
        yield 1


MATCHED = {
    "a mapping": lambda items: {it.id: 10 * int(it.id) for it in reversed(items)},
    "a mapping by number": lambda items: dict(zip(rows(items).no, rows(items).kg, strict=True)),
    "a Series by id": lambda items: rows(items).set_index("no").kg,
    "by id as a float": lambda items: rows(items).astype({"no": float}).set_index("no").kg,
    "a plain Series": lambda items: pd.Series(weights(items)),
    "a Series by row": lambda items: TABLE.kg.iloc[[n - 1 for n in numbers(items)]],
    "by a column": lambda items: TABLE.set_index("sku").kg.loc[[it["sku"] for it in items]],
    "single rows": lambda items: pd.concat([pd.Series([it]) for it in weights(items)]),
    "a frame": lambda items: rows(items)[["no", "kg"]],
    "a frame by id": lambda items: rows(items).set_index("no")[["kg"]],
    "Polars": lambda items: pl.DataFrame({"ID": [2, 4, 7], "kg": [20, 40, 70]}),
    "a Polars Series": lambda items: pl.Series(weights(items)),
    "Arrow": lambda items: pa.table({"id": [2, 4, 7], "kg": [20, 40, 70]}),
    **{it.__name__: it for it in (from_the_front, in_chunks, emptied_and_by_id, yielding)},
}


@pytest.mark.parametrize("how", MATCHED)
def test_values_are_matched(how):
    for outcome in outcomes(MATCHED[how], items_of(7, 2, 4)):
        assert (outcome.trouble, list(outcome.values)) == ("", [70, 20, 40])


@pytest.mark.parametrize(
    ("measure", "problem"),
    [
        (from_the_back, "rearranged its list"),
        (sorted_and_emptied, "rearranged its list"),
        (lambda items: rows(items).kg, "index '1', '3', '6', which is not its items' ids"),
        (lambda items: rows(items).set_index("sku").kg, "not its items' ids"),
        (lambda items: pd.Series(weights(items)).sort_values(), "not its items' ids"),
        (lambda items: dict(enumerate(weights(items))), "values for '0', '1', but"),
        (lambda items: TABLE.kg.to_dict(), "asked for no others"),
        (lambda items: {"7": 70, "2": 20}, "no value for item '4'"),
        (lambda items: {"7": 70, 7: 0, "2": 20, "4": 40}, "more than one value for item '7'"),
        (lambda items: pd.DataFrame({"kg": [20, 40, 70]}), "a frame with no ids"),
        (lambda items: rows(items)[["kg"]], "values for '1', '3', '6'"),
        (lambda items: itertools.repeat(1), "yielded more than 3 values"),
        (lambda items: (n for n in itertools.count()), "yielded more than 3 values"),
        (yielding_forever, "yielded more than 3 values"),
    ],
)
def test_values_that_could_be_other_items_are_refused(measure, problem):
    for outcome in outcomes(measure, items_of(7, 2, 4)):
        assert (outcome.values, outcome.retry, problem in outcome.trouble) == ((), False, True)


def test_an_index_that_could_be_ids_or_places_is_refused_and_both_remedies_work():
    items, in_order, by_id = items_of(2, 0, 1), pd.Series([20, 0, 10]), pd.Series([0, 10, 20])
    assert "could be the items' ids or their" in outcomes(lambda _: in_order, items)[0].trouble
    for returned in (in_order.tolist(), by_id.to_dict(), by_id.rename(str)):
        assert Measurer(lambda _, it=returned: it, True, None)(items).values == [20, 0, 10]


def test_with_checks_a_frame_has_a_column_for_each_value():
    items = items_of(7, 2, wanted=("kg",))
    [outcome, _] = outcomes(lambda items: rows(items)[["no", "kg"]], items)
    assert outcome.values == [{"kg": 70}, {"kg": 20}]


def evens_by_id(items):
    return pd.Series({n: n % 2 == 0 for n in sorted(numbers(items))})


@pytest.mark.slow
@pytest.mark.usefixtures("prefect_server", "store")
def test_in_our_flow_and_in_a_users_own():
    register_measure(unique("evens"), batched=True)(evens_by_id)
    run_audit(planned(), evens_by_id, batch_size=12, max_items=12)
    flow(lambda: record_values("audit", measure_items(draw_items("audit", 8), evens_by_id)))()
    history = Audit.open("audit").history()
    assert [row["value"] for row in history] == [int(row["id"]) % 2 == 0 for row in history]
    assert len(history) == 20
    with pytest.raises(MeasurementError, match="rearranged its list"):
        run_audit(planned(name="popped"), from_the_back, batched=True, batch_size=4)
    assert len(Audit.open("popped").pending()) == 4
