"""All that is frozen when an audit starts: the first entry of its ledger."""

from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from functools import cached_property
from hashlib import sha256
from typing import Any, Self

from audit_flows.audit.predictions import FrozenPredictions
from audit_flows.audit.weights import Weights
from audit_flows.claims import Claim, parse_claim
from audit_flows.errors import StoreError
from audit_flows.ledger import canonical
from audit_flows.plan import AuditPlan, expected_means, value_bounds
from audit_flows.stats.engine.method import Method
from audit_flows.stats.engine.question import Question
from audit_flows.stats.methods import METHODS
from audit_flows.stats.numerics.exact import as_written

EDITION = 2
"""An audit keeps to the rules of the edition that started it. docs/formats.md lists them."""


@dataclass(frozen=True)
class FrozenPlan:
    plan: AuditPlan
    """The plan as given, with its seed filled in once there is one."""
    method: Method
    size: int
    fingerprint: str
    total_weight: int | None = None
    """The sum of the weights, in units of 10 ** -weight_decimals."""
    weight_decimals: int = 0
    weightless: int = 0
    """How many items weigh nothing, and so lie outside the audit."""
    weight_error: float = 0.0
    """At most how many units were moved by rounding the weights."""
    edition: int = EDITION
    predictions: FrozenPredictions | None = None

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        population, name = data["population"], data["method"]["name"]
        if name not in METHODS:
            raise StoreError(
                f"This audit uses the method {name!r}; upgrade audit-flows to open it."
            )
        return cls(
            plan=AuditPlan(**data["plan"]),
            method=METHODS[name](**data["method"]["tuning"]),
            size=int(population["size"]),
            fingerprint=population["fingerprint"],
            edition=data.get("edition", 1),
            predictions=FrozenPredictions.from_data(data["predictions"])
            if "predictions" in data
            else None,
            **data.get("weights", {}),
        )

    def data(self) -> dict[str, Any]:
        left_out = {"seed"} if self.plan.seed_later else {"seed_later"}
        data: dict[str, Any] = {
            "plan": self.plan.model_dump(mode="json", exclude_none=True, exclude=left_out),
            "method": {"name": self.method.name, "tuning": asdict(self.method)},
            "population": {"size": str(self.size), "fingerprint": self.fingerprint},
        }
        if self.edition > 1:
            data["edition"] = self.edition
        if self.predictions:
            data["predictions"] = self.predictions.data()
        if self.total_weight is not None:
            fields = ["total_weight", "weight_decimals", "weightless"]
            fields += ["weight_error"] if self.weight_error else []
            data["weights"] = {name: getattr(self, name) for name in fields}
        return data

    def weighted(self, weights: Weights) -> Self:
        return replace(
            self,
            total_weight=int(weights.units.sum()),
            weight_decimals=weights.decimals,
            weightless=int((weights.units == 0).sum()),
            weight_error=weights.error if self.edition > 1 else 0.0,
        )

    def seeded(self, seed: str) -> Self:
        return replace(self, plan=self.plan.model_copy(update={"seed": seed}))

    @property
    def awaits_seed(self) -> bool:
        return self.plan.seed is None

    @property
    def cell_columns(self) -> list[str]:
        """The columns whose cells a draw's entry holds, because the statistics use them."""
        return [self.plan.prediction_column] if self.plan.prediction_column else []

    @property
    def seed(self) -> str:
        return self.plan.seed or ""

    @property
    def drawable(self) -> int:
        return self.size - self.weightless

    @property
    def scale(self) -> Fraction:
        """A total over its mean: the count of items, or their weight in the column's own units."""
        if self.total_weight is None:
            return Fraction(self.size)
        return self.total_weight / Fraction(10) ** self.weight_decimals

    @property
    def total_scale(self) -> float | None:
        """`scale`, if the result gives a total: one that was asked for, and that a float holds."""
        wanted = self.total_weight is not None or (self.claim and self.claim.on_total)
        largest = self.scale * as_written(max(1.0, *map(abs, value_bounds(self.plan))))
        return float(self.scale) if wanted and largest < 10**305 else None

    @cached_property
    def claim(self) -> Claim | None:
        return None if self.plan.claim is None else parse_claim(self.plan.claim)

    @cached_property
    def question(self) -> Question:
        plan = self.plan
        return Question(
            size=self.drawable,
            bounds=value_bounds(plan),
            alpha=plan.alpha,
            columns=len(plan.labels) or 1,
            categorical=plan.categories is not None,
            total_weight=self.total_weight,
            predictions=self.predictions.summary if self.predictions else None,
            weight_error=as_written(self.weight_error),
            plain_estimate=self.edition == 1,
            answers=self.claim.answers(plan.labels, self.scale) if self.claim else (),
            width=plan.width,
            expected=expected_means(plan),
        )

    @cached_property
    def identity(self) -> str:
        """Tells this audit from any other, even one of the same name in another store."""
        return sha256(canonical([self.plan.name, self.seed, self.fingerprint]).encode()).hexdigest()

    def key(self, draw: int) -> str:
        return sha256(f"{self.identity},{draw}".encode()).hexdigest()[:32]
