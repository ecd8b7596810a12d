"""The first entry must be just what some release would have frozen for its plan."""

import math
import re
from typing import Any

from audit_flows.audit.frozen_plan import FrozenPlan, method_data
from audit_flows.audit.lateness import Lateness
from audit_flows.canonical import canonical
from audit_flows.checks.coverage import group_key
from audit_flows.errors import VerificationError, require
from audit_flows.kinds.kind import FrozenCheck
from audit_flows.kinds.table import checks_of
from audit_flows.ledger import Entry
from audit_flows.orders.order import Order
from audit_flows.populations.listed import LISTED
from audit_flows.seeds import trimmed_seed
from audit_flows.stats.methods import ALL_METHODS
from audit_flows.verify.chain import named
from audit_flows.verify.combined import check_parts
from audit_flows.verify.earlier import EARLIER_SHAPE, check_earlier
from audit_flows.verify.export_file import ExportFile
from audit_flows.verify.key_items import KEY_ITEMS_SHAPE, check_frozen_key_items
from audit_flows.verify.origin import check_origin
from audit_flows.verify.shapes import MALFORMED, cause_of, require_keys, require_shape

_CHECK_SHAPE = {
    "method": {"name": str, "tuning": dict},
    "weights": dict.fromkeys(("total_weight", "weight_decimals", "weightless"), int),
    "clusters": dict.fromkeys(("size", "covered", "largest", "blank", "parted"), int)
    | {"usual": float},
    "parts": [{"size": str, "weight": int}],
    "set_aside": {"items": int, "amount": float},
    "predictions": {
        "summary": dict,
        "clipped": int,
        "figure": float,
        "bands": [int],
        "scale": {"low": float, "high": float, "logits": bool},
    },
    "key_items": KEY_ITEMS_SHAPE,
    "strata": {"weights": [int], "least_focus": [int], "total_focus": int}
    | {"least_guess": [float], "most_guess": [float], "guess_totals": [float]},
}
_SHAPE = _CHECK_SHAPE | {
    "plan": dict,
    "builds_on": [EARLIER_SHAPE],
    "focus_floor": {"score": float, "raised": int},
    "population": dict.fromkeys(("size", "covered", "fingerprint"), str)
    | {"pool": {"rows": int, "seed": str, "whole": bool}},
    "checks": [_CHECK_SHAPE | dict.fromkeys(("check", "size", "group"), str)],
}


def frozen_plan_of(first: Entry, export: ExportFile) -> FrozenPlan:
    try:
        _check_shape(first.data)
        if "origin" in first.data:
            size = int(first.data["population"]["size"])
            check_origin(first.data["origin"], export.population["kind"], size)
        frozen = FrozenPlan.from_data(first.data)
        _check_plan(frozen, export.version)
        if pool := frozen.pool:
            require(export.population["kind"] == LISTED, "only a table can have a pool")
            require(0 < pool.rows < frozen.size and pool.seed, "it has no such pool")
        check_earlier(frozen)
        check_parts(frozen)
        order = frozen.order()
        lateness = Lateness(frozen.plan, frozen.kinds, frozen.earlier)
        for check in frozen.checks:
            _check_parts(frozen, check, order, lateness)
        check_frozen_key_items(frozen)
        if "checks" in first.data:
            _check_groups(frozen)
        stated, derived = _without_tunings(first.data), _without_tunings(frozen.data())
        for part in sorted(stated.keys() | derived.keys()):
            same = canonical(derived.get(part)) == canonical(stated.get(part))
            require(same and part in derived, f"its {part} does not follow from the plan")
    except MALFORMED as error:
        raise VerificationError(f"{named(first)} is not a valid plan: {cause_of(error)}.") from None
    return frozen


def _without_tunings(data: dict[str, Any]) -> dict[str, Any]:
    """An old tuning has fewer fields than today's. `_check_parts` has checked what it means."""
    if "checks" in data:
        data = data | {"checks": list(map(_without_tunings, data["checks"]))}
    return data | {"method": data["method"] | {"tuning": None}} if "method" in data else data


