"""The array functions' arguments, checked and turned into a question and a method."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from audit_flows.editions import latest_edition
from audit_flows.errors import InputError
from audit_flows.stats.engine.method import Method
from audit_flows.stats.engine.predictions import PredictionSummary
from audit_flows.stats.engine.question import (
    LARGEST_BOUND,
    MOST_SAMPLE_SIZE,
    Question,
    check_alpha,
    check_bounds,
)
from audit_flows.stats.engine.segment import Segment, segments_of
from audit_flows.stats.methods import (
    for_sample_size,
    is_approximate,
    method_named,
    method_with_options,
)
from audit_flows.stats.methods.betting.betting import Betting
from audit_flows.stats.numerics.sums import Floats, Sums

Bounds = tuple[float | None, float | None]


class _NotGiven(tuple[float, float]):
    """The default bounds, which a method that needs none must tell from a user's own."""


UNIT = _NotGiven((0, 1))


class Sample(NamedTuple):
    question: Question
    method: Method
    values: Floats
    predictions: Floats | None = None
    """The drawn items' predictions."""

    def segments(self, sums: Sums) -> Iterator[Segment]:
        predictions = None if self.predictions is None else self.predictions[None]
        return segments_of(self.question.tested, sums, self.values[None], None, predictions)


def sample_of(
    x: ArrayLike,
    size: int,
    name: str,
    bounds: Bounds,
    alpha: float,
    options: Mapping[str, Any],
    predictions: ArrayLike | None = None,
    sample_size: int | None = None,
) -> Sample:
    unscaled = is_approximate(name)
    question = Question(
        check_size(size), _bounds(bounds, unscaled), check_alpha(alpha), unscaled=unscaled
    )
    name = Betting.name if name == "auto" else name
    binary = "bounded" not in method_named(name).kinds
    values = check_values(x, question.size, question.bounds, binary=binary)
    given = {option: value for option, value in options.items() if value is not None}
    for option in given.keys() & {"prior", "tuned_for", "lambdas"}:
        given[option] = as_numbers(option, given[option])
    if "lambdas" in given:
        given["lambdas"] = _scaled_lambdas(given["lambdas"], len(values), question.bounds)
    method = method_with_options(name, given).tuned(latest_edition())
    if sample_size is not None:
        method = for_sample_size(method)
        question = replace(question, sample_size=min(_check_aim(sample_size), question.size))
    method.check(question)
    if predictions is None:
        return Sample(question, method, values)
    if not method.takes_predictions:
        raise InputError(
            f"The {name} method takes no predictions; leave them out, or set the method to betting."
        )
    every = _check_predictions(predictions, question.size)
    summary = PredictionSummary.of([(every[None], None)], question.bounds)
    return Sample(replace(question, predictions=summary), method, values, every[: len(values)])


def _check_aim(sample_size: object) -> int:
    given = _whole(sample_size)
    if given is None or not 1 <= given <= MOST_SAMPLE_SIZE:
        raise InputError(
            f"sample_size is {sample_size!r}; give a whole number from 1 to {MOST_SAMPLE_SIZE:,}."
        )
    return given


def _whole(number: object) -> int | None:
    if isinstance(number, Integral) or (isinstance(number, float) and number.is_integer()):
        return int(number)
    return None


def _bounds(bounds: Bounds, may_be_open: bool) -> tuple[float, float]:
    if may_be_open and bounds is UNIT:
        return -math.inf, math.inf
    if not may_be_open or len(bounds) != 2:
        return check_bounds(tuple(math.inf if it is None else it for it in bounds))
    low, high = (
        -math.inf if bounds[0] is None else bounds[0],
        math.inf if bounds[1] is None else bounds[1],
    )
    check_bounds((max(low, -LARGEST_BOUND), min(high, LARGEST_BOUND)))
    return float(low), float(high)


def _check_predictions(predictions: ArrayLike, size: int) -> Floats:
    try:
        numbers = np.asarray(predictions, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"predictions must hold only numbers, or nan for a blank: {error}."
        ) from None
    if numbers.shape != (size,):
        raise InputError(
            f"predictions has the shape {numbers.shape}, but N is {size}; give one for every item "
            "of the population, the drawn items' first and in the order drawn."
        )
    return numbers


def as_numbers(option: str, value: ArrayLike) -> list[float]:
    try:
        numbers: list[float] = np.ravel(np.asarray(value, dtype=float)).tolist()
    except (TypeError, ValueError):
        hint = "; stats.peaked_prior gives one peaked at a threshold" if option == "prior" else ""
        raise InputError(f"{option} is {value!r}, but must be numbers{hint}.") from None
    return numbers


def _scaled_lambdas(lambdas: list[float], count: int, bounds: tuple[float, float]) -> list[float]:
    if len(lambdas) == 1:
        lambdas = lambdas * count
    if len(lambdas) < count:
        raise InputError(f"There are {len(lambdas)} lambdas for {count} values; give one for each.")
    return [value * (bounds[1] - bounds[0]) for value in lambdas]


def check_size(size: object) -> int:
    if (given := _whole(size)) is None or given < 1:
        raise InputError(f"N is {size!r}; give the population's size as a whole number from 1.")
    return given


def check_length(length: int, size: int) -> None:
    if length > size:
        raise InputError(f"x[{size}] is one too many: x has {length} values but N is {size}.")


def check_values(x: ArrayLike, size: int, bounds: tuple[float, float], *, binary: bool) -> Floats:
    try:
        values = np.asarray(x, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"x must hold only numbers: {error}.") from None
    if values.ndim != 1:
        raise InputError(f"x has the shape {values.shape}; give one value for each item.")
    check_length(len(values), size)
    low, high = max(bounds[0], -LARGEST_BOUND), min(bounds[1], LARGEST_BOUND)
    allowed = (values == low) | (values == high) if binary else (low <= values) & (values <= high)
    if not allowed.all():
        index = int(allowed.argmin())
        rule = f"be {low:g} or {high:g}" if binary else f"lie within the bounds {low:g} to {high:g}"
        raise InputError(f"x[{index}] is {values[index]}; every value must {rule}.")
    return values
