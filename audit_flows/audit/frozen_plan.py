"""All that is frozen when an audit starts: the first entry of its ledger."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from hashlib import sha256
from itertools import pairwise
from typing import Any, Self

from audit_flows.audit.dropped_groups import DroppedGroup
from audit_flows.audit.said_back import SaidBack, stated_alpha
from audit_flows.audit.sample_sizes import shared_out
from audit_flows.canonical import canonical
from audit_flows.checks.coverage import Cells, Coverage, selecting_columns
from audit_flows.checks.plan_fields import has_named_values, plan_data
from audit_flows.editions import Edition, edition_numbered
from audit_flows.errors import InputError, StoreError
from audit_flows.kinds.kind import FrozenCheck, Kind
from audit_flows.kinds.table import checks_of
from audit_flows.orders.earlier import EarlierAudits
from audit_flows.orders.earlier_parts import Partition
from audit_flows.orders.order import Drawing, Order
from audit_flows.orders.table import order_for
from audit_flows.orders.weights import FocusFloor
from audit_flows.plans.plan import AuditPlan
from audit_flows.populations.columns import Columns
from audit_flows.populations.origin import Origin
from audit_flows.populations.pool import Pool
from audit_flows.sampling import Arm, arm_of
from audit_flows.stats.engine.method import Method
from audit_flows.stats.methods import ALL_METHODS
from audit_flows.tables.table import listing
from audit_flows.values.rules import ValueRules

BLANK_GROUP = "(blank)"


@dataclass(frozen=True)
class FrozenPlan:
    plan: AuditPlan
    """The plan as given, with its seed filled in once there is one."""
    size: int
    fingerprint: str
    checks: tuple[FrozenCheck, ...]
    """A frozen check for each check and group. A plan with neither has just one."""
    drawable: int
    """How many items some check covers."""
    edition: Edition
    origin: Origin | None = None
    """None if an earlier release registered the population or started the audit."""
    dropped: tuple[DroppedGroup, ...] = ()
    pool: Pool | None = None
    focus_floor: FocusFloor | None = None
    earlier: EarlierAudits = field(default_factory=EarlierAudits)

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        plan, edition = AuditPlan(**data["plan"]), edition_numbered(data.get("edition", 1))
        size, kinds = int(data["population"]["size"]), checks_of(plan, data, edition)
        if flat := _is_flat(plan, kinds):
            parts = [(kind, data, size, None) for kind in kinds]
        else:
            named = {kind.name: kind for kind in kinds}
            parts = [
                (named[it["check"]], it, int(it["size"]), it.get("group")) for it in data["checks"]
            ]
        alpha = shared_alpha(plan, sum(kind.targeted for kind, *_ in parts))
        pool = Pool.named_in(data["population"])
        earlier = EarlierAudits.from_data(data.get("builds_on", ()))
        order = order_for(drawing_of(plan, kinds, size, pool, earlier))
        partition = partition_of(plan, size, pool, earlier)
        checks: list[FrozenCheck] = []
        for kind, part, own_size, group in parts:
            if "method" in part or not checks:  # else the previous check's method applies
                method = _method_from(part["method"])
            name = name_of(plan, kind, group)
            check = FrozenCheck(kind, name, method, kind.alpha or alpha, own_size, edition, group)
            check = replace(check, arrangements=order.restored_arrangements(part))
            check = replace(check, parts=partition.restored(part["parts"]) if earlier else ())
            checks.append(kind.restored(check, part))
        weightless = checks[0].size - checks[0].drawable
        drawable = size - weightless if flat else int(data["population"]["covered"])
        fingerprint = data["population"]["fingerprint"]
        origin = Origin.from_entry(data["origin"]) if "origin" in data else None
        dropped = tuple(map(DroppedGroup.from_data, data["population"].get("dropped", ())))
        shared = shared_out(checks)
        floor = None if plan.focus_column is None else FocusFloor(**data["focus_floor"])
        return cls(
            plan,
            size,
            fingerprint,
            shared,
            drawable,
            edition,
            origin,
            dropped,
            pool,
            floor,
            earlier,
        )

    def _shared_data(self) -> dict[str, Any]:
        plan = self.plan
        left_out = {"seed" if plan.seed_later else "seed_later", *([] if plan.joint else ["joint"])}
        data: dict[str, Any] = {
            "plan": plan_data(plan, left_out),
            "population": {"size": str(self.size), "fingerprint": self.fingerprint},
        }
        if self.pool:
            data["population"]["pool"] = self.pool._asdict()
        if self.focus_floor:
            data["focus_floor"] = self.focus_floor._asdict()
        if self.earlier:
            data["builds_on"] = self.earlier.data()
        if self.edition.number > 1:
            data["edition"] = self.edition.number
        if self.origin and self.edition.notes_origin:
            data["origin"] = self.origin.entry_data()
        return data

    def data(self) -> dict[str, Any]:
        data = self._shared_data()
        if _is_flat(self.plan, self.kinds):
            first = self.checks[0]
            return data | {"method": method_data(first.method)} | _entry_data(first)
        data["population"]["covered"], data["checks"] = str(self.drawable), []
        if self.dropped and self.edition.guards_meaning:
            data["population"]["dropped"] = list(map(list, self.dropped))
        for earlier, check in pairwise([None, *self.checks]):
            assert check is not None
            part = {"check": check.kind.name, "size": str(check.size), **_entry_data(check)}
            if check.group is not None:
                part["group"] = check.group
            if earlier is None or earlier.method != check.method:
                part["method"] = method_data(check.method)
            data["checks"].append(part)
        return data

    def seeded(self, seed: str) -> Self:
        return replace(self, plan=self.plan.model_copy(update={"seed": seed}))

    @property
    def available(self) -> int:
        """The most items that can ever be drawn."""
        return self.pool.rows if self.pool else self.drawable

    @property
    def alpha(self) -> float:
        return stated_alpha(self.plan, self.checks)

    @property
    def awaits_seed(self) -> bool:
        return self.plan.seed is None

    @property
    def seed(self) -> str:
        return self.plan.seed or ""

    @cached_property
    def several(self) -> bool:
        """Whether the result is made of results for checks or groups."""
        return has_named_values(self.plan) or self.plan.by is not None

    @property
    def waits_after_verdict(self) -> bool:
        """Whether values are still wanted after a verdict: true for a sole check, for rollouts."""
        return not self.several

    @cached_property
    def kinds(self) -> list[Kind]:
        """A `Kind` for each check of the plan. A check's groups share it."""
        return list(dict.fromkeys(check.kind for check in self.checks))

    def order(self, columns: Columns | None = None) -> Order:
        drawing = drawing_of(self.plan, self.kinds, self.size, self.pool, self.earlier)
        return order_for(drawing._replace(picks_in_full=self.picks_in_full), columns)

    @property
    def picks_in_full(self) -> int:
        """How many draws come before the random ones."""
        return in_full.picks if (in_full := self.checks[0].in_full) else 0

    @cached_property
    def values(self) -> ValueRules:
        return value_rules(self.plan, self.kinds)

    @cached_property
    def coverage(self) -> Coverage:
        return Coverage([(it.kind.name, it.kind.subset, it.group) for it in self.checks])

    @cached_property
    def cell_columns(self) -> list[str]:
        """The columns whose cells a draw's entry holds, because its checks use them."""
        used = (column for kind in self.kinds for column in kind.cell_columns)
        arranged = (column for it in self.checks[0].arrangements for column in it.cell_columns)
        return list(dict.fromkeys([*self.coverage.columns, *used, *arranged]))

    @cached_property
    def said_back(self) -> SaidBack:
        return SaidBack(
            self.plan,
            self.size,
            self.drawable,
            self.checks,
            self.dropped,
            self.origin,
            self.pool,
            self.focus_floor,
            self.earlier,
        )

    @cached_property
    def identity(self) -> str:
        """A hash that tells this audit from any other, even a namesake in another store."""
        return sha256(canonical([self.plan.name, self.seed, self.fingerprint]).encode()).hexdigest()

    def key(self, draw: int) -> str:
        return sha256(f"{self.identity},{draw}".encode()).hexdigest()[:32]

    def arm(self, number: int, cells: Cells) -> Arm | None:
        if (share := self.plan.control_share) is None:
            return None
        shared = filter(None, (it.coin(cells) for it in self.checks[0].arrangements))
        return arm_of(self.seed, next(shared, number), share)

    @cached_property
    def singly(self) -> bool:
        return self.checks[0].singly

    def to_follow(self, pick: int) -> int:
        """How many later items are drawn as one with the item at this pick."""
        return 0 if self.singly else self.checks[0].to_follow(pick)

    def check_named(self, name: str) -> int:
        names = [check.name for check in self.checks]
        if name not in names:
            raise InputError(f"The audit has no check or group {name!r}; it has {listing(names)}.")
        return names.index(name)


