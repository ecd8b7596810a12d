"""How many items will this take? Answered by simulating the audit's own method."""

import math
from itertools import repeat
from typing import Any

import numpy as np

from audit_flows.audit.findings.result import result_of
from audit_flows.audit.opening import open_audit
from audit_flows.audit.start import freeze
from audit_flows.audit.state import State
from audit_flows.checks.field_types import check_count
from audit_flows.estimating.endings import FEWEST_RUNS, MOST_WORK, Ending, Simulator, unstarted
from audit_flows.estimating.new_items import NewItems
from audit_flows.estimating.next_round import sized_round
from audit_flows.estimating.open_checks import OpenCheck, ScenarioBuilder, basis_of
from audit_flows.estimating.power import sample_size_for
from audit_flows.estimating.summary import plain_round, summary
from audit_flows.kinds.scenario import Assumptions
from audit_flows.ledger import Draw
from audit_flows.plans.plan import AuditPlan
from audit_flows.results.items_estimate import ItemsEstimate
from audit_flows.stats.engine.simulation import claim_margin
from audit_flows.store.database import Store
from audit_flows.store.ledgers import audit_names
from audit_flows.store.location import StoreLike
from audit_flows.store.populations import StoredPopulation
from audit_flows.tables.contents import Progress, no_progress

_MOST_RUNS = 100_000


def estimate_items(
    plan_or_name: AuditPlan | str,
    *,
    mean: float | dict[str, Any] | None = None,
    sd: float | None = None,
    column: str | None = None,
    missing: float | None = None,
    agreement: float | None = None,
    effect: float | dict[str, float] | None = None,
    power: float | str | None = None,
    runs: int = 200,
    store: StoreLike = None,
) -> ItemsEstimate:
    """Estimate how many items an audit will take, by simulating it. Nothing is written.

    With no `mean` and no `column`, it goes by the values so far, or else the plan's `expected`.
    With `builds_on`, it counts only the items to inspect. What it supposes holds for every item not
    counted yet: earlier values are not read, so that no plan can be chosen to suit them.

    Parameters
    ----------
    plan_or_name : AuditPlan or str
        A plan, which need not be started, or a started audit's name.
    mean : float or dict, optional
        The mean to suppose; with labels, a share or a mean for each. With checks, one of those
        for each check's name. In money, the error as a share of the book total.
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
        the controls', and `sd` the spread of the outcomes within an arm. For a claim on the lift,
        it is the lift: 0.1 for 10%.
    power : float or str, optional
        Find the `sample_size` that confirms the claim with this chance, such as 0.8 or "80%". The
        plan must have no sample_size or budget.
    runs : int
        How many audits to simulate, up to 100,000. With `power`, five times as many of each size
        that comes close. Long audits get fewer.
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
    >>> estimate_items(plan, mean=1, power="80%", runs=4).sample_size
    5
    """
    assumed = Assumptions(mean, sd, column, missing, agreement, effect)
    return estimate(plan_or_name, assumed, runs, store, power=power)


def estimate(
    plan_or_name: AuditPlan | str,
    assumed: Assumptions,
    runs: int,
    location: StoreLike,
    progress: Progress = no_progress,
    power: float | str | None = None,
    *,
    in_rounds: bool = False,
) -> ItemsEstimate:
    """`in_rounds` asks for a round even of checks that are not usually drawn in rounds."""
    check_count("runs", runs, most=_MOST_RUNS)
    store = Store(location)
    if power is not None:
        return sample_size_for(plan_or_name, power, assumed, runs, store, progress)
    state, population, draws = _standing(plan_or_name, store, location)

    def new_items(most: int) -> NewItems | None:
        if not state.frozen.earlier:
            return None
        with store.reading() as connection:
            return NewItems(connection, state, population, draws, most)

    in_rounds |= state.frozen.kinds[0].in_rounds
    checks = [it for it in state.checks if it.undecided and it.outcome(can_go_on=True) == "open"]
    if not checks or state.guardrails:
        ended = Ending(result_of(state).decided_at or math.inf)
        found = summary(state, [ended], f"already ended {state.outcome}", new_items(0))
        return found.model_copy(update={"runs": 0})

    with store.reading() as connection:
        known = ScenarioBuilder(state.frozen, population.columns(connection), assumed)
        counted, absent = _counted(state, draws), population.absent / state.frozen.size
        supposed = [known.of(it, counted.get(it.frozen.name, []), absent) for it in checks]
    words = basis_of(supposed, named=state.frozen.several)

    if any(_is_tie(it) and it.check.frozen.drawable == state.frozen.drawable for it in supposed):
        missing = max(it.missing for it in supposed)
        return _tie(state, words, missing, new_items(state.frozen.drawable))

    def summary_of(each: list[OpenCheck]) -> ItemsEstimate:
        done = [draw.number - 1 for draw in draws if not state.wanted(draw)]
        if not state.frozen.several:
            done = done[: checks[0].monitor.observed]
        endings = _endings(Simulator(state, known, each, done), runs, progress)
        most = max((int(it.items) for it in endings if it.items < math.inf), default=0)
        found = summary(state, endings, words, new_items(most))
        if not in_rounds or state.why_no_sizes or not (plain := plain_round(state, endings)):
            return found
        found = found.model_copy(update=plain)
        with store.reading() as connection:
            sized = sized_round(
                state, known, population.columns(connection), each, draws, endings, found
            )
        return found.model_copy(update=sized)

    found = summary_of(supposed)
    if in_rounds or not any(check.frozen.predictions for check in checks):
        return found
    without = summary_of([it.without_predictions() for it in supposed])
    return found.model_copy(update={"median_without_predictions": without.median})


def _standing(
    plan_or_name: AuditPlan | str, store: Store, location: StoreLike
) -> tuple[State, StoredPopulation, list[Draw]]:
    if isinstance(plan_or_name, AuditPlan) and plan_or_name.name not in audit_names(store):
        frozen, population = freeze(store, plan_or_name)
        return unstarted(frozen), population, []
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


def _is_tie(supposed: OpenCheck) -> bool:
    """Whether only a count of nearly every item could settle the claim."""
    question, means = supposed.check.frozen.question, supposed.scenario.means
    return bool(means and question.width is None and claim_margin(question, means) == 0)


def _endings(simulator: Simulator, runs: int, progress: Progress) -> list[Ending]:
    rng, work = np.random.default_rng(0), 0
    endings: list[Ending] = []
    while len(endings) < runs and (work < MOST_WORK or len(endings) < FEWEST_RUNS):
        progress("Simulating", len(endings), runs)
        endings.append(simulator.ending(repeat(rng)))
        work += endings[-1].work
    return endings


def _tie(state: State, basis: str, missing: float, new: NewItems | None) -> ItemsEstimate:
    size = state.frozen.drawable
    to_inspect = new.among(size) if new else size
    used = to_inspect if state.budget_skips_reused else size
    fits = used <= state.budgets.get("budget", size) and size <= state.frozen.available
    affordable = fits and "cost_budget" not in state.budgets
    return summary(state, [Ending(math.inf)], basis, new).model_copy(
        update={
            "median": to_inspect,
            "percentile_90": to_inspect,
            "reused": size - to_inspect if new else None,
            "chance_within_budget": float(affordable and not missing),
            "full_count": True,
            "runs": 0,
        }
    )
