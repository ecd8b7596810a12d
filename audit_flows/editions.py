"""The table of editions. An audit keeps to the rules of the edition that started it.

To change a rule or a tuning, add a row. Never edit one that has been released.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from audit_flows.errors import StoreError


@dataclass(frozen=True)
class Edition:
    number: int
    export_version: int
    """The first version of the export format that can hold its audits."""
    tunings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, hash=False)
    """The fields that differ from a method's defaults, keyed by its name or a special use."""
    weighted_estimate: bool = True
    """If false, the estimate is the sample's plain mean even when draws are weighted."""
    allows_for_rounding: bool = True
    """Whether limits are widened by the most that rounding the weights can have moved them."""
    paired_limits: bool = True
    """Whether the result gives a range's two one-sided limits so that they hold together."""
    strict_entries: bool = True
    """Whether values name their recorder, seeds are trimmed and no draw is dated too late."""
    plain_plans_only: bool = False
    """Whether its release knew only one mean of all the items, with a seed from the start."""
    finds_totals_rows: bool = True
    """If false, the edition's release may have detected a file's totals rows differently."""
    notes_origin: bool = True
    """Whether the start entry says where the population came from."""
    consistent_figures: bool = True
    """Whether limits give way to an estimate beyond them, and `missing` always counts items."""
    guards_meaning: bool = True
    """Whether a plan or a value is refused if it is probably not what the user meant."""
    aims: bool = True
    """Whether a plan may have a sample size, and stakes are aimed at the size a width implies."""
    focuses: bool = True
    """Whether a plan may have a focus_column."""
    maps_scores: bool = True
    """Whether predictions on another scale are mapped onto the bounds. If not, they are clipped."""
    compares: bool = True
    """Whether a value of `where` may be a comparison. If not, ">= 65" is only a label."""
    has_per_item: bool = True
    """Whether a check may count items alike on a sample that is drawn by weight."""


_SECOND_TUNINGS: dict[str, dict[str, Any]] = {
    "betting": {
        "effect_power": 0.3,
        "slight_effect": 0.007,
        "spread_power": 0.6,
        "bold_share": 0.04,
        "clean_share": 0.35,
        "least_clean_share": 0.015,
        "follows_weight": True,
    },
    # Scanners are rarely wrong, so their records are trusted more than other predictions.
    "betting on cast-vote records": {
        "predictions": {
            "trusting_share": 0.93,
            "trusting_effect": 10.0,
            "trusting_doubt": 4.5,
            "trusting_items": 5000.0,
            "trusting_caution": 1.0,
        }
    },
}
_FOURTH_TUNINGS = _SECOND_TUNINGS | {
    "betting": _SECOND_TUNINGS["betting"] | {"follows_scale": True}
}
_SIXTH_TUNINGS = _FOURTH_TUNINGS | {
    "betting": _FOURTH_TUNINGS["betting"] | {"follows_misses": True}
}

EDITIONS = [
    Edition(
        1,
        export_version=1,
        weighted_estimate=False,
        allows_for_rounding=False,
        paired_limits=False,
        strict_entries=False,
        plain_plans_only=True,
        finds_totals_rows=False,
        notes_origin=False,
        consistent_figures=False,
        guards_meaning=False,
        aims=False,
        focuses=False,
        maps_scores=False,
        compares=False,
        has_per_item=False,
    ),
    Edition(
        2,
        export_version=2,
        tunings=_SECOND_TUNINGS,
        notes_origin=False,
        consistent_figures=False,
        guards_meaning=False,
        aims=False,
        focuses=False,
        maps_scores=False,
        compares=False,
        has_per_item=False,
    ),
    Edition(
        3,
        export_version=3,
        tunings=_SECOND_TUNINGS,
        aims=False,
        focuses=False,
        maps_scores=False,
        compares=False,
        has_per_item=False,
    ),
    Edition(4, export_version=3, tunings=_FOURTH_TUNINGS, compares=False, has_per_item=False),
    Edition(5, export_version=3, tunings=_FOURTH_TUNINGS),
    Edition(6, export_version=3, tunings=_SIXTH_TUNINGS),
]


def latest_edition() -> Edition:
    """The edition that a new audit gets."""
    return EDITIONS[-1]


def edition_after(earlier: Sequence[Edition]) -> Edition:
    """The edition of an audit that builds on others. It keeps their tuning if today's rules can
    go with it, since other stakes on the same values would be a second try at a verdict.
    """
    latest = latest_edition()
    for edition in reversed(EDITIONS):
        same_rules = replace(edition, number=latest.number, tunings=latest.tunings) == latest
        if same_rules and all(it.tunings == edition.tunings for it in earlier):
            return edition
    return latest


def edition_numbered(number: object) -> Edition:
    for edition in EDITIONS:
        if type(number) is int and edition.number == number:
            return edition
    raise StoreError(
        f"No release up to this one wrote that edition, {number!r}; upgrade audit-flows to open it."
    )
