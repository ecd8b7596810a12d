"""The method that a check's fields choose."""

from audit_flows.checks.asked import Asked
from audit_flows.errors import InputError
from audit_flows.labels import find_label
from audit_flows.stats.engine.method import Method
from audit_flows.stats.methods import METHODS, automatic_method, method_with_options
from audit_flows.stats.methods.ppr.ppr import peaked_prior
from audit_flows.values.value_types import ValueType


def chosen_method(asked: Asked, size: int, width: float | None) -> Method:
    fields = asked.fields
    prior = _peaked(asked, size) if fields.prior == "threshold" else fields.prior
    options = {"prior": prior, "tuned_for": fields.tuned_for, "expected": fields.expected}
    if fields.method == "auto":
        return automatic_method(options, width)
    return method_with_options(fields.method, options)


def validate_method(method: Method, value: ValueType, open_end: bool, predicted: bool) -> None:
    name = method.name
    if value.kind not in method.kinds:
        able = [other.name for other in METHODS.values() if value.kind in other.kinds]
        raise InputError(f"The {name} method cannot take {value.kind} values; use one of {able}.")
    if open_end and not method.takes_open_ends:
        raise InputError(f"The {name} method needs both bounds; leave the method as auto.")
    if predicted and not method.takes_predictions:
        raise InputError(
            f"The {name} method cannot take predictions; leave the method as auto, with no prior "
            "or tuned_for."
        )


def _peaked(asked: Asked, size: int) -> tuple[float, ...]:
    if (claim := asked.claim) is None:
        raise InputError('The prior "threshold" needs a claim to take the threshold from.')
    columns = len(asked.fields.labels)
    if not claim.thresholds:  # for a lead, the hardest case is a tie
        return (peaked_prior(1 / columns)[0],) * columns
    middle = sum(claim.thresholds) / len(claim.thresholds) / (size if claim.on_total else 1)
    named, rest = peaked_prior(min(max(float(middle), 0), 1))
    if not columns:
        return named, rest
    column = find_label(claim.labels[0], asked.fields.labels)
    return tuple(named if c == column else rest / (columns - 1) for c in range(columns))
