"""How many items will this take? Answered by simulating the audit's own method."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

import numpy as np

from audit_flows.audit import scenarios
from audit_flows.audit.audit import open_audit
from audit_flows.audit.columns import Columns, column_named
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.predictions import all_predictions
from audit_flows.audit.scenarios import Scenario
from audit_flows.audit.start import freeze
from audit_flows.audit.state import State
from audit_flows.audit.weights import amounts, weights_of
from audit_flows.errors import InputError
from audit_flows.ledger import Draw, NewEntry, draws_in, link
from audit_flows.plan import AuditPlan, check_count
from audit_flows.results.items_estimate import ItemsEstimate
from audit_flows.stats.engine.monitor import Monitor
from audit_flows.stats.engine.simulation import Trial, Undrawn, is_tie, simulate
from audit_flows.stats.numerics.sums import Floats
from audit_flows.store.database import Store
from audit_flows.store.ledgers import audit_names
from audit_flows.store.location import StoreLike
from audit_flows.store.populations import StoredPopulation
from audit_flows.tables.contents import Progress, no_progress
from audit_flows.values import to_columns

_HORIZON = 1_000_000
_MOST_SIMULATED = 10_000_000  # items over all runs; long audits get fewer runs
_FEWEST_RUNS = 20


@dataclass(frozen=True)
class Assumptions:
    mean: float | dict[str, float] | None = None
    sd: float | None = None
    column: str | None = None
    missing: float | None = None
    agreement: float | None = None


def estimate_items(
    plan_or_name: AuditPlan | str,
    *,
    mean: float | dict[str, float] | None = None,
    sd: float | None = None,
    column: str | None = None,
    missing: float | None = None,
    agreement: float | None = None,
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
        The mean to suppose; with labels, a share or a mean for each.
    sd : float, optional
        The standard deviation to suppose. By default, the most that the bounds allow.
    column : str, optional
        Suppose the values in this column of the population instead.
    missing : float, optional
        The share of items that cannot be had. By default, the share so far.
    agreement : float, optional
        With a prediction_column: the share of predictions that are right or, for numbers, their
        correlation with the values. The mean is then the predicted one,
        unless you give another.
    runs : int
        How many audits to simulate.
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
    return estimate(plan_or_name, Assumptions(mean, sd, column, missing, agreement), runs, store)


def estimate(
    plan_or_name: AuditPlan | str,
    assumed: Assumptions,
    runs: int,
    location: StoreLike,
    progress: Progress = no_progress,
) -> ItemsEstimate:
    check_count("runs", runs)
    if assumed.column is not None and (assumed.mean, assumed.sd, assumed.agreement) != (None,) * 3:
        raise InputError("Suppose either a mean and an agreement, or a column, not both.")
    if assumed.missing is not None and not 0 <= assumed.missing < 1:
        raise InputError(
            f"missing is {assumed.missing}; give a share from 0 up to 1, such as 0.02."
        )
    store = Store(location)
    state, population, counted = _standing(plan_or_name, store, location)
    monitor = state.monitor
    if monitor.verdict or state.outcome == "inconclusive":
        ended = [Trial(monitor.verdict, 0.0)]
        summary = _summary(state, ended, f"already ended {state.outcome}", 0)
        return summary.model_copy(update={"runs": 0})

    scenario, undrawn = _suppose(store, state, population, counted, assumed)
    missing = assumed.missing or 0.0
    if assumed.missing is None and not scenario.by_item:
        so_far = sum(draw.value is None for draw in counted) / max(len(counted), 1)
        missing = max(so_far, population.absent / state.frozen.size)
    words = scenario.words + (f", with {missing:.1%} of items missing" if missing else "")
    if scenario.means and monitor.question.width is None and is_tie(monitor, scenario.means):
        return _tie(state, words, missing)

    done = _trials(monitor, scenario, undrawn, missing, runs, progress)
    spent = 0.0
    if undrawn.costs is not None:
        spent = float(undrawn.costs[[draw.number - 1 for draw in counted]].sum())
    summary = _summary(state, done, words, spent)
    if state.frozen.predictions is None:
        return summary
    bare = State(replace(state.frozen, predictions=None), budgets=state.budgets)
    bare.count(counted)
    unaided = _trials(
        bare.monitor, scenario, undrawn._replace(predictions=None), missing, runs, progress
    )
    median = _summary(bare, unaided, words, spent).median
    return summary.model_copy(update={"median_without_predictions": median})


def _trials(
    start: Monitor,
    scenario: Scenario,
    undrawn: Undrawn,
    missing: float,
    runs: int,
    progress: Progress,
) -> list[Trial]:
    rng, simulated = np.random.default_rng(0), 0
    done: list[Trial] = []
    while len(done) < runs and (simulated < _MOST_SIMULATED or len(done) < _FEWEST_RUNS):
        progress("Simulating", len(done), runs)
        done.append(simulate(start, scenario.supply(rng), undrawn, missing, _HORIZON, rng))
        verdict = done[-1].verdict
        simulated += verdict.at - start.observed if verdict else min(undrawn.size, _HORIZON)
    return done


def _standing(
    plan_or_name: AuditPlan | str, store: Store, location: StoreLike
) -> tuple[State, StoredPopulation, list[Draw]]:
    if isinstance(plan_or_name, AuditPlan) and plan_or_name.name not in audit_names(store):
        frozen, population = freeze(store, plan_or_name)
        start = link("", 1, "", NewEntry("start", None, None, frozen.data()))
        return State.replayed(frozen, [start], []), population, []
    audit = open_audit(plan_or_name, location)
    with audit.reading() as transaction:
        counted = list(
            islice(draws_in(transaction.ledger.by_draw()), transaction.state.monitor.observed)
        )
        return transaction.state, audit.population, counted


def _suppose(
    store: Store,
    state: State,
    population: StoredPopulation,
    counted: list[Draw],
    assumed: Assumptions,
) -> tuple[Scenario, Undrawn]:
    frozen, plan = state.frozen, state.frozen.plan
    seen = np.empty((frozen.question.columns, 0))
    if counted:
        seen = to_columns(plan, [draw.value for draw in counted])
    if assumed.agreement is not None and not plan.prediction_column:
        raise InputError(
            "An agreement is supposed of predictions; give the plan a prediction_column."
        )
    weights = costs = listed = predictions = None
    with store.reading() as connection:
        columns = Columns.stored(connection, population)
        if plan.weight_column:
            weights = weights_of(amounts(columns, plan.weight_column)).units.astype(float)
        if plan.cost_column:
            costs = np.fromiter(amounts(columns, plan.cost_column), float)
        if frozen.predictions:
            predictions = frozen.predictions.summary.filled(all_predictions(plan, columns))
        mean = plan.expected if assumed.mean is None and not counted else assumed.mean
        if assumed.column is not None:
            column = column_named(columns.population, columns.names, assumed.column)
            scenario = scenarios.from_column(frozen, population.scan(connection), column, weights)
        elif predictions is not None:
            scenario = _predicted(
                frozen, predictions, weights, replace(assumed, mean=mean), seen, counted
            )
        elif mean is not None:
            scenario = scenarios.from_means(frozen, mean, assumed.sd, seen)
        else:
            scenario = scenarios.from_ledger(frozen, seen)
    if scenario.by_item or any(each is not None for each in (weights, costs, predictions)):
        waiting = np.ones(frozen.size, dtype=bool) if weights is None else weights > 0
        waiting[[draw.number - 1 for draw in counted]] = False
        listed = np.flatnonzero(waiting)
    return scenario, Undrawn(frozen.drawable - len(counted), listed, weights, costs, predictions)


def _predicted(
    frozen: FrozenPlan,
    predictions: Floats,
    weights: Floats | None,
    assumed: Assumptions,
    seen: Floats,
    counted: list[Draw],
) -> Scenario:
    if assumed.agreement is not None:
        return scenarios.from_predictions(
            frozen, predictions, weights, assumed.agreement, assumed.mean, assumed.sd
        )
    if assumed.mean is None:
        guessed = predictions[:, [draw.number - 1 for draw in counted]]
        return scenarios.from_errors(frozen, predictions, seen, guessed)
    scenario = scenarios.from_means(frozen, assumed.mean, assumed.sd, seen)
    useless = "predictions that say nothing (give an agreement for a closer figure)"
    return scenario._replace(words=f"{scenario.words}, and {useless}")


def _summary(state: State, runs: list[Trial], basis: str, spent: float) -> ItemsEstimate:
    needed = sorted(run.verdict.at if run.verdict else math.inf for run in runs)
    budget, money = state.budgets.get("budget"), state.budgets.get("cost_budget", math.inf)
    within = sum(
        bool(verdict and verdict.at <= (budget or math.inf) and spent + cost <= money)
        for verdict, cost in runs
    )

    def percentile(share: Fraction) -> int | None:
        items = needed[math.ceil(share * len(needed)) - 1]
        return None if items == math.inf else int(items)

    return ItemsEstimate(
        median=percentile(Fraction(1, 2)),
        percentile_90=percentile(Fraction(9, 10)),
        chance_within_budget=within / len(runs),
        full_count=False,
        counted=state.monitor.observed,
        size=state.frozen.drawable,
        budget=budget,
        horizon=min(state.frozen.drawable, state.monitor.observed + _HORIZON),
        runs=len(runs),
        basis=basis,
    )


def _tie(state: State, basis: str, missing: float) -> ItemsEstimate:
    size = state.frozen.drawable
    affordable = state.budgets.get("budget", size) >= size and "cost_budget" not in state.budgets
    return _summary(state, [Trial(None, 0.0)], basis, 0).model_copy(
        update={
            "median": size,
            "percentile_90": size,
            "chance_within_budget": float(affordable and not missing),
            "full_count": True,
            "runs": 0,
        }
    )
