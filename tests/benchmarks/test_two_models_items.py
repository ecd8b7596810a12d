"""Labels to confirm that one model beats another."""

import numpy as np
import pytest

from tests.support.bench import show
from tests.support.models import PETS, frozen_check, series_of, two_models

pytestmark = pytest.mark.bench


def test_models_that_differ_on_550_of_10_000_items_350_to_200(store):
    rows, rng = two_models(350, 200, 9450), np.random.default_rng(0)
    check = frozen_check(rows, claim='accuracy("b") > accuracy("a")', categories=PETS)
    scores = series_of(check, rows, "pet")
    found = [check.monitor().decide(rng.permutation(scores, axis=1)) for _ in range(400)]
    labels = float(np.mean([it.at for it in found]))
    show("two models: mean labels, confirmed", labels, sum("confirmed" in it for it in found))
    assert labels <= 85
