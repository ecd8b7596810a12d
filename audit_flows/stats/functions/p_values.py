"""Anytime p-values and e-values for a claim about the mean of a plain array of draws."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from audit_flows.errors import InputError
from audit_flows.stats.engine.claims import follow_statement
from audit_flows.stats.engine.question import Series, Statement
from audit_flows.stats.functions.arguments import UNIT, Bounds, Sample, sample_of
from audit_flows.stats.numerics.exact import as_written
from audit_flows.stats.numerics.sums import Floats, Sums

Alternative = Literal["greater", "less", "between"]
Threshold = float | tuple[float, float]


def p_values(
    x: ArrayLike,
    N: int,
    threshold: Threshold,
    *,
    alternative: Alternative = "greater",
    method: str,
    bounds: Bounds = UNIT,
    alpha: float = 0.05,
    expected: float | None = None,
    prior: ArrayLike | None = None,
    tuned_for: int | Sequence[int] | None = None,
    lambdas: ArrayLike | None = None,
    predictions: ArrayLike | None = None,
    sample_size: int | None = None,
) -> Floats:
    """After each value, a p-value for the claim that the mean is greater or less than `threshold`.

    If the claim is false, the chance that any of them reaches a level q is at most q
    (Waudby-Smith and Ramdas 2020, section 4).

    Parameters
    ----------
    x : array_like
        The values, in the order drawn: at random, without replacement.
    N : int
        The population's size.
    threshold : float or (float, float)
        What the claim compares the mean with: a pair for "between".
    alternative : {"greater", "less", "between"}
        The claim.
    method : {"betting", "ppr", "bernstein", "hoeffding", "normal"}
        "betting" is the tightest that is exact. "ppr" takes only values on the bounds. "normal" is
        approximate, and gives nothing while the values are too few for their skew.
    bounds : (float, float)
        The least and the most that a value can be. "normal" has none unless you give them, and
        takes None for an open end.
    alpha : float
        The level that you mean to test at. It only tunes.
    expected : float, optional
        For "betting": the mean that you expect. It only tunes.
    prior : array_like, optional
        For "ppr": (a, b), or a weight for each count from 0 to N.
    tuned_for : int or sequence of int, optional
        For "hoeffding" and "bernstein": the sample sizes at which to be tightest. "normal" has one.
    lambdas : array_like, optional
        For "hoeffding" and "bernstein": your own. Each may depend only on earlier values.
    predictions : array_like, optional
        For "betting": a guess at the value of each of the N items, made before any was drawn. The
        drawn items' come first, in the order drawn. A blank is nan, and one beyond the bounds is
        brought within them. Good ones save items; bad ones never weaken the guarantee.
    sample_size : int, optional
        For "betting": the number of values at which to be strongest. It only tunes, so it must be
        chosen before the values are seen.

    Examples
    --------
    >>> from audit_flows.stats import p_values
    >>> p_values([1, 1, 1], 4, 0.5, method="ppr").round(3).tolist()
    [1.0, 0.5, 0.0]

    A model says yes to 550 of 1,000 items, and was right about the first 80 drawn:

    >>> labels = [1, 0] * 450 + [1] * 100
    >>> for given in (None, labels):
    ...     print(p_values(labels[:80], 1000, 0.5, method="betting", predictions=given)[-1] <= 0.05)
    False
    True
    """
    options = {"expected": expected, "prior": prior, "tuned_for": tuned_for, "lambdas": lambdas}
    sample = sample_of(x, N, method, bounds, alpha, options, predictions, sample_size)
    return _test(sample, threshold, alternative, expected)[0]


def e_values(
    x: ArrayLike,
    N: int,
    threshold: Threshold,
    *,
    alternative: Alternative = "greater",
    method: str,
    bounds: Bounds = UNIT,
    alpha: float = 0.05,
    expected: float | None = None,
    prior: ArrayLike | None = None,
    tuned_for: int | Sequence[int] | None = None,
    lambdas: ArrayLike | None = None,
    predictions: ArrayLike | None = None,
    sample_size: int | None = None,
) -> Floats:
    """E-values for the claims of `p_values`. One-sided p-values are 1 over their running maximum.

    Parameters
    ----------
    x, N, threshold, alternative, method, bounds, alpha, expected, prior, tuned_for, lambdas
        As for `p_values`.
    predictions : array_like, optional
        Likewise: all N, the drawn items' first.
    sample_size : int, optional
        Likewise.

    Examples
    --------
    >>> from audit_flows.stats import e_values
    >>> e_values([1, 1], 4, 0.5, method="ppr").round(3).tolist()
    [1.0, 2.0]
    """
    options = {"expected": expected, "prior": prior, "tuned_for": tuned_for, "lambdas": lambdas}
    sample = sample_of(x, N, method, bounds, alpha, options, predictions, sample_size)
    if sample.method.approximate:
        raise InputError(
            f"The {method} method is approximate, so it has no e-values; use p_values, or give "
            "bounds and set the method to betting."
        )
    return _test(sample, threshold, alternative, expected)[1]


def _test(
    sample: Sample, threshold: Threshold, alternative: Alternative, expected: float | None
) -> tuple[Floats, Floats]:
    question, method = sample.question, sample.method
    statements = _statements(threshold, alternative, question.bounds)
    method.check(replace(question, answers=(tuple(statements),)))
    if expected is not None:
        if np.isnan(expected):
            raise InputError("expected is nan; give the mean that you expect, or leave it out.")
        question = replace(question, expected=(float(np.clip(expected, *question.bounds)),))
    sums, p, e = Sums({}), [np.empty(0)], [np.empty(0)]
    for segment in sample._replace(question=question).segments(sums.part("segment")):
        each = [follow_statement(method, segment, sums.part(str(s)), s) for s in statements]
        p.append(np.max([support.p_value for support in each], axis=0))
        e.append(np.min([support.e_value for support in each], axis=0))
    return np.concatenate(p), np.concatenate(e)


def _statements(
    threshold: Threshold, alternative: Alternative, bounds: tuple[float, float]
) -> list[Statement]:
    signs = {"greater": [1], "less": [-1], "between": [1, -1]}.get(alternative)
    if signs is None:
        raise InputError(f"alternative is {alternative!r}; use 'greater', 'less' or 'between'.")
    edges = np.atleast_1d(threshold).tolist()
    if len(edges) != len(signs) or edges != sorted(set(edges)):
        wanted = "a pair, the lower first" if len(signs) == 2 else "one number"
        raise InputError(f"The threshold is {threshold}; for {alternative!r} give {wanted}.")
    if not all(bounds[0] <= edge <= bounds[1] and np.isfinite(edge) for edge in edges):
        raise InputError(f"The threshold {threshold} lies outside the bounds {bounds}.")
    return [
        Statement(Series(0, None) if sign > 0 else Series(None, 0), sign * as_written(edge), True)
        for sign, edge in zip(signs, edges, strict=True)
    ]
