"""The sample size that confirms a claim with a chosen chance, by simulating audits aimed at it."""

import math
from collections import Counter
from itertools import count as numbers
from statistics import fmean

import numpy as np

from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.audit.start import freeze
from audit_flows.audit.state import State
from audit_flows.claim_grammar import typed_number
from audit_flows.errors import InputError
from audit_flows.estimating.endings import (
    FEWEST_RUNS,
    HORIZON,
    MOST_WORK,
    Ending,
    Simulator,
    unstarted,
)
from audit_flows.estimating.new_items import NewItems
from audit_flows.estimating.open_checks import OpenCheck, ScenarioBuilder, basis_of
from audit_flows.estimating.size_search import Tried, clearly_differs, least_size
from audit_flows.estimating.summary import summary
from audit_flows.figures.formatting import count, percent
from audit_flows.kinds.scenario import Assumptions
from audit_flows.plans.plan import AuditPlan
from audit_flows.results.items_estimate import ItemsEstimate
from audit_flows.stats.engine.simulation import claim_margin
from audit_flows.stats.numerics.exact import as_written
from audit_flows.store.database import Store
from audit_flows.tables.contents import Progress

NO_CLAIM = "A power is the chance of confirming a claim; give a claim, such as mean < 5%."
_MORE_RUNS = 5  # a size is far more sensitive to noise than a median is
_PILOT_RUNS = 25
_AIMED_SHARE = 0.65  # about what aimed stakes need, of the items that plain ones do


class _Audits:
    """Simulated audits of one plan. Every plan gets the same values, so noise hides no trend."""

    def __init__(
        self, state: State, known: ScenarioBuilder, supposed: list[OpenCheck], budget: int
    ) -> None:
        own = {check.frozen.name: check for check in state.checks}
        checks = [it._replace(check=own[it.check.frozen.name]) for it in supposed]
        self._simulator = Simulator(state, known, checks)
        self.state, self.budget = state, budget
        self.endings: list[Ending] = []
        self.confirmed = self.work = 0

    @property
    def runs(self) -> int:
        return len(self.endings)

    @property
    def chance(self) -> float:
        return self.confirmed / self.runs

    @property
    def mean_items(self) -> float:
        return fmean(min(it.taken, self.budget) for it in self.endings)

    def wants_more(self, runs: int) -> bool:
        return self.runs < runs and (self.work < MOST_WORK or self.runs < FEWEST_RUNS)

    def add(self) -> None:
        rngs = (np.random.default_rng([self.runs, part]) for part in numbers())
        ending = self._simulator.ending(rngs, self.budget)
        if ending.taken > self.budget:  # each check fitted in the budget, but not all of them
            ending = ending._replace(items=math.inf, claims=frozenset([None]))
        self.endings.append(ending)
        self.confirmed += ending.claims == {"confirmed"}
        self.work += ending.work


def sample_size_for(
    plan: AuditPlan | str,
    given: float | str,
    assumed: Assumptions,
    runs: int,
    store: Store,
    progress: Progress,
) -> ItemsEstimate:
    plan = _unsized(plan)
    power, runs = _power(given, plan.alpha, runs), _MORE_RUNS * runs
    frozen, population = freeze(store, plan)
    plain = unstarted(frozen)
    checks = [it for it in plain.checks if it.undecided]
    _validate_plan(plain)
    largest = min(frozen.pool.rows, HORIZON) if frozen.pool else HORIZON
    try:
        aimed = freeze(store, plan.model_copy(update={"sample_size": largest}))[0].data()
    except InputError as error:
        raise InputError(f"A power needs a plan that can take a sample_size. {error}") from None
    with store.reading() as connection:
        known = ScenarioBuilder(frozen, population.columns(connection), assumed)
        supposed = [known.of(it, [], population.absent / frozen.size) for it in checks]
    basis = basis_of(supposed, named=frozen.several)
    for it in supposed:
        _validate_true(it, basis, named=frozen.several)

    tried: dict[int, _Audits] = {}

    def attempt(size: int) -> Tried:
        plan = aimed["plan"] | {"sample_size": size}
        state = unstarted(FrozenPlan.from_data(aimed | {"plan": plan}))
        audits = tried[size] = _Audits(state, known, supposed, state.budgets["budget"])
        while audits.wants_more(runs):
            progress(f"Trying {count(size)}", audits.runs, runs)
            audits.add()
            if clearly_differs(audits.chance, audits.runs, power):
                break
        return Tried(size, audits.chance, audits.runs)

    if not (sizes := _sizes(frozen)):
        raise InputError(_out_of_reach(basis, power, 0, frozen))
    guess = _guess(_Audits(plain, known, supposed, min(frozen.available, HORIZON)), power, basis)
    best = least_size(attempt, power, plan.alpha, guess, sizes)
    if best.chance < power:
        raise InputError(_out_of_reach(basis, power, best.size, frozen))
    audits = tried[best.size]
    while audits.wants_more(runs):
        progress(f"Trying {count(best.size)}", audits.runs, runs)
        audits.add()
    without = _Audits(plain, known, supposed, audits.budget)
    while without.runs < audits.runs:
        progress("Trying a plain budget", without.runs, audits.runs)
        without.add()
    with store.reading() as connection:
        size = audits.budget
        new = NewItems(connection, plain, population, [], size) if frozen.earlier else None
    return summary(audits.state, audits.endings, basis, new).model_copy(
        update={
            "reused": new and new.reused_among(size),
            "sample_size": best.size,
            "power": audits.chance,
            "mean_items": audits.mean_items,
            "power_without": without.chance,
            "mean_items_without": without.mean_items,
            "horizon": min(audits.budget, frozen.available),
        }
    )


