"""Refusing a check that makes no sense, whatever its population."""

import math
from fractions import Fraction

from audit_flows.checks.asked import Asked
from audit_flows.checks.check_fields import SharedFields
from audit_flows.claims import Claim
from audit_flows.errors import InputError
from audit_flows.labels import find_label
from audit_flows.stats.numerics.exact import as_written

NO_USEFUL_BOUND = (
    "If values have no useful bound, give bounds with clip, or the approximate method normal."
)


def validate_values(fields: SharedFields) -> None:
    if fields.categories and (fields.bounds or fields.quantities):
        raise InputError("Values are labels or numbers: give categories or bounds, not both.")
    if fields.quantities and (not fields.bounds or None in fields.bounds):
        raise InputError("Quantities need bounds: give the least and the most that any can be.")
    if fields.quantities and fields.prediction_column:
        raise InputError("One prediction_column cannot predict several quantities; leave it out.")


def validate_end(asked: Asked) -> None:
    """A check on its own may yet get its plan's sample_size."""
    if (plan := asked.plan) and not (asked.claim or asked.fields.width or asked.sample_size):
        which = f"Check {plan.checks.index(asked.fields) + 1}: " if plan.checks else ""
        if asked.alone:
            raise InputError(
                f"{which}The {asked.noun} has no way to end: the claim {asked.fields.claim!r} has "
                "no comparison. Add one, and in a shell put the whole claim in single quotes. Or, "
                "to estimate it, give a width or a sample_size."
            )
        raise InputError(
            f"{which}The {asked.noun} has no way to end: give a claim, a width or both. Or give a "
            "sample_size."
        )


def validate_open_end(fields: SharedFields, claim: Claim | None) -> None:
    if fields.bounds == (None, None):
        raise InputError(
            "With no bounds, one unseen item could move the mean anywhere. Give a bound, or make "
            f"the claim about the median or another quantile. {NO_USEFUL_BOUND}"
        )
    rising = fields.bounds is not None and fields.bounds[1] is None
    lacking, way, sign = ("upper", "up", ">") if rising else ("lower", "down", "<")
    statements = claim.answers((), Fraction(1))[0] if claim else ()
    if (
        fields.width
        or not claim
        or any((it.series.plus is not None) != rising for it in statements)
    ):
        raise InputError(
            f"With no {lacking} bound, one unseen item could move the mean {way} without limit, so "
            f"only a claim like mean {sign} 30 can be confirmed, and no width reached. Give that "
            f"bound, or make the claim about the median or another quantile. {NO_USEFUL_BOUND}"
        )


def validate_labels(fields: SharedFields, claim: Claim) -> None:
    unnamed = any(term.label is None and not term.names for term in claim.terms)
    shares = any(term.statistic.word == "share" for term in claim.terms)
    if not fields.labels and (claim.labels or not claim.comparisons):
        raise InputError(f"The claim {claim.text!r} needs categories or quantities in the plan.")
    if shares and not fields.categories:
        raise InputError(f"The claim {claim.text!r} needs categories; otherwise use mean.")
    if fields.labels and unnamed:
        example = f'{"share" if fields.categories else "mean"}("{fields.labels[0]}")'
        raise InputError(f"The claim {claim.text!r} must say which label it means: {example}.")
    for label in claim.labels:
        find_label(label, fields.labels)


def validate_thresholds(
    claim: Claim, bounds: tuple[float, float], scale: Fraction, remedy: str
) -> None:
    """Refuse a threshold that no mean, or no total of `scale` times the mean, could reach."""
    low, high = (b if math.isinf(b) else as_written(b) * scale for b in bounds)
    if not all(low <= threshold <= high for threshold in claim.thresholds):
        word = claim.terms[0].statistic.word
        raise InputError(
            f"The claim {claim.text!r} lies outside the bounds: the {word} "
            f"can only be {_shown(low)} to {_shown(high)}. Change {remedy}."
            + _as_percentage(claim, bounds)
        )


def _as_percentage(claim: Claim, bounds: tuple[float, float]) -> str:
    beyond = [it for it in claim.numbers if not bounds[0] <= it.value <= bounds[1]]
    if claim.on_total or bounds[1] != 1 or any(it.percent for it in beyond):
        return ""
    if not all(bounds[0] <= it.value / 100 <= 1 for it in beyond):
        return ""
    return f" For a percentage, write {' and '.join(f'{it.typed}%' for it in beyond)}."


def _shown(bound: Fraction | float) -> str:
    huge = isinstance(bound, Fraction) and abs(bound) > 10**300
    return "beyond 1e300" if huge else f"{float(bound):.15g}"


def column_means(
    fields: SharedFields, bounds: tuple[float, float], means: float | dict[str, float], what: str
) -> tuple[float, ...]:
    """Check a user's guess at the mean, or at the mean of each label, and put it in order."""
    if isinstance(means, dict) != bool(fields.labels):
        wanted = f"a number for each of {list(fields.labels)}" if fields.labels else "one number"
        raise InputError(f"{what} is {means}; give {wanted}.")
    if isinstance(means, dict):
        given = {find_label(label, fields.labels): mean for label, mean in means.items()}
        if absent := [label for column, label in enumerate(fields.labels) if column not in given]:
            raise InputError(f"{what} leaves out {absent}; give a number for every label.")
        ordered = tuple(given[column] for column in range(len(fields.labels)))
    else:
        ordered = (means,)
    # Shares may be given as counts, such as reported votes.
    if fields.categories and min(ordered) >= 0 and max(ordered) > 1:
        ordered = tuple(count / sum(ordered) for count in ordered)
    low, high = bounds
    if not all(low <= mean <= high for mean in ordered):
        hint = "" if fields.bounds else ", as in 0.55 or 55%"
        raise InputError(f"{what} is {means}; a mean must lie within {low:g} to {high:g}{hint}.")
    return ordered
