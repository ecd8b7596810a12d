"""What an estimate supposes about the items still to come."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from audit_flows.audit.frozen.columns import Columns
from audit_flows.audit.frozen.frozen_check import FrozenCheck
from audit_flows.audit.frozen.weights import Weights
from audit_flows.errors import InputError
from audit_flows.plans.fields import figure_bounds, is_numeric, quantile_of
from audit_flows.plans.plan import Check
from audit_flows.plans.validation import column_means
from audit_flows.results.formatting import percent
from audit_flows.stats.engine.simulation import (
    Known,
    Mislabelled,
    Shifted,
    SideBySide,
    Supply,
    Urn,
    counts_for,
    values_for,
)
from audit_flows.stats.numerics.exact import as_written, exact_sum
from audit_flows.stats.numerics.sums import Flags, Floats
from audit_flows.values.values import MISSING, overstated_shares, to_columns, to_recorded


class Scenario(NamedTuple):
    words: str
    supply: Callable[[Generator], Supply]
    means: Sequence[Fraction] | None = None
    """The whole population's, if they are known exactly."""
    by_item: bool = False
    """Whether each item has its own value, missing ones included."""


def from_means(
    frozen: FrozenCheck, given: float | dict[str, float], sd: float | None, seen: Floats
) -> Scenario:
    plan, bounds = frozen.plan, figure_bounds(frozen.plan)
    means = column_means(plan, given, "The supposed mean")
    if plan.categories and abs(sum(means) - 1) > 0.011:
        raise InputError(f"The supposed shares add up to {sum(means):g}; they must add up to 1.")
    if sd is not None and not (is_numeric(plan) and sd >= 0):
        raise InputError("sd must be 0 or more, and applies only to values with bounds.")
    if sd is None and math.isinf(bounds[1] - bounds[0]):
        raise InputError("Values with an open end could vary in any way; suppose an sd too.")

    # The undrawn items make up the rest of the supposed total, as far as they can.
    size, left = frozen.question.float_size, frozen.question.float_size - seen.shape[1]
    filled = np.where(np.isnan(seen), np.array(means)[:, None], seen)
    rest = np.clip((np.multiply(means, size) - filled.sum(axis=1)) / left, *bounds).tolist()

    def supply(rng: Generator) -> Supply:
        if plan.categories:
            return Urn(np.eye(len(means)), counts_for(rest, left), rng)
        if not is_numeric(plan):
            return Urn(np.array([[1.0, 0.0]]), counts_for([rest[0], 1 - rest[0]], left), rng)
        return SideBySide([Urn(*values_for(mean, sd, bounds, left), rng) for mean in rest])

    words = _means_words(plan, means)
    if is_numeric(plan):
        worst = "values as spread out as the bounds allow (give sd for a closer figure)"
        words += f" and {worst if sd is None else f'a standard deviation of {sd:g}'}"
    return Scenario(words, supply, None if quantile_of(plan) else list(map(as_written, means)))


def from_column(
    frozen: FrozenCheck,
    columns: Columns,
    column: str,
    members: NDArray[np.intp] | None,
    weights: Weights | None,
) -> Scenario:
    plan, cells = frozen.plan, columns.kept(column)
    places = np.arange(columns.size) if members is None else members
    recorded = []
    for place in places.tolist():
        try:
            recorded.append(to_recorded(plan, MISSING if cells[place] is None else cells[place]))
        except InputError as error:
            raise InputError(f"{columns.place(place + 1, column)}: {error}") from None
    own, means = to_columns(plan, recorded), None
    if weights and plan.book_column:
        own = overstated_shares(own, weights.amounts[places])
    if not np.isnan(own).any() and not quantile_of(plan):
        units = None if weights is None else weights.units[places].astype(float)
        means = [exact_sum(each, units) / frozen.question.weight for each in own]
    known = Known(own, places)
    return Scenario(f"the values in the column {column!r}", lambda _: known, means, True)


