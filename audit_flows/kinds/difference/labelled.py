"""What a difference borrows from plain checks: its predictions' tally, and its scenario."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.errors import InputError
from audit_flows.kinds.kind import FrozenCheck, Observations
from audit_flows.kinds.mean.agreement import Agreement
from audit_flows.kinds.mean.mean import Mean
from audit_flows.kinds.mean.predictions import ToSeries
from audit_flows.kinds.mean.scenarios import from_assumptions
from audit_flows.kinds.scenario import Scenario, Situation
from audit_flows.ledger import Draw
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.engine.simulation import Supply
from audit_flows.stats.numerics.exact import as_written
from audit_flows.stats.numerics.sums import Floats


class LabelAgreement(Agreement):
    """A prediction agrees if it has the right label, and not merely the right difference."""

    def add(
        self, check: FrozenCheck, draws: Sequence[Draw], seen: Observations, monitor: Monitor
    ) -> None:
        plain = _plain(check)
        super().add(plain, draws, plain.kind.observe(plain, draws), monitor)


class _Differenced(NamedTuple):
    labels: Supply
    series: ToSeries

    def take(self, count: int, items: NDArray[np.intp] | None) -> Floats:
        return self.series(self.labels.take(count, items), None)


def difference_scenario(
    kind: Mean, check: FrozenCheck, situation: Situation, difference_in: Callable[[Any, str], float]
) -> Scenario:
    """Categories are simulated label by label, unless only their difference is supposed."""
    assumed, counted = situation.assumed, situation.counted
    mean = kind.fields.expected if assumed.mean is None and not counted else assumed.mean
    if kind.value.categories and (mean is None or isinstance(mean, dict)):
        return _of_labels(kind, check, situation)
    if assumed.agreement is not None:
        raise InputError("With an agreement, suppose a share for each label, or no mean at all.")
    difference = None if mean is None else difference_in(mean, "The supposed mean")
    number = _plain(check, categories=None, quantities=None, bounds=kind.bounds, expected=None)
    assert isinstance(number.kind, Mean)
    seen = Mean.observe(kind, check, counted).values if counted else np.empty((1, 0))
    supposed = situation._replace(assumed=replace(assumed, mean=difference))
    found = from_assumptions(number, number.kind.fields, supposed, seen)
    return found._replace(words=f"for the items' differences, {found.words}")


def _of_labels(kind: Mean, check: FrozenCheck, situation: Situation) -> Scenario:
    plain = _plain(check)
    if situation.predictions is not None:
        situation = situation._replace(predictions=plain.kind.all_predictions(situation.order))
    found, means = plain.kind.scenario(plain, situation), None
    if found.means is not None:
        signs = kind.series(np.eye(len(found.means)), None)[0]
        pairs = zip(signs, found.means, strict=True)
        means = [sum((int(sign) * mean for sign, mean in pairs), as_written(0))]
    return Scenario(found.words, lambda rng: _Differenced(found.supply(rng), kind.series), means)


def _plain(check: FrozenCheck, **fields: Any) -> FrozenCheck:
    """A check of the same items on every label's mean, with no claim."""
    assert isinstance(check.kind, Mean)
    asked = check.kind.asked
    own = asked._replace(fields=asked.fields.model_copy(update=fields), claim=None, alone=None)
    return replace(check, kind=Mean(own))
