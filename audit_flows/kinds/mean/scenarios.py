"""What an estimate supposes about the items still to come."""

import math
from collections.abc import Sequence
from functools import partial
from statistics import NormalDist

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from audit_flows.checks.check_fields import SharedFields
from audit_flows.errors import InputError
from audit_flows.figures.formatting import percent
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.kinds.mean.predictions import ToSeries
from audit_flows.kinds.mean.validation import column_means
from audit_flows.kinds.scenario import Scenario, Situation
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
from audit_flows.values.rules import value_columns
from audit_flows.values.value_types import ValueType
from audit_flows.values.values import MISSING
from audit_flows.values.wording import says_not_applicable


def from_assumptions(
    check: FrozenCheck, fields: SharedFields, situation: Situation, seen: Floats
) -> Scenario:
    """A scenario from the user's assumptions, or else the values so far, or else `expected`."""
    assumed, counted, order, _, _, listed, predictions = situation
    if predictions is not None and listed is not None:  # a blank stands for the others' mean
        known = listed[~np.isnan(predictions[0, listed])]
        usual = predictions[:, known].mean(axis=1, keepdims=True) if len(known) else 0.5
        predictions = np.where(np.isnan(predictions), usual, predictions)
    sampled = counted[check.first :]  # items that were chosen say nothing of the others
    mean = fields.expected if assumed.mean is None and not sampled else assumed.mean
    means = None
    if mean is not None:
        means = column_means(fields, check.kind.bounds, mean, "The supposed mean")
    scores = bool(check.predictions and check.predictions.scale)
    if predictions is not None and assumed.agreement is not None:
        if scores and means is None:
            raise InputError(
                "The predictions are scores on another scale, which do not tell the mean; suppose "
                "a mean too."
            )
        shares = np.zeros(order.columns.size)
        shares[listed] = 1 if order.weights is None else order.weights.units[listed]
        return _from_predictions(check, predictions, shares, assumed.agreement, means, assumed.sd)
    if means is None and predictions is not None:
        guessed = predictions[:, [draw.number - 1 for draw in counted]]
        if scores and check.kind.value.numeric:
            slope = _slope(guessed[0, _found(seen)], seen[0, _found(seen)])
            predictions, guessed = slope * predictions, slope * guessed
        return _from_errors(check, predictions, seen, guessed)
    if means is None and counted and not sampled:
        raise InputError(
            "Only key items are counted yet, and they say nothing of the others. Say what to "
            "suppose: a mean (or shares), or a column of the population."
        )
    if means is None:
        return _from_ledger(check, seen[:, check.first :])
    scenario = _from_means(check, means, assumed.sd, seen)
    useless = ", and predictions that say nothing (give an agreement for a closer figure)"
    return scenario._replace(words=scenario.words + useless * (predictions is not None))


def _from_means(
    check: FrozenCheck, means: Sequence[float], sd: float | None, seen: Floats
) -> Scenario:
    value, bounds = check.kind.value, check.kind.bounds
    if value.categories and abs(sum(means) - 1) > 0.011:
        raise InputError(f"The supposed shares add up to {sum(means):g}; they must add up to 1.")
    if sd is not None and not (value.numeric and sd >= 0):
        raise InputError("sd must be 0 or more, and applies only to values with bounds.")
    if sd is None and math.isinf(bounds[1] - bounds[0]):
        raise InputError("Values with an open end could vary in any way; suppose an sd too.")

    # The undrawn items make up the rest of the supposed total, as far as they can.
    size, left = check.question.float_size, check.question.float_size - seen.shape[1]
    filled = np.where(np.isnan(seen), np.array(means)[:, None], seen)
    rest = np.clip((np.multiply(means, size) - filled.sum(axis=1)) / left, *bounds).tolist()

    def supply(rng: Generator) -> Supply:
        if value.categories:
            return Urn(np.eye(len(means)), counts_for(rest, left), rng)
        if not value.numeric:
            return Urn(np.array([[1.0, 0.0]]), counts_for([rest[0], 1 - rest[0]], left), rng)
        return SideBySide([Urn(*values_for(mean, sd, bounds, left), rng) for mean in rest])

    words = _means_words(value, means)
    if value.numeric:
        worst = "values as spread out as the bounds allow (give sd for a closer figure)"
        words += f" and {worst if sd is None else f'a standard deviation of {sd:g}'}"
        if sd and any(sd * sd > (it - bounds[0]) * (bounds[1] - it) for it in means):
            words += ", or as near as the bounds allow"
        words += ", once clipped" * value.clips
    return Scenario(words, supply, list(map(as_written, means)))


def from_column(check: FrozenCheck, situation: Situation, series: ToSeries) -> Scenario:
    columns, weights, value = situation.order.columns, situation.order.weights, check.kind.value
    spec = situation.assumed.column or ""
    named = value_columns(situation.rules, columns.population, columns.names, spec)
    column = named[check.kind.value_name]
    places = np.arange(columns.size) if situation.members is None else situation.members
    cells, recorded = columns.kept(column), []
    for place in places.tolist():
        try:
            cell = MISSING if cells[place] is None else cells[place]
            if says_not_applicable(cell):
                recorded.append(situation.rules.recorded(check.kind.value_name, cell))
            else:
                recorded.append(value.recorded(cell))
        except InputError as error:
            raise InputError(f"{columns.place(place + 1, column)}: {error}") from None
    own = series(value.counted(recorded), None if weights is None else weights.amounts[places])
    means = None
    if not np.isnan(own).any():
        units = None if weights is None else weights.units[places].astype(float)
        means = [exact_sum(each, units) / check.question.weight for each in own]
    known, flags = Known(own, places), value.left_out(recorded)
    words, left_out = (
        f"the values in the column {column!r}",
        None if flags is None else places[flags],
    )
    return Scenario(words, lambda _: known, means, True, left_out=left_out)


