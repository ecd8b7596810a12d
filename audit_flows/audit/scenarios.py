"""What an estimate supposes about the items still to come."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.errors import InputError
from audit_flows.plan import column_means, value_bounds
from audit_flows.populations.snapshot import Row
from audit_flows.stats.engine.simulation import (
    Known,
    SideBySide,
    Supply,
    Urn,
    counts_for,
    values_for,
)
from audit_flows.stats.numerics.exact import as_written, exact_sum
from audit_flows.stats.numerics.sums import Floats
from audit_flows.values import MISSING, to_columns, to_recorded


class Scenario(NamedTuple):
    words: str
    supply: Callable[[Generator], Supply]
    means: Sequence[Fraction] | None = None
    """The whole population's, if they are known exactly."""
    by_item: bool = False
    """Whether each item has its own value, missing ones included."""


def from_means(
    frozen: FrozenPlan, given: float | dict[str, float], sd: float | None, seen: Floats
) -> Scenario:
    plan, bounds = frozen.plan, value_bounds(frozen.plan)
    means = column_means(plan, given, "The supposed mean")
    if plan.categories and abs(sum(means) - 1) > 0.011:
        raise InputError(f"The supposed shares add up to {sum(means):g}; they must add up to 1.")
    if sd is not None and not (plan.bounds and sd >= 0):
        raise InputError("sd must be 0 or more, and applies only to values with bounds.")
    # The undrawn items make up the rest of the supposed total, as far as they can.
    size, left = frozen.question.float_size, frozen.question.float_size - seen.shape[1]
    filled = np.where(np.isnan(seen), np.array(means)[:, None], seen)
    rest = np.clip((np.multiply(means, size) - filled.sum(axis=1)) / left, *bounds).tolist()

    def supply(rng: Generator) -> Supply:
        if plan.categories:
            return Urn(np.eye(len(means)), counts_for(rest, left), rng)
        if not plan.bounds:
            return Urn(np.array([[1.0, 0.0]]), counts_for([rest[0], 1 - rest[0]], left), rng)
        return SideBySide([Urn(*values_for(mean, sd, bounds, left), rng) for mean in rest])

    words = f"a mean of {means[0]:g}"
    if plan.labels:
        words = ", ".join(f"{n} = {mean:g}" for n, mean in zip(plan.labels, means, strict=True))
    if plan.bounds:
        worst = "values as spread out as the bounds allow (give sd for a closer figure)"
        words += f" and {worst if sd is None else f'a standard deviation of {sd:g}'}"
    return Scenario(words, supply, list(map(as_written, means)))


def from_column(
    frozen: FrozenPlan, rows: Iterable[Row], column: str, weights: Floats | None
) -> Scenario:
    recorded = []
    for row in rows:
        cell = row.fields[column]
        try:
            recorded.append(
                to_recorded(frozen.plan, MISSING if cell is None or row.absent else cell)
            )
        except InputError as error:
            raise InputError(f"Item {row.id!r}, column {column!r}: {error}") from None
    values, means = to_columns(frozen.plan, recorded), None
    if not np.isnan(values).any():
        means = [exact_sum(each, weights) / frozen.question.weight for each in values]
    return Scenario(f"the values in the column {column!r}", lambda _: Known(values), means, True)


def from_ledger(frozen: FrozenPlan, seen: Floats) -> Scenario:
    """Each run draws afresh what the population may be like: a Bayesian bootstrap."""
    found = seen[:, ~np.isnan(seen[0])]
    if not found.size:
        raise InputError(
            "No values are counted yet, so say what to suppose: a mean (or shares), or a column of "
            "the population."
        )
    possible = np.eye(len(seen)) if frozen.plan.categories else np.array([[0.0, 1.0]])
    if frozen.plan.bounds:
        possible = found[:, :0]
    # Half an item for each possible label keeps one that is not yet seen from being ruled out.
    kinds, inverse = np.unique(np.hstack([found, possible]), axis=1, return_inverse=True)
    counts = np.bincount(inverse.ravel(), np.repeat([1, 0.5], [found.shape[1], possible.shape[1]]))
    return Scenario(
        f"that the rest are like the {found.shape[1]:,} values so far",
        lambda rng: Urn(kinds, rng.dirichlet(counts), rng, endless=True),
    )
