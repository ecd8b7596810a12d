"""Intervals that hold together: for the shares of categories, or the means of quantities."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from audit_flows.errors import InputError
from audit_flows.labels import check_labels, find_label
from audit_flows.stats.engine.intervals import follow_intervals
from audit_flows.stats.engine.method import Method
from audit_flows.stats.engine.question import Question, check_alpha
from audit_flows.stats.engine.segment import SEGMENT, segments_of
from audit_flows.stats.functions.arguments import as_numbers, check_length, check_size, sample_of
from audit_flows.stats.methods.ppr.ppr import PPR
from audit_flows.stats.methods.ppr.ratio import Ratio, dirichlet_marginal
from audit_flows.stats.numerics.sums import Floats, Sums


@dataclass(frozen=True)
class JointSequence:
    """What `quantity_sequence` returns: intervals that hold together.

    Attributes
    ----------
    lower, upper : ndarray
        A row for each observation, and a column for each category or quantity.

    Examples
    --------
    >>> from audit_flows.stats import quantity_sequence
    >>> quantity_sequence([[1, 9]], 1, method="betting", bounds=(0, 10)).lower.tolist()
    [[1.0, 9.0]]
    """

    lower: Floats
    upper: Floats

    @property
    def winner(self) -> NDArray[np.intp]:
        """After each observation, the column whose interval lies above all the others, or -1."""
        above_all = (self.upper >= self.lower.max(axis=1, keepdims=True)).sum(axis=1) == 1
        return np.where(above_all, self.lower.argmax(axis=1), -1)


@dataclass(frozen=True)
class CategorySequence(JointSequence):
    """What `category_sequence` returns: a `JointSequence`, with the set behind its intervals.

    Attributes
    ----------
    contains : callable
        Takes a count for each category, and says after each observation if the set holds it.

    Examples
    --------
    >>> from audit_flows.stats import category_sequence
    >>> category_sequence("aa", 3, "ab").contains([1, 2]).tolist()
    [True, False]
    """

    contains: Callable[[ArrayLike], NDArray[np.bool_]] = field(repr=False)


def category_sequence(
    x: Iterable[object],
    N: int,
    categories: Sequence[object],
    *,
    alpha: float = 0.05,
    running_intersection: bool = True,
    prior: ArrayLike | None = None,
) -> CategorySequence:
    """The Dirichlet-multinomial confidence set for the labels `x`, and each category's share in it.

    See Waudby-Smith and Ramdas (2020), appendix C.

    Parameters
    ----------
    x : iterable
        The labels, in the order drawn: at random, without replacement.
    N : int
        The population's size.
    categories : sequence
        The labels that a value can be.
    alpha : float
        The chance of ever missing the truth.
    running_intersection : bool
        Intersect each interval with the earlier ones, so that it never widens.
    prior : array_like, optional
        A weight for each category.

    Returns
    -------
    CategorySequence

    Examples
    --------
    >>> from audit_flows.stats import category_sequence
    >>> urn = category_sequence(["red", "Green ", "red"], 4, ["red", "green", "blue"])
    >>> urn.upper[-1].tolist(), urn.contains([1, 2, 1]).tolist()
    ([0.75, 0.5, 0.25], [True, True, False])
    """
    labels = check_labels(categories)
    question = Question(
        check_size(N),
        alpha=check_alpha(alpha),
        columns=len(labels),
        categorical=True,
        running=running_intersection,
    )
    weights = [1.0] * len(labels) if prior is None else as_numbers("prior", prior)
    method = PPR(weights)
    method.check(question)
    chosen = _columns_of(x, labels) == np.arange(len(labels))[:, None]
    check_length(chosen.shape[1], question.size)

    def contains(counts: ArrayLike) -> NDArray[np.bool_]:
        given = np.array(as_numbers("counts", counts))
        whole = len(given) == len(labels) and (given >= 0).all() and (given % 1 == 0).all()
        if not whole or not math.isclose(given.sum(), question.float_size, rel_tol=1e-15):
            raise InputError(
                f"counts is {counts!r}; give {len(labels)} whole numbers that sum to {N}."
            )
        sums, inside = Sums({}), np.empty(chosen.shape[1], dtype=bool)
        for start in range(0, len(inside), SEGMENT):
            seen = sums.through("seen", chosen[:, start : start + SEGMENT].astype(float))
            ratio = Ratio(question.float_size, seen, dirichlet_marginal(seen, weights))
            inside[start : start + SEGMENT] = ratio.log_at(given) < -math.log(alpha)
        return np.logical_and.accumulate(inside) if running_intersection else inside

    return CategorySequence(*_intervals(question, method, chosen), contains)


def quantity_sequence(
    x: ArrayLike,
    N: int,
    *,
    method: str,
    bounds: tuple[float, float] = (0, 1),
    alpha: float = 0.05,
    running_intersection: bool = True,
    tuned_for: int | Sequence[int] | None = None,
) -> JointSequence:
    """Intervals for the mean of each column of `x`, which share alpha and so hold together.

    Parameters
    ----------
    x : array_like
        A row for each item, in the order drawn, and a column for each quantity.
    N, method, bounds, alpha, running_intersection, tuned_for
        As for `confidence_sequence`.

    Returns
    -------
    JointSequence

    Examples
    --------
    >>> from audit_flows.stats import quantity_sequence
    >>> quantity_sequence([[1, 9], [3, 7]], 2, method="bernstein", bounds=(0, 10)).winner.tolist()
    [-1, 1]
    """
    if np.ndim(x) != 2 or not np.shape(x)[1]:
        raise InputError("x must have a row for each item and a column for each quantity.")
    samples = []
    for index, column in enumerate(np.transpose(x)):
        try:
            samples.append(sample_of(column, N, method, bounds, alpha, {"tuned_for": tuned_for}))
        except InputError as error:
            raise InputError(f"In column {index}: {error}") from None
    question, chosen, *_ = samples[0]
    if "quantities" not in chosen.kinds:
        raise InputError(f"The {method} method cannot take quantities; use betting.")
    question = replace(question, columns=len(samples), running=running_intersection)
    return JointSequence(*_intervals(question, chosen, np.array([s.values for s in samples])))


def _columns_of(x: Iterable[object], labels: tuple[str, ...]) -> NDArray[np.intp]:
    known: dict[object, int] = {}
    columns = []
    for position, label in enumerate(x.tolist() if isinstance(x, np.ndarray) else x):
        if label not in known:
            try:
                known[label] = find_label(label, labels)
            except InputError as error:
                raise InputError(f"x[{position}]: {error}") from None
        columns.append(known[label])
    return np.array(columns, dtype=np.intp)


def _intervals(
    question: Question, method: Method, values: Floats | NDArray[np.bool_]
) -> tuple[Floats, Floats]:
    lower, upper = np.empty(values.shape[::-1]), np.empty(values.shape[::-1])
    sums = Sums({})
    for segment in segments_of(question, sums.part("segment"), values):
        found = follow_intervals(method, segment, sums.part("intervals"))
        rows = slice(int(segment.t[0]) - 1, int(segment.t[-1]))
        lower[rows], upper[rows] = found.lower.T, found.upper.T
    return lower, upper
