"""How many more items a claim takes for having come after values were seen."""

import numpy as np
import pytest

from audit_flows.ledger import Draw
from tests.support.bench import show
from tests.support.building import audit_of
from tests.support.later import check_of

pytestmark = [pytest.mark.bench, pytest.mark.usefixtures("store")]
SIZE, RUNS, MOST = 10_000, 100, 4000
PLACES = np.arange(SIZE)
MODEL = PLACES % 5 == 0
ROWS = [{"id": n, "model": int(MODEL[n]), "amount": 100} for n in range(SIZE)]
SPREAD = (PLACES * 37 % 101 / 100) ** 2
PAIRS = np.stack([SPREAD * (PLACES % 4 == 0), SPREAD], axis=1)
CASES = {
    "no errors": ({"claim": "mean < 5%"}, PLACES < 0),
    "2% errors": ({"claim": "mean < 5%"}, PLACES < 200),
    "55% yes": ({"claim": "mean > 50%"}, PLACES < 5500),
    "numbers": ({"claim": "mean > 0.3", "bounds": (0, 1)}, SPREAD),
    "a range": ({"claim": "40% < mean < 60%"}, PLACES < 5000),
    "median": ({"claim": "median < 0.35"}, SPREAD),
    "money": ({"claim": "misstatement < 3%", "book_column": "amount"}, 100 - 50 * (PLACES < 100)),
    "ratio": (
        {"claim": 'total("a") / total("b") < 0.35', "quantities": ["a", "b"], "bounds": (0, 1)},
        PAIRS,
    ),
    "recall": ({"claim": "recall > 0.8", "prediction_column": "model"}, MODEL | (PLACES < 280)),
}


def items(check, values):
    draws = [
        Draw(n + 1, str(n), n + 1, 100 if check.weights else None, {"value": it}, n + 1, cells=row)
        for n, (it, row) in enumerate(zip((1.0 * values).tolist(), ROWS, strict=True))
    ]
    series, weights, guesses, *_ = check.kind.observe(check, draws)
    rng, taken = np.random.default_rng(1), []
    for _ in range(RUNS):
        order = rng.permutation(SIZE)[:MOST]
        own = (None if it is None else it[..., order] for it in (series, weights, guesses))
        verdict = check.monitor().decide(*own)
        taken.append(verdict.at if verdict else MOST)
    return np.mean(taken)


@pytest.mark.parametrize("case", CASES)
def test_what_a_later_claim_costs(case):
    fields, values = CASES[case]
    audit_of("seen", ROWS, **fields)
    usual, later = (items(check_of("seen", later=it, **fields), values) for it in (False, True))
    show(f"{case}: frozen first, later, times", usual, later, later / usual)
    assert later <= 1.6 * usual
