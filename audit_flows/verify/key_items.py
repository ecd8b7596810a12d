"""What can be checked of key items without the population."""

from collections.abc import Sequence
from typing import Any

from audit_flows.audit.check_state import CheckState
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.key_items.validation import validate_key_items
from audit_flows.errors import require

KEY_ITEMS_SHAPE = dict.fromkeys(("items", "weight", "picks", "weightless"), int) | {
    "weightless_amount": float
}


def check_frozen_key_items(frozen: FrozenPlan) -> None:
    each = [(check, check.in_full) for check in frozen.checks if check.in_full]
    most = min(sum(it.items for _, it in each), frozen.drawable)
    for check, (items, weight, picks, weightless, amount) in each:
        rest_items, rest_weight = check.drawable - items, check.question.weight - weight
        weighs = weight >= items >= 0 and rest_weight >= rest_items >= 0
        alike = bool(weight) == bool(items) and bool(rest_weight) == bool(rest_items)
        aside = 0 <= weightless <= check.size - check.drawable and amount <= 0
        in_all = items <= picks <= most
        possible = weighs and alike and aside and in_all and picks == each[0][1].picks
        require(possible, "no population has such key items")
    validate_key_items(frozen.plan, frozen.checks, frozen.earlier)


def check_key_draw(
    data: dict[str, Any], covering: Sequence[CheckState], weights: Sequence[int], drawn: int
) -> None:
    """`weights` has what each of the checks has drawn, with this draw."""
    for check, weight in zip(covering, weights, strict=True):
        if not (in_full := check.frozen.in_full):
            return
        is_key = data["pick"] <= in_full.picks
        in_turn = data["pick"] == drawn + 1 if drawn < in_full.picks else not is_key
        require(in_turn and is_key == (check.drawn < in_full.items), "the key items come first")
        if check.frozen.weights and is_key:
            last = check.drawn + 1 == in_full.items
            adds_up = weight == in_full.weight if last else weight < in_full.weight
            require(adds_up, "the key items' weights do not add up to what the start entry says")
