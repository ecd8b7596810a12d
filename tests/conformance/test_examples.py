"""The examples in docs/architecture.md are a whole kind and a whole order."""

import hashlib
import re
from pathlib import Path

import pytest

from audit_flows import MISSING, Audit
from audit_flows.kinds.table import KINDS as KIND_TABLE
from audit_flows.orders.table import ORDERS as ORDER_TABLE
from tests.conformance.cases import HOURS, KINDS, ORDERS, SIZE, Case, mean_of, planned
from tests.conformance.life_cycle import run_through

PAGE = Path(__file__).parents[2] / "docs/architecture.md"
ZEROS = Case({"claim": "zeros < 30%"}, truth=mean_of(lambda it: it["hours"] == 0), **HOURS)


@pytest.fixture(autouse=True)
def examples():
    before = list(KIND_TABLE), list(ORDER_TABLE)
    for code in re.findall(r"^```python\n(.*?)^```", PAGE.read_text(), re.MULTILINE | re.DOTALL):
        exec(code, {})
    yield
    KIND_TABLE[:], ORDER_TABLE[:] = before


@pytest.mark.slow
@pytest.mark.parametrize("order", ["its own", "weighted groups"])
def test_the_kind_conforms(order, store, tmp_path, cli):
    run_through(ZEROS, ORDERS[order], tmp_path, cli)
    assert "share of zeros" in cli("status", "audit", "--json").out
    assert Audit.start(planned(KINDS["number"], tmp_path, "b")[0]).result().figure == "the mean"


@pytest.mark.slow
@pytest.mark.parametrize("order", ["its own", "groups"])
def test_the_order_conforms(order, store, tmp_path, cli):
    items = run_through(KINDS["number"], ORDERS[order] | {"seed": "sha3:7"}, tmp_path, cli)
    digests = (hashlib.sha3_256(b"sha3:7,%d" % pick).hexdigest() for pick in range(1, 5000))
    expected = dict.fromkeys(f"1-{1 + int(digest, 16) % SIZE}" for digest in digests)
    assert [item.id for item in items] == list(expected)


@pytest.mark.parametrize(
    ("series", "value", "problem"),
    [
        (lambda values: 1.0 * (values == 0), MISSING, "a number for a missing value"),
        (lambda values: values, 7, "outside its figure's bounds"),
    ],
)
def test_a_kind_with_a_faulty_series_records_nothing(series, value, problem, store, tmp_path):
    KIND_TABLE[0].series = lambda _, values, amounts: series(values)
    audit = Audit.start(planned(ZEROS, tmp_path)[0])
    [item] = audit.draw(1)
    with pytest.raises(ValueError, match=problem):
        audit.record({item.id: value})
    assert audit.result().pending == 1


def test_an_order_cannot_take_weights_and_ignore_them(store, tmp_path):
    ORDER_TABLE[0].takes = lambda drawing: True
    with pytest.raises(TypeError, match="took a plan with weights"):
        Audit.start(planned(KINDS["money"], tmp_path)[0])
