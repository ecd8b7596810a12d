"""The array functions' arguments, checked and turned into a question and a method."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from audit_flows.errors import InputError
from audit_flows.stats.betting import Betting
from audit_flows.stats.checks import check_alpha, check_bounds, check_size, check_values
from audit_flows.stats.method import Method
from audit_flows.stats.methods import method_named, tuned_method
from audit_flows.stats.question import Question
from audit_flows.stats.sums import Floats


class Sample(NamedTuple):
    question: Question
    method: Method
    values: Floats


def sample_of(
    x: ArrayLike,
    size: int,
    name: str,
    bounds: tuple[float, float],
    alpha: float,
    options: Mapping[str, Any],
) -> Sample:
    question = Question(check_size(size), check_bounds(bounds), check_alpha(alpha))
    name = Betting.name if name == "auto" else name
    binary = "bounded" not in method_named(name).kinds
    values = check_values(x, question.size, question.bounds, binary=binary)
    given = {option: value for option, value in options.items() if value is not None}
    for option in given.keys() & {"prior", "tuned_for", "lambdas"}:
        given[option] = as_numbers(option, given[option])
    if "lambdas" in given:
        given["lambdas"] = _scaled_lambdas(given["lambdas"], len(values), question.bounds)
    method = tuned_method(name, given)
    method.check(question)
    return Sample(question, method, values)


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
