"""All that follows from a plan and its population. `verify` works it out again with this."""

import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit_flows.audit.frozen.columns import Columns
from audit_flows.audit.frozen.contests import contest_checks
from audit_flows.audit.frozen.coverage import ItemKinds, group_key, selecting_columns
from audit_flows.audit.frozen.frozen_check import FrozenCheck, SetAside, name_of, shared_alpha
from audit_flows.audit.frozen.frozen_plan import FrozenPlan
from audit_flows.audit.frozen.predictions import Predictor
from audit_flows.audit.frozen.weights import Weights, amounts, batch_weights, drawing_weights
from audit_flows.editions import Edition, latest_edition
from audit_flows.elections.election import Election
from audit_flows.elections.reported import Reported
from audit_flows.errors import AuditWarning, InputError
from audit_flows.labels import natural_order
from audit_flows.plans.field_types import cell_text
from audit_flows.plans.fields import open_end
from audit_flows.plans.plan import AuditPlan, Check, checks_of
from audit_flows.plans.tuning import contest_method, resolve_method
from audit_flows.plans.validation import check_thresholds
from audit_flows.stats.numerics.exact import exact_sum
from audit_flows.tables.table import listing

MOST_GROUPS = 10_000
"""Over all checks. Each has a state of its own, which every call loads and saves."""

_Members = NDArray[np.intp] | None


def frozen_for(plan: AuditPlan, columns: Columns, edition: Edition | None = None) -> FrozenPlan:
    edition = edition or latest_edition()
    if plan.cost_column is not None:
        sum(amounts(columns, plan.cost_column))
    if plan.contests:
        return _with_contests(plan, columns, edition)
    weights = drawing_weights(plan, columns)
    groups = _groups(plan, columns, weights)
    alpha, checks = shared_alpha(plan, len(groups)), []
    for _, its_groups in groupby(groups, key=lambda it: it[0].name):
        own = list(its_groups)
        predictor = Predictor(columns, own[0][0], [members for _, _, members in own])
        for check, group, members in own:
            size = columns.size if members is None else len(members)
            method = resolve_method(check, size, edition)
            frozen = FrozenCheck(
                check, name_of(plan, check, group), method, alpha, size, group, edition
            )
            frozen = _weighted(frozen, weights, members) if weights else frozen
            check_frozen(frozen)
            if check.prediction_column is not None:
                found = predictor.freeze(frozen.question, members, weights)
                frozen = replace(frozen, predictions=found)
            checks.append(frozen)
    names = Counter(check.name for check in checks)
    if twice := [name for name, times in names.items() if times > 1]:
        raise InputError(f"Two checks or groups would be named {twice[0]!r}; rename one.")
    drawable = _drawable(columns.size, [members for _, _, members in groups], weights)
    return FrozenPlan(plan, columns.size, columns.fingerprint, tuple(checks), drawable, edition)


def _with_contests(plan: AuditPlan, columns: Columns, edition: Edition) -> FrozenPlan:
    election = Election.of(plan.contests or (), Reported.all_in(columns.spec))
    found, size = batch_weights(election, columns), columns.size
    weights = found and {"total_weight": int(found[0].units.sum()), "margin_weight": found[1]}
    checks = contest_checks(plan, election, size, contest_method(election.design, edition), weights)
    checks = [replace(check, edition=edition) for check in checks]
    return FrozenPlan(plan, size, columns.fingerprint, tuple(checks), size, edition, election)


def check_frozen(check: FrozenCheck) -> None:
    """Refuse a check that does not fit its items."""
    if 1000 * check.weight_error > check.question.weight:
        raise InputError("The weights are too small to work with; give them in a smaller unit.")
    if check.weight_error and open_end(check.plan):
        raise InputError(
            "With an open end the weights must be exact, in at most fifteen digits in all. Round "
            "them, or give both bounds."
        )
    if check.claim and check.claim.on_total:
        try:
            check_thresholds(check.plan, check.claim, check.scale)
        except InputError as error:
            raise error if check.group is None else InputError(f"{check.name}: {error}") from None
    check.method.check(check.question)


def _groups(
    plan: AuditPlan, columns: Columns, weights: Weights | None
) -> list[tuple[Check, str | None, _Members]]:
    """Each check on each of its groups, with the places of its items unless it has them all."""
    checks, found = checks_of(plan), []
    names = selecting_columns(checks)
    kinds = ItemKinds.read(columns, names) if names else None
    for check in checks:
        groups: Mapping[str | None, _Members] = {None: None}
        if kinds and (check.where or check.by):
            groups = kinds.groups(check)
            groups = {k: v for k, v in groups.items() if not weights or weights.units[v].any()}
            _check_subset(plan, check, kinds, bool(groups))
        found += [(check, group, groups[group]) for group in sorted(groups, key=_in_order)]
        if len(found) > MOST_GROUPS:
            raise InputError(
                f"The column {check.by!r} makes {len(found):,} checks and groups, over the limit "
                f"of {MOST_GROUPS:,}. Group by a coarser column, or narrow it down with where."
            )
    return found


def _in_order(group: str | None) -> tuple[bool, list[Any]]:
    return not group, natural_order(group or "")


def _check_subset(plan: AuditPlan, check: Check, kinds: ItemKinds, any_items: bool) -> None:
    whose = f"The check {check.name!r}" if plan.checks else "The plan"
    for column, values in (check.where or {}).items():
        known = {group_key(cells[column]): cell_text(cells[column]) for cells in kinds.cells}
        if unknown := [value for value in values if group_key(value) not in known]:
            problem = (
                f"no item has {listing(unknown)} in the column {column!r}, which holds "
                f"{listing(list(known.values()), 12)}."
            )
            if not any_items:
                raise InputError(f"{whose} covers no items: {problem}")
            warnings.warn(f"{whose} may have a slip: {problem}", AuditWarning, stacklevel=2)
    if not any_items:
        raise InputError(f"{whose} covers no items that can be drawn; loosen its where.")


def _weighted(check: FrozenCheck, weights: Weights, members: _Members) -> FrozenCheck:
    places = slice(None) if members is None else members
    units, amounts = weights.units[places], weights.amounts[places]
    aside = amounts[units == 0]
    return replace(
        check,
        total_weight=int(units.sum()),
        weight_decimals=weights.decimals,
        weightless=len(aside),
        weight_error=weights.error if check.edition.allows_for_rounding else 0.0,
        set_aside=SetAside(len(aside), float(exact_sum(aside))) if weights.books else None,
    )


def _drawable(size: int, groups: list[_Members], weights: Weights | None) -> int:
    if any(members is None for members in groups):
        return size if weights is None else int(np.count_nonzero(weights.units))
    covered = np.zeros(size, dtype=bool)
    for members in groups:
        covered[members] = True
    return int(np.count_nonzero(covered if weights is None else weights.units[covered]))