def _unsized(plan: AuditPlan | str) -> AuditPlan:
    if not isinstance(plan, AuditPlan):
        raise InputError(
            "A started audit cannot take another sample size; ask for a power with a plan, in "
            f"place of the name {plan!r}."
        )
    given = [name for name in ("sample_size", "budget", "cost_budget") if getattr(plan, name)]
    if given or any(check.sample_size for check in plan.checks or ()):
        raise InputError(
            "A power finds the sample_size, which is also the budget; leave out the "
            f"{' and the '.join(given) or 'sample_size of each check'}, or else the power."
        )
    return plan


def _power(given: float | str, alpha: float, runs: int) -> float:
    power = typed_number(given) if isinstance(given, str) else given
    if power is None or not 0 < power < 1:
        raise InputError(
            f"The power is {given}; it is the chance of confirming, so give more than 0 and less "
            "than 1, such as 0.8 or 80%."
        )
    if (power := float(power)) <= alpha:
        raise InputError(
            f"The power is {given}, but even a false claim may be confirmed with a chance of "
            f"{percent(alpha)}; give more, such as 80%."
        )
    if runs < (needed := math.ceil(1 / (1 - as_written(power)) / _MORE_RUNS)):
        raise InputError(
            f"A power of {given} cannot be told from certainty with runs at {count(runs)}; give at "
            f"least {count(needed)}, or a lower power."
        )
    return power


def _validate_plan(state: State) -> None:
    if state.frozen.kinds[0].in_rounds:
        raise InputError("This audit goes by rounds; leave the power out to get the first's size.")
    claims = [it for it in state.checks if it.frozen.question.answers]
    if not claims:
        raise InputError(NO_CLAIM)
    if any(it.frozen.question.width for it in claims):
        raise InputError(
            "A width could end the audit before its verdict; leave it or the power out."
        )
    outcomes = {it.outcome(can_go_on=True) for it in claims}
    if "refuted" in outcomes or "open" not in outcomes:
        raise InputError("The bounds alone decide the claim, so there is no sample size to find.")


def _validate_true(supposed: OpenCheck, basis: str, *, named: bool) -> None:
    check, figures = supposed.check.frozen, supposed.scenario.means or supposed.scenario.figures
    margin = claim_margin(check.question, figures) if figures else None
    if margin is not None and margin <= 0:
        claim = f"the claim of {check.name}" if named else "the claim"
        raise InputError(_not_true(basis, f"{claim} is {'false' if margin else 'an exact tie'}"))


def _not_true(basis: str, what: str) -> str:
    return (
        f"Supposing {basis}, {what}, so no sample is likely to confirm it. Suppose what you "
        "expect if it holds with room to spare."
    )


def _sizes(frozen: FrozenPlan) -> range:
    """From an item for each group, to all but one of the largest check's items."""
    groups, items = Counter(it.kind for it in frozen.checks), Counter[object]()
    for check in frozen.checks:
        items[check.kind] += check.drawable
    limits = max(items.values()), frozen.available + 1, HORIZON + 1
    return range(max(groups.values()), min(*limits))


def _guess(pilot: _Audits, power: float, basis: str) -> int:
    """From a few audits with plain stakes, which need no size and so suit every kind of check."""
    while pilot.runs < _PILOT_RUNS and pilot.work < MOST_WORK / 4:
        pilot.add()
    if sum("refuted" in it.claims for it in pilot.endings) > pilot.runs / 2:
        raise InputError(_not_true(basis, "a claim is usually refuted"))
    if not pilot.confirmed and pilot.runs == _PILOT_RUNS and not pilot.state.frozen.pool:
        raise InputError(
            f"Supposing {basis}, no simulated audit confirmed, even with no budget; so no sample "
            "size would."
        )
    plain = float(np.quantile([it.taken for it in pilot.endings], power))
    return math.ceil(_AIMED_SHARE * plain)


def _out_of_reach(basis: str, power: float, size: int, frozen: FrozenPlan) -> str:
    which = f"of up to {count(size)}" if size == HORIZON else "short of a full count"
    if frozen.pool:
        which = f"from the pool of {count(frozen.pool.rows)} (see keep)"
    return (
        f"Supposing {basis}, no sample {which} confirms {percent(power)} of the time. Ask for "
        "less power, or make a claim with more room to spare."
    )
