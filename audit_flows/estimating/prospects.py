"""From what a user supposes to a scenario for each check."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audit_flows.audit.check_state import CheckState
from audit_flows.audit.frozen.columns import Columns, value_columns
from audit_flows.audit.frozen.coverage import ItemKinds
from audit_flows.audit.frozen.frozen_check import FrozenCheck
from audit_flows.audit.frozen.frozen_plan import FrozenPlan
from audit_flows.audit.frozen.predictions import Predictor
from audit_flows.audit.frozen.weights import amounts, drawing_weights
from audit_flows.audit.observations import observe
from audit_flows.errors import InputError
from audit_flows.estimating import scenarios
from audit_flows.estimating.assumptions import Assumptions
from audit_flows.estimating.contest_scenarios import as_reported, recorded_scores
from audit_flows.estimating.effect_scenarios import in_two_arms, outcomes_of
from audit_flows.estimating.scenarios import Scenario
from audit_flows.ledger import Draw
from audit_flows.plans.fields import value_bounds
from audit_flows.stats.engine.simulation import Undrawn
from audit_flows.stats.numerics.sums import Floats
from audit_flows.values.values import overstated_shares


class Prospect(NamedTuple):
    """An open check, and what is supposed of its remaining items."""

    check: CheckState
    counted: list[Draw]
    scenario: Scenario
    undrawn: Undrawn
    missing: float

    def unaided(self) -> "Prospect":
        """The same, had it no predictions."""
        check = CheckState(replace(self.check.frozen, predictions=None))
        if self.counted:
            check.count(self.counted)
        return self._replace(check=check, undrawn=self.undrawn._replace(predictions=None))


class Prospects:
    """Reads what the scenarios need of the population, once."""

    def __init__(self, frozen: FrozenPlan, columns: Columns, assumed: Assumptions) -> None:
        plan = frozen.plan
        predicted = any(check.predictions for check in frozen.checks)
        if frozen.election and (assumed.mean, assumed.sd, assumed.column) != (None,) * 3:
            raise InputError("Contests are supposed to be as reported; give only an agreement.")
        if (
            assumed.agreement is not None
            and not predicted
            and not (frozen.election and frozen.weighted)
        ):
            raise InputError("An agreement is supposed of predictions; give a prediction_column.")
        if assumed.effect is not None and not plan.control_share:
            raise InputError("An effect is supposed of a control group; give a control_share.")
        self._frozen, self._columns, self._assumed = frozen, columns, assumed
        self._weights = drawing_weights(plan, columns)
        self.units = self._weights.units.astype(float) if self._weights else None
        self.costs = (
            np.fromiter(amounts(columns, plan.cost_column), float) if plan.cost_column else None
        )
        self.listed = bool(
            self._weights or plan.cost_column or frozen.cell_columns or assumed.column
        )
        """Whether it matters which item comes when."""
        self._groups: dict[str, Mapping[str | None, Any]] = {}
        self._predictions: dict[str, Floats] = {}

    def of(self, check: CheckState, counted: list[Draw], absent: float) -> Prospect:
        frozen, plan = check.frozen, check.frozen.plan
        assumed, members = self._assumed.of(self._frozen.plan, plan), self._members(frozen)
        listed = predictions = None
        if self.listed:
            listed = np.arange(self._columns.size) if members is None else members
            listed = listed if self.units is None else listed[self.units[listed] > 0]
            predictions = self._predicted(frozen) if frozen.predictions else None
        try:
            scenario = self._scenario(frozen, assumed, counted, members, listed, predictions)
        except InputError as error:
            raise InputError(f"{frozen.name}: {error}") if self._frozen.several else error from None
        if listed is not None:
            listed = np.setdiff1d(listed, [draw.number - 1 for draw in counted], assume_unique=True)
        missing = assumed.missing or 0.0
        if assumed.missing is None and not scenario.by_item:
            missing = max(check.missing / max(len(counted), 1), absent)
        predictions = None if frozen.question.control else predictions  # the supply has those
        undrawn = Undrawn(frozen.drawable - len(counted), listed, self.units, predictions)
        return Prospect(check, counted, scenario, undrawn, missing)

    def _scenario(
        self,
        frozen: FrozenCheck,
        assumed: Assumptions,
        counted: list[Draw],
        members: NDArray[np.intp] | None,
        listed: NDArray[np.intp] | None,
        predictions: Floats | None,
    ) -> Scenario:
        columns, plan = self._columns, frozen.plan
        if frozen.contest:
            return as_reported(frozen, frozen.contest, predictions, assumed.agreement)
        if control := frozen.question.control:

            def arm(own: Assumptions, seen: list[Draw]) -> Scenario:
                check = outcomes_of(frozen)
                return self._scenario(check, own, seen, members, listed, predictions)

            return in_two_arms(frozen, control, assumed, counted, predictions, arm)
        if assumed.column is not None:
            named = value_columns(
                self._frozen.values, columns.population, columns.names, assumed.column
            )
            return scenarios.from_column(
                frozen, columns, named[frozen.value], members, self._weights
            )
        seen = np.empty((frozen.question.columns, 0))
        if counted:
            seen = observe(frozen, counted, {}).values
        if predictions is not None and listed is not None:  # a blank stands for the others' mean
            known = listed[~np.isnan(predictions[0, listed])]
            usual = predictions[:, known].mean(axis=1, keepdims=True) if len(known) else 0.5
            predictions = np.where(np.isnan(predictions), usual, predictions)
        mean = plan.expected if assumed.mean is None and not counted else assumed.mean
        if predictions is not None and assumed.agreement is not None:
            shares = np.zeros(columns.size)
            shares[listed] = 1 if self.units is None else self.units[listed]
            return scenarios.from_predictions(
                frozen, predictions, shares, assumed.agreement, mean, assumed.sd
            )
        if mean is None and predictions is not None:
            guessed = predictions[:, [draw.number - 1 for draw in counted]]
            return scenarios.from_errors(frozen, predictions, seen, guessed)
        if mean is None:
            return scenarios.from_ledger(frozen, seen)
        scenario = scenarios.from_means(frozen, mean, assumed.sd, seen)
        useless = ", and predictions that say nothing (give an agreement for a closer figure)"
        return scenario._replace(words=scenario.words + useless * (predictions is not None))

    @cached_property
    def _kinds(self) -> ItemKinds:
        return ItemKinds.read(self._columns, self._frozen.coverage.columns)

    def _members(self, check: FrozenCheck) -> NDArray[np.intp] | None:
        plan = check.plan
        if not plan.where and not plan.by:
            return None
        if plan.name not in self._groups:
            self._groups[plan.name] = self._kinds.groups(plan)
        members: NDArray[np.intp] = self._groups[plan.name][check.group]
        return members

    def _predicted(self, check: FrozenCheck) -> Floats:
        plan = check.plan
        if check.contest:
            return recorded_scores(check.contest, self._columns)
        if plan.name not in self._predictions:
            groups = list(self._groups.get(plan.name, {None: None}).values())
            found = np.clip(Predictor(self._columns, plan, groups).everything, *value_bounds(plan))
            if self._weights and plan.book_column:
                found = overstated_shares(found, self._weights.amounts)
            self._predictions[plan.name] = found
        return self._predictions[plan.name]
