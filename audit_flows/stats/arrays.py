"""The statistics on plain arrays: one entry for each observation, on the scale of the mean."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from audit_flows.errors import InputError
from audit_flows.stats.block import Block
from audit_flows.stats.checks import check_alpha, check_bounds, check_size, check_values
from audit_flows.stats.evidence import follow_statement
from audit_flows.stats.exact import as_written
from audit_flows.stats.intervals import follow_intervals
from audit_flows.stats.method import Method
from audit_flows.stats.methods import tuned_method
from audit_flows.stats.question import Question, Series, Statement
from audit_flows.stats.sums import Floats, Sums

Alternative = Literal["greater", "less"]
_BLOCK = 4096


class ConfidenceSequence(NamedTuple):
    lower: Floats
    upper: Floats


def confidence_sequence(
    x: ArrayLike,
    N: int,
    *,
    method: str,
    bounds: tuple[float, float] = (0, 1),
    alpha: float = 0.05,
    running_intersection: bool = True,
    prior: Sequence[float] | None = None,
    tuned_for: int | Sequence[int] | None = None,
) -> ConfidenceSequence:
    """Intervals that all hold the mean of `N` items, except with chance `alpha`.

    `x` is drawn at random without replacement. See Waudby-Smith and Ramdas, "Confidence sequences
    for sampling without replacement" (2020).

    >>> confidence_sequence([1, 0, 1, 1], 4, method="ppr").lower.tolist()
    [0.25, 0.25, 0.5, 0.75]
    """
    question = Question(check_size(N), check_bounds(bounds), check_alpha(alpha))
    tuned = _method(method, prior, tuned_for)
    sums = Sums({})
    parts = [
        follow_intervals(tuned, block, sums, running_intersection=running_intersection)
        for block in _blocks(x, question, tuned)
    ]
    return ConfidenceSequence(
        _join([part.lower[0] for part in parts]), _join([part.upper[0] for part in parts])
    )


def p_values(
    x: ArrayLike,
    N: int,
    threshold: float,
    *,
    alternative: Alternative = "greater",
    method: str,
    bounds: tuple[float, float] = (0, 1),
    alpha: float = 0.05,
    expected: float | None = None,
    prior: Sequence[float] | None = None,
    tuned_for: int | Sequence[int] | None = None,
) -> Floats:
    """Anytime p-values for the claim that the mean is greater, or less, than `threshold`.

    >>> p_values([1, 1, 1], 4, 0.5, method="ppr").round(3).tolist()
    [1.0, 0.5, 0.0]
    """
    tuned = _method(method, prior, tuned_for, expected)
    return _test(x, N, threshold, alternative, tuned, bounds, alpha, expected)[0]


def e_values(
    x: ArrayLike,
    N: int,
    threshold: float,
    *,
    alternative: Alternative = "greater",
    method: str,
    bounds: tuple[float, float] = (0, 1),
    alpha: float = 0.05,
    expected: float | None = None,
    prior: Sequence[float] | None = None,
    tuned_for: int | Sequence[int] | None = None,
) -> Floats:
    """E-values for the same claim as `p_values`, which are one over their running maximum."""
    tuned = _method(method, prior, tuned_for, expected)
    return _test(x, N, threshold, alternative, tuned, bounds, alpha, expected)[1]


def _test(
    x: ArrayLike,
    size: int,
    threshold: float,
    alternative: Alternative,
    method: Method,
    bounds: tuple[float, float],
    alpha: float,
    expected: float | None,
) -> tuple[Floats, Floats]:
    question = Question(
        check_size(size),
        check_bounds(bounds),
        check_alpha(alpha),
        expected=None if expected is None else (expected,),
    )
    if not bounds[0] <= threshold <= bounds[1]:
        raise InputError(f"The threshold {threshold} lies outside the bounds {bounds}.")
    if alternative == "greater":
        statement = Statement(Series(0, None), as_written(threshold), strict=True)
    elif alternative == "less":
        statement = Statement(Series(None, 0), -as_written(threshold), strict=True)
    else:
        raise InputError(f"alternative is {alternative!r}; use 'greater' or 'less'.")
    sums = Sums({})
    parts = [
        follow_statement(method, block, sums, statement) for block in _blocks(x, question, method)
    ]
    return _join([part.p_value for part in parts]), _join([part.e_value for part in parts])


def _method(
    name: str,
    prior: Sequence[float] | None,
    tuned_for: int | Sequence[int] | None,
    expected: float | None = None,
) -> Method:
    sizes = None if tuned_for is None else np.atleast_1d(tuned_for).tolist()
    return tuned_method(name, {"prior": prior, "tuned_for": sizes, "expected": expected})


def _blocks(x: ArrayLike, question: Question, method: Method) -> Iterator[Block]:
    values = check_values(x, question.size, question.bounds, binary="bounded" not in method.kinds)
    sums = Sums({})
    for start in range(0, len(values), _BLOCK):
        yield Block(question, sums, values[None, start : start + _BLOCK])


def _join(parts: list[Floats]) -> Floats:
    return np.concatenate(parts) if parts else np.empty(0)
