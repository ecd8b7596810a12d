"""From the endings of simulated audits to an estimate."""

import math
from fractions import Fraction
from typing import Any

from audit_flows.audit.findings.result import items_counted
from audit_flows.audit.state import State
from audit_flows.estimating.endings import HORIZON, Ending
from audit_flows.estimating.new_items import NewItems
from audit_flows.results.items_estimate import ItemsEstimate


def summary(
    state: State, endings: list[Ending], basis: str, new: NewItems | None = None
) -> ItemsEstimate:
    needed, size = sorted(ending.items for ending in endings), state.frozen.drawable
    budget, money = state.budgets.get("budget"), state.budgets.get("cost_budget", math.inf)
    most = state.frozen.available
    counted = items_counted(state)

    def is_within(ending: Ending) -> bool:
        spare = state.budget_is_implied * ending.spare
        if ending.items - spare > most:
            return False
        items = int(ending.items)
        paid = new.among(items) if new else items
        used = paid if state.budget_skips_reused else items
        cost = ending.cost * paid / items if paid < items else ending.cost
        return used - spare <= (budget or most) and cost <= money

    def percentile(share: Fraction) -> int | None:
        items = needed[math.ceil(share * len(needed)) - 1]
        return None if items == math.inf else int(items)

    def to_inspect(items: int | None) -> int | None:
        return new.among(items) if new and items is not None else items

    median, high = percentile(Fraction(1, 2)), percentile(Fraction(9, 10))
    return ItemsEstimate(
        median=to_inspect(median),
        reused=new.reused_among(median) if new and median is not None else None,
        **(plain_round(state, endings) if state.frozen.kinds[0].in_rounds else {}),
        percentile_90=to_inspect(high),
        chance_within_budget=sum(map(is_within, endings)) / len(endings),
        full_count=False,
        counted=new.with_values if new else counted,
        size=size,
        budget=budget,
        cost_budget=state.budgets.get("cost_budget"),
        pool=state.frozen.pool and most,
        horizon=min(most, counted + HORIZON),
        runs=len(endings),
        basis=basis,
    )


def plain_round(state: State, endings: list[Ending]) -> dict[str, Any]:
    """The estimate's fields for a round that is drawn as one number."""
    needed = sorted(ending.at_once or ending.items for ending in endings)
    if math.isinf(most := max(needed[math.ceil(0.9 * len(needed)) - 1], state.drawn)):
        return {}
    chance = sum(items <= most for items in needed) / len(needed)
    return {"next_round": int(most) - state.drawn, "next_round_chance": chance}
