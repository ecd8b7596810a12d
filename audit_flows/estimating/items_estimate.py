"""How many items will this take? Answered by simulating the audit's own method."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from audit_flows.audit.audit import open_audit
from audit_flows.audit.findings.result import items_counted, result_of
from audit_flows.audit.start import freeze
from audit_flows.audit.state import State
from audit_flows.checks.field_types import check_count
from audit_flows.estimating.open_checks import OpenCheck, ScenarioBuilder
from audit_flows.kinds.scenario import Assumptions
from audit_flows.ledger import Draw, NewEntry, link
from audit_flows.plans.plan import AuditPlan
from audit_flows.results.items_estimate import ItemsEstimate
from audit_flows.stats.engine.simulation import is_tie, simulate
from audit_flows.store.database import Store
from audit_flows.store.ledgers import audit_names
from audit_flows.store.location import StoreLike
from audit_flows.store.populations import StoredPopulation
from audit_flows.tables.contents import Progress, no_progress

_HORIZON = 1_000_000
_MOST_SIMULATED = 10_000_000  # items over all runs; long audits get fewer runs
_CALL = 300  # what simulating one more check costs, in items
_FEWEST_RUNS, _MOST_RUNS = 20, 100_000


class _Ending(NamedTuple):
    """How one simulated audit ended. `items` is infinite if some check had no verdict."""

    items: float
    cost: float = 0.0
    at_once: float | None = None
    """The items needed in a single round, where no early verdict saves any. None if as `items`."""


def estimate_items(
    plan_or_name: AuditPlan | str,
    *,
    mean: float | dict[str, Any] | None = None,
    sd: float | None = None,
    column: str | None = None,
    missing: float | None = None,
    agreement: float | None = None,
    effect: float | dict[str, float] | None = None,
    runs: int = 200,
    store: StoreLike = None,
) -> ItemsEstimate:
    """Estimate how many items an audit will take, by simulating it. Nothing is written.

    With no `mean` and no `column`, it goes by the values so far, or else the plan's `expected`.

    Parameters
    ----------
    plan_or_name : AuditPlan or str
        A plan, which need not be started, or a started audit's name.
    mean : float or dict, optional
        The mean to suppose; with labels, a share or a mean for each. With checks, one of those
        for each check's name. In money, the share overstated.
    sd : float, optional
        The standard deviation to suppose. By default, the most that the bounds allow.
    column : str, optional
        Suppose the values in this column of the population instead. With checks, "*" takes
        each from the column of its own name.
    missing : float, optional
        The share of items that cannot be had. By default, the share so far.
    agreement : float, optional
        With a prediction_column: the share of predictions that are right or, for numbers, their
        correlation with the values. The mean is then the predicted one,
        unless you give another.
    effect : float or dict, optional
        With a control group: the effect to suppose, or one for each check's name. `mean` is then
        the controls', and `sd` the spread of the outcomes within an arm.
    runs : int
        How many audits to simulate, up to 100,000. Long audits get fewer.
    store : path, URL or AuditStore, optional
        By default AUDIT_FLOWS_STORE, or else a file in your data folder.

    Returns
    -------
    ItemsEstimate

    Examples
    --------
    >>> from audit_flows import AuditPlan, estimate_items, register_population
    >>> _ = register_population("permits", [{"signed": "yes"}] * 500)
    >>> plan = AuditPlan(name="signed", population="permits", claim="mean > 0.5")
    >>> estimate_items(plan, mean=0.9, runs=20).median < 30
    True
    """
    assumed = Assumptions(mean, sd, column, missing, agreement, effect)
    return estimate(plan_or_name, assumed, runs, store)


def estimate(
    plan_or_name: AuditPlan | str,
    assumed: Assumptions,
    runs: int,
    location: StoreLike,
    progress: Progress = no_progress,
) -> ItemsEstimate:
    check_count("runs", runs, most=_MOST_RUNS)
    store = Store(location)
    state, population, draws = _standing(plan_or_name, store, location)
    checks = [it for it in state.checks if it.undecided and it.outcome(can_go_on=True) == "open"]
    if not checks or state.guardrails:
        ended = _Ending(result_of(state).decided_at or math.inf)
        summary = _summary(state, [ended], f"already ended {state.outcome}")
        return summary.model_copy(update={"runs": 0})

    with store.reading() as connection:
        known = ScenarioBuilder(state.frozen, population.columns(connection), assumed)
        counted, absent = _counted(state, draws), population.absent / state.frozen.size
        supposed = [known.of(it, counted.get(it.frozen.name, []), absent) for it in checks]
    words = _words(supposed, named=state.frozen.several)
    if any(_is_tie(it) and it.check.frozen.drawable == state.frozen.drawable for it in supposed):
        return _tie(state, words, max(it.missing for it in supposed))

    def summary_of(each: list[OpenCheck]) -> ItemsEstimate:
        done = [draw.number - 1 for draw in draws if not state.wanted(draw)]
        if not state.frozen.several:
            done = done[: checks[0].monitor.observed]
        return _summary(state, _endings(state, known, each, done, runs, progress), words)

    summary = summary_of(supposed)
    if state.frozen.kinds[0].in_rounds or not any(check.frozen.predictions for check in checks):
        return summary
    without = summary_of([it.without_predictions() for it in supposed])
    return summary.model_copy(update={"median_without_predictions": without.median})


def _standing(
    plan_or_name: AuditPlan | str, store: Store, location: StoreLike
) -> tuple[State, StoredPopulation, list[Draw]]:
    if isinstance(plan_or_name, AuditPlan) and plan_or_name.name not in audit_names(store):
        frozen, population = freeze(store, plan_or_name)
        start = link("", 1, "", NewEntry("start", None, None, frozen.data()))
        return State.replayed(frozen, [start], lambda _: ()), population, []
    audit = open_audit(plan_or_name, location)
    with audit.reading() as transaction:
        return transaction.state, audit.population, list(transaction.ledger.draws_from())


def _counted(state: State, draws: list[Draw]) -> dict[str, list[Draw]]:
    counted: dict[str, list[Draw]] = {}
    for draw in sorted(draws, key=lambda draw: draw.pick):
        for check in (state.checks[index] for index in state.frozen.coverage.of(draw.cells)):
            if draw.pick <= check.counted_through:
                counted.setdefault(check.frozen.name, []).append(draw)
    return counted


def _words(supposed: list[OpenCheck], *, named: bool) -> str:
    each: dict[str, str] = {}
    for it in supposed:
        missing = f", with {it.missing:.1%} of items missing" if it.missing else ""
        each.setdefault(it.scenario.words + missing, it.check.frozen.name)
    if not named or len(each) == 1:
        return next(iter(each))
    listed = [f"for {name}, {words}" for words, name in each.items()]
    return "; ".join(listed[:4]) + ("; and so on" if listed[4:] else "")


def _is_tie(supposed: OpenCheck) -> bool:
    monitor, means = supposed.check.monitor, supposed.scenario.means
    return bool(means and monitor.question.width is None and is_tie(monitor, means))


def _endings(
    state: State,
    known: ScenarioBuilder,
    supposed: list[OpenCheck],
    done: list[int],
    runs: int,
    progress: Progress,
) -> list[_Ending]:
    """Simulate audits. The checks share one order, and an audit takes every item any check does."""
    rng, simulated = np.random.default_rng(0), 0
    endings: list[_Ending] = []
    lists = [it.undrawn.listed for it in supposed if it.undrawn.listed is not None]
    covered = np.empty(0, np.intp)
    if lists and state.frozen.kinds[0].in_rounds:
        covered = np.setdiff1d(np.concatenate(lists), done)
    while len(endings) < runs and (simulated < _MOST_SIMULATED or len(endings) < _FEWEST_RUNS):
        progress("Simulating", len(endings), runs)
        clocks = known.order.random_times(rng) if known.listed else None
        trials = [
            simulate(
                it.check.monitor,
                it.scenario.supply(rng),
                it.undrawn,
                clocks,
                it.missing,
                _HORIZON,
                rng,
            )
            for it in supposed
        ]
        ends = [it.verdict.at if it.verdict else math.inf for it in trials]
        ending = _Ending(max(ends))
        if clocks is not None and max(ends) < math.inf:
            taken = np.unique(
                np.concatenate([np.array(done, np.intp), *(it.items for it in trials)])
            )
            cost = 0.0 if known.costs is None else known.costs[taken].sum()
            last = max(clocks[it.items].max(initial=0) for it in trials)
            at_once = len(done) + int((clocks[covered] <= last).sum()) if len(covered) else None
            ending = _Ending(len(taken), cost, at_once)
        endings.append(ending)
        for end, it in zip(ends, supposed, strict=True):
            simulated += _CALL + int(min(end - len(it.counted), it.undrawn.size, _HORIZON))
    return endings


def _summary(state: State, endings: list[_Ending], basis: str) -> ItemsEstimate:
    needed, size = sorted(ending.items for ending in endings), state.frozen.drawable
    budget, money = state.budgets.get("budget"), state.budgets.get("cost_budget", math.inf)
    within = sum(items <= min(budget or size, size) and cost <= money for items, cost, _ in endings)
    counted = items_counted(state)

    def percentile(share: Fraction) -> int | None:
        items = needed[math.ceil(share * len(needed)) - 1]
        return None if items == math.inf else int(items)

    return ItemsEstimate(
        median=percentile(Fraction(1, 2)),
        **(_next_round(state, endings) if state.frozen.kinds[0].in_rounds else {}),
        percentile_90=percentile(Fraction(9, 10)),
        chance_within_budget=within / len(endings),
        full_count=False,
        counted=counted,
        size=size,
        budget=budget,
        horizon=min(size, counted + _HORIZON),
        runs=len(endings),
        basis=basis,
    )


def _next_round(state: State, endings: list[_Ending]) -> dict[str, Any]:
    needed = sorted(ending.at_once or ending.items for ending in endings)
    if math.isinf(most := max(needed[math.ceil(0.9 * len(needed)) - 1], state.drawn)):
        return {}
    chance = sum(items <= most for items in needed) / len(needed)
    return {"next_round": int(most) - state.drawn, "next_round_chance": chance}


def _tie(state: State, basis: str, missing: float) -> ItemsEstimate:
    size = state.frozen.drawable
    affordable = state.budgets.get("budget", size) >= size and "cost_budget" not in state.budgets
    return _summary(state, [_Ending(math.inf)], basis).model_copy(
        update={
            "median": size,
            "percentile_90": size,
            "chance_within_budget": float(affordable and not missing),
            "full_count": True,
            "runs": 0,
        }
    )
