"""All that is frozen when an audit starts: the first entry of its ledger."""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from hashlib import sha256
from itertools import pairwise
from typing import Any, Self

from audit_flows.audit.frozen.contests import contest_checks, contest_rules
from audit_flows.audit.frozen.coverage import Coverage
from audit_flows.audit.frozen.frozen_check import FrozenCheck, name_of, shared_alpha
from audit_flows.canonical import canonical
from audit_flows.editions import Edition, edition_numbered, latest_edition
from audit_flows.elections.batch_errors import batch_columns
from audit_flows.elections.election import Election
from audit_flows.elections.reported import Reported
from audit_flows.errors import InputError, StoreError
from audit_flows.plans.plan import SOLE_VALUE, AuditPlan, checks_of
from audit_flows.sampling import Arm, arm_of
from audit_flows.stats.engine.method import Method
from audit_flows.stats.methods import ALL_METHODS
from audit_flows.tables.table import listing
from audit_flows.values.rules import ValueRules, rules_of


@dataclass(frozen=True)
class FrozenPlan:
    plan: AuditPlan
    """The plan as given, with its seed filled in once there is one."""
    size: int
    fingerprint: str
    checks: tuple[FrozenCheck, ...]
    """One for each check and group. A plan with neither has one."""
    drawable: int
    """How many items some check covers."""
    edition: Edition = field(default_factory=latest_edition)
    election: Election | None = None

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        plan, edition = AuditPlan(**data["plan"]), edition_numbered(data.get("edition", 1))
        size, given = int(data["population"]["size"]), {it.name: it for it in checks_of(plan)}
        fingerprint = data["population"]["fingerprint"]
        if plan.contests:
            election = Election.of(plan.contests, Reported.all_in(data))
            method = _method_from(data["method"])
            each = contest_checks(plan, election, size, method, data.get("weights"))
            each = [replace(check, edition=edition) for check in each]
            return cls(plan, size, fingerprint, tuple(each), size, edition, election)
        sole: dict[str, Any] = {**data, "check": SOLE_VALUE, "size": size}
        parts: list[dict[str, Any]] = [sole] if is_simple(plan) else data["checks"]
        alpha = shared_alpha(plan, len(parts))
        checks: list[FrozenCheck] = []
        for part in parts:
            if "method" in part or not checks:  # else it is the same as the last
                method = _method_from(part["method"])
            check, group = given[part["check"]], part.get("group")
            name = name_of(plan, check, group)
            frozen = FrozenCheck(check, name, method, alpha, int(part["size"]), group, edition)
            checks.append(frozen.with_parts(part))
        drawable = checks[0].drawable if is_simple(plan) else int(data["population"]["covered"])
        return cls(plan, size, fingerprint, tuple(checks), drawable, edition)

    def data(self) -> dict[str, Any]:
        plan = self.plan
        left_out = {"seed" if plan.seed_later else "seed_later", *([] if plan.joint else ["joint"])}
        data: dict[str, Any] = {
            "plan": plan.model_dump(mode="json", exclude_none=True, exclude=left_out),
            "population": {"size": str(self.size), "fingerprint": self.fingerprint},
        }
        if self.edition.number > 1:
            data["edition"] = self.edition.number
        if self.election:
            first = self.checks[0]
            data |= {"method": method_data(first.method), "contests": self.election.reported()}
            weights = {"total_weight": first.total_weight, "margin_weight": first.margin_weight}
            return data | {"weights": weights} if first.margin_weight else data
        if is_simple(plan):
            return data | {"method": method_data(self.checks[0].method)} | self.checks[0].parts()
        data["population"]["covered"], data["checks"] = str(self.drawable), []
        for earlier, check in pairwise([None, *self.checks]):
            assert check is not None
            part = {"check": check.plan.name, "size": str(check.size), **check.parts()}
            if check.group is not None:
                part["group"] = check.group
            if earlier is None or earlier.method != check.method:
                part["method"] = method_data(check.method)
            data["checks"].append(part)
        return data

    def seeded(self, seed: str) -> Self:
        return replace(self, plan=self.plan.model_copy(update={"seed": seed}))

    @property
    def awaits_seed(self) -> bool:
        return self.plan.seed is None

    @property
    def seed(self) -> str:
        return self.plan.seed or ""

    @cached_property
    def several(self) -> bool:
        """Whether the result is made of results for checks or groups."""
        return bool(self.plan.checks or self.plan.contests) or self.plan.by is not None

    @property
    def waits_after_verdict(self) -> bool:
        """A sole check asks for every drawn item's value, so that a rollout gets its outcomes."""
        return not self.several

    @property
    def weighted(self) -> bool:
        return self.checks[0].total_weight is not None

    @cached_property
    def values(self) -> ValueRules:
        if self.election:
            return contest_rules(self.checks)
        return rules_of(self.plan)

    @cached_property
    def coverage(self) -> Coverage:
        return Coverage([(check.plan, check.group) for check in self.checks])

    @cached_property
    def cell_columns(self) -> list[str]:
        """The columns whose cells a draw's entry holds, because its checks use them."""
        if self.election and self.election.design == "batch comparison":
            return batch_columns(self.election.contests[0])
        plans = [check.plan for check in self.checks]
        used = (column for it in plans for column in (it.prediction_column, it.book_column))
        return list(dict.fromkeys([*self.coverage.columns, *filter(None, used)]))

    @cached_property
    def identity(self) -> str:
        """Tells this audit from any other, even one of the same name in another store."""
        return sha256(canonical([self.plan.name, self.seed, self.fingerprint]).encode()).hexdigest()

    def key(self, draw: int) -> str:
        return sha256(f"{self.identity},{draw}".encode()).hexdigest()[:32]

    def arm(self, number: int) -> Arm | None:
        share = self.plan.control_share
        return None if share is None else arm_of(self.seed, number, share)

    def check_named(self, name: str) -> int:
        names = [check.name for check in self.checks]
        if name not in names:
            raise InputError(f"The audit has no check or group {name!r}; it has {listing(names)}.")
        return names.index(name)


def is_simple(plan: AuditPlan) -> bool:
    """Whether it is one check on the whole population."""
    return plan.checks is None and plan.by is None and plan.where is None


def method_data(method: Method) -> dict[str, Any]:
    return {"name": method.name, "tuning": asdict(method)}


def _method_from(data: dict[str, Any]) -> Method:
    if (name := data["name"]) not in ALL_METHODS:
        raise StoreError(f"This audit uses the method {name!r}; upgrade audit-flows to open it.")
    return ALL_METHODS[name](**data["tuning"])