def drawing_of(
    plan: AuditPlan, kinds: Sequence[Kind], size: int, pool: Pool | None, earlier: EarlierAudits
) -> Drawing:
    weight_source = next((kind.weight_source for kind in kinds if kind.weight_source), None)
    subsets = tuple(kind.subset for kind in kinds)
    selecting = selecting_columns(subsets)
    # Oversampling would lose the order of an earlier audit that drew with equal chances.
    may_focus = kinds and all(audit.unit for audit in earlier.direct)
    focus_source = kinds[0].focus_source(kinds) if may_focus else None
    return Drawing(plan, size, selecting, weight_source, pool, focus_source, subsets, earlier)


def partition_of(
    plan: AuditPlan, size: int, pool: Pool | None, earlier: EarlierAudits
) -> Partition:
    return Partition(earlier, plan.builds_on or (), pool.rows if pool else size)


def value_rules(plan: AuditPlan, kinds: Sequence[Kind]) -> ValueRules:
    readers = [(kind.value_name, kind.value) for kind in kinds]
    optional = {kind.value_name: kind.listed for kind in kinds if not kind.targeted}
    shared = {kind.name: kind.value_name for kind in kinds if kind.value_is_shared}
    always = {kind.value_name: why for kind in kinds if (why := kind.why_every_item_applies())}
    return ValueRules(
        readers, named=has_named_values(plan), optional=optional, always_apply=always, shared=shared
    )


