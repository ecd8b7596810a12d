"""From what a user supposes to a scenario for each open check."""

from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from audit_flows.audit.check_state import CheckState
from audit_flows.audit.frozen_plan import FrozenPlan
from audit_flows.errors import InputError
from audit_flows.kinds.kind import Kind
from audit_flows.kinds.scenario import Assumptions, Scenario, Situation
from audit_flows.labels import find_label
from audit_flows.ledger import Draw
from audit_flows.orders.weights import amounts_in
from audit_flows.populations.columns import Columns
from audit_flows.stats.engine.simulation import Undrawn
from audit_flows.tables.table import listing

_NEEDS = {
    "agreement": "An agreement is supposed of predictions; give a prediction_column.",
    "effect": "An effect is supposed of a control group; give a control_share.",
}
_UNLIKE = ", with a cluster's items no more alike than any others (if they are, it takes more)"


class OpenCheck(NamedTuple):
    """A check, and what is supposed of its remaining items."""

    check: CheckState
    counted: list[Draw]
    scenario: Scenario
    undrawn: Undrawn
    missing: float

    def without_predictions(self) -> "OpenCheck":
        check = CheckState(replace(self.check.frozen, predictions=None))
        if self.counted:
            check.count(self.counted)
        return self._replace(check=check, undrawn=self.undrawn._replace(predictions=None))


class ScenarioBuilder:
    """Reads what the scenarios need of the population, once."""

    def __init__(self, frozen: FrozenPlan, columns: Columns, assumed: Assumptions) -> None:
        for kind in frozen.kinds:
            kind.validate_assumptions(assumed)
        for name, refusal in _NEEDS.items():
            used = any(name in kind.estimate_options for kind in frozen.kinds)
            if getattr(assumed, name) is not None and not used:
                raise InputError(refusal)
        if frozen.pool and assumed.column is not None:
            raise InputError(
                "A plan that is chosen by its pool's values loses its guarantee. Suppose a mean "
                "instead of a column, such as an earlier audit's estimate."
            )
        self._frozen, self._assumed, self.order = frozen, assumed, frozen.order(columns)
        weights, cost = self.order.weights, frozen.plan.cost_column
        self._units = weights.units.astype(float) if weights else None
        self.costs = np.fromiter(amounts_in(columns, cost), float) if cost else None
        focused = self.order.focus is not None
        self.listed = bool(weights or focused or cost or frozen.cell_columns or assumed.column)
        """Whether the simulation must tell items apart, as when they have weights or costs."""
        self._groups = cache(lambda kind: self.order.groups(kind.subset))
        self._predictions = cache(lambda kind: kind.all_predictions(self.order))

    def of(self, check: CheckState, counted: list[Draw], absent: float) -> OpenCheck:
        frozen, kind = check.frozen, check.frozen.kind
        assumed, members = self._assumed_of(kind), self._groups(kind)[frozen.group]
        listed = predictions = None
        if self.listed:
            listed = np.arange(self._frozen.size) if members is None else members
            listed = listed if self._units is None else listed[self._units[listed] > 0]
            predictions = self._predictions(kind) if frozen.predictions else None
        rules = self._frozen.values
        situation = Situation(assumed, counted, self.order, rules, members, listed, predictions)
        try:
            scenario = kind.scenario(frozen, situation)
        except InputError as error:
            raise InputError(f"{frozen.name}: {error}") if self._frozen.several else error from None
        if listed is not None:
            listed = np.setdiff1d(listed, [draw.number - 1 for draw in counted], assume_unique=True)
        missing = assumed.missing or 0.0
        if assumed.missing is None and not scenario.by_item:
            missing = max(check.missing / max(len(counted), 1), absent)
        if not frozen.question.predictions:  # an effect's baselines come with its supply instead
            predictions = None
        left = min(frozen.drawable, self._frozen.available) - len(counted)
        # The one more item keeps the share below 1.
        share = 0.0 if scenario.by_item else check.monitor.left_out / (len(counted) + 1)
        units = self._units if frozen.weights else None
        undrawn = Undrawn(left, listed, units, predictions, share, scenario.left_out)
        undrawn = undrawn._replace(together=self.order.together)
        return OpenCheck(check, counted, scenario, undrawn, missing)

    def _assumed_of(self, kind: Kind) -> Assumptions:
        """What is supposed of one of the plan's checks."""
        assumed, names = self._assumed, [it.name for it in self._frozen.plan.checks or ()]
        if not names:
            return assumed
        if assumed.mean is not None and not isinstance(assumed.mean, dict):
            raise InputError(
                f"With checks, suppose a mean for each by name: {listing(names)}. On the command "
                f"line, that is --mean '{names[0]}=0.9'."
            )
        mean: Any = None
        for key, given in (assumed.mean or {}).items():
            name, dot, label = (key, "", "") if key in names else key.rpartition(".")
            if names[find_label(name or key, names)] == kind.name:
                mean = {**(mean or {}), label: given} if dot else given
        if assumed.effect is not None and not isinstance(assumed.effect, dict):
            raise InputError(f"With checks, suppose an effect for each by name: {listing(names)}.")
        effects = {names[find_label(key, names)]: it for key, it in (assumed.effect or {}).items()}
        return replace(
            assumed,
            mean=mean,
            sd=assumed.sd if kind.value.numeric else None,
            agreement=assumed.agreement if "agreement" in kind.estimate_options else None,
            effect=effects.get(kind.name),
        )


def basis_of(supposed: list[OpenCheck], *, named: bool) -> str:
    """What is supposed, in words."""
    each: dict[str, str] = {}
    for it in supposed:
        missing = f", with {it.missing:.1%} of items missing" if it.missing else ""
        share = it.undrawn.share_left_out
        left_out = f", with {share:.1%} of items not applicable" if share else ""
        unlike = _UNLIKE * (it.undrawn.together is not None and not it.scenario.by_item)
        each.setdefault(it.scenario.words + missing + left_out + unlike, it.check.frozen.name)
    if not named or len(each) == 1:
        return next(iter(each))
    listed = [f"for {name}, {words}" for words, name in each.items()]
    return "; ".join(listed[:4]) + ("; and so on" if listed[4:] else "")