def _from_predictions(
    check: FrozenCheck,
    predictions: Floats,
    weights: Floats | None,
    agreement: float,
    given: Sequence[float] | None,
    sd: float | None,
) -> Scenario:
    """Values that follow the predictions this well. Unless means are `given`, errors cancel."""
    value, bounds = check.kind.value, check.kind.bounds
    what = "correlation" if value.numeric else "agreement"
    if not (-1 if value.numeric else 0) <= agreement <= 1:
        raise InputError(f"The supposed {what} is {agreement}; give at most 1, such as 0.9 or 90%.")
    predicted = np.average(predictions, axis=1, weights=weights)
    means = predicted if given is None else np.array(given)
    if value.numeric:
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

    kinds, labels = _possible(value), _likeliest(value, predictions)
    shares = np.bincount(labels, weights, kinds.shape[1]) / (
        len(labels) if weights is None else weights.sum()
    )
    wanted = means if value.categories else np.array([1 - means[0], means[0]])
    chances = _confusion(shares, wanted, agreement)
    if chances is None and given is not None:
        raise InputError(
            f"No values have that mean and agree with {percent(agreement)} of these predictions; "
            "suppose another agreement, or leave the mean out."
        )
    if chances is None:  # errors cannot cancel, as when every prediction is the same
        others = (1 - agreement) / (len(shares) - 1)
        chances = np.where(np.eye(len(shares), dtype=bool), agreement, others)
    words = _means_words(value, (kinds @ (shares @ chances)).tolist())
    words += f", and {percent(agreement)} of predictions right"
    return Scenario(words, partial(Mislabelled, labels, chances, kinds))


def _from_errors(
    check: FrozenCheck, predictions: Floats, seen: Floats, guessed: Floats
) -> Scenario:
    """Each run draws afresh how values depart from predictions: a Bayesian bootstrap."""
    value, found = check.kind.value, _found(seen)
    words = f"that the predictions are as good as for the {found.sum():,} values so far"
    if value.numeric:
        errors = (seen - guessed)[:, found]

        def shifted(rng: Generator) -> Supply:
            urn = Urn(errors, rng.dirichlet(np.ones(errors.shape[1])), rng, endless=True)
            return Shifted(predictions, urn, check.kind.bounds)

        return Scenario(words, shifted)
    kinds, labels = _possible(value), _likeliest(value, predictions)
    counts = np.full((kinds.shape[1],) * 2, 1 / kinds.shape[1])  # a prior worth one item per row
    np.add.at(counts, (_likeliest(value, guessed[:, found]), _likeliest(value, seen[:, found])), 1)
    return Scenario(
        words, lambda rng: Mislabelled(labels, np.array([*map(rng.dirichlet, counts)]), kinds, rng)
    )


def _slope(scores: Floats, values: Floats) -> float:
    gaps = scores - scores.mean()
    return float(gaps @ values / (gaps @ gaps)) if np.ptp(scores) and len(scores) > 2 else 0.0


def _possible(value: ValueType) -> Floats:
    """A column for each label, or for no and yes."""
    return np.eye(len(value.categories)) if value.categories else np.array([[0.0, 1.0]])


def _likeliest(value: ValueType, columns: Floats) -> NDArray[np.intp]:
    return np.asarray(columns.argmax(axis=0) if value.categories else columns[0] >= 0.5, np.intp)


def _found(seen: Floats) -> Flags:
    found: Flags = ~np.isnan(seen[0])
    if not found.any():
        raise InputError(
            "No values are counted yet, so say what to suppose: a mean (or shares), a column of "
            "the population or, with predictions, their agreement."
        )
    return found


def _confusion(predicted: Floats, true: Floats, agreement: float) -> Floats | None:
    """The confusion matrix P(label given prediction), if some values copy the prediction and the
    rest ignore it. None if no such matrix has these shares and this agreement.
    """
    varied, by_chance = 1 - predicted @ predicted, predicted @ true
    copied = (agreement - by_chance) / varied if varied > 1e-12 else 0.0
    chances: Floats = copied * np.eye(len(true)) + (true - copied * predicted)
    fits = abs(by_chance + copied * varied - agreement) < 1e-9
    return np.maximum(chances, 0) if fits and chances[predicted > 0].min() > -1e-9 else None


def _means_words(value: ValueType, means: Sequence[float]) -> str:
    if value.labels:
        return ", ".join(f"{n} = {mean:g}" for n, mean in zip(value.labels, means, strict=True))
    return f"a mean of {means[0]:g}"


def _from_ledger(check: FrozenCheck, seen: Floats) -> Scenario:
    """Each run draws afresh what the population may be like: a Bayesian bootstrap."""
    found = seen[:, _found(seen)]
    possible = found[:, :0] if check.kind.value.numeric else _possible(check.kind.value)
    # Half an item for each possible label keeps one that is not yet seen from being ruled out.
    kinds, inverse = np.unique(np.hstack([found, possible]), axis=1, return_inverse=True)
    counts = np.bincount(inverse.ravel(), np.repeat([1, 0.5], [found.shape[1], possible.shape[1]]))
    return Scenario(
        f"that the rest are like the {found.shape[1]:,} values so far",
        lambda rng: Urn(kinds, rng.dirichlet(counts), rng, endless=True),
    )