def from_predictions(
    frozen: FrozenCheck,
    predictions: Floats,
    weights: Floats | None,
    agreement: float,
    mean: float | dict[str, float] | None,
    sd: float | None,
) -> Scenario:
    """Values that follow the predictions this well. Unless `mean` says otherwise, errors cancel."""
    plan, bounds = frozen.plan, figure_bounds(frozen.plan)
    what = "correlation" if is_numeric(plan) else "agreement"
    if not (-1 if is_numeric(plan) else 0) <= agreement <= 1:
        raise InputError(f"The supposed {what} is {agreement}; give at most 1, such as 0.9 or 90%.")
    predicted = np.average(predictions, axis=1, weights=weights)
    means = predicted if mean is None else np.array(column_means(plan, mean, "The supposed mean"))
    if is_numeric(plan):
        gaps = predictions[0] - predicted[0]
        spread = math.sqrt(np.average(gaps**2, weights=weights))
        sd = spread if sd is None else sd
        centres = means[0] + agreement * sd * gaps / (spread or 1)
        noise = sd * math.sqrt(1 - agreement**2) if spread else sd
        words = f"a mean of {means[0]:g}, and a correlation of {agreement:.3g} with the predictions"
        normal = noise * np.array([[NormalDist().inv_cdf((k + 0.5) / 200) for k in range(200)]])
        return Scenario(
            words, lambda rng: Shifted(centres[None], Urn(normal, np.ones(200), rng, True), bounds)
        )

    kinds, labels = _kinds(plan), _likeliest(plan, predictions)
    shares = np.bincount(labels, weights, kinds.shape[1]) / (
        len(labels) if weights is None else weights.sum()
    )
    wanted = means if plan.categories else np.array([1 - means[0], means[0]])
    chances = _confusion(shares, wanted, agreement)
    if chances is None and mean is not None:
        raise InputError(
            f"No values have that mean and agree with {percent(agreement)} of these predictions; "
            "suppose another agreement, or leave the mean out."
        )
    if chances is None:  # errors cannot cancel, as when every prediction is the same
        others = (1 - agreement) / (len(shares) - 1)
        chances = np.where(np.eye(len(shares), dtype=bool), agreement, others)
    words = _means_words(plan, (kinds @ (shares @ chances)).tolist())
    words += f", and {percent(agreement)} of predictions right"
    return Scenario(words, partial(Mislabelled, labels, chances, kinds))


def from_errors(
    frozen: FrozenCheck, predictions: Floats, seen: Floats, guessed: Floats
) -> Scenario:
    """Each run draws afresh how values depart from predictions: a Bayesian bootstrap."""
    plan, found = frozen.plan, _found(seen)
    words = f"that the predictions are as good as for the {found.sum():,} values so far"
    if is_numeric(plan):
        errors = (seen - guessed)[:, found]

        def shifted(rng: Generator) -> Supply:
            urn = Urn(errors, rng.dirichlet(np.ones(errors.shape[1])), rng, endless=True)
            return Shifted(predictions, urn, figure_bounds(plan))

        return Scenario(words, shifted)
    kinds, labels = _kinds(plan), _likeliest(plan, predictions)
    counts = np.full((kinds.shape[1],) * 2, 1 / kinds.shape[1])  # an item's worth for the unseen
    np.add.at(counts, (_likeliest(plan, guessed[:, found]), _likeliest(plan, seen[:, found])), 1)
    return Scenario(
        words, lambda rng: Mislabelled(labels, np.array([*map(rng.dirichlet, counts)]), kinds, rng)
    )


def _kinds(plan: Check) -> Floats:
    """A column for each label, or for no and yes."""
    return np.eye(len(plan.categories)) if plan.categories else np.array([[0.0, 1.0]])


def _likeliest(plan: Check, columns: Floats) -> NDArray[np.intp]:
    return np.asarray(columns.argmax(axis=0) if plan.categories else columns[0] >= 0.5, np.intp)


def _found(seen: Floats) -> Flags:
    found: Flags = ~np.isnan(seen[0])
    if not found.any():
        raise InputError(
            "No values are counted yet, so say what to suppose: a mean (or shares), a column of "
            "the population or, with predictions, their agreement."
        )
    return found


def _confusion(predicted: Floats, true: Floats, agreement: float) -> Floats | None:
    """Each label's chance given each predicted one, if some copy the prediction and the rest
    ignore it. None if no such chances have these shares and this agreement.
    """
    varied, by_chance = 1 - predicted @ predicted, predicted @ true
    copied = (agreement - by_chance) / varied if varied > 1e-12 else 0.0
    chances: Floats = copied * np.eye(len(true)) + (true - copied * predicted)
    fits = abs(by_chance + copied * varied - agreement) < 1e-9
    return np.maximum(chances, 0) if fits and chances[predicted > 0].min() > -1e-9 else None


def _means_words(plan: Check, means: Sequence[float]) -> str:
    if plan.labels:
        return ", ".join(f"{n} = {mean:g}" for n, mean in zip(plan.labels, means, strict=True))
    return f"a mean of {means[0]:g}"


def from_ledger(frozen: FrozenCheck, seen: Floats) -> Scenario:
    """Each run draws afresh what the population may be like: a Bayesian bootstrap."""
    found = seen[:, _found(seen)]
    possible = found[:, :0] if is_numeric(frozen.plan) else _kinds(frozen.plan)
    # Half an item for each possible label keeps one that is not yet seen from being ruled out.
    kinds, inverse = np.unique(np.hstack([found, possible]), axis=1, return_inverse=True)
    counts = np.bincount(inverse.ravel(), np.repeat([1, 0.5], [found.shape[1], possible.shape[1]]))
    return Scenario(
        f"that the rest are like the {found.shape[1]:,} values so far",
        lambda rng: Urn(kinds, rng.dirichlet(counts), rng, endless=True),
    )