def _check_shape(data: dict[str, Any]) -> None:
    require_shape(data, _SHAPE)
    checks = data.get("checks", [data])
    require(checks, "it has no checks")
    require("method" in checks[0], "it is malformed: 'method' is absent")
    for check in checks:
        if "method" in check:
            _check_tuning(check["method"]["name"], check["method"]["tuning"])
        if "set_aside" in check:
            require_keys("what it sets aside", check["set_aside"], ("items", "amount"))
        if (weights := check.get("weights")) is not None:
            whole = weights and ("weightless" in weights or "weight_decimals" not in weights)
            require(whole, "its weights lack one of their figures")
    for part in (data["population"], *data.get("checks", ())):
        for key in part.keys() & {"size", "covered"}:
            require(re.fullmatch("[1-9][0-9]*", part[key]), f"its {key!r} is no count of items")


def _check_tuning(name: str, tuning: dict[str, Any]) -> None:
    try:
        if name in ALL_METHODS:
            ALL_METHODS[name](**tuning)
    except (TypeError, ArithmeticError):
        raise VerificationError(f"no release gives the method {name!r} that tuning") from None


def _check_plan(frozen: FrozenPlan, version: int) -> None:
    plan, edition = frozen.plan, frozen.edition
    require(edition.export_version <= version, "no release wrote that edition")
    require(re.fullmatch("[0-9a-f]{64}", frozen.fingerprint), "it has no fingerprint")
    require(plan.population, "it names no population")
    require(plan.seed_later == (plan.seed is None), "it needs either a seed or seed_later")
    if edition.plain_plans_only:
        later = plan.seed_later or plan.description or frozen.cell_columns or frozen.several
        kind = frozen.kinds[0]
        newer = kind.since_edition > edition.number or math.isinf(kind.bounds[1] - kind.bounds[0])
        require(not later and not newer, "its edition had no such plan")
    if floor := frozen.focus_floor:
        require(edition.focuses, "its edition had no such plan")
        require(floor.score > 0 and 0 <= floor.raised < frozen.size, "no scores have such a floor")
    aimed = any(kind.sample_size for kind in frozen.kinds)
    require(edition.aims or not aimed, "its edition had no such plan")
    per_item = any(check.drawn_by for check in frozen.checks)
    require(edition.has_per_item or not per_item, "its edition had no such plan")
    if edition.strict_entries and plan.seed:
        require(plan.seed == trimmed_seed(plan.seed), "its seed has unseen characters")


def _check_parts(frozen: FrozenPlan, check: FrozenCheck, order: Order, lateness: Lateness) -> None:
    """Check that the size, weights and predictions are possible, without the population."""
    kind, method = check.kind, lateness.method(check)
    require(
        check.method.later or not method.later,
        f"{check.name!r} came after values were seen in an earlier audit, and it hides that",
    )
    require(
        canonical(method_data(check.method)) == canonical(method_data(method)),
        "its method and tuning are not those that the plan resolves to",
    )
    order.verify_frozen(check.chances, check.size, check.edition)
    require(0 < check.drawable <= frozen.drawable <= frozen.size, "it has no such items")
    require(check.size == frozen.size or kind.subset.columns, "it does not cover every item")
    kind.verify_frozen(check)
    for arrangement in check.arrangements:
        arrangement.verify_frozen(check.question)


def _check_groups(frozen: FrozenPlan) -> None:
    groups: dict[str, list[FrozenCheck]] = {}
    for check in frozen.checks:
        require(
            isinstance(check.group, str) if check.kind.subset.by else check.group is None,
            "a check has a group without `by`, or `by` without a group",
        )
        groups.setdefault(check.kind.name, []).append(check)
    require(list(groups) == [it.name for it in checks_of(frozen.plan)], "a check was dropped")
    for own in groups.values():
        require(len({group_key(it.group) for it in own}) == len(own), "a group stands twice")
        size = sum(it.size for it in own)
        partial = own[0].kind.subset.where or own[0].kind.subset.condition or own[0].chances
        require(size <= frozen.size if partial else size == frozen.size, "a group was dropped")
    require(frozen.drawable <= sum(it.drawable for it in frozen.checks), "it has no such items")
