"""The method and tuning that a check resolves to."""

from audit_flows.claims import parse_claim
from audit_flows.editions import Edition, latest_edition
from audit_flows.elections.election import Design
from audit_flows.errors import InputError
from audit_flows.labels import find_label
from audit_flows.plans.fields import (
    CheckFields,
    figure_bounds,
    is_controlled,
    open_end,
    quantile_of,
    value_bounds,
)
from audit_flows.stats.engine.method import Method
from audit_flows.stats.methods import METHODS, automatic_method, method_with_options
from audit_flows.stats.methods.betting.betting import Betting
from audit_flows.stats.methods.betting.effects import EffectBetting
from audit_flows.stats.methods.ppr.ppr import peaked_prior


def resolve_method(
    plan: CheckFields, size: int = 1, edition: Edition | None = None, *, weighted: bool = False
) -> Method:
    """The method and tuning that an edition gives the plan, on a population of this size."""
    return _chosen(plan, size, weighted).tuned(edition or latest_edition())


def _chosen(plan: CheckFields, size: int, weighted: bool) -> Method:
    if is_controlled(plan):
        return EffectBetting(plan.width and plan.width / (2 * figure_bounds(plan)[1]))
    prior = _peaked(plan, size) if plan.prior == "threshold" else plan.prior
    options = {"prior": prior, "tuned_for": plan.tuned_for, "expected": plan.expected}
    if plan.method == "auto":
        low, high = value_bounds(plan) if plan.book_column is None else (0, 1)
        width = plan.width and plan.width / (high - low)
        method = automatic_method(options, None if quantile_of(plan) else width)
    else:
        method = method_with_options(plan.method, options)
    name = method.name
    if plan.kind not in method.kinds:
        able = [other.name for other in METHODS.values() if plan.kind in other.kinds]
        raise InputError(f"The {name} method cannot take {plan.kind} values; use one of {able}.")
    if open_end(plan) and not method.takes_open_ends:
        raise InputError(f"The {name} method needs both bounds; leave the method as auto.")
    if weighted and not method.takes_weights:
        raise InputError(f"The {name} method cannot take weights; leave the method as auto.")
    if plan.prediction_column is not None and not method.takes_predictions:
        raise InputError(
            f"The {name} method cannot take predictions; leave the method as auto, with no prior "
            "or tuned_for."
        )
    return method


def _peaked(plan: CheckFields, size: int) -> tuple[float, ...]:
    if plan.claim is None:
        raise InputError('The prior "threshold" needs a claim to take the threshold from.')
    claim, columns = parse_claim(plan.claim), len(plan.labels)
    if not claim.thresholds:  # the close call is then a tie
        return (peaked_prior(1 / columns)[0],) * columns
    middle = sum(claim.thresholds) / len(claim.thresholds) / (size if claim.on_total else 1)
    named, rest = peaked_prior(min(max(float(middle), 0), 1))
    if not columns:
        return named, rest
    column = find_label(claim.labels[0], plan.labels)
    return tuple(named if c == column else rest / (columns - 1) for c in range(columns))


def contest_method(design: Design, edition: Edition | None = None) -> Method:
    edition = edition or latest_edition()
    method = Betting().tuned(edition)
    if design == "comparison":
        return method.tuned(edition, "betting on cast-vote records")
    return method
