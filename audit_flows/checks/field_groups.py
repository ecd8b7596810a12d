"""A plan's fields in groups, as the reference, the docstring, `--help` and the form show them.

This is not the order of the model's fields, which stored plans keep.
"""

FIRST_GROUP = "Start here"
FIELD_GROUPS: dict[str, tuple[str, ...]] = {
    FIRST_GROUP: ("name", "population", "claim", "bounds", "alpha"),
    "Values": ("description", "categories", "quantities", "clip"),
    "When to stop": ("width", "sample_size", "budget", "cost_budget", "cost_column", "deadline"),
    "Subsets and checks": ("where", "by", "checks", "joint"),
    "Drawing items": (
        "seed",
        "seed_later",
        "weight_column",
        "focus_column",
        "key_items",
        "cluster_column",
        "builds_on",
    ),
    "Audits in money": ("book_column", "max_understatement", "per_item"),
    "Predictions and models": ("prediction_column", "cutoff", "version"),
    "Rollouts and elections": ("control_share", "contests"),
    "Statistics": ("method", "expected", "prior", "tuned_for"),
}
GROUP_OF = {field: title for title, fields in FIELD_GROUPS.items() for field in fields}