def name_of(plan: AuditPlan, kind: Kind, group: str | None) -> str:
    if group is None:
        return kind.name if has_named_values(plan) else plan.name
    return f"{kind.name}[{group or BLANK_GROUP}]" if plan.checks else group or BLANK_GROUP


def shared_alpha(plan: AuditPlan, checks: int) -> float:
    return plan.alpha / checks if plan.joint else plan.alpha


def _is_flat(plan: AuditPlan, kinds: Sequence[Kind]) -> bool:
    """Whether the start entry holds its only check's data directly, with no list of checks."""
    every_item = plan.where is None and not any(kind.subset.condition for kind in kinds)
    return plan.checks is None and plan.by is None and every_item


def _entry_data(check: FrozenCheck) -> dict[str, Any]:
    data = check.kind.entry_data(check)
    if check.parts:
        data = data | {"parts": [part.data() for part in check.parts]}
    for arrangement in check.arrangements:
        data = data | arrangement.data()
    return data


def method_data(method: Method) -> dict[str, Any]:
    return {"name": method.stored_as or method.name, "tuning": asdict(method)}


def _method_from(data: dict[str, Any]) -> Method:
    if (name := data["name"]) not in ALL_METHODS:
        raise StoreError(f"This audit uses the method {name!r}; upgrade audit-flows to open it.")
    return ALL_METHODS[name](**data["tuning"])
