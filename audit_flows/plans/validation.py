"""Refusing a check that makes no sense, whatever its population."""

import math
from fractions import Fraction

from audit_flows.claims import Claim
from audit_flows.errors import InputError
from audit_flows.labels import find_label
from audit_flows.plans.fields import (
    CheckFields,
    claim_of,
    figure_bounds,
    is_controlled,
    is_money,
    open_end,
)
from audit_flows.stats.numerics.exact import as_written


def check_fields(plan: CheckFields, noun: str) -> None:
    if plan.categories and (plan.bounds or plan.quantities):
        raise InputError("Values are labels or numbers: give categories or bounds, not both.")
    if plan.quantities and (not plan.bounds or None in plan.bounds):
        raise InputError("Quantities need bounds: give the least and the most that any can be.")
    if plan.claim is None and plan.width is None:
        raise InputError(f"The {noun} has no way to end: give a claim, a width or both.")
    if plan.quantities and plan.prediction_column:
        raise InputError("One prediction_column cannot predict several quantities; leave it out.")
    claim = claim_of(plan)
    if is_controlled(plan):
        _check_controlled(plan)
    if is_money(plan):
        _check_money(plan, claim)
    if claim and claim.quantile and (plan.labels or plan.expected is not None):
        raise InputError(
            f"The claim {claim.text!r} is about one number for each item, and takes no categories, "
            "quantities or expected."
        )
    if claim:
        _check_claim(plan, claim)
    if open_end(plan):
        _check_open_end(plan, claim)
    expected_means(plan)


def _check_controlled(plan: CheckFields) -> None:
    claim = claim_of(plan)
    if claim and not claim.on_effect:
        raise InputError(
            f"With a control group the values are a mix of treated and untreated, so the claim "
            f"{claim.text!r} would be about neither. Claim an effect: effect > 0 for a benefit, or "
            "effect < 0.02 to rule out a harm."
        )
    if plan.labels or is_money(plan) or None in (plan.bounds or ()):
        raise InputError(
            "An effect is a difference in one outcome: yes/no, or a number with both bounds. For "
            "several outcomes, or for each category, give a check each."
        )
    if plan.method not in ("auto", "betting") or plan.prior or plan.tuned_for:
        raise InputError(
            "Only betting can test an effect; leave the method as auto, with no prior or tuned_for."
        )


def _check_money(plan: CheckFields, claim: Claim | None) -> None:
    if plan.bounds or plan.labels:
        raise InputError("In money a value is the audited amount; give no bounds or labels.")
    if claim and not claim.on_money:
        raise InputError(
            "With a book_column, claim something like overstatement < 3% or overstatement < 50000."
        )


def _check_open_end(plan: CheckFields, claim: Claim | None) -> None:
    if plan.bounds == (None, None):
        raise InputError(
            "With no bounds, one unseen item could move the mean anywhere. Give a bound, or make "
            "the claim about the median or another quantile."
        )
    rising = open_end(plan) == "high"
    lacking, way, sign = ("upper", "up", ">") if rising else ("lower", "down", "<")
    statements = claim.answers((), Fraction(1))[0] if claim else ()
    if plan.width or any((it.series.plus is not None) != rising for it in statements):
        raise InputError(
            f"With no {lacking} bound, one unseen item could move the mean {way} without limit, so "
            f"only a claim like mean {sign} 30 can be confirmed, and no width reached. Give that "
            "bound, or make the claim about the median or another quantile."
        )


def _check_claim(plan: CheckFields, claim: Claim) -> None:
    unnamed = any(figure.label is None for figure in claim.figures)
    shares = any(figure.statistic == "share" for figure in claim.figures)
    if not plan.labels and (claim.labels or not claim.comparisons):
        raise InputError(f"The claim {claim.text!r} needs categories or quantities in the plan.")
    if shares and not plan.categories:
        raise InputError(f"The claim {claim.text!r} needs categories; otherwise use mean.")
    if plan.labels and unnamed:
        example = f'{"share" if plan.categories else "mean"}("{plan.labels[0]}")'
        raise InputError(f"The claim {claim.text!r} must say which label it means: {example}.")
    for label in claim.labels:
        find_label(label, plan.labels)
    if not claim.on_total:
        check_thresholds(plan, claim, Fraction(1))


def check_thresholds(plan: CheckFields, claim: Claim, scale: Fraction) -> None:
    """Refuse a threshold that no mean, or no total of `scale` times the mean, could reach."""
    low, high = (b if math.isinf(b) else as_written(b) * scale for b in figure_bounds(plan))
    if not all(low <= threshold <= high for threshold in claim.thresholds):
        remedy = "the claim or the bounds" if plan.bounds else "the claim, or give bounds"
        remedy = "the claim" if claim.on_money else remedy
        raise InputError(
            f"The claim {claim.text!r} lies outside the bounds: the {claim.figures[0].statistic} "
            f"can only be {_shown(low)} to {_shown(high)}. Change {remedy}."
        )


def _shown(bound: Fraction | float) -> str:
    huge = isinstance(bound, Fraction) and abs(bound) > 10**300
    return "beyond 1e300" if huge else f"{float(bound):.15g}"


def expected_means(plan: CheckFields) -> tuple[float, ...] | None:
    """The plan's `expected` as one mean for each column."""
    if plan.expected is None:
        return None
    return column_means(plan, plan.expected, "expected")


def column_means(
    plan: CheckFields, means: float | dict[str, float], what: str
) -> tuple[float, ...]:
    """Check a user's guess at the mean, or at the mean of each label, and put it in order."""
    if isinstance(means, dict) != bool(plan.labels):
        wanted = f"a number for each of {list(plan.labels)}" if plan.labels else "one number"
        raise InputError(f"{what} is {means}; give {wanted}.")
    if isinstance(means, dict):
        given = {find_label(label, plan.labels): mean for label, mean in means.items()}
        if absent := [label for column, label in enumerate(plan.labels) if column not in given]:
            raise InputError(f"{what} leaves out {absent}; give a number for every label.")
        ordered = tuple(given[column] for column in range(len(plan.labels)))
    else:
        ordered = (means,)
    if plan.categories and min(ordered) >= 0 and max(ordered) > 1:  # counts, such as reported votes
        ordered = tuple(count / sum(ordered) for count in ordered)
    low, high = figure_bounds(plan)
    if not all(low <= mean <= high for mean in ordered):
        hint = "" if plan.bounds else ", as in 0.55 or 55%"
        raise InputError(f"{what} is {means}; a mean must lie within {low:g} to {high:g}{hint}.")
    return ordered
