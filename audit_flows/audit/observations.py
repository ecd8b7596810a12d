"""From recorded values to the series that the engine tests: one function for each kind of check."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from audit_flows.audit.frozen.contests import batch_taints, card_scores
from audit_flows.audit.frozen.frozen_check import FrozenCheck
from audit_flows.audit.frozen.predictions import as_columns
from audit_flows.audit.tallies.agreement import tally_agreement
from audit_flows.audit.tallies.discrepancies import tally_contest
from audit_flows.audit.tallies.money import tally_money
from audit_flows.ledger import Draw
from audit_flows.plans.fields import value_bounds
from audit_flows.stats.engine.arms import with_arms
from audit_flows.stats.numerics.sums import Floats, Sums
from audit_flows.values.values import overstated_shares, to_columns

_Saved = dict[str, Any]


class Observations(NamedTuple):
    """The arguments of `Monitor.advance`."""

    values: Floats
    weights: Floats | None = None
    predictions: Floats | None = None
    products: Sequence[Decimal] | None = None


def observe(check: FrozenCheck, draws: Sequence[Draw], saved: _Saved) -> Observations:
    """It also adds the draws to whatever tallies this kind of check keeps in `saved`."""
    kind: Callable[[FrozenCheck, Sequence[Draw], _Saved], Observations] = _values
    if check.contest:
        kind = _contest
    elif check.plan.book_column:
        kind = _money
    elif check.question.control:
        kind = _effect
    return kind(check, draws, saved)


def _values(check: FrozenCheck, draws: Sequence[Draw], saved: _Saved) -> Observations:
    return _compared(check, draws, saved, _as_recorded(check, draws))


def _effect(check: FrozenCheck, draws: Sequence[Draw], saved: _Saved) -> Observations:
    outcomes, _, baselines, _ = _values(check, draws, saved)
    return Observations(with_arms(outcomes, [it.arm == "treated" for it in draws], baselines))


def _money(check: FrozenCheck, draws: Sequence[Draw], saved: _Saved) -> Observations:
    audited, weights, predicted, _ = _as_recorded(check, draws)
    books = np.array([draw.cells[check.plan.book_column or ""] for draw in draws], dtype=float)
    amounts = tally_money(saved.setdefault("money", {}), audited[0], books)
    shares = Observations(
        overstated_shares(audited, books),
        weights,
        None if predicted is None else overstated_shares(predicted, books),
        None if check.weight_error else [it.scaleb(check.weight_decimals) for it in amounts],
    )
    return _compared(check, draws, saved, shares)


def _contest(check: FrozenCheck, draws: Sequence[Draw], saved: _Saved) -> Observations:
    assert check.contest is not None
    contest, readings = check.contest, [draw.values[check.value] for draw in draws]
    tally_contest(contest, saved.setdefault("contest", {}), draws)
    if check.margin_weight:
        return Observations(batch_taints(check, draws, readings), _weights(check, draws))
    records = [contest.record_in(draw.cells) for draw in draws] if check.predictions else None
    predictions = None if records is None else card_scores(contest, records)
    return Observations(card_scores(contest, readings), None, predictions)


def _as_recorded(check: FrozenCheck, draws: Sequence[Draw]) -> Observations:
    plan, name, predictions = check.plan, check.value, None
    if check.predictions and (column := plan.prediction_column):
        cells = [draw.cells[column] for draw in draws]
        predictions = np.clip(as_columns(plan, cells), *value_bounds(plan))
    values = to_columns(plan, [draw.values[name] for draw in draws])
    return Observations(values, _weights(check, draws), predictions)


def _weights(check: FrozenCheck, draws: Sequence[Draw]) -> Floats | None:
    if check.total_weight is None:
        return None
    return np.array([draw.weight for draw in draws], dtype=float)


def _compared(
    check: FrozenCheck, draws: Sequence[Draw], saved: _Saved, seen: Observations
) -> Observations:
    if seen.predictions is not None:
        tally_agreement(check, Sums(saved).part("agreement"), draws, seen.values, seen.predictions)
    return seen
