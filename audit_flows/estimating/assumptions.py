"""What a user supposes about the items still to come."""

from dataclasses import dataclass, replace
from typing import Any

from audit_flows.errors import InputError
from audit_flows.labels import find_label
from audit_flows.plans.fields import is_numeric
from audit_flows.plans.plan import AuditPlan, Check
from audit_flows.tables.table import listing


@dataclass(frozen=True)
class Assumptions:
    mean: float | dict[str, Any] | None = None
    sd: float | None = None
    column: str | None = None
    missing: float | None = None
    agreement: float | None = None
    effect: float | dict[str, float] | None = None

    def __post_init__(self) -> None:
        if self.column is not None and (self.mean, self.sd, self.agreement) != (None,) * 3:
            raise InputError("Suppose either a mean and an agreement, or a column, not both.")
        if self.missing is not None and not 0 <= self.missing < 1:
            raise InputError(
                f"missing is {self.missing}; give a share from 0 up to 1, such as 0.02."
            )

    def of(self, plan: AuditPlan, check: Check) -> "Assumptions":
        """Those that concern one of the plan's checks."""
        if plan.checks is None:
            return self
        names = [each.name for each in plan.checks]
        if self.mean is not None and not isinstance(self.mean, dict):
            raise InputError(f"With checks, suppose a mean for each by name: {listing(names)}.")
        mean: Any = None
        for key, given in (self.mean or {}).items():
            name, dot, label = (key, "", "") if key in names else key.rpartition(".")
            if names[find_label(name or key, names)] == check.name:
                mean = {**(mean or {}), label: given} if dot else given
        sd = self.sd if is_numeric(check) else None
        agreement = self.agreement if check.prediction_column else None
        if self.effect is not None and not isinstance(self.effect, dict):
            raise InputError(f"With checks, suppose an effect for each by name: {listing(names)}.")
        effects = {names[find_label(key, names)]: it for key, it in (self.effect or {}).items()}
        return replace(self, mean=mean, sd=sd, agreement=agreement, effect=effects.get(check.name))
