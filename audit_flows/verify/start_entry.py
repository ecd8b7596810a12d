"""The first entry must be just what some release would have frozen for its plan."""

import math
import re

from audit_flows.audit.frozen.coverage import group_key
from audit_flows.audit.frozen.freezing import check_frozen
from audit_flows.audit.frozen.frozen_check import FrozenCheck
from audit_flows.audit.frozen.frozen_plan import FrozenPlan, method_data
from audit_flows.audit.seeds import trimmed_seed
from audit_flows.canonical import canonical
from audit_flows.elections.election import Election
from audit_flows.ledger import Entry
from audit_flows.plans.fields import quantile_of, value_bounds
from audit_flows.plans.plan import checks_of, draw_column
from audit_flows.plans.tuning import contest_method, resolve_method
from audit_flows.stats.engine.method import Method
from audit_flows.stats.engine.predictions import BANDS
from audit_flows.stats.engine.unbounded import tested_question
from audit_flows.verify.chain import named
from audit_flows.verify.export_file import MALFORMED, VerificationError, require


def frozen_plan_of(first: Entry, version: int) -> FrozenPlan:
    try:
        frozen = FrozenPlan.from_data(first.data)
        _check_plan(frozen, version)
        if frozen.election:
            _check_election(frozen, frozen.election)
        else:
            in_money = any(it.plan.book_column for it in frozen.checks)
            for check in frozen.checks:
                _check_parts(frozen, check, in_money)
            _check_groups(frozen)
        stated, derived = first.data, frozen.data()
        if "method" in derived and stated["method"].keys() == derived["method"].keys():
            stated = stated | {"method": derived["method"]}  # an old tuning has fewer fields
        for part in sorted(stated.keys() | derived.keys()):
            same = canonical(derived.get(part)) == canonical(stated.get(part))
            require(same and part in derived, f"its {part} does not follow from the plan")
    except MALFORMED as error:
        raise VerificationError(f"{named(first)} is not a valid plan: {error}") from None
    return frozen


def _check_plan(frozen: FrozenPlan, version: int) -> None:
    plan, edition = frozen.plan, frozen.edition
    require(edition.export_version <= version, "no release wrote that edition")
    require(re.fullmatch("[0-9a-f]{64}", frozen.fingerprint), "it has no fingerprint")
    require(plan.seed_later == (plan.seed is None), "it needs either a seed or seed_later")
    if edition.plain_plans_only:
        later = plan.seed_later or plan.description or frozen.cell_columns or frozen.several
        unbounded = math.isinf(value_bounds(plan)[1] - value_bounds(plan)[0]) or quantile_of(plan)
        require(
            not later and not unbounded and not plan.control_share, "its edition had no such plan"
        )
    if edition.strict_entries and plan.seed:
        require(plan.seed == trimmed_seed(plan.seed), "its seed has unseen characters")


def _check_parts(frozen: FrozenPlan, check: FrozenCheck, in_money: bool) -> None:
    """Only the population can confirm a size, weights or predictions. They must be possible."""
    plan = check.plan
    _check_method(check, resolve_method(plan, check.size, check.edition))
    total, decimals, weightless = check.total_weight, check.weight_decimals, check.weightless
    if draw_column(frozen.plan) is None:
        require(total is None and not weightless, "the plan has no weights")
    else:
        require(all(type(n) is int for n in (total, decimals, weightless)), "it is malformed")
        possible = 0 <= weightless < check.size <= weightless + (total or 0) < 2**53
        require(possible and abs(decimals) <= 300, "no population has such weights")
    error = check.weight_error
    require(
        type(error) is float and error >= 0 and (check.edition.allows_for_rounding or not error),
        "it is malformed",
    )
    require(0 < check.drawable <= frozen.drawable <= frozen.size, "it has no such items")
    require(check.size == frozen.size or plan.where or plan.by, "it does not cover every item")
    require(bool(check.set_aside) == (in_money and bool(total)), "it is malformed")
    if aside := check.set_aside:
        require(aside.items == weightless and aside.amount <= 0, "it sets aside other items")
    require(bool(check.predictions) == bool(plan.prediction_column), "it is malformed")
    if found := check.predictions:
        tested, summary = tested_question(check.question.about_values), found.summary
        fits = summary.bounds, summary.size, summary.weight, len(summary.means)
        require(
            fits == (tested.bounds, tested.size, tested.weight, tested.columns),
            "its predictions are not of its items",
        )
        require(
            type(found.clipped) is int and type(found.figure or 0.0) is float, "it is malformed"
        )
        whole = all(type(it) is int and it >= 0 for it in found.bands)
        bands = (BANDS, check.size) if check.question.control else (0, 0)
        require(whole and (len(found.bands), sum(found.bands)) == bands, "it is malformed")
    check_frozen(check)


def _check_election(frozen: FrozenPlan, election: Election) -> None:
    """Only the population can confirm what was reported."""
    first = frozen.checks[0]
    _check_method(first, contest_method(election.design, frozen.edition))
    if election.design == "batch comparison":
        weights = first.margin_weight, first.total_weight
        require(all(type(it) is int and 0 < it < 2**53 for it in weights), "it is malformed")


def _check_method(check: FrozenCheck, method: Method) -> None:
    require(
        canonical(method_data(check.method)) == canonical(method_data(method)),
        "its method and tuning are not those that the plan resolves to",
    )


def _check_groups(frozen: FrozenPlan) -> None:
    groups: dict[str, list[FrozenCheck]] = {}
    for check in frozen.checks:
        require(
            isinstance(check.group, str) if check.plan.by else check.group is None,
            "it is malformed",
        )
        groups.setdefault(check.plan.name, []).append(check)
    require(list(groups) == [it.name for it in checks_of(frozen.plan)], "a check was dropped")
    for own in groups.values():
        require(len({group_key(it.group) for it in own}) == len(own), "a group stands twice")
        size = sum(it.size for it in own)
        partial = own[0].plan.where or own[0].total_weight
        require(size <= frozen.size if partial else size == frozen.size, "a group was dropped")
    require(frozen.drawable <= sum(it.drawable for it in frozen.checks), "it has no such items")
